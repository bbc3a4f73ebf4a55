"""Paint, cover, and a rim of whole elements."""

import pickle

import numpy as np
import pytest

from quiltcore import Memo, QuiltError, transfer
from quiltcore.imaging.filters import block_means, dilate
from quiltcore.sample.elements.regions import islands, means_in
from tests.core.textures import bricks, clouds, disc, noise, photographed, with_alpha


def paving(side=192, spacing=16):
    """Stones between dark joints, and each pixel's stone, which is 0 in a joint."""
    rng = np.random.default_rng(0)
    middles = (np.argwhere(np.ones((side // spacing,) * 2)) + 0.5) * spacing
    middles += rng.uniform(-0.25, 0.25, middles.shape) * spacing
    distances = np.linalg.norm(np.indices((side, side)).T[:, :, None] - middles, axis=-1)
    is_stone = np.diff(np.sort(distances)[..., :2])[..., 0] > 2.5
    picture = np.where(is_stone, 160, 40)[..., None] + noise((side, side, 1)) // 32
    return picture.repeat(3, 2).astype(np.uint8), (distances.argmin(-1) + 1) * is_stone


PAVING, STONES = paving()
SIZE = 160, 200
SCENE = np.where(disc(SIZE, 50)[..., None], (200, 60, 40), (60, 120, 200)).astype(np.uint8)
PLAIN = np.full((*SIZE, 3), 180, np.uint8)
FLOOR = np.indices(SIZE)[0] >= 60
PLANE = [(60, 70), (60, 130), (160, 200), (160, 0)]
KINDS = {
    "paint": {"style": "paint"},
    "cover": {"style": "cover", "plane": PLANE, "mask": FLOOR},
    **{
        f"{style} to a rim": {"style": style, "rim": "elements", "mask": disc(SIZE, 55)}
        for style in ("draw", "paint", "cover")
    },
}
each_kind = pytest.mark.parametrize("options", KINDS.values(), ids=list(KINDS))


def redness(image):
    return image[..., 0] / (image[..., [0, 2]].sum(2) + 1.0)


def test_paint_has_the_targets_colours_and_the_samples_joints():
    quilt = transfer(PAVING, SCENE, style="paint", seed=1)
    is_stone = quilt.render(STONES, retouch=False) > 0
    for part in (disc(SIZE, 40), ~disc(SIZE, 60)):
        np.testing.assert_allclose(quilt.image[part & is_stone].mean(0), SCENE[part][0], atol=20)
        assert quilt.image[part & ~is_stone].mean() < 0.7 * SCENE[part].mean()


def test_paint_changes_colour_only_at_the_outline_of_a_stone():
    quilt = transfer(PAVING, SCENE, style="paint", passes=1, seed=1)
    stones = quilt.render(STONES, retouch=False)
    parts, crossed = islands(stones), np.zeros(0, bool)
    for picture in (SCENE, quilt.image):
        shares = means_in(parts, redness(picture) > 0.5, stones > 0)
        crossed = np.append(crossed, np.count_nonzero((shares > 0.1) & (shares < 0.9)))
    assert crossed[0] > 10 and crossed[1] <= 1


@pytest.mark.parametrize("sample", [PAVING, clouds((160, 160), radius=1)], ids=["stones", "strokes"])
def test_finer_coats_paint_the_details(sample):
    target = np.where(np.indices(SIZE)[1, ..., None] < 100, clouds(SIZE, 3, radius=4), 128).astype(np.uint8)
    rough, fine = (transfer(sample, target, style="paint", scale=2, passes=n, seed=1) for n in (1, 3))
    errors = [np.abs(redness(each.image) - redness(target))[:, :100].mean() for each in (rough, fine)]
    assert errors[1] < 0.85 * errors[0]
    assert (fine.source[0] == rough.source[0])[:, 140:].mean() > 0.9


def test_strokes_follow_the_outlines():
    streaks = clouds((200, 12), radius=1).repeat(16, 1)
    for axis in (0, 1):
        target = np.indices(SIZE)[axis] // 40 % 2 * 1.0
        image = transfer(streaks, target, style="paint", seed=1).render(streaks).astype(float)
        assert np.abs(np.diff(image, axis=axis)).mean() > 2 * np.abs(np.diff(image, axis=1 - axis)).mean()


def test_cover_lies_on_the_plane():
    rows = np.repeat(np.arange(96) % 16 < 8, 96).reshape(96, 96) * 200 + noise((96, 96)) // 32
    image = transfer(rows.astype(np.uint8), PLAIN, seed=1, **KINDS["cover"]).image
    edges = 60.5 + np.flatnonzero(np.diff(image[60:, 100, 0] > 110))
    # The horizon is where the plane's sides meet. Equal steps on it are equal in 1 / (row - horizon).
    steps = np.diff(1 / (edges[edges > 90] - (60 - 100 * 60 / 140)))
    assert len(steps) > 8 and steps[: len(steps) // 2].mean() == pytest.approx(steps.mean(), rel=0.06)
    np.testing.assert_array_equal(image[:60], PLAIN[:60])


def test_cover_is_sharp_near_by_and_calm_far_off():
    sample = noise((96, 96))
    quilt = transfer(sample, PLAIN[..., 0], seed=1, **KINDS["cover"])
    assert quilt.image[-3:].std() > 0.45 * sample.std() and quilt.image[60:63].std() < 0.25 * sample.std()
    assert 0 < quilt.seams[-30:].mean() < 0.3


def test_cover_finds_the_plane_from_the_old_pattern():
    quilt = transfer(PAVING, photographed(40), style="cover", plane="auto", seed=1)
    (_, left), (_, right), (_, near_right), (_, near_left) = quilt.stats.plane
    assert abs(np.log((right - left) / (near_right - near_left))) > 0.2


def test_cover_keeps_a_sharp_shadow_and_loses_the_old_pattern():
    light = np.where(np.indices((300, 400))[1] < 250, 1, 0.5)
    light[100:, 100:112] = 0.4  # of a post
    old = (200 - (bricks((300, 400)) > 200) * 50) * light
    image = transfer(np.full((40, 40), 200, np.uint8), old.astype(np.uint8), style="cover", seed=1).image
    calm = ~dilate(np.abs(np.gradient(light)).sum(0) > 0, (3, 3))
    assert np.quantile(np.abs(image - 200 * light)[calm], 0.99) < 14


def test_cover_stops_short_of_the_horizon():
    quilt = transfer(PAVING, PLAIN[::2, ::2], style="cover", plane=np.divide(PLANE, 2), seed=1)
    assert not quilt.painted()[:9].any() and quilt.painted()[15:].all()
    with pytest.raises(QuiltError, match="horizon"):
        transfer(PAVING, PLAIN, style="cover", plane=PLANE, mask=np.indices(SIZE)[0] < 10)


def test_cover_turns_normals_with_the_plane():
    normals = np.broadcast_to(np.array([0.6, 0, 0.8]) / 2 + 0.5, PAVING.shape)
    quilt = transfer(PAVING, PLAIN, style="cover", plane=[(20, 160), (140, 160), (140, 40), (20, 40)], seed=1)
    turned = 2 * quilt.render(normals, normal_map="directx") - 1
    np.testing.assert_allclose(turned[80, 100], [0, 0.6, 0.8], atol=0.01)


@pytest.mark.parametrize("style", ["draw", "paint", "cover"])
def test_a_rim_of_elements_cuts_no_stone_and_leaves_no_crumb(style):
    mask, cut = disc(SIZE, 55), {}
    for rim in ("exact", "elements"):
        quilt = transfer(PAVING, PLAIN, mask=mask, style=style, rim=rim, seed=1)
        painted = quilt.painted()
        inner = ~dilate(STONES == 0, (1, 1))
        cut[rim] = quilt.render(inner, retouch=False)[painted & dilate(~painted, (1, 1))].mean()
    assert cut["elements"] < 0.25 * cut["exact"]
    assert islands(painted).max() == 1 and (painted & ~mask).any() and (mask & ~painted).any()
    np.testing.assert_array_equal(quilt.image[~painted], PLAIN[~painted])


def test_a_rim_of_elements_reaches_beyond_a_cut_out():
    image = transfer(PAVING, with_alpha(SCENE, disc(SIZE, 50)), style="paint", rim="elements", seed=1).image
    beyond = (image[..., 3] == 255) & ~disc(SIZE, 50)
    assert beyond.any() and redness(image)[beyond].min() > 0.6


@each_kind
def test_maps_are_aligned_and_get_no_new_values(options):
    quilt = transfer(PAVING, SCENE, seed=1, **options)
    painted, stones = quilt.painted(), quilt.render(STONES, retouch=False)
    np.testing.assert_array_equal(stones[painted], STONES[tuple(each[painted] for each in quilt.source)])
    assert np.corrcoef(stones[painted] > 0, quilt.render(PAVING)[painted][:, 0])[0, 1] > 0.6
    assert np.ptp(quilt.render(PAVING), axis=2).max() == 0
    part = quilt.render([PAVING, SCENE], relight=True, box=(70, 30, 120, 150))
    np.testing.assert_array_equal(part, quilt.image[70:120, 30:150])


@each_kind
def test_the_thread_count_changes_nothing(options):
    one, two = (transfer(PAVING, SCENE, light="auto", seed=1, workers=n, **options).image for n in (1, 3))
    np.testing.assert_array_equal(one, two)


@each_kind
def test_redo_and_avoid(options):
    quilt = pickle.loads(pickle.dumps(transfer(PAVING, SCENE, seed=1, **options)))
    stroke = disc(SIZE, 8, (115, 100))
    changed = (quilt.redo(stroke).image != quilt.image).any(2)
    assert changed[stroke].mean() > 0.5 and block_means(changed, (40, 200))[0, 0] < 0.02
    avoiding = quilt.avoid(stroke)
    assert quilt.render(avoiding.avoided[0], retouch=False)[stroke].all()
    assert not avoiding.render(avoiding.avoided[0], retouch=False).any()


@each_kind
def test_clone_shows_the_samples_pixels_from_further_along(options):
    quilt, stroke = transfer(PAVING, PLAIN, seed=1, **options), disc(SIZE, 8, (110, 85))
    before, after = (each.render(STONES, retouch=False) for each in (quilt, quilt.clone(stroke, (0, 30))))
    shown, there = after[stroke & (after > 0)], before[disc(SIZE, 16, (110, 115))]
    assert np.isin(shown, there).mean() > 0.9 > np.isin(before[stroke & (before > 0)], there).mean()


@pytest.mark.parametrize("style", ["paint", "cover"])
@pytest.mark.parametrize(
    "sample, target",
    [
        (PAVING[:9, :7, 0], SCENE[:1, :30]),
        (PAVING[:64, :64] / np.float32(255), np.where(SCENE == 200, np.nan, SCENE / 20)[::3, ::3]),
        (with_alpha(PAVING, STONES > 0).astype(np.uint16) * 257, disc((50, 50), 20)),
        (PLAIN, SCENE[:40, :40, 0]),
    ],
)
def test_odd_pictures(style, sample, target):
    mask = np.indices(target.shape[:2])[1] > 2
    quilt = transfer(
        sample, target, style=style, mask=mask, rim="elements", scale="auto", light="auto", seed=1
    )
    assert quilt.shape == target.shape[:2] and np.isfinite(quilt.image[quilt.painted()]).all()


def test_a_memo_changes_no_pixel_from_style_to_style():
    memo, mask = Memo(), disc(SIZE, 40)
    for change in {}, {"style": "paint"}, {"style": "cover"}, {"style": "cover", "plane": PLANE}, {}:
        options = {"mask": mask, "rim": "elements", "scale": "auto", "passes": 1, "seed": 1} | change
        expected = transfer(PAVING, SCENE, **options).image
        np.testing.assert_array_equal(transfer(PAVING, SCENE, memo=memo, **options).image, expected)


def test_only_draw_takes_a_sample_guide():
    with pytest.raises(QuiltError, match="only in the style draw"):
        transfer(PAVING, SCENE, sample_guide=PAVING, style="paint")
