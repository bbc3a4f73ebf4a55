from pathlib import Path

import numpy as np
import png
import pytest
import tifffile
from PIL import Image, ImageOps

from quiltcore import QuiltError
from tests.cli.pictures import load, noise, store


def exif(orientation):
    tags = Image.Exif()
    tags[274] = orientation
    return tags


def as_shown(pixels, orientation):
    image = Image.fromarray(pixels)
    image.getexif()[274] = orientation
    return np.asarray(ImageOps.exif_transpose(image))


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("name", ["a.png", "a.tif", "a.webp"])
@pytest.mark.parametrize("mode", ["RGB", "RGBA"])
def test_orientation_is_honoured(name, orientation, mode):
    pixels = noise(len(mode))
    Image.fromarray(pixels).save(name, exif=exif(orientation), lossless=True, exact=True)
    assert np.array_equal(load(name).pixels, as_shown(pixels, orientation))


@pytest.mark.parametrize("orientation", range(1, 9))
def test_deep_tiff_orientation_turns_pixels_and_resolution(orientation):
    pixels = noise()
    tags = [(274, "H", 1, orientation, False)]
    tifffile.imwrite("a.tif", pixels.astype(np.uint16), extratags=tags, resolution=(100, 200))
    assert np.array_equal(load("a.tif").pixels, as_shown(pixels, orientation))
    assert load("a.tif").dpi == ((100, 200) if orientation < 5 else (200, 100))


@pytest.mark.parametrize(
    "layout",
    [{"byteorder": ">"}, {"tile": (16, 16)}, {"bigtiff": True}, {"compression": "lzw", "predictor": True}],
)
@pytest.mark.parametrize("dtype", [np.uint16, np.float32])
def test_deep_tiff_layouts(layout, dtype):
    if "compression" in layout:
        pytest.importorskip("imagecodecs")
    tifffile.imwrite("a.tif", noise(3, dtype), photometric="rgb", **layout)
    assert np.array_equal(load("a.tif").pixels, noise(3, dtype))


def test_deep_tiff_with_a_plane_for_each_channel():
    pixels = noise(3, np.uint16)
    tifffile.imwrite("a.tif", np.moveaxis(pixels, 2, 0), photometric="rgb", planarconfig="separate")
    assert np.array_equal(load("a.tif").pixels, pixels)


def test_deep_tiff_where_zero_is_white():
    tifffile.imwrite("a.tif", np.full((4, 4), 535, np.uint16), photometric="miniswhite")
    assert (load("a.tif").pixels == 65000).all()


def test_premultiplied_alpha_is_made_straight():
    stored = np.full((4, 5, 4), (0.1, 0.2, 0.25, 0.5), np.float32)
    tifffile.imwrite("a.tif", stored, photometric="rgb", extrasamples=["assocalpha"])
    assert np.allclose(load("a.tif").pixels, (0.2, 0.4, 0.5, 0.5))


@pytest.mark.parametrize(("depth", "white"), [(1, 255), (2, 255), (4, 255), (8, 255), (16, 65535)])
def test_a_gray_png_with_one_clear_tone(depth, white):
    top = 2**depth - 1
    with open("a.png", "wb") as stream:
        png.Writer(2, 1, greyscale=True, bitdepth=depth, transparent=top).write(stream, [[0, top]])
    assert load("a.png").pixels.tolist() == [[[0, white], [white, 0]]]


@pytest.mark.parametrize(
    "content", [b"P6 1 1 1023 \x03\xff\x00\x00\x01\x55", b"P3\n# a remark\n1 1\n1023\n1023 0 341\n"]
)
def test_deep_ppm_is_scaled_to_16_bits(content):
    Path("a.ppm").write_bytes(content)
    assert load("a.ppm").pixels.tolist() == [[[65535, 0, 21845]]]


@pytest.mark.parametrize("name", ["a.gif", "a.png", "a.webp", "a.tif"])
def test_the_first_frame_is_used_with_a_note(name, capsys):
    red, blue = (Image.new("RGB", (8, 8), colour) for colour in ("red", "blue"))
    red.save(name, save_all=True, append_images=[blue], lossless=True)
    assert (load(name).pixels[..., :3] == (255, 0, 0)).all()
    assert "first is used" in capsys.readouterr().err


@pytest.mark.parametrize("name", ["a.jpg", "a.tif"])
def test_cmyk_is_seen_as_its_colours(name):
    Image.new("CMYK", (8, 8), (255, 0, 0, 0)).save(name)
    assert np.allclose(load(name).pixels, (0, 255, 255), atol=2)


def test_lab_is_seen_as_its_colours():
    Image.new("LAB", (8, 8), (255, 128, 128)).save("a.tif")
    assert np.allclose(load("a.tif").pixels, 255, atol=2)


def test_the_content_tells_the_format_not_the_name():
    pixels = store("a.png", noise(3, np.uint16))
    assert np.array_equal(load(Path("a.png").rename("a.jpg")).pixels, pixels)


@pytest.mark.parametrize("suffix", ["png", "jpg", "tif", "webp", "gif", "ppm", "bmp", "tga"])
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("kept", [0, 0.002, 0.5])
def test_a_file_cut_short_is_refused_quietly(suffix, dtype, kept, capfd):
    path = Path(f"a.{suffix}")
    store(path, noise(3, dtype))
    path.write_bytes(path.read_bytes()[: int(path.stat().st_size * kept)])
    capfd.readouterr()
    with pytest.raises(QuiltError, match=rf"'a\.{suffix}' is (damaged|empty)"):
        load(path)
    assert capfd.readouterr().err == ""


def test_pngsuite_is_read_as_libpng_reads_it(public_images):
    imagecodecs = pytest.importorskip("imagecodecs")
    paths = sorted((public_images / "formats/pngsuite").glob("[!x]*.png"))
    assert len(paths) > 150
    for path in paths:
        expected = np.atleast_3d(imagecodecs.png_decode(path.read_bytes()))
        pixels = load(path).pixels
        assert pixels.dtype == expected.dtype and np.array_equal(pixels, expected), path.name


def test_camera_orientations_give_the_same_picture(public_images):
    first, *others = (load(path).pixels for path in sorted((public_images / "formats/exif").iterdir()))
    assert others
    for pixels in others:
        assert np.abs(pixels.astype(np.int16) - first).mean() < 5


def test_a_deep_tiffs_resolution_may_be_in_centimetres():
    tifffile.imwrite("a.tif", noise(3, np.uint16), resolution=(100, 50), resolutionunit="centimeter")
    assert load("a.tif").dpi == pytest.approx((254, 127))


def test_a_tiffs_unnamed_fourth_channel_is_data():
    tifffile.imwrite("a.tif", noise(4), photometric="rgb", extrasamples=["unspecified"])
    assert load("a.tif").alpha_is_data and np.array_equal(load("a.tif").pixels, noise(4))


def test_a_cameras_second_jpeg_is_no_further_frame(capsys):
    red, blue = (Image.new("RGB", (8, 8), colour) for colour in ("red", "blue"))
    red.save("a.jpg", "MPO", save_all=True, append_images=[blue])
    assert np.allclose(load("a.jpg").pixels, (255, 0, 0), atol=2) and capsys.readouterr().err == ""
