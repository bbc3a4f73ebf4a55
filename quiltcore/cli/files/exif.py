"""The EXIF tags that a result may have. Pillow reads and encodes them."""

from __future__ import annotations

import os
import struct
import warnings
from typing import Any, BinaryIO

from PIL import ExifTags, Image

Tags = dict[int, Any]  # a value may be a folder of further tags
CAMERA, PLACE, _COLOUR_SPACE = ExifTags.IFD.Exif, ExifTags.IFD.GPSInfo, ExifTags.IFD.Interop
JPEG_PREFIX = b"Exif\0\0"
# By Pillow's names, which are XMP's too.
MAIN_TAGS = "Artist Copyright XPAuthor DateTime Make Model WhitePoint PrimaryChromaticities"
CAMERA_TAGS = """
    DateTimeOriginal DateTimeDigitized OffsetTime OffsetTimeOriginal OffsetTimeDigitized SubsecTime
    SubsecTimeOriginal SubsecTimeDigitized ExifVersion ColorSpace Gamma
    ExposureTime FNumber ExposureProgram ExposureMode ExposureBiasValue ShutterSpeedValue ApertureValue
    MaxApertureValue BrightnessValue ISOSpeedRatings SensitivityType RecommendedExposureIndex MeteringMode
    LightSource Flash WhiteBalance SceneCaptureType Contrast Saturation Sharpness DigitalZoomRatio
    SubjectDistance FocalLength FocalLengthIn35mmFilm LensMake LensModel LensSpecification
"""
_SAFE: dict[int | None, set[int]] = {  # for each folder
    None: {*(ExifTags.Base[name] for name in MAIN_TAGS.split()), CAMERA},
    CAMERA: {*(ExifTags.Base[name] for name in CAMERA_TAGS.split()), _COLOUR_SPACE},
    _COLOUR_SPACE: {ExifTags.Interop.InteropIndex},  # by which a camera states Adobe RGB
    PLACE: set(ExifTags.GPS),
}
# What Pillow raises for tags that make no sense.
DAMAGE = (ArithmeticError, AttributeError, OSError, SyntaxError, TypeError, ValueError, struct.error)
_HEADER_BYTES, _ENTRY_BYTES = 8, 12


def tags_in(block: Image.Exif) -> Tags:
    """With their folders, for which the file must still be open. A TIFF's layers and layout stay behind."""
    camera = dict(block.get_ifd(CAMERA))
    if _COLOUR_SPACE in camera:
        camera[_COLOUR_SPACE] = block.get_ifd(_COLOUR_SPACE)
    main = {tag: block[tag] for tag in (*_SAFE[None], ExifTags.Base.Orientation) if tag in block}
    return main | {CAMERA: camera, PLACE: block.get_ifd(PLACE)} if len(block) else {}


def safe(tags: Tags, keep_location: bool, folder: int | None = None) -> Tags:
    wanted = _SAFE[folder] | ({PLACE} if keep_location and folder is None else set())
    values = {
        tag: safe(value, keep_location, tag) if tag in _SAFE else value
        for tag, value in tags.items()
        if tag in wanted
    }
    return {tag: value for tag, value in values.items() if value != {} and _is_sound(folder, tag, value)}


def encoded(tags: Tags, offset: int = _HEADER_BYTES) -> bytes:
    """As PNG and WebP hold it. The first folder will lie at `offset` in the file."""
    block = Image.Exif()
    block.endian = "<"
    # Pillow reads any text as Latin-1, but writes only ASCII, and so "?" for the copyright sign.
    block.update({tag: one.encode("latin-1") if isinstance(one, str) else one for tag, one in tags.items()})
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return block.tobytes(offset).removeprefix(JPEG_PREFIX) if tags else b""


def add_to_tiff(stream: BinaryIO, tags: Tags) -> None:
    """Add to a little-endian TIFF's first folder. Neither Pillow nor tifffile compresses one with EXIF."""
    start = stream.seek(0, os.SEEK_END)
    start += stream.write(bytes(start % 2))
    merged = start + stream.write(encoded(tags, start)[_HEADER_BYTES:])
    stream.seek(4)
    entries = {}
    for folder in (int.from_bytes(stream.read(4), "little"), start):
        stream.seek(folder)
        for _ in range(int.from_bytes(stream.read(2), "little")):
            entry = stream.read(_ENTRY_BYTES)
            entries[int.from_bytes(entry[:2], "little")] = entry
    stream.seek(merged)
    stream.writelines([struct.pack("<H", len(entries)), *map(entries.__getitem__, sorted(entries)), bytes(4)])
    stream.seek(4)
    stream.write(struct.pack("<I", merged))


def _is_sound(folder: int | None, tag: int, value: Any) -> bool:
    """A damaged file can give a tag a value that it cannot hold."""
    try:
        return bool(encoded({tag: value} if folder is None else {folder: {tag: value}}))
    except DAMAGE:
        return False
