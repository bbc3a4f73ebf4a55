"""Slide templates over whole tiles of the sample, and sum the products over all planes.

There are two ways, with the same result: for each template and each tile that it has chosen, the sum at
every position, in the order of `in_cells`.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from quiltcore.imaging.arrays import Array
from quiltcore.imaging.filters import pad, quick_length
from quiltcore.imaging.kernels import from_spectra, spectra
from quiltcore.schema.options import Pair

SMALL_TEMPLATE = 256  # values
MOST_UNROLLED = 1 << 21  # values
BLOCK = 64  # positions in one product
LARGEST_PRODUCT = 1 << 18  # multiplications. For more, OpenBLAS starts threads, which would spin beside ours


class Tiling(NamedTuple):
    patch: Pair
    positions: Pair  # in each tile
    cell: Pair

    @property
    def in_whole_cells(self) -> Pair:
        (rows, columns), (height, width) = self.positions, self.cell
        return rows + -rows % height, columns + -columns % width

    @property
    def transform(self) -> Pair:
        rows, columns = (quick_length(count + side - 1) for count, side in zip(self.positions, self.patch))
        return rows, columns

    def in_cells(self, array: Array) -> Array:
        """View (..., rows, columns) as (..., cell row, cell column, row in the cell, column in it)."""
        height, width = self.cell
        return array.reshape(*array.shape[:-2], -1, height, array.shape[-1] // width, width).swapaxes(-2, -3)


def can_unroll(tiles: Sequence[Array], tiling: Tiling) -> bool:
    """`tiles` are (planes, rows, columns), with all that a patch may cover."""
    template = len(tiles[0]) * math.prod(tiling.patch)
    unrolled = template * len(tiles) * math.prod(tiling.in_whole_cells)
    return template <= SMALL_TEMPLATE and unrolled <= MOST_UNROLLED


class Transformed:
    """By FFT, whose time does not depend on the template's size."""

    def __init__(self, tiles: Sequence[Array], tiling: Tiling) -> None:
        self._tiling, self._size = tiling, tiling.transform
        rows, columns = self._size
        self._spectra = np.empty((len(tiles), len(tiles[0]), columns // 2 + 1, rows), np.complex64)
        for number, tile in enumerate(tiles):
            self._spectra[number] = spectra(tile, self._size)

    def correlate(self, templates: Array, chosen: Array | None) -> Array:
        """`chosen` numbers each template's tiles, or is None for all."""
        size, (rows, columns), tiles = self._size, self._tiling.in_whole_cells, self._spectra[chosen]
        conjugates = spectra(templates * np.float32(math.sqrt(size[0] * size[1])), size)[:, None]
        np.conjugate(conjugates, out=conjugates)
        product = tiles[:, :, 0] * conjugates[:, :, 0]
        for plane in range(1, tiles.shape[2]):
            product += tiles[:, :, plane] * conjugates[:, :, plane]
        return self._tiling.in_cells(from_spectra(product, size, rows)[..., :columns])


class Unrolled:
    """By a matrix with a column for each position. For a small template, that is several times as quick."""

    def __init__(self, tiles: Sequence[Array], tiling: Tiling) -> None:
        self._cells = tiling.in_cells(np.empty(tiling.in_whole_cells)).shape
        self._matrices = [_in_blocks(_columns(tile, tiling)) for tile in tiles]

    def correlate(self, templates: Array, chosen: Array | None) -> Array:
        flat, count = templates.reshape(len(templates), -1), len(self._matrices)
        width = count if chosen is None else chosen.shape[1]
        sums = np.empty((len(flat), width, len(self._matrices[0]), BLOCK), np.float32)
        for number, matrix in enumerate(self._matrices):
            if chosen is None:
                _multiply(flat, matrix, sums[:, number])
            else:
                which, slots = np.nonzero(chosen == number)
                sums[which, slots] = _multiply(flat[which], matrix, np.empty_like(sums[: len(which), 0]))
        sums = sums.reshape(len(flat), width, -1)[..., : math.prod(self._cells)]
        return sums.reshape(len(flat), width, *self._cells)


def _columns(tile: Array, tiling: Tiling) -> Array:
    """What a patch covers at each position, as (values, positions)."""
    rows, columns = np.add(tiling.in_whole_cells, tiling.patch) - 1 - tile.shape[1:]
    shifted = sliding_window_view(pad(tile, (0, rows), (0, columns)), tiling.in_whole_cells, (1, 2))
    return tiling.in_cells(shifted).reshape(-1, math.prod(tiling.in_whole_cells))


def _multiply(templates: Array, blocks: Array, out: Array) -> Array:
    """(count, values) by (blocks, values, positions), into (count, blocks, positions)."""
    step = LARGEST_PRODUCT // blocks[0].size
    for first in range(0, len(templates), step):
        np.matmul(templates[first : first + step], blocks, out=out[first : first + step].swapaxes(0, 1))
    return out


def _in_blocks(columns: Array) -> Array:
    padded = pad(columns, (0, 0), (0, -columns.shape[1] % BLOCK))
    return np.ascontiguousarray(padded.reshape(len(padded), -1, BLOCK).swapaxes(0, 1), np.float32)
