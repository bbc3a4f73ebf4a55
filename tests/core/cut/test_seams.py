from itertools import product

import numpy as np
import pytest

from quiltcore.cut.seams import Cuts


def cheapest_arm(arm, start, depth):
    """By trying every path from a pixel to the arm's far end."""
    best = np.inf
    for moves in product((-1, 0, 1), repeat=len(arm) - start - 1):
        path = np.cumsum([depth, *moves])
        if path.min() >= 0 and path.max() < arm.shape[1]:
            best = min(best, arm[np.arange(start, len(arm)), path].sum())
    return best


@pytest.mark.parametrize("sides", ["left", "top", "both"])
@pytest.mark.parametrize("seed", range(4))
def test_the_cut_is_the_best_of_every_path(sides, seed):
    error = np.random.default_rng(seed).random((6, 7), np.float32)
    rows, columns = (2 if sides != "left" else 1), (3 if sides != "top" else 1)
    if sides == "left":
        error[0, columns:] = 0
    if sides == "top":
        error[rows:, 0] = 0
    left, top = error[:, :columns], error[:rows].T
    expected = min(
        cheapest_arm(left, row, column) + cheapest_arm(top, column, row) - error[row, column]
        for row, column in np.ndindex(rows, columns)
    )
    cuts = Cuts(np.stack([left + 1, left]), np.stack([top + 1, top]))
    assert cuts.costs[1] == pytest.approx(expected, rel=1e-5)

    [first_columns], [first_rows] = cuts.paths(np.array([1]))
    assert max(np.abs(np.diff(first_columns)).max(), np.abs(np.diff(first_rows)).max()) <= 1
    row, column = first_rows[0], first_columns[0]
    along = (
        error[np.arange(row, 6), first_columns[row:]].sum()
        + error[first_rows[column:], np.arange(column, 7)].sum()
    )
    assert along - error[row, column] == pytest.approx(expected, rel=1e-5)
