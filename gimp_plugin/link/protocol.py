"""Messages between the plug-in and its worker: a length, a JSON header, then raw bytes.

The header's `bytes` says how many follow it. `gimp_plugin.worker` lists the requests.
"""

from __future__ import annotations

import json
import struct
from collections.abc import Iterable
from typing import IO, Any, NamedTuple

Header = dict[str, Any]

MAX_HEADER_BYTES = 1 << 20
MAX_PAYLOAD_BYTES = 1 << 26
# Pictures travel in bands of about this size, so that neither side holds a second copy of a large one.
BAND_BYTES = 1 << 22
_TILE_ROWS = 64  # GIMP stores pixels in tiles; a band that splits one makes it travel twice
_LENGTH = struct.Struct(">I")


class ProtocolError(Exception):
    """The stream does not hold a whole, well-formed message."""


class Message(NamedTuple):
    header: Header
    payload: bytes


def write_message(stream: IO[bytes], header: Header, payload: bytes = b"") -> None:
    text = json.dumps({**header, "bytes": len(payload)}).encode()
    stream.write(_LENGTH.pack(len(text)) + text)
    stream.write(payload)
    stream.flush()


def read_message(stream: IO[bytes]) -> Message | None:
    """The next message of a buffered stream, or None if it ends between two messages."""
    start = stream.read(1)
    if not start:
        return None
    (length,) = _LENGTH.unpack(start + _read_exactly(stream, _LENGTH.size - 1, _LENGTH.size))
    try:
        header = json.loads(_read_exactly(stream, length, MAX_HEADER_BYTES))
    except (ValueError, RecursionError) as error:
        raise ProtocolError(f"A header is not JSON: {error}") from error
    size = header.pop("bytes", None) if isinstance(header, dict) else None
    if type(size) is not int:
        raise ProtocolError("A header does not say how many bytes follow.")
    return Message(header, _read_exactly(stream, size, MAX_PAYLOAD_BYTES))


def bands(height: int, row_bytes: int) -> Iterable[tuple[int, int]]:
    """Split a picture's rows into (top, bottom) bands that each fit a message."""
    rows = max(BAND_BYTES // row_bytes // _TILE_ROWS, 1) * _TILE_ROWS
    rows = min(rows, max(MAX_PAYLOAD_BYTES // row_bytes, 1))
    return ((top, min(top + rows, height)) for top in range(0, height, rows))


def _read_exactly(stream: IO[bytes], size: int, limit: int) -> bytes:
    if not 0 <= size <= limit:
        raise ProtocolError(f"A message claims {size} bytes; the limit is {limit}.")
    data = stream.read(size)
    if len(data) < size:
        raise ProtocolError(f"A message ends after {len(data)} of {size} bytes.")
    return data
