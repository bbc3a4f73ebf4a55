import numpy as np
import pytest
from PIL import Image

from quiltcore.cli.files.masks import marked_pixels
from quiltcore.imaging.filters import dilate
from tests.cli.pictures import load, noise, store
from tests.core.maps import colour_of, relief

PHOTO = colour_of(relief((40, 48)))


def disc():
    rows, columns = np.ogrid[:40, :48]
    return np.hypot(rows - 20, columns - 20) < 12


@pytest.mark.parametrize(
    ("inside", "outside"),
    [
        ([255], [0]),
        ([255, 0, 0], [0, 0, 0]),
        ([255, 255], [0, 255]),
        ([0, 255], [0, 0]),
        ([255, 255, 255, 255], [255, 255, 255, 0]),
        ([0, 0, 90, 100], [255, 255, 255, 0]),
    ],
)
def test_masks_as_people_paint_them(inside, outside):
    store("mask.png", np.where(disc()[..., None], inside, outside).astype(np.uint8))
    assert np.array_equal(marked_pixels(load("mask.png")), disc())


@pytest.mark.parametrize("name", ["mask.png", "mask.tif", "mask.pbm", "mask.gif"])
def test_a_one_bit_mask(name):
    Image.fromarray(disc()).save(name)
    assert np.array_equal(marked_pixels(load(name)), disc())


def test_a_mask_with_jpeg_noise():
    Image.fromarray(disc()).convert("RGB").save("mask.jpg", quality=30)
    assert load("mask.jpg").pixels[~disc()].any()
    assert np.array_equal(marked_pixels(load("mask.jpg")), disc())


def test_a_white_on_black_mask_with_a_clear_margin():
    pixels = np.dstack([disc(), np.ones_like(disc())]) * np.uint8(255)
    pixels[:, -3:] = 255, 0
    store("mask.png", pixels)
    assert np.array_equal(marked_pixels(load("mask.png")), disc())


def test_a_cut_out_marks_its_whole_shape():
    store("mask.png", np.dstack([noise(1), disc() * np.uint8(255)]))
    assert np.array_equal(marked_pixels(load("mask.png")), disc())


def painted(inside, outside):
    return np.where(disc()[..., None], inside, outside).astype(np.uint8)


def read(name, capsys, photo=PHOTO, **how):
    store("photo.png", photo)
    return marked_pixels(
        load(name), load("photo.png"), **{"usual_share": 0.5, **how}
    ), capsys.readouterr().err


@pytest.mark.parametrize(
    ("inside", "outside"),
    [
        ([255, 0, 0], [255] * 3),
        ([200], [255]),
        ([255], [160]),
        ([1], [0]),
        ([0, 0, 110], [0] * 3),
        ([90], [30]),
    ],
    ids=["red on white", "gray on white", "white on gray", "ones", "navy on black", "dark on darker"],
)
def test_paint_on_any_plain_ground(inside, outside, capsys):
    store("mask.png", painted(inside, outside))
    marked, told = read("mask.png", capsys)
    assert np.array_equal(marked, disc()) and "differs from its background" in told


@pytest.mark.parametrize(
    "mask",
    [
        painted((255, 0, 0), PHOTO),
        painted(0, PHOTO),
        painted(255, PHOTO).astype(np.uint16) * 257,
        painted(PHOTO // 2 + (127, 127, 0), PHOTO),
        np.dstack([PHOTO, painted(0, 255)]),
    ],
    ids=["red", "black", "white, 16 bits", "highlighter", "erased"],
)
def test_the_photo_with_paint_on_it(mask, capsys):
    store("mask.png", mask)
    marked, told = read("mask.png", capsys, is_hole=True)
    assert np.array_equal(marked, disc()) and "the picture itself" in told


def test_only_a_fill_takes_what_was_erased_for_its_mask(succeed):
    store("photo.png", PHOTO)
    store("sample.png", noise())
    store("mask.png", np.dstack([PHOTO, painted(0, 255)]))
    succeed("transfer sample.png photo.png drawn.png --mask mask.png")
    succeed("fill photo.png mask.png filled.png")
    drawn, filled = ((load(name).pixels != PHOTO).any(2) for name in ("drawn.png", "filled.png"))
    assert not drawn[disc()].any() and drawn[~disc()].mean() > 0.9
    assert filled.any() and not filled[~disc()].any()


def test_paint_covers_a_speck_that_had_its_colour_already(capsys):
    photo = PHOTO.copy()
    photo[20, 20] = 255, 0, 0
    store("mask.png", painted((255, 0, 0), photo))
    assert np.array_equal(read("mask.png", capsys, photo)[0], disc())


def test_red_paint_on_a_gray_photo(capsys):
    store("mask.png", painted((255, 0, 0), PHOTO[..., :1]))
    assert np.array_equal(read("mask.png", capsys, PHOTO[..., :1])[0], disc())


def test_a_painted_photo_saved_as_jpeg(capsys):
    Image.fromarray(painted((0, 255, 0), PHOTO)).save("mask.jpg", quality=70)
    marked = read("mask.jpg", capsys)[0]
    assert marked[disc()].all() and marked.sum() < 1.6 * disc().sum()


def test_a_real_mask_on_a_night_sky_is_no_painted_photo(capsys):
    night = np.where(noise(1) > 240, PHOTO, 0).astype(np.uint8)
    store("mask.png", painted(255, 0))
    marked, told = read("mask.png", capsys, night)
    assert np.array_equal(marked, disc()) and told == ""


@pytest.mark.parametrize(("shape", "usual_share"), [(disc(), 0.5), (~disc(), 1)], ids=["hole", "sample"])
def test_a_cut_out_of_the_photo_still_marks_its_shape(shape, usual_share, capsys):
    store("mask.png", np.dstack([PHOTO, shape * np.uint8(255)]))
    marked, told = read("mask.png", capsys, usual_share=usual_share)
    assert np.array_equal(marked, shape) and told == ""


def test_black_on_white_is_questioned_and_can_be_inverted(succeed, refuse):
    store("photo.png", PHOTO)
    store("mask.png", painted(0, 255))
    store("right.png", painted(255, 0))
    told = refuse("fill photo.png mask.png a.png")
    assert all(words in told for words in ("77% of the picture", "--invert-mask", "--no-invert-mask"))
    for job in ("fill photo.png {} out.png {}", "transfer photo.png photo.png out.png --mask {} {}"):
        succeed(job.format("right.png", "--seed 1"))
        expected = load("out.png").pixels
        assert succeed(job.format("mask.png", "--seed 1 --invert-mask")).err == ""
        assert np.array_equal(load("out.png").pixels, expected)


def test_a_hole_of_most_of_the_picture_is_filled_when_that_is_meant(succeed):
    store("photo.png", PHOTO)
    store("mask.png", painted(0, 255))
    assert succeed("fill photo.png mask.png out.png --no-invert-mask").err == ""
    changed = (load("out.png").pixels != PHOTO).any(2)
    assert changed[~disc()].mean() > 0.9 and not changed[disc()].any()


def test_a_mask_that_marks_everything_has_no_other_side(capsys):
    store("mask.png", painted(255, 255))
    marked, told = read("mask.png", capsys)
    assert marked.all() and told == ""


def test_a_sample_mask_can_be_inverted(succeed):
    store("photo.png", painted((255, 0, 255), PHOTO))
    store("flaw.png", painted(255, 0))
    succeed("synthesize photo.png out.png --sample-mask flaw.png --invert-sample-mask")
    assert load("out.png").pixels[..., 2].max() < 255


def test_another_photo_is_questioned_as_a_mask_and_refused_as_a_hole(succeed, refuse):
    store("photo.png", PHOTO)
    store("other.png", PHOTO[::-1] + 30)
    store("mask.png", painted(255, 0))
    assert "like a photograph" in succeed("synthesize photo.png a.png --sample-mask other.png").err
    for files in ("photo.png other.png", "mask.png photo.png"):
        assert "order of the files" in refuse(f"fill {files} b.png")
    assert succeed("fill photo.png other.png b.png --no-invert-mask --sample photo.png").err == ""


def test_paint_on_real_photographs(public_images, capsys):
    paths = sorted(public_images.glob("objects/*.jpg"))
    assert paths
    for path in paths:
        photo, real = load(path), load(path.with_suffix(".mask.png"))
        hole = marked_pixels(real, photo, usual_share=0.5)
        assert capsys.readouterr().err == ""
        Image.fromarray(np.where(hole[..., None], np.uint8([255, 0, 255]), photo.pixels)).save(
            "mask.jpg", quality=80
        )
        marked, within_a_jpeg_block = marked_pixels(load("mask.jpg"), photo), dilate(hole, (7, 7))
        assert marked[hole].mean() > 0.999 and not marked[~within_a_jpeg_block].any(), path.name
        capsys.readouterr()
