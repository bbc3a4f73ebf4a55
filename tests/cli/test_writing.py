import errno
import os
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from quiltcore import QuiltError
from quiltcore.cli.files import outputs
from quiltcore.cli.files.picture import Picture
from tests.cli.pictures import load, noise, srgb_profile, store, swapped_profile

EXACT = [
    *(("png", dtype, channels) for dtype in ("uint8", "uint16") for channels in (1, 2, 3, 4)),
    *(
        ("tif", dtype, channels)
        for dtype in ("uint8", "uint16", "int16", "uint32", "float16", "float32", "float64")
        for channels in (1, 2, 3, 4)
    ),
    *(("pnm", dtype, channels) for dtype in ("uint8", "uint16") for channels in (1, 3)),
    *((suffix, "uint8", channels) for suffix in ("webp", "tga") for channels in (3, 4)),
    *((suffix, "uint8", channels) for suffix in ("dds", "jp2") for channels in (1, 3, 4)),
    ("dds", "uint8", 2),
    ("bmp", "uint8", 3),
]


@pytest.mark.parametrize(("suffix", "dtype", "channels"), EXACT)
@pytest.mark.parametrize("size", [(40, 48), (3, 3), (1, 1)])
def test_pixels_come_back_exactly(suffix, dtype, channels, size, capfd):
    pixels = store(f"a.{suffix}", noise(channels, dtype, size))
    back = load(f"a.{suffix}").pixels
    assert back.dtype == pixels.dtype and np.array_equal(back, pixels)
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize(
    ("name", "dtype"),
    [("a.png", "uint8"), ("a.png", "uint16"), ("a.tif", "uint8"), ("a.tif", "float32"), ("a.jpg", "uint8")],
)
def test_profile_and_resolution_are_written(name, dtype):
    profile = srgb_profile()
    store(name, noise(3, dtype), profile=profile, dpi=(300, 150))
    assert load(name).profile == profile
    assert load(name).dpi == pytest.approx((300, 150), abs=0.02)


@pytest.mark.parametrize("dtype", ["uint8", "uint16"])
def test_png_gamma_is_written(dtype):
    linear = ((b"gAMA", (100000).to_bytes(4, "big")),)
    store("a.png", noise(3, dtype), png_colour_chunks=linear)
    assert load("a.png").png_colour_chunks == linear


@pytest.mark.parametrize(
    ("name", "value", "expected", "word"),
    [
        ("a.bmp", np.array([65535, 257, 0], np.uint16), (255, 1, 0), "8 bits"),
        ("a.png", np.array([2.0, 0.2, np.nan], np.float32), (65535, 13107, 0), "16 bits"),
        ("a.bmp", np.array([0, 100, 255, 51], np.uint8), (204, 224, 255), "transparency"),
        ("a.gif", np.array([9, 8, 7, 200], np.uint8), (9, 8, 7), "soft transparency"),
    ],
)
def test_no_loss_is_silent(name, value, expected, word, capsys):
    store(name, np.tile(value, (4, 4, 1)))
    assert word in capsys.readouterr().err
    assert (load(name).pixels == expected).all()


def test_a_data_map_loses_its_alpha_but_not_its_values(capsys):
    pixels = store("a.bmp", noise(4), holds_data=True)
    assert np.array_equal(load("a.bmp").pixels, pixels[..., :3]) and "left out" in capsys.readouterr().err


@pytest.mark.parametrize("name", ["a.tga", "a.dds", "a.jp2"])
def test_a_format_without_a_profile_gets_the_colours_in_srgb(name, capsys):
    store(name, noise(4), profile=swapped_profile())
    assert np.allclose(load(name).pixels, noise(4)[..., [2, 1, 0, 3]], atol=2)
    assert "converted to sRGB" in capsys.readouterr().err


@pytest.mark.parametrize(
    "facts",
    [{"profile": srgb_profile()}, {"profile": swapped_profile(), "holds_data": True}],
    ids=["sRGB", "data"],
)
def test_srgb_and_data_keep_their_values_without_a_profile(facts, capsys):
    store("a.tga", noise(), **facts)
    assert np.array_equal(load("a.tga").pixels, noise()) and capsys.readouterr().err == ""


def test_a_profile_that_is_lost_all_the_same_is_told(capsys):
    store("a.ppm", noise(3, np.uint16), profile=swapped_profile())
    assert "may look different" in capsys.readouterr().err


@pytest.mark.parametrize("name", ["a.gif", "a.png"])
def test_few_colours_stay_exact_on_a_palette(name, capsys):
    pixels = np.dstack([noise() % 6, np.full((40, 48), 255, np.uint8)])
    pixels[5:9] = 0
    store(name, pixels, indexed=True)
    assert np.array_equal(load(name).pixels, pixels) and load(name).indexed
    assert capsys.readouterr().err == ""


def test_a_gif_of_many_colours_is_close_and_keeps_its_holes(capsys):
    pixels = np.dstack([noise(), np.where(noise(1, seed=1) < 50, 0, 255).astype(np.uint8)])
    store("a.gif", pixels)
    back, opaque = load("a.gif").pixels, pixels[..., 3] > 0
    assert np.array_equal(back[..., 3], pixels[..., 3])
    assert np.abs(back[opaque].astype(int) - pixels[opaque]).mean() < 12
    assert "256 colours" in capsys.readouterr().err


@pytest.mark.parametrize("name", ["a.png", "a.tif", "a.bmp", "a.pbm"])
def test_one_bit_stays_one_bit(name):
    pixels = store(name, (noise(1) > 127) * np.uint8(255), bilevel=True)
    with Image.open(name) as image:
        assert image.mode == "1"
    assert np.array_equal(load(name).pixels, pixels)


@pytest.mark.parametrize(
    ("failure", "raised"),
    [(OSError(errno.ENOSPC, "No space left"), QuiltError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_failure_in_the_last_file_spares_every_old_one(failure, raised, monkeypatch):
    def write(stream, picture):
        stream.write(b"new")
        if picture.path.name == "b.png":
            raise failure

    monkeypatch.setattr(outputs, "write_picture", write)
    Path("a.png").write_bytes(b"old")
    with pytest.raises(raised):
        outputs.save_all(Picture(Path(name), noise()) for name in ("a.png", "b.png"))
    assert os.listdir() == ["a.png"] and Path("a.png").read_bytes() == b"old"


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such permissions")
def test_replacing_keeps_links_and_permissions():
    Path("real.png").touch(0o640)
    Path("link.png").symlink_to("real.png")
    pixels = store("link.png", noise())
    assert Path("link.png").is_symlink() and Path("real.png").stat().st_mode & 0o777 == 0o640
    assert np.array_equal(load("real.png").pixels, pixels)


def test_a_jpeg_keeps_fine_colour_and_a_tiff_is_compressed():
    store("a.jpg", noise())
    assert np.abs(load("a.jpg").pixels.astype(int) - noise()).mean() < 5
    store("a.tif", np.zeros((200, 200, 3), np.uint8))
    assert os.path.getsize("a.tif") < 2000


@pytest.mark.parametrize(("channels", "alpha_mask"), [(1, 0), (2, 0xFF00)])
def test_a_gray_dds_states_the_bits_that_gimp_asks_for(channels, alpha_mask):
    store("a.dds", noise(channels))
    assert np.fromfile("a.dds", "<u4", 4, offset=92).tolist() == [0xFF, 0, 0, alpha_mask]


def test_a_png_with_a_profile_does_not_also_claim_srgb():
    store("a.png", noise(), profile=swapped_profile(), png_colour_chunks=((b"sRGB", b"\0"),))
    assert (load("a.png").profile[128:], load("a.png").png_colour_chunks) == (swapped_profile()[128:], ())


@pytest.mark.parametrize("name", ["a.tif", "a.pcx"])
def test_no_resolution_is_made_up(name):
    store(name, noise())
    assert load(name).dpi is None
