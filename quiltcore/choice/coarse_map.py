"""A coarse map of the atlas, for a quantity that changes slowly with a patch's position."""

from __future__ import annotations

import numpy as np

from quiltcore.imaging.arrays import Array
from quiltcore.schema.options import Pair


class CoarseMap:
    def __init__(self, values: Array, cell: Pair | Array, patch: Pair = (0, 0)) -> None:
        """`values` are (..., rows, columns) of cells. Without a `patch`, positions count as they are.

        Contiguous values are not copied, so their owner may go on changing them.
        """
        self._values = np.ascontiguousarray(values).reshape(*values.shape[:-2], -1)
        height, self._width = values.shape[-2:]
        pairs = (np.floor_divide(patch, 2), cell, (height - 1, self._width - 1))
        self._middle, self._cell, self._last = np.array(pairs, np.float32)[..., None, None]

    def at(self, positions: Array) -> Array:
        """The values under the middles of the patches at `positions`, which are (2, count, candidates)."""
        cells = np.minimum(np.maximum((positions + self._middle) / self._cell, 0), self._last)
        rows, columns = cells.astype(np.intp)
        return self._values.take(rows * self._width + columns, -1)
