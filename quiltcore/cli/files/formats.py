"""The file formats, and what each can hold."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from quiltcore.errors import QuiltError, pixels


@dataclass(frozen=True)
class Format:
    """`name` is Pillow's. `bits` is the deepest channel that the format holds."""

    name: str
    suffixes: tuple[str, ...]
    bits: int = 8
    alpha: bool = True
    profile: bool = True
    cmyk: bool = False
    longest_side: int = 2**31 - 1


FORMATS = (
    Format("PNG", (".png",), bits=16),
    Format("JPEG", (".jpg", ".jpeg", ".jpe", ".jfif"), alpha=False, cmyk=True, longest_side=65500),
    Format("TIFF", (".tif", ".tiff"), bits=64, cmyk=True),
    Format("WEBP", (".webp",), longest_side=16383),
    Format("GIF", (".gif",), profile=False, longest_side=65535),
    Format("PPM", (".ppm", ".pgm", ".pbm", ".pnm"), bits=16, alpha=False, profile=False),
    Format("BMP", (".bmp",), alpha=False, profile=False),
    Format("TGA", (".tga",), profile=False, longest_side=65535),
)
NAMES = [entry.name for entry in FORMATS]


def format_for(path: Path) -> Format:
    """The format that an output's name asks for."""
    for entry in FORMATS:
        if path.suffix.lower() in entry.suffixes:
            return entry
    endings = ", ".join(entry.suffixes[0] for entry in FORMATS)
    raise QuiltError(f"The output '{path}' names no format that can be written. End it in one of {endings}.")


def check_fits(path: Path, size: tuple[int, int]) -> None:
    """Check that an output's format can hold a result of this (height, width)."""
    chosen = format_for(path)
    if max(size) > chosen.longest_side:
        raise QuiltError(
            f"The result ({pixels(size)}) is too large for '{path}': {chosen.name} holds at most "
            f"{chosen.longest_side} px a side. Use .png or .tif."
        )
