import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import quiltcore
from tests.cli.pictures import colours, load, noise, psd, store
from tests.core.maps import as_bytes, colour_of, normals_of, relief

HEIGHTS = relief((40, 48))
COLOUR, GL, DX = colour_of(HEIGHTS), normals_of(HEIGHTS, "opengl"), normals_of(HEIGHTS, "directx")
HOLE = np.pad(np.ones((8, 16), bool), 16)
MAPS = {
    "Metal01_1K_Color.png": COLOUR,
    "Metal01_1K_Displacement.tif": COLOUR[..., :1].astype(np.uint16) * 200,
    "Metal01_1K_NormalDX.tga": DX,
    "Metal01_1K_NormalGL.png": GL,
}


@pytest.fixture(autouse=True)
def material():
    os.mkdir("in")
    for name, pixels in MAPS.items():
        store(f"in/{name}", pixels)
    store("hole.png", HOLE * np.uint8(255))


def made(folder="out"):
    return [load(f"{folder}/{name}").pixels for name in MAPS]


@pytest.mark.parametrize(
    "line",
    [
        "synthesize in out --flips all",
        "synthesize in in out",
        "tileable in out",
        "fill in hole.png out --extend 3",
        "fill in hole.png out --sample in",
        "transfer in hole.png out",
    ],
)
def test_a_folder_keeps_its_names_and_depths_and_stays_aligned(exactly, line):
    told = exactly(line).err
    colour, height, directx, opengl = made()
    assert sorted(os.listdir("out")) == sorted(MAPS) and "note" not in told
    assert height.dtype == np.uint16 and np.array_equal(height, colour[..., :1].astype(np.uint16) * 200)
    assert np.abs(opengl.astype(int) - (directx ^ np.uint8([0, 255, 0]))).max() <= 1
    assert "Metal01_1K_NormalDX.tga      Normal, DirectX\n" in told


def test_the_maps_are_matched_together_and_colour_leads_in_any_order(exactly):
    height = store("h.png", as_bytes(relief((40, 48), seed=1)))
    store("c.png", COLOUR)
    store("n.png", GL)
    exactly("synthesize n.png n2.png --also h.png h2.png --also c.png c2.png --seed 1")
    together = quiltcore.synthesize(COLOUR, (80, 96), maps=[height, GL[..., :2]], seed=1).image
    assert np.array_equal(load("c2.png").pixels, together)
    assert not np.array_equal(together, quiltcore.synthesize(COLOUR, (80, 96), seed=1).image)


def test_maps_that_say_nothing_new_do_not_change_the_match(succeed):
    roughness = store("in/Metal01_1K_Roughness.png", as_bytes(relief((40, 48), seed=1)))
    succeed("synthesize in first")
    store("in/Metal01_1K_Roughness.png", roughness.repeat(3, 2))
    store("in/Metal01_1K_ARM.png", np.dstack([COLOUR[..., 0], roughness, 0 * roughness]))
    store("in/Metal01_1K_Metalness.png", 0 * roughness)
    succeed("synthesize in out")
    assert np.array_equal(made()[0], made("first")[0])


def test_strays_are_skipped_with_a_note(succeed):
    ball = np.dstack([COLOUR[..., :1], HOLE * np.uint8(255)])
    pictures = {
        "Metal01.png": ball,
        "Metal01_PREVIEW.jpg": COLOUR,
        "logo.png": noise(1, size=(9, 30)),
        "shot.png": COLOUR[::-1],
    }
    others = ["Metal01.usdc", "._Metal01_1K_Color.png", "Metal01_1K_Color.png.import", "broken.png"]
    for name, pixels in pictures.items():
        store(f"in/{name}", pixels)
    for name in others:
        Path("in", name).write_text("no picture")
    told = succeed("tileable in out").err
    assert sorted(os.listdir("out")) == sorted(MAPS) and all(
        f"'{name}'" in told for name in [*pictures, *others]
    )


def test_a_mask_and_an_earlier_result_in_the_folder_are_no_maps(succeed):
    shutil.move("hole.png", "in/mask.png")
    for _ in range(2):
        assert "note" not in succeed("fill in in/mask.png in/out").err
    assert sorted(os.listdir("in/out")) == sorted(MAPS)


def test_nameless_maps_are_told_by_their_pixels_and_can_be_corrected(succeed):
    for number, name in enumerate(reversed(MAPS)):
        Path("in", name).rename(f"in/{number}{Path(name).suffix}")
    told = succeed("synthesize in out").err.replace("quiltcore: ", "").splitlines()
    assert told == ["3.png  Colour", "0.png  Normal, OpenGL", "1.tga  Normal, DirectX", "2.tif  Other data"]
    told = succeed("synthesize in other --role 2.tif height --role in/1.tga skip").err
    assert "2.tif  Height" in told and sorted(os.listdir("other")) == ["0.png", "2.tif", "3.png"]


@pytest.mark.parametrize("halved", ["Metal01_1K_Color.png", "Metal01_1K_Displacement.tif"])
def test_a_map_at_half_the_resolution(exactly, halved):
    store(f"in/{halved}", MAPS[halved].reshape(20, 2, 24, 2, -1).mean((1, 3)).astype(MAPS[halved].dtype))
    assert "enlarged from 24 x 20 px" in exactly("synthesize in out").err
    colour, height, *_ = made()
    assert height.shape == (80, 96, 1) and np.abs(height / 200 - colour[..., :1]).mean() < 4


def test_a_map_in_a_format_that_cannot_be_written(succeed):
    Path("in/Metal01_1K_ARM.psd").write_bytes(psd(8))
    assert "its result is 'Metal01_1K_ARM.tif'" in succeed("tileable in out").err
    assert colours(load("out/Metal01_1K_ARM.tif").pixels) <= colours(noise())


@pytest.mark.parametrize(
    ("line", "added", "words"),
    [
        ("synthesize in in/", None, "also an input"),
        ("synthesize in out.png", None, "Name a folder"),
        ("synthesize in no/out", None, "does not exist"),
        ("synthesize in hole.png out", None, "only folders"),
        ("synthesize in out --also hole.png b.png", None, "Put the map into"),
        ("synthesize in out --role no.png height", None, "'no.png'"),
        ("synthesize in out --patch 300 --size 900", None, "300 px"),
        ("synthesize . out --role hole.png skip", None, "holds no maps"),
        ("synthesize in out", "Metal02_1K_Color.png", "several materials"),
        ("synthesize in out", "Metal01_1K_Roughness.png", "same shape"),
    ],
)
def test_refusals_leave_no_folder(command, line, added, words):
    if added:
        store(f"in/{added}", noise(size=(30, 48)))
    outcome = command(line)
    assert outcome.status == 2 and words in outcome.err and sorted(os.listdir()) == ["hole.png", "in"]


def test_a_damaged_map_is_not_skipped(refuse):
    Path("in/Metal01_1K_Roughness.png").write_bytes(Path("hole.png").read_bytes()[:50])
    assert "Roughness.png' is damaged" in refuse("synthesize in out")


@pytest.mark.parametrize(("normals", "convention"), [(GL, "opengl"), (DX, "directx")], ids=["gl", "dx"])
def test_flips_turn_a_normal_map_that_nobody_named(succeed, normals, convention):
    store("a.png", normals)
    assert "its vectors turn" in succeed("synthesize a.png out.png --flips all --seed 1").err
    quilt = quiltcore.synthesize(normals, (80, 96), flips="all", seed=1)
    assert np.array_equal(load("out.png").pixels, quilt.render(normals, normal_map=convention))


@pytest.mark.parametrize("name", ["BumpMap", "NRM_METALNESS", "Detail_Mask", "Color2"])
def test_plain_normals_win_over_their_name(succeed, name):
    os.rename("in/Metal01_1K_NormalDX.tga", f"in/Metal01_1K_{name}.tga")
    assert "Normal, DirectX" in succeed("synthesize in out --flips all").err
    turned, opengl = (load(f"out/Metal01_1K_{each}").pixels for each in (f"{name}.tga", "NormalGL.png"))
    assert np.abs(opengl.astype(int) - (turned ^ np.uint8([0, 255, 0]))).max() <= 1


def test_lavender_paint_is_still_colour(succeed):
    store("a_color.png", np.uint8([120, 120, 240]) + noise() % 16)
    assert succeed("synthesize a_color.png out.png --flips all").err == ""


@pytest.mark.parametrize("name", ["Metal01_1K_Color.png", "nameless.png"])
def test_the_seams_replace_no_map(command, name):
    store("in/nameless.png", as_bytes(HEIGHTS))
    before = Path("in", name).read_bytes()
    outcome = command(f"tileable in out --seams in/{name} --overwrite")
    assert outcome.status == 2 and "also an input" in outcome.err and Path("in", name).read_bytes() == before


@pytest.mark.parametrize("name", ["seams.png", "lines.jpg"])
def test_the_seams_of_an_earlier_run_are_no_map(succeed, name):
    for _ in range(2):
        assert "note" not in succeed(f"synthesize in out --seams in/{name}").err
    assert sorted(os.listdir("out")) == sorted(MAPS)


def test_a_normal_map_that_hides_its_convention_is_questioned(succeed):
    store("a_normal.png", normals_of(np.tile(HEIGHTS[0], (40, 1)), "opengl"))
    assert "--role FILE directx" in succeed("synthesize a_normal.png out.png --flips all").err


@pytest.mark.parametrize("name", ["normal wood.png", "rough-stone.png", "metal.png", "photo_id.png"])
def test_a_photograph_is_colour_whatever_its_name(succeed, name):
    store(name, COLOUR)
    assert (
        succeed("synthesize", name, "out.png", "--flips=all", "--blend=2", "--light=auto", "--seed=1").err
        == ""
    )
    expected = quiltcore.synthesize(COLOUR, (80, 96), flips="all", blend=2, light="auto", seed=1).image
    assert np.array_equal(load("out.png").pixels, expected)


def test_only_colour_is_relit_and_ids_are_never_mixed(succeed):
    ids = store("in/Metal01_1K_ID.png", as_bytes(np.where(HEIGHTS[..., None] > 0.5, (1, 0, 0), (0, 1, 1))))
    succeed("synthesize in out --light auto --even-light 1")
    assert [colours(new) <= colours(old) for new, old in zip(made(), MAPS.values())] == [
        False,
        True,
        True,
        True,
    ]
    succeed("synthesize in out --scale 1.3 --blend 2")
    assert colours(load("out/Metal01_1K_ID.png").pixels) == colours(ids)
    succeed("tileable in/Metal01_1K_NormalGL.png n.png")
    assert colours(load("n.png").pixels) <= colours(GL)


def test_outside_a_transfers_mask_a_folders_maps_are_plain(exactly):
    store("target.png", noise())
    assert "is plain" in exactly("transfer in target.png out --mask hole.png").err
    colour, height, _, opengl = made()
    assert np.array_equal(colour[~HOLE], noise()[~HOLE]) and colours(opengl[~HOLE]) == {(128, 128, 255)}
    assert np.array_equal(height[HOLE], colour[HOLE, :1].astype(np.uint16) * 200) and height[~HOLE].min() > 0


def test_outside_a_transfers_mask_a_map_is_plain_with_a_note_or_the_targets_own(exactly):
    store("own.png", DX)
    line = "transfer in/Metal01_1K_Color.png hole.png out.png --mask hole.png"
    line += " --also in/Metal01_1K_NormalGL.png n.png"
    assert "'n.png' is plain" in exactly(line).err and colours(load("n.png").pixels[~HOLE]) == {
        (128, 128, 255)
    }
    assert exactly(f"{line} --also own.png n.png --overwrite").err == ""
    assert np.array_equal(load("n.png").pixels[~HOLE], DX[~HOLE]) and colours(
        load("n.png").pixels[HOLE]
    ) <= colours(GL)


@pytest.mark.parametrize(
    "job",
    [
        "synthesize {} out.png",
        "tileable {} out.png",
        "fill {} hole.png out.png",
        "transfer {} plain.tga out.png",
    ],
)
def test_colour_under_an_alpha_of_zero_is_matched_as_without_it(succeed, job):
    store("plain.tga", COLOUR)
    store("packed.tga", np.dstack([COLOUR, np.zeros((40, 48), np.uint8)]))
    succeed(job.format("plain.tga") + " --seed 1")
    plain = load("out.png").pixels
    succeed(job.format("packed.tga") + " --seed 1 --alpha data")
    assert np.array_equal(load("out.png").pixels, np.dstack([plain, 0 * plain[..., 0]]))


@pytest.mark.parametrize(
    "job", ["synthesize {} out.bmp", "transfer {} hole.png out.bmp", "fill {} hole.png out.bmp"]
)
def test_what_was_erased_never_shows_on_a_guess(command, job):
    erased = np.indices((40, 48))[1] > 36
    alpha = np.where(erased[..., None], 0, as_bytes(0.3 + 0.6 * relief((40, 48), 1)))
    secret = np.where(erased[..., None], np.uint8([0, 0, 255]), COLOUR)
    store("faded.png", np.dstack([secret, alpha]).astype(np.uint8))
    store("gone.png", np.dstack([secret, 0 * alpha]).astype(np.uint8))
    assert command(job.format("faded.png")).status == 0 and (0, 0, 255) not in colours(load("out.bmp").pixels)
    refusal = command(job.format("gone.png"))
    assert refusal.status == 2 and "--alpha data" in refusal.err


@pytest.mark.parametrize("name", ["height", "roughness"])
def test_a_map_loses_its_slope_in_a_tile_unless_pixels_are_to_stay_exact(succeed, name):
    bumps = relief((150, 150))[:100, :100]
    os.mkdir("rock")
    store("rock/rock_color.png", colour_of(bumps))
    heights = store(f"rock/rock_{name}.png", as_bytes(0.1 * bumps + np.linspace(0.1, 0.8, 100)))

    def cliff():
        tile = load(f"out/rock_{name}.png").pixels.astype(int)
        return np.abs(tile - np.roll(tile, 1, 1)).max() / np.abs(np.diff(heights.astype(int), axis=1)).max()

    assert f"levelled the {name}" in succeed("tileable rock out").out and cliff() < 3
    assert "levelled" not in succeed("tileable rock out --light keep").out and cliff() > 5


def test_heights_that_are_unlike_their_colour_get_no_steps_at_the_seams(succeed):
    os.mkdir("rock")
    store("rock/rock_color.png", colour_of(relief((150, 150))[:100, :100]))
    hills = np.asarray(
        Image.fromarray(relief((50, 50), 1)[:34, :34].astype(np.float32)).resize(
            (100, 100), Image.Resampling.BICUBIC
        )
    )
    heights = store("rock/rock_height.png", np.uint16(9000 * (hills + np.linspace(1, 5, 100)))[..., None])
    succeed("tileable rock out")
    steps = [
        np.abs(np.diff(each.astype(int), axis=0)).max()
        for each in (load("out/rock_height.png").pixels, heights)
    ]
    assert steps[0] < 2 * steps[1]


def test_normals_with_x_in_alpha_turn_with_their_pixels(succeed):
    store("in/Metal01_1K_Normal.png", np.dstack([GL[..., 0] | 255, GL[..., 1], GL[..., 1], GL[..., 0]]))
    succeed("synthesize in out --flips all")
    assert np.array_equal(load("out/Metal01_1K_Normal.png").pixels[..., [3, 1]], made()[3][..., :2])


def test_the_flag_says_that_alpha_is_data(exactly):
    metal = as_bytes(np.indices((40, 48))[1] < 24)
    store("a.png", np.dstack([COLOUR, metal]))
    exactly("synthesize a.png out.png")
    assert load("out.png").pixels[..., 3].all()
    assert exactly("synthesize a.png out.png --alpha data --even-light 1 --seed 1 --overwrite").err == ""
    quilt = quiltcore.synthesize(COLOUR, (80, 96), maps=[metal], even_light=1, seed=1)
    assert np.array_equal(load("out.png").pixels, np.dstack([quilt.image, quilt.render(metal)]))
    assert (
        "left out" in exactly("synthesize a.png out.bmp --alpha data --even-light 1 --seed 1 --overwrite").err
    )
    assert np.array_equal(load("out.bmp").pixels, quilt.image)


def test_a_blank_canvas_is_still_clear(succeed):
    Image.new("RGBA", (48, 40)).save("blank.png")
    succeed("fill blank.png hole.png out.png --sample in/Metal01_1K_Color.png")
    assert np.array_equal(load("out.png").pixels[..., 3] > 0, HOLE)


def test_real_materials(succeed, public_images):
    for folder in (public_images / "materials").iterdir():
        assert "note" not in succeed("synthesize", folder, folder.name, "--size", "256", "--tile").err
        for path in folder.iterdir():
            result, original = load(Path(folder.name, path.name)).pixels, load(path).pixels
            assert (result.dtype, result.shape) == (original.dtype, (256, 256, original.shape[2]))
