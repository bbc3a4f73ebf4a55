"""A coarse map of the atlas, for a quantity that changes slowly with a patch's position."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from quiltcore.arrays import Array
from quiltcore.options import Pair


class CoarseMap(NamedTuple):
    values: Array  # one for each cell
    cell: Pair
    patch: Pair

    def at(self, positions: Array) -> Array:
        """The values under the middles of the patches at `positions`, which are (2, ...)."""
        rows, columns = (
            ((each.astype(np.int32) + patch // 2) // cell).clip(0, cells - 1)
            for each, patch, cell, cells in zip(positions, self.patch, self.cell, self.values.shape)
        )
        return self.values[rows, columns]
