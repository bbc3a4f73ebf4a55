"""Install and uninstall."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from gimp_plugin.link import launch
from installer import InstallError, payload, private, pythons
from installer.places import Machine, plug_in_folders
from installer.programs import has_gimp_bindings
from installer.sandbox import Sandbox, installed_packages, sandboxes
from quiltcore import __version__

SYSTEM_PYTHON = "/usr/bin/python3"


@dataclass(frozen=True)
class Target:
    """The plug-in's folder in one profile, and the sandbox, if any, of the GIMP that reads it."""

    folder: Path
    sandbox: Sandbox | None


def install(machine: Machine, targets: Sequence[Target], python: str | None, dry_run: bool) -> None:
    for target in targets:
        payload.check_replaceable(target.folder)
    chosen = {target: _interpreter(machine, target, python, dry_run) for target in targets}
    if dry_run:
        for target, interpreter in chosen.items():
            print(f"Would install Quilting {__version__} in {target.folder}, to run on {interpreter.python}")
        return

    # Every new copy is proven before any old one is touched.
    with ExitStack() as stack:
        drafts = {target: stack.enter_context(payload.draft_beside(target.folder)) for target in targets}
        for target, draft in drafts.items():
            payload.copy_to(draft, _shebang(machine, target))
            launch.write_record(draft, chosen[target])
            try:
                pythons.prove(draft, chosen[target], target.sandbox)
            except InstallError as error:
                raise InstallError(
                    f"{error}\nNothing was installed. Try another Python, with --python."
                ) from error
        for target, draft in drafts.items():
            payload.replace(target.folder, draft)
            for data_folder in _data_folders(machine):
                if private.uses(chosen[target], data_folder):
                    private.remember_user(data_folder, target.folder)
            print(f"Installed Quilting {__version__} in {target.folder}")
            print(f"  A test job ran on {chosen[target].python}")
    if len(packages := installed_packages(machine)) > 1:
        print(f"GIMP is here as {' and '.join(packages)}. If yours finds no NumPy, name it with --package.")
    print("Restart GIMP, open an image, and look under Filters > Quilting.")


def uninstall(machine: Machine, targets: Sequence[Target], dry_run: bool) -> None:
    leaving = [target.folder for target in targets if target.folder.exists() or target.folder.is_symlink()]
    for folder in leaving:
        payload.check_replaceable(folder)
    known = [plug_ins / payload.NAME for plug_ins in plug_in_folders(machine)]
    unused = [
        folder
        for folder in _data_folders(machine)
        if folder.is_dir() and not private.is_needed(folder, known, leaving)
    ]
    if not leaving:
        print("Quilting is not installed" + "".join(f"\n  in {target.folder.parent}" for target in targets))
    for folder in [*leaving, *unused]:
        if not dry_run:
            payload.replace(folder, None)
        print(f"{'Would remove' if dry_run else 'Removed'} {folder}")


def _interpreter(machine: Machine, target: Target, python: str | None, dry_run: bool) -> launch.Interpreter:
    if target.sandbox and python:
        raise InstallError(
            f"GIMP's {target.sandbox.name} cannot start {python}. Leave out --python, or, for a GIMP from "
            "another source, add --package native."
        )
    if target.sandbox:
        return pythons.in_sandbox(target.sandbox, dry_run)
    if python:
        return pythons.named(python)
    return pythons.on_host(machine, launch.read_record(target.folder), dry_run)


def _shebang(machine: Machine, target: Target) -> str:
    """Name the system's Python if it is GIMP's, so that a virtual environment on the PATH does no harm.

    Every other package of GIMP brings a Python of its own, which only the portable line finds.
    """
    if machine.platform in ("win32", "darwin") or target.sandbox or not has_gimp_bindings([SYSTEM_PYTHON]):
        return payload.PORTABLE_SHEBANG
    return f"#!{SYSTEM_PYTHON}"


def _data_folders(machine: Machine) -> list[Path]:
    return [machine.data_folder, *(sandbox.data_folder for sandbox in sandboxes(machine).values())]
