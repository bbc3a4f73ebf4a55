"""Output paths: checked before the work, and replaced only once every result is whole."""

from __future__ import annotations

import os
import secrets
import shutil
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path

from quiltcore.cli.files.formats import format_for
from quiltcore.cli.files.picture import Picture
from quiltcore.cli.files.write import write_picture
from quiltcore.errors import QuiltError


def check_outputs(outputs: Sequence[Path], inputs: Sequence[Path]) -> None:
    for index, path in enumerate(outputs):
        try:
            _check_writable(path)
        except OSError as error:
            raise _cannot_write(path, error) from error
        if any(same_file(path, other) for other in inputs):
            raise QuiltError(f"The output '{path}' is also an input, and would be lost. Use another name.")
        if any(same_file(path, other) for other in outputs[:index]):
            raise QuiltError(f"The output '{path}' is named twice. Give each result a name of its own.")


def same_file(first: Path, second: Path) -> bool:
    try:
        return first.samefile(second)
    except OSError:  # one of them does not exist yet
        return os.path.normcase(_real(first)) == os.path.normcase(_real(second))


def save_all(pictures: Iterable[Picture]) -> None:
    """Write each picture beside its path, then move them all into place."""
    drafts: dict[Path, Path] = {}
    path = Path()
    try:
        for picture in pictures:
            path = picture.path
            drafts[path] = _real(path).with_name(f".quilt-{secrets.token_hex(6)}.part")
            with drafts[path].open("x+b") as stream:
                write_picture(stream, picture)
                stream.flush()
                os.fsync(stream.fileno())  # a full disk may not show before this
            if path.exists():
                shutil.copymode(path, drafts[path])
        for path, draft in drafts.items():
            draft.replace(_real(path))
    except OSError as error:
        raise _cannot_write(path, error) from error
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)


def _real(path: Path) -> Path:
    """Where a link leads, so that writing replaces the file and spares the link."""
    return Path(os.path.realpath(path))


def _check_writable(path: Path) -> None:
    real = _real(path)
    if not real.parent.is_dir():
        raise QuiltError(f"The folder of the output '{path}' does not exist. Make it first.")
    try:
        real.stat()
    except FileNotFoundError:
        pass
    else:
        if not real.is_file():
            raise QuiltError(f"The output '{path}' is not a file. Name one, such as '{path / 'quilt.png'}'.")
        if not os.access(real, os.W_OK):
            raise QuiltError(f"The output '{path}' is read-only. Use another name.")
    format_for(path)
    tempfile.TemporaryFile(dir=real.parent).close()


def _cannot_write(path: Path, error: OSError) -> QuiltError:
    return QuiltError(
        f"The output '{path}' cannot be written ({error.strerror or error}). "
        "Use another name or folder, or free some space."
    )
