"""The file formats, and what each can hold."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from importlib.util import find_spec
from io import BytesIO
from pathlib import Path

from quiltcore.errors import QuiltError, pixels


@dataclass(frozen=True)
class Format:
    """`name` is Pillow's. `bits` is the deepest channel that the format holds.

    `metadata` is "all", "texts" or "none". `needs` is the optional package that reads and writes it.
    """

    name: str
    suffixes: tuple[str, ...]
    bits: int = 8
    alpha: bool = True
    profile: bool = True
    cmyk: bool = False
    longest_side: int = 2**31 - 1
    gray: bool = True
    palette: bool = False
    linear: bool = False
    metadata: str = "none"
    needs: str | None = None


FORMATS = (
    Format("PNG", (".png",), bits=16, palette=True, metadata="all"),
    Format(
        "JPEG", (".jpg", ".jpeg", ".jpe", ".jfif"), alpha=False, cmyk=True, longest_side=65500, metadata="all"
    ),
    Format("TIFF", (".tif", ".tiff"), bits=64, cmyk=True, palette=True, metadata="all"),
    Format("WEBP", (".webp",), longest_side=16383, gray=False, metadata="all"),
    Format("GIF", (".gif",), profile=False, longest_side=65535, palette=True, metadata="texts"),
    Format("PPM", (".ppm", ".pgm", ".pbm", ".pnm"), bits=16, alpha=False, profile=False),
    Format("BMP", (".bmp",), alpha=False, profile=False, palette=True),
    Format("TGA", (".tga",), profile=False, longest_side=65535, palette=True),
    Format("PCX", (".pcx",), alpha=False, profile=False, longest_side=65535, palette=True),
    Format("DDS", (".dds",), profile=False),
    Format("QOI", (".qoi",), profile=False, gray=False),
    Format("AVIF", (".avif",), longest_side=16384, gray=False, metadata="all"),
    Format("JPEG2000", (".jp2",), profile=False, metadata="all"),
    Format("EXR", (".exr",), bits=32, profile=False, linear=True, metadata="texts", needs="OpenEXR"),
    Format(
        "HDR", (".hdr",), bits=32, alpha=False, profile=False, gray=False, linear=True, needs="imagecodecs"
    ),
)
PNG_COMPRESSION = 2  # photographs come out a little larger than by default, in a third of the time
RAW = "a camera's raw file"
_NEW_IN_PILLOW = ("QOI", "AVIF", "JPEG2000")  # or left out of some builds


def format_for(path: Path) -> Format:
    """The format that an output's name asks for."""
    for entry in FORMATS:
        if path.suffix.lower() in entry.suffixes:
            return entry
    endings = ", ".join(entry.suffixes[0] for entry in FORMATS)
    raise QuiltError(f"The output '{path}' names no format that can be written. End it in one of {endings}.")


def check_installed(path: Path) -> None:
    """Check that an output's format can be written here."""
    chosen = format_for(path)
    if chosen.needs:
        require(chosen.needs, path, chosen.name)
    elif chosen.name in _NEW_IN_PILLOW:
        from PIL import Image

        try:
            Image.new("RGB", (8, 8)).save(BytesIO(), chosen.name)
        except (KeyError, OSError):
            raise QuiltError(
                f"This Pillow cannot write {chosen.name}, as '{path}' asks. Use .png, or run: "
                "python -m pip install --upgrade pillow"
            ) from None


def require(package: str, path: Path, format_name: str) -> None:
    if not find_spec(package):
        raise QuiltError(
            f"The format of '{path}', {format_name}, needs one more package. "
            f"Run: python -m pip install {package}"
        )


def foreign(path: Path, kind: str) -> QuiltError:
    return QuiltError(f"The file '{path}' is {kind}, which cannot be read here. Export it as PNG or TIFF.")


def check_fits(paths: Iterable[Path], size: tuple[int, int]) -> None:
    """Check that each output's format can hold a result of this (height, width)."""
    for path in paths:
        chosen = format_for(path)
        if max(size) > chosen.longest_side:
            raise QuiltError(
                f"The result ({pixels(size)}) is too large for '{path}': {chosen.name} holds at most "
                f"{chosen.longest_side} px a side. Use .png or .tif."
            )
