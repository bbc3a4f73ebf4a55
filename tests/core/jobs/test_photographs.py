"""What light, straighten and scale make of a photograph, in Synthesize and Make tileable."""

from functools import partial

import numpy as np
import pytest

from quiltcore import Memo, make_tileable, synthesize
from quiltcore.imaging.filters import block_means, blur
from quiltcore.jobs import photographs
from quiltcore.sample.view import View
from tests.core.textures import bricks, clouds, herringbone, noise, photographed, vignetted

AUTO = {"light": "auto", "straighten": "auto", "seed": 1}
grow = partial(synthesize, size=(300, 300), tile=True)
each_job = pytest.mark.parametrize("job", [grow, make_tileable], ids=["synthesize", "tileable"])


def blotches(image):
    return block_means(np.atleast_3d(image).mean(2), (40, 40)).std()


def strongest_cycles(image):
    """How many times the joints repeat down and across, and the share of the variance in such waves."""
    power = np.abs(np.fft.fft2(image - image.mean())) ** 2
    down, across = (line[1 : len(line) // 20].argmax() + 1 for line in (power[:, 0], power[0]))
    return (
        down,
        across,
        2
        * (power[down : 6 * down : down, 0].sum() + power[0, across : 6 * across : across].sum())
        / power.sum(),
    )


def pixel_bricks():
    rows, columns = np.indices((16, 16))
    mortar = (rows % 4 == 0) | ((columns + rows // 4 % 2 * 4) % 8 == 0)
    palette = np.array([(200, 200, 190), (150, 60, 40), (170, 75, 50), (130, 50, 35)], np.uint8)
    return palette[np.where(mortar, 0, 1 + noise((16, 16)) % 3)]


@each_job
def test_a_vignette_leaves_no_blotches_and_no_dark_edge(job):
    even = clouds((200, 240), radius=1) // 2 + 60
    assert blotches(job(vignetted(even), seed=1).image) > 6
    image = job(vignetted(even), **AUTO).image
    assert blotches(image) < 1.5
    assert image.mean((0, 2)).std() < 2 and image.mean((1, 2)).std() < 2


@each_job
def test_an_evenly_lit_swatch_keeps_its_colours(job):
    swatch = clouds((160, 160), radius=1)
    quilt = job(swatch, **AUTO)
    assert quilt.stats.tilt == (0, 0, 0)
    assert np.abs(quilt.image - swatch[quilt.source].astype(float)).mean() < 2.5


@each_job
def test_glare_is_not_copied(job):
    rows, columns = np.indices((200, 240))
    glare = np.exp(-((rows - 100) ** 2 + (columns - 120) ** 2) / 25**2 / 2)
    photo = (clouds((200, 240), radius=1) * 0.5 + 200 * glare[..., None]).clip(0, 255).astype(np.uint8)
    assert glare[job(photo, **AUTO).source].max() < 0.6


def test_a_large_pattern_keeps_its_contrast():
    rows, columns = np.indices((240, 320))
    checks = 90 + 35 * (rows % 100 < 40) + 35 * (columns % 100 < 40) + noise((240, 320)) // 16
    image = synthesize(vignetted(checks.astype(np.uint8)), (400, 400), light="auto", seed=1).image
    assert image.std() > 0.85 * checks.std()


def test_a_given_even_light_wins():
    photo = vignetted(clouds((200, 240), radius=1) // 2 + 60)
    slight, automatic = (make_tileable(photo, **AUTO, even_light=amount).image for amount in (0.1, 0))
    assert blotches(slight) > 3 * blotches(automatic)


@each_job
def test_pixel_art_stays_exact(job):
    art = np.tile(pixel_bricks(), (6, 6, 1))
    quilt = job(art, **AUTO)
    np.testing.assert_array_equal(quilt.image, art[quilt.source])


@pytest.mark.parametrize("angles", [(35, 0, 0), (-25, 20, 0), (0, 0, 6), (45, 10, 20)])
@each_job
def test_a_slanted_floor_becomes_a_tile_of_whole_level_repeats(job, angles):
    quilt = job(photographed(*angles), **AUTO)
    assert quilt.stats.tilt[:2] == pytest.approx(angles[:2], abs=2)
    down, across, share = strongest_cycles(quilt.image)
    assert share > 0.75
    assert quilt.shape[0] / down == pytest.approx(quilt.shape[1] / across, rel=0.15)


def test_rows_that_a_lens_bends_come_out_straight():
    photo = photographed(30, 10, 5, barrel=0.25)
    warp = View.of(photo, np.ones(photo.shape, bool), None, "auto").warp
    seen, covered = warp.apply(photo, None), warp.covered()
    # Along a straight joint, the mean is as dark as the joint itself.
    for axis in (0, 1):
        means = ((seen * covered).sum(axis) / covered.sum(axis).clip(1))[covered.sum(axis) > 150]
        assert np.quantile(means, 0.04) < 70
    assert np.abs(seen.astype(int) - warp.nearest(photo))[covered].mean() < 6


def test_the_angles_that_were_found_can_be_typed_in():
    photo = photographed(35, 10, 5)
    found = grow(photo, **AUTO)
    np.testing.assert_array_equal(grow(photo, **AUTO | {"straighten": found.stats.tilt}).image, found.image)


@pytest.mark.parametrize("seed", range(3))
def test_without_a_clear_slant_nothing_changes(seed):
    photo = vignetted(clouds((200, 260), seed, radius=1 + 2 * seed))
    np.testing.assert_array_equal(grow(photo, straighten="auto", seed=1).image, grow(photo, seed=1).image)


def test_scale_is_filtered():
    stripes = (np.arange(300) % 2 * 200 + np.zeros((300, 1))).astype(np.uint8)
    assert np.ptp(synthesize(stripes, (64, 64), scale=0.3, seed=1).image) < 30
    assert make_tileable(stripes, scale=0.3).shape == (90, 90)


@each_job
def test_maps_stay_aligned(job):
    photo = photographed(30, 10, 5)
    quilt = job(photo, **AUTO, scale=0.8)
    inverse = quilt.render(255 - photo.astype(np.float32))
    assert np.corrcoef(inverse.ravel(), quilt.image.ravel())[0, 1] < -0.98
    assert set(np.unique(quilt.render(photo // 64 * 9, retouch=False))) <= {0, 9, 18, 27}


@pytest.mark.parametrize(("convention", "green"), [("opengl", -1), ("directx", 1)])
def test_normals_turn_with_their_pixels_and_keep_their_length(convention, green):
    height = clouds((120, 120), radius=4, channels=1)[..., 0] / 20

    def normals(height):
        down, across = np.gradient(height)
        vectors = np.dstack([-across, -down * green, np.ones(height.shape)])
        return vectors / np.linalg.norm(vectors, axis=2, keepdims=True)

    quilt = make_tileable(height, straighten=(0, 0, 30), seed=1)
    turned = quilt.render(normals(height) / 2 + 0.5, normal_map=convention) * 2 - 1
    assert np.linalg.norm(turned, axis=2) == pytest.approx(1, abs=1e-3)
    unturned = quilt.render(normals(height))
    misses = [np.median(np.abs(each - normals(quilt.image))[..., :2]) for each in (turned, unturned)]
    assert misses[0] < misses[1] / 4


@each_job
def test_a_memo_spares_the_measuring_and_changes_nothing(job, monkeypatch):
    photo, memo = vignetted(photographed(30)), Memo()
    job(photo, **AUTO, memo=memo)
    for options in ({"scale": 0.7}, {"light": "keep"}, {"flips": "both"}, {"straighten": "none"}, {}):
        np.testing.assert_array_equal(
            *(job(photo, **AUTO | options, memo=each).image for each in (memo, None))
        )
    monkeypatch.setattr(photographs, "View", None)
    monkeypatch.setattr(photographs, "well_lit", None)
    assert job(photo, **AUTO | {"seed": 2}, memo=memo).seed == 2


def test_the_overlap_holds_a_joint_between_rows_of_stones():
    stones = clouds((180, 180), radius=1)[..., 0] // 4 + 100
    stones[np.arange(180) % 32 < 4] = 20
    assert synthesize(stones, 400, seed=1).stats.overlap[0] >= 32


@pytest.mark.parametrize("seed", range(8))
def test_small_bricks_keep_their_length(seed):
    mortar = synthesize(pixel_bricks(), (64, 64), tile=True, seed=seed).image[..., 0] == 200
    assert mortar.all(1).sum() == 16
    np.testing.assert_array_equal(mortar, np.roll(mortar, 8, 1))


@pytest.mark.parametrize(("side", "course", "length"), [(32, 8, 16), (24, 4, 12), (64, 16, 32)])
def test_a_bond_of_any_size_runs_through_a_tile(side, course, length):
    mortar = synthesize(bricks((side, side), course, length), 4 * side, tile=True, seed=1).image == 220
    np.testing.assert_array_equal(mortar, np.roll(mortar, (course, length // 2), (0, 1)))


@pytest.mark.parametrize("seed", range(2))
def test_herringbone_stays_herringbone(seed):
    rows, columns = np.indices((192, 192))
    stair = (columns // 8 - rows // 8) % 6
    joints = np.where(
        stair < 3,
        (rows % 8 == 0) | (stair == 0) & (columns % 8 == 0),
        (columns % 8 == 0) | (stair == 5) & (rows % 8 == 0),
    )
    floor = np.where(joints, 30, 150 + noise((192, 192)) // 8).astype(np.uint8)
    joints = synthesize(floor, 480, seed=seed).image == 30
    assert (joints[8:, 8:] != joints[:-8, :-8]).mean() < 0.002


@pytest.mark.parametrize("options", [{}, {"tile": True, "straighten": "auto"}])
@pytest.mark.parametrize("repeats", [0.8, 1.4, 2])
def test_a_few_bands_of_herringbone_grow_into_level_bands(repeats, options):
    floor = herringbone((260, 360), 200 / repeats / (5 * 2**0.5))[30:230]
    down, across = np.gradient(synthesize(floor, 700, seed=1, **options).image.astype(float))
    # The lines of a whole row lean one way, and at least a quarter of the rows lean each way.
    leans = np.sign(blur(down * across, 4, np.ones(down.shape))).mean(1)
    assert np.abs(leans).mean() > 0.65 and abs(leans.mean()) < 0.5


@pytest.mark.parametrize("side", [200, 250, 330, 420])
def test_a_tile_of_any_size_holds_whole_zigzags(side):
    quilt = synthesize(herringbone((200, 300), 22), side, tile=True, **AUTO)
    down, across = np.gradient(quilt.image.astype(float))
    waves = np.abs(np.fft.rfft(np.sign(blur(down * across, 4, np.ones(down.shape))).mean(1))) / side
    assert waves[1:].max() > 0.35 and min(quilt.stats.overlap) > 10


def test_make_tileable_crops_to_whole_zigzags():
    zigzags = len(make_tileable(herringbone((370, 300), 20), **AUTO).image) / (5 * 20 * 2**0.5)
    assert zigzags == pytest.approx(2, abs=0.05)


@pytest.mark.parametrize("size", [(600, 606), (601, 607)])
def test_a_tile_made_in_miniature_has_no_line_at_its_joint(size):
    quilt = make_tileable(clouds(size), seed=1)
    assert quilt.seams[0].mean() < 0.2 and quilt.seams[:, 0].mean() < 0.2


def test_a_huge_sample_gives_an_exact_tile_of_any_size():
    sample = clouds((1700, 1700), channels=1)
    quilt = synthesize(sample, (701, 803), tile=True, seed=1)
    np.testing.assert_array_equal(quilt.image, sample[quilt.source])
    assert quilt.seams[0].mean() < 0.2 and quilt.seams[:, 0].mean() < 0.2


def test_a_changed_sample_is_corrected_afresh():
    photo = vignetted(photographed(30))
    quilt = grow(photo, **AUTO)
    np.testing.assert_array_equal(quilt.render(photo, relight=True), quilt.image)
    photo //= 2
    assert quilt.render(photo, relight=True).mean() == pytest.approx(quilt.image.mean() / 2, abs=1)


@pytest.mark.parametrize("angles", [(45, 45), (-70, 10), (60, -60, 30)])
@each_job
def test_straightening_what_is_nearly_clear_works(job, angles):
    columns = np.indices((109, 172))[1]
    stripes = np.dstack([columns // 7 % 2 * 255, columns * 255 // 172]).astype(np.uint8)
    assert job(stripes, straighten=angles, seed=1).image.any()


@pytest.mark.parametrize("unknown", [np.nan, np.inf])
@pytest.mark.parametrize("options", [{"straighten": (20, 0)}, {"straighten": (0, 0, 9)}, {"scale": 0.7}])
def test_resampling_neither_spreads_nor_invents_an_unknown_value(unknown, options):
    heights = clouds((200, 200), channels=1)[..., 0] / 255
    clean = make_tileable(heights, seed=1, **options).corrected(heights)
    heights[100, 100] = unknown
    quilt = make_tileable(heights, seed=1, **options)
    assert (~np.isfinite(quilt.image)).sum() <= 1
    assert (np.abs(quilt.corrected(heights) - clean) < 0.05).sum() >= clean.size - 1
    heights[80:120, 80:120] = unknown
    lost = (~np.isfinite(quilt.corrected(heights))).sum()
    assert lost == pytest.approx(1600 * options.get("scale", 1) ** 2, rel=0.12)
