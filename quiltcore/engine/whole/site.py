"""The canvas around one flaw, on the grid on which matches are compared."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from quiltcore.engine.whole.flaws import Flaws, Stones
from quiltcore.engine.whole.pieces import Window
from quiltcore.engine.whole.tuning import TUNING
from quiltcore.imaging.arrays import Array


class Site(NamedTuple):
    window: Window
    flaws: Flaws
    costs: Array  # of the flaws in each cell
    free: Array  # the cells that no sound stone holds
    needed: Array  # the cells that are to be replaced

    @classmethod
    def of(cls, stones: Stones, window: Window, zone: Array | None) -> Site:
        flaws, cell, steps = Flaws.of(stones, window, zone), stones.cell, stones.steps
        size = flaws.grid.shape
        down, across = np.divmod(flaws.places, window.size[1])
        cells = down // steps * size[1] + across // steps
        costs = np.bincount(cells, flaws.costs, flaws.grid.size).reshape(size)
        free = np.where(flaws.grid, flaws.broken[flaws.grid], costs > 0)
        rows, columns = (
            np.square((np.arange(count) - count // 2) * cell / (TUNING.core * side))
            for count, side in zip(size, stones.elements.size)
        )
        counts = (flaws.labels[flaws.grid] > 0) | (costs > 0)
        needed = (
            (free & counts | flaws.slivers[flaws.grid])
            & (np.add.outer(rows, columns) <= 1)
            & ~window.fixed[stones.cells]
        )
        return cls(window, flaws, costs, free, needed)
