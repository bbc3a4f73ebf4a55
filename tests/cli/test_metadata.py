import base64
import struct
from io import BytesIO
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image, PngImagePlugin

from quiltcore.cli.files import exif
from quiltcore.cli.files.metadata import plain_texts
from tests.cli.pictures import load, noise, store

NOTICE, TAKEN = "© Café 壁", "2020:01:02 03:04:05"
THUMBNAIL = b"\xff\xd8\xff\xe0 what was removed \xff\xd9"
XMP = f"""<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">
<rdf:Description xmlns:xap="http://ns.adobe.com/xap/1.0/" xmlns:tiff="http://ns.adobe.com/tiff/1.0/"
 xmlns:maker="urn:maker" xap:Rating="4" tiff:Orientation="6"
 maker:Old="{base64.b64encode(THUMBNAIL).decode()}">
<xap:Thumbnails>what was removed</xap:Thumbnails></rdf:Description></rdf:RDF></x:xmpmeta>""".encode()
CAPTION = b"\x1c\x02\x78\0\x06a wall"


def segment(marker, content):
    return struct.pack(">BBH", 0xFF, marker, len(content) + 2) + content


def resource(number, content):
    return b"8BIM" + struct.pack(">HHI", number, 0, len(content)) + content + bytes(len(content) % 2)


def camera_exif():
    """Big-endian, turned, and with a thumbnail in each place that has one."""
    tags = Image.Exif()
    tags.update({274: 6, 271: "a maker", 33432: NOTICE.encode()})
    tags[34665] = {36867: TAKEN, 33434: 0.25, 37500: THUMBNAIL, 40962: 48}
    tags[34853] = {1: "N", 2: (1.0, 2.0, 3.5)}
    return tags.tobytes() + THUMBNAIL


@pytest.fixture(autouse=True)
def photo():
    plain = BytesIO()
    Image.fromarray(noise()).save(plain, "JPEG")
    captions = resource(1036, THUMBNAIL) + resource(1028, CAPTION + b"\x1c\x02\xca\0\x18" + THUMBNAIL)
    segments = [
        segment(0xE1, camera_exif()),
        segment(0xE1, b"http://ns.adobe.com/xap/1.0/\0" + XMP),
        segment(0xED, b"Photoshop 3.0\0" + captions),
        segment(0xFE, b"a remark"),
    ]
    Path("in.jpg").write_bytes(b"\xff\xd8" + b"".join(segments) + plain.getvalue()[2:] + THUMBNAIL)


def as_pillow_reads(name):
    with Image.open(name) as image:
        image.load()
        tags = image.getexif()
    with Image.open(name) as image:
        return dict(tags), image.getexif().get_ifd(34665), image.getexif().get_ifd(34853)


@pytest.mark.parametrize("first", ["jpg", "png", "tif", "webp", "jp2"])
@pytest.mark.parametrize("second", ["jpg", "png", "tif", "webp"])
def test_a_photo_keeps_its_facts_from_format_to_format_and_no_thumbnail(succeed, first, second):
    assert (
        succeed(f"fill in.jpg a.{first} --extend 1 --keep-location").err
        == succeed(f"tileable a.{first} b.{second} --keep-location").err
        == ""
    )
    main, camera, place = as_pillow_reads(f"b.{second}")
    assert (main[271], main[33432].encode("latin-1").decode()) == ("a maker", NOTICE)
    assert camera == {36867: TAKEN, 33434: 0.25} and place == {1: "N", 2: (1, 2, 3.5)}
    result = load(f"b.{second}")
    assert result.size == (50, 42) and main.get(274, 1) == 1
    assert b'Rating="4"' in result.metadata.xmp and plain_texts(result.metadata)["Description"] == "a wall"
    for content in (Path(f"b.{second}").read_bytes(), result.metadata.iptc):
        assert b"what was removed" not in content and b"/9j/" not in content


@pytest.mark.parametrize("name", ["out.png", "out.tif"])
def test_a_deep_photo_keeps_them(succeed, name):
    store("in.tif", noise(3, np.uint16), metadata=load("in.jpg").metadata)
    succeed(f"tileable in.tif {name}")
    assert plain_texts(load(name).metadata)["Copyright"] == NOTICE and load(name).pixels.dtype == np.uint16
    with tifffile.TiffFile("in.tif") as tiff:
        assert tiff.pages[0].tags["ExifTag"].value["DateTimeOriginal"] == TAKEN


@pytest.mark.parametrize("layout", [{"byteorder": ">"}, {"bigtiff": True}])
def test_a_tiffs_credits_are_kept_and_its_layout_is_not(succeed, layout):
    tifffile.imwrite("in.tif", noise(3, np.uint16), extratags=[(315, "s", 0, "someone", False)], **layout)
    succeed("fill in.tif out.tif --extend 2")
    assert plain_texts(load("out.tif").metadata) == {"Author": "someone"}
    assert tifffile.imread("out.tif").shape == (44, 52, 3)


def test_a_pngs_texts_stay_and_its_credits_reach_a_jpeg(succeed):
    texts, block = PngImagePlugin.PngInfo(), camera_exif()
    texts.add_text("Title", "Mur à 壁", zip=True)
    texts.add_text("Author", "someone")
    texts.add_text("Raw profile type exif", f"\nexif\n{len(block):8}\n{block.hex()}\n", zip=True)
    Image.fromarray(noise()).save("in.png", pnginfo=texts)
    succeed("tileable in.png out.png")
    with Image.open("out.png") as image:
        assert image.text == {"Title": "Mur à 壁", "Author": "someone"} and image.size == (40, 48)
    succeed("tileable in.png out.jpg")
    main, camera, _ = as_pillow_reads("out.jpg")
    assert (main[315], camera[36867]) == ("someone", TAKEN)


def test_captions_as_exiftool_puts_them_in_a_png():
    texts, block = PngImagePlugin.PngInfo(), resource(1028, CAPTION)
    texts.add_text("Raw profile type iptc", f"\nIPTC profile\n{len(block):8}\n{block.hex()}\n", zip=True)
    Image.fromarray(noise()).save("in.png", pnginfo=texts)
    assert plain_texts(load("in.png").metadata) == {"Description": "a wall"}


def test_a_unicode_comment_follows_the_byte_order(succeed):
    tags = Image.Exif()
    tags[34665] = {37510: b"UNICODE\0" + NOTICE.encode("utf-16-be")}
    Image.fromarray(noise()).save("in.jpg", exif=tags)
    succeed("tileable in.jpg out.jpg")
    assert b"Exif\0\0II" in Path("out.jpg").read_bytes()
    assert as_pillow_reads("out.jpg")[1][37510][8:].decode("utf-16-le") == NOTICE


def test_a_format_that_holds_less_says_so(succeed):
    assert "only the date and credits" in succeed("tileable in.jpg out.gif").err
    with Image.open("out.gif") as image:
        assert all(text.encode() in image.info["comment"] for text in (NOTICE, TAKEN, "a remark"))
    assert "cannot hold its source's date" in succeed("tileable in.jpg out.bmp").err


@pytest.mark.parametrize(
    ("line", "is_kept"),
    [
        ("transfer other.png in.jpg out.jpg --mask mask.png", True),
        ("transfer other.png in.jpg out.jpg", False),
        ("synthesize in.jpg out.jpg", False),
        ("fill in.jpg mask.png out.jpg --no-metadata", False),
    ],
)
def test_only_a_retouched_photo_keeps_them(succeed, line, is_kept):
    store("other.png", noise(seed=1))
    store("mask.png", np.pad(np.full((16, 8), 255, np.uint8), 16))
    succeed(line)
    assert (b"a maker" in Path("out.jpg").read_bytes()) == is_kept


def test_xmp_that_is_broken_or_too_long_is_left_out_with_a_note(succeed):
    for packet, words in (
        ("<a><b></a>", "cannot be read"),
        (f"<a>{'long ' * 300_000}</a>", "PNG and TIFF keep it"),
    ):
        texts = PngImagePlugin.PngInfo()
        texts.add_itxt("XML:com.adobe.xmp", packet, zip=True)
        Image.fromarray(noise()).save("in.png", pnginfo=texts)
        assert words in succeed("tileable in.png out.jpg").err and not load("out.jpg").metadata


def test_damaged_exif_gives_tags_that_can_be_written():
    rng, sound = np.random.default_rng(0), np.frombuffer(camera_exif(), np.uint8)
    for _ in range(500):
        block = np.where(rng.random(len(sound)) < 0.03, rng.integers(0, 256, len(sound), np.uint8), sound)
        tags = exif.from_block(block[: rng.integers(len(sound) // 2, len(sound))].tobytes())
        assert exif.from_block(exif.as_block(tags)) == tags
