"""The installer's command line."""

from __future__ import annotations

import argparse
import io
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from gimp_plugin.link import launch
from installer import InstallError, actions, payload, places
from installer.check import check
from installer.places import Machine
from installer.sandbox import PACKAGES, sandbox_for, sandboxes

_FAILED = 1
_INTERRUPTED = 130


def main(argv: Sequence[str] | None = None, machine: Machine | None = None) -> int:
    """Run a command line, and return its exit status."""
    given = _parser().parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A legacy code page may lack a letter of the user's name.
        sys.stdout.reconfigure(errors="backslashreplace", line_buffering=True)
    try:
        return 0 if _run(given, machine or Machine()) else _FAILED
    except InstallError as error:
        print(error, file=sys.stderr)
    except OSError as error:
        print(
            f"{error.filename or 'A file'} cannot be changed: {error.strerror or error}. Close GIMP, check "
            "the folder's permissions and free space, and run this again.",
            file=sys.stderr,
        )
    except KeyboardInterrupt:
        print("Stopped.", file=sys.stderr)
        return _INTERRUPTED
    return _FAILED


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="install.py", description="Install Quilting in every GIMP 3 profile, or upgrade or repair it."
    )
    parser.add_argument("--dir", metavar="FOLDER", help="use this plug-ins folder, and no other")
    parser.add_argument("--python", metavar="PATH", help="do the quilting on this Python, which has NumPy")
    parser.add_argument("--package", choices=PACKAGES, help="which GIMP you use, if you have several")
    parser.add_argument("--dry-run", action="store_true", help="say what would be done, and change nothing")
    action = parser.add_mutually_exclusive_group()
    action.add_argument("--check", action="store_true", help="find out why an install does not work")
    action.add_argument("--uninstall", action="store_true", help="remove the plug-in and its private NumPy")
    return parser


def _run(given: argparse.Namespace, machine: Machine) -> bool:
    targets = [_target(machine, folder, given.package) for folder in _folders(given.dir, machine)]
    if not targets and not given.uninstall:
        raise places.no_profile_error(machine)
    if given.check:
        return check(machine, targets, given.package)
    if sys.platform == "win32" and any(Path.cwd().is_relative_to(target.folder) for target in targets):
        os.chdir(machine.home)  # Windows does not rename a folder that is some process's current one
    if given.uninstall:
        actions.uninstall(machine, targets, given.dry_run)
    else:
        actions.install(machine, targets, given.python, given.dry_run)
    return True


def _target(machine: Machine, named: Path, package: str | None) -> actions.Target:
    folder = places.plug_in_folder_at(machine.on_host(named)) / payload.NAME
    if package:
        return actions.Target(folder, sandboxes(machine).get(package))
    return actions.Target(folder, sandbox_for(machine, named, launch.read_record(folder)))


def _folders(named: str | None, machine: Machine) -> list[Path]:
    if named:
        return [places.named_folder(named)]
    source = payload.SOURCE
    is_in_place = source.parent.name == "plug-ins" or (source / launch.RECORD_NAME).exists()
    if source.name == payload.NAME and is_in_place:
        return [source.parent]  # an installed copy looks after itself
    return places.plug_in_folders(machine)
