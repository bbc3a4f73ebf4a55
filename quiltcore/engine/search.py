"""Find the positions in the sample that match a batch of templates.

The weighted squared difference between a template T and the sample S is
sum(W·T²) + sum(-2·W·T · S) + sum(W · S²): a constant, and one correlation with the planes S and S².
The exact search correlates everywhere, by FFT. The fast one does so on a shrunk sample, and refines the
best positions level by level.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from quiltcore.arrays import Array
from quiltcore.boxes import Box
from quiltcore.engine.correlate import NearbyCorrelator
from quiltcore.engine.layout import Shape
from quiltcore.engine.scan import Scan
from quiltcore.filters import halve, pad

COARSE_OVERLAP = 2  # the least that still tells which way a line runs
COARSE_PATCH = 6
COARSE_POSITIONS = 1500  # shrinking further would save little
SHORTLIST = 24
FINALISTS = 6
DETAIL = 0.5


class Term(NamedTuple):
    """What patches should look like on one group of planes, and how much each pixel counts."""

    values: Array  # (count, planes, rows, columns)
    weights: Array  # (count, rows, columns)


class Matches(NamedTuple):
    """Positions in the atlas and their costs, each (count, candidates). An infinite cost is no match."""

    rows: Array
    columns: Array
    costs: Array

    def at(self, picks: Array) -> Matches:
        each = np.arange(len(picks))[:, None]
        return Matches(self.rows[each, picks], self.columns[each, picks], self.costs[each, picks])


Judge = Callable[[Matches], Array]


class Search:
    def __init__(
        self, groups: Sequence[Array], valid: Array, pages: Sequence[Box], shape: Shape, exact: bool
    ) -> None:
        """Each of `groups` is (planes, height, width). `valid` marks where a patch's corner may lie."""
        self._valid, self._shape = valid, shape
        self._valid_before_row = np.concatenate([[0], np.count_nonzero(valid, axis=1).cumsum()])
        self._depth = 0 if exact else _depth(shape, int(self._valid_before_row[-1]))
        self._levels: list[tuple[NearbyCorrelator, Array]] = []
        planes = _with_squares(groups)
        for _ in range(self._depth):
            padded = pad(planes, (1, 2), (1, 2))
            self._levels.append(
                (NearbyCorrelator(padded), sliding_window_view(pad(valid, (1, 2), (1, 2)), (3, 3)))
            )
            planes, valid = halve(planes) * np.float32(0.25), halve(valid, np.logical_or)
            groups = [halve(group) * np.float32(0.25) for group in groups]
            planes = DETAIL * planes + (1 - DETAIL) * _with_squares(groups)
        patch = (shape.patch[0] >> self._depth, shape.patch[1] >> self._depth)
        coarse_pages = [Box(*(side >> self._depth for side in page)) for page in pages]
        self._scan = Scan(planes, valid, coarse_pages, patch, exact)

    def find(
        self,
        terms: Sequence[Term],
        parts: Sequence[Box],
        judge: Judge,
        least: int,
        rng: np.random.Generator,
        near: Array | None = None,
    ) -> Matches:
        """At least `least` good matches for each template, if the sample has as many.

        Weights are zero outside `parts`. `judge` scores matches: the lowest go on to the next level.
        Where the sample is too large to scan whole, `near` is the (row, column) to scan around.
        """
        templates, constant = _templates(terms)
        pyramid = [templates]
        for _ in range(self._depth):
            pyramid.append(halve(pyramid[-1]))
        rows, columns, costs = self._scan(pyramid[-1], rng, None if near is None else near >> self._depth)
        matches = Matches(rows << self._depth, columns << self._depth, costs + constant)
        for level in reversed(range(self._depth)):
            share = level / max(1, self._depth - 1)
            keep = max(least, round(FINALISTS * (SHORTLIST / FINALISTS) ** share))
            if keep < matches.costs.shape[1]:
                matches = matches.at(np.argpartition(judge(matches), keep, 1)[:, :keep])
            matches = self._refine(matches, level, pyramid[level], parts, constant)
        return matches

    def anywhere(self, count: int, candidates: int, rng: np.random.Generator) -> Matches:
        """Valid positions at random, all at the same cost."""
        ranks = rng.integers(self._valid_before_row[-1], size=count * candidates)
        rows = np.searchsorted(self._valid_before_row, ranks, "right") - 1
        ranks -= self._valid_before_row[rows]
        columns = np.array([np.flatnonzero(self._valid[row])[rank] for row, rank in zip(rows, ranks)])
        shape = (count, candidates)
        return Matches(rows.reshape(shape), columns.reshape(shape), np.ones(shape, np.float32))

    def _refine(
        self, matches: Matches, level: int, templates: Array, parts: Sequence[Box], constant: Array
    ) -> Matches:
        correlate, valid_around = self._levels[level]
        rows, columns = matches.rows >> level, matches.columns >> level
        sums = correlate(templates, _shrunk(parts, level, templates), rows, columns)
        sums[~valid_around[rows, columns].reshape(sums.shape)] = np.inf
        down, across = np.divmod(sums.argmin(-1), 3)
        costs = np.where(np.isinf(matches.costs), np.inf, sums.min(-1) + constant)
        return Matches((rows + down - 1).clip(0) << level, (columns + across - 1).clip(0) << level, costs)


def _depth(shape: Shape, positions: int) -> int:
    """How many times to halve the sample."""
    overlap = min((side for side in shape.overlap if side), default=math.inf)
    depth = 0
    while (
        overlap >= COARSE_OVERLAP << (depth + 1)
        and min(shape.patch) >= COARSE_PATCH << (depth + 1)
        and positions > COARSE_POSITIONS << (2 * depth)
    ):
        depth += 1
    return depth


def _with_squares(groups: Sequence[Array]) -> Array:
    squares = [np.einsum("phw,phw->hw", group, group)[None] for group in groups]
    return np.concatenate([planes for pair in zip(groups, squares) for planes in pair])


def _templates(terms: Sequence[Term]) -> tuple[Array, Array]:
    """What to correlate with the planes of `_with_squares`, and the constant that completes the cost."""
    count, *patch = terms[0].weights.shape
    templates = np.empty((count, sum(term.values.shape[1] + 1 for term in terms), *patch), np.float32)
    constant, first = np.zeros(count, np.float32), 0
    for values, weights in terms:
        last = first + values.shape[1]
        np.multiply(values, (-2 * weights)[:, None], out=templates[:, first:last])
        templates[:, last] = weights
        constant -= np.einsum("nphw,nphw->n", templates[:, first:last], values) / 2
        first = last + 1
    return templates, constant[:, None]


def _shrunk(parts: Sequence[Box], level: int, templates: Array) -> list[Box]:
    """Borders round up, so that the parts still meet, and hold all of the weight."""
    whole = Box.of(templates.shape[2:])
    boxes = (Box(*(-(-side >> level) for side in part)) & whole for part in parts)
    return [box for box in boxes if not box.empty]
