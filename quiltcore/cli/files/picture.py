"""A file's pixels, with the facts about them that carry over to a result."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from quiltcore.cli.files.metadata import Metadata
from quiltcore.imaging.arrays import full_scale

SizeCheck = Callable[[tuple[int, int]], None]


@dataclass(frozen=True)
class Picture:
    """`pixels` is upright, (height, width, channels): gray or RGB, then alpha if there is any."""

    path: Path
    pixels: np.ndarray
    profile: bytes | None = None
    dpi: tuple[float, float] | None = None
    png_colour_chunks: tuple[tuple[bytes, bytes], ...] = ()
    indexed: bool = False
    bilevel: bool = False
    # A CMYK file is matched by how it looks, but its own inks can be copied.
    inks: np.ndarray | None = None
    ink_profile: bytes | None = None
    # So is an indexed one. Its palette is (entries, RGBA), and `pixels` shows `palette[indices]`.
    indices: np.ndarray | None = None
    palette: np.ndarray | None = None
    metadata: Metadata = field(default_factory=Metadata)
    attachments: tuple[str, ...] = ()  # what a phone has stored beside the pixels, and no result gets
    # EXR and HDR hold linear light, and EXR's colours are multiplied by their alpha.
    linear: bool = False
    premultiplied: bool = False
    chromaticities: tuple[float, ...] | None = None
    holds_data: bool = False  # such as heights or normals, which no colour management may change
    alpha_is_data: bool = False

    @property
    def size(self) -> tuple[int, int]:
        return self.pixels.shape[0], self.pixels.shape[1]


def split_alpha(pixels: np.ndarray) -> tuple[np.ndarray, np.ndarray | None]:
    """The colour channels, and the alpha as (height, width, 1) if there is one."""
    if pixels.shape[2] in (2, 4):
        return pixels[..., :-1], pixels[..., -1:]
    return pixels, None


def with_alpha(colour: np.ndarray, alpha: np.ndarray | None) -> np.ndarray:
    return colour if alpha is None else np.concatenate([colour, alpha], axis=2)


def is_opaque(pixels: np.ndarray) -> bool:
    alpha = split_alpha(pixels)[1]
    return alpha is None or bool(alpha.min() >= full_scale(pixels.dtype))


def unmultiplied(pixels: np.ndarray) -> np.ndarray:
    """Divide premultiplied colours by their alpha."""
    colour, alpha = split_alpha(pixels)
    if alpha is None:
        return pixels
    white = full_scale(pixels.dtype)
    straight = colour * (white / np.where(alpha > 0, alpha, white).astype(np.float64))
    highest = np.finfo(pixels.dtype).max if white == 1 else white
    straight = (straight if white == 1 else np.rint(straight)).clip(None, highest)
    return with_alpha(straight.astype(pixels.dtype), alpha)


def rescaled(pixels: np.ndarray, dtype: type[np.integer], white: int | None = None) -> np.ndarray:
    """Map 0 to `white` onto the whole range of an unsigned type. Values beyond are clipped."""
    white, top = white or full_scale(pixels.dtype), np.iinfo(dtype).max
    if pixels.dtype == dtype and white == top:
        return pixels
    result = np.empty(pixels.shape, dtype)
    for target, row in zip(result, pixels):  # a float copy of a whole 16K picture would take gigabytes
        target[...] = np.rint(np.nan_to_num(row.astype(np.float64)).clip(0, white) * (top / white))
    return result


def upright(pixels: np.ndarray, orientation: object) -> np.ndarray:
    """Turn pixels as an EXIF or TIFF orientation, 1 to 8, says to show them."""
    if orientation in (5, 6, 7, 8):
        pixels = pixels.swapaxes(0, 1)
    if orientation in (2, 3, 6, 7):
        pixels = pixels[:, ::-1]
    if orientation in (3, 4, 7, 8):
        pixels = pixels[::-1]
    return pixels


def upright_dpi(dpi: tuple[float, float] | None, orientation: object) -> tuple[float, float] | None:
    """The resolution across and down the upright picture; None for a missing or senseless one."""
    if not dpi or not all(0 < float(value) < 1e6 for value in dpi):
        return None
    across, down = float(dpi[0]), float(dpi[1])
    return (down, across) if orientation in (5, 6, 7, 8) else (across, down)
