"""Remember which files the command wrote, since only those may be replaced without a trace.

Forgetting is safe: a file that is not remembered is kept beside the new one.
"""

from __future__ import annotations

import hashlib
import os
import sys
from contextlib import suppress
from pathlib import Path

_NAME = "written-1.txt"  # format 1: one fingerprint a line, the newest last
_MOST_REMEMBERED = 10_000
_LINE_BYTES = 33


def is_ours(path: Path) -> bool:
    """Whether the command wrote this very content under this name."""
    for locate in (_in_cache, _beside):
        with suppress(OSError, RuntimeError):  # the second is Python's word for a user without a home
            if locate(path).read_bytes().count(_fingerprint(path)):
                return True
    return False


def remember(path: Path) -> None:
    for locate in (_in_cache, _beside):
        with suppress(OSError, RuntimeError):
            ledger = locate(path)
            ledger.parent.mkdir(parents=True, exist_ok=True)
            with ledger.open("ab") as stream:  # appended in one piece, since commands may run side by side
                stream.write(_fingerprint(path) + b"\n")
            if ledger.stat().st_size > 2 * _MOST_REMEMBERED * _LINE_BYTES:
                ledger.write_bytes(ledger.read_bytes()[-_MOST_REMEMBERED * _LINE_BYTES :])
            return


def _fingerprint(path: Path) -> bytes:
    digest = hashlib.sha256(os.fsencode(os.path.normcase(path)) + b"\0")
    with path.open("rb") as stream:
        while block := stream.read(1 << 20):
            digest.update(block)
    return digest.hexdigest()[: _LINE_BYTES - 1].encode()


def _in_cache(_path: Path) -> Path:
    named = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    caches = named or Path.home() / ("Library/Caches" if sys.platform == "darwin" else ".cache")
    return Path(caches, "quiltcore", _NAME)


def _beside(path: Path) -> Path:
    """For where the cache cannot be written, as in many containers."""
    return path.with_name(f".quiltcore-{_NAME}")
