"""Changes to the disk that stand or fall together."""

from __future__ import annotations

import os
import secrets
import shutil
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

# On Windows a folder cannot be renamed while a virus scanner reads the new files in it.
_PAUSES = (0.1, 0.2, 0.4, 0.8, 1.6) if sys.platform == "win32" else ()


class Changes:
    """A context whose changes are all undone if it ends in an error. Until then, nothing is deleted."""

    def __init__(self) -> None:
        self._undoing: list[Callable[[], object]] = []
        self._discarded: list[Path] = []

    def __enter__(self) -> Changes:
        return self

    def __exit__(self, error: type[BaseException] | None, *_details: object) -> None:
        if error:
            for undo in reversed(self._undoing):
                with suppress(OSError):  # the others are still worth undoing
                    undo()
        else:
            for path in self._discarded:
                _delete(path)

    def new_folder(self, folder: Path) -> Path:
        """An empty folder, in the place of whatever had its name."""
        self.remove(folder)
        for parent in reversed(folder.parents):
            if not parent.exists():
                parent.mkdir()
                self._undoing.append(parent.rmdir)
        folder.mkdir()
        self._undoing.append(lambda: _delete(folder))
        return folder

    def draft_for(self, folder: Path) -> Path:
        """An empty folder beside it. GIMP ignores that, since its name is not that of a script in it."""
        return self.new_folder(_spare_name(folder))

    def move(self, path: Path, place: Path) -> None:
        self.remove(place)
        _rename(path, place)
        self._undoing.append(lambda: _rename(place, path))

    def remove(self, path: Path) -> None:
        if os.path.lexists(path):
            self._discarded.append(_spare_name(path))
            self.move(path, self._discarded[-1])

    def write(self, file: Path, text: str) -> None:
        self.remove(file)
        self._undoing.append(file.unlink)
        file.write_text(text, encoding="utf-8")


def _spare_name(path: Path) -> Path:
    return path.with_name(f".quilting-{secrets.token_hex(4)}")


def _rename(path: Path, place: Path) -> None:
    for pause in _PAUSES:
        with suppress(PermissionError):
            path.rename(place)
            return
        time.sleep(pause)
    path.rename(place)


def _delete(path: Path) -> None:
    """Of a link, only the link."""
    with suppress(OSError):
        path.unlink()
    shutil.rmtree(path, ignore_errors=True)
