"""What Pillow leaves undone in PNG files: 16-bit colour, some clear grays, and the descriptive chunks."""

from __future__ import annotations

import struct
import zlib
from io import BytesIO
from pathlib import Path
from typing import BinaryIO

import numpy as np
import png
from PIL import Image

from quiltcore.cli.files.formats import PNG_COMPRESSION
from quiltcore.cli.files.metadata import Chunk, as_png_chunks
from quiltcore.cli.files.picture import Picture, rescaled, with_alpha
from quiltcore.imaging.arrays import full_scale

_COLOUR_CHUNKS = (b"gAMA", b"cHRM", b"sRGB", b"cICP")
_HEADER_BYTES = 33
_INCHES_PER_METRE = 1 / 0.0254


def colour_chunks(path: Path) -> tuple[Chunk, ...]:
    """Those that say how a PNG's values look. Finding them also verifies every checksum."""
    with path.open("rb") as stream:
        return tuple(chunk for chunk in png.Reader(file=stream).chunks() if chunk[0] in _COLOUR_CHUNKS)


def read_pixels(path: Path, image: Image.Image) -> np.ndarray | None:
    """A PNG's pixels, or None if Pillow's `image` of it has them exactly."""
    with path.open("rb") as stream:
        _, _, rows, facts = png.Reader(file=stream).read()
        depth, clear_colour = facts["bitdepth"], facts.get("transparent")
        if depth < 16 and not (facts["greyscale"] and clear_colour):
            return None
        if depth == 16:
            stored = _deep_pixels(path, image, facts["planes"], facts["interlace"])
        else:
            stored = np.array([np.frombuffer(row, np.uint8) for row in rows])[..., None]
    dtype = stored.dtype.type
    alpha = None
    if clear_colour:
        alpha = (stored != clear_colour).any(axis=2, keepdims=True).astype(dtype) * full_scale(stored.dtype)
    return with_alpha(rescaled(stored, dtype, white=2**depth - 1), alpha)


def _deep_pixels(path: Path, image: Image.Image, channels: int, interlaced: int) -> np.ndarray:
    """Pillow's decoder is twenty times as fast as PyPNG's, but gives at most four bytes of each pixel."""

    def decoded(layout: str) -> np.ndarray:
        with path.open("rb") as stream:
            packed = b"".join(
                content for kind, content in png.Reader(file=stream).chunks() if kind == b"IDAT"
            )
        return np.asarray(Image.frombytes(image.mode, image.size, packed, "zip", layout, interlaced))

    if channels == 2:
        return decoded("RGBA").view(">u2").astype(np.uint16)
    pixels = np.atleast_3d(np.asarray(image).astype(np.uint16))
    if channels > 2:
        pixels <<= 8
        pixels |= decoded(
            f"{image.mode};16L"
        )  # in the wrong order, the byte that Pillow keeps is the low one
    return pixels


def encoded(picture: Picture) -> bytes:
    """16-bit pixels as a bare PNG."""
    height, width, channels = picture.pixels.shape
    writer = png.Writer(
        width,
        height,
        greyscale=channels < 3,
        alpha=channels in (2, 4),
        bitdepth=16,
        compression=PNG_COMPRESSION,
    )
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
