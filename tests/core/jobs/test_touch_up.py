import inspect
import pickle
import sys
import tracemalloc

import numpy as np
import pytest

import quiltcore
from quiltcore import QuiltError
from quiltcore.imaging.filters import dilate
from tests.core.maps import normals_of, relief
from tests.core.textures import bricks, clouds, disc, shelves, steps, vignetted

SAMPLE = clouds((128, 128))
HOLE = disc((128, 128), 22)
TARGET = np.repeat([0, 255], 64).astype(np.uint8)[:, None] * np.ones(128, np.uint8)
JOBS = {
    "synthesize": lambda sample, **options: quiltcore.synthesize(sample, 200, patch=36, **options),
    "transfer": lambda sample, **options: quiltcore.transfer(sample, TARGET, **options),
    "fill": lambda sample, **options: quiltcore.fill(sample, HOLE, **options),
    "tileable": lambda sample, **options: quiltcore.make_tileable(sample, **options),
}
each_job = pytest.mark.parametrize("job", JOBS)


def made(job, sample=SAMPLE, **options):
    quilt = JOBS[job](sample, **{"seed": 1} | options)
    return quilt, disc(quilt.shape, 9)


def origins(quilt):
    return quilt.source[0] * 1000 + quilt.source[1]


@each_job
def test_each_redo_of_one_place_brings_something_new(job):
    quilt, stroke = made(job)
    seen = [origins(quilt)[stroke]]
    for _ in range(3):
        quilt = quilt.redo(stroke)
        assert (origins(quilt)[stroke] != seen[-1]).all()
        assert all((origins(quilt)[stroke] != earlier).mean() > 0.5 for earlier in seen)
        seen.append(origins(quilt)[stroke])
    np.testing.assert_array_equal(quilt.image, SAMPLE[quilt.source], strict=True)


@each_job
@pytest.mark.parametrize("options", [{}, {"light": "auto"}, {"light": "auto", "blend": 2, "flips": "all"}])
def test_what_lies_a_patch_away_stays_bit_for_bit(job, options):
    sample = vignetted(SAMPLE)
    first, stroke = made(job, sample, **options)
    before = first.image.copy()
    second = first.redo(stroke)
    changed = (second.image != before).any(-1)
    assert changed[stroke].mean() > 0.9
    assert not (changed & ~dilate(stroke, first.stats.patch)).any()
    np.testing.assert_array_equal(first.image, before)
    np.testing.assert_array_equal(first.render(sample, relight=True), before)
    np.testing.assert_array_equal(second.render(sample, relight=True), second.image)


@each_job
def test_the_same_steps_give_the_same_result(job):
    def touched(seed=None, workers=1):
        quilt, stroke = made(job, workers=workers, light="auto")
        return quilt.redo(stroke, seed).avoid(np.roll(stroke, 8, 1), seed).image

    np.testing.assert_array_equal(touched(), touched(workers=2))
    np.testing.assert_array_equal(touched(5), touched(5))


@each_job
@pytest.mark.parametrize("flips", ["none", "all"])
def test_what_is_avoided_shows_nowhere_even_after_redos(job, flips):
    quilt, stroke = made(job, flips=flips)
    shown = origins(quilt)[stroke]
    quilt = quilt.avoid(stroke)
    for _ in range(3):
        assert not np.isin(origins(quilt)[quilt.painted()], shown).any()
        quilt = quilt.redo(disc(quilt.shape, 18))
    np.testing.assert_array_equal(quilt.image, SAMPLE[quilt.source])


@pytest.mark.parametrize("options", [{}, {"scale": 0.6}, {"scale": 1.5}, {"straighten": (20, 10, 5)}])
def test_one_stroke_removes_every_copy_of_a_stain_and_a_new_seed_can_keep_to_that(options):
    stained = np.where(disc((128, 128), 5)[..., None], np.uint8([255, 0, 0]), SAMPLE // 2)
    first, second = (quiltcore.synthesize(stained, 400, seed=seed, **options) for seed in (1, 2))
    red = first.image[..., 0] > 200
    stroke = disc(
        first.shape, 13 * options.get("scale", 1), tuple(np.argwhere(dilate(~red, (1, 1)) == 0)[-1])
    )
    assert (red & ~stroke).any() and (second.image[..., 0] > 200).any()
    clean = first.avoid(stroke)
    assert clean.image[..., 0].max() < 150
    assert second.avoid_in_sample(clean.avoided).image[..., 0].max() < 150
    assert first.avoided == [None]
    np.testing.assert_array_equal(second.avoid_in_sample(first.avoided).image, second.image)


def test_a_redo_stays_on_the_lattice():
    quilt = quiltcore.synthesize(shelves(), 256, seed=1)
    rows = quilt.image.mean(1) > 100
    for row in (60, 128, 200):
        quilt = quilt.redo(disc(quilt.shape, 24, (row, row)))
    assert ((quilt.image > 100) == rows[:, None]).mean() > 0.995


@pytest.mark.parametrize("light", ["keep", "auto"])
def test_a_redo_across_the_joint_wraps(light):
    first = quiltcore.synthesize(SAMPLE, 160, tile=True, seed=1, light=light)
    stroke = np.roll(disc(first.shape, 16), (80, 80), (0, 1))
    second = first.redo(stroke)
    assert (origins(second) != origins(first))[stroke].all()
    assert not second.seams[stroke].any()  # one patch covers all four corners
    for axis in (0, 1):
        assert steps(second.image, axis)[-1] < 1.5 * steps(second.image, axis).mean()


def test_a_redo_is_levelled_into_what_stays():
    slope = np.linspace(0.46, 0.54, 128)[:, None] + np.random.default_rng(0).normal(0, 0.0005, (128, 128))
    quilt = quiltcore.synthesize(slope, 128, seed=1, patch=40, light="auto", even_light=0.01)
    for centre in [(64, 64), (54, 70), (30, 30)]:
        quilt = quilt.redo(disc(quilt.shape, 12, centre))
    levelled, copied = (abs(np.diff(each, axis=0)).max() for each in (quilt.image, quilt.render(slope)))
    assert levelled < 0.5 * copied


def test_a_redo_of_a_fill_may_reach_beyond_the_hole():
    shadow = disc((128, 128), 8, (64, 92))
    picture = np.where(shadow, 0, bricks((128, 128)))
    first = quiltcore.fill(picture, HOLE, seed=1)
    second = first.redo(shadow)
    assert second.image.min() > 0
    np.testing.assert_array_equal(second.painted(), HOLE | shadow)
    np.testing.assert_array_equal(second.image, picture[second.source])


def test_avoiding_a_fills_surroundings_leaves_them_as_they_are():
    first, _ = made("fill")
    above = np.indices(first.shape)[0] < 40
    second = first.avoid(above)
    assert (first.source[0][HOLE] < 40).any() and (second.source[0][HOLE] >= 40).all()
    np.testing.assert_array_equal(second.image[~HOLE], SAMPLE[~HOLE])


@each_job
def test_normals_follow_and_turn(job):
    heights = relief((128, 128))
    quilt, stroke = made(job, heights, flips="all")
    quilt = quilt.redo(stroke).redo(np.roll(stroke, 6, 0))
    turned = quilt.render(normals_of(heights, "opengl"), normal_map="opengl").astype(int)
    inside = stroke & ~dilate(quilt.seams, (1, 1))
    assert np.median(abs(turned - normals_of(quilt.image, "opengl"))[inside]) <= 1


@each_job
def test_a_quilt_can_be_pickled_and_outlives_changes_to_its_sample(job):
    sample = SAMPLE.copy()
    quilt, stroke = made(job, sample, light="auto")
    expected = quilt.redo(stroke).image
    sample[:] = 0
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(quilt)).redo(stroke).image, expected)


@each_job
@pytest.mark.parametrize("step", ["redo", "avoid"])
def test_bad_masks_and_seeds_are_refused(job, step):
    quilt, stroke = made(job)
    for arguments, cause in [([stroke & False], "empty"), ([stroke[1:]], "size"), ([stroke, -1], "seed")]:
        with pytest.raises(QuiltError, match=cause):
            getattr(quilt, step)(*arguments)


@each_job
def test_avoiding_everything_is_refused(job):
    quilt, _ = made(job)
    with pytest.raises(QuiltError, match="Too little is left"):
        quilt.avoid_in_sample(np.ones((128, 128), bool))


@pytest.mark.parametrize("radius", [3, 16])
def test_a_fill_does_not_return_to_an_earlier_try_however_well_that_fitted(radius):
    twins = np.tile(SAMPLE[:, :64], (1, 2, 1))
    hole = np.any([disc((128, 128), radius, (row, 32)) for row in range(20, 110, 5 * radius + 3)], 0)
    quilts = [quiltcore.fill(twins, hole, seed=1)]
    for _ in range(3):
        quilts.append(quilts[-1].redo(hole))
        assert all((origins(quilts[-1]) != origins(each))[hole].mean() > 0.9 for each in quilts[:-1])


def test_a_fill_that_was_grown_by_pixels_is_redone_from_elsewhere():
    hole = disc((128, 128), 6)
    first = quiltcore.fill(SAMPLE, hole, method="pixel", seed=1)
    assert (origins(first.redo(hole, seed=1)) != origins(first))[hole].all()


@pytest.mark.parametrize(("slope", "radius"), [(0.2, 14), (0, 6), (-0.3, 10)])
def test_strokes_along_a_rail_in_a_texture_keep_the_rail(slope, radius):
    rows, columns = np.indices((160, 320))
    apart, hole = abs(rows - 80 - slope * (columns - 160)), (abs(rows - 80) < 45) & (abs(columns - 160) < 40)
    photo = np.where(apart[..., None] < 2, 235, clouds((160, 320), radius=1) // 2).astype(np.uint8)
    quilt, stroke = quiltcore.fill(photo, hole, light="auto", seed=1), hole & (apart < radius)
    for _ in range(4):
        before, quilt = origins(quilt), quilt.redo(stroke)
        assert (quilt.image.min(2) > 190)[hole & (apart < 2)].mean() > 0.8
        assert (origins(quilt) != before)[stroke].mean() > 0.9


@pytest.mark.parametrize("shift", [(0, 0), (400, 0)])
def test_a_stroke_across_a_joint_costs_what_one_in_the_middle_does(shift):
    tile, peaks = quiltcore.synthesize(SAMPLE, 800, tile=True, light="auto", seed=1, workers=1), []
    first, middle = tile.image, disc(tile.shape, 16)
    for stroke in (middle, np.roll(middle, np.add(shift, 400), (0, 1))):
        tracemalloc.start()
        after = tile.redo(stroke)
        after.render(SAMPLE, relight=True, box=(0, 0, 8, 8))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.3 * peaks[0]
    assert not (after.image != first)[~dilate(stroke, tile.stats.patch, (True, True))].any()
    # Another map is levelled anew, stroke by stroke.
    np.testing.assert_allclose(after.render(SAMPLE.astype(np.int32), relight=True), after.image, atol=1)


def test_redos_of_one_place_in_a_fill_do_not_pile_up():
    quilt, stroke = made("fill", light="auto")
    sizes = [len(pickle.dumps(quilt := quilt.redo(stroke))) for _ in range(12)]
    assert sizes[-1] < 1.05 * sizes[4]
    np.testing.assert_array_equal(quilt.render(SAMPLE, relight=True), quilt.image)


def test_a_fill_is_rendered_without_a_level_of_recursion_for_each_redo():
    quilt = quiltcore.fill(SAMPLE[:48, :48], disc((48, 48), 8), seed=1, workers=1)
    for number in range(60):
        quilt = quilt.redo(disc((48, 48), 2, (20 + number % 8, 24)))
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(len(inspect.stack()) + 50)
    try:
        image = quilt.render(SAMPLE[:48, :48])
    finally:
        sys.setrecursionlimit(limit)
    np.testing.assert_array_equal(image, quilt.image)
