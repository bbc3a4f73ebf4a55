"""Output paths: checked before the work, and replaced only once every result is whole.

A file that a result replaces is kept beside it, as a numbered backup.
"""

from __future__ import annotations

import filecmp
import os
import stat
from collections.abc import Collection, Hashable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import NamedTuple

from quiltcore.cli.console import note
from quiltcore.cli.files.formats import check_installed
from quiltcore.cli.files.picture import Picture
from quiltcore.cli.files.write import write_picture
from quiltcore.cli.signals import uninterrupted
from quiltcore.errors import QuiltError


class Text(NamedTuple):
    path: Path
    content: str


def check_outputs(pictures: Sequence[Path], inputs: Sequence[Path], texts: Sequence[Text] = ()) -> None:
    outputs = [*pictures, *(text.path for text in texts)]
    named: set[Hashable] = set()
    for path in outputs:
        try:
            _check_writable(path)
        except OSError as error:
            raise _cannot_write(path, error) from error
        if identity(path) in named:
            raise QuiltError(f"The output '{path}' is named twice. Give each result a name of its own.")
        named.add(identity(path))
    for path in pictures:
        check_installed(path)
    check_spared(inputs, outputs)


def check_spared(inputs: Iterable[Path], outputs: Iterable[Path]) -> None:
    taken = set(map(identity, inputs))
    for path in outputs:
        if identity(path) in taken:
            raise QuiltError(f"The output '{path}' is also an input, and would be lost. Use another name.")


def identity(path: Path) -> Hashable:
    """Equal for all the names of one file."""
    with suppress(OSError):  # it may not exist yet
        facts = path.stat()
        if facts.st_ino:  # some network drives number no file
            return facts.st_dev, facts.st_ino
    return os.path.normcase(_real(path))


def same_file(first: Path, second: Path) -> bool:
    return identity(first) == identity(second)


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


def save_all(results: Iterable[Picture | Text], *, overwrite: bool = False) -> None:
    """Write each result beside its path, then move all into place, or none."""
    drafts: dict[Path, Path] = {}
    path = Path()
    try:
        for result in results:
            path = result.path
            drafts[path] = _draft_of(path)
            with drafts[path].open("x+b") as stream:
                if isinstance(result, Text):
                    stream.write(result.content.encode())
                else:
                    write_picture(stream, result)
                stream.flush()
                os.fsync(stream.fileno())  # a full disk may not show before this
            if path.exists():
                drafts[path].chmod(stat.S_IMODE(path.stat().st_mode))
        kept = {path for path, draft in drafts.items() if not overwrite and _would_be_lost(path, draft)}
        with uninterrupted():
            _put_in_place(drafts, kept)
    except OSError as error:
        raise _cannot_write(path, error) from error
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)


def remove_drafts(process_id: int, out: Path) -> None:
    """Tidy up after a process that died as it wrote `out`, a file or a material's folder."""
    folders = {_real(path).parent for path in (out, out.with_suffix(".tsx"), *out.glob("*"))}
    for folder in folders:
        for draft in folder.glob(f".quilt-{process_id}-*.part"):
            draft.unlink(missing_ok=True)


def _put_in_place(drafts: dict[Path, Path], kept: Collection[Path]) -> None:
    """Each old file is set aside, so that all can come back if one move fails."""
    aside: dict[Path, Path] = {}
    last = next(reversed(drafts))
    with ExitStack() as undo:
        for path, draft in drafts.items():
            real = _real(path)
            try:
                if not real.exists():
                    undo.callback(real.unlink, missing_ok=True)
                elif path in kept or path != last:  # so a lone result's name is never missing
                    aside[path] = real.rename(_backup_of(real))
                    undo.callback(aside[path].replace, real)
                draft.replace(real)
            except OSError as error:
                raise _cannot_write(path, error) from error
        undo.pop_all()
    for path, old in aside.items():
        if path in kept:
            name = old if path.is_symlink() else old.name
            note(f"The earlier '{path}' is kept as '{name}'. To keep no backup, add --overwrite.")
        else:
            old.unlink()


def _would_be_lost(path: Path, draft: Path) -> bool:
    return path.exists() and path.stat().st_size > 0 and not filecmp.cmp(path, draft, shallow=False)


def _backup_of(real: Path) -> Path:
    """Not an image's ending, or the next `*.png` would take it in."""
    names = (f"{real.name}{f'.{number}' * (number > 1)}.bak" for number in count(1))
    return next(real.with_name(name) for name in names if not os.path.lexists(real.with_name(name)))


def _draft_of(path: Path) -> Path:
    return _real(path).with_name(f".quilt-{os.getpid()}-{os.urandom(6).hex()}.part")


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
