"""What `scale` and `light` do to a transfer, and what a dialog passes to one."""

import numpy as np
import pytest
from PIL import Image, ImageOps

from quiltcore import Memo, transfer
from quiltcore.imaging.filters import block_means, blur
from quiltcore.jobs.transfer.tuning import TUNING
from tests.core.jobs.test_transfer import TARGET, likeness
from tests.core.textures import clouds, disc, noise, roughness, with_alpha

AUTO = {"scale": "auto", "light": "auto", "seed": 1}
COARSE, FAINT = clouds((400, 400), radius=6), 120 + noise((80, 80)) // 16


def test_a_coarse_grain_is_shrunk_to_the_same_size_whatever_the_photos():
    once, twice = (transfer(COARSE.repeat(n, 0).repeat(n, 1), TARGET, passes=1, **AUTO).stats for n in (1, 2))
    assert once.scale < 0.5 and twice.scale == pytest.approx(once.scale / 2, rel=0.2)


def test_a_fine_grain_is_enlarged_only_for_a_large_target():
    small, large = (transfer(FAINT, np.zeros((side, side)), passes=1, **AUTO) for side in (200, 800))
    assert small.stats.scale == 1 and 1.2 < large.stats.scale <= 2


def test_the_amounts_in_the_stats_give_the_same_result_again():
    automatic = transfer(COARSE, TARGET, **AUTO)
    given = transfer(COARSE, TARGET, **AUTO | {"scale": automatic.stats.scale}, shade=automatic.stats.shade)
    assert automatic.stats.shade > 0
    np.testing.assert_array_equal(given.image, automatic.image)


@pytest.mark.parametrize(
    "limit",
    [{"patch": 150}, {"overlap": 110}, {"sample_mask": disc((400, 400), 190) ^ disc((400, 400), 184)}],
)
def test_the_automatic_scale_leaves_room_for_a_patch(limit):
    assert transfer(COARSE, TARGET[:60, :60], passes=1, **AUTO, **limit).stats.scale > 0.5


def test_pixel_art_stays_exact():
    sample = COARSE // 64 * 64
    quilt = transfer(sample, TARGET, **AUTO)
    assert (quilt.stats.scale, quilt.stats.shade) == (1, 0)
    np.testing.assert_array_equal(quilt.image, sample[quilt.source])


def test_only_a_sample_that_lacks_light_and_dark_is_shaded():
    chequered = (
        np.where((np.indices((160, 160)) // 20).sum(0)[..., None] % 2, 220, 20) + noise((160, 160)) // 16
    )
    faint, bold = (transfer(s, TARGET, light="auto", seed=1) for s in (FAINT, chequered.astype(np.uint8)))
    assert faint.stats.shade > 0.3 and likeness(faint.image) > 0.95
    assert bold.stats.shade == 0


@pytest.mark.parametrize("amount", [0, 0.2])
def test_a_shade_that_is_given_wins(amount):
    assert transfer(FAINT, TARGET, shade=amount, **AUTO).stats.shade == amount


@pytest.mark.parametrize("sample", [FAINT, clouds(radius=2), 255 * (clouds(radius=3) > 128).astype(np.uint8)])
def test_shade_does_not_lower_likeness(sample):
    plain, *shaded = (likeness(transfer(sample, TARGET, shade=s, seed=1).image) for s in (0, 0.4, 0.7, 1))
    assert min(shaded) > plain


@pytest.mark.parametrize("tone", [25, 110, 205])
def test_shade_keeps_the_grain_in_highlights_and_shadows(tone):
    sample, target = tone + noise((80, 80)) // 6, np.repeat([0.0, 1.0], 60)[:, None] * np.ones(120)
    image = transfer(sample, target, shade=1, seed=1).image
    assert image.min() > 0 and image.max() < 255 and image[70:].mean() > 2 * image[:50].mean()
    assert roughness(image[70:]) > 0.5**2 * roughness(sample)
    assert image[:50].std() / image[:50].mean() > 0.7 * sample.std() / sample.mean()


def test_shade_is_alike_in_every_format():
    usual = transfer(FAINT, TARGET, shade=1, seed=1).image
    for sample, white in (FAINT / 255, 1), (FAINT.astype(np.uint16) * 257, 65535):
        image = transfer(sample, TARGET, shade=1, seed=1).image * (255 / white)
        assert np.abs(block_means(np.moveaxis(image - usual, -1, 0), (8, 8))).max() < 4


def test_the_photos_own_light_draws_and_needs_less_shade():
    even = 100 + noise((160, 160)) // 3
    lit = (even * np.linspace(0.5, 1.3, 160)[:, None]).astype(np.uint8)
    quilt, plain = (transfer(sample, TARGET, light="auto", seed=1) for sample in (lit, even))
    assert likeness(quilt.source[0]) > 0.8 and quilt.stats.shade < 0.7 * plain.stats.shade


@pytest.mark.parametrize(
    "sample",
    [
        noise((1, 1)),
        noise((2, 90)),
        np.zeros((40, 40)),
        np.where(disc((90, 90), 9)[..., None], np.nan, clouds((90, 90)) * 1.0),
        clouds((90, 90)) / 128 - 1,
        with_alpha(clouds((200, 200), radius=5), disc((200, 200), 90)),
    ],
)
@pytest.mark.parametrize("target", [TARGET[:1, :1], TARGET[:50, :70], np.ones((3, 200))])
def test_the_automatic_steps_take_any_pictures(sample, target):
    for shade in (None, 1):
        image = transfer(sample, target, shade=shade, **AUTO).image
        assert image.shape[:2] == target.shape and np.isfinite(image).all()


def test_a_memo_changes_no_pixel_and_spares_the_measuring(monkeypatch):
    memo = Memo()
    for change in {}, {"match": "color"}, {"scale": 0.3}, {"light": "keep"}, {"flips": "all"}, {}:
        options = AUTO | change | {"passes": 1}
        expected = transfer(COARSE, TARGET, **options).image
        np.testing.assert_array_equal(transfer(COARSE, TARGET, memo=memo, **options).image, expected)
    monkeypatch.setattr("quiltcore.jobs.common.whole_source", None)
    assert (transfer(COARSE, TARGET, memo=memo, **options | {"seed": 2}).image != expected).any()


def test_further_maps_are_matched_and_never_shaded():
    height = clouds((80, 80), seed=3, radius=3)
    alone, together = (transfer(FAINT, TARGET, maps=maps, **AUTO) for maps in (None, [height]))
    assert roughness(together.render(height)) < 0.9 * roughness(alone.render(height))
    np.testing.assert_array_equal(together.render(height), height[together.source])


def test_a_watcher_sees_the_result_grow_in_its_place():
    seen = []
    mask = np.pad(np.ones((100, 120), bool), ((30, 10), (40, 20)))
    quilt = transfer(COARSE, TARGET, mask=mask, patch=48, seed=1, watch=lambda draw: seen.append(draw(1)))
    assert {each.box for each in seen} == {(30, 40, 130, 160)} and not seen[0].painted.all()
    np.testing.assert_array_equal(seen[-1].pixels, quilt.image[30:130, 40:160])


def test_a_pattern_keeps_its_rows_where_the_picture_is_flat():
    rows = np.indices((200, 200))[0] % 24 < 3
    wall = np.where(rows[..., None], 30, 90 + clouds((200, 200), radius=3) // 2).astype(np.uint8)
    quilt = transfer(wall, disc((300, 400), 70, (150, 90)), light="auto", seed=1)
    joints = rows[quilt.source][:, 220:].mean(1)
    assert (joints > 0.8).mean() > 0.08 and ((joints > 0.2) & (joints < 0.8)).mean() < 0.05


def test_a_large_pattern_is_shrunk_until_it_repeats_in_the_picture():
    stripes = 110 + 12 * (np.indices((600, 600))[0] % 150 < 60) + noise((600, 600)) // 8
    assert transfer(stripes.astype(np.uint8), np.zeros((420, 420)), passes=1, **AUTO).stats.scale <= 0.45


def test_full_shade_is_an_overlay_on_whole_texture():
    drawn, overlaid = (transfer(FAINT, TARGET, shade=amount, seed=1) for amount in (0.6, 1))
    assert likeness(drawn.render(FAINT)) > 0.5 > 0.2 > likeness(overlaid.render(FAINT))
    assert overlaid.seams.mean() < drawn.seams.mean() / 2 and likeness(overlaid.image) > 0.98


def test_shade_steps_at_the_cuts_and_not_at_the_targets_edges():
    shape = disc((200, 200), 60)
    quilt = transfer(FAINT, shape, shade=0.6, seed=1)
    steps, cuts = np.abs(np.diff(quilt.shading)), quilt.seams[:, 1:] & quilt.seams[:, :-1]
    edge = np.diff(shape)
    assert steps[edge & cuts].mean() > 2 * steps[edge & ~cuts].mean()


def test_shade_darkens_a_walls_joints_more_than_its_faces_which_no_multiplied_layer_does():
    rows, columns = np.indices((120, 120))
    wall = (np.where((rows % 12 < 2) | (columns % 20 < 2), 190, 215) + noise((120, 120)) // 64).astype(
        np.uint8
    )
    quilt = transfer(wall, ~disc((300, 300), 90), shade=0.6, seed=1)
    joints, gains, dark = quilt.render(wall) < 200, quilt.image / quilt.render(wall), disc((300, 300), 75)
    assert gains[dark & joints].mean() < 0.6 * gains[dark & ~joints].mean()
    paper = ~disc((300, 300), 120)
    assert gains[paper & joints].mean() == pytest.approx(gains[paper & ~joints].mean(), rel=0.05)


@pytest.mark.parametrize("name", ["asphalt", "wicker", "rubble-wall"])
def test_the_patches_of_a_photograph_draw(public_images, name):
    sample = np.asarray(ImageOps.contain(Image.open(public_images / f"surfaces/{name}.jpg"), (600, 600)))
    target = np.asarray(Image.open(public_images / "targets/dog.png").convert("L"))
    quilt = transfer(sample, target, **AUTO)
    own, finished, wanted = (
        blur(each, 5, np.ones(target.shape)).ravel()
        for each in (quilt.render(sample).mean(2), quilt.image.mean(2), target)
    )
    assert np.corrcoef(own, wanted)[0, 1] > 0.7 and np.corrcoef(finished, wanted)[0, 1] > 0.92
    assert finished.std() > 0.35 * wanted.std()


@pytest.mark.parametrize("flips", ["none", "all"])
def test_a_draft_on_small_copies_leads_the_next_pass_as_well(monkeypatch, flips):
    target = TARGET.repeat(3, 0).repeat(3, 1)[:415, :477]
    options = {"patch": 81, "passes": 2, "likeness": 0, "flips": flips, "seed": 1}
    monkeypatch.setattr(TUNING, "shown_patch", 1000)  # only the draft is shrunk
    small = transfer(COARSE[:299, :301], target, **options)
    monkeypatch.setattr(TUNING, "draft_patch", 1000)
    full = transfer(COARSE[:299, :301], target, **options)
    assert (small.image != full.image).any()
    assert likeness(small.image, target) > likeness(full.image, target) - 0.1
    assert small.stats.mean_error < 1.2 * full.stats.mean_error


@pytest.mark.parametrize(("painting", "seed"), [("starry-night", 1), ("the-scream", 3)])
def test_a_paintings_rare_tones_are_not_stamped_in_a_grid(public_images, painting, seed):
    sample, target = (
        np.asarray(ImageOps.contain(Image.open(public_images / name), (side, side), Image.Resampling.LANCZOS))
        for name, side in ((f"paintings/{painting}.jpg", 600), ("targets/riverside.jpg", 900))
    )
    rows, columns = transfer(sample, target, **AUTO | {"seed": seed}).source
    squares = np.lib.stride_tricks.sliding_window_view(600 * rows + columns, (96, 96))[::24, ::24]
    assert min(len(np.unique(square)) for row in squares for square in row) > 0.4 * 96**2
