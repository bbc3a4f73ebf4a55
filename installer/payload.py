"""The plug-in's folder: what is in it, and whether one may be replaced."""

from __future__ import annotations

import os
import re
import shutil
from pathlib import Path

from gimp_plugin.link import launch
from gimp_plugin.link.repair import WINDOWS_INSTALLER
from installer import InstallError

NAME = "quilting"
ENTRY = f"{NAME}.py"
SOURCE = Path(__file__).resolve().parents[1]
PORTABLE_SHEBANG = "#!/usr/bin/env python3"
_PACKAGES = ("gimp_plugin", "quiltcore", "installer")
_MANIFEST = "files.txt"
_MANUAL = "docs/gimp.md"  # the dialogs' Help


def files() -> dict[str, Path]:
    """Each file of an install, by its name there. The source is a checkout, or itself an install."""
    found = {ENTRY: SOURCE / "gimp_plugin" / ENTRY}
    found |= {name: SOURCE / name for name in ("install.py", WINDOWS_INSTALLER)}
    for package in _PACKAGES:
        for path in sorted((SOURCE / package).rglob("*")):
            name = path.relative_to(SOURCE)
            if not any(part.startswith((".", "__pycache__")) for part in name.parts) and path.is_file():
                found[name.as_posix()] = path
    found[_MANUAL] = SOURCE / _MANUAL
    return found | {path.name: path for path in SOURCE.glob("LICENSE*")}


def copy_to(folder: Path, shebang: str = PORTABLE_SHEBANG) -> None:
    if missing := missing_files(SOURCE):
        raise InstallError(f"This copy of Quilting lacks {missing[0]}. Download it again, and install that.")
    # A zip that was unpacked over an earlier version lies among that one's modules.
    listed = _listed_files(SOURCE)
    sources = {name: source for name, source in files().items() if name in listed or not listed}
    for name, source in sources.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, folder / name)
    # The command prompt loses its place in a script whose lines end without a carriage return.
    script = sources[WINDOWS_INSTALLER].read_text(encoding="ascii")
    (folder / WINDOWS_INSTALLER).write_text(script, encoding="ascii", newline="\r\n")
    # Written anew with Unix line ends: a carriage return from a Windows checkout would break the shebang.
    body = sources[ENTRY].read_text(encoding="utf-8").partition("\n")[2]
    (folder / ENTRY).write_text(f"{shebang}\n{body}", encoding="utf-8", newline="\n")
    (folder / ENTRY).chmod(0o755)
    (folder / _MANIFEST).write_text("\n".join(sources) + "\n", encoding="utf-8")


def missing_files(folder: Path) -> list[str]:
    """The files that an install had and has lost. The entry is left out, since it can be made again."""
    return [name for name in _listed_files(folder) if name != ENTRY and not (folder / name).is_file()]


def _listed_files(folder: Path) -> list[str]:
    """What an install or the zip came with. A checkout has no such list."""
    manifest = folder / _MANIFEST
    return manifest.read_text(encoding="utf-8", errors="replace").splitlines() if manifest.exists() else []


def version_in(folder: Path) -> str | None:
    try:
        found = re.search(rb'__version__ = "([\w.+]+)"', (folder / "quiltcore/__init__.py").read_bytes())
    except OSError:
        return None
    return found[1].decode() if found else None


def check_replaceable(folder: Path) -> None:
    """Refuse to delete what the installer did not put there. Of a link, only the link is ever removed."""
    if folder.is_symlink() or not folder.exists():
        return
    names = set(os.listdir(folder)) if folder.is_dir() else {folder.name}
    if names & {".git", "pyproject.toml"}:
        raise InstallError(f"{folder} is a checkout. Move it out of the plug-ins folder, and run this again.")
    if names and not names & {launch.RECORD_NAME, *_PACKAGES}:
        raise InstallError(f"{folder} is not this plug-in's. Rename or remove it, and run this again.")
