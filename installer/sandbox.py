"""GIMP as a Flatpak or a Snap, which can start no Python but its own."""

from __future__ import annotations

import json
import re
from dataclasses import dataclass
from pathlib import Path

from gimp_plugin.link import launch
from gimp_plugin.link.repair import FLATPAK_ID
from installer import InstallError, private
from installer.places import DATA_FOLDER_NAME, Machine
from installer.programs import output_of, succeeds

PACKAGES = ("native", "flatpak", "snap")
_DESCRIBE = (
    "import json, platform, sys; "
    "print(json.dumps([sys.executable, sys.version_info[:2], platform.machine(), platform.libc_ver()[1]]))"
)


@dataclass(frozen=True)
class InnerPython:
    """A sandbox's Python: its path as seen from inside, a version such as 3.12, and the wheels it loads."""

    path: str
    version: str
    platforms: tuple[str, ...]


@dataclass(frozen=True)
class Sandbox:
    """`python_command` starts the sandbox's Python from outside. `data_folder` is visible on both sides."""

    name: str
    python_command: tuple[str, ...]
    data_folder: Path

    def run(self, code: str, *arguments: str | Path) -> str:
        return output_of([*self.python_command, "-B", "-c", code, *arguments])

    def has_numpy(self, *folders: Path) -> bool:
        """As the worker will see it: with these folders first, and without GIMP's PYTHONPATH."""
        command = launch.Interpreter("", tuple(map(str, folders))).command(launch.PROBE)
        return succeeds([*self.python_command, "-B", "-E", *command[1:]])

    def python(self) -> InnerPython:
        try:
            path, (major, minor), processor, glibc = json.loads(self.run(_DESCRIBE))
        except (InstallError, ValueError) as error:
            raise InstallError(
                f"The Python in GIMP's {self.name} does not answer ({error}). Check that GIMP starts. "
                "For a GIMP from another source, use --package native."
            ) from error
        # A Snap's numbered folder goes away with the next update.
        path = re.sub(r"^/snap/gimp/[^/]+/", "/snap/gimp/current/", path)
        # The sandbox brings its own C library, which may be newer than the host's, or of another kind.
        glibc_minors = range(int(glibc.split(".")[1]), 16, -1) if glibc else ()
        platforms = tuple(f"manylinux_2_{each}_{processor}" for each in glibc_minors)
        return InnerPython(path, f"{major}.{minor}", platforms)


def sandboxes(machine: Machine) -> dict[str, Sandbox]:
    return {
        "flatpak": Sandbox(
            "Flatpak",
            (machine.program("flatpak") or "flatpak", "run", "--command=python3", FLATPAK_ID),
            machine.home / ".var/app" / FLATPAK_ID / "data" / DATA_FOLDER_NAME,
        ),
        "snap": Sandbox(
            "Snap",
            (machine.program("snap") or "snap", "run", "--shell", "gimp", "-c", 'exec python3 "$@"', "sh"),
            machine.home / "snap/gimp/common" / DATA_FOLDER_NAME,
        ),
    }


def installed_packages(machine: Machine) -> list[str]:
    """Which of `PACKAGES` GIMP is installed as, in their order."""
    found = ["native"] if machine.native_gimp else []
    for package, question in (("flatpak", ["info", FLATPAK_ID]), ("snap", ["list", "gimp"])):
        program = machine.program(package)
        if program and succeeds([program, *question]):
            found.append(package)
    return found


def sandbox_for(machine: Machine, folder: Path, earlier: launch.Interpreter | None) -> Sandbox | None:
    """The sandbox of the GIMP that reads a folder: by the folder's name, or as an earlier install had it."""
    installed, known = installed_packages(machine), sandboxes(machine)
    for package, area in (("snap", "snap/gimp"), ("flatpak", f".var/app/{FLATPAK_ID}")):
        was_its = private.uses(earlier, known[package].data_folder)
        if package in installed and (was_its or folder.is_relative_to(machine.home / area)):
            return known[package]
    return known.get(installed[0]) if installed else None
