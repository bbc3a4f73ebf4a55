"""Install and uninstall."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from gimp_plugin.link import launch
from installer import InstallError, payload, private, pythons
from installer.changes import Changes
from installer.places import STORE_PYTHON, Machine, plug_in_folders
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
    if dry_run:
        for target in targets:
            interpreter = _interpreter(machine, target, python, None)
            print(f"Would install Quilting {__version__} in {target.folder}, to run on {interpreter.python}")
        return

    with Changes() as changes:
        chosen = {target: _interpreter(machine, target, python, changes) for target in targets}
        # Every new copy is proven before any old one is touched.
        drafts = {target: _proven_draft(machine, target, chosen[target], changes) for target in targets}
        for target, draft in drafts.items():
            changes.move(draft, target.folder)
            for data_folder in _data_folders(machine):
                if private.uses(chosen[target], data_folder):
                    private.remember_user(data_folder, target.folder, changes)
    for target, interpreter in chosen.items():
        print(f"Installed Quilting {__version__} in {target.folder}")
        print(f"  A test job ran on {interpreter.python}")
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
    if not dry_run:
        with Changes() as changes:
            for folder in [*leaving, *unused]:
                changes.remove(folder)
    for folder in [*leaving, *unused]:
        print(f"{'Would remove' if dry_run else 'Removed'} {folder}")


def _proven_draft(
    machine: Machine, target: Target, interpreter: launch.Interpreter, changes: Changes
) -> Path:
    draft = changes.draft_for(target.folder)
    if STORE_PYTHON in str(draft.resolve()):
        raise InstallError(
            f"Windows hides what the Store's Python writes in {draft.parent} from GIMP, so nothing was "
            "installed. Start GIMP once and run this again, or run it with a Python from python.org."
        )
    payload.copy_to(draft, _shebang(machine, target))
    launch.write_record(draft, interpreter)
    try:
        pythons.prove(draft, interpreter, target.sandbox)
    except InstallError as error:
        way_out = (
            f"Check that GIMP's {target.sandbox.name} may read {draft.parent}."
            if target.sandbox
            else "Try another Python, with --python."
        )
        raise InstallError(f"{error}\nNothing was installed. {way_out}") from error
    return draft


def _interpreter(
    machine: Machine, target: Target, python: str | None, changes: Changes | None
) -> launch.Interpreter:
    if target.sandbox and python:
        raise InstallError(
            f"GIMP's {target.sandbox.name} cannot start {python}. Leave out --python, or, for a GIMP from "
            "another source, add --package native."
        )
    if target.sandbox:
        return pythons.in_sandbox(target.sandbox, changes)
    if python:
        return pythons.named(python)
    return pythons.on_host(machine, launch.read_record(target.folder), changes)


def _shebang(machine: Machine, target: Target) -> str:
    """Name the system's Python if it is GIMP's, so that a virtual environment on the PATH does no harm.

    Every other package of GIMP brings a Python of its own, which only the portable line finds.
    """
    if machine.platform in ("win32", "darwin") or target.sandbox or not has_gimp_bindings([SYSTEM_PYTHON]):
        return payload.PORTABLE_SHEBANG
    return f"#!{SYSTEM_PYTHON}"


def _data_folders(machine: Machine) -> list[Path]:
    in_sandboxes = [sandbox.data_folder for sandbox in sandboxes(machine).values()]
    folders = [machine.data_folder, *machine.store_data_folders, *in_sandboxes]
    return list({folder.resolve(): folder for folder in folders}.values())
