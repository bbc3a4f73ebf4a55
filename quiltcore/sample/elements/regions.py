"""Divide a plane into regions, and merge them. Regions are numbered from 0."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from quiltcore.imaging.arrays import Array
from quiltcore.imaging.filters import dilate


class Borders(NamedTuple):
    """Each pair of regions that touch, the lower number first."""

    first: Array
    second: Array
    lengths: Array
    totals: Array  # of the strength along each

    @classmethod
    def of(cls, regions: Array, strength: Array) -> Borders:
        differ = regions[:-1] != regions[1:], regions[:, :-1] != regions[:, 1:]
        (first, second), (here, there) = _pairs(regions, *differ), _pairs(strength, *differ)
        return cls(first, second, np.ones(len(first)), np.maximum(here, there)).pooled()

    def renumbered(self, numbers: Array) -> Borders:
        return self._replace(first=numbers[self.first], second=numbers[self.second]).pooled()

    def pooled(self) -> Borders:
        """With each pair once, and no region beside itself."""
        apart = self.first != self.second
        first, second, lengths, totals = (each[apart] for each in self)
        keys = np.minimum(first, second).astype(np.int64) << 32 | np.maximum(first, second)
        keys, pairs = np.unique(keys, return_inverse=True)
        return Borders(keys >> 32, keys & 0xFFFFFFFF, np.bincount(pairs, lengths), np.bincount(pairs, totals))

    def around(self, values: Array, count: int) -> Array:
        """For each region, the sum of a value of its borders."""
        return np.bincount(self.first, values, count) + np.bincount(self.second, values, count)


def basins(heights: Array) -> Array:
    """The watershed: pixels from which water runs to one minimum are one region."""
    (rows, columns), around = heights.shape, np.pad(heights, 1, constant_values=np.inf)
    lowest, steps = heights, np.zeros(heights.shape, np.intp)
    for down, across in ((0, 1), (1, 0), (0, -1), (-1, 0)):
        beside = around[1 + down : 1 + down + rows, 1 + across : 1 + across + columns]
        # On a plateau, water runs up and to the left.
        runs = beside <= lowest if down + across < 0 else beside < lowest
        steps += runs * (down * columns + across - steps)
        lowest = np.minimum(lowest, beside)
    return _roots(steps.ravel() + np.arange(steps.size)).reshape(heights.shape)


def islands(values: Array) -> Array:
    """The connected parts that have one value."""
    starts = np.ones(values.shape, bool)
    starts[:, 1:] = values[:, 1:] != values[:, :-1]
    runs = starts.cumsum().reshape(values.shape) - 1
    joined = (values[1:] == values[:-1]) & (starts[1:] | starts[:-1])
    pairs, numbers = np.stack([runs[:-1][joined], runs[1:][joined]]), np.arange(runs[-1, -1] + 1)
    while (pairs := pairs[:, pairs[0] != pairs[1]]).size:
        parents = np.arange(numbers.max() + 1)
        parents[pairs.max(0)] = pairs.min(0)
        roots = _roots(parents)
        numbers, pairs = roots[numbers], roots[pairs]
    return numbers[runs]


def merged(borders: Borders, areas: Array, weakest: float, smallest: float) -> tuple[Array, Borders]:
    """Each region's new number, and the borders that remain.

    A region joins a larger one across its weakest border, while that is too weak or the region too small.
    """
    numbers = np.arange(len(areas))
    while len(borders.first):
        strengths = borders.totals / borders.lengths
        order = np.argsort(-strengths, kind="stable")
        exits = np.zeros(len(areas), np.intp)
        exits[np.stack(borders[:2], 1)[order].ravel()] = order.repeat(2)  # the last one written stays
        own = np.arange(len(areas))
        others = borders.first[exits] + borders.second[exits] - own
        ranks = areas * len(areas) + own
        joins = ((strengths[exits] < weakest) | (areas < smallest)) & (ranks < ranks[others])
        if not joins.any():
            break
        roots = _roots(np.where(joins, others, own))
        numbers, borders, areas = roots[numbers], borders.renumbered(roots), np.bincount(roots, areas)
    return numbers, borders


def outlines(regions: Array) -> Array:
    """The pixels that have another region beside them. It works on the last two axes."""
    found = np.zeros(regions.shape, bool)
    for before, after in ((np.s_[..., :-1, :], np.s_[..., 1:, :]), (np.s_[..., :-1], np.s_[..., 1:])):
        differs = regions[before] != regions[after]
        found[before] |= differs
        found[after] |= differs
    return found


def rim_of(seen: Array) -> Array:
    """The pixels at the edge, and those that are unseen or beside an unseen one."""
    return dilate(np.pad(~seen, 1, constant_values=True), (1, 1))[1:-1, 1:-1]


def means_in(regions: Array, values: Array, weights: Array) -> Array:
    """The weighted mean of each region."""
    flat = regions.ravel()
    return np.bincount(flat, (values * weights).ravel()) / np.maximum(
        np.bincount(flat, weights.ravel()), 1e-6
    )


def _pairs(plane: Array, down: Array, across: Array) -> tuple[Array, Array]:
    """The values of the pixels that two masks mark, and of their neighbours below and to the right."""
    marked = np.append(plane[:-1][down], plane[:, :-1][across])
    neighbours = np.append(plane[1:][down], plane[:, 1:][across])
    return marked, neighbours


def _roots(parents: Array) -> Array:
    """Follow each to the end of its line, and number those ends from 0."""
    while ((further := parents[parents]) != parents).any():
        parents = further
    return (np.cumsum(parents == np.arange(len(parents))) - 1)[parents]
