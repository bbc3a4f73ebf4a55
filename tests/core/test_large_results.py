"""What only shows from afar: lattices, rows that stray, and bands."""

import numpy as np
import pytest

from quiltcore import synthesize
from quiltcore.boxes import Box
from quiltcore.engine.atlas import Crop
from quiltcore.engine.grain import grain_of
from quiltcore.engine.sample import Source
from quiltcore.filters import block_means
from tests.core.textures import bricks, clouds, noise


def grain(*pictures):
    masks = [np.ones(picture.shape[:2], bool) for picture in pictures]
    sources = [Source(Crop(0, Box.of(mask.shape)), each, mask, mask) for each, mask in zip(pictures, masks)]
    return grain_of(sources, None)


def shelves(period=32):
    """Rows so far apart that most overlaps hold no sign of them."""
    rows = np.arange(128)[:, None] % period < 8
    return (noise((128, 128)) // 4 + 150 * rows).astype(np.uint8)


def strongest_echo(image):
    """How alike the image is to itself, at the best shift beyond its own features."""
    tones = block_means(image.mean(-1), (4, 4))
    alike = np.fft.irfft2(np.abs(np.fft.rfft2(tones - tones.mean())) ** 2)
    alike = np.roll(alike / alike[0, 0], (4, 4), (0, 1))
    alike[:9, :9] = 0
    return alike.max()


def test_rows_and_columns_are_found_only_where_they_are():
    assert grain(shelves()).row_period.tolist() == [32, 0]
    assert grain(shelves().T).row_period.tolist() == [0, 32]
    assert grain(bricks()).regular and not grain(clouds()).regular
    assert not grain(clouds()).row_period.any()
    assert not grain(shelves(32), shelves(24)).row_period.any()


@pytest.mark.parametrize("turn", [np.asarray, np.transpose])
def test_rows_stay_evenly_spaced_though_the_overlap_cannot_see_them(turn):
    image = turn(synthesize(turn(shelves()), (600, 600), overlap=6, seed=1).image)
    starts = np.flatnonzero(np.diff((image.mean(1) > 107).astype(int)) == 1)
    assert len(starts) >= 18 and np.abs(np.diff(starts) - 32).max() <= 4


def sample_with_a_twin():
    """One jump matches far better than any other, as in a floor that uses a plank twice."""
    sample = clouds((128, 128), seed=1).astype(float)
    sample[60:] = 0.8 * sample[:68] + 0.6 * sample[60:] - 51
    return sample.clip(0, 255).astype(np.uint8)


def test_the_best_jump_is_not_taken_everywhere():
    assert strongest_echo(synthesize(sample_with_a_twin(), (1600, 1600), seed=1).image) < 0.13


def test_uneven_light_draws_no_bands():
    sample = (clouds((160, 160)) // 2 + np.linspace(0, 70, 160)[:, None, None]).astype(np.uint8)
    bands = block_means(synthesize(sample, (1600, 1600), seed=1).image.mean(-1), (50, 1600))
    assert np.abs(bands - bands.mean()).max() < 10


def test_a_large_result_gets_smaller_patches_unless_the_texture_is_regular():
    def shrink(sample):
        small, large = (synthesize(sample, (side, side), seed=1).stats.patch[0] for side in (500, 1400))
        return large / small

    assert shrink(clouds()) < 0.7 < 0.8 < shrink(bricks())
