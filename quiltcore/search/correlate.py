"""The search's two kernels. Both slide templates over planes, and sum the products over all planes.

Neither calls BLAS, which is 10 to 35 times slower in Debian's NumPy than in the wheel.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import reduce

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from quiltcore.arrays import Array
from quiltcore.boxes import Box
from quiltcore.filters import pad
from quiltcore.options import Pair
from quiltcore.sharing import Share

SHARED_VALUES = 200_000  # fewer are multiplied before another thread wakes
_DOWN, _ACROSS = np.indices((3, 3)).reshape(2, 9) - 1


def spectra(planes: Array, size: Pair) -> Array:
    """The 2-D transform of planes padded to `size`, transposed. Rows of padding are not transformed.

    NumPy keeps to float32, and takes several lines at once, only if the transform is scaled, and its
    lines are contiguous and already padded. That is about four times as fast as `rfft2`.
    """
    *batch, rows, columns = planes.shape
    wide = np.zeros((*batch, rows, size[1]), np.float32)
    wide[..., :columns] = planes
    tall = np.zeros((*batch, size[1] // 2 + 1, size[0]), np.complex64)
    tall[..., :rows] = np.fft.rfft(wide, norm="ortho").swapaxes(-1, -2)
    return np.fft.fft(tall, norm="ortho").astype(np.complex64, copy=False)


def correlate_everywhere(templates: Array, tiles: Array, size: Pair, wanted: Pair) -> Array:
    """Slide each template over its tiles, by FFT.

    `templates` is (count, planes, rows, columns). `tiles` holds `spectra` of `size`, as
    (count or 1, tiles, planes, ...). The result is the top-left of each tile: (count, tiles, *wanted).
    """
    conjugates = spectra(templates * np.float32(math.sqrt(size[0] * size[1])), size)[:, None]
    np.conjugate(conjugates, out=conjugates)
    product = tiles[:, :, 0] * conjugates[:, :, 0]
    for plane in range(1, tiles.shape[2]):
        product += tiles[:, :, plane] * conjugates[:, :, plane]
    rows = np.ascontiguousarray(np.fft.ifft(product, norm="ortho")[..., : wanted[0]].swapaxes(-1, -2))
    return np.fft.irfft(rows, size[1], norm="ortho")[..., : wanted[1]].astype(np.float32, copy=False)


class NearbyCorrelator:
    """Slides templates over the 3 x 3 positions around a few candidates, directly."""

    def __init__(self, planes: Array, valid: Array, share: Share = map) -> None:
        self._share = share
        self._padded = pad(planes, (1, 2), (1, 2))
        self._barred = sliding_window_view(~pad(valid, (1, 2), (1, 2)), (3, 3))
        self._windows: dict[Pair, Array] = {}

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
        height, width = part.size[0] + 2, part.size[1] + 2
        if (height, width) not in self._windows:
            views = sliding_window_view(self._padded, (height, width), (1, 2))
            self._windows[height, width] = views.transpose(1, 2, 0, 3, 4)
        around = np.ascontiguousarray(self._windows[height, width][rows + part.top, columns + part.left])

        # With the template padded to the same size, each of the nine shifts is one long dot product.
        flat = np.zeros((*templates.shape[:2], height, width), np.float32)
        flat[..., :-2, :-2] = templates[(..., *part.slices)]
        length = flat[0].size - 2 * width - 2
        strides = (*around.strides[:2], width * around.itemsize, around.itemsize, around.itemsize)
        shifted = np.ndarray((*rows.shape, 3, 3, length), np.float32, around, 0, strides)
        return np.einsum("nkyxp,np->nkyx", shifted, flat.reshape(len(flat), -1)[:, :length])
