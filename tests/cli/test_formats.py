"""The rarer formats, and what is said of a file that cannot be read."""

import struct
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import EpsImagePlugin, Image

from tests.cli.pictures import colours, load, noise, psd, store
from tests.core.maps import colour_of, normals_of, relief


@pytest.fixture
def exr():
    library = pytest.importorskip("OpenEXR")

    def write(name, channels, **header):
        planes = {key: np.ascontiguousarray(plane) for key, plane in channels.items()}
        library.File({"compression": library.PIZ_COMPRESSION, **header}, planes).write(name)

    return write


@pytest.mark.parametrize("suffix", ["dds", "pcx", "sgi", "jp2", "dib", "ico", "qoi"])
def test_what_pillow_writes_is_read(suffix):
    pixels = noise(size=(32, 32))
    if Image.registered_extensions().get(f".{suffix}") not in Image.SAVE:
        pytest.skip("this Pillow does not write it")
    Image.fromarray(pixels).save(f"a.{suffix}")
    assert np.array_equal(load(f"a.{suffix}").pixels, pixels)


def test_16_bit_gray_keeps_its_depth_and_colour_says_that_it_does_not(capsys):
    Image.fromarray(noise(1, np.uint16)[..., 0]).save("a.jp2")
    assert np.array_equal(load("a.jp2").pixels, noise(1, np.uint16)) and capsys.readouterr().err == ""
    Image.fromarray(noise()).save("a.sgi", bpc=2)
    assert np.array_equal(load("a.sgi").pixels, noise()) and "8 of its 16 bits" in capsys.readouterr().err


def test_a_photoshop_file():
    Path("a.psd").write_bytes(psd(8))
    assert np.array_equal(load("a.psd").pixels, noise())


def test_a_tiff_that_only_tifffile_knows():
    tifffile.imwrite("a.tif", noise(5), photometric="minisblack", planarconfig="contig")
    assert np.array_equal(load("a.tif").pixels, noise(5)[..., :2])


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.jxl", b"\xff\x0a", "format JXL"),
        ("a.xcf", b"gimp xcf v011\0", "format XCF"),
        ("a.CR3", b"\0\0\0\x18ftypcrx ", "format CR3"),
        ("a.cr2", b"II*\0\x10\0\0\0CR\x02\0", "raw file"),
        ("a.nef", b"MM\0*\0\0\0\x08", "format NEF"),
        ("a.orf", b"IIRO", "format ORF"),
        ("a.zip", b"PK\x03\x04", "Unpack it"),
    ],
)
def test_a_foreign_format_is_named_and_not_called_damaged(refuse, name, content, words):
    Path(name).write_bytes(content.ljust(300, b"\0"))
    told = refuse(f"synthesize {name} out.png")
    assert words in told and "damaged" not in told


@pytest.mark.parametrize(
    "content",
    [
        psd(16),
        b"\xff\xd8\xff\xc1\0\x0b\x0c\0\x08\0\x08\x01\x01\x11\0",
        b"DDS " + struct.pack("<4I56x2I4s", 124, 0, 8, 8, 32, 4, b"ETC2"),
        b"version https://git-lfs.github.com/spec/v1",
    ],
    ids=["deep PSD", "12-bit JPEG", "ETC2 in DDS", "text"],
)
def test_what_no_decoder_takes_gets_a_way_out(refuse, content):
    Path("a.png").write_bytes(content.ljust(300, b"\0"))
    assert "again, as PNG or TIFF" in refuse("synthesize a.png out.png")


def test_a_raw_file_is_not_mistaken_for_its_thumbnail(refuse):
    tifffile.imwrite("a.dng", noise(), extratags=[(50706, "B", 4, (1, 4, 0, 0), False)])
    assert "raw file" in refuse("synthesize a.dng out.png")


def test_eps_is_never_opened(refuse, monkeypatch):
    Image.fromarray(noise()).save("a.eps")
    monkeypatch.setattr(EpsImagePlugin.EpsImageFile, "_open", lambda image: pytest.fail("it was opened"))
    assert "EPS" in refuse("synthesize a.eps out.png")


@pytest.mark.parametrize("dtype", [np.float16, np.float32])
@pytest.mark.parametrize("names", ["Y", "RGB", "RGBA"])
def test_exr_keeps_its_values_depth_and_header(exactly, exr, names, dtype):
    pixels = noise(len(names), dtype) * dtype(100)
    pixels[..., 3:] = noise(1) > 20
    gamut = (0.75, 0.25, 0.125, 0.875, 0.125, 0.0, 0.25, 0.25)
    exr("a.exr", dict(zip(names, np.moveaxis(pixels, 2, 0))), owner="© a notice", chromaticities=gamut)
    assert exactly("tileable a.exr out.exr").err == ""
    result = load("out.exr")
    assert result.pixels.dtype == dtype and colours(result.pixels) <= colours(pixels)
    assert (result.metadata.texts["Copyright"], result.chromaticities) == ("© a notice", gamut)


def test_a_layered_exr_gives_its_picture(exr, capsys):
    names = [f"View.{layer}.{letter}" for layer in ("AO", "Combined") for letter in "RGB"]
    exr("a.exr", dict(zip(names, np.moveaxis(noise(6, np.float32), 2, 0))))
    assert np.array_equal(load("a.exr").pixels, noise(6, np.float32)[..., 3:])
    assert "6 channels" in capsys.readouterr().err


def test_an_exr_cut_short_is_refused_in_one_line(refuse, exr):
    exr("a.exr", {"RGB": noise(3, np.float32)})
    Path("a.exr").write_bytes(Path("a.exr").read_bytes()[:2000])
    assert "damaged" in refuse("synthesize a.exr out.exr")


def test_colour_is_converted_to_linear_light_and_back_and_data_is_not(succeed, exr):
    store("a.png", np.dstack([colour_of(relief()), np.full((64, 64), 128, np.uint8)]))
    store("normal.png", normals_of(relief(), "opengl"))
    store("dot.png", np.pad([[np.uint8(255)]], (63, 0)))
    succeed("fill a.png dot.png a.exr --also normal.png normal.exr")
    succeed("fill a.exr dot.png b.tga --also normal.exr normal.tga")
    assert np.allclose(
        load("a.exr").pixels[0, :, 0], (load("a.png").pixels[0, :, 0] / 255) ** 2.2 / 2, atol=0.005
    )
    assert np.allclose(load("normal.exr").pixels[0], load("normal.png").pixels[0] / 255)
    for before, after in (("a.png", "b.tga"), ("normal.png", "normal.tga")):
        assert np.array_equal(load(before).pixels[:-1], load(after).pixels[:-1])


@pytest.fixture
def radiance():
    """The pixels of the file `a.hdr`."""
    pytest.importorskip("imagecodecs")
    light = store("a.hdr", np.abs(noise(3, np.float32)) * 50, linear=True)
    assert np.allclose(load("a.hdr").pixels, light, atol=0.5)
    return load("a.hdr").pixels


def test_radiance_files_keep_their_values(exactly, radiance):
    Path("b.hdr").write_bytes(Path("a.hdr").read_bytes() + b"\r\n")
    assert exactly("synthesize b.hdr out.hdr").err == ""
    assert colours(load("out.hdr").pixels) <= colours(radiance)


@pytest.mark.parametrize(
    ("order", "shown"),
    [
        (b"+Y 40 +X 48", np.flipud),
        (b"-Y 40 -X 48", np.fliplr),
        (b"+X 40 -Y 48", lambda stored: stored.swapaxes(0, 1)),
        (b"+X 40 +Y 48", np.rot90),
    ],
)
def test_radiance_files_are_read_in_any_order_of_pixels(radiance, order, shown):
    Path("b.hdr").write_bytes(Path("a.hdr").read_bytes().replace(b"\n-Y 40 +X 48", b"EXPOSURE=1\n\n" + order))
    assert np.array_equal(load("b.hdr").pixels, shown(radiance))


def test_a_tiff_without_a_size_is_named(refuse):
    Path("a.tif").write_bytes(b"II*\0" + struct.pack("<IHHHIII", 8, 1, 259, 3, 1, 1, 0))
    assert "'a.tif' is damaged" in refuse("tileable a.tif out.png")


@pytest.mark.parametrize(
    ("line", "package"),
    [("a.exr out.png", "OpenEXR"), ("a.png out.exr", "OpenEXR"), ("a.hdr out.png", "imagecodecs")],
)
def test_a_missing_package_is_named(refuse, monkeypatch, line, package):
    monkeypatch.setattr("quiltcore.cli.files.formats.find_spec", lambda name: None)
    store("a.png", noise())
    Path("a.exr").write_bytes(b"v/1\x01")
    Path("a.hdr").write_bytes(b"#?RADIANCE\n")
    assert f"pip install {package}" in refuse(f"synthesize {line}")
