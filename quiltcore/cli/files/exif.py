"""The descriptive tags of an EXIF block or a TIFF file, carried over byte for byte.

Pillow's own writer turns each letter beyond ASCII, the copyright sign too, into a question mark, and
neither it nor tifffile puts a date taken into a compressed TIFF.
"""

from __future__ import annotations

import os
import struct
from collections.abc import Iterator, Mapping
from contextlib import suppress
from io import BytesIO
from typing import BinaryIO, NamedTuple

import numpy as np

JPEG_PREFIX = b"Exif\0\0"
DESCRIPTION, ORIENTATION, DATE, ARTIST, COPYRIGHT = 270, 274, 306, 315, 33432
XMP, IPTC, PHOTOSHOP = 700, 33723, 34377
EXIF_TAGS, PLACE, DATE_TAKEN = 34665, 34853, 36867
BYTES, TEXT, UNDEFINED = 1, 2, 7
_LONG = 4
_FOLDERS = (EXIF_TAGS, PLACE, 40965)  # the camera's settings, the place, the colour space
# Beside these, a TIFF's first folder holds the layout of its pixels.
_DESCRIPTIVE = {269, DESCRIPTION, 271, 272, 285, 305, DATE, ARTIST, 316, 18246, 18249, COPYRIGHT}
_WINDOWS_TAGS = range(40091, 40096)
# A maker's note holds previews, and offsets that break when it moves. Then the old size, and padding.
_LEFT_OUT = (37500, 40962, 40963, 59932)
# For each type of value: the bytes in one of its numbers, and how many numbers it has.
_TYPES = {
    **dict.fromkeys((1, 2, 6, 7, 129), (1, 1)),
    **dict.fromkeys((3, 8), (2, 1)),
    **dict.fromkeys((4, 9, 11, 13), (4, 1)),
    **dict.fromkeys((5, 10), (4, 2)),
    **dict.fromkeys((12, 16, 18), (8, 1)),
}
_LARGEST_VALUE = 1 << 26
_ENTRY_BYTES = 12
_WIDE_TEXT = b"UNICODE\0"  # starts a comment in UTF-16, which has the byte order of its block


class Value(NamedTuple):
    """`content` is little-endian."""

    type: int
    content: bytes

    @property
    def number(self) -> int:
        return int.from_bytes(self.content[:8], "little")


Tags = Mapping[int, "Value | Tags"]


def read(stream: BinaryIO) -> Tags:
    """What describes the picture, with its orientation, XMP and IPTC. A thumbnail's folder is not read."""
    header = stream.read(16)
    order = {b"II": "<", b"MM": ">"}.get(header[:2])
    if order is None or len(header) < 16:
        return {}
    is_big = b"+" in header[2:4]
    word = "Q" if is_big else "I"
    wanted = {*_DESCRIPTIVE, *_WINDOWS_TAGS, *_FOLDERS, ORIENTATION, XMP, IPTC, PHOTOSHOP}

    def folder(offset: int, depth: int) -> Tags:
        tags: dict[int, Value | Tags] = {}
        with suppress(struct.error, OSError, OverflowError, ValueError):  # keep what precedes any damage
            for tag, value in _entries(stream, order, word, offset, None if depth else wanted):
                if tag not in (*_FOLDERS, *_LEFT_OUT):
                    tags[tag] = value
                elif tag in _FOLDERS and depth < 2 and (inner := folder(value.number, depth + 1)):
                    tags[tag] = inner
        return tags

    return folder(struct.unpack_from(order + word, header, 8 if is_big else 4)[0], 0)


def from_block(block: bytes) -> Tags:
    return read(BytesIO(block.removeprefix(JPEG_PREFIX)))


def as_block(tags: Tags) -> bytes:
    """EXIF as PNG and WebP hold it. JPEG adds its prefix."""
    return b"II*\0" + struct.pack("<I", 8) + _packed(tags, 8, [])


def add_to_tiff(stream: BinaryIO, tags: Tags) -> None:
    """Give a little-endian TIFF of one page a new first folder: its own entries, and these."""
    stream.seek(4)
    stream.seek(struct.unpack("<I", stream.read(4))[0])
    own = [stream.read(_ENTRY_BYTES) for _ in range(struct.unpack("<H", stream.read(2))[0])]
    end = stream.seek(0, os.SEEK_END)
    start = end + end % 2
    kept = [entry for entry in own if _tag_of(entry) not in tags]
    stream.write(bytes(start - end) + _packed(tags, start, kept))
    stream.seek(4)
    stream.write(struct.pack("<I", start))


def _entries(
    stream: BinaryIO, order: str, word: str, offset: int, wanted: set[int] | None
) -> Iterator[tuple[int, Value]]:
    room = struct.calcsize(order + word)
    counter, entry = (
        struct.Struct(order + ("H" if room == 4 else "Q")),
        struct.Struct(f"{order}HH{word}{room}s"),
    )
    stream.seek(offset)
    count = min(counter.unpack(stream.read(counter.size))[0], 0xFFFF)
    table = stream.read(count * entry.size)
    for place in range(count):
        tag, kind, length, content = entry.unpack_from(table, place * entry.size)
        width, numbers = _TYPES.get(kind, (0, 0))
        size = length * width * numbers
        if not 0 < size <= _LARGEST_VALUE or (wanted is not None and tag not in wanted):
            continue
        if size > room:
            stream.seek(struct.unpack(order + word, content)[0])
            content = stream.read(size)
        if len(content) >= size:
            yield tag, Value(kind, _little_endian(content[:size], order, 1 if tag == IPTC else width))


def _little_endian(content: bytes, order: str, width: int) -> bytes:
    if content.startswith(_WIDE_TEXT) and len(content) % 2 == 0:
        return _WIDE_TEXT + _swapped(content[len(_WIDE_TEXT) :], order, 2)
    return _swapped(content, order, width)


def _swapped(content: bytes, order: str, width: int) -> bytes:
    return np.frombuffer(content, f"{order}u{width}").astype(f"<u{width}").tobytes()


def _packed(tags: Tags, start: int, entries: list[bytes]) -> bytes:
    """A folder that will lie at `start`, followed by its long values and inner folders."""
    after = start + 2 + _ENTRY_BYTES * (len(entries) + len(tags)) + 4
    entries, rest = list(entries), b""
    for tag, value in tags.items():
        place = struct.pack("<I", after + len(rest))
        if isinstance(value, Value):
            width, numbers = _TYPES[value.type]
            head = struct.pack("<HHI", tag, value.type, len(value.content) // (width * numbers))
            is_long = len(value.content) > 4
            entries.append(head + (place if is_long else value.content.ljust(4, b"\0")))
            rest += value.content + bytes(len(value.content) % 2) if is_long else b""
        else:
            entries.append(struct.pack("<HHI", tag, _LONG, 1) + place)
            rest += _packed(value, after + len(rest), [])
    return struct.pack("<H", len(entries)) + b"".join(sorted(entries, key=_tag_of)) + bytes(4) + rest


def _tag_of(entry: bytes) -> int:
    return int.from_bytes(entry[:2], "little")
