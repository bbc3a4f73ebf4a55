"""Read any image file as an upright `Picture` of its full depth."""

from __future__ import annotations

import logging
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from PIL import ExifTags, Image, ImageFile, UnidentifiedImageError

from quiltcore.cli.console import note_first_frame, without_native_messages
from quiltcore.cli.files import deep_png, deep_tiff, profiles
from quiltcore.cli.files.formats import NAMES
from quiltcore.cli.files.picture import Picture, rescaled, upright, upright_dpi
from quiltcore.errors import QuiltError

SizeCheck = Callable[[tuple[int, int]], None]

for _library in ("PIL", "imagecodecs", "tifffile"):  # a damaged file gets one line, ours
    logging.getLogger(_library).setLevel(logging.CRITICAL)


def read_picture(path: Path, check_size: SizeCheck) -> Picture:
    """`check_size` gets the stored (height, width) before any pixel is decoded, and refuses by raising."""
    try:
        if not path.stat().st_size and path.is_file():
            raise QuiltError(f"The file '{path}' is empty. Save or download it again.")
        if not path.is_file():
            raise QuiltError(f"'{path}' is not a file. Name an image file.")
        with _quiet_pillow():
            return deep_tiff.read(path, check_size) or _read_with_pillow(path, check_size)
    except (QuiltError, MemoryError):
        raise
    except (FileNotFoundError, NotADirectoryError):
        raise QuiltError(f"The file '{path}' does not exist. Check its name and folder.") from None
    except PermissionError:
        raise QuiltError(f"The file '{path}' may not be read. Check its permissions.") from None
    except UnidentifiedImageError:
        raise QuiltError(
            f"The file '{path}' is damaged, or not an image that can be read. "
            f"Save it in gray or RGB as one of {', '.join(NAMES)}."
        ) from None
    except Exception as error:  # decoders raise errors of nearly every type on a damaged file
        raise QuiltError(f"The file '{path}' is damaged ({error}). Save or download it again.") from error


@contextmanager
def _quiet_pillow() -> Iterator[None]:
    """Lift Pillow's size limit, which is below ours, and silence its warnings about odd metadata."""
    limit, Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS, None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    finally:
        Image.MAX_IMAGE_PIXELS = limit


def _read_with_pillow(path: Path, check_size: SizeCheck) -> Picture:
    # From a stream, since Pillow's memory-mapped path scrambles uncompressed TIFFs that are turned.
    with path.open("rb") as stream, Image.open(stream, formats=NAMES) as image:
        check_size((image.height, image.width))
        is_png = image.format == "PNG"
        chunks = deep_png.colour_chunks(path) if is_png else ()
        pixels = deep_png.read_pixels(path) if is_png else _deep_netpbm(path, image)
        stated_orientation = _orientation(image) if image.format == "TIFF" else None
        if pixels is None:
            with without_native_messages():
                image.load()
        # Loading a TIFF already turns it. A PNG's EXIF may follow its pixels.
        orientation = None if image.format == "TIFF" else _orientation(image)
        profile = image.info.get("icc_profile")
        is_cmyk = image.mode == "CMYK"
        picture = Picture(
            path,
            upright(_gray_or_rgb(image) if pixels is None else pixels, orientation),
            profile=None if image.mode in ("CMYK", "LAB") else profile,
            dpi=upright_dpi(_dpi(image), stated_orientation or orientation),
            png_colour_chunks=chunks,
            indexed=image.mode in ("P", "PA"),
            bilevel=image.mode == "1",
            inks=upright(np.asarray(image), orientation) if is_cmyk else None,
            ink_profile=profile if is_cmyk else None,
        )
        # A camera's MPO is a JPEG with a preview attached, not an animation.
        if image.format != "MPO" and getattr(image, "is_animated", False):
            note_first_frame(path)
        return picture


def _orientation(image: Image.Image) -> object:
    try:
        return image.getexif().get(ExifTags.Base.Orientation)
    except (SyntaxError, ValueError, OSError):  # viewers show a picture with broken EXIF as stored
        return None


def _dpi(image: Image.Image) -> tuple[float, float] | None:
    dpi = image.info.get("dpi")
    return None if dpi == (1, 1) else dpi  # Pillow's word for a TIFF that states none


def _gray_or_rgb(image: Image.Image) -> np.ndarray:
    if image.mode in ("CMYK", "LAB"):
        image = profiles.shown_as_rgb(image, image.info.get("icc_profile"))
    elif image.mode != "F":
        colour = "L" if image.mode in ("1", "L", "LA", "La") else "RGB"
        image = image.convert(colour + "A" * image.has_transparency_data)
    return np.atleast_3d(np.asarray(image))


def _deep_netpbm(path: Path, image: ImageFile.ImageFile) -> np.ndarray | None:
    """The pixels of a PGM or PPM with more than 8 bits; None for any other file."""
    if image.format != "PPM" or image.mode not in ("I", "RGB"):
        return None
    if image.mode == "I":  # Pillow scales deep gray to 16 bits
        return np.atleast_3d(np.asarray(image).astype(np.uint16))
    decoder, _, offset, details = image.tile[0]
    if decoder == "raw" or not isinstance(details, tuple) or details[-1] < 256:
        return None
    count = image.height * image.width * 3
    if decoder == "ppm_plain":
        values = np.array(path.read_bytes()[offset:].split()[:count]).astype(np.uint16)
    else:
        values = np.fromfile(path, ">u2", count, offset=offset)
    return rescaled(values.reshape(image.height, image.width, 3), np.uint16, white=details[-1])
