"""Colour spaces that a file states by numbers, not by an ICC profile. Only PNG and EXR carry them over."""

from __future__ import annotations

import re
import struct

import numpy as np

from quiltcore.cli.files.metadata import Chunk
from quiltcore.cli.files.picture import Picture

# The code points of ITU-T H.273. Those of video are shown as sRGB, and 2 means "not stated".
_PRIMARIES = {1: None, 2: None, 9: "Rec. 2020", 11: "DCI-P3", 12: "Display P3"}
_CURVES = {**dict.fromkeys((1, 2, 6, 13, 14, 15)), 8: "linear", 16: "HDR by PQ", 18: "HDR by HLG"}
_SRGB = (0.64, 0.33, 0.3, 0.6, 0.15, 0.06, 0.3127, 0.329)  # x and y of red, green, blue and white


def code_points(content: bytes) -> tuple[Chunk, ...]:
    """What an AVIF or a HEIC states, as PNG's chunk for it. Pillow does not tell."""
    found = re.search(rb"(?s)colrnclx\0(.)\0(.)", content)
    if found and (_PRIMARIES.get(found[1][0], "other") or _CURVES.get(found[2][0], "other")):
        return ((b"cICP", found[1] + found[2] + b"\0\1"),)
    return ()


def stated_space(picture: Picture) -> tuple[str | None, str | None]:
    """The names of its primaries and of its curve, where they are not sRGB's."""
    chunks = dict(picture.png_colour_chunks)
    if len(codes := chunks.get(b"cICP", b"")) == 4:
        return _PRIMARIES.get(codes[0], "other primaries"), _CURVES.get(codes[1], "another curve")
    if picture.profile or b"sRGB" in chunks:
        return None, None
    points, gamma = picture.chromaticities or _SRGB, 1 / 2.2
    if len(chunks.get(b"cHRM", b"")) == 32:
        points = tuple(np.roll(struct.unpack(">8I", chunks[b"cHRM"]), -2) / 1e5)
    if b"gAMA" in chunks:
        gamma = int.from_bytes(chunks[b"gAMA"], "big") / 1e5 or gamma
    curve = "linear" if gamma == 1 else None if abs(gamma - 1 / 2.2) < 0.01 else f"gamma {1 / gamma:.2g}"
    return None if np.allclose(points, _SRGB, atol=0.005) else "primaries other than sRGB's", curve
