"""The engine's fast kernels, each against its plain version."""

from itertools import product

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from quiltcore.boxes import Box, clusters
from quiltcore.engine.canvas import Canvas
from quiltcore.engine.correlate import NearbyCorrelator, quick_length
from quiltcore.engine.grain import grain_of
from quiltcore.engine.layout import Shape, inward, rows_in_order
from quiltcore.engine.matcher import QUICK, Brief
from quiltcore.engine.quilter import Quilter
from quiltcore.engine.run import Run
from quiltcore.engine.sample import prepare, whole_source
from quiltcore.engine.seams import Cuts
from quiltcore.engine.search import Group, Search, Term
from quiltcore.filters import box_sum, slide, spread
from quiltcore.options import Settings, settings_for
from tests.core.textures import bricks, clouds, disc, noise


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


def test_the_nearby_kernel_picks_the_lowest_valid_of_nine_positions():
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


def test_a_quilt_that_starts_from_the_top_left_patch_reproduces_the_sample():
    picture, shape = noise((64, 76, 3)), Shape((16, 16), (4, 4))
    settings = settings_for("synthesize", {"candidates": 1, "variety": 0, "search": "exact", "seed": 1})
    sample = prepare([whole_source(0, picture, None, settings, None)], settings, None)
    canvas = Canvas.blank((64, 76))
    canvas.source[:16, :16] = sample.atlas.indices((16, 16))
    layout = rows_in_order(canvas, shape)
    del layout.waves[0]
    with Run(settings) as run:
        Quilter(run, sample, canvas, shape, Brief()).lay(layout)
    np.testing.assert_array_equal(canvas.source, sample.atlas.indices((64, 76)))


def test_a_hole_is_filled_from_its_border_inward():
    hole = disc((200, 200), 70)
    canvas = Canvas(np.where(hole, -1, 0).astype(np.int32), fixed=~hole)
    waves = inward(canvas, Shape((20, 20), (6, 6)), np.random.default_rng(0)).waves
    distances = [np.hypot(*(wave + 10 - 100).T).mean() for wave in waves]
    assert distances[0] > 60 and distances[-1] < 25


def test_sliding_filters_equal_their_windows():
    values = np.random.default_rng(0).random((20, 23))
    np.testing.assert_array_equal(
        slide(values, (5, 7), np.minimum), sliding_window_view(values, (5, 7)).min((2, 3))
    )
    around = sliding_window_view(np.pad(np.pad(values, ((2, 2), (0, 0)), "wrap"), ((0, 0), (3, 3))), (5, 7))
    np.testing.assert_array_equal(spread(values, (2, 3), (True, False)), around.max((2, 3)))
    np.testing.assert_allclose(box_sum(values, (2, 3), (True, False)), around.sum((2, 3)), 1e-5)


def test_quick_lengths_are_long_enough_and_no_more():
    assert all(least <= quick_length(least) <= 1.2 * least + 1 for least in range(1, 700))


def test_far_holes_are_separate_clusters():
    mask = np.zeros((100, 100), bool)
    mask[5:8, 5:8] = mask[10:12, 9:11] = mask[6:9, 80:90] = mask[90:, 40:42] = True
    assert sorted(clusters(mask, 10)) == [(5, 5, 12, 11), (6, 80, 9, 90), (90, 40, 100, 42)]


def test_the_grain_tells_each_axis_period():
    def grain(picture):
        return grain_of([whole_source(0, picture, None, Settings(), None)], None)

    rows, columns = np.indices((120, 120))
    assert grain(np.sin(rows * np.pi / 10) + np.sin(columns * np.pi / 15)).period == pytest.approx(
        [20, 30], abs=1
    )
    assert grain(bricks()).period[0] in (12, 24)
    assert not grain(noise((96, 96))).period.any()
    assert (grain(clouds(radius=6)).feature > 2 * grain(clouds(radius=1)).feature).all()
