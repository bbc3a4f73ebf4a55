"""What Pillow leaves undone in PNG files: 16-bit colour, some clear grays, and the descriptive chunks."""

from __future__ import annotations

import struct
import zlib
from collections.abc import Iterable
from importlib.util import find_spec
from io import BytesIO
from pathlib import Path
from typing import BinaryIO

import numpy as np
import png

from quiltcore.cli.files.metadata import Chunk, as_png_chunks
from quiltcore.cli.files.picture import Picture, full_scale, rescaled, with_alpha

_COLOUR_CHUNKS = (b"gAMA", b"cHRM", b"sRGB", b"cICP")
_HEADER_BYTES = 33
_INCHES_PER_METRE = 1 / 0.0254


def side_chunks(path: Path) -> list[Chunk]:
    """All chunks but the pixels'. Reading them also verifies every checksum."""
    with path.open("rb") as stream:
        return [chunk for chunk in png.Reader(file=stream).chunks() if chunk[0] != b"IDAT"]


def colour_chunks(chunks: Iterable[Chunk]) -> tuple[Chunk, ...]:
    """Those that say how a PNG's values look."""
    return tuple(chunk for chunk in chunks if chunk[0] in _COLOUR_CHUNKS)


def read_pixels(path: Path) -> np.ndarray | None:
    """A PNG's pixels, or None if Pillow reads them exactly."""
    with path.open("rb") as stream:
        width, height, rows, facts = png.Reader(file=stream).read()
        depth, clear_colour = facts["bitdepth"], facts.get("transparent")
        if depth < 16 and not (facts["greyscale"] and clear_colour):
            return None
        if depth == 16 and find_spec("imagecodecs"):
            import imagecodecs  # optional, and tens of times faster than PyPNG

            return imagecodecs.png_decode(path.read_bytes()).reshape(height, width, -1)
        dtype = np.uint16 if depth == 16 else np.uint8
        stored = np.array([np.frombuffer(row, dtype) for row in rows]).reshape(height, width, facts["planes"])
    alpha = None
    if clear_colour:
        alpha = (stored != clear_colour).any(axis=2, keepdims=True).astype(dtype) * full_scale(stored.dtype)
    return with_alpha(rescaled(stored, dtype, white=2**depth - 1), alpha)


def encoded(picture: Picture) -> bytes:
    """16-bit pixels as a bare PNG."""
    height, width, channels = picture.pixels.shape
    writer = png.Writer(width, height, greyscale=channels < 3, alpha=channels in (2, 4), bitdepth=16)
    stream = BytesIO()
    writer.write_packed(stream, (row.astype(">u2").tobytes() for row in picture.pixels))
    return stream.getvalue()


def write(stream: BinaryIO, bare: bytes, picture: Picture) -> None:
    """Write a bare PNG of any depth, with all that is known about the picture."""
    facts = [*picture.png_colour_chunks, *as_png_chunks(picture.metadata)]
    if picture.profile:
        facts = [chunk for chunk in facts if chunk[0] != b"sRGB"]  # the standard allows only one of the two
        facts.insert(0, (b"iCCP", b"ICC profile\0\0" + zlib.compress(picture.profile)))
    if picture.dpi:
        per_metre = (round(value * _INCHES_PER_METRE) for value in picture.dpi)
        facts.append((b"pHYs", struct.pack(">IIB", *per_metre, 1)))
    stream.write(bare[:_HEADER_BYTES])
    for chunk in facts:
        png.write_chunk(stream, *chunk)
    stream.write(memoryview(bare)[_HEADER_BYTES:])
