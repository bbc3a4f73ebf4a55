"""`--check`: go through the reasons for which GIMP would not show or not run the plug-in."""

from __future__ import annotations

import os
import shlex
import subprocess
import sys
from collections.abc import Iterator, Sequence

from gimp_plugin.link import discovery, launch
from installer import InstallError, payload, pythons
from installer.actions import Target
from installer.places import Machine
from installer.programs import has_gimp_bindings

Finding = tuple[bool, str]


def check(machine: Machine, targets: Sequence[Target], package: str | None) -> bool:
    """Print what is right and wrong with each install, and return whether all is well."""
    healthy = True
    for target in targets:
        print(target.folder)
        for good, text in _findings(machine, target):
            print(f"  {'ok' if good else 'PROBLEM':<8}{text}")
            healthy &= good
    if healthy:
        print("All is well. After a restart of GIMP, the items are under Filters > Quilting.")
    else:
        words = [sys.executable, str(payload.SOURCE / "install.py")]
        words += ["--dir", str(targets[0].folder.parent)] if len(targets) == 1 else []
        words += ["--package", package] if package else []
        quote = subprocess.list2cmdline if machine.platform == "win32" else shlex.join
        print(f"To install or repair, run: {quote(words)}")
    return healthy


def _findings(machine: Machine, target: Target) -> Iterator[Finding]:
    folder = target.folder
    if not (folder / payload.ENTRY).is_file():
        yield False, f"{payload.ENTRY} is missing." if folder.exists() else "Quilting is not installed here."
        return
    version = payload.version_in(folder)
    if missing := payload.missing_files(folder):
        yield False, f"Files are missing: {', '.join(missing[:3])}{', ...' if missing[3:] else ''}"
    else:
        yield version is not None, f"Quilting {version or 'of no known version'}"
    if machine.platform != "win32":  # Windows goes by the name's ending alone
        yield from _entry_findings(machine, target)
    yield from _worker_findings(target)


def _entry_findings(machine: Machine, target: Target) -> Iterator[Finding]:
    entry = target.folder / payload.ENTRY
    if not os.access(entry, os.X_OK):
        yield False, f"{payload.ENTRY} may not be run, so GIMP ignores it."
    first_line = entry.read_bytes().partition(b"\n")[0].decode(errors="replace")
    words = first_line[2:].split()
    if not first_line.startswith("#!") or first_line.endswith("\r") or not words:
        yield False, f"The first line of {payload.ENTRY} is damaged, so GIMP cannot start it."
    elif machine.platform == "linux" and machine.native_gimp and not target.sandbox:
        if has_gimp_bindings(words):
            yield True, f"{' '.join(words)} has GIMP's Python bindings."
        else:
            yield (
                False,
                f"{' '.join(words)} lacks GIMP's Python bindings. "
                "On Debian and Ubuntu: sudo apt install python3-gi gir1.2-gimp-3.0",
            )


def _worker_findings(target: Target) -> Iterator[Finding]:
    interpreter = launch.read_record(target.folder)
    if target.sandbox:
        if not interpreter and not target.sandbox.has_numpy():
            yield False, f"No NumPy is set up for GIMP's {target.sandbox.name}."
            return
        interpreter = interpreter or launch.Interpreter(target.sandbox.python().path)
    elif interpreter and not launch.has_numpy(interpreter):
        fault = "has no usable NumPy" if os.path.exists(interpreter.python) else "is gone"
        yield False, f"The worker's Python, {interpreter.python}, {fault}."
        return
    interpreter = interpreter or discovery.find_python()
    if not interpreter:
        yield False, "No Python with NumPy is recorded, and none was found."
        return
    try:
        pythons.prove(target.folder, interpreter, target.sandbox)
    except InstallError as error:
        yield False, str(error)
    else:
        yield True, f"A test job ran on {interpreter.python}"
