"""Read any image file as an upright `Picture` of its full depth."""

from __future__ import annotations

import logging
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import BinaryIO

import numpy as np
from PIL import Image, ImageFile, UnidentifiedImageError

from quiltcore.cli.console import note, note_first_frame, without_native_messages
from quiltcore.cli.files import metadata, palettes, profiles, spaces
from quiltcore.cli.files.formats import RAW, foreign, require
from quiltcore.cli.files.picture import Picture, SizeCheck, rescaled, upright, upright_dpi
from quiltcore.errors import QuiltError

_COMMON = ("JPEG", "PNG", "GIF", "BMP", "PPM")  # Pillow knows these without loading its forty other plug-ins
# EPS starts Ghostscript, IPTC opens whatever it wraps, and WMF is drawn by Windows. The rest are stubs.
_UNSAFE = ("EPS", "IPTC", "WMF", "BUFR", "GRIB", "HDF5", "MPEG")
_NO_ANIMATIONS = ("MPO", "PSD")  # their further frames are a camera's preview, and layers
_FROM_PHONES = ("JPEG", "MPO", "HEIF", "AVIF")
_ATTACHMENTS = {  # by the words that announce them
    "HDR gain map": (rb"hdr-gain-map/", rb"aux:hdrgainmap", rb"iso:ts:21496", rb"\0\0tmap"),
    "film": (rb"MotionPhoto(\W+1|_Data)", rb"MicroVideo\W+1"),
    "depth map": (rb"photos/(dd/)?1.0/depthmap/",),
}
_HEAD_BYTES = 512
_BAND_PIXELS = 1 << 18

for _library in ("PIL", "imagecodecs", "tifffile"):  # a damaged file gets one line, ours
    logging.getLogger(_library).setLevel(logging.CRITICAL)


def read_picture(path: Path, check_size: SizeCheck) -> Picture:
    """`check_size` gets the stored (height, width) before any pixel is decoded, and refuses by raising."""
    head = _head(path)
    try:
        with _quiet_pillow():
            return _read(path, head, check_size)
    except (QuiltError, MemoryError):
        raise
    except Exception as error:  # decoders raise errors of nearly every type
        raise _unreadable(path, error) from error


@cache
def readable_suffixes() -> set[str]:
    """With those that need an extra, since the error for such a file names it."""
    known = Image.registered_extensions()
    own = {suffix for suffix, name in known.items() if name in Image.OPEN and name not in _UNSAFE}
    return own | {".exr", ".hdr", ".heic", ".heif", ".hif"}


def _head(path: Path) -> bytes:
    try:
        path.stat()
        if not path.is_file():
            raise QuiltError(f"'{path}' is not a file. Name an image file.")
        with path.open("rb") as stream:
            head = stream.read(_HEAD_BYTES)
    except (FileNotFoundError, NotADirectoryError):
        raise QuiltError(f"The file '{path}' does not exist. Check its name and folder.") from None
    except OSError as error:
        raise QuiltError(f"The file '{path}' cannot be opened ({error.strerror}).") from None
    if not head:
        raise QuiltError(f"The file '{path}' is empty. Save or download it again.")
    return head


def _read(path: Path, head: bytes, check_size: SizeCheck) -> Picture:
    """Each library is imported only for a file that needs it."""
    if head.startswith((b"v/1\1", b"#?")):
        from quiltcore.cli.files import hdr

        return (hdr.read_radiance if head.startswith(b"#?") else hdr.read_exr)(path, check_size)
    if head.startswith(b"II*\0\x10\0\0\0CR\2"):  # Canon's would pass for a TIFF of its preview
        raise foreign(path, RAW)
    if re.match(rb"II[*+]\0|MM\0[*+]", head):
        from quiltcore.cli.files import deep_tiff

        picture = deep_tiff.read(path, check_size)
        try:
            return picture or _read_with_pillow(path, head, check_size)
        except OSError:  # tifffile knows more layouts and compressions
            if picture := deep_tiff.read(path, check_size, any_depth=True):
                return picture
            raise
    if re.match(rb"ftyp(he[iv]|m[is]f1)", head[4:]) and b"avif" not in head[:32]:
        require("pillow_heif", path, "HEIC")
        import pillow_heif

        pillow_heif.register_heif_opener()
    return _read_with_pillow(path, head, check_size)


def _unreadable(path: Path, error: Exception) -> QuiltError:
    suffix = path.suffix.lower()
    if suffix == ".zip":
        return QuiltError(f"The file '{path}' is an archive. Unpack it first.")
    if suffix and suffix not in readable_suffixes():
        return foreign(path, f"in the format {suffix[1:].upper()}")
    is_unknown = isinstance(error, UnidentifiedImageError)
    fault = "not an image in a format that can be read" if is_unknown else f"of a rare kind ({error})"
    return QuiltError(f"The file '{path}' is damaged, or {fault}. Save or download it again, as PNG or TIFF.")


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


def _opened(stream: BinaryIO) -> ImageFile.ImageFile:
    from PIL import PngImagePlugin

    PngImagePlugin.MAX_TEXT_CHUNK = 1 << 26  # Photoshop's XMP can be far above Pillow's 1 MB
    with suppress(UnidentifiedImageError):
        return Image.open(stream, formats=_COMMON)
    Image.init()
    return Image.open(stream, formats=[name for name in Image.ID if name not in (*_COMMON, *_UNSAFE)])


def _read_with_pillow(path: Path, head: bytes, check_size: SizeCheck) -> Picture:
    # From a stream, since Pillow's memory-mapped path scrambles uncompressed TIFFs that are turned.
    with path.open("rb") as stream, _opened(stream) as image:
        check_size((image.height, image.width))
        content = path.read_bytes() if image.format in _FROM_PHONES else b""
        is_by_code = image.format in ("HEIF", "AVIF") and not image.info.get("icc_profile")
        colour_chunks = spaces.code_points(content) if is_by_code else ()
        pixels, palette = _deep_netpbm(path, image), None
        if pixels is None:
            with without_native_messages():
                image.load()
        facts = metadata.of_tiff(path) if image.format == "TIFF" else metadata.of_pillow(image, path)
        if image.format == "PNG":
            from quiltcore.cli.files import deep_png

            colour_chunks, pixels = deep_png.colour_chunks(path), deep_png.read_pixels(path, image)
        if pixels is None:
            palette, pixels = palettes.palette_of(image, head), _gray_or_rgb(image)
            if (
                pixels.dtype == np.uint8
                and (bits := image.info.get("bit_depth") or _stated_bits(image.format, head)) > 8
            ):
                note(f"'{path}' is read with 8 of its {bits} bits a channel. Export it as TIFF to keep them.")
        orientation = None if image.format == "TIFF" else facts.orientation  # loading a TIFF turns it
        profile = image.info.get("icc_profile")
        is_cmyk = image.mode == "CMYK"
        picture = Picture(
            path,
            upright(pixels, orientation),
            profile=None if image.mode in ("CMYK", "LAB") else profile,
            dpi=upright_dpi(_dpi(image), facts.orientation),
            png_colour_chunks=colour_chunks,
            indexed=image.mode in ("P", "PA") or palette is not None,
            bilevel=image.mode == "1",
            inks=upright(_as_array(image), orientation) if is_cmyk else None,
            ink_profile=profile if is_cmyk else None,
            indices=None if palette is None else upright(np.asarray(image), orientation),
            palette=palette,
            metadata=facts,
            attachments=_attachments(content),
        )
        if image.format not in _NO_ANIMATIONS and getattr(image, "is_animated", False):
            note_first_frame(path)
        return picture


def _attachments(content: bytes) -> tuple[str, ...]:
    return tuple(
        name for name, signs in _ATTACHMENTS.items() if any(re.search(sign, content) for sign in signs)
    )


def _dpi(image: Image.Image) -> tuple[float, float] | None:
    dpi = image.info.get("dpi")
    # PCX has a size in pixels there as often as not. The other is Pillow's word for a TIFF that states none.
    return None if image.format == "PCX" or dpi == (1, 1) else dpi


def _stated_bits(format_name: str | None, head: bytes) -> int:
    """The depth of a file in one of the formats whose colours Pillow cuts to 8 bits."""
    if format_name == "SGI":
        return 8 * head[3]
    box, distance, bias = {"JPEG2000": (b"ihdr", 14, 1), "AVIF": (b"pixi", 9, 0)}.get(
        format_name or "", (b"", 0, 0)
    )
    place = head.find(box) + distance
    return (head[place] & 0x7F) + bias if box and distance <= place < len(head) else 8


def _gray_or_rgb(image: Image.Image) -> np.ndarray:
    if image.mode in ("CMYK", "LAB"):
        return _as_array(profiles.shown_as_rgb(image, image.info.get("icc_profile")))
    if image.mode.startswith("I;16"):
        return _as_array(image).astype(np.uint16)
    if image.mode in ("F", "I"):
        return _as_array(image)
    mode = ("L" if image.mode in ("1", "L", "LA", "La") else "RGB") + "A" * image.has_transparency_data
    return _as_array(image if image.mode == mode else image.convert(mode))


def _as_array(image: Image.Image) -> np.ndarray:
    """Band by band, since Pillow hands over a whole picture by way of two more copies."""
    width, height = image.size
    rows = max(_BAND_PIXELS // width, 1)
    model = np.atleast_3d(np.asarray(image.crop((0, 0, 1, 1))))
    pixels = np.empty((height, width, model.shape[2]), model.dtype)
    for top in range(0, height, rows):
        pixels[top : top + rows] = np.atleast_3d(
            np.asarray(image.crop((0, top, width, min(top + rows, height))))
        )
    return pixels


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
