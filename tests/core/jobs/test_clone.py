import pickle
from dataclasses import replace

import numpy as np
import pytest

import quiltcore
from quiltcore import QuiltError
from quiltcore.imaging.filters import dilate
from tests.core.jobs.test_tile_set import assert_tiles_fit
from tests.core.jobs.test_touch_up import HOLE, SAMPLE, each_job, made, origins
from tests.core.textures import bricks, clouds, disc, noise, steps, vignetted


def offset_between(before, after, stroke, aimed):
    """The one near `aimed` at which all of the stroke shows what the first quilt showed, if any."""
    near = (np.add(aimed, shift) - 6 for shift in np.ndindex(13, 13))
    shown, was = origins(after)[stroke], origins(before)
    return next((tuple(each) for each in near if (np.roll(was, -each, (0, 1))[stroke] == shown).all()), None)


@each_job
@pytest.mark.parametrize("options", [{}, {"light": "auto", "flips": "all"}])
def test_the_stroke_shows_its_source_and_what_lies_a_patch_away_stays(job, options):
    sample = vignetted(SAMPLE)
    first, stroke = made(job, sample, **options)
    before = first.image.copy()
    second = pickle.loads(pickle.dumps(first)).clone(stroke, (-5, 35))
    assert offset_between(first, second, stroke, (-5, 35))
    assert not (second.image != before)[~dilate(stroke, (20, 20))].any()
    np.testing.assert_array_equal(first.image, before)
    np.testing.assert_array_equal(second.render(sample, relight=True), second.image)
    np.testing.assert_array_equal(second.render(sample[..., 0]), sample[..., 0][second.source])
    assert (origins(second.redo(stroke)) != origins(second))[stroke].mean() > 0.9


@pytest.mark.parametrize("miss", [(3, -4), (-5, 2), (0, 0)])
@pytest.mark.parametrize("job", ["synthesize", "fill"])
def test_courses_line_up_though_the_hand_missed(job, miss):
    first, stroke = made(job, bricks((128, 128)))
    second = first.clone(stroke, np.add((24, 24), miss))
    assert (origins(second) != origins(first))[stroke].mean() > 0.9
    mortar = bricks((128, 128)) if job == "fill" else first.image
    assert ((second.image > 200) == (mortar > 200))[stroke].all()


def test_the_piece_is_cut_in_along_a_seam():
    first, stroke = quiltcore.synthesize(SAMPLE, 200, patch=60, seed=1), disc((200, 200), 20)
    second = first.clone(stroke, (10, 60))
    offset = offset_between(first, second, stroke, (10, 60))
    pasted = np.where(stroke[..., None], np.roll(first.image, np.negative(offset), (0, 1)), first.image)
    was, cut, uncut = (
        steps(each, 0).sum() + steps(each, 1).sum() for each in (first.image, second.image, pasted)
    )
    assert cut - was < 0.75 * (uncut - was)


def test_a_clone_in_a_fill_is_levelled_and_leaves_the_photograph_alone():
    photo = (80 + np.arange(128)[:, None, None] * 0.7 + noise((128, 128, 3)) / 64).astype(np.uint8)
    stroke = disc((128, 128), 20)
    second = quiltcore.fill(photo, HOLE, light="auto", seed=1).clone(stroke, (0, -40)).clone(stroke, (40, 0))
    np.testing.assert_array_equal(second.image[~HOLE], photo[~HOLE])
    assert np.abs(second.image.astype(int) - photo)[HOLE].mean() < 3
    assert np.abs(second.render(photo).astype(int) - photo)[stroke].mean() > 20


def test_a_white_rail_that_is_cloned_onto_a_ground_of_another_hue_stays_white():
    ground = np.where(np.arange(128)[:, None] < 36, (70, 75, 30), (50, 50, 50))
    photo = (ground + noise((128, 128, 3)) / 32).astype(np.uint8)
    photo[62:66] = 180 + noise((4, 128, 1)) // 16
    first = quiltcore.fill(photo, HOLE, light="auto", seed=1)
    rail = first.clone(disc((128, 128), 8), (0, -46)).image[62:66, 60:68]
    assert rail.min() > 120 and np.ptp(rail, axis=-1).max() < 25


def test_a_clone_in_a_fill_may_reach_beyond_the_hole_and_never_shows_what_was_removed():
    stroke = disc((128, 128), 8, (20, 20))
    second = quiltcore.fill(np.where(HOLE[..., None], 0, SAMPLE), HOLE, seed=1).clone(stroke, (44, 44))
    np.testing.assert_array_equal((np.indices(second.shape) != second.source).any(0), HOLE | stroke)
    assert not HOLE[second.source].any()


@pytest.mark.parametrize("light", ["keep", "auto"])
@pytest.mark.parametrize("job", ["synthesize", "fill"])
def test_a_stroke_and_its_source_may_lie_across_a_joint(job, light):
    first, middle = made(job, np.tile(clouds((64, 64)), (2, 2, 1)), tile=True, light=light)
    half = first.shape[0] // 2
    for stroke, offset in (np.roll(middle, half, (0, 1)), (30, -40)), (middle, (half, 3 - half)):
        second = first.clone(stroke, offset)
        assert offset_between(first, second, stroke, offset)
        assert (second.image != first.image)[~dilate(stroke, (20, 20), (True, True))].sum() == 0


@pytest.mark.parametrize("terrain", [None, SAMPLE // 2])
@pytest.mark.parametrize("centre", [(48, 48), (96, 70), (24, 24), (44, 100)])
def test_tiles_still_fit(centre, terrain):
    tile_set = quiltcore.make_tile_set(SAMPLE, 48, terrain=terrain, seed=1)
    first, stroke = tile_set.sheet, disc(tile_set.sheet.shape, 8, centre)
    second = first.clone(stroke, (20, 27))
    assert (origins(second) != origins(first))[stroke].mean() > 0.95
    assert terrain is not None or offset_between(first, second, disc(first.shape, 3, centre), (20, 27))
    assert_tiles_fit(replace(tile_set, sheet=second))


@each_job
def test_pixels_whose_source_lies_beyond_the_result_stay(job):
    first, stroke = made(job)
    second = first.clone(stroke, (0, first.shape[1] // 2 - 1))
    changed = origins(second) != origins(first)
    assert changed[stroke].any() and (job == "tileable" or not changed[stroke].all())


@pytest.mark.parametrize("offset", [(0, 0), (1.5, 2), (1, 2, 3), "up", None, (0, 10**30), (0, 120)])
@pytest.mark.parametrize("job", ["synthesize", "fill"])
def test_bad_offsets_are_refused(job, offset):
    quilt, stroke = made(job)
    with pytest.raises(QuiltError, match="offset"):
        quilt.clone(stroke, offset)
