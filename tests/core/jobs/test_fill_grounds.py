"""A hole is filled with the ground that touches it, however little of that there is."""

import numpy as np
import pytest

from quiltcore import fill
from quiltcore.imaging.filters import dilate
from tests.core.jobs.filling import removed
from tests.core.textures import bricks, clouds, disc, noise, with_alpha

SIZE = (160, 200)
ROWS, COLUMNS = np.indices(SIZE)
GRAIN = np.random.default_rng(0).normal(size=(*SIZE, 1))
GROUNDS = {
    "flat": np.broadcast_to([40.0, 90, 230], (*SIZE, 3)),
    "grainy": [40, 90, 220] + 6 * GRAIN,
    "shaded": [20, 40, 170] + 0.5 * ROWS[..., None] + 3 * GRAIN,
}


def box(top, left, bottom, right):
    return (top <= ROWS) & (bottom > ROWS) & (left <= COLUMNS) & (right > COLUMNS)


WORDS = box(35, 40, 125, 160)


def sign(ground, margin):
    face = dilate(WORDS, (margin, margin))
    return np.where(face[..., None], GROUNDS[ground], clouds(SIZE) * [1, 0.6, 0.2]).round().astype(np.uint8)


def error(image, truth):
    return np.abs(image.astype(float) - truth).max(-1)


@pytest.mark.parametrize("light", ["keep", "auto"])
def test_a_sign_in_two_colours_keeps_both(light):
    hole = box(60, 60, 100, 140)
    face = np.where(COLUMNS[..., None] < 100, [40, 90, 230], [20, 220, 200])
    picture = np.where(dilate(hole, (8, 8))[..., None], face, clouds(SIZE) * [1, 0.6, 0.2]).astype(np.uint8)
    assert (error(removed(picture, hole, light=light).image, picture)[hole] > 10).mean() < 0.03


@pytest.mark.parametrize("margin", [1, 3, 10])
@pytest.mark.parametrize("ground", GROUNDS)
def test_a_sign_is_cleared_with_exact_copies_of_its_face(ground, margin):
    picture = sign(ground, margin)
    quilt = removed(picture, WORDS)
    np.testing.assert_array_equal(quilt.image, picture[quilt.source])
    assert (dilate(WORDS, (margin, margin)) & ~WORDS)[quilt.source][WORDS].all()
    assert np.abs((quilt.image - GROUNDS[ground])[WORDS].reshape(90, -1).mean(1)).max() < 6


@pytest.mark.parametrize("seed", range(4))
def test_a_gradient_goes_on_smoothly_with_its_grain(seed):
    slopes = np.dstack([20 + 0.3 * COLUMNS, 60 + 0.5 * ROWS, np.full(SIZE, 220)])
    picture = np.where(dilate(WORDS, (4, 4))[..., None], slopes + 4 * GRAIN, sign("flat", 4)).astype(np.uint8)
    misses = (removed(picture, WORDS, seed, light="auto").image - slopes)[WORDS].reshape(9, 10, 12, 10, 3)
    assert np.abs(misses.mean((1, 3))).max() < 5
    assert misses[..., 2].std() == pytest.approx(4, rel=0.25)


def page():
    ink = (ROWS % 20 > 7) & (ROWS % 20 < 17) & (noise((160, 100)).repeat(2, 1) > 150)
    return ([235, 230, 215] + 3 * GRAIN - 190 * ink[..., None]).astype(np.uint8)


@pytest.mark.parametrize("light", ["keep", "auto"])
@pytest.mark.parametrize("tails", [False, True])
@pytest.mark.parametrize("bottom", [82, 122])
def test_lines_taken_from_a_page_leave_paper(bottom, tails, light):
    picture, hole = page(), box(63, 0, bottom, 200)
    if tails:
        picture[55:63, 30::70] = picture[bottom : bottom + 8, 50::70] = 45
    assert removed(picture, hole, light=light).image[hole].min() > 180


def test_many_words_taken_from_a_page_leave_paper():
    picture, hole = (
        np.tile(page(), (2, 2, 1)),
        np.tile((abs(ROWS % 80 - 32) < 8) & (COLUMNS % 100 < 40), (2, 2)),
    )
    picture[dilate(hole, (2, 2))] = picture[0, 0]
    assert removed(picture, hole).image[hole].min() > 180


@pytest.mark.parametrize("top", [35, 85])
def test_a_hole_that_is_plain_on_three_sides_keeps_that_ground(top):
    picture = np.where(ROWS[..., None] < top - 4, sign("grainy", 4)[0], sign("grainy", 4))
    image = removed(picture, box(top, 40, 145, 160)).image
    assert error(image, picture)[top:125, 40:160].max() < 45


PATTERNS = {
    "bricks": bricks(SIZE) > 200,
    "dots": np.hypot(ROWS % 24 - 12, COLUMNS % 24 - 12) < 4,
    "waves": (ROWS + 6 * np.sin(COLUMNS * np.pi / 20)) % 22 < 2.5,
    "rings": abs(np.hypot(ROWS % 36 - 18, COLUMNS % 36 - 18) - 12) < 1.2,
}


@pytest.mark.parametrize("name", PATTERNS)
def test_a_pattern_on_a_plain_ground_goes_on(name):
    picture, hole = (60 + 140 * PATTERNS[name] + 2 * GRAIN[..., 0]).astype(np.uint8), disc(SIZE, 38)
    assert ((removed(picture, hole, seed=1).image > 130) == PATTERNS[name])[hole].mean() > 0.98


@pytest.mark.parametrize("row", [70, 135])
def test_a_stroke_across_or_beside_a_cut_out_keeps_its_outline(row):
    sprite = disc(SIZE, 45, (60, 100))
    picture, hole = with_alpha(clouds(SIZE), sprite), box(row, 20, row + 10, 180)
    image = fill(np.where(hole[..., None], np.uint8(255), picture), hole, seed=1).image
    assert ((image[..., 3] > 128) != sprite)[hole].mean() < (0.03 if row < 100 else 1e-9)


@pytest.mark.parametrize("side", [1, 4])
@pytest.mark.parametrize(("ground", "crumb"), [(190, 20), (40, 250)])
def test_a_crumb_that_the_mask_missed_stains_nothing(ground, crumb, side):
    picture, missed = (ground + 2 * GRAIN).astype(np.uint8), box(80, 100, 80 + side, 100 + side)
    picture[WORDS] = crumb
    image = removed(picture, WORDS & ~missed, light="auto", seed=1).image
    np.testing.assert_array_equal(error(image, ground) > 12, missed)


@pytest.mark.parametrize(("dtype", "white"), [(np.float32, 1), (np.uint16, 65535)])
def test_a_few_stars_do_not_hide_the_tones_of_a_dark_sky(dtype, white):
    rng, sky = np.random.default_rng(2), 0.004 + 6e-6 * ROWS + 9e-6 * COLUMNS
    stars = sum(
        10 ** rng.uniform(-2.7, 0) * np.exp(-((ROWS - row) ** 2 + (COLUMNS - column) ** 2) / 3)
        for row, column in rng.uniform(0, SIZE, (40, 2))
    )
    picture, trail = (
        (white * (sky + stars + 1e-4 * GRAIN[..., 0]).clip(0, 1)).astype(dtype),
        abs(ROWS - 30 - 0.45 * COLUMNS) < 4,
    )
    assert (removed(picture, trail, seed=1).image / white - sky < -4e-4)[trail].mean() < 0.005
