"""A result keeps the credits, dates and camera settings, and tells nothing else."""

import struct
from io import BytesIO
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image, IptcImagePlugin, PngImagePlugin
from PIL.TiffImagePlugin import IFDRational

from quiltcore import QuiltError
from quiltcore.cli.files.formats import FORMATS, check_installed
from quiltcore.cli.files.metadata import passed_on, plain_texts
from tests.cli.pictures import load, noise, store

NOTICE, TAKEN = "© Café 壁", "2020:01:02 03:04:05"
THUMBNAIL = b"\xff\xd8\xff\xe0 SECRET \xff\xd9"
XMP = """<x:xmpmeta xmlns:x="adobe:ns:meta/" x:xmptk="SECRET"><!-- SECRET -->
<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"><rdf:Description rdf:about="uuid:SECRET"
 xmlns:xap="http://ns.adobe.com/xap/1.0/" xmlns:tiff="http://ns.adobe.com/tiff/1.0/"
 xmlns:dc="http://purl.org/dc/elements/1.1/" xmlns:ps="http://ns.adobe.com/photoshop/1.0/"
 xmlns:aux="http://ns.adobe.com/exif/1.0/aux/" xmlns:exif="http://ns.adobe.com/exif/1.0/"
 xmlns:ext="http://iptc.org/std/Iptc4xmpExt/2008-02-29/" xmlns:maker="urn:maker"
 tiff:Orientation="6" aux:Lens="a lens" aux:SerialNumber="SECRET" maker:creator="SECRET"
 exif:GPSLatitude="PLACE" ps:City="PLACE">
<xap:Thumbnails>SECRET</xap:Thumbnails>
<dc:rights><rdf:Alt><rdf:li xml:lang="x-default" maker:Note="SECRET">Ünal &amp; Co</rdf:li></rdf:Alt>
</dc:rights>
<dc:subject><rdf:Bag><rdf:li>SECRET</rdf:li></rdf:Bag></dc:subject>
<ext:PersonInImage><rdf:Bag><rdf:li>SECRET</rdf:li></rdf:Bag></ext:PersonInImage>
<ext:LocationShown><rdf:Bag><rdf:li rdf:parseType="Resource"><ext:City>PLACE</ext:City></rdf:li></rdf:Bag>
</ext:LocationShown>
<ps:TextLayers><rdf:Bag><rdf:li ps:LayerText="SECRET"/></rdf:Bag></ps:TextLayers>
</rdf:Description></rdf:RDF></x:xmpmeta>""".encode()
DATASETS = {80: b"someone", 90: b"PLACE", 25: b"SECRET", 120: b"SECRET", 202: THUMBNAIL}
IPTC = b"".join(struct.pack(">BBBH", 0x1C, 2, key, len(text)) + text for key, text in DATASETS.items())
CAMERA = {36867: TAKEN, 33434: IFDRational(1, 4), 37380: IFDRational(-1, 2), 42036: "a lens"}
POSITION = {1: "N", 2: (1.0, 2.0, 3.5)}


def segment(marker, content):
    return struct.pack(">BBH", 0xFF, marker, len(content) + 2) + content


def resource(number, content):
    return b"8BIM" + struct.pack(">HHI", number, 0, len(content)) + content + bytes(len(content) % 2)


def camera_exif():
    """Big-endian, turned, and with a thumbnail in each place that has one."""
    tags = Image.Exif()
    tags.update(
        {274: 6, 271: "a maker", 33432: NOTICE.encode(), 270: "SECRET", 316: "SECRET", 65000: "SECRET"}
    )
    private = dict.fromkeys((42016, 42032, 42033, 42037), "SECRET")  # an ID, the owner, and serial numbers
    tags[34665] = CAMERA | private | {37500: THUMBNAIL, 37510: b"ASCII\0\0\0SECRET", 40962: 48}
    tags[34853] = POSITION
    return tags.tobytes() + THUMBNAIL


def store_jpeg(name, *segments):
    plain = BytesIO()
    Image.fromarray(noise()).save(plain, "JPEG")
    Path(name).write_bytes(b"\xff\xd8" + b"".join(segments) + plain.getvalue()[2:] + THUMBNAIL)


def raw_profile(block):
    return f"\na profile\n{len(block):8}\n{block.hex()}\n"


@pytest.fixture(autouse=True)
def photo():
    store_jpeg(
        "in.jpg",
        segment(0xE1, camera_exif()),
        segment(0xE1, b"http://ns.adobe.com/xap/1.0/\0" + XMP),
        segment(0xEB, b"SECRET"),
        segment(0xED, b"Photoshop 3.0\0" + resource(1036, THUMBNAIL) + resource(1028, IPTC)),
        segment(0xFE, b"SECRET"),
    )


def as_pillow_reads(name):
    with Image.open(name) as image:
        tags = image.getexif()
        return dict(tags), tags.get_ifd(34665), tags.get_ifd(34853)


def all_that_it_tells(name):
    """Also what the file holds compressed or as hex digits."""
    return Path(name).read_bytes() + repr(load(name).metadata).encode()


@pytest.mark.parametrize("first", ["jpg", "png", "tif", "webp", "jp2"])
@pytest.mark.parametrize("second", ["jpg", "png", "tif", "webp"])
def test_a_photo_keeps_its_facts_from_format_to_format(exactly, first, second):
    assert exactly(f"fill in.jpg a.{first} --extend 1 --keep-location").err == ""
    assert exactly(f"tileable a.{first} b.{second} --keep-location").err == ""
    main, camera, place = as_pillow_reads(f"b.{second}")
    assert (main[271], main[33432].encode("latin-1").decode()) == ("a maker", NOTICE)
    assert (camera, place) == (CAMERA, POSITION)
    result = load(f"b.{second}")
    assert result.size == (50, 42) and main.get(274, 1) == 1
    assert plain_texts(result.metadata)["Author"] == "someone"
    packet = result.metadata.xmp.decode()
    assert '"x-default">Ünal &amp; Co<' in packet and 'aux:Lens="a lens"' in packet
    assert packet.count("PLACE") == 3 and b"SECRET" not in all_that_it_tells(f"b.{second}")


@pytest.mark.parametrize("name", [f"out{each.suffixes[0]}" for each in FORMATS])
def test_no_format_tells_the_place_or_anything_private(succeed, name):
    try:
        check_installed(Path(name))
    except QuiltError as error:
        pytest.skip(str(error))
    succeed(f"tileable in.jpg {name}")
    told = all_that_it_tells(name)
    assert b"SECRET" not in told and b"PLACE" not in told and not load(name).metadata.tags.get(34853)


@pytest.mark.parametrize("name", ["out.jpg", "out.tif"])
@pytest.mark.parametrize(("flag", "kept"), [("", [80]), ("--keep-location", [80, 90])])
def test_iptc_keeps_the_credit_and_on_request_the_city(succeed, name, flag, kept):
    succeed(f"tileable in.jpg {name} {flag}")
    with Image.open(name) as image:
        assert IptcImagePlugin.getiptcinfo(image) == {(2, key): DATASETS[key] for key in kept}


@pytest.mark.parametrize("name", ["out.png", "out.tif"])
def test_a_deep_photo_keeps_them(succeed, name):
    facts = passed_on(load("in.jpg").metadata, Path("in.tif"), keep_location=False, is_reframed=False)
    store("in.tif", noise(3, np.uint16), metadata=facts)
    succeed(f"tileable in.tif {name}")
    assert plain_texts(load(name).metadata)["Copyright"] == NOTICE and load(name).pixels.dtype == np.uint16
    with tifffile.TiffFile("in.tif") as tiff:
        assert tiff.pages[0].tags["ExifTag"].value["DateTimeOriginal"] == TAKEN


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("layout", [{"byteorder": ">"}, {"bigtiff": True}])
def test_a_tiff_keeps_its_credits_and_not_its_layers_or_layout(succeed, layout, dtype):
    notice = b"\x1c\x02\x74\0\x07(c) now"
    tags = [
        (315, "s", 0, "someone"),
        (285, "s", 0, "SECRET"),
        (37724, 7, 6, b"SECRET"),
        (33723, 4, 3, notice),
    ]
    tifffile.imwrite("in.tif", noise(3, dtype), extratags=[(*tag, False) for tag in tags], **layout)
    succeed("fill in.tif out.tif --extend 2")
    assert plain_texts(load("out.tif").metadata) == {"Author": "someone", "Copyright": "(c) now"}
    assert tifffile.imread("out.tif").shape == (44, 52, 3) and b"SECRET" not in all_that_it_tells("out.tif")


def test_a_png_keeps_its_credits_and_no_editors_data(exactly):
    texts = PngImagePlugin.PngInfo()
    texts.add_text("Author", "Ünal 壁", zip=True)
    texts.add_text("Raw profile type exif", raw_profile(camera_exif()), zip=True)
    texts.add(b"mkBT", b"SECRET")
    for keyword in ("mxfile", "Comment", "parameters", "exif:GPSLatitude", "xmp", "photoshop"):
        texts.add_text(keyword, "SECRET")
    Image.fromarray(noise()).save("in.png", pnginfo=texts)
    exactly("tileable in.png out.png")
    with Image.open("out.png") as image:
        assert image.text == {"Author": "Ünal 壁"} and image.size == (40, 48)
    assert b"SECRET" not in all_that_it_tells("out.png")
    exactly("tileable in.png out.jpg")
    main, camera, _ = as_pillow_reads("out.jpg")
    assert (main[315].encode("latin-1").decode(), camera[36867]) == ("Ünal 壁", TAKEN)


@pytest.mark.parametrize(
    "block", [IPTC, resource(1036, THUMBNAIL) + resource(1028, IPTC)], ids=["bare", "8BIM"]
)
def test_iptc_as_editors_put_it_in_a_png(block):
    texts = PngImagePlugin.PngInfo()
    texts.add_text("Raw profile type iptc", raw_profile(block), zip=True)
    Image.fromarray(noise()).save("in.png", pnginfo=texts)
    assert plain_texts(load("in.png").metadata)["Author"] == "someone"


def test_an_exr_keeps_only_its_credits_and_date(succeed):
    library = pytest.importorskip("OpenEXR")
    header = {"owner": NOTICE, "capDate": TAKEN, "comments": "SECRET", "File": "SECRET", "latitude": 12.5}
    library.File(header, {"RGB": noise(3, np.float32)}).write("in.exr")
    succeed("tileable in.exr out.exr")
    kept = dict(library.File("out.exr").header())
    assert (kept["owner"], kept["capDate"]) == (NOTICE, TAKEN)
    assert not {"comments", "File", "latitude"} & kept.keys()


def test_of_a_comment_only_the_notice_stays(succeed):
    store_jpeg("in.jpg", segment(0xFE, f"With: SECRET\n{NOTICE}\nSECRET".encode()))
    succeed("tileable in.jpg out.jpg")
    assert plain_texts(load("out.jpg").metadata) == {"Copyright": NOTICE}
    assert b"SECRET" not in all_that_it_tells("out.jpg")


def test_a_cameras_adobe_rgb_stays_so(succeed):
    tags = Image.Exif()
    tags[34665] = {40961: 65535, 40965: {1: "R03"}}
    store_jpeg("in.jpg", segment(0xE1, tags.tobytes()))
    succeed("tileable in.jpg out.jpg")
    with Image.open("out.jpg") as image:
        assert image.getexif().get_ifd(34665)[40961] == 65535 and image.getexif().get_ifd(40965) == {1: "R03"}


def test_a_format_that_holds_less_says_so(succeed):
    assert "only the date and credits" in succeed("tileable in.jpg out.gif").err
    succeed("tileable out.gif out.png")
    assert load("out.png").metadata.texts == {
        "Author": "someone",
        "Copyright": NOTICE,
        "Creation Time": TAKEN,
    }
    assert "cannot hold its source's date" in succeed("tileable in.jpg out.bmp").err


@pytest.mark.parametrize(
    ("line", "is_kept"),
    [
        ("transfer other.png in.jpg out.jpg --mask mask.png", True),
        ("transfer other.png in.jpg out.jpg", False),
        ("synthesize in.jpg out.jpg", False),
        ("fill in.jpg mask.png out.jpg", True),
        ("fill in.jpg mask.png out.jpg --no-metadata", False),
    ],
)
def test_only_a_retouched_photo_keeps_them(succeed, line, is_kept):
    store("other.png", noise(seed=1))
    store("mask.png", np.pad(np.full((16, 8), 255, np.uint8), 16))
    succeed(line)
    told = all_that_it_tells("out.jpg")
    assert (b"a maker" in told) == is_kept and b"SECRET" not in told and b"PLACE" not in told


@pytest.mark.parametrize(
    ("packet", "words"),
    [(XMP[:-5], "cannot be read"), (XMP.replace(b"&amp;", b"long " * 300_000), "PNG and TIFF keep it")],
    ids=["broken", "long"],
)
def test_xmp_that_is_broken_or_too_long_is_left_out_with_a_note(succeed, packet, words):
    texts = PngImagePlugin.PngInfo()
    texts.add_itxt("XML:com.adobe.xmp", packet.decode(), zip=True)
    Image.fromarray(noise()).save("in.png", pnginfo=texts)
    assert words in succeed("tileable in.png out.jpg").err and not load("out.jpg").metadata


@pytest.mark.parametrize("name", ["out.jpg", "out.tif"])
def test_damaged_exif_costs_no_picture_and_few_sound_tags(name):
    rng, sound = np.random.default_rng(0), np.frombuffer(camera_exif()[6:], np.uint8)
    kept = 0
    for _ in range(200):
        block = np.where(rng.random(len(sound)) < 0.02, rng.integers(0, 256, len(sound), np.uint8), sound)
        Image.fromarray(noise()).save("in.webp", exif=block.tobytes())
        facts = passed_on(load("in.webp").metadata, Path(name), keep_location=True, is_reframed=False)
        store(name, noise(), metadata=facts)
        kept += load(name).metadata.tags.get(271) == "a maker"
        Path(name).unlink()
    assert kept > 100
