"""IPTC captions and credits, and the Photoshop resources that carry them beside a thumbnail."""

from __future__ import annotations

import struct
from collections.abc import Iterator

JPEG_PREFIX = b"Photoshop 3.0\0"
DATE, BYLINE, COPYRIGHT, CAPTION = (2, 55), (2, 80), (2, 116), (2, 120)
_PREVIEW = ((2, 125), (2, 200), (2, 201), (2, 202))
_MARKER = 0x1C
_RESOURCE_MARK = b"8BIM"
_IPTC_RESOURCE, _EXIF_RESOURCE, _XMP_RESOURCE = 1028, 1058, 1060


def datasets(block: bytes) -> Iterator[tuple[tuple[int, int], bytes]]:
    """Each (record, number) with its value, but for previews."""
    place = 0
    while place + 5 <= len(block) and block[place] == _MARKER:
        record, number, size = struct.unpack_from(">BBH", block, place + 1)
        place += 5
        is_short = size < 0x8000  # only pictures and sounds are longer
        if not is_short:
            start, place = place, place + size - 0x8000
            size = int.from_bytes(block[start:place], "big")
        if is_short and record <= 2 and (record, number) not in _PREVIEW:
            yield (record, number), block[place : place + size]
        place += size


def cleaned(block: bytes) -> bytes:
    return b"".join(struct.pack(">BBBH", _MARKER, *key, len(value)) + value for key, value in datasets(block))


def in_resources(resources: bytes) -> tuple[bytes, bytes, bytes]:
    """The IPTC, EXIF and XMP among Photoshop's resources."""
    resources, found, place = resources.removeprefix(JPEG_PREFIX), {}, 0
    while resources.startswith(_RESOURCE_MARK, place) and place + 12 <= len(resources):
        number, name_length = struct.unpack_from(">HB", resources, place + 4)
        place += 6 + (name_length + 2 & ~1) + 4
        size = int.from_bytes(resources[place - 4 : place], "big")
        found[number] = resources[place : place + size]
        place += size + size % 2
    return found.get(_IPTC_RESOURCE, b""), found.get(_EXIF_RESOURCE, b""), found.get(_XMP_RESOURCE, b"")


def as_resource(content: bytes, number: int = _IPTC_RESOURCE) -> bytes:
    return _RESOURCE_MARK + struct.pack(">HHI", number, 0, len(content)) + content + bytes(len(content) % 2)
