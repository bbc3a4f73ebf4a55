"""The command `tileset`, and the size of a single tile."""

import os
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import quiltcore
from tests.cli.pictures import load, store
from tests.core.maps import as_bytes, colour_of, relief

GRASS_HEIGHTS, STONE_HEIGHTS = (as_bytes(relief((48, 56), seed=seed)) for seed in (2, 3))
GRASS, STONE = colour_of(relief((48, 56)))[..., [1, 0, 2]], colour_of(relief((48, 56), seed=1))


@pytest.fixture(autouse=True)
def grounds():
    for name, colour, heights in (("grass", GRASS, GRASS_HEIGHTS), ("stone", STONE, STONE_HEIGHTS)):
        os.mkdir(name)
        store(f"{name}.png", colour)
        store(f"{name}/{name}_color.png", colour)
        store(f"{name}/{name}_height.png", heights)


def described(path):
    tileset = ElementTree.parse(path).getroot()
    colours = [colour.get("name") for colour in tileset.iter("wangcolor")]
    return tileset.get("name"), tileset.find("image").get("source"), int(tileset.get("tilecount")), colours


@pytest.mark.parametrize(
    ("flags", "arguments", "count", "colours"),
    [
        ("", {}, 16, ["é&b A", "é&b B"]),
        ("--terrain clear", {"terrain": "clear"}, 32, ["grass", "clear"]),
        ("--variants 3", {"variants": 3}, 3, ["é&b A"]),
        ("--terrain stone.png --variants 2", {"terrain": STONE, "variants": 2}, 28, ["grass", "stone"]),
        (
            "--terrain stone.png --terrain grass.png --padding 2",
            {"terrain": [STONE, GRASS], "padding": 2},
            117,
            ["grass", "stone", "grass"],
        ),
    ],
)
def test_the_sheet_is_pythons_and_its_description_lies_beside_it(exactly, flags, arguments, count, colours):
    exactly(f"tileset grass.png stone/é&b.png --size 24x16 {flags}")
    expected = quiltcore.make_tile_set(GRASS, (16, 24), seed=0, **arguments).sheet.image
    assert np.array_equal(load("stone/é&b.png").pixels, expected)
    assert described("stone/é&b.tsx") == ("é&b", "é&b.png", count, colours)


def test_a_terrain_of_two_materials_follows_their_heights(exactly):
    exactly("tileset grass out --size 16 --terrain stone --variants 1")
    heights = [GRASS_HEIGHTS, STONE_HEIGHTS]
    sheet = quiltcore.make_tile_set(GRASS, 16, 1, STONE, heights=heights, maps=[heights], seed=0).sheet
    assert sorted(os.listdir("out")) == ["grass_color.png", "grass_color.tsx", "grass_height.png"]
    assert np.array_equal(load("out/grass_color.png").pixels, sheet.image)
    assert np.array_equal(load("out/grass_height.png").pixels, sheet.render(heights))
    assert described("out/grass_color.tsx") == ("out", "grass_color.png", 26, ["grass", "stone"])


@pytest.mark.parametrize("lacking", ["grass", "stone"])
def test_a_map_that_one_ground_lacks_is_plain_there(exactly, lacking):
    os.remove(f"{lacking}/{lacking}_height.png")
    exactly("tileset grass out --size 16 --terrain stone --variants 1")
    [sheet] = Path("out").glob("*_height.png")
    grass, stone = np.split(load(sheet).pixels[8 * 16 : 9 * 16], 2, axis=1)
    plain, own = (grass, stone) if lacking == "grass" else (stone, grass)
    assert np.ptp(plain) == 0 and own.min() < plain.max() < own.max()


@pytest.mark.parametrize("line", ["grass out --terrain stone.png", "grass.png out --terrain stone"])
def test_a_material_meets_a_plain_photo(exactly, line):
    exactly(f"tileset {line} --size 16 --variants 1")
    [sheet], [description] = Path("out").glob("*_height.png"), Path("out").glob("*.tsx")
    grounds = np.split(load(sheet).pixels[8 * 16 : 9 * 16], 2, axis=1)
    assert [np.ptp(each) == 0 for each in grounds] == [name in line for name in ("grass.png", "stone.png")]
    assert load(f"out/{described(description)[1]}").pixels.shape[2] == 3


@pytest.mark.parametrize("line", ["jpegs out", "jpegs/a_color.jpg out --each"])
def test_an_overlay_from_a_jpeg_keeps_its_transparency(succeed, line):
    os.mkdir("jpegs")
    store("jpegs/a_color.jpg", GRASS)
    succeed(f"tileset {line} --size 16 --terrain clear")
    assert set(np.unique(load(f"out/{described('out/a_color.tsx')[1]}").pixels[..., 3])) == {0, 255}


@pytest.mark.parametrize("count", [1, 2])
def test_a_terrains_mask_is_optional(succeed, count):
    marked = np.indices((48, 56))[1] < 40
    store("mask.png", as_bytes(marked))
    for name, colour in (("a.png", GRASS), ("b.png", STONE)):
        store(name, np.where(marked[..., None], colour, np.uint8([0, 0, 255 - (name == "b.png")])))
    succeed("tileset a.png out.png --size 16 --terrain b.png" + " --sample-mask mask.png" * count)
    assert not (load("out.png").pixels[..., 2] >= 256 - count).any()


@pytest.mark.parametrize("line", ["grass.png out.tga", "packed.png out.png --alpha data"])
def test_tiled_gets_a_png_of_the_colours_where_it_could_not_show_the_sheet(succeed, line):
    store("packed.png", np.dstack([GRASS, GRASS_HEIGHTS]))
    succeed(f"tileset {line} --size 16 --variants 2 --padding 1")
    assert described("out.tsx")[1] == "out-tiled.png"
    assert np.array_equal(load("out-tiled.png").pixels, load(line.split()[1]).pixels[..., :3])


def test_a_tileset_that_was_edited_in_tiled_is_kept(succeed):
    for _ in range(2):
        assert succeed("tileset grass.png out.png --size 16 --variants 1").err == ""
    Path("out.tsx").write_text("edited")
    succeed("tileset grass.png out.png --size 16 --variants 1")
    assert Path("out.tsx.bak").read_text() == "edited"


def test_each_ground_gets_a_set_of_its_own(succeed):
    succeed("tileset grass.png stone.png out --each --size 16 --variants 2")
    assert sorted(os.listdir("out")) == ["grass.png", "grass.tsx", "stone.png", "stone.tsx"]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("grass.png out.png --variants 0", "from 1"),
        ("grass.png out.png --variants many", "'many'"),
        ("grass.png out.png" + " --terrain stone.png" * 4, "at most 4 grounds"),
        ("grass.png out.png --terrain stone.png --terrain clear", "no other terrain"),
        ("grass.png out.png --size 4", "from 8"),
        ("grass.png out.png --size 9000", "above the limit"),
        ("grass.png out.png --size 512", "too small"),
        ("grass.png out.webp --size 5000x8", "16383"),
        ("grass.png stone.png --terrain stone.png", "also an input"),
        ("grass.png out.jpg --terrain clear", "no transparency"),
        ("grass out --terrain none.png", "none.png"),
        ("grass.png taken.png", "'taken.tsx' is not a file"),
        ("grass.png grass.bmp out --each", "grass.tsx'"),
    ],
)
def test_refusals(refuse, line, words):
    os.mkdir("taken.tsx")
    assert words in refuse(f"tileset {line}")


@pytest.mark.parametrize("size", [(32, 40), (64, 80)])
def test_a_single_tile_takes_a_size(exactly, size):
    exactly(f"tileable grass.png out.png --size {size[1]}x{size[0]}")
    assert np.array_equal(load("out.png").pixels, quiltcore.make_tileable(GRASS, size, seed=0).image)
    assert load("out.png").size == size
