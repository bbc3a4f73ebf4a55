"""A smooth field that is pulled on at a few pixels: the screened Poisson equation, solved coarse to fine.

Each level starts from the one above and is relaxed a few times (cascadic multigrid). That is local, so only
a small level is kept, and any band of rows can be refined from it alone.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from quiltcore.imaging.arrays import Array
from quiltcore.imaging.boxes import Box
from quiltcore.imaging.sharing import shared
from quiltcore.schema.options import Pair

KEPT_CELLS = 1 << 18
MERGED_PULLS = 3  # into one
GATHERED_PULLS, FEWEST_ROWS = 1 << 18, 16  # at once. Each pull takes some 200 bytes meanwhile
SWEEPS, LAST_SWEEPS = 4, 2
# How much a cell counts beside its neighbours. Taken in turn (Chebyshev), they damp ripples the most.
INERTIAS = (3.1, -1.1)
TINY_CELLS, TINY_SWEEPS = 1 << 10, 16  # the broad shape is settled where that costs nothing


class Pulls(NamedTuple):
    """What acts on the field. Several may act on one pixel."""

    rows: Array
    columns: Array
    forces: Array  # (planes, pulls)
    data_weights: Array  # each draws the field toward 0; with a force, toward force / weight

    @classmethod
    def toward(cls, pixels: Array, values: Array, data_weights: Array) -> Pulls:
        return cls(pixels[0], pixels[1], values * data_weights, data_weights)

    @classmethod
    def apart(cls, sides: Array, rises: Array) -> Pulls:
        """Make the field rise from one pixel to the next. `sides` are (2, row or column, pairs)."""
        rows, columns = np.concatenate(sides, 1)
        return cls(rows, columns, np.concatenate([-rises, rises], 1), np.zeros(len(rows), np.float32))


class Membrane:
    def __init__(
        self,
        size: Pair,
        wraps: tuple[bool, bool],
        pulls: Pulls,
        reach: float = math.inf,
        sweeps: int = SWEEPS,
    ) -> None:
        """A pull fades over about `reach` pixels. The levels that are small enough to keep get `sweeps`."""
        self._sweeps = sweeps
        order = np.argsort(pulls.rows, kind="stable")
        self._pulls = Pulls(*(part[..., order] for part in pulls))
        self._wraps, self._fading, self._has_data = wraps, reach**-2, bool(pulls.data_weights.any())
        self._sizes = [size]
        while max(self._sizes[-1]) > 1:
            rows, columns = self._sizes[-1]
            self._sizes.append(((rows + 1) // 2, (columns + 1) // 2))
        # Coarse levels need not gather every pull again: they take the sums on a finer one.
        few = len(pulls.rows) / MERGED_PULLS
        self._merged_level = next(
            (n for n, each in enumerate(self._sizes) if math.prod(each) < few), math.inf
        )
        self._merged = (
            self._pulls if math.isinf(self._merged_level) else self._merged_on(int(self._merged_level))
        )
        self._kept_level, self._kept = len(self._sizes) - 1, np.zeros((len(pulls.forces), 1, 1), np.float32)
        if self._has_data:
            self._kept[:, 0, 0] = pulls.forces.sum(1) / (
                pulls.data_weights.sum() + self._fading * math.prod(size)
            )
        while self._kept_level and math.prod(self._sizes[self._kept_level - 1]) <= KEPT_CELLS:
            finer = self._kept_level - 1
            bands = Box.of(self._sizes[finer]).bands(KEPT_CELLS // 4)
            kept = shared(lambda band: self.rows(band.top, band.bottom, self._kept_level - 1), bands)
            self._kept, self._kept_level = np.concatenate(kept, 1), finer

    def rows(self, first: int, stop: int, level: int = 0) -> Array:
        """The field, as (planes, rows, columns)."""
        height, width = self._sizes[level]
        if level == self._kept_level:
            return self._kept[:, _folded(np.arange(first, stop), height, self._wraps[0])]
        sweeps = self._sweeps if height * width <= KEPT_CELLS else SWEEPS if level else LAST_SWEEPS
        sweeps = TINY_SWEEPS if height * width <= TINY_CELLS else sweeps
        # Each sweep uses up a cell on every side.
        rows, columns = np.arange(first - sweeps, stop + sweeps), np.arange(-sweeps, width + sweeps)
        columns = _folded(columns, width, self._wraps[1])
        field = self._enlarged(level, rows, columns)
        if self._wraps[0] or 0 <= rows[0] <= rows[-1] < height:
            forces, data_weights = self._gathered(level, rows, columns)
        else:  # beyond an edge the field is mirrored, so its pulls must be
            rows = _folded(rows, height, wraps=False)
            found = self._gathered(level, np.arange(rows.min(), rows.max() + 1), columns)
            forces, data_weights = (each.take(rows - rows.min(), -2) if each.ndim else each for each in found)
        fading = self._fading * math.prod(self._sizes[0]) / (height * width)
        for sweep in range(1, sweeps + 1):
            inertia, inner = INERTIAS[sweep % 2], (..., slice(sweep, -sweep), slice(sweep, -sweep))
            total = field[:, 1:-1, 1:-1] * inertia
            for part in (field[:, 1:-1, :-2], field[:, 1:-1, 2:], field[:, :-2, 1:-1], field[:, 2:, 1:-1]):
                total += part
            total += forces[inner]
            total /= (data_weights[inner] if self._has_data else 0) + np.float32(4 + inertia + fading)
            field = total
        return field

    def at(self, *groups: Array) -> list[Array]:
        """The field at each group of pixels: from (row or column, ...) to (planes, ...)."""
        rows, columns = np.concatenate([group.reshape(2, -1) for group in groups], 1)
        values = np.empty((len(self._kept), len(rows)), np.float32)
        for band in Box.of(self._sizes[0]).bands():
            if (here := (rows >= band.top) & (rows < band.bottom)).any():
                values[:, here] = self.rows(band.top, band.bottom)[:, rows[here] - band.top, columns[here]]
        parts = np.split(values, np.cumsum([group[0].size for group in groups[:-1]]), 1)
        return [part.reshape(len(values), *group.shape[1:]) for part, group in zip(parts, groups)]

    def _merged_on(self, level: int) -> Pulls:
        size, full = self._sizes[level], self._sizes[0]
        forces, data_weights = self._gathered(level, np.arange(size[0]), np.arange(size[1]))
        rows, columns = (
            (cells.ravel() + 0.5) * side / count - 0.5
            for cells, side, count in zip(np.indices(size), full, size)
        )
        return Pulls(rows, columns, forces.reshape(len(forces), -1), np.resize(data_weights, len(rows)))

    def _enlarged(self, level: int, rows: Array, columns: Array) -> Array:
        (height, width), (coarse_height, coarse_width) = self._sizes[level : level + 2]
        above, down = _between(rows, coarse_height / height)
        before, across = _between(columns, coarse_width / width)
        coarse = self.rows(above[0], above[-1] + 2, level + 1)
        left, right = (coarse.take(_folded(before + n, coarse_width, self._wraps[1]), 2) for n in (0, 1))
        left += (right - left) * across
        field = np.diff(left, axis=1).take(above - above[0], 1)
        field *= down[:, None]
        field += left.take(above - above[0], 1)
        return field

    def _gathered(self, level: int, rows: Array, columns: Array) -> tuple[Array, Array]:
        """The forces and data weights on these cells. Sharing each among four keeps two near ones apart."""
        (height, width), (full_height, full_width) = self._sizes[level], self._sizes[0]
        pulls, cell = self._merged if level > self._merged_level else self._pulls, full_height / height
        low, high = math.floor((rows[0] - 1) * cell), math.ceil((rows[-1] + 2) * cell)
        periods = range(low // full_height, high // full_height + 1) if self._wraps[0] else range(1)
        spans = [
            np.arange(*pulls.rows.searchsorted(np.array([low, high]) - period * full_height))
            for period in periods
        ]
        if sum(map(len, spans)) > GATHERED_PULLS and len(rows) > FEWEST_ROWS:
            upper, lower = shared(lambda half: self._gathered(level, half, columns), np.array_split(rows, 2))
            data_weights = np.concatenate([upper[1], lower[1]]) if self._has_data else upper[1]
            return np.concatenate([upper[0], lower[0]], 1), data_weights
        chosen = np.concatenate(spans)
        unwrapped = pulls.rows[chosen] + np.repeat(periods, [len(span) for span in spans]) * full_height
        above, down = _between(unwrapped, 1 / cell)
        before, across = _between(pulls.columns[chosen], width / full_width)

        steps = np.arange(2 if level else 1)[:, None]
        above = above + steps if self._wraps[0] else _folded(above + steps, height, wraps=False)
        # A first and a last row take what falls outside.
        cells = (above - rows[0] + 1).clip(0, len(rows) + 1)[:, None] * width
        cells = (cells + _folded(before + steps, width, self._wraps[1])).ravel()
        shares = np.abs(1 - steps - down)[:, None] * np.abs(1 - steps - across)

        def summed(values: Array) -> Array:
            sums = np.bincount(cells, (values[chosen] * shares).ravel(), (len(rows) + 2) * width)
            return sums.astype(np.float32).reshape(-1, width)[1:-1].take(columns, 1)

        data_weights = summed(pulls.data_weights) if self._has_data else np.zeros((), np.float32)
        return np.stack([summed(plane) for plane in pulls.forces]), data_weights


def _between(cells: Array, scale: float) -> tuple[Array, Array]:
    """On a grid with `scale` times as many cells: the one before each, and how far on it lies."""
    places = (cells + 0.5) * scale - 0.5
    before = np.floor(places)
    return before.astype(np.intp), (places - before).astype(np.float32)


def _folded(cells: Array, length: int, wraps: bool) -> Array:
    """Beyond its ends, an axis starts again or is mirrored."""
    if wraps:
        return cells % length
    cells = cells % (2 * length)
    return np.minimum(cells, 2 * length - 1 - cells)
