"""A fill follows the scene around it, whatever the shape of the hole."""

import numpy as np
import pytest
from PIL import Image
from skimage import data

from quiltcore import Memo, QuiltError, fill
from quiltcore.imaging.filters import dilate
from quiltcore.jobs.fill import scene as fill_scene
from quiltcore.jobs.fill.lines import carried_lines
from quiltcore.schema import limits
from tests.core.jobs.filling import removed
from tests.core.textures import bricks, clouds, disc, noise, with_alpha

SIZE = (240, 320)
ROWS, COLUMNS = np.indices(SIZE)
HORIZON = 150


def landscape(zoom=1):
    """A smooth sky that pales toward rough ground."""
    rows = np.indices((SIZE[0] * zoom, SIZE[1] * zoom, 1))[0] / zoom
    grain = np.random.default_rng(0).normal(size=(*rows.shape[:2], 3))
    sky, ground = [70, 120, 200] + rows * [0.6, 0.45, 0.2] + grain, [70, 100, 50] + 15 * grain[..., :1]
    return np.where(rows >= HORIZON, ground, sky).clip(0, 255).astype(np.uint8)


def filled(picture, hole, **options):
    return removed(picture, hole, **options).image


def error(image, truth):
    return np.abs(image.astype(float) - truth).max(-1)


HOLES = {
    "figure": (abs(ROWS - 130) < 60) & (abs(COLUMNS - 160) < 35),
    "wires": np.any([abs(ROWS - top - 0.1 * COLUMNS) < 2.5 for top in (20, 50, 80)], 0),
    "corner": ROWS + 3 * COLUMNS < 200,
    "edge": COLUMNS > 270,
}


@pytest.mark.parametrize("options", [{}, {"light": "auto"}, {"even_light": 1}, {"flips": "both"}])
@pytest.mark.parametrize("name", HOLES)
def test_sky_stays_sky_and_ground_stays_ground(name, options):
    picture, hole = landscape(), HOLES[name]
    image = filled(picture, hole, **options)
    assert ((image[..., 2] > 150) != (ROWS < HORIZON))[hole].mean() < 0.01
    assert np.median(error(image, picture)[hole & (ROWS < HORIZON)]) < 6
    if (ground := hole & (ROWS > HORIZON + 4)).any():
        assert image[ground][:, 1].std() == pytest.approx(15, rel=0.2)


@pytest.mark.parametrize("seed", [0, 1, 9, 45])
def test_a_horizon_runs_on_to_the_pixel_in_a_large_photograph(seed):
    picture, hole = landscape(4), HOLES["figure"].repeat(4, 0).repeat(4, 1)
    heights = (fill(picture * ~hole[..., None], hole, seed=seed).image[..., 2] > 150).sum(0)
    assert (heights == 4 * HORIZON).mean() > 0.99


@pytest.mark.parametrize("seed", range(3))
def test_a_patch_at_one_side_of_the_picture_takes_nothing_from_the_other(seed):
    rows, columns = np.indices((400, 300))
    picture = (100 + columns[..., None] // 10 + noise((400, 300, 3)) // 8).astype(np.uint8)
    _, copied = removed(picture, rows < 120, seed=seed, light="auto").source
    assert np.diff(copied, axis=1).min() > -299


def test_a_fine_pattern_stays_in_step_in_a_hole_that_is_filled_in_miniature():
    weave = np.tile(noise((7, 5, 3)) // 2, (60, 84, 1)) + noise((420, 420, 3)) // 32
    hole = disc((420, 420), 90)
    assert (error(filled(weave, hole), weave)[hole] < 8).mean() > 0.97


def test_a_rail_runs_through():
    picture, rail = clouds(SIZE, radius=1) // 4 + landscape() // 2, abs(ROWS - 100 - 0.05 * COLUMNS) < 4
    picture[rail] = 240
    hole = HOLES["figure"]
    assert (filled(picture, hole)[hole & rail].min(1) > 200).mean() > 0.8


@pytest.mark.parametrize("seed", range(3))
def test_a_rail_that_shows_only_through_gaps_in_the_mask_reaches_its_post(public_images, seed):
    picture = np.asarray(Image.open(public_images / "objects/eagle-fence.jpg"))
    hole = np.asarray(Image.open(public_images / "objects/eagle-fence.mask.png").convert("L")) > 127
    red, green, _ = removed(picture, hole, seed=seed, light="auto").image[212:245, 100:430].astype(int).T
    assert ((red > green + 5).sum(1) >= 3).mean() > 0.97


def test_waves_stay_out_of_the_sky_beside_an_island(public_images):
    photo = Image.open(public_images / "scenes/island-horizon.jpg")
    photo.thumbnail((640, 640), Image.Resampling.LANCZOS)
    picture = np.asarray(photo)
    heights, across = np.indices(picture.shape[:2]) / np.reshape(picture.shape[:2], (2, 1, 1))
    hole = ((heights - 0.42) / 0.11) ** 4 + ((across - 0.74) / 0.13) ** 4 < 1
    copied = [removed(picture, hole, seed=seed, light="auto").render(heights) for seed in range(4)]
    assert np.mean([each[hole & (heights < 0.45)] > 0.5 for each in copied]) < 0.05


@pytest.mark.parametrize("seed", range(2))
def test_a_level_horizon_stays_level_in_a_wide_extension(public_images, seed):
    picture = np.asarray(Image.open(public_images / "scenes/child-beach.jpg"))
    wider = np.pad(picture, ((0, 0), (0, 300), (0, 0)))
    heights, across = np.indices(wider.shape[:2])
    copied = removed(wider, across >= picture.shape[1], seed=seed, light="auto").render(heights)
    assert np.abs(copied - heights)[212:224].max() <= 4  # the horizon's rows


@pytest.mark.parametrize("slope", [0.03, 0.1])
def test_a_line_that_really_slants_a_little_leaves_the_picture_aslant(slope):
    rows, columns = np.indices((80, 90))
    ground, hole = (rows - 20 - slope * columns).clip(0, 1), columns >= 50
    drawn, lined = carried_lines(np.float32([ground * ~hole]), ~hole, hole)
    assert lined[:, -3].any()
    assert np.abs(drawn[0] - ground)[:, -3][lined[:, -3]].sum() < 1


def test_a_scene_makes_do_with_what_is_near_where_more_would_be_above_the_limit(monkeypatch):
    monkeypatch.setattr(limits, "MAX_SAMPLE_PIXELS", 65_000)
    picture, hole = landscape(), disc(SIZE, 30, (HORIZON, 160))
    assert ((filled(picture, hole)[..., 2] > 150) != (ROWS < HORIZON))[hole].mean() < 0.01


def test_a_line_runs_on_through_a_second_gap_until_the_picture_gainsays_it():
    rows, columns = np.indices((40, 120))
    rail = (abs(rows - 20) < 2) & (columns < 80)
    hole = (abs(rows - 20) < 12) & np.isin(columns, np.r_[25:45, 60:76, 90:105])
    drawn, lined = carried_lines(np.float32([rail & ~hole]), ~hole, hole)
    carried = lined[20] & (drawn[0, 20] > 0.5)
    assert carried[25:45].all() and carried[60:76].all() and not carried[90:].any()


@pytest.mark.parametrize("seed", range(3))
def test_half_a_window_is_completed_from_another_far_along_the_wall(seed):
    rows, columns = np.indices((300, 560))
    picture = np.where(rows[..., None] < 110, [120, 160, 210], [150, 90, 70]) + noise((300, 560, 1)) // 12
    windows = (abs(rows - 160) < 35) & (abs(columns % 200 - 100) < 30)
    picture[windows] = 230
    picture[windows & (abs(rows - 160) < 29) & (abs(columns % 200 - 100) < 24)] = 30
    picture, hole = picture.astype(np.uint8), (abs(rows - 185) < 40) & (abs(columns - 325) < 40)
    assert (error(fill(picture * ~hole[..., None], hole, seed=seed).image, picture)[hole] < 40).mean() > 0.97


@pytest.mark.parametrize("top", [140, 150])
def test_a_horizon_stays_level_all_along_a_long_hole(top):
    rows, columns = np.indices((360, 1200))
    picture = (np.where(rows > 180, 50, 170)[..., None] + noise((360, 1200, 3)) // 16).astype(np.uint8)
    hole = (rows >= top) & (rows < top + 60) & (abs(columns - 600) < 450)
    assert np.abs((filled(picture, hole)[..., 0] > 110).sum(0) - 181).max() <= 2


def test_no_sea_lands_above_a_glittering_horizon(public_images):
    picture = np.asarray(Image.open(public_images / "objects/jumper-sunset.jpg"))
    hole = np.asarray(Image.open(public_images / "objects/jumper-sunset.mask.png").convert("L")) > 127
    for seed in range(4):
        rows, _ = removed(picture, hole, seed=seed).source
        assert (rows[:785] >= 800).sum() < 50
        assert (rows[815:][hole[815:]] < 800).mean() < 0.01


@pytest.mark.parametrize(("seen", "carried"), [(8, False), (40, True)])
def test_a_post_is_carried_out_of_the_picture_only_if_much_of_it_is_seen(seen, carried):
    rows, columns = np.indices((100, 60))
    post, hole = (rows < 60 + seen) & (abs(columns - 30) < 3), (rows < 60) & (abs(columns - 30) < 15)
    _, lined = carried_lines(np.float32([post & ~hole]), ~hole, hole)
    assert lined[:30].any() == carried


@pytest.mark.parametrize(("tilt", "carried"), [(0, True), (0.6, False)])
def test_a_slope_of_light_is_carried_out_of_the_picture_only_as_layers(tilt, carried):
    rows, columns = np.indices((60, 60))
    hole = columns >= 30
    _, lined = carried_lines(np.float32([0.04 * (rows + tilt * columns) * ~hole]), ~hole, hole)
    assert lined.any() == carried


@pytest.mark.parametrize("seed", range(3))
def test_a_wide_extension_keeps_a_narrow_sky_and_the_sea_below_it(public_images, seed):
    picture = np.asarray(Image.open(public_images / "scenes/woman-shoreline.jpg"))
    hole = np.indices(picture.shape[:2])[1] >= 550
    added = removed(picture, hole, seed=seed, light="auto").image[:, 550:].astype(float)
    waves, sand = np.abs(np.diff(added[:60], axis=0)), added[150:260, :, 0] - added[150:260, :, 2]
    assert waves.mean() < 2.5
    assert sand.mean() < 12
    for layer in np.s_[:60, 150:260]:
        assert np.abs(added[layer].mean((0, 1)) - picture[layer, 450:550].mean((0, 1))).max() < 15


def test_a_coin_is_replaced_by_the_table_and_not_by_another_coin():
    coins = data.coins()[..., None]
    hole = disc(coins.shape[:2], 30, (124, 205))
    table = filled(coins, hole)[hole]
    assert (table > 130).mean() < 0.03 and np.median(table) > 40


def test_dots_on_a_plain_ground_carry_on_where_the_hole_cuts_through_some():
    dots = np.hypot(ROWS % 30 - 15, COLUMNS % 30 - 15)[..., None] < 6
    picture, hole = np.where(dots, 60, 200) + noise((*SIZE, 1)) // 32, disc(SIZE, 52, (120, 147))
    assert error(filled(picture.astype(np.uint8), hole, light="auto"), picture)[hole].mean() < 6


@pytest.mark.parametrize("seed", range(3))
def test_something_striking_beside_the_hole_does_not_spread_into_it(seed):
    picture, balloons = landscape(), disc(SIZE, 26, (190, 95)) | disc(SIZE, 26, (100, 110))
    picture[balloons] = 220, 40, 30
    hole = disc(SIZE, 60, (150, 170))
    image = removed(picture, hole, seed=seed).image
    assert not (image[hole & ~dilate(balloons, (10, 10)), 0] > 200).any()


@pytest.mark.parametrize("side", [50, 60, 70, 80, 90])
def test_a_hole_may_take_most_of_a_small_scene(side):
    columns = np.indices((side, side))[1]
    picture = (200 * columns[..., None] // side + noise((side, side, 3)) // 12).astype(np.uint8)
    hole = (columns >= 10) & (columns < side - 10)
    image = filled(picture, hole)
    np.testing.assert_array_equal(image[~hole], picture[~hole])
    assert image[hole].any(1).mean() > 0.99


@pytest.mark.parametrize("convert", [np.asarray, lambda a: a * np.uint16(257), lambda a: a / np.float32(9)])
def test_levelling_hides_the_outline_where_no_patch_has_the_right_tone(convert):
    glow = 200 - np.hypot(ROWS - 120, COLUMNS - 160)[..., None] / 2 + noise((*SIZE, 3)) / 100
    picture, hole = convert(glow.astype(np.uint8)), disc(SIZE, 50)
    kept, levelled = (filled(picture, hole, light=each) for each in ("keep", "auto"))
    rim = hole & dilate(~hole, (2, 2))
    assert levelled.dtype == picture.dtype
    assert error(levelled, picture)[rim].mean() < 0.6 * error(kept, picture)[rim].mean()
    np.testing.assert_array_equal(levelled[~hole], picture[~hole])


def test_a_dark_neighbour_that_the_mask_clips_does_not_bleed_in():
    picture, hole = 180 + noise((*SIZE, 3)) // 32, disc(SIZE, 50)
    picture[disc(SIZE, 22, (52, 160))] = 10
    elsewhere = ~disc(SIZE, 30, (52, 160))
    image = filled(with_alpha(picture, np.ones(SIZE, bool)), hole, light="auto", sample_mask=elsewhere)
    assert image[hole & ~dilate(~hole, (5, 5))].min() > 165


@pytest.mark.parametrize("options", [{"light": "auto"}, {"even_light": 1}])
def test_another_sky_takes_on_the_light_around_the_hole(options):
    picture, hole = landscape(), disc(SIZE, 40, (70, 160))
    dusk = (0.7 * picture[100:140].repeat(2, 0)).astype(np.uint8)
    image = filled(picture, hole, sample=dusk, **options)
    assert error(image, picture)[hole].mean() < 12


@pytest.mark.parametrize(("tile", "shift"), [("both", (60, 64)), ("horizontal", (0, 64))])
@pytest.mark.parametrize("radius", [20, 36])
def test_a_tile_still_tiles(tile, shift, radius):
    waves = np.cos(np.pi * np.indices((120, 128)).T / (15, 16)).sum(-1).T[..., None]
    picture = (128 + 50 * waves + noise((120, 128, 1)) / 50).astype(np.uint8)
    hole = np.roll(disc((120, 128), radius), shift, (0, 1))
    image = filled(picture, hole, tile=tile, light="auto").astype(int)
    joint = np.abs(image[:, 0] - image[:, -1])[hole[:, 0]].mean()
    assert error(image, picture)[hole].mean() < 8
    assert joint < 1.5 * np.abs(np.diff(picture.astype(int), axis=1)).mean()


def dusty():
    picture, hole = landscape(3), np.zeros((720, 960), bool)
    for row, column in np.ndindex(8, 11):
        hole[95 * row : 95 * row + 4 + column, 95 * column : 95 * column + 6] = True
    return picture, hole


@pytest.mark.parametrize("options", [{}, {"flips": "all"}, {"light": "auto"}, {"blend": 2}])
def test_specks_are_filled_from_beside_them(options):
    picture, hole = dusty()
    quilt = fill(picture * ~hole[..., None], hole, seed=1, **options)
    sky = hole & (np.indices(hole.shape)[0] < 3 * HORIZON)
    assert np.quantile(error(quilt.image, picture)[sky], 0.98) < 8
    np.testing.assert_array_equal(quilt.image[~hole], picture[~hole])
    np.testing.assert_array_equal(quilt.render(picture, retouch=False), picture[quilt.source])
    np.testing.assert_array_equal(quilt.painted(), hole)
    assert not hole[quilt.source].any() and not (quilt.seams & ~dilate(hole, (1, 1))).any()
    part = quilt.render(picture, relight=True, box=(97, 98, 300, 400))
    np.testing.assert_array_equal(part, quilt.image[97:300, 98:400])


@pytest.fixture
def preparations(monkeypatch):
    calls, prepare = [], fill_scene.prepare
    monkeypatch.setattr(fill_scene, "prepare", lambda *given: calls.append(given) or prepare(*given))
    return calls


def test_a_sample_is_not_prepared_again_for_each_speck(preparations):
    picture, hole = dusty()
    np.testing.assert_array_equal(fill(picture, hole, sample=clouds()).which, hole)
    assert len(preparations) == 2  # there are two sizes of speck


def test_a_memo_spares_work_and_changes_nothing(preparations):
    picture, hole, memo = landscape(), HOLES["figure"], Memo()
    for options in ({"seed": 1}, {"seed": 2}, {"seed": 2, "reach": 60}, {"seed": 2, "light": "auto"}):
        recalled = fill(picture, hole, memo=memo, **options)
        np.testing.assert_array_equal(recalled.image, fill(picture, hole, **options).image)
    assert len(preparations) == 4 + 3


def test_further_maps_are_matched_too():
    wall, hole = bricks((150, 190)), disc((150, 190), 25)
    quilt = removed(noise((150, 190)) // 64, hole, maps=[wall * ~hole])
    assert ((quilt.render(wall * ~hole) > 200) == (wall > 200))[hole].mean() > 0.95


def test_a_watcher_sees_the_hole_at_its_place_and_size():
    picture, hole, sketches = landscape(), HOLES["figure"], []
    fill(picture, hole, seed=1, watch=lambda sketch: sketches.append(sketch(2)))
    box, pixels, painted = sketches[-1]
    inside = hole[box.slices][::2, ::2]
    assert painted[inside].all() and sketches[0].painted.sum() < painted.sum()
    assert np.median(error(pixels, picture[box.slices][::2, ::2])[inside]) < 12


def test_reach_bounds_where_patches_come_from():
    hole = disc(SIZE, 15)
    assert dilate(hole, (45, 45))[fill(clouds(SIZE), hole, reach=30).source][hole].all()
    with pytest.raises(QuiltError, match="reach cannot be 0"):
        fill(clouds(SIZE), hole, reach=0)


def stroke(shape, row, column, radius, length):
    rows, columns = np.indices(shape[:2])
    return np.hypot(rows - row, (abs(columns - column) - length / 2).clip(0)) < radius


def test_paving_with_thin_joints_is_no_plain_ground(public_images):
    picture = np.asarray(Image.open(public_images / "hard/paving-shadow.jpg"))
    hole = stroke(picture.shape, 53, 60, 42, 120)
    assert filled(picture, hole, light="auto")[hole].std() > 0.6 * picture[hole].std()


def test_a_sky_beside_a_horizon_gets_no_edge(public_images):
    picture = np.asarray(Image.open(public_images / "hard/sunset-missed-part.jpg"))
    figure = np.asarray(Image.open(public_images / "hard/sunset-missed-part.mask.png").convert("L")) > 127
    picture, hole = (
        filled(picture, figure, light="auto"),
        stroke(figure.shape, *np.argwhere(figure).mean(0), 20, 100),
    )
    steps = np.abs(np.diff(filled(picture, hole, light="auto").mean(2), axis=0, prepend=0))
    sky = hole & np.roll(hole, -10, 0)
    assert np.quantile(steps[sky], 0.99) < 13  # its streaks of cloud have 8, and an edge across it 20


@pytest.mark.parametrize("seed", range(2))
def test_a_redo_along_a_rail_may_copy_the_only_other_stretch_of_it_again(public_images, seed):
    picture = np.asarray(Image.open(public_images / "objects/eagle-fence.jpg"))
    hole = np.asarray(Image.open(public_images / "objects/eagle-fence.mask.png").convert("L")) > 127
    first, along = fill(picture, hole, seed=1, light="auto"), stroke(hole.shape, 228, 334, 14, 68)
    second = first.redo(along, seed)
    red, green, _ = second.image[212:245, 290:380].astype(int).T
    assert ((red > green + 5).sum(1) >= 3).mean() > 0.97
    assert (np.array(second.source) != first.source).any(0)[along].mean() > 0.95
