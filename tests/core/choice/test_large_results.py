"""What only shows from afar: lattices, rows that stray, and bands."""

import numpy as np
import pytest

from quiltcore import synthesize
from quiltcore.imaging.filters import block_means
from tests.core.textures import bricks, clouds, disc, shelves


@pytest.mark.parametrize("turn", [np.asarray, np.transpose])
def test_rows_stay_evenly_spaced_though_the_overlap_cannot_see_them(turn):
    image = turn(synthesize(turn(shelves()), (600, 600), overlap=6, seed=1).image)
    starts = np.flatnonzero(np.diff((image.mean(1) > 107).astype(int)) == 1)
    assert len(starts) >= 18 and np.abs(np.diff(starts) - 32).max() <= 4


def test_uneven_light_draws_no_bands():
    sample = (clouds((160, 160)) // 2 + np.linspace(0, 70, 160)[:, None, None]).astype(np.uint8)
    bands = block_means(synthesize(sample, (1600, 1600), seed=1).image.mean(-1), (50, 1600))
    assert np.abs(bands - bands.mean()).max() < 10


def test_a_large_result_gets_smaller_patches_unless_the_texture_is_regular():
    def shrink(sample):
        small, large = (synthesize(sample, (side, side), seed=1).stats.patch[0] for side in (500, 1400))
        return large / small

    assert shrink(clouds()) < 0.7 < 0.8 < shrink(bricks())


def test_an_odd_spot_is_used_less_than_its_share():
    sample, spot = clouds((200, 200), radius=1), disc((200, 200), 9, (60, 140))
    sample[spot] = np.uint8([230, 190, 20]) + sample[spot] // 16
    used = spot[synthesize(sample, 1600, seed=1).source]
    assert used.mean() < 0.4 * spot.mean()
