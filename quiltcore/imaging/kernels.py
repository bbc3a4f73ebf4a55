"""The operations that most of the time goes to, each done in NumPy's quickest way."""

from __future__ import annotations

import numpy as np

from quiltcore.imaging.arrays import Array
from quiltcore.schema.options import Pair


def _has_quick_blas() -> bool:
    """The wheels' OpenBLAS takes a third of `einsum`'s time. Debian's plain BLAS takes three times it."""
    if not hasattr(np, "vecdot"):  # before NumPy 2
        return False
    build = np.show_config("dicts").get("Build Dependencies", {})
    return "openblas" in build.get("blas", {}).get("name", "")


HAS_QUICK_BLAS = _has_quick_blas()


def dots(first: Array, second: Array) -> Array:
    """The dot products along the last axis. The other axes broadcast."""
    return np.vecdot(first, second) if HAS_QUICK_BLAS else np.einsum("...p,...p->...", first, second)


class Windows:
    """The windows of one size in (planes, height, width), to be copied out many at a time."""

    def __init__(self, planes: Array, size: Pair) -> None:
        planes = np.ascontiguousarray(planes)
        self._type, self._shape = planes.dtype, (len(planes), *size)
        # With each row of a window as a single item, indexing takes a third less time.
        row = np.dtype((np.void, size[1] * planes.itemsize))
        (count, height, width), (by_plane, down, across) = planes.shape, planes.strides
        shape = (height - size[0] + 1, width - size[1] + 1, count, size[0])
        self._rows = np.ndarray(shape, row, planes, 0, (down, across, by_plane, down))

    def at(self, rows: Array, columns: Array) -> Array:
        """Those with these top-left corners, as a contiguous (..., planes, height, width)."""
        found = np.ascontiguousarray(self._rows[rows, columns])
        return found.view(self._type).reshape(*found.shape[:-2], *self._shape)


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


def from_spectra(transforms: Array, size: Pair, rows: int | None = None) -> Array:
    """The inverse of `spectra`, or its first `rows`."""
    lines = np.ascontiguousarray(np.fft.ifft(transforms, norm="ortho")[..., :rows].swapaxes(-1, -2))
    return np.fft.irfft(lines, size[1], norm="ortho").astype(np.float32, copy=False)
