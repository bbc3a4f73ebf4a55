"""A seed gives the same map with every NumPy, and on every processor."""

import zlib

import numpy as np
import pytest

from quiltcore import synthesize
from quiltcore.search.scan import lowest
from tests.core.textures import noise


@pytest.mark.parametrize("count", [1, 7, 40])
@pytest.mark.parametrize("rows", [2, 90])
def test_the_lowest_scores_come_in_order_and_ties_by_place(count, rows):
    scores = np.random.default_rng(0).choice([-2.5, -1e-9, 0, 0.5, 3, np.inf], (rows, 40)).astype(np.float32)
    np.testing.assert_array_equal(lowest(scores, count), scores.argsort(1, "stable")[:, :count])


@pytest.mark.parametrize(
    ("options", "checksum"),
    [
        ({}, 1009201030),
        ({"patch": 20, "flips": "both"}, 2925222162),
        ({"tile": True, "light": "auto"}, 2097361480),
    ],
)
def test_a_seed_gives_the_same_map_wherever_the_tests_run(options, checksum):
    """They run with several NumPys, and on Windows. A change of method changes these sums on all alike."""
    sample = noise((24, 24, 3)).repeat(4, 0).repeat(4, 1) // 2 + noise((96, 96, 3), seed=1) // 4
    source = np.array(synthesize(sample, 200, seed=1, **options).source, "<i4")
    assert zlib.crc32(source.tobytes()) == checksum
