"""Where GIMP keeps its plug-ins on each system, and where Quilting may keep its NumPy."""

from __future__ import annotations

import os
import re
import shutil
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from gimp_plugin.link.repair import FLATPAK_ID, outside_flatpak
from installer import InstallError

DATA_FOLDER_NAME = "quilting-for-gimp"
STORE_PYTHON = "PythonSoftwareFoundation."
_GIMP_3_SERIES = ("3.4", "3.2", "3.0")


@dataclass(frozen=True)
class Machine:
    """The facts that the places depend on."""

    platform: str = sys.platform
    home: Path = field(default_factory=Path.home)
    environ: Mapping[str, str] = field(default_factory=lambda: dict(os.environ))

    def folder(self, variable: str, usual: str) -> Path:
        """The folder that a variable names, or else its usual place in the home folder."""
        named = Path(self.environ.get(variable, ""))
        return named if named.is_absolute() else self.home / usual

    def program(self, name: str) -> str | None:
        return shutil.which(name, path=self.environ.get("PATH", ""))

    @property
    def data_folder(self) -> Path:
        """Outside the profile, since GIMP copies only the top of that when it moves to a new version."""
        if self.platform == "win32":
            return self.folder("LOCALAPPDATA", "AppData/Local") / DATA_FOLDER_NAME
        if self.platform == "darwin":
            return self.home / "Library/Application Support" / DATA_FOLDER_NAME
        return self.folder("XDG_DATA_HOME", ".local/share") / DATA_FOLDER_NAME

    @property
    def store_data_folders(self) -> list[Path]:
        """Where Windows has put the data folder, if it was a Python from the Store that made it."""
        pattern = f"Packages/{STORE_PYTHON}*/LocalCache/Local/{DATA_FOLDER_NAME}"
        return sorted(self.data_folder.parent.glob(pattern))

    def on_host(self, folder: Path) -> Path:
        """A folder by the name that counts out here, even if it was named as GIMP's Flatpak sees it."""
        return outside_flatpak(folder, self.folder("XDG_CONFIG_HOME", ".config"))

    @property
    def native_gimp(self) -> str | None:
        """The series, such as 3.0, of a GIMP 3 that is on the PATH under its versioned name."""
        return next((series for series in _GIMP_3_SERIES if self.program(f"gimp-{series}")), None)


def plug_in_folders(machine: Machine) -> list[Path]:
    """The plug-ins folder of every GIMP 3 profile. `GIMP3_DIRECTORY` hides the rest, as it does in GIMP."""
    override = machine.environ.get("GIMP3_DIRECTORY")
    if override:
        return [machine.home / override / "plug-ins"]  # GIMP takes a relative one from the home folder
    profiles = _profiles(machine, major=3)
    # GIMP imports older settings only into a profile that it makes itself; with none, nothing is lost.
    if not profiles and machine.native_gimp and not _profiles(machine, major=2):
        profiles = [_settings_folders(machine)[0] / machine.native_gimp]
    return [profile / "plug-ins" for profile in profiles]


def named_folder(named: str) -> Path:
    # Explorer's "Copy as path" adds quotes, and the command prompt keeps one that follows a backslash.
    return Path(os.path.abspath(os.path.expanduser(named.strip('"'))))


def plug_in_folder_at(folder: Path) -> Path:
    """The folder that `--dir` means: people also name the profile around it, or an install inside it."""
    if (folder / "gimprc").is_file() or (folder / "pluginrc").is_file() or (folder / "plug-ins").is_dir():
        return folder / "plug-ins"
    return folder.parent if folder.name == "quilting" and folder.parent.name == "plug-ins" else folder


def no_profile_error(machine: Machine) -> InstallError:
    if machine.environ.get("SUDO_USER"):
        return InstallError("No GIMP 3 settings were found for root. Run this again without sudo.")
    if not machine.native_gimp and (_profiles(machine, major=2) or machine.program("gimp-2.10")):
        return InstallError(
            "Only GIMP 2 was found, and Quilting needs GIMP 3. Get it from gimp.org, start it once, and run "
            "this again."
        )
    return InstallError(
        f"No GIMP 3 settings were found in {_settings_folders(machine)[0]}. Start GIMP 3 once, and run this "
        "again. Or name a folder from GIMP's Edit > Preferences > Folders > Plug-ins with --dir."
    )


def _settings_folders(machine: Machine) -> list[Path]:
    """The folders that may hold a profile for each version of GIMP, the usual one first."""
    if machine.platform == "win32":
        packages = machine.folder("LOCALAPPDATA", "AppData/Local") / "Packages"
        from_the_store = sorted(packages.glob("GIMP.*/LocalCache/Roaming/GIMP"))
        return [machine.folder("APPDATA", "AppData/Roaming") / "GIMP", *from_the_store]
    if machine.platform == "darwin":
        return [machine.home / "Library/Application Support/GIMP"]
    return [
        machine.folder("XDG_CONFIG_HOME", ".config") / "GIMP",
        machine.on_host(machine.home / ".var/app" / FLATPAK_ID / "config/GIMP"),
        machine.home / "snap/gimp/current/.config/GIMP",
    ]


def _profiles(machine: Machine, major: int) -> list[Path]:
    found = [
        profile
        for settings in _settings_folders(machine)
        for profile in sorted(settings.glob("*"))
        if re.fullmatch(rf"{major}\.\d+", profile.name) and profile.is_dir()
    ]
    first_names = {profile.resolve(): profile for profile in reversed(found)}
    return list(dict.fromkeys(first_names[profile.resolve()] for profile in found))
