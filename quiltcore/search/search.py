"""Find the positions in the sample that match a batch of templates.

The weighted squared difference between a template T and the sample S is
sum(W·T²) + sum(-2·W·T · S) + sum(W · S²): a constant, and one correlation with the planes S and S².
The exact search correlates everywhere. The fast one does so on a shrunk sample, and refines the
best positions level by level.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from quiltcore.imaging.arrays import Array
from quiltcore.imaging.boxes import Box
from quiltcore.imaging.filters import halve
from quiltcore.imaging.sharing import Share
from quiltcore.schema.options import Pair
from quiltcore.search.correlate import NearbyCorrelator
from quiltcore.search.effort import Effort
from quiltcore.search.scan import Scan, lowest

COARSE_POSITIONS = 1000  # with fewer, shrinking further would save little
SMALL_PATCH = 24 * 24  # is sooner refined whole than part by part


class Group(NamedTuple):
    """Planes of the sample that are matched with the same weights."""

    planes: Array  # (planes, height, width)
    extra_cost: Array | None = None  # a further cost for each pixel, whatever it is matched with

    def halved(self) -> Group:
        return Group(halve(self.planes) / 4, None if self.extra_cost is None else halve(self.extra_cost) / 4)

    def with_squares(self) -> list[Array]:
        squares = np.einsum("phw,phw->hw", self.planes, self.planes)[None]
        if self.extra_cost is not None:
            squares += self.extra_cost
        return [self.planes, squares]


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


class Search:
    def __init__(
        self,
        groups: Sequence[Group],
        valid: Array,
        sheets: Sequence[Box],
        patch: Pair,
        *,
        shrink: int = 1,
        effort: Effort | None = None,
        share: Share = map,
    ) -> None:
        """`valid` marks where a patch's corner may lie.

        The sample is shrunk by at most `shrink`. Without an `effort` the search is exact.
        """
        self._valid, self._effort = valid, effort
        self._valid_before_row = np.concatenate([[0], np.count_nonzero(valid, axis=1).cumsum()])
        self._levels: list[NearbyCorrelator] = []
        positions = self._valid_before_row[-1]
        while effort and shrink >= 2 and positions > COARSE_POSITIONS:
            self._levels.append(NearbyCorrelator(_with_squares(groups), valid, share))
            groups = [group.halved() for group in groups]
            valid, shrink, positions = halve(valid, np.logical_or), shrink // 2, positions / 4
        depth = len(self._levels)
        self._scan = Scan(
            _with_squares(groups),
            valid,
            [Box(*(side >> depth for side in sheet)) for sheet in sheets],
            (patch[0] >> depth, patch[1] >> depth),
            *(effort[1:3] if effort else ()),
        )

    @property
    def work(self) -> int:
        """What one patch's scan takes, in values transformed."""
        return self._scan.work

    def find(
        self,
        terms: Sequence[Term],
        rng: np.random.Generator,
        parts: tuple[Box, ...] | None = None,
        judge: Callable[[Matches, int], Array] | None = None,
        near: Array | None = None,
        ranks: Array | None = None,
    ) -> Matches:
        """Good matches for each template, with their costs at full size.

        Weights are zero outside `parts`. `judge` scores matches, for choosing which to refine,
        and is told how far they may still move. Where the sample is too large to scan whole, `near` is the
        (row, column) to scan around, and the sheets of the lowest `ranks`, (count, sheets), come first.
        """
        templates, constant = _templates(terms)
        pyramid, depth = [templates], len(self._levels)
        for _ in range(depth):
            pyramid.append(halve(pyramid[-1]))
        rows, columns, sums = self._scan(pyramid[-1], rng, None if near is None else near >> depth, ranks)
        if self._effort and depth:
            each = np.arange(len(sums))[:, None]

            def scores(level: int, rows: Array, columns: Array, sums: Array) -> Array:
                found = Matches(rows << level, columns << level, sums + constant)
                return judge(found, (1 << level) // 2) if judge else sums

            steered, possible = self._effort.steered, np.isfinite(sums)
            extra = np.subtract(scores(depth, rows, columns, sums), sums, out=sums.copy(), where=possible)
            for level, keep in _funnel(depth, self._effort.shortlist, self._effort.finalists):
                if keep < sums.shape[1]:
                    # Refining moves a match only a little, so unless steered, the judge's part can stay.
                    again = steered and level + 1 < depth
                    best = (
                        each,
                        lowest(scores(level + 1, rows, columns, sums) if again else sums + extra, keep),
                    )
                    rows, columns, extra = rows[best], columns[best], extra[best]
                boxes = _shrunk(parts, level, pyramid[level].shape[2:])
                rows, columns, sums = self._levels[level].best(
                    pyramid[level], boxes, 2 * rows, 2 * columns, partial(scores, level) if steered else None
                )
                sums[np.isinf(extra)] = np.inf
        return Matches(rows, columns, sums + constant)

    def anywhere(self, count: int, candidates: int, rng: np.random.Generator) -> Matches:
        """Valid positions at random, all at no cost."""
        ranks = rng.integers(self._valid_before_row[-1], size=count * candidates)
        rows = np.searchsorted(self._valid_before_row, ranks, "right") - 1
        ranks -= self._valid_before_row[rows]
        columns = np.array([np.flatnonzero(self._valid[row])[rank] for row, rank in zip(rows, ranks)])
        shape = (count, candidates)
        return Matches(rows.reshape(shape), columns.reshape(shape), np.zeros(shape, np.float32))


@lru_cache
def _funnel(depth: int, first: int, last: int) -> list[tuple[int, int]]:
    """Each level, coarsest first, and how many matches are refined on it."""
    return [
        (level, round(last * (first / last) ** (level / max(1, depth - 1)))) for level in range(depth)[::-1]
    ]


def _with_squares(groups: Sequence[Group]) -> Array:
    return np.concatenate([planes for group in groups for planes in group.with_squares()])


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


@lru_cache
def _shrunk(parts: tuple[Box, ...] | None, level: int, patch: Pair) -> list[Box]:
    """Borders round up, so that the parts still meet, and hold all of the weight."""
    whole = Box.of(patch)
    if parts is None or patch[0] * patch[1] <= SMALL_PATCH:
        return [whole]
    boxes = (Box(*(-(-side >> level) for side in part)) & whole for part in parts)
    return [box for box in boxes if not box.empty]
