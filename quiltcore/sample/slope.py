"""Take the broad slope out of a height or a roughness map, which would be a cliff at every seam."""

from __future__ import annotations

import numpy as np

from quiltcore.imaging.arrays import Array, to_dtype, with_channels, working_dtype
from quiltcore.imaging.boxes import Box
from quiltcore.imaging.filters import enlarge
from quiltcore.sample.joint import breaks_at_joint
from quiltcore.sample.light import Cells
from quiltcore.sample.lighting import BROAD, SMALLEST, unevenness
from quiltcore.sample.palette import has_few_colours, shows


def without_slope(picture: Array, visible: Array, wraps: tuple[bool, bool]) -> Array:
    """Each channel less its own broad trend, if it has one. Its relief keeps its depth.

    Where a result `wraps` only one way, what changes the other way is the map's content.
    """
    if not breaks_at_joint(picture, wraps if any(wraps) else (True, True), False):
        return picture
    channels = list(np.moveaxis(with_channels(picture), -1, 0))
    across = wraps.index(False) if wraps[0] != wraps[1] else None
    levelled = [_levelled(channel, visible, across) for channel in channels]
    if all(new is old for new, old in zip(levelled, channels)):
        return picture
    return np.dstack(levelled).reshape(picture.shape)


def _levelled(plane: Array, visible: Array, across: int | None) -> Array:
    visible = visible & np.isfinite(plane)
    cells = Cells.of(plane, visible, False)
    if across is not None:
        sums = (cells.means - _means_along(cells.means, cells.weights, 1 - across)) * (cells.weights > 0)
        cells = cells._replace(means=_means_along(sums, cells.weights, across) + 0 * cells.means)
    sides = [side for axis, side in enumerate(cells.weights.shape) if axis != across]
    if min(sides) < SMALLEST or has_few_colours(plane, visible, False) or not (amount := unevenness(cells)):
        return plane
    slope = amount * (cells.trend(cells.means, BROAD) - cells.usual(cells.means))[0]
    result = np.empty_like(plane)
    for band in Box.of(plane.shape).bands():
        part = plane[band.slices]
        values = part.astype(working_dtype(plane)) - enlarge(slope, (cells.side,) * 2, band.size, band[:2])
        result[band.slices] = np.where(shows(part, cells.flat, False), part, to_dtype(values, plane.dtype))
    return result


def _means_along(values: Array, weights: Array, axis: int) -> Array:
    total = np.maximum(weights.sum(axis, keepdims=True), 1e-6)
    return (values * weights).sum(1 + axis, keepdims=True) / total
