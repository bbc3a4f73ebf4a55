"""GIMP as a Flatpak or a Snap, which can start no Python but its own."""

from __future__ import annotations

import json
import re
from dataclasses import dataclass
from pathlib import Path

from installer import InstallError
from installer.places import DATA_FOLDER_NAME, FLATPAK_ID, Machine
from installer.programs import output_of, succeeds

PACKAGES = ("native", "flatpak", "snap")


@dataclass(frozen=True)
class Sandbox:
    """`python_command` starts the sandbox's Python from outside. `data_folder` is visible on both sides."""

    name: str
    python_command: tuple[str, ...]
    data_folder: Path

    def run(self, code: str, *arguments: str | Path) -> str:
        return output_of([*self.python_command, "-B", "-c", code, *arguments])

    def python(self) -> tuple[str, str]:
        """The path of its Python as seen from inside, and a version such as 3.12."""
        code = "import json, sys; print(json.dumps([sys.executable, '%d.%d' % sys.version_info[:2]]))"
        try:
            path, version = json.loads(self.run(code))
        except (InstallError, ValueError) as error:
            raise InstallError(
                f"The Python in GIMP's {self.name} does not answer ({error}). Check that GIMP starts. "
                "For a GIMP from another source, use --package native."
            ) from error
        # A Snap's numbered folder goes away with the next update.
        return re.sub(r"^/snap/gimp/[^/]+/", "/snap/gimp/current/", path), version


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


def sandbox_for(machine: Machine, plug_ins: Path, package: str | None) -> Sandbox | None:
    """The sandbox of the GIMP that reads a plug-ins folder, unless the user has named its package."""
    if package:
        return sandboxes(machine).get(package)
    installed = installed_packages(machine)
    for owner, area in (("snap", "snap/gimp"), ("flatpak", f".var/app/{FLATPAK_ID}")):
        if owner in installed and plug_ins.is_relative_to(machine.home / area):
            return sandboxes(machine)[owner]
    return sandboxes(machine).get(installed[0]) if installed else None
