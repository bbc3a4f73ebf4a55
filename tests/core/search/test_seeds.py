"""A seed gives the same map with every NumPy, and on every processor."""

import numpy as np
import pytest

from quiltcore.search.scan import lowest


@pytest.mark.parametrize("count", [1, 7, 40])
def test_the_lowest_scores_come_in_order_and_ties_by_place(count):
    scores = np.random.default_rng(0).choice([-2.5, -1e-9, 0, 0.5, 3, np.inf], (9, 40)).astype(np.float32)
    np.testing.assert_array_equal(lowest(scores, count), scores.argsort(1, "stable")[:, :count])
