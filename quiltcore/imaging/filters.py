"""Small image filters. Each works on the last two axes."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from quiltcore.imaging.arrays import Array
from quiltcore.imaging.sharing import in_bands, shared
from quiltcore.schema.options import Pair

NO_WRAP = (False, False)
BAND_VALUES = 1 << 20  # a larger array is worked on in bands, which stay in the cache and share the threads
SHORT_REACH = 3  # up to which adding shifted copies is quicker than a running sum


def quick_length(least: int) -> int:
    """The shortest length of at least `least` whose FFT is quick."""
    return min(odd << max(0, math.ceil(math.log2(least / odd))) for odd in (1, 3, 5, 9, 15, 25, 27))


def halve(array: Array, combine: Callable[[Array, Array], Array] = np.add) -> Array:
    """Combine each 2 x 2 block into one value. An odd last row or column is dropped."""
    rows = combine(array[..., :-1:2, :], array[..., 1::2, :])
    return combine(rows[..., :-1:2], rows[..., 1::2])


def pad(array: Array, rows: Pair, columns: Pair) -> Array:
    """Add zeros (before, after) each axis. Much quicker than `np.pad` on small arrays."""
    height, width = array.shape[-2:]
    padded = np.zeros((*array.shape[:-2], height + sum(rows), width + sum(columns)), array.dtype)
    padded[..., rows[0] : rows[0] + height, columns[0] : columns[0] + width] = array
    return padded


def slide(array: Array, window: Pair, combine: Callable[[Array, Array], Array]) -> Array:
    """The minimum or maximum of each window that fits inside the array, by doubling its span."""
    for side in window[::-1]:
        span = 1
        while span < side:
            shift = min(span, side - span)
            array = combine(array[..., :-shift], array[..., shift:])
            span += shift
        array = array.swapaxes(-1, -2)
    return array


def dilate(array: Array, radius: Pair, wraps: tuple[bool, bool] = NO_WRAP) -> Array:
    """The largest value within `radius` of each pixel. No value may be negative."""
    return slide(_surround(array, radius, wraps), (2 * radius[0] + 1, 2 * radius[1] + 1), np.maximum)


def box_sum(array: Array, radius: Pair, wraps: tuple[bool, bool] = NO_WRAP) -> Array:
    """The sum within `radius` of each pixel, as float32."""
    array = _surround(array, radius, wraps)
    for reach in radius[::-1]:
        if reach <= SHORT_REACH:
            length = array.shape[-1] - 2 * reach
            total = array[..., :length].astype(np.float32)
            for shift in range(1, 2 * reach + 1):
                total += array[..., shift : shift + length]
            array = total.swapaxes(-1, -2)
            continue
        # Running sums lose small values in float32.
        running = np.cumsum(pad(array, (0, 0), (1, 0)), -1, np.float64)
        array = (running[..., 2 * reach + 1 :] - running[..., : -2 * reach - 1]).astype(np.float32)
        array = array.swapaxes(-1, -2)
    return array


def blur(array: Array, radius: int, weights: Array, rounds: int = 2) -> Array:
    """The weighted mean around each pixel, by repeated box sums. It is 0 where no weight is in reach."""
    total, weight = array * weights, weights
    for _ in range(rounds):
        total, weight = box_sum(total, (radius, radius)), box_sum(weight, (radius, radius))
    return np.divide(total, weight, out=np.zeros_like(total), where=weight > 1e-6)


def soften(array: Array, radius: int, weights: Array, rounds: int = 2) -> Array:
    """About the same as `blur`, by way of a small copy where the radius is large."""
    side = (radius + 1) // 3
    if side < 2:
        return blur(array, radius, weights, rounds)
    block = (side, side)
    means, shares = weighted_block_means(array, weights, block)
    small = blur(means, round((radius + 0.5) / side - 0.5), shares, rounds)
    return enlarge(small, block, (weights.shape[0], weights.shape[1]))


def block_sums(array: Array, block: Pair, weights: Array | None = None) -> Array:
    """Shrink by whole factors, to float32. The last blocks may be smaller."""

    def of_band(rows: slice) -> Array:
        return _block_sums(
            array[..., rows, :] if weights is None else array[..., rows, :] * weights[rows], block
        )

    parts = shared(of_band, row_bands(array.shape, block[0]))
    return np.concatenate(parts, -2) if parts[1:] else parts[0]


def row_bands(shape: tuple[int, ...], unit: int = 1) -> list[slice]:
    """Runs of rows, each a multiple of `unit`."""
    rows = unit * max(1, BAND_VALUES * shape[-2] // (unit * max(math.prod(shape), 1)))
    return [slice(top, min(top + rows, shape[-2])) for top in range(0, max(shape[-2], 1), rows)]


def _block_sums(array: Array, block: Pair) -> Array:
    rows = array[..., :: block[0], :].astype(np.float32)
    for row in range(1, min(block[0], array.shape[-2])):
        part = array[..., row :: block[0], :]
        rows[..., : part.shape[-2], :] += part
    sums = rows[..., :: block[1]].copy()
    for column in range(1, min(block[1], array.shape[-1])):
        part = rows[..., column :: block[1]]
        sums[..., : part.shape[-1]] += part
    return sums


def block_means(array: Array, block: Pair, weights: Array | None = None) -> Array:
    counts = (np.arange(length, 0, -side).clip(max=side) for length, side in zip(array.shape[-2:], block))
    return block_sums(array, block, weights) / np.outer(*counts).astype(np.float32)


def weighted_block_means(array: Array, weights: Array, block: Pair) -> tuple[Array, Array]:
    """The weighted mean of each block, which is 0 where it has no weight, and the mean of its weights."""
    shares = block_means(weights, block)
    return block_means(array, block, weights) / np.maximum(shares, 1e-6), shares


def enlarge(array: Array, block: Pair, size: Pair, corner: Sequence[int] = (0, 0)) -> Array:
    """Undo `block_means` by linear interpolation, which carries on to the edges, from a `corner` on."""
    shape = (*array.shape[:-2], *size)
    if math.prod(shape) <= BAND_VALUES:
        return _enlarged(array, block, size, corner)
    return in_bands(
        lambda band: _enlarged(array, block, band.size, band.moved(*corner)[:2]),
        np.empty(shape, np.result_type(array, np.float32)),
    )


def _enlarged(array: Array, block: Pair, size: Pair, corner: Sequence[int]) -> Array:
    (above, down), (before, across) = (
        _between_cells(np.arange(start, start + length), side, cells)
        for start, length, side, cells in zip(corner, size, block, array.shape[-2:])
    )
    rows = array.take(np.arange(above[0], above[-1] + 2), -2, mode="clip")
    left = rows.take(before, -1)
    rows = left + (rows.take(before + 1, -1, mode="clip") - left) * across
    result = np.diff(rows, axis=-2).take(above - above[0], -2)
    result *= down[:, None]
    result += rows.take(above - above[0], -2)
    return result


def _between_cells(pixels: Array, side: int, cells: int) -> tuple[Array, Array]:
    places = (pixels + 0.5) / side - 0.5
    before = places.astype(int).clip(0, max(cells - 2, 0))
    return before, (places - before).astype(np.float32)


def median(values: Array, share: float = 0.5) -> Array:
    """Or another quantile, along the last axis. NumPy's own first loads its masked arrays, which is slow."""
    return np.sort(values)[..., int(share * values.shape[-1])]


def distinct(values: Array) -> Array:
    """As `np.unique`, which loads them too."""
    values = np.sort(values, None)
    return np.delete(values, np.flatnonzero(values[1:] == values[:-1]))


def _surround(array: Array, radius: Pair, wraps: tuple[bool, bool]) -> Array:
    for axis, reach, wrap in zip((-2, -1), radius, wraps):
        if wrap:
            array = array.take(np.arange(-reach, array.shape[axis] + reach), axis, mode="wrap")
    rows, columns = (0 if wrap else reach for reach, wrap in zip(radius, wraps))
    return pad(array, (rows, rows), (columns, columns))
