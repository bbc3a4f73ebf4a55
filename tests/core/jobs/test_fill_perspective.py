"""A fill follows the perspective of a floor."""

import pickle
import tracemalloc

import numpy as np
import pytest
from PIL import Image

from quiltcore import QuiltError, fill
from tests.core.jobs.filling import removed
from tests.core.textures import clouds, disc, noise

SIZE = (240, 320)
ROWS, COLUMNS = np.indices(SIZE)
HOLE = (abs(ROWS - 130) < 60) & (abs(COLUMNS - 160) < 35)
TILT = 40


def on_floor(rows, columns, tilt=TILT):
    """Where these pixels lie on a floor, through a lens as long as the picture is wide."""
    down, across, angle = (rows + 0.5 - 120) / 320, (columns + 0.5 - 160) / 320, np.radians(tilt)
    nearness = 1 + np.tan(angle) * down
    return 320 * down / np.cos(angle) / nearness, 320 * across / nearness


def floor():
    joints = np.maximum(*(np.cos(np.pi * each / 28) ** 16 for each in on_floor(ROWS, COLUMNS)))
    return (190 - 130 * joints[..., None] + noise((*SIZE, 3)) // 24).astype(np.uint8)


def corners():
    rows = np.array([40, 40, 200, 200])
    nearness = 1 + np.tan(np.radians(TILT)) * (rows - 120) / 320
    return list(zip(rows.tolist(), (160 + nearness * [-90, 90, 90, -90]).tolist()))


def filled(straighten, picture=None, **options):
    picture = floor() if picture is None else picture
    return removed(picture, HOLE, straighten=straighten, **options)


def error(image):
    return np.abs(image.astype(float) - floor())[HOLE].mean()


@pytest.fixture(scope="module")
def quilt():
    return filled((TILT, 0))


@pytest.mark.parametrize("light", ["keep", "auto"])
@pytest.mark.parametrize("straighten", ["auto", (TILT, 0), corners()])
def test_tiles_go_on_at_their_size_and_only_the_hole_changes(straighten, light):
    quilt = filled(straighten, light=light)
    assert quilt.stats.tilt[0] == pytest.approx(TILT, abs=2)
    assert error(quilt.image) < 7 < error(filled("none", light=light).image)
    np.testing.assert_array_equal(quilt.image[~HOLE], floor()[~HOLE])
    np.testing.assert_array_equal(quilt.painted(), HOLE)


def test_the_joints_are_as_sharp_as_their_neighbours(quilt):
    new, true = (np.abs(np.diff(each.astype(float), axis=0))[HOLE[1:]] for each in (quilt.image, floor()))
    assert np.quantile(new, 0.95) == pytest.approx(np.quantile(true, 0.95), rel=0.12)


def test_nothing_in_the_hole_counts():
    first, second = (
        fill(np.where(HOLE[..., None], hidden, floor() / 255), HOLE, straighten="auto", light="auto", seed=1)
        for hidden in (np.nan, noise((*SIZE, 3)) / 255)
    )
    np.testing.assert_array_equal(first.image, second.image)
    assert np.isfinite(first.image).all() and not HOLE[first.source].any()


@pytest.mark.parametrize("seed", range(6))
def test_nothing_in_the_hole_counts_at_any_angle(seed):
    rng = np.random.default_rng(seed)
    (row, column), tilt = rng.integers(60, 180, 2), rng.uniform((20, -25), (55, 25)).tolist()
    hole = (abs(ROWS - row) < 12) & (abs(COLUMNS - column) < 35)
    pictures = (np.where(hole[..., None], np.uint8(tone), floor()) for tone in (0, 255))
    first, second = (fill(each, hole, straighten=tuple(tilt), light="auto", seed=1) for each in pictures)
    np.testing.assert_array_equal(first.image, second.image)
    assert not hole[first.source].any()


def test_a_reach_beyond_the_picture_costs_no_more_than_one_that_spans_it():
    peaks = []
    for reach in (320, 1200):
        tracemalloc.start()
        filled((TILT, 0), reach=reach, workers=1)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]


TILES = np.maximum(*(np.cos(np.pi * each / 24) ** 16 for each in (ROWS, COLUMNS)))[..., None]
WALLS = {"plaster": 170, "red": np.array([150, 50, 40]) + 70 * TILES, "the same tiles": 190 - 130 * TILES}


@pytest.mark.parametrize("wall", WALLS)
def test_a_hole_on_a_wall_and_a_floor_is_not_filled_as_one_plane(wall):
    picture = np.where(ROWS[..., None] < 85, WALLS[wall] + noise((*SIZE, 3)) // 24, floor()).astype(np.uint8)
    quilt = filled("auto", picture)
    assert quilt.stats.corrections == ()
    np.testing.assert_array_equal(quilt.image, filled("none", picture).image)


@pytest.mark.parametrize("seed", [1, 2])
def test_the_pavement_does_not_climb_the_wall(public_images, seed):
    picture = np.asarray(Image.open(public_images / "hard/wall-and-pavement.jpg"))
    hole = np.asarray(Image.open(public_images / "hard/wall-and-pavement.mask.png").convert("L")) > 127
    rows, _ = removed(picture, hole, seed=seed, light="auto", straighten="auto").source
    assert (rows[:180][hole[:180]] > 205).mean() < 0.05


def test_a_fill_says_that_it_straightened_only_if_it_did(quilt):
    assert quilt.stats.corrections == ("straightened",)
    # So thin a strip cannot be resampled without its neighbours.
    gave_way = filled((TILT, 0), sample_mask=abs(ROWS - 20) < 2)
    np.testing.assert_array_equal(gave_way.image, floor()[gave_way.source])
    assert gave_way.stats.corrections == ()


def test_a_colour_key_on_a_slanted_surface_gets_no_fringe():
    key = floor()[..., :1] < 110
    image = filled("auto", np.where(key, np.uint8([255, 0, 255]), floor()), light="auto").image.astype(int)
    assert ((image == (255, 0, 255)).all(2) | (np.ptp(image, axis=2) < 40)).all()


def test_further_maps_stay_aligned(quilt):
    np.testing.assert_array_equal(quilt.render(floor()[..., 1]), quilt.image[..., 1])
    np.testing.assert_array_equal(quilt.render(floor(), retouch=False), floor()[quilt.source])


def test_a_touch_up_keeps_the_perspective(quilt):
    assert error(pickle.loads(pickle.dumps(quilt)).redo(HOLE & (ROWS > 120)).image) < 7


def test_it_gives_way_where_there_is_no_surface():
    quilt = filled("auto", clouds(SIZE))
    np.testing.assert_array_equal(quilt.image, filled("none", clouds(SIZE)).image)
    assert quilt.stats.tilt == (0, 0, 0)


def test_a_hole_may_reach_above_the_horizon():
    hole = disc(SIZE, 25, (200, 160)) | (abs(COLUMNS - 160) < 12)
    quilt = fill(np.where(hole[..., None], np.nan, clouds(SIZE)), hole, straighten=(72, 0), seed=1)
    assert np.isfinite(quilt.image).all() and not hole[quilt.source].any()


@pytest.mark.parametrize("options", [{"tile": True}, {"sample": clouds()}])
def test_a_tile_or_a_sample_cannot_be_straightened(options):
    with pytest.raises(QuiltError, match="cannot be straightened"):
        filled((TILT, 0), **options)
