import numpy as np
import pytest

from quiltcore import synthesize
from tests.core.textures import (
    bricks,
    clouds,
    disc,
    largest_piece,
    noise,
    roughness,
    shifts,
    steps,
    with_alpha,
)

SIZE = (160, 200)
SMALL = {"patch": 24, "overlap": 8, "seed": 1}


@pytest.mark.parametrize("search", ["fast", "exact"])
def test_the_result_is_the_sample_indexed_by_the_map(search):
    sample = clouds()
    quilt = synthesize(sample, SIZE, search=search)
    assert quilt.image.shape == (*SIZE, 3) and not quilt.which.any()
    np.testing.assert_array_equal(quilt.image, sample[quilt.source])


def test_a_result_tells_the_seed_that_makes_it_again():
    first = synthesize(clouds(), SIZE)
    np.testing.assert_array_equal(synthesize(clouds(), SIZE, seed=first.seed).image, first.image)
    assert (synthesize(clouds(), SIZE, seed=first.seed + 1).image != first.image).mean() > 0.5


@pytest.mark.parametrize("tile", [False, True])
def test_any_number_of_threads_gives_the_same_pixels(tile):
    one, three = (synthesize(clouds((300, 300)), (1700, 1700), seed=5, tile=tile, workers=n) for n in (1, 3))
    np.testing.assert_array_equal(one.image, three.image)


def test_threads_that_share_a_large_patch_give_the_same_pixels():
    sample = clouds((400, 400))
    one, two = (synthesize(sample, 800, patch=200, seed=5, workers=n) for n in (1, 2))
    np.testing.assert_array_equal(one.image, two.image)


def test_changing_the_sample_afterwards_changes_nothing():
    sample = clouds()
    quilt = synthesize(sample, SIZE)
    sample[:] = 0
    np.testing.assert_array_equal(quilt.image, clouds()[quilt.source])


def test_progress_rises_to_one_and_cancels_by_raising():
    seen = []
    synthesize(clouds(), SIZE, progress=seen.append, **SMALL)
    assert len(seen) > 10 and seen == sorted(seen) and (seen[0], seen[-1]) == (0, 1)

    def cancel(fraction):
        seen.append(fraction)
        if fraction > 0.3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        synthesize(clouds(), SIZE, progress=cancel, **SMALL)
    assert seen[-1] < 0.5


def test_each_method_leaves_smoother_joints_than_the_one_before():
    def added_roughness(method):
        quilts = (synthesize(clouds(), SIZE, method=method, **SMALL | {"seed": seed}) for seed in range(1, 9))
        return np.mean([roughness(quilt.image) for quilt in quilts]) - roughness(clouds())

    random, overlap, cut = map(added_roughness, ("random", "overlap", "cut"))
    assert random > 1.3 * overlap > 1.7 * cut


@pytest.mark.parametrize(("method", "first", "step"), [("random", 24, 24), ("overlap", 20, 16)])
def test_the_plain_methods_join_in_straight_lines(method, first, step):
    seams = synthesize(noise(), (24, 200), method=method, **SMALL).seams[0]
    assert np.flatnonzero(seams)[1::2].tolist()[:5] == list(range(first, 200, step))[:5]


@pytest.mark.parametrize("seed", range(3))
def test_rows_of_bricks_stay_in_line(seed):
    mortar_share = (synthesize(bricks(), (300, 300), seed=seed).image > 200).mean(1)
    courses = np.flatnonzero(mortar_share > 0.97)
    assert len(courses) >= 48 and (mortar_share[mortar_share <= 0.97] < 0.2).all()


def test_the_automatic_patch_follows_the_sample_and_the_result():
    def patch(sample, size=(400, 400)):
        return synthesize(sample, size, seed=1).stats.patch

    assert 20 <= patch(clouds((40, 40)))[0] <= 30
    assert patch(clouds((50, 150)))[1] > 2 * patch(clouds((50, 150)))[0]
    assert max(patch(clouds((200, 200)), (80, 80))) <= 50
    fine, coarse = (np.kron(noise((1200 // n, 1200 // n)), np.ones((n, n), np.uint8)) for n in (1, 40))
    assert patch(fine, (1200, 10))[0] < 0.7 * patch(coarse, (1200, 10))[0]


@pytest.mark.parametrize("overlap", [0, 1, (0, 9), (3, 12), (8, 15), (13, 25), (15, 29)])
def test_rectangular_patches_cover_the_result_at_any_overlap(overlap):
    sample = noise()
    quilt = synthesize(sample, (40, 70), patch=(16, 30), overlap=overlap, variety=0, seed=1)
    rows, columns = np.broadcast_to(overlap, 2)
    assert quilt.stats.patch == (16, 30) and quilt.stats.overlap == (rows, columns)
    assert quilt.stats.patches == np.ceil((40 - rows) / (16 - rows)) * np.ceil(
        (70 - columns) / (30 - columns)
    )
    np.testing.assert_array_equal(quilt.image, sample[quilt.source])
    assert quilt.seams.mean() < 0.5


@pytest.mark.parametrize("size", [(131, 157), (70, 200)])
@pytest.mark.parametrize(("tile", "axes"), [(True, (0, 1)), ("vertical", (0,)), ("horizontal", (1,))])
def test_a_tile_wraps_as_smoothly_as_it_runs_inside(size, tile, axes):
    image = synthesize(clouds(), size, tile=tile, seed=1).image
    for axis in (0, 1):
        *inner, joint = steps(image, axis)
        assert joint <= max(inner) if axis in axes else joint > 3 * np.mean(inner)


def test_a_wider_choice_costs_closer_matches():
    def error(**options):
        return synthesize(clouds(), SIZE, search="exact", **SMALL, **options).stats.mean_error

    assert error(tolerance=0) < 0.8 * error(tolerance=20)
    assert error(candidates=1) < 0.8 * error(candidates=300)


def test_the_fast_search_matches_nearly_as_well_as_the_exact():
    fast, exact = (
        synthesize(clouds((160, 160), radius=3), (300, 300), patch=32, overlap=8, seed=1, search=search).stats
        for search in ("fast", "exact")
    )
    assert fast.mean_error < 1.2 * exact.mean_error < 0.7
    assert fast.mean_error < fast.worst_error


def test_variety_stops_patches_from_carrying_each_other_on():
    plain, varied = (synthesize(noise((96, 96)), SIZE, search="exact", variety=v, **SMALL) for v in (0, 0.5))
    assert largest_piece(plain) > 3 * 24**2 and largest_piece(varied) <= 24**2


def test_variety_keeps_a_smooth_spot_from_taking_over():
    sample = noise((96, 96))
    sample[:40, :40] = 128 + sample[:40, :40] // 8 - 16
    plain, varied = (synthesize(sample, (300, 300), variety=v, **SMALL) for v in (0, 1))
    plain_share, varied_share = ((np.array(q.source) < 40).all(0).mean() for q in (plain, varied))
    assert varied_share < 0.8 * plain_share
    assert varied.stats.repeats < plain.stats.repeats


def test_a_flat_sample_is_still_drawn_from_all_over():
    rows, columns = synthesize(np.zeros((64, 64)), SIZE, variety=0, **SMALL).source
    assert len(np.unique(rows // 16 * 4 + columns // 16)) > 12


def test_weights_choose_the_channel_that_must_match():
    sample = clouds()
    red, blue = (synthesize(sample, SIZE, weights=w, **SMALL).image for w in ((1, 0, 0), (0, 0, 1)))
    assert roughness(red[..., 0]) < 0.7 * roughness(blue[..., 0])
    assert roughness(blue[..., 2]) < 0.7 * roughness(red[..., 2])
    seen = synthesize(sample, SIZE, weights="luminance", **SMALL).image
    assert roughness(seen[..., 1]) < 0.85 * roughness(seen[..., 2])


def test_edges_make_rough_meet_rough():
    rough = clouds(radius=4, channels=1)[..., 0] > 128
    sample = np.where(rough, noise((96, 96)), 128)
    plain, edged = (synthesize(sample, (300, 300), edges=e, **SMALL).render(rough) for e in (0, 1))
    assert abs(edged.mean() - rough.mean()) < abs(plain.mean() - rough.mean())


@pytest.mark.parametrize(
    ("flips", "count"), [("none", 1), ("horizontal", 2), ("vertical", 2), ("both", 4), ("all", 8)]
)
def test_flips_add_orientations(flips, count):
    sample = clouds((60, 80))
    quilt = synthesize(sample, (300, 300), flips=flips, **SMALL)
    source = np.array(quilt.source)
    inside = ~quilt.seams[:-1, :-1]
    axes = np.concatenate(
        [np.diff(source, axis=1)[:, :, :-1][:, inside], np.diff(source, axis=2)[:, :-1][:, inside]]
    )
    turns = {tuple(turn) for turn in np.unique(axes, axis=1).T.tolist()}
    assert len(turns) == count and (1, 0, 0, 1) in turns
    assert ((1, 0, 0, -1) in turns) == (flips in ("horizontal", "both", "all"))
    np.testing.assert_array_equal(quilt.image, sample[quilt.source])


@pytest.mark.parametrize(
    "options", [{}, {"method": "random"}, {"flips": "all"}, {"search": "exact"}, {"tile": True}]
)
def test_nothing_outside_the_sample_mask_is_copied_or_matched(options):
    allowed = disc((96, 96), 44) & ~disc((96, 96), 6, (30, 30))
    quilts = [
        synthesize(
            np.where(allowed[..., None], clouds(), hidden),
            SIZE,
            sample_mask=allowed,
            seed=1,
            blend=3,
            **options,
        )
        for hidden in (np.uint8(0), np.uint8(255))
    ]
    assert allowed[quilts[0].source].all()
    np.testing.assert_array_equal(quilts[0].image, quilts[1].image)


def test_seams_are_where_the_map_jumps():
    quilt = synthesize(noise(), SIZE, **SMALL)
    moved = np.pad(shifts(quilt), ((0, 0), (1, 1), (1, 1)), "edge")
    jumps = [(np.roll(moved, step, axis) != moved).any(0)[1:-1, 1:-1] for step in (1, -1) for axis in (1, 2)]
    np.testing.assert_array_equal(quilt.seams, np.any(jumps, 0))
    np.testing.assert_array_equal(quilt.seams_in((10, 20, 50, 90)), quilt.seams[10:50, 20:90])


def test_patches_come_from_all_samples_and_never_straddle_two():
    samples = [clouds((40, 90), 1), clouds((70, 50), 2), clouds((45, 45), 3)]
    quilt = synthesize(samples, (300, 300), seed=1)
    assert np.bincount(quilt.which.ravel()).min() > 0.1 * 300**2
    for number, sample in enumerate(samples):
        here = quilt.which == number
        np.testing.assert_array_equal(quilt.image[here], sample[quilt.source[0][here], quilt.source[1][here]])
    assert quilt.seams[1:][quilt.which[1:] != quilt.which[:-1]].all()
    np.testing.assert_array_equal(
        quilt.render([np.full(s.shape[:2], n) for n, s in enumerate(samples)]), quilt.which
    )


def test_a_cut_out_gives_a_solid_texture_and_a_fence_keeps_its_holes():
    cut_out, fence = with_alpha(clouds(), disc((96, 96), 40)), with_alpha(clouds(), bricks() > 200)
    assert synthesize(cut_out, SIZE).image[..., 3].all()
    assert not synthesize(cut_out, SIZE, transparency="keep", seed=1).image[..., 3].all()
    assert not synthesize(cut_out, SIZE, alpha=False, seed=1).image[..., 3].all()
    assert synthesize(fence, SIZE, seed=1).image[..., 3].mean() == pytest.approx(
        fence[..., 3].mean(), rel=0.15
    )
    assert synthesize(fence, (40, 40), transparency="skip").image[..., 3].all()


@pytest.mark.parametrize("options", [{}, {"even_light": 1, "edges": 0.5}])
def test_the_colour_hidden_under_transparency_has_no_say(options):
    bars = bricks() > 200
    first, second = (
        synthesize(
            with_alpha(np.where(bars[..., None], clouds(), noise((96, 96, 3), n)), bars),
            SIZE,
            seed=1,
            **options,
        )
        for n in (1, 2)
    )
    np.testing.assert_array_equal(first.source, second.source)


@pytest.mark.parametrize("tile", [False, True])
def test_the_pixel_method_grows_a_pattern_without_a_fault(tile):
    rows, columns = np.indices((30, 30))
    sample = (rows // 3 + columns // 3) % 2
    quilt = synthesize(sample, (36, 42), method="pixel", patch=9, tile=tile, seed=1)
    np.testing.assert_array_equal(quilt.image[3:], 1 - quilt.image[:-3])
    np.testing.assert_array_equal(quilt.image[:, 3:], 1 - quilt.image[:, :-3])
    np.testing.assert_array_equal(quilt.image, sample[quilt.source])
