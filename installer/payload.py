"""The plug-in's folder: what is in it, and how a new one takes an old one's place."""

from __future__ import annotations

import os
import re
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gimp_plugin.link import launch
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
    found = {ENTRY: SOURCE / "gimp_plugin" / ENTRY, "install.py": SOURCE / "install.py"}
    for package in _PACKAGES:
        for path in sorted((SOURCE / package).rglob("*")):
            name = path.relative_to(SOURCE)
            if path.is_file() and not any(part.startswith((".", "__pycache__")) for part in name.parts):
                found[name.as_posix()] = path
    found[_MANUAL] = SOURCE / _MANUAL
    return found | {path.name: path for path in SOURCE.glob("LICENSE*")}


def copy_to(folder: Path, shebang: str = PORTABLE_SHEBANG) -> None:
    if missing := missing_files(SOURCE):
        raise InstallError(f"This copy of Quilting lacks {missing[0]}. Download it again, and install that.")
    sources = files()
    for name, source in sources.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, folder / name)
    # Written anew with Unix line ends: a carriage return from a Windows checkout would break the shebang.
    body = sources[ENTRY].read_text(encoding="utf-8").partition("\n")[2]
    (folder / ENTRY).write_text(f"{shebang}\n{body}", encoding="utf-8", newline="\n")
    (folder / ENTRY).chmod(0o755)
    (folder / _MANIFEST).write_text("\n".join(sources) + "\n", encoding="utf-8")


def missing_files(folder: Path) -> list[str]:
    """The files that an install had and has lost. The entry is left out, since it can be made again."""
    manifest = folder / _MANIFEST
    names = manifest.read_text(encoding="utf-8", errors="replace").splitlines() if manifest.exists() else []
    return [name for name in names if name != ENTRY and not (folder / name).is_file()]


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


@contextmanager
def draft_beside(folder: Path) -> Iterator[Path]:
    """A place for the next install. GIMP ignores it, since its name is not that of a script in it."""
    draft = _spare_name(folder)
    draft.mkdir(parents=True)
    try:
        yield draft
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def replace(folder: Path, draft: Path | None) -> None:
    """Put a draft, or nothing, in a folder's place. On failure the folder is as it was."""
    retired = _spare_name(folder)
    try:
        if os.path.lexists(folder):
            folder.rename(retired)
        if draft:
            draft.rename(folder)
    except BaseException:
        if os.path.lexists(retired) and not os.path.lexists(folder):
            retired.rename(folder)
        raise
    if retired.is_symlink():
        retired.unlink()
    shutil.rmtree(retired, ignore_errors=True)


def _spare_name(folder: Path) -> Path:
    return folder.with_name(f".{NAME}-{secrets.token_hex(4)}")
