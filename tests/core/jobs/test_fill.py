import itertools
import tracemalloc

import numpy as np
import pytest
from skimage import data

from quiltcore import fill
from tests.core.jobs.filling import removed
from tests.core.textures import bricks, clouds, disc, noise, with_alpha

SIZE = (150, 190)
ROWS, COLUMNS = np.indices(SIZE)
MASKS = {
    "disc": disc(SIZE, 25),
    "islands": disc(SIZE, 8, (20, 20)) | disc(SIZE, 10, (120, 160)) | disc(SIZE, 5, (30, 45)),
    "scratch": np.abs(ROWS - 0.7 * COLUMNS) < 1,
    "ring": disc(SIZE, 50) & ~disc(SIZE, 40),
    "corner": disc(SIZE, 45, (0, 189)),
    "most": (ROWS > 45) | (COLUMNS > 60),
    "pixel": (ROWS == 149) & (COLUMNS == 0),
    "dust": np.random.default_rng(0).random(SIZE) < 0.02,
}


@pytest.mark.parametrize("name", MASKS)
def test_a_hole_is_filled_from_outside_it_and_all_else_stays(name):
    mask, picture = MASKS[name], clouds(SIZE)
    first, second = (
        fill(np.where(mask[..., None], hidden, picture), mask, seed=1, edges=0.2)
        for hidden in (np.uint8(0), noise((*SIZE, 3)))
    )
    np.testing.assert_array_equal(first.image[~mask], picture[~mask])
    np.testing.assert_array_equal(first.image, picture[first.source])
    assert not mask[first.source].any()
    np.testing.assert_array_equal(first.image, second.image)


@pytest.mark.parametrize("name", ["disc", "scratch", "ring", "corner"])
def test_lines_run_through(name):
    wall = bricks(SIZE)
    image = fill(wall * ~MASKS[name], MASKS[name], seed=1).image
    assert ((image > 200) == (wall > 200))[MASKS[name]].mean() > 0.98


@pytest.mark.parametrize(
    "options", [{"blend": 3, "smooth": 2}, {"method": "random"}, {"method": "overlap"}, {"flips": "all"}]
)
def test_no_option_spills_over_the_mask_or_reads_under_it(options):
    mask = MASKS["disc"]
    picture = np.where(mask[..., None], np.nan, clouds(SIZE))
    image = fill(picture, mask, seed=1, **options).image
    np.testing.assert_array_equal(image[~mask], picture[~mask])
    assert image[mask].std() == pytest.approx(40, rel=0.25)


def test_mending_leaves_fewer_seams_than_small_patches_alone():
    mask = MASKS["disc"]
    mended, plain = (fill(clouds(SIZE), mask, seed=1, method=method) for method in ("cut", "overlap"))
    assert mended.seams.sum() < 0.8 * plain.seams.sum()


@pytest.mark.parametrize("mask", [MASKS["disc"], np.ones(SIZE, bool)])
def test_another_sample_supplies_every_new_pixel(mask):
    picture, sample = clouds(SIZE), clouds((60, 70), seed=3)
    quilt = fill(picture, mask, sample=sample, seed=1)
    np.testing.assert_array_equal(quilt.which, mask)
    np.testing.assert_array_equal(quilt.image[mask], sample[quilt.source[0][mask], quilt.source[1][mask]])
    np.testing.assert_array_equal(quilt.render([picture[..., 0], sample[..., 0]]), quilt.image[..., 0])


def test_a_gray_sample_fills_a_deep_colour_picture():
    picture, sample = clouds(SIZE).astype(np.uint16) * 257, noise((40, 40))
    quilt = fill(picture, MASKS["disc"], sample=sample, seed=1)
    rows, columns = (part[MASKS["disc"]] for part in quilt.source)
    np.testing.assert_array_equal(
        quilt.image[MASKS["disc"]].T, [sample[rows, columns].astype(np.uint16) * 257] * 3
    )


def test_a_sample_mask_may_lie_far_from_the_hole():
    picture, allowed = clouds((80, 700)), np.indices((80, 700))[1] > 620
    mask = disc((80, 700), 10, (40, 30))
    assert allowed[removed(picture, mask, sample_mask=allowed).source][mask].all()


def test_a_hole_in_a_cut_out_is_filled_solid():
    picture = with_alpha(clouds(SIZE), disc(SIZE, 70) & ~MASKS["disc"])
    assert removed(picture, MASKS["disc"]).image[MASKS["disc"], 3].all()


@pytest.mark.parametrize(("method", "patch"), [("cut", None), ("pixel", 27)])
def test_extending_carries_a_wall_on(method, patch):
    wall = bricks((90, 90))[5:-1, 3:-3]
    border = np.pad(np.zeros((72, 72), bool), 6, constant_values=True)
    image = fill(wall * ~border, border, method=method, patch=patch, seed=1).image
    assert ((image > 200) == (wall > 200))[border].mean() > 0.97


def test_memory_follows_the_hole_and_not_the_picture():
    picture = np.tile(clouds((100, 100)), (30, 30, 1))
    mask = np.zeros((3000, 3000), bool)
    mask[100:120, 100:120] = mask[2800:2820, 2700:2720] = True
    tracemalloc.start()
    fill(picture, mask, seed=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.5 * picture.nbytes


@pytest.mark.parametrize("texture", [data.gravel, data.grass])
def test_another_seed_gives_another_try(texture):
    picture, hole = texture()[220:480, 220:], np.zeros((260, 292), bool)
    hole[90:172, 110:180] = True
    fills = [fill(picture, hole, seed=seed).image[hole] for seed in range(6)]
    assert max((one == other).mean() for one, other in itertools.combinations(fills, 2)) < 0.8


@pytest.mark.parametrize("shift", [(-50, 0), (-60, -70), (0, 38)])
@pytest.mark.parametrize("options", [{}, {"light": "auto", "flips": "both"}])
def test_a_hole_at_a_tiles_joint_is_filled_as_if_it_lay_in_the_middle(shift, options):
    tile, hole = clouds((120, 140)), np.zeros((120, 140), bool)
    hole[50:70, 40:100] = True
    moved, moved_hole = (np.roll(each, shift, (0, 1)) for each in (tile, hole))
    quilt = fill(moved, moved_hole, tile=True, seed=1, **options)
    middle = fill(tile, hole, tile=True, seed=1, **options).image
    rims = [
        np.abs(np.diff(each.astype(float), axis=0))[[49, 69], 40:100].mean()
        for each in (np.roll(quilt.image, np.negative(shift), (0, 1)), middle)
    ]
    assert rims[0] < 1.15 * rims[1]
    np.testing.assert_array_equal(quilt.painted(), moved_hole)
    np.testing.assert_array_equal(quilt.render(moved), moved[quilt.source])
    assert not moved_hole[quilt.source].any()


@pytest.mark.parametrize("island", [(2, 2), (3, 100), (9, 9)])
def test_a_tiny_island_among_the_samples_does_not_shrink_the_patch(island):
    samples = [clouds(SIZE), noise((*island, 3))]
    with_it, without = (
        removed(clouds(SIZE), MASKS["disc"], sample=each, seed=1) for each in (samples, samples[0])
    )
    assert with_it.stats.patch == without.stats.patch


@pytest.mark.parametrize("side", [9, 75])
@pytest.mark.parametrize("source", ["sample", "sample_mask"])
def test_many_holes_prepare_only_excerpts_of_a_large_source(source, side):
    picture, (rows, columns) = np.tile(clouds((100, 100)), (10, 40, 1)), np.indices((1000, 4000))
    hole, allowed = (rows % 125 < side) & (columns < side), columns > 1000
    quilt = fill(picture, hole, seed=1, **{source: picture if source == "sample" else allowed})
    assert max(piece.usable.size for piece in quilt.pieces) < allowed.sum() / 2
    assert (quilt.which == 1 if source == "sample" else allowed[quilt.source])[hole].all()


def test_more_than_a_corner_of_a_distant_sample_mask_is_used():
    picture, columns = clouds((80, 700)), np.indices((80, 700))[1]
    quilt = removed(picture, disc((80, 700), 20, (40, 30)), sample_mask=columns > 143, seed=1)
    assert min(quilt.stats.patch) >= 20
