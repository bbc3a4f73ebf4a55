"""The automatic corrections leave alone what needs nothing, and undo only what is light or slant."""

import numpy as np
import pytest
from PIL import Image, ImageDraw

from quiltcore import QuiltError, fill, make_tile_set, make_tileable, synthesize
from quiltcore.sample.joint import wraps_already
from quiltcore.sample.slope import without_slope
from tests.core.maps import as_bytes, normals_of, relief
from tests.core.textures import bricks, clouds, disc, noise, vignetted

AUTO = {"light": "auto", "straighten": "auto", "seed": 1}
each_way = pytest.mark.parametrize("tile", ["horizontal", "vertical"])


def gravel(size, colour=(140, 125, 105), seed=0):
    return (np.add(colour, clouds(size, seed, 1, 1) / 2) - 64).clip(0, 255).astype(np.uint8)


def landscape(left, right, size=(160, 480)):
    rows, columns = np.indices(size)
    skyline = size[0] * (left + (right - left) * columns / size[1]) + 4 * np.sin(columns / 13)
    sky = np.add((90, 140, 220), rows[..., None] / size[0] * (100, 80, 20)) + noise((*size, 1)) // 64
    return np.where((rows > skyline)[..., None], gravel(size, (60, 85, 40)), sky).astype(np.uint8)


def wrapped(picture, tile, **options):
    """A picture that is to wrap sideways, made so in either orientation."""
    turned = int(tile == "vertical")
    return make_tileable(picture.swapaxes(0, turned), tile=tile, **options).image.swapaxes(0, turned)


@each_way
def test_a_backdrop_keeps_its_sky_and_its_land_and_loses_its_side_light(tile):
    picture = landscape(0.6, 0.6)
    lit = (picture * np.linspace(0.75, 1.05, 480)[:, None]).astype(np.uint8)
    result = wrapped(lit, tile, **AUTO)
    assert np.abs(result.mean(1) - lit.mean(1)).mean() < 4
    assert np.ptp(result[:60].mean((0, 2))) < 0.3 * np.ptp(lit[:60].mean((0, 2)))


@each_way
@pytest.mark.parametrize("ends", [(0.7, 0.3), (0.35, 0.6)])
def test_a_skyline_that_is_higher_at_one_end_wraps_without_a_wall(tile, ends):
    land = np.count_nonzero(wrapped(landscape(*ends), tile, seed=1)[..., 2] < 150, axis=0)
    assert np.abs(land - np.roll(land, 3)).max() < 10


def test_a_lowered_skyline_is_still_made_of_exact_pixels():
    picture = landscape(0.7, 0.3)
    quilt = make_tileable(picture, tile="horizontal", seed=1)
    np.testing.assert_array_equal(quilt.image, picture[quilt.source])


def test_two_materials_side_by_side_are_no_uneven_light():
    sample = np.hstack([gravel((120, 80), (60, 130, 50)), gravel((120, 80), (180, 70, 60))])
    assert not synthesize(sample, 160, **AUTO).stats.evened


def fence(key):
    rows, columns = np.indices((160, 160))
    bars = (np.abs((rows + columns) % 40 - 20) < 6) | (np.abs((rows - columns) % 40 - 20) < 6)
    return np.where(bars[..., None], vignetted(clouds((160, 160), radius=1) // 2 + 60), np.uint8(key))


@pytest.mark.parametrize("key", [(255, 0, 255), (0, 255, 0), (0, 0, 0)])
@pytest.mark.parametrize(
    "job",
    [
        lambda photo: synthesize(photo, 200, tile=True, **AUTO),
        lambda photo: make_tileable(photo, 96, scale="auto", **AUTO),
        lambda photo: make_tile_set(photo, 32, scale="auto", **AUTO).sheet,
        lambda photo: fill(photo, disc((160, 160), 25), **AUTO),
    ],
    ids=["synthesize", "tileable", "tileset", "fill"],
)
def test_a_colour_key_keeps_its_value_and_leaves_no_fringe(job, key):
    apart = np.abs(job(fence(key)).image.astype(int) - key).max(2)
    assert np.mean(apart == 0) > 0.3 and not ((apart > 0) & (apart < 25)).any()


def test_a_drawing_with_soft_outlines_keeps_all_its_values():
    drawing, rng = Image.new("RGB", (800, 800), (240, 230, 200)), np.random.default_rng(0)
    for x, y in rng.uniform(0, 800, (40, 2)) * [0.6, 1]:
        ImageDraw.Draw(drawing).ellipse(
            (x, y, x + 90, y + 70), [(200, 40, 60), (30, 90, 160), (20, 140, 70)][int(x) % 3]
        )
    sample = np.asarray(drawing.reduce(4))
    quilt = synthesize(sample, 260, **AUTO)
    np.testing.assert_array_equal(quilt.image, sample[quilt.source])


@pytest.mark.parametrize(("size", "period"), [((68, 644), 36), ((158, 563), 44), ((87, 317), 56)])
def test_a_level_trim_is_neither_turned_nor_cropped(size, period):
    rows, columns = np.indices(size)
    studs = np.hypot(columns % period - period / 2, rows - size[0] / 2) < period / 4
    trim = (90 + 50 * np.sin(9 * rows / size[0]) - 60 * studs + clouds(size, radius=1)[..., 0] / 3).clip(0)
    quilt = make_tileable(trim.astype(np.uint8), strip="horizontal", **AUTO)
    assert quilt.stats.tilt == (0, 0, 0) and quilt.shape[0] == size[0]


def seamless(size=(128, 160)):
    return as_bytes(relief(size)[..., None] * (0.7, 0.5, 0.3)) + noise((*size, 3)) // 32


def test_a_picture_that_wraps_already_comes_back_as_it_is_and_says_so():
    quilt = make_tileable(picture := vignetted(seamless()), scale="auto", **AUTO)
    np.testing.assert_array_equal(quilt.image, picture)
    assert quilt.stats.corrections == ("wraps already, so its edges are kept",)
    assert (quilt.redo(disc(quilt.shape, 12)).image != picture).any()


def test_chance_does_not_hide_that_a_picture_wraps():
    pictures = (
        as_bytes(relief((side, side), side)) // 2 + noise((side, side, 1)) // 16 for side in range(64, 260, 3)
    )
    assert all(wraps_already(each, (True, True), None) for each in pictures)


def test_a_picture_that_wraps_already_is_only_scaled_to_a_size():
    quilt = make_tileable(seamless(), (64, 80), scale="auto", **AUTO)
    assert quilt.stats.wraps_already and not quilt.seams[1:-1, 1:-1].any() and quilt.shape == (64, 80)


@pytest.mark.parametrize(
    "picture", [seamless()[:100], seamless()[:, :130], bricks((90, 96)), noise((96, 96))]
)
def test_a_picture_that_wraps_at_most_one_way_gets_a_joint(picture):
    assert not make_tileable(picture, seed=1).stats.wraps_already


def test_a_material_wraps_already_only_if_all_its_maps_do():
    heights = relief((200, 200))[:128, :160]
    assert not make_tileable(seamless(), maps=[heights], seed=1).stats.wraps_already


@pytest.mark.parametrize("size", [96, (64, 128)])
def test_at_the_automatic_scale_the_photo_spans_the_tile(size):
    quilt = make_tileable(clouds((400, 500), radius=6), size, scale="auto", **AUTO)
    assert max(np.ptp(places) / side for places, side in zip(quilt.source, (400, 500))) > 0.8
    assert np.mean(quilt.seams) < 0.2


def test_a_small_photo_is_grown_to_a_tile_and_not_blurred():
    assert make_tileable(clouds((60, 60)), 200, scale="auto", seed=1).stats.scale == 1


def test_pixel_art_is_not_scaled_to_a_tile():
    art = (noise((64, 64, 3)) // 128 * 200).astype(np.uint8)
    assert make_tileable(art, 32, scale="auto", seed=1).stats.scale == 1


@pytest.mark.parametrize("job", [make_tileable, synthesize])
def test_a_thinner_strip_is_scaled_and_keeps_all_its_bands(job):
    quilt = job(landscape(0.7, 0.7), (40, 200), strip="horizontal", scale="auto", seed=1)
    assert quilt.shape == (40, 200) and np.ptp(quilt.source[0]) > 150


@pytest.mark.parametrize("dtype", [np.float32, np.uint16])
def test_a_sloping_map_loses_its_slope_and_keeps_its_relief(dtype):
    white, bumps = 65535 if dtype == np.uint16 else 1, 0.1 * relief((200, 200))[:150, :150]
    heights = ((bumps + np.linspace(0.1, 0.8, 150)) * white).astype(dtype)
    level = without_slope(heights, np.ones(heights.shape, bool), (True, True)) / white
    assert (level - bumps).std() < 0.005 and abs(level.mean() - heights.mean() / white) < 0.01


@pytest.mark.parametrize(
    ("heights", "wraps"),
    [
        (relief((200, 200))[:150, :150], (True, True)),
        (relief((150, 150)) + 2 * np.cos(np.arange(150) * np.pi / 75), (True, True)),
        (relief((200, 200))[:150, :150] + np.linspace(0, 3, 150)[:, None], (False, True)),
    ],
    ids=["level", "wrapping", "a kerb's profile"],
)
def test_other_maps_keep_their_values(heights, wraps):
    assert without_slope(heights, np.ones(heights.shape, bool), wraps) is heights


@pytest.mark.parametrize("packing", ["WYYX", "0Y0X", "YYYX", "YX"])
@pytest.mark.parametrize("options", [{"flips": "all"}, {"straighten": (0, 0, 30)}])
def test_normals_with_x_in_alpha_turn_as_others_do(packing, options):
    normals = normals_of(relief((96, 96)), "opengl")

    def packed(normals):
        x, y = normals[..., 0], normals[..., 1]
        return np.dstack([{"X": x, "Y": y, "W": x | 255, "0": x & 0}[each] for each in packing])

    quilt = synthesize(clouds(), 200, seed=1, **options)
    expected = packed(quilt.render(normals, normal_map="opengl"))
    assert np.abs(quilt.render(packed(normals), normal_map="opengl") - expected.astype(int)).max() <= 3


@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_an_unknown_value_in_a_further_map_does_not_spoil_the_match(value):
    heights = relief((96, 96))
    clean = synthesize(clouds(), 200, maps=[heights], seed=1)
    heights[48, 48] = value
    assert synthesize(clouds(), 200, maps=[heights], seed=1).stats.mean_error < 1.2 * clean.stats.mean_error


def test_corners_far_beyond_any_picture_are_refused():
    with pytest.raises(QuiltError, match="far outside"):
        synthesize(clouds(), 100, straighten=[(0, 0), (0, 1e300), (1e300, 1e300), (1e300, 0)])
