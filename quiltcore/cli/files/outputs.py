"""Output paths: checked before the work, and replaced only once every result is whole.

A file that the command did not write is never lost: it is kept beside the result that takes its name.
"""

from __future__ import annotations

import os
import stat
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from quiltcore.cli.console import note
from quiltcore.cli.files import ledger
from quiltcore.cli.files.formats import check_installed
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


@contextmanager
def output_folder(folder: Path | None) -> Iterator[None]:
    """Make a material's folder if it is missing, and take it away again if it stays empty."""
    if folder is None or os.path.isdir(folder):
        yield
        return
    try:
        folder.mkdir()
    except FileNotFoundError:
        raise _no_folder(folder) from None
    except OSError as error:
        raise _cannot_write(folder, error) from error
    try:
        yield
    finally:
        with suppress(OSError):
            folder.rmdir()


def save_all(pictures: Iterable[Picture], *, overwrite: bool = False) -> None:
    """Write each picture beside its path, then move them all into place."""
    drafts: dict[Path, Path] = {}
    path = Path()
    try:
        for picture in pictures:
            path = picture.path
            drafts[path] = _draft_of(path)
            with drafts[path].open("x+b") as stream:
                write_picture(stream, picture)
                stream.flush()
                os.fsync(stream.fileno())  # a full disk may not show before this
            if path.exists():
                drafts[path].chmod(stat.S_IMODE(path.stat().st_mode))
        for path, draft in drafts.items():
            if not overwrite:
                _keep_if_foreign(path)
            draft.replace(_real(path))
            ledger.remember(_real(path))
    except OSError as error:
        raise _cannot_write(path, error) from error
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)


def _keep_if_foreign(path: Path) -> None:
    real = _real(path)
    if not real.exists() or not real.stat().st_size or ledger.is_ours(real):
        return
    # Not an image's ending, or the next `*.png` would take it in.
    names = (f"{real.name}{f'.{number}' * (number > 1)}.bak" for number in count(1))
    kept = next(real.with_name(name) for name in names if not os.path.lexists(real.with_name(name)))
    real.rename(kept)
    name = kept if path.is_symlink() else kept.name
    note(
        f"'{path}' was not written by quiltcore, so it is kept as '{name}'. "
        "To replace it without a copy, add --overwrite."
    )


def _draft_of(path: Path) -> Path:
    return _real(path).with_name(f".quilt-{os.urandom(6).hex()}.part")


def _real(path: Path) -> Path:
    """Where a link leads, so that writing replaces the file and spares the link."""
    return Path(os.path.realpath(path))


def _check_writable(path: Path) -> None:
    real = _real(path)
    if not real.parent.is_dir():
        raise _no_folder(path)
    try:
        real.stat()
    except FileNotFoundError:
        pass
    else:
        if not real.is_file():
            raise QuiltError(f"The output '{path}' is not a file. Name one, such as '{path / 'quilt.png'}'.")
        if not os.access(real, os.W_OK):
            raise QuiltError(f"The output '{path}' is read-only. Use another name.")
    check_installed(path)
    probe = _draft_of(path)
    probe.touch(exist_ok=False)
    probe.unlink()


def _no_folder(path: Path) -> QuiltError:
    return QuiltError(f"The folder of the output '{path}' does not exist. Make it first.")


def _cannot_write(path: Path, error: OSError) -> QuiltError:
    return QuiltError(
        f"The output '{path}' cannot be written ({error.strerror or error}). "
        "Use another name or folder, or free some space."
    )
