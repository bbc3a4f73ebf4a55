"""EXIF, XMP and IPTC in a JPEG 2000 file, where Pillow neither reads nor writes them."""

from __future__ import annotations

from collections.abc import Sequence

_LABELS = (  # each follows the four bytes that state its box's size
    b"uuidJpgTiffExif->JP2",
    b"uuid" + bytes.fromhex("be7acfcb97a942e89c71999491e3afac"),
    b"uuid" + bytes.fromhex("33c7a4d2b81d4723a0baf1a3e097ad38"),
)


def blocks(content: bytes) -> list[bytes]:
    """A file's EXIF, XMP and IPTC. Those that it lacks are empty."""
    return [
        after[: int.from_bytes(before[-4:], "big") - 4 - len(label)]
        for before, label, after in map(content.partition, _LABELS)
    ]


def with_blocks(content: bytes, added: Sequence[bytes]) -> bytes:
    """A file that Pillow wrote, with this EXIF, XMP and IPTC before its pixels."""
    place = content.index(b"jp2c") - 4
    boxes = [label + block for label, block in zip(_LABELS, added) if block]
    return b"".join(
        [content[:place], *((4 + len(box)).to_bytes(4, "big") + box for box in boxes), content[place:]]
    )
