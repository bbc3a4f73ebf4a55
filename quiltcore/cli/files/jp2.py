"""EXIF, XMP and IPTC in a JPEG 2000 file, where Pillow neither reads nor writes them."""

from __future__ import annotations

import struct
from collections.abc import Iterator, Sequence

_LABELS = (
    b"JpgTiffExif->JP2",
    bytes.fromhex("be7acfcb97a942e89c71999491e3afac"),
    bytes.fromhex("33c7a4d2b81d4723a0baf1a3e097ad38"),
)
_HEADER_BYTES, _LABEL_BYTES = 8, 16


def blocks(content: bytes) -> list[bytes]:
    """A file's EXIF, XMP and IPTC. Those that it lacks are empty."""
    labelled = [content[start:end] for kind, start, end in _boxes(content) if kind == b"uuid"]
    found = {box[:_LABEL_BYTES]: box[_LABEL_BYTES:] for box in labelled}
    return [found.get(label, b"") for label in _LABELS]


def with_blocks(content: bytes, added: Sequence[bytes]) -> bytes:
    """A file with this EXIF, XMP and IPTC before its pixels."""
    place = next(end for kind, _, end in _boxes(content) if kind == b"jp2h")
    boxes = [
        struct.pack(">I4s", _HEADER_BYTES + _LABEL_BYTES + len(block), b"uuid") + label + block
        for label, block in zip(_LABELS, added)
        if block
    ]
    return b"".join([content[:place], *boxes, content[place:]])


def _boxes(content: bytes) -> Iterator[tuple[bytes, int, int]]:
    """Each outer box's kind, and where its content starts and ends."""
    place = 0
    while place + _HEADER_BYTES <= len(content):
        size, kind = struct.unpack_from(">I4s", content, place)
        start = place + _HEADER_BYTES
        if size == 1:  # the real size follows
            size, start = int.from_bytes(content[start : start + 8], "big"), start + 8
        if size < _HEADER_BYTES:  # the box runs to the end
            return
        place += size
        yield kind, start, place
