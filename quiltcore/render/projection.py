"""Show a flat texture on a plane in perspective."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from quiltcore.imaging.arrays import Array, has_alpha, opacity, size_of, to_dtype
from quiltcore.imaging.boxes import Box
from quiltcore.imaging.filters import dilate, halve
from quiltcore.imaging.sharing import shared
from quiltcore.sample.warp import RADIUS, Warp
from quiltcore.schema.options import Pair

DEPTH_RATIO, LARGEST_PART = 1.4, 512  # within a part that is filtered at once. Its side is in pixels
MOST_STRETCH = 32  # of the filter, along the line of sight


@dataclass(frozen=True, eq=False)
class Projection:
    """`matrix` takes a (row, column, 1) of the `region` to the texture.

    Its third coordinate is the inverse of a distance, and is at least 1 in the region.
    """

    matrix: Array
    region: Array
    flat_size: Pair
    wraps: tuple[bool, bool]  # whether the region reaches beyond the texture, down and across

    @property
    def warp(self) -> Warp:
        return Warp(self.matrix, size_of(self.region), self.flat_size)

    @cached_property
    def nearest(self) -> Array:
        """For each pixel, the index of the texture's that lies under its middle."""
        places = self.warp.places(*np.ogrid[Box.of(self.region.shape).slices])
        rows, columns = (np.floor(each).astype(np.intp) for each in places)
        return np.ravel_multi_index((rows, columns), self.flat_size, "wrap").astype(np.int32)

    def under(self, mask: Array) -> Array:
        """The part of the texture that a mask shows. Far off, its pixels lie apart there."""
        rows, columns = np.nonzero(mask & self.region)
        shown = np.zeros(self.flat_size, bool)
        if len(rows):
            shown.flat[self.nearest[rows, columns]] = True
            furthest = (self.matrix[2, 0] * rows + self.matrix[2, 1] * columns).argmin()
            gap = steps_at(self.matrix, np.array([[rows[furthest]], [columns[furthest]], [1]])).max()
            shown = dilate(shown, (int(min(gap / 2, MOST_STRETCH)) + 1,) * 2)
        return shown

    def offset_under(self, mask: Array, offset: Pair) -> Pair:
        """The step on the texture, for this one from the middle of a mask."""
        middle = np.argwhere(mask).mean(0)
        rows, columns = self.warp.places(*np.column_stack([middle, middle + offset]))
        return round(rows[1] - rows[0]), round(columns[1] - columns[0])

    def apply(self, flat: Array, alpha: bool | None, exact: bool) -> Array:
        """The picture of a texture of (rows, columns, channels). An `exact` one has no new values."""
        if exact:
            return flat.reshape(-1, flat.shape[2])[self.nearest]
        levels, parts = [flat], list(self._parts(Box.of(self.region.shape)))
        while len(levels) <= max(level for _, level in parts) and min(size_of(levels[-1])) > 1:
            levels.append(_halved(levels[-1], alpha))
        result = np.zeros(self.region.shape + flat.shape[2:], flat.dtype)

        def resample(part: tuple[Box, int]) -> None:
            box, texture = part[0], levels[min(part[1], len(levels) - 1)]
            shrunk = np.diag([*np.divide(size_of(texture), self.flat_size), 1]) @ self.matrix
            corners = shrunk @ _corners(box)
            reach = RADIUS * (steps_at(shrunk, _corners(box)).max() + 1)
            low = np.floor((corners[:2] / corners[2]).min(1) - reach).astype(int)
            high = np.ceil((corners[:2] / corners[2]).max(1) + reach).astype(int)
            window = texture[np.ix_(*(np.arange(low[n], high[n]) % texture.shape[n] for n in (0, 1)))]
            shrunk[:2] -= np.outer(low, shrunk[2])
            result[box.slices] = Warp(shrunk, box.size, size_of(window)).cropped(box).apply(window, alpha)

        shared(resample, parts)
        return result

    def _parts(self, box: Box) -> Iterator[tuple[Box, int]]:
        """Boxes of about one distance each, and how often the texture is halved for them."""
        if not self.region[box.slices].any():
            return
        box = Box.around(self.region[box.slices]).moved(*box[:2])
        nearness = self.matrix[2] @ _corners(box)
        is_level = nearness.max() < DEPTH_RATIO * nearness.min()
        if (is_level and max(box.size) <= LARGEST_PART) or box.size == (1, 1):
            longest, shortest = steps_at(self.matrix, _corners(box)).T
            yield box, int(math.log2(max(shortest.min(), longest.max() / MOST_STRETCH, 1)))
            return
        slopes = 1 if is_level else np.abs(self.matrix[2, :2])
        axis = int(np.argmax(np.subtract(box.size, 1) * slopes))
        first, second = list(box), list(box)
        first[axis + 2] = second[axis] = box[axis] + box.size[axis] // 2
        yield from self._parts(Box(*first))
        yield from self._parts(Box(*second))


def steps_at(matrix: Array, points: Array) -> Array:
    """The longest and the shortest step on the texture for one pixel, as (count, 2), at (3, count) points."""
    places = (matrix @ points).T[..., None]
    jacobians = (matrix[:2, :2] - places[:, :2] / places[:, 2:] * matrix[2, :2]) / places[:, 2:]
    return np.linalg.svd(jacobians, compute_uv=False)


def _corners(box: Box) -> Array:
    """The middles of its corner pixels, as (3, 4)."""
    rows, columns = (box.top + 0.5, box.bottom - 0.5), (box.left + 0.5, box.right - 0.5)
    return np.array([(row, column, 1) for row in rows for column in columns]).T


def _halved(picture: Array, alpha: bool | None) -> Array:
    """The colour hidden under transparency does not count."""
    planes = np.moveaxis(picture, -1, 0).astype(np.float32)
    if not has_alpha(picture, alpha):
        return np.moveaxis(to_dtype(halve(planes) / 4, picture.dtype), 0, -1)
    cover = opacity(picture)
    means = halve(planes[:-1] * cover) / np.maximum(halve(cover), 1e-6), halve(planes[-1:]) / 4
    return np.moveaxis(to_dtype(np.concatenate(means), picture.dtype), 0, -1)
