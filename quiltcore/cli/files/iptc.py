"""The IPTC datasets that a result may have. Pillow reads them in few formats, and writes them in none."""

from __future__ import annotations

import re
import struct
from collections.abc import Iterator

RESOURCE = 1028  # their number among Photoshop's resources, in which JPEG and PNG hold them
DATE, BYLINE, COPYRIGHT = (2, 55), (2, 80), (2, 116)
_VERSION, _CHARACTER_SET, _TIME, _CREDIT, _SOURCE = (2, 0), (1, 90), (2, 60), (2, 110), (2, 115)
_SAFE = {_VERSION, _CHARACTER_SET, DATE, _TIME, BYLINE, COPYRIGHT, _CREDIT, _SOURCE}
_PLACE = {(2, number) for number in (90, 92, 95, 100, 101)}  # from the city to the country
_MARKER = 0x1C


def datasets(block: bytes) -> Iterator[tuple[tuple[int, int], bytes]]:
    """Each (record, number) with its value. The block may be among Photoshop's resources."""
    resource = re.search(rb"(?s)8BIM\x04\x04\0\0.{4}", block)
    place = resource.end() if resource else 0
    while place + 5 <= len(block) and block[place] == _MARKER:
        record, number, size = struct.unpack_from(">BBH", block, place + 1)
        place += 5 + size
        if size >= 0x8000:  # only previews are so long, and they come last
            return
        yield (record, number), block[place - size : place]


def safe(block: bytes, keep_location: bool) -> bytes:
    kept = [
        (key, value) for key, value in datasets(block) if key in _SAFE or (keep_location and key in _PLACE)
    ]
    if all(key in (_VERSION, _CHARACTER_SET) for key, _ in kept):
        return b""
    return b"".join(struct.pack(">BBBH", _MARKER, *key, len(value)) + value for key, value in kept)


def as_resource(block: bytes) -> bytes:
    return b"8BIM" + struct.pack(">HHI", RESOURCE, 0, len(block)) + block + bytes(len(block) % 2)
