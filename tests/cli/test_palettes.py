from pathlib import Path

import numpy as np
import PIL
import pytest
from PIL import Image

from tests.cli.pictures import colours, load, noise, store
from tests.core.maps import colour_of, relief

# Out of order, with an entry that is unused and two that look alike.
PALETTE = [255, 0, 255, 200, 200, 190, 150, 60, 40, 20, 20, 20, 150, 60, 40, 9, 9, 9, 0, 90, 200, 1, 2, 3]
INDICES = noise(1)[..., 0] % 4 + 1
HOLE = np.pad(np.ones((8, 16), bool), 16)
SUFFIXES = ["png", "gif", "tif", "bmp", "tga", "pcx"]


def save_art(name, palette=PALETTE, indices=INDICES, **details):
    art = Image.fromarray(indices)
    art.putpalette(palette)
    art.save(name, optimize=False, **details)


def opened(name):
    with Image.open(name) as image:
        assert image.mode == "P"
        return np.asarray(image), image.getpalette(), image.info.get("transparency")


@pytest.fixture(autouse=True)
def hole():
    store("hole.png", HOLE * np.uint8(255))


@pytest.mark.parametrize(("source", "result"), [*zip(SUFFIXES, SUFFIXES), *zip(SUFFIXES, SUFFIXES[::-1])])
def test_a_fill_keeps_palette_and_indices(succeed, source, result):
    save_art(f"in.{source}")
    assert succeed(f"fill in.{source} hole.png out.{result}").err == ""
    indices, palette, _ = opened(f"out.{result}")
    assert palette[: len(PALETTE)] == PALETTE and np.array_equal(indices[~HOLE], INDICES[~HOLE])
    assert set(indices[HOLE]) == {1, 2, 3, 4}


@pytest.mark.parametrize(
    "line",
    [
        "synthesize in.png out.png --flips all",
        "synthesize in.png out.png --light auto --scale 1.5",
        "synthesize in.png out.png --straighten 20,-10",
        "tileable in.png out.png --light auto --straighten auto",
        "fill in.png out.png --extend 4 --light auto",
        "transfer in.png hole.png out.png --light auto",
        "transfer in.png in.png out.png --mask hole.png",
        "synthesize photo.png main.png --also in.png out.png --scale 0.7 --even-light 1",
    ],
)
def test_every_job_and_automatic_option_keeps_them(succeed, line):
    save_art("in.png")
    store("photo.png", colour_of(relief((40, 48))))
    succeed(line)
    indices, palette, _ = opened("out.png")
    assert palette == PALETTE and set(indices.flat) == {1, 2, 3, 4}


@pytest.mark.parametrize(
    ("name", "clear"), [("a.gif", 0), ("a.gif", 3), ("a.png", 3), ("a.png", b"\xff\x80\0")]
)
def test_transparency_stays_with_its_entry(succeed, name, clear):
    save_art(name, transparency=clear)
    succeed(f"synthesize {name} out{Path(name).suffix} --transparency keep")
    result = load(f"out{Path(name).suffix}")
    assert np.array_equal(result.palette, load(name).palette) and result.palette[:, 3].min() == 0


@pytest.mark.skipif(PIL.__version__.startswith("10."), reason="this Pillow cannot read the TGA back")
def test_a_tga_holds_the_palettes_alpha_and_a_tiff_gives_up_the_palette(succeed):
    save_art("a.png", transparency=b"\xff\x80\0")
    succeed("synthesize a.png out.tga --seed 1")
    assert np.array_equal(load("out.tga").palette, load("a.png").palette)
    assert "PNG keeps it" in succeed("synthesize a.png out.tif --seed 1").err
    assert np.array_equal(load("out.tif").pixels, load("out.tga").pixels)


def test_a_gif_whose_palette_counts_up_in_gray(succeed):
    save_art("in.gif", np.repeat(np.arange(8), 3).tolist())
    succeed("fill in.gif hole.png out.png")
    indices, palette, _ = opened("out.png")
    assert palette[::3] == list(range(8)) and np.array_equal(indices[~HOLE], INDICES[~HOLE])


def test_another_samples_colours_follow_the_palette(succeed):
    save_art("in.png")
    save_art("other.gif", [7, 7, 7, 20, 20, 20, 70, 80, 90], INDICES % 2 + 1)
    succeed("fill in.png hole.png out.png --sample other.gif")
    indices, palette, _ = opened("out.png")
    assert palette == [*PALETTE, 70, 80, 90] and set(indices[HOLE]) == {3, 8}


@pytest.mark.parametrize(
    "line",
    ["fill in.png hole.png out.png --sample photo.png", "synthesize in.png out.png --blend 3 --seed 1"],
)
def test_new_colours_leave_the_palette_with_a_note(succeed, line):
    save_art("in.png")
    store("photo.png", noise())
    assert "not kept" in succeed(line).err
    assert len(colours(load("out.png").pixels[..., :3])) > 8


def test_one_bit_art_stays_so_when_scaled(succeed):
    Image.fromarray(INDICES > 2).save("in.png")
    succeed("synthesize in.png out.png --scale 1.3 --light auto")
    assert load("out.png").bilevel
