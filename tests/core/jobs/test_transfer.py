import numpy as np
import pytest

from quiltcore import transfer
from quiltcore.imaging.filters import block_means
from quiltcore.jobs.transfer.tuning import TUNING
from tests.core.textures import bricks, clouds, disc, noise, roughness, with_alpha

SAMPLE = clouds(radius=4)
TARGET = clouds((140, 180), seed=7, radius=6, channels=1)[..., 0]


def likeness(image, target=TARGET):
    tones = image @ [0.30, 0.59, 0.11] if image.ndim == 3 else image
    return np.corrcoef(*(block_means(each, (4, 4)).ravel() for each in (tones, target)))[0, 1]


@pytest.mark.parametrize(
    "options",
    [{}, {"passes": 1}, {"passes": 5}, {"search": "exact"}, {"match": "blurred"}, {"method": "overlap"}],
)
def test_the_result_shows_the_target_in_the_samples_pixels(options):
    quilt = transfer(SAMPLE, TARGET, seed=1, **options)
    assert likeness(quilt.image) > 0.8
    np.testing.assert_array_equal(quilt.image, SAMPLE[quilt.source], strict=True)


def test_likeness_trades_the_texture_for_the_target():
    low, high = (transfer(SAMPLE, TARGET, likeness=amount, seed=1) for amount in (0, 1))
    assert likeness(high.image) > likeness(low.image) + 0.05
    assert low.stats.mean_error < high.stats.mean_error


def test_later_passes_use_smaller_patches_and_draw_better():
    one, three = (transfer(SAMPLE, TARGET, passes=count, patch=36, seed=1) for count in (1, 3))
    assert three.stats.patch == (36, 36) and three.stats.patches > 4 * one.stats.patches
    assert likeness(three.image) > likeness(one.image) + 0.05


@pytest.mark.parametrize(("passes", "patch"), [(1, 70), (2, 98)])
def test_large_patches_at_half_size_cover_an_odd_mask_and_draw_as_well(monkeypatch, passes, patch):
    sample, target = clouds((201, 203), radius=4), clouds((301, 333), seed=7, radius=20, channels=1)[..., 0]
    mask, allowed = disc(target.shape, 160), ~disc((201, 203), 9, (31, 31))
    options = {"mask": mask, "sample_mask": allowed, "patch": patch, "passes": passes, "seed": 1}
    halved = transfer(sample, target, **options)
    monkeypatch.setattr(TUNING, "shown_patch", 1000)
    full = transfer(sample, target, **options)
    assert not np.array_equal(halved.image, full.image)
    np.testing.assert_array_equal(halved.painted(), mask)
    rows, columns = (each[mask] for each in halved.source)
    assert allowed[rows, columns].all()
    np.testing.assert_array_equal(halved.image[mask], sample[rows, columns])
    assert likeness(halved.image, target) > likeness(full.image, target) - 0.03
    assert halved.seams.mean() < 1.2 * full.seams.mean()


def test_a_patterns_large_patches_stay_at_full_size(monkeypatch):
    sample, target = bricks((195, 200), 13, 25), clouds((200, 200), seed=7, radius=20)
    usual = transfer(sample, target, patch=70, passes=1, seed=1).image
    monkeypatch.setattr(TUNING, "shown_patch", 1000)
    np.testing.assert_array_equal(transfer(sample, target, patch=70, passes=1, seed=1).image, usual)


def test_small_patches_draw_thin_lines_and_leave_the_rest_in_large_pieces(monkeypatch):
    ring = disc((300, 300), 84) & ~disc((300, 300), 80)
    target, sample = np.where(ring, 0.0, 1.0), clouds(radius=2)
    automatic = transfer(sample, target, seed=1)
    monkeypatch.setattr(TUNING, "outline_share", 0)
    given = transfer(sample, target, seed=1)
    assert likeness(automatic.image, target) > likeness(given.image, target) + 0.05
    assert automatic.seams[ring].mean() > 1.3 * automatic.seams[disc((300, 300), 60)].mean()


def test_a_plain_target_has_no_outlines_to_draw(monkeypatch):
    quilt = transfer(SAMPLE, np.full((90, 90), 0.5), seed=1)
    monkeypatch.setattr(TUNING, "outline_share", 0)
    given = transfer(SAMPLE, np.full((90, 90), 0.5), seed=1)
    assert quilt.stats.patches == given.stats.patches


def test_a_fine_grain_gets_a_smaller_patch_than_a_coarse_one():
    fine, coarse = (
        transfer(clouds((128, 128), radius=radius), np.zeros((600, 600)), passes=1, seed=1).stats.patch
        for radius in (0, 6)
    )
    assert 1.3 * max(fine) < min(coarse)


def test_a_dark_sample_draws_a_bright_picture():
    assert likeness(transfer(SAMPLE // 8, TARGET // 8 + 220, seed=1).image) > 0.8


def test_blurred_brightness_ignores_the_targets_fine_lines():
    lines = np.indices((120, 120))[0] % 8 < 4
    sample = np.hstack([noise((96, 60)), 255 * lines[:96, :60]])
    sharp, blurred = (
        transfer(sample, TARGET[:120, :120] + 60.0 * lines, match=m, patch=24, passes=1, seed=1).image
        for m in ("brightness", "blurred")
    )
    assert likeness(sharp, lines) > likeness(blurred, lines) + 0.15


def test_matching_colour_tells_apart_what_brightness_cannot():
    red, green = np.uint8([200, 60, 60]), np.uint8([60, 131, 60])
    sample = np.where(disc((64, 64), 24)[..., None], red, green) + noise((64, 64, 1)) // 16
    shape = disc((100, 100), 30)
    target = np.where(shape[..., None], red, green)
    by_colour, by_tone = (
        transfer(sample, target, match=m, seed=1).image[..., 0] > 150 for m in ("color", "brightness")
    )
    assert (by_colour == shape).mean() > 0.9 > (by_tone == shape).mean()


def test_shade_draws_the_target_with_a_sample_of_one_tone():
    sample = 120 + noise((64, 64)) // 16
    plain, shaded = (transfer(sample, TARGET, shade=amount, seed=1).image for amount in (0, 1))
    assert likeness(shaded) > 0.98 and shaded.std() > 5 * plain.std()
    assert roughness(shaded) > 0.8 * roughness(plain)


def test_variety_spreads_a_transfer_over_the_sample():
    plain, varied = (transfer(bricks(), TARGET, variety=amount, seed=1) for amount in (0, 1))
    assert len(np.unique(np.array(varied.source).reshape(2, -1), axis=1).T) > 1.3 * len(
        np.unique(np.array(plain.source).reshape(2, -1), axis=1).T
    )


def test_a_mask_leaves_the_rest_of_the_target_as_it_was():
    target, mask = clouds((140, 180), seed=7), disc((140, 180), 40, (50, 60))
    quilt = transfer(SAMPLE, target, mask=mask, blend=2, shade=0.5, seed=1)
    np.testing.assert_array_equal(quilt.image[~mask], target[~mask])
    np.testing.assert_array_equal(quilt.which, ~mask)
    rendered = quilt.render(SAMPLE, retouch=False)
    np.testing.assert_array_equal(rendered[mask], SAMPLE[quilt.source[0][mask], quilt.source[1][mask]])
    assert not rendered[~mask].any()


def test_a_target_with_transparency_keeps_its_outline():
    target = with_alpha(clouds((140, 180), seed=7), disc((140, 180), 50))
    target[70, :, 3] //= 2
    quilt = transfer(SAMPLE, target, seed=1)
    np.testing.assert_array_equal(quilt.image[..., 3], target[..., 3])
    np.testing.assert_array_equal(quilt.which == 0, target[..., 3] > 0)


def test_a_sample_with_a_light_and_a_dark_half_is_scanned_more_widely(monkeypatch):
    sample = np.where(np.arange(512) < 256, 40, 200).astype(np.uint8) + noise((512, 512)) // 8
    shape = disc((200, 200), 70)
    wide = transfer(sample, shape, seed=1).image
    monkeypatch.setattr(TUNING, "patchy", 2)
    narrow = transfer(sample, shape, seed=1).image
    assert ((wide > 128) != shape).mean() < 0.8 * ((narrow > 128) != shape).mean()


def test_a_rare_tone_is_not_stamped_in_a_grid():
    size = 200, 200
    sample = np.where(disc(size, 12), 200, clouds(size, channels=1)[..., 0])
    rows, columns = transfer(sample, disc(size, 46), patch=16, passes=1, seed=1).source
    assert len(np.unique((200 * rows + columns)[68:132, 68:132])) > 0.45 * 64**2
