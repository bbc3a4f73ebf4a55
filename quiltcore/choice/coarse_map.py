"""A coarse map of the atlas, for a quantity that changes slowly with a patch's position."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from quiltcore.arrays import Array
from quiltcore.options import Pair


class CoarseMap(NamedTuple):
    values: Array  # (..., rows, columns) of cells
    cell: Pair
    patch: Pair

    def at(self, positions: Array) -> Array:
        """The values under the middles of the patches at `positions`, which are (2, ...)."""
        *planes, height, width = self.values.shape
        rows, columns = (
            np.minimum(np.maximum((each.astype(np.int32) + patch // 2) // cell, 0), cells - 1)
            for each, patch, cell, cells in zip(positions, self.patch, self.cell, (height, width))
        )
        return self.values.reshape(*planes, -1).take(rows * width + columns, -1)
