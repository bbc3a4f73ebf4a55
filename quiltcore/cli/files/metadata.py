"""What a file says about its picture: gathered from one format, sifted, and put into another.

A result gets only what is listed as safe. Anything else may name a person or a place, or show the old pixels.
"""

from __future__ import annotations

import re
import struct
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from PIL import ExifTags, Image, PngImagePlugin

from quiltcore.cli.console import note
from quiltcore.cli.files import exif, iptc, jp2, xmp

Tag = ExifTags.Base
Chunk = tuple[bytes, bytes]
TAKEN = "Creation Time"
# The credits that every kind of metadata can state: PNG's keyword, EXIF's tag, and IPTC's dataset.
_CREDITS = (("Author", Tag.Artist, iptc.BYLINE), ("Copyright", Tag.Copyright, iptc.COPYRIGHT))
_SAFE_TEXTS = ("Author", "Artist", "Copyright", "License", "Disclaimer", TAKEN)
_XMP_KEYWORD, _RAW_KEYWORD = "XML:com.adobe.xmp", "Raw profile type "
_XMP_JPEG_PREFIX = b"http://ns.adobe.com/xap/1.0/\0"
_EXIF_RESOURCE, _XMP_RESOURCE = 1058, 1060  # Photoshop's numbers
_LONGEST_JPEG_SEGMENT = 65533


@dataclass(frozen=True)
class Metadata:
    """`texts` go by PNG's keywords."""

    tags: exif.Tags = field(default_factory=dict)
    xmp: bytes = b""
    iptc: bytes = b""
    texts: Mapping[str, str] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.tags or self.xmp or self.iptc or self.texts)

    @property
    def orientation(self) -> object:
        stated = re.search(rb"tiff:Orientation(?:=[\"']|>)([1-8])", self.xmp)
        return self.tags.get(Tag.Orientation, stated and int(stated[1]))


def of_tiff(path: Path) -> Metadata:
    """Pillow cannot open every TIFF, but can read the tags of any."""
    import tifffile

    with tifffile.TiffFile(path) as tiff:
        page, block, tags = tiff.pages[0], Image.Exif(), exif.Tags()
        block.endian, block.bigtiff = tiff.byteorder, tiff.is_bigtiff
        with suppress(*exif.DAMAGE):
            block.load_from_fp(tiff.filehandle, page.offset)
            tags = exif.tags_in(block)
        values = (page.tags.valueof(tag, b"") for tag in (Tag.XMLPacket, Tag.IPTCNAA, Tag.ImageResources))
        packet, captions, resources = (one if isinstance(one, bytes) else str(one).encode() for one in values)
    return Metadata(tags, packet, captions or resources)


def of_pillow(image: Any, path: Path) -> Metadata:
    """Of a loaded file in any other format."""
    texts = {keyword: _decoded(text) for keyword, text in getattr(image, "text", {}).items()}
    info = {key: value for key, value in image.info.items() if key not in texts}
    resources = {number: content for number, _, content in getattr(image, "resources", ())}
    resources |= info.get("photoshop", {})
    for _, content in getattr(image, "applist", ()):  # before Pillow 11, a JPEG's XMP is only there
        if content.startswith(_XMP_JPEG_PREFIX):
            resources[_XMP_RESOURCE] = content.removeprefix(_XMP_JPEG_PREFIX)
    if image.format == "JPEG2000":
        resources = dict(zip((_EXIF_RESOURCE, _XMP_RESOURCE, iptc.RESOURCE), jp2.blocks(path.read_bytes())))
    block, tags = Image.Exif(), exif.Tags()
    with suppress(*exif.DAMAGE):
        block.load(info.get("exif") or resources.get(_EXIF_RESOURCE) or _raw_profile(texts, "exif", "APP1"))
        tags = exif.tags_in(block)
    packet = texts.get(_XMP_KEYWORD, "").encode() or info.get("xmp") or resources.get(_XMP_RESOURCE)
    return Metadata(
        tags,
        packet or _raw_profile(texts, "xmp"),
        resources.get(iptc.RESOURCE) or _raw_profile(texts, "iptc", "8bim"),
        _texts_in(_decoded(info.get("comment"))) | texts,
    )


def passed_on(metadata: Metadata, path: Path, *, keep_location: bool, is_reframed: bool) -> Metadata:
    """The safe part, for a result at `path`. If that `is_reframed`, a panorama's geometry is untrue."""
    packet = metadata.xmp and xmp.safe(metadata.xmp, keep_location, keep_panorama=not is_reframed)
    if packet is None:
        note(f"'{path}' gets no XMP metadata, since its source's cannot be read.")
    elif is_reframed and xmp.PANORAMA.encode() in metadata.xmp:
        note(f"'{path}' is not tagged as a panorama, since its source's tags state another size.")
    return Metadata(
        exif.safe(metadata.tags, keep_location),
        packet or b"",
        iptc.safe(metadata.iptc, keep_location),
        {keyword.title(): text for keyword, text in metadata.texts.items() if keyword.title() in _SAFE_TEXTS},
    )


def plain_texts(metadata: Metadata) -> dict[str, str]:
    """The texts, and the credits and date from wherever they are stated."""
    tags, datasets = metadata.tags, dict(iptc.datasets(metadata.iptc))
    found = {keyword: tags.get(tag) or datasets.get(key) for keyword, tag, key in _CREDITS}
    taken = tags.get(exif.CAMERA, {}).get(Tag.DateTimeOriginal)
    found[TAKEN] = taken or tags.get(Tag.DateTime) or datasets.get(iptc.DATE)
    return {
        **{keyword: _decoded(text) for keyword, text in found.items() if _decoded(text)},
        **metadata.texts,
    }


def as_tags(metadata: Metadata) -> dict[int, Any]:
    """EXIF for a format that has no texts, and may have no IPTC: their credits and date go into it."""
    texts, tags = plain_texts(metadata), dict(metadata.tags)
    for keyword, tag, _ in _CREDITS:
        if keyword in texts:
            tags.setdefault(tag, texts[keyword].encode())
    date = re.match(r"(\d{4})\D?(\d\d)\D?(\d\d)(?:\D(\d\d:\d\d:\d\d))?", texts.get(TAKEN, ""))
    if date and Tag.DateTime not in tags:
        taken = f"{date[1]}:{date[2]}:{date[3]} {date[4] or '00:00:00'}"
        tags[exif.CAMERA] = {Tag.DateTimeOriginal: taken, **tags.get(exif.CAMERA, {})}
    return tags


def as_tiff_tags(metadata: Metadata) -> exif.Tags:
    blocks: exif.Tags = {Tag.XMLPacket: metadata.xmp, Tag.IPTCNAA: metadata.iptc}
    return as_tags(metadata) | {tag: block for tag, block in blocks.items() if block}


def as_blocks(metadata: Metadata) -> tuple[bytes, bytes, bytes]:
    """EXIF, XMP and IPTC."""
    return exif.encoded(as_tags(metadata)), metadata.xmp, metadata.iptc


def as_png_chunks(metadata: Metadata) -> list[Chunk]:
    info = PngImagePlugin.PngInfo()
    for keyword, text in metadata.texts.items():
        info.add_text(keyword, text)
    if metadata.tags:
        info.add(b"eXIf", exif.encoded(metadata.tags))
    if metadata.xmp:
        info.add_itxt(_XMP_KEYWORD, metadata.xmp.decode())
    if metadata.iptc:
        resource = iptc.as_resource(metadata.iptc)
        info.add_text(_RAW_KEYWORD + "iptc", f"\niptc\n{len(resource):8}\n{resource.hex()}\n")
    return [chunk[:2] for chunk in info.chunks]


def as_save_options(metadata: Metadata, format_name: str, path: Path) -> dict[str, Any]:
    """For the formats in which Pillow writes metadata."""
    if format_name == "JPEG":
        return {"extra": b"".join(_jpeg_segments(metadata, path))}
    if format_name == "GIF":
        lines = (f"{keyword}: {text}" for keyword, text in plain_texts(metadata).items())
        return {"comment": "\n".join(lines).encode()}
    return dict(zip(("exif", "xmp"), as_blocks(metadata))) if format_name in ("WEBP", "AVIF") else {}


def _jpeg_segments(metadata: Metadata, path: Path) -> Iterator[bytes]:
    """Pillow has no option for IPTC, and none for XMP before version 11."""
    tags, packet, captions = as_blocks(metadata)
    for name, marker, prefix, content in (
        ("EXIF", 0xE1, exif.JPEG_PREFIX, tags),
        ("XMP", 0xE1, _XMP_JPEG_PREFIX, packet),
        ("IPTC", 0xED, b"Photoshop 3.0\0", captions and iptc.as_resource(captions)),
    ):
        if len(prefix) + len(content) > _LONGEST_JPEG_SEGMENT:
            note(f"'{path}' cannot hold its source's {name}, of {len(content)} bytes. PNG and TIFF keep it.")
        elif content:
            yield struct.pack(">BBH", 0xFF, marker, 2 + len(prefix) + len(content)) + prefix + content


def _raw_profile(texts: Mapping[str, str], *names: str) -> bytes:
    """A block as GIMP and ImageMagick store it in a PNG: its name, its length, and then hex digits."""
    for name in names:
        with suppress(KeyError, IndexError, ValueError):
            return bytes.fromhex(texts[_RAW_KEYWORD + name].lstrip().split("\n", 2)[2])
    return b""


def _texts_in(comment: str) -> dict[str, str]:
    """A comment's copyright notice, and its lines such as "Author: a name"."""
    notices = re.findall(r"(?im)^(?:copyright|\(c\)|©).+", comment)
    return dict([("Copyright", notice) for notice in notices] + re.findall(r"(?m)^([\w ]+): (.+)", comment))


def _decoded(text: object) -> str:
    """Whatever the standards say, programs write both UTF-8 and Latin-1. Pillow takes either for Latin-1."""
    text = text.decode("latin-1") if isinstance(text, bytes) else text
    if not isinstance(text, str):
        return ""
    with suppress(UnicodeError):
        text = text.encode("latin-1").decode()
    return text.rstrip("\0 ")
