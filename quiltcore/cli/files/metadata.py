"""What a file says about its picture: gathered from one format, and put into another."""

from __future__ import annotations

import re
import struct
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from quiltcore.cli.console import note
from quiltcore.cli.files import exif, iptc, xmp

Chunk = tuple[bytes, bytes]
COMMENT, TAKEN = "Comment", "Creation Time"
# The facts that every kind of metadata can state: PNG's keyword, EXIF's tag, and IPTC's dataset.
_CREDITS = (
    ("Description", exif.DESCRIPTION, iptc.CAPTION),
    ("Author", exif.ARTIST, iptc.BYLINE),
    ("Copyright", exif.COPYRIGHT, iptc.COPYRIGHT),
)
DATE_AND_CREDITS = {TAKEN, *(keyword for keyword, _, _ in _CREDITS)}
_XMP_KEYWORD, _RAW_KEYWORD = "XML:com.adobe.xmp", "Raw profile type "
_XMP_JPEG_PREFIX = b"http://ns.adobe.com/xap/1.0/\0"
_LONGEST_JPEG_SEGMENT = 65533
LONGEST_TEXT = 1 << 26
# Scientific TIFFs describe their own layout, which a result does not have.
_LAYOUT = re.compile(rb'\{"shape"|ImageJ=|<\?xml')


@dataclass(frozen=True)
class Metadata:
    """`texts` go by PNG's keywords. `orientation` is the one that was stated, and is never written."""

    tags: exif.Tags = field(default_factory=dict)
    xmp: bytes = b""
    iptc: bytes = b""
    texts: Mapping[str, str] = field(default_factory=dict)
    orientation: int | None = None

    def __bool__(self) -> bool:
        return bool(self.tags or self.xmp or self.iptc or self.texts)


def _gathered(tags: exif.Tags, packet: bytes, block: bytes, texts: Mapping[str, str]) -> Metadata:
    tags = dict(tags)
    turn, *inner = (tags.pop(tag, None) for tag in (exif.ORIENTATION, exif.XMP, exif.IPTC, exif.PHOTOSHOP))
    inner_packet, inner_block, resources = map(_content, inner)
    if _LAYOUT.match(_content(tags.get(exif.DESCRIPTION))):
        del tags[exif.DESCRIPTION]
    packet = packet or inner_packet
    block = block or inner_block or iptc.in_resources(resources)[0]
    orientation = turn.number if isinstance(turn, exif.Value) else xmp.orientation(packet)
    return Metadata(tags, packet, iptc.cleaned(block), texts, orientation)


def of_tiff(path: Path) -> Metadata:
    with path.open("rb") as stream:
        return _gathered(exif.read(stream), b"", b"", {})


def of_png(chunks: Iterable[Chunk]) -> Metadata:
    block, texts, raw = b"", {}, {}
    for kind, content in chunks:
        if kind == b"eXIf":
            block = content
        elif kind in (b"tEXt", b"zTXt", b"iTXt"):
            with suppress(ValueError, zlib.error):
                keyword, text = _png_text(kind, content)
                if keyword.startswith(_RAW_KEYWORD):  # as GIMP and ImageMagick store EXIF and IPTC
                    _name, _length, digits = text.lstrip().split("\n", 2)
                    raw[keyword.removeprefix(_RAW_KEYWORD).lower()] = bytes.fromhex(digits)
                elif not keyword.startswith("exif:"):  # ImageMagick's copies, of the old orientation too
                    texts[keyword] = text
    captions = raw.get("iptc") or raw.get("8bim", b"")
    return _gathered(
        exif.from_block(block or raw.get("exif") or raw.get("app1", b"")),
        texts.pop(_XMP_KEYWORD, "").encode() or raw.get("xmp", b""),
        iptc.in_resources(captions)[0] or captions,
        texts,
    )


def of_pillow(image: Any, path: Path) -> Metadata:
    """Of an open file in any other format."""
    segments = [content for _, content in getattr(image, "applist", ())]

    def in_segments(prefix: bytes) -> bytes:
        return b"".join(content[len(prefix) :] for content in segments if content.startswith(prefix))

    resources = in_segments(iptc.JPEG_PREFIX) + b"".join(
        iptc.as_resource(content, number) for number, _, content in getattr(image, "resources", ())
    )
    captions, block, packet = iptc.in_resources(resources)
    if image.format == "JPEG2000":
        from quiltcore.cli.files import jp2

        block, packet, captions = jp2.blocks(path.read_bytes())
    comment = image.info.get("comment")
    if isinstance(comment, bytes) and comment.startswith(b"Created by OpenJPEG"):
        comment = None
    return _gathered(
        exif.from_block(image.info.get("exif") or block),
        in_segments(_XMP_JPEG_PREFIX) or image.info.get("xmp") or packet,
        captions,
        {COMMENT: _decoded(comment)} if comment and isinstance(comment, bytes) else {},
    )


def for_result(metadata: Metadata, path: Path) -> Metadata:
    """Without what shows or describes the old pixels. The other kinds are read without it."""
    packet = xmp.cleaned(metadata.xmp) if metadata.xmp else b""
    if packet is None:
        note(f"'{path}' gets no XMP metadata, since its source's cannot be read.")
    return replace(metadata, xmp=packet or b"")


def passed_on(metadata: Metadata, path: Path, *, keep_location: bool, is_reframed: bool) -> Metadata:
    """What a result gets. If it `is_reframed`, nothing lies where the old tags say."""
    if not keep_location:
        metadata = replace(
            metadata, tags={tag: value for tag, value in metadata.tags.items() if tag != exif.PLACE}
        )
    if not is_reframed:
        return metadata
    if xmp.PANORAMA.encode() in metadata.xmp:
        note(f"'{path}' is not tagged as a panorama, since its source's tags state another size.")
    return replace(metadata, xmp=xmp.cleaned(metadata.xmp, reframed=True) or metadata.xmp)


def plain_texts(metadata: Metadata) -> dict[str, str]:
    """The texts, and the credits and date from wherever they are stated."""
    datasets, camera = dict(iptc.datasets(metadata.iptc)), metadata.tags.get(exif.EXIF_TAGS)
    found = {word: _content(metadata.tags.get(tag)) or datasets.get(key, b"") for word, tag, key in _CREDITS}
    taken = camera.get(exif.DATE_TAKEN) if isinstance(camera, Mapping) else None
    found[TAKEN] = _content(taken or metadata.tags.get(exif.DATE)) or datasets.get(iptc.DATE, b"")
    texts = {keyword: _decoded(content) for keyword, content in found.items()}
    return {**{keyword: text for keyword, text in texts.items() if text}, **metadata.texts}


def as_tags(metadata: Metadata) -> dict[int, Any]:
    """EXIF for a format that has no texts, and may have no IPTC: their credits and date go into it."""
    texts, tags = plain_texts(metadata), dict[int, Any](metadata.tags)
    for keyword, tag, _ in _CREDITS:
        if keyword in texts:
            tags.setdefault(tag, _text_value(texts[keyword]))
    date = re.match(r"(\d{4})\D?(\d\d)\D?(\d\d)(?:\D(\d\d:\d\d:\d\d))?", texts.get(TAKEN, ""))
    if date and exif.DATE not in tags:
        taken = _text_value(f"{date[1]}:{date[2]}:{date[3]} {date[4] or '00:00:00'}")
        tags[exif.EXIF_TAGS] = {exif.DATE_TAKEN: taken, **tags.get(exif.EXIF_TAGS, {})}
    return tags


def as_tiff_tags(metadata: Metadata) -> exif.Tags:
    tags = _tags_with_comment(metadata)
    for tag, kind, content in (
        (exif.XMP, exif.BYTES, metadata.xmp),
        (exif.IPTC, exif.UNDEFINED, metadata.iptc),
    ):
        if content:
            tags[tag] = exif.Value(kind, content)
    return tags


def as_jp2_blocks(metadata: Metadata) -> list[bytes]:
    tags = as_tags(metadata)
    return [exif.as_block(tags) if tags else b"", metadata.xmp, metadata.iptc]


def as_png_chunks(metadata: Metadata) -> Iterator[Chunk]:
    if metadata.tags:
        yield b"eXIf", exif.as_block(metadata.tags)
    texts = {**metadata.texts, _XMP_KEYWORD: metadata.xmp.decode()}
    if metadata.iptc:
        resources = iptc.as_resource(metadata.iptc)
        texts[_RAW_KEYWORD + "iptc"] = f"\niptc\n{len(resources):8}\n{resources.hex()}\n"
    for keyword, text in texts.items():
        if text.isascii() and text and keyword != _XMP_KEYWORD:
            yield b"tEXt", keyword.encode("latin-1") + b"\0" + text.encode()
        elif text:
            yield b"iTXt", keyword.encode("latin-1") + bytes(5) + text.encode()


def as_save_options(metadata: Metadata, format_name: str, path: Path) -> dict[str, Any]:
    """For Pillow, in the formats other than PNG and TIFF."""
    if format_name == "JPEG":
        return {"extra": b"".join(_jpeg_segments(metadata, path))}
    if format_name in ("WEBP", "AVIF"):
        tags = _tags_with_comment(metadata)
        return {"exif": exif.as_block(tags) if tags else b"", "xmp": metadata.xmp}
    if format_name == "JPEG2000":
        return {"comment": metadata.texts[COMMENT].encode()} if COMMENT in metadata.texts else {}
    texts = plain_texts(metadata)
    lines = [text if keyword == COMMENT else f"{keyword}: {text}" for keyword, text in texts.items()]
    return {"comment": "\n".join(lines).encode()} if lines else {}


def _jpeg_segments(metadata: Metadata, path: Path) -> Iterator[bytes]:
    tags = as_tags(metadata)
    for name, marker, prefix, content in (
        ("EXIF", 0xE1, exif.JPEG_PREFIX, tags and exif.as_block(tags)),
        ("XMP", 0xE1, _XMP_JPEG_PREFIX, metadata.xmp),
        ("IPTC", 0xED, iptc.JPEG_PREFIX, metadata.iptc and iptc.as_resource(metadata.iptc)),
        ("comment", 0xFE, b"", metadata.texts.get(COMMENT, "").encode()),
    ):
        if len(prefix) + len(content) > _LONGEST_JPEG_SEGMENT:
            note(f"'{path}' cannot hold its source's {name}, of {len(content)} bytes. PNG and TIFF keep it.")
        elif isinstance(content, bytes) and content:
            yield struct.pack(">BBH", 0xFF, marker, 2 + len(prefix) + len(content)) + prefix + content


def _tags_with_comment(metadata: Metadata) -> dict[int, Any]:
    tags = as_tags(metadata)
    if COMMENT in metadata.texts:
        tags.setdefault(exif.DESCRIPTION, _text_value(metadata.texts[COMMENT]))
    return tags


def _png_text(kind: bytes, content: bytes) -> tuple[str, str]:
    keyword, text = content.split(b"\0", 1)
    is_packed = kind == b"zTXt" or (kind == b"iTXt" and text.startswith(b"\1"))
    if kind != b"tEXt":
        text = text[1:] if kind == b"zTXt" else text[2:].split(b"\0", 2)[-1]
    return keyword.decode("latin-1"), _decoded(
        zlib.decompressobj().decompress(text, LONGEST_TEXT) if is_packed else text
    )


def _content(value: object) -> bytes:
    return value.content if isinstance(value, exif.Value) else b""


def _text_value(text: str) -> exif.Value:
    return exif.Value(exif.TEXT, text.encode() + b"\0")


def _decoded(content: bytes) -> str:
    """Whatever the standards say, programs write both UTF-8 and Latin-1."""
    try:
        return content.decode().rstrip("\0 ")
    except UnicodeDecodeError:
        return content.decode("latin-1").rstrip("\0 ")
