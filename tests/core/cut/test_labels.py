import itertools

import numpy as np
import pytest

from quiltcore.cut.labels import cheapest_labels
from tests.core.textures import disc


def total_cost(area, costs, prices, labels):
    total, points = costs[np.arange(len(costs)), labels].sum(), np.argwhere(area)
    for one, other in itertools.combinations(range(len(points)), 2):
        if np.abs(points[one] - points[other]).sum() == 1 and labels[one] != labels[other]:
            total += prices[np.ix_([one, other], [labels[one], labels[other]])].sum()
    return total


@pytest.mark.parametrize(
    "area", [[[1, 1, 1, 1, 1, 1]], [[1, 1, 1], [1, 1, 1]], [[1, 0, 1], [1, 1, 0], [0, 1, 1]], [[1]]]
)
def test_the_labels_are_mostly_the_cheapest_of_all(area):
    area, rng, excess = np.array(area, bool), np.random.default_rng(0), []
    for _ in range(10):
        costs, prices = rng.random((2, area.sum(), 3), np.float32) * np.float32([[[1]], [[0.2]]])
        every = itertools.product(range(3), repeat=area.sum())
        best = min(total_cost(area, costs, prices, each) for each in every)
        excess.append(total_cost(area, costs, prices, cheapest_labels(area, costs, prices)) / best)
    assert np.isclose(excess, 1).mean() >= 0.8  # around a loop, a cost can be counted twice


def test_a_seam_follows_a_cheap_path_of_any_shape():
    area, (rows, columns) = disc((40, 40), 19), np.indices((40, 40))
    beyond = (columns - 20 - 5 * np.sin(rows / 5))[area]
    costs = np.float32([beyond > 8, beyond < -8]).T * 100
    prices = np.float32([np.abs(beyond) > 1.5] * 2).T + 0.01
    labels = cheapest_labels(area, costs, prices)
    assert (labels == (beyond > 0))[np.abs(beyond) > 1.5].all()
