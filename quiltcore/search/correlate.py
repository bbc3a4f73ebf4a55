"""The search's later stages: slide templates around a few positions, and sum the products over planes."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import reduce

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from quiltcore.imaging.arrays import Array
from quiltcore.imaging.boxes import Box
from quiltcore.imaging.filters import pad
from quiltcore.imaging.kernels import Windows, dots
from quiltcore.imaging.sharing import Share
from quiltcore.schema.options import Pair

SHARED_VALUES = 200_000  # fewer are multiplied before another thread wakes
LONG_RUN = 800  # values in one plane of a part
_DOWN, _ACROSS = np.indices((3, 3)).reshape(2, 9) - 1


class NearbyCorrelator:
    """Slides templates over the 3 x 3 positions around a few candidates, directly."""

    def __init__(self, planes: Array, valid: Array, share: Share = map) -> None:
        self._share = share
        self._padded = pad(planes, (1, 2), (1, 2))
        self._barred = sliding_window_view(~pad(valid, (1, 2), (1, 2)), (3, 3))
        self._windows: dict[Pair, Windows] = {}

    def best(
        self,
        templates: Array,
        parts: Sequence[Box],
        rows: Array,
        columns: Array,
        judge: Callable[[Array, Array, Array], Array] | None = None,
    ) -> tuple[Array, Array, Array]:
        """The row, the column and the sum of the lowest valid position around each candidate.

        Templates are zero outside their `parts`. A `judge` scores all of those rows, columns and sums.
        """
        share = self._share if rows.size * templates[0].size >= SHARED_VALUES else map
        sums = reduce(np.add, share(lambda part: self._part(templates, part, rows, columns), parts))
        sums[self._barred[rows, columns]] = np.inf
        sums = sums.reshape(*rows.shape, 9)
        if judge:
            around = (rows[..., None] + _DOWN).clip(0), (columns[..., None] + _ACROSS).clip(0), sums
            best = judge(*(each.reshape(len(rows), -1) for each in around)).reshape(sums.shape).argmin(-1)
        else:
            best = sums.argmin(-1)
        sums = sums.reshape(-1, 9)[np.arange(best.size), best.ravel()].reshape(best.shape)
        return np.maximum(rows + _DOWN[best], 0), np.maximum(columns + _ACROSS[best], 0), sums

    def _part(self, templates: Array, part: Box, rows: Array, columns: Array) -> Array:
        height, width = size = part.size[0] + 2, part.size[1] + 2
        if size not in self._windows:
            self._windows[size] = Windows(self._padded, size)
        around = self._windows[size].at(rows + part.top, columns + part.left)

        # With the template padded to the same size, each of the nine shifts is one long dot product.
        flat = np.zeros((*templates.shape[:2], height, width), np.float32)
        flat[..., :-2, :-2] = templates[(..., *part.slices)]
        # Long ones go plane by plane: NumPy lets other threads run only in a call with over 500 products.
        runs = flat.shape[1] if height * width >= LONG_RUN else 1
        around = around.reshape(*rows.shape, runs, -1)
        length = around.shape[-1] - 2 * width - 2
        strides = (*around.strides[:3], width * around.itemsize, around.itemsize, around.itemsize)
        shifted = np.ndarray((*around.shape[:3], 3, 3, length), np.float32, around, 0, strides)
        # Both are (count, candidates, runs, down, across, length).
        sums = dots(shifted, flat.reshape(len(flat), 1, runs, 1, 1, -1)[..., :length])
        return sums.sum(2) if runs > 1 else sums[:, :, 0]
