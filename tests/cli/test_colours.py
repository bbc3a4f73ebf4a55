"""Colours keep their meaning, and photos what a phone gave them, or a note says that they do not."""

import re
import struct
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from tests.cli.pictures import load, srgb_profile, store
from tests.core.maps import as_bytes, colour_of, normals_of, relief

PHOTO = colour_of(relief((40, 48)))
P3 = ((b"cICP", bytes([12, 13, 0, 1])),)
ACES = (0.713, 0.293, 0.165, 0.83, 0.128, 0.044, 0.32168, 0.33767)
PANORAMA = 'xmlns:p="http://ns.google.com/photos/1.0/panorama/" p:CroppedAreaImageWidthPixels="48"'


@pytest.fixture(autouse=True)
def dot():
    store("dot.png", np.pad([[np.uint8(255)]], ((39, 0), (47, 0))))


@pytest.fixture
def heif():
    return pytest.importorskip("pillow_heif")


def gamma(value):
    return ((b"gAMA", struct.pack(">I", round(value * 1e5))),)


def linear_profile():
    """sRGB's, with the exponent and the slopes of its curve set to 1."""
    identity = b"para\0\0\0\0\0\3\0\0" + struct.pack(">5i", 65536, 65536, 0, 65536, 0)
    return re.sub(rb"(?s)para\0{5}\x03.{22}", lambda found: identity, srgb_profile())


def store_jpeg(name, attributes, trailer=b""):
    packet = (
        '<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'
        f'<rdf:Description xmlns:dc="http://purl.org/dc/elements/1.1/" dc:rights="kept" {attributes}/>'
        "</rdf:RDF></x:xmpmeta>"
    ).encode()
    Image.fromarray(PHOTO).save(name)
    plain, segment = Path(name).read_bytes(), b"http://ns.adobe.com/xap/1.0/\0" + packet
    Path(name).write_bytes(
        plain[:2] + struct.pack(">HH", 0xFFE1, len(segment) + 2) + segment + plain[2:] + trailer
    )


@pytest.mark.parametrize(
    ("chunks", "words"),
    [
        (P3, "Display P3"),
        (((b"cICP", bytes([9, 16, 0, 1])),), "Rec. 2020, HDR by PQ"),
        (gamma(1), "linear"),
        (
            ((b"cHRM", struct.pack(">8I", 31270, 32900, 68000, 32000, 26500, 69000, 15000, 6000)),),
            "primaries",
        ),
        (((b"cHRM", struct.pack(">8I", 31270, 32900, 64000, 33000, 30000, 60000, 15000, 6000)),), None),
        (gamma(1 / 2.2), None),
    ],
)
def test_png_keeps_a_stated_space_and_other_formats_say_that_they_do_not(succeed, chunks, words):
    store("a.png", PHOTO, png_colour_chunks=chunks)
    assert succeed("tileable a.png b.png").err == "" and load("b.png").png_colour_chunks == chunks
    told = succeed("tileable a.png b.jpg").err
    assert words in told if words else told == ""


def test_a_data_map_has_no_colour_space_to_lose(succeed):
    store("a.png", normals_of(relief(), "opengl"), png_colour_chunks=gamma(1))
    assert succeed("tileable a.png b.tga").err == ""


def test_samples_of_two_spaces_are_told(succeed):
    store("a.png", PHOTO, png_colour_chunks=P3)
    store("b.png", PHOTO)
    assert "another colour space" in succeed("synthesize b.png a.png out.png").err


def test_an_avif_in_display_p3(succeed):
    # Not by the extension: imageio lends an older Pillow another library's AVIF, once any test has used it.
    pytest.importorskip("PIL._avif", reason="this Pillow has no AVIF")
    Image.fromarray(PHOTO).save("srgb.avif")
    Path("a.avif").write_bytes(re.sub(rb"(?s)nclx....", b"nclx\0\x0c\0\x0d", Path("srgb.avif").read_bytes()))
    assert succeed("tileable srgb.avif b.avif").err == ""
    assert "Display P3" in succeed("tileable a.avif b.avif").err
    assert succeed("tileable a.avif b.png").err == "" and load("b.png").png_colour_chunks == P3


@pytest.mark.parametrize(
    ("name", "facts"),
    [
        ("a.png", {"png_colour_chunks": gamma(1)}),
        ("a.png", {"png_colour_chunks": ((b"cICP", bytes([1, 8, 0, 1])),)}),
        ("a.png", {"profile": linear_profile()}),
        ("a.tif", {"profile": linear_profile()}),
    ],
    ids=["gamma", "code point", "profile", "TIFF"],
)
def test_what_is_linear_is_not_made_linear_again(succeed, name, facts):
    pytest.importorskip("OpenEXR")
    store(name, PHOTO * np.uint16(257), **facts)
    assert "converted" not in succeed(f"fill {name} dot.png b.exr").err
    assert np.allclose(load("b.exr").pixels[:-1], PHOTO[:-1] / 255)


def test_an_exr_of_other_primaries_is_not_called_srgb(succeed):
    pytest.importorskip("OpenEXR")
    store("a.exr", PHOTO / np.float32(255), linear=True, chromaticities=ACES)
    for name in ("b.png", "b.tif"):
        told = succeed(f"tileable a.exr {name}").err
        assert "primaries other than sRGB's" in told and "converted to sRGB" not in told


@pytest.mark.parametrize(
    ("attributes", "trailer", "words"),
    [
        ('xmlns:g="http://ns.adobe.com/hdr-gain-map/1.0/" g:Version="1.0"', b"", "HDR gain map"),
        ("", b"urn:com:apple:photo:2020:aux:hdrgainmap", "HDR gain map"),
        ('xmlns:c="http://ns.google.com/photos/1.0/camera/" c:MotionPhoto="1"', b"", "film"),
        ("", b"MotionPhoto_Data\0\0\0\x18ftypmp42", "film"),
        ('xmlns:c="http://ns.google.com/photos/1.0/camera/" c:MotionPhoto="0"', b"", None),
    ],
)
def test_what_a_phone_attached_is_not_dropped_silently(succeed, attributes, trailer, words):
    store_jpeg("a.jpg", attributes, trailer)
    told = succeed("fill a.jpg dot.png b.jpg").err
    assert f"without its source's {words}" in told if words else told == ""
    assert succeed("synthesize a.jpg c.jpg").err == ""


@pytest.mark.parametrize("line", ["fill a.jpg b.jpg --extend 4", "tileable a.jpg b.jpg --scale 0.5"])
def test_a_panorama_keeps_its_tags_only_with_its_size(succeed, line):
    store_jpeg("a.jpg", PANORAMA)
    assert succeed("fill a.jpg dot.png b.jpg").err == ""
    assert b'GPano:CroppedAreaImageWidthPixels="48"' in load("b.jpg").metadata.xmp
    assert "not tagged as a panorama" in succeed(line).err
    assert b"Pixels" not in load("b.jpg").metadata.xmp and b"kept" in load("b.jpg").metadata.xmp


def test_a_heic_is_read_upright_with_its_profile_and_credits(succeed, heif):
    tags, profile = Image.Exif(), srgb_profile()
    tags.update({274: 6, 315: "a name"})
    photo = colour_of(relief((64, 96)))
    heif.from_pillow(Image.fromarray(photo)).save(
        "a.HEIC", quality=95, exif=tags.tobytes(), icc_profile=profile
    )
    store("spot.png", as_bytes(np.indices((96, 64)).sum(0) < 3))
    succeed("fill a.HEIC spot.png b.png")
    result = load("b.png")
    assert abs(result.pixels.astype(int) - np.rot90(photo, -1)).mean() < 3
    assert result.profile == profile and 315 in result.metadata.tags
    succeed("tileable a.HEIC out --each")
    assert load("out/a.tif").size == (96, 64)


def test_without_its_extra_a_heic_names_it(refuse, monkeypatch):
    monkeypatch.setattr("quiltcore.cli.files.formats.find_spec", lambda name: None)
    Path("a.heic").write_bytes(b"\0\0\0\x18ftypheic".ljust(300, b"\0"))
    assert "pip install pillow_heif" in refuse("tileable a.heic b.png")
