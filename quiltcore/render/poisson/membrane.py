"""A smooth field that is pulled on at a few pixels: the screened Poisson equation, solved coarse to fine.

Each level starts from the one above and is relaxed a few times (cascadic multigrid). That is local, so only
a small level is kept, and any band of rows can be refined from it alone.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial, reduce
from typing import NamedTuple

import numpy as np

from quiltcore.imaging.arrays import Array
from quiltcore.imaging.boxes import Box
from quiltcore.imaging.sharing import in_bands
from quiltcore.schema.options import Pair

KEPT_CELLS = 1 << 18  # a level with no more is kept, and solved from its loads
# However large: the level whose field is kept, and the one whose loads are gathered whole.
KEPT_LEVEL, LOADED_LEVEL = 2, 3
BAND_CELLS, BAND_PIXELS = 1 << 16, 1 << 20  # at most, at once. Each pull takes some 200 bytes meanwhile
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
        self._sweeps, self._wraps, self._fading = sweeps, wraps, reach**-2
        self._planes, self._has_data = len(pulls.forces), bool(pulls.data_weights.any())
        order = np.argsort(pulls.rows, kind="stable")
        self._row_starts = pulls.rows[order].searchsorted(np.arange(size[0] + 1))
        self._columns = pulls.columns[order]
        # The loads are the forces, and after them any data weights.
        self._loads = [plane[order] for plane in [*pulls.forces, *[pulls.data_weights] * self._has_data]]
        self._sizes = [size]
        while max(self._sizes[-1]) > 1:
            rows, columns = self._sizes[-1]
            self._sizes.append(((rows + 1) // 2, (columns + 1) // 2))
        self._kept_level, self._kept = len(self._sizes) - 1, np.zeros((self._planes, 1, 1), np.float32)
        if self._has_data:
            self._kept[:, 0, 0] = pulls.forces.sum(1) / (
                pulls.data_weights.sum() + self._fading * math.prod(size)
            )
        level = min(sum(math.prod(each) > KEPT_CELLS for each in self._sizes), LOADED_LEVEL)
        self._keep(level, self._whole(level, len(self._loads), partial(self._gathered, level=level)))
        if level > KEPT_LEVEL:
            self._keep(KEPT_LEVEL)

    def rows(self, first: int, stop: int, level: int = 0, loads: Array | None = None) -> Array:
        """The field, as (planes, rows, columns). The level's `loads` spare gathering them."""
        height, width = self._sizes[level]
        if level == self._kept_level:
            return self._kept.take(_folded(np.arange(first, stop), height, self._wraps[0]), 1)
        sweeps = self._sweeps if height * width <= KEPT_CELLS else SWEEPS if level else LAST_SWEEPS
        sweeps = TINY_SWEEPS if height * width <= TINY_CELLS else sweeps
        # Each sweep uses up a cell on every side.
        rows, columns = np.arange(first - sweeps, stop + sweeps), np.arange(-sweeps, width + sweeps)
        columns = _folded(columns, width, self._wraps[1])
        if loads is None:
            loads = self._gathered(first - sweeps, stop + sweeps, level, sweeps)
        else:
            loads = loads.take(_folded(rows, height, self._wraps[0]), 1).take(columns, 2)
        fading = self._fading * math.prod(self._sizes[0]) / (height * width)
        field = self._enlarged(level, rows, columns)
        _relax(field, loads, fading + (loads[-1, 1:-1].ravel() if self._has_data else 0), sweeps)
        return field[:, sweeps:-sweeps, sweeps:-sweeps]

    def at(self, *groups: Array) -> list[Array]:
        """The field at each group of pixels: from (row or column, ...) to (planes, ...)."""
        rows, columns = np.concatenate([group.reshape(2, -1) for group in groups], 1)
        values = np.empty((len(self._kept), len(rows)), np.float32)
        for band in Box.of(self._sizes[0]).bands():
            if (here := (rows >= band.top) & (rows < band.bottom)).any():
                values[:, here] = self.rows(band.top, band.bottom)[:, rows[here] - band.top, columns[here]]
        parts = np.split(values, np.cumsum([group[0].size for group in groups[:-1]]), 1)
        return [part.reshape(len(values), *group.shape[1:]) for part, group in zip(parts, groups)]

    def _keep(self, level: int, loads: Array | None = None) -> None:
        """Solve the whole of a level. With its `loads`, those above it are solved first."""
        if level == self._kept_level:
            return
        if loads is not None:
            self._keep(level + 1, np.array([reduce(_halved, self._wraps, plane) for plane in loads]))
        self._kept = self._whole(level, self._planes, partial(self.rows, level=level, loads=loads))
        self._kept_level = level

    def _whole(self, level: int, planes: int, rows: Callable[[int, int], Array]) -> Array:
        result = np.empty((planes, *self._sizes[level]), np.float32)
        cells = min(BAND_CELLS, BAND_PIXELS >> 2 * min(level, LOADED_LEVEL))
        return in_bands(lambda band: rows(band.top, band.bottom), result, cells)

    def _enlarged(self, level: int, rows: Array, columns: Array) -> Array:
        (height, width), (coarse_height, coarse_width) = self._sizes[level : level + 2]
        above, down = _between(rows, coarse_height / height)
        before, across = _between(columns, coarse_width / width)
        coarse = self.rows(above[0], above[-1] + 2, level + 1)
        sides = _folded(before + np.arange(2)[:, None], coarse_width, self._wraps[1])
        field, above = np.empty((self._planes, len(rows), len(columns)), np.float32), above - above[0]
        for plane, small in zip(field, coarse):
            small = np.ascontiguousarray(small)
            left, right = (small.take(side, 1, mode="clip") for side in sides)
            right -= left
            right *= across
            left += right
            np.diff(left, axis=0).take(above, 0, plane, "clip")
            plane *= down[:, None]
            plane += left.take(above, 0)
        return field

    def _gathered(self, first: int, stop: int, level: int, margin: int = 0) -> Array:
        """The loads on these rows of cells. Sharing each pull among four keeps two near ones apart."""
        (height, width), (full_height, full_width) = self._sizes[level], self._sizes[0]
        cell, steps = full_height / height, np.arange(2 if level else 1)[:, None]
        rows = np.arange(math.floor((first - 0.5) * cell), math.ceil((stop + 0.5) * cell))
        shown = _folded(rows, full_height, self._wraps[0])
        starts, counts = self._row_starts[shown], self._row_starts[shown + 1] - self._row_starts[shown]
        chosen = np.arange(counts.sum()) + np.repeat(starts + counts - counts.cumsum(), counts)
        columns = self._columns[chosen]
        above, down = _between(rows, 1 / cell)
        before, across = _between(np.arange(full_width), width / full_width)

        # A first and a last row take what falls outside.
        size = stop - first + 2, width + 2 * margin
        cells = ((above + steps - first + 1).clip(0, size[0] - 1) * size[1] + margin).repeat(counts, 1)
        cells = (cells[:, None] + _folded(before + steps, width, self._wraps[1]).take(columns, 1)).ravel()
        shares = np.abs(1 - steps - down).repeat(counts, 1)[:, None] * np.abs(1 - steps - across).take(
            columns, 1
        )
        loads = np.empty((len(self._loads), stop - first, size[1]), np.float32)
        for plane, values in zip(loads, self._loads):
            sums = np.bincount(cells, (values[chosen] * shares).ravel(), math.prod(size))
            plane[...] = sums.reshape(size)[1:-1]
        beyond = np.r_[-margin:0, width : width + margin]
        loads[..., beyond + margin] = loads[..., _folded(beyond, width, self._wraps[1]) + margin]
        return loads


def _relax(field: Array, loads: Array, data_weights: Array | float, sweeps: int) -> None:
    """In place. Each plane is taken as one long row, which is quickest, and spoils only its margins."""
    width = field.shape[2]
    shares = [1 / (data_weights + np.float32(4 + inertia)) for inertia in INERTIAS]
    for plane, forces in zip(field.reshape(len(field), -1), loads[:, 1:-1].reshape(len(loads), -1)):
        middle = plane[width:-width]
        for sweep in range(1, sweeps + 1):
            # Two diagonal pairs make up the four neighbours.
            pairs = plane[: -width - 1] + plane[width + 1 :]
            middle *= INERTIAS[sweep % 2]
            middle += pairs[: len(middle)]
            middle += pairs[width - 1 :]
            middle += forces
            middle *= shares[sweep % 2]


def _halved(loads: Array, wraps: bool) -> Array:
    """Share each row's loads between the two coarser rows around it. The result is transposed."""
    count = (len(loads) + 1) // 2
    before, onward = _between(np.arange(len(loads)), count / len(loads))
    result = np.zeros((count + 2, loads.shape[1]), np.float32)
    # No two rows of one parity have the same one before them.
    for rows in (np.s_[::2], np.s_[1::2]):
        result[before[rows] + 1] += loads[rows] * (1 - onward[rows, None])
        result[before[rows] + 2] += loads[rows] * onward[rows, None]
    for end in (-1, count):
        result[_folded(np.array(end), count, wraps) + 1] += result[end + 1]
    return np.ascontiguousarray(result[1:-1].T)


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
