"""Keep neighbouring patches from jumping through the sample by the same vector over and over.

Where a patch jumps by some vector from its neighbour's continuation, what both show recurs at that
distance in the result. A few jumps match best, and if they are taken everywhere they draw a lattice.
"""

from __future__ import annotations

import numpy as np

from quiltcore.arrays import Array
from quiltcore.choice.neighbours import Neighbours
from quiltcore.choice.rule import Candidates, Pricing, Rule
from quiltcore.filters import box_sum
from quiltcore.options import Pair
from quiltcore.sample.prepared import Sample
from quiltcore.shape import Shape

CELLS_PER_STEP = 8
SIDE = 64  # cells. Longer jumps wrap around, and are too many and too rare to matter
GAIN = 0.75
PATIENCE = 64  # patches: a pattern needs many to show
LIMIT = 3  # of the excess, so that a sample with only one good jump keeps it


class RepeatedOffsets(Rule):
    def __init__(self, sample: Sample, shape: Shape, variety: float, gain: float, row_periods: Pair) -> None:
        step, self._gain = shape.step, variety * gain * GAIN
        # Across rows a jump counts in whole periods, so that stepping out of line is no way out.
        self._cell = np.maximum(np.array(step) / CELLS_PER_STEP, row_periods).astype(np.float32)
        self._radius = (int(not row_periods[0]), int(not row_periods[1]))
        # In a result without any pattern, a patch finds one neighbour in each step's worth of jumps.
        self._fair_count = float((self._cell / step).prod())
        self._counts, self._patches = np.zeros(SIDE * SIDE, np.float32), 0
        self._excess = np.zeros(SIDE * SIDE, np.float32)

    def among(self, neighbours: Neighbours) -> Pricing:
        """The price grows as a candidate's jumps exceed their share."""

        def price(candidates: Candidates) -> Array:
            excess = self._excess.take(self._cells(candidates.positions, neighbours))
            return np.einsum("ndk,nd->nk", excess, neighbours.laid * (self._gain * candidates.usual))

        return price

    def record(self, positions: Array, neighbours: Neighbours) -> None:
        cells = self._cells(positions.T[..., None].astype(np.float32), neighbours)[neighbours.laid]
        self._counts += np.bincount(cells.ravel(), minlength=SIDE * SIDE)
        self._patches += len(positions)
        counts = self._counts.reshape(SIDE, SIDE)
        counts = counts + np.roll(counts[::-1, ::-1], 1, (0, 1))  # a jump and its reverse draw the same
        counts = box_sum(counts, self._radius, (True, True))
        fair = self._fair_count * (2 * self._radius[0] + 1) * (2 * self._radius[1] + 1)
        self._excess = (counts / np.float32(fair * (self._patches + PATIENCE)) - 1).clip(0, LIMIT).ravel()

    def _cells(self, positions: Array, neighbours: Neighbours) -> Array:
        """The cell of each jump, as (count, directions, candidates)."""
        origins = np.moveaxis(neighbours.continuations / self._cell, -1, 0)[..., None]
        jumps = np.subtract((positions / self._cell[:, None, None])[:, :, None], origins, order="C")
        rows, columns = np.rint(jumps, out=jumps).astype(np.int32) & (SIDE - 1)
        return rows * SIDE + columns
