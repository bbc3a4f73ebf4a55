"""The search's fast kernels, each against its plain version."""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from quiltcore.imaging.boxes import Box
from quiltcore.search.correlate import NearbyCorrelator
from quiltcore.search.effort import QUICK
from quiltcore.search.search import Group, Search, Term
from tests.core.textures import clouds


def direct_costs(planes, values, weights):
    windows = sliding_window_view(planes, weights.shape, (1, 2))
    return (np.square(windows - values[:, None, None]) * weights).sum((0, 3, 4))


def search_in(planes, patch, **how):
    valid = np.zeros(planes.shape[1:], bool)
    valid[: planes.shape[1] - patch[0] + 1, : planes.shape[2] - patch[1] + 1] = True
    return Search([Group(planes)], valid, [Box.of(valid.shape)], patch, **how)


def test_the_cost_at_every_position_is_the_sum_of_squares():
    rng = np.random.default_rng(0)
    planes, values = (rng.standard_normal(shape, np.float32) for shape in ((3, 31, 37), (2, 3, 9, 12)))
    weights = (rng.random((2, 9, 12)) < 0.5).astype(np.float32)
    found = search_in(planes, (9, 12)).find([Term(values, weights)], rng)
    for number in range(2):
        expected = direct_costs(planes, values[number], weights[number])
        assert len(set(zip(found.rows[number], found.columns[number]))) == expected.size
        np.testing.assert_allclose(
            found.costs[number], expected[found.rows[number], found.columns[number]], 1e-4
        )


@pytest.mark.parametrize(("side", "how"), [(700, {}), (150, {"shrink": 4, "effort": QUICK})])
def test_a_search_finds_a_piece_of_the_sample_and_reports_true_costs(side, how):
    planes = (clouds((side, side), channels=1).transpose(2, 0, 1) - np.float32(128)) / 40
    top, left = side - 31, 57
    values, weights = planes[None, :, top : top + 24, left : left + 24], np.ones((1, 24, 24), np.float32)
    found = search_in(planes, (24, 24), **how).find([Term(values, weights)], np.random.default_rng(0))
    rows, columns, costs = (part[np.isfinite(found.costs)] for part in found)
    assert (rows[costs.argmin()], columns[costs.argmin()]) == (top, left)
    expected = np.square(sliding_window_view(planes[0], (24, 24))[rows, columns] - values[0]).sum((1, 2))
    np.testing.assert_allclose(costs, expected, rtol=1e-3, atol=0.05)


@pytest.mark.parametrize("long_run", [1, 10_000])
def test_the_nearby_kernel_picks_the_lowest_valid_of_nine_positions(long_run, monkeypatch):
    monkeypatch.setattr("quiltcore.search.correlate.LONG_RUN", long_run)
    rng = np.random.default_rng(1)
    planes, templates = (rng.standard_normal(shape, np.float32) for shape in ((2, 30, 30), (1, 2, 8, 10)))
    templates[..., 3:, 4:] = 0
    sums = (sliding_window_view(planes, (8, 10), (1, 2)) * templates[0][:, None, None]).sum((0, 3, 4))
    valid = np.zeros((30, 30), bool)
    valid[:23, :21] = rng.random((23, 21)) < 0.8
    sums[~valid[:23, :21]] = np.inf
    starts = np.array([[0, 22, 10, 5]]), np.array([[0, 20, 10, 17]])
    found = NearbyCorrelator(planes, valid).best(templates, [Box(0, 0, 3, 10), Box(3, 0, 8, 4)], *starts)
    for top, left, row, column, total in zip(*(part[0] for part in (*starts, *found))):
        assert total == pytest.approx(
            sums[max(top - 1, 0) : top + 2, max(left - 1, 0) : left + 2].min(), abs=1e-4
        )
        assert total == pytest.approx(sums[row, column], abs=1e-4)
