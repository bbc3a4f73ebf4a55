"""Resize a picture, or see it from another angle, before it is quilted from."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from quiltcore.imaging.arrays import (
    Array,
    full_scale,
    has_alpha,
    opacity,
    to_dtype,
    with_channels,
    working_dtype,
)
from quiltcore.imaging.boxes import Box
from quiltcore.imaging.filters import blur
from quiltcore.imaging.sharing import in_bands, shared
from quiltcore.sample.palette import colour_key, shows
from quiltcore.schema.options import Pair

NEAREST = 0.1  # an empty corner may reach behind the camera
BLOCK_PIXELS = 1 << 16  # resampled at once. More leave the cache; with fewer, threads wait for each other
RADIUS, TABLE_STEPS = 2, 1024  # of the kernel
WIDEST = 128
PREVAILING = 0.75  # of a new pixel
BEND_POWERS = [(i, j) for i in range(4) for j in range(4 - i)]  # a cubic, as a lens's distortion is

_DISTANCES = np.arange(RADIUS * TABLE_STEPS + 1) / TABLE_STEPS
_CUBIC = np.where(  # cubic convolution (Keys 1981)
    _DISTANCES < 1, np.polyval([1.5, -2.5, 0, 1], _DISTANCES), np.polyval([-0.5, 2.5, -4, 2], _DISTANCES)
).astype(np.float32)


@dataclass(frozen=True, eq=False)
class Warp:
    """A new picture of `size`. `matrix` takes its (row, column, 1) to the same of the `original`.

    In both, 0 is the picture's edge, and the first pixel's middle is 0.5.
    """

    matrix: Array
    size: Pair
    original: Pair
    furthest: float = math.inf  # the third coordinate is a distance, and beyond this nothing is copied
    # Then each place is moved, down and across, by two polynomials in the original's own -1 to 1.
    bend: Array | None = None

    @classmethod
    def resizing(cls, original: Pair, size: Pair) -> Warp:
        return cls(np.diag([original[0] / size[0], original[1] / size[1], 1]), size, original)

    def resized(self, size: Pair) -> Warp:
        return replace(self, matrix=self.matrix @ Warp.resizing(self.size, size).matrix, size=size)

    def scaled(self, factor: float) -> Warp:
        return self.resized((max(1, round(self.size[0] * factor)), max(1, round(self.size[1] * factor))))

    def cropped(self, box: Box) -> Warp:
        shift = np.array([[1, 0, box.top], [0, 1, box.left], [0, 0, 1]])
        return replace(self, matrix=self.matrix @ shift, size=box.size)

    def places(self, rows: Array, columns: Array) -> tuple[Array, Array]:
        """Where the middles of these pixels lie in the original."""
        down, across, depth = (_linear(row, rows + 0.5, columns + 0.5) for row in self.matrix.tolist())
        depth = np.maximum(depth, NEAREST)
        down, across = down / depth, across / depth
        if self.bend is None:
            return down, across
        return down + self._bent(0, down, across), across + self._bent(1, down, across)

    def _bent(self, axis: int, down: Array, across: Array) -> Array | float:
        """By how much the bend moves these places along an axis."""
        if self.bend is None:
            return 0.0
        down, across = (
            (2 / side * place - 1).clip(-1, 1) for place, side in zip((down, across), self.original)
        )
        # In the order of BEND_POWERS.
        a, b, c, d, e, f, g, h, i, j = self.bend[axis].tolist()
        level = ((d * across + c) * across + b) * across + a
        return ((j * down + (i * across + h)) * down + ((g * across + f) * across + e)) * down + level

    def origins(self, rows: Array, columns: Array) -> tuple[Array, Array]:
        """The original's pixel that is nearest to each of these."""
        down, across = (
            place.clip(0, side - 1).astype(np.int32)
            for place, side in zip(self.places(rows, columns), self.original)
        )
        return down, across

    @cached_property
    def turn(self) -> float:
        """The angle, clockwise in radians, by which the middle of the picture is turned."""
        middle = np.array(self.size) / 2
        down, across = self.places(middle[0] + np.array([0, 1, 0]), middle[1] + np.array([0, 0, 1]))
        return math.atan2(
            across[1] - across[0] - down[2] + down[0], down[1] - down[0] + across[2] - across[0]
        )

    def nearest(self, picture: Array) -> Array:
        """The new picture, out of the original's own values."""
        result = np.empty(self.size + picture.shape[2:], picture.dtype)

        def gather(band: Box) -> None:
            result[band.slices] = picture[self.origins(*np.ogrid[band.slices])]

        shared(gather, Box.of(self.size).bands())
        return result

    def covered(self, allowed: Array | None = None) -> Array:
        """Where the new picture lies within the original, and draws on `allowed` pixels only."""

        def within(band: Box) -> Array:
            rows, columns = (each.astype(np.float32) for each in np.ogrid[band.slices])
            depth = _linear(self.matrix[2].tolist(), rows + 0.5, columns + 0.5)
            down, across = (
                (place > 0) & (place < side) for place, side in zip(self.places(rows, columns), self.original)
            )
            return down & across & (depth > NEAREST) & (depth < self.furthest)

        inside = in_bands(within, np.empty(self.size, bool))
        if allowed is not None and not allowed.all():
            barred, kernel = ~allowed[..., None], np.abs(_CUBIC)

            def narrow(block: Box) -> None:
                inside[block.slices] &= self._filtered(barred, block, kernel, np.float32)[0] == 0

            shared(narrow, self._blocks())
        return inside

    def apply(self, picture: Array, alpha: bool | None) -> Array:
        """The new picture, filtered. Beyond the original, its edge goes on."""
        channels = with_channels(picture)
        if picture.dtype.kind == "f" and not np.isfinite(channels).all():
            return self._around_unknowns(channels, alpha).reshape(self.size + picture.shape[2:])
        if len(key := colour_key(channels, alpha)):
            return self._around_key(channels, key, alpha)
        return self._interpolated(picture, alpha)

    def _interpolated(self, picture: Array, alpha: bool | None) -> Array:
        channels = with_channels(picture)
        result = np.empty((*self.size, channels.shape[2]), picture.dtype)
        values, dtype = channels, working_dtype(picture)
        # The colour hidden under transparency does not count.
        fades = has_alpha(picture, alpha) and bool(picture[..., -1].min() < full_scale(picture))
        if fades:
            cover = opacity(picture)[..., None]
            values = np.dstack([values[..., :-1] * cover, values[..., -1:], cover])
        # The kernel overshoots at an edge, which beside a highlight would be darker than black.
        bounds = (channels.min(initial=0), channels.max(initial=0)) if picture.dtype.kind == "f" else None

        def resample(block: Box) -> None:
            planes = self._filtered(values, block, _CUBIC, dtype)
            if fades:
                with np.errstate(over="ignore"):
                    planes[:-2] /= np.maximum(planes[-1], 1e-6)
            for number, plane in enumerate(planes[: result.shape[2]]):
                result[(*block.slices, number)] = to_dtype(
                    plane.clip(*bounds) if bounds else plane, picture.dtype
                )

        shared(resample, self._blocks())
        return result.reshape(self.size + picture.shape[2:])

    def _around_key(self, picture: Array, key: Array, alpha: bool | None) -> Array:
        """A colour key is filtered as transparency is, so that it leaves no fringe."""
        keyed = shows(picture, key, alpha)
        cover = to_dtype(np.where(keyed, 0, np.float32(full_scale(picture))), picture.dtype)
        result = self._interpolated(np.dstack([picture[..., :3], cover]), True)
        result[opacity(result) < 0.5, :3] = key[0]
        if picture.shape[2] == 3:
            return np.ascontiguousarray(result[..., :3])
        result[..., 3] = self._interpolated(picture[..., 3], False)
        return result

    def _around_unknowns(self, channels: Array, alpha: bool | None) -> Array:
        """A value that is not finite is filtered as its neighbours' mean, and stays where it prevails."""
        finite = np.isfinite(channels)
        known = np.where(finite, channels, 0)
        planes, weights = (np.moveaxis(part, -1, 0) for part in (known, finite))
        with np.errstate(over="ignore", invalid="ignore"):
            means = np.moveaxis(blur(planes, RADIUS, weights, rounds=1), 0, -1)
        result = self.apply(np.where(finite, known, np.nan_to_num(means.astype(known.dtype))), alpha)
        if has_alpha(channels, alpha):
            finite |= channels[..., -1:] == 0
        lost = self.apply((~finite).astype(np.float32), False) > PREVAILING
        return np.where(lost, self.nearest(channels), result)

    def _transposed(self) -> Warp:
        """The same picture, from an original whose rows and columns are swapped."""
        terms = [BEND_POWERS.index(powers[::-1]) for powers in BEND_POWERS]
        bend = None if self.bend is None else self.bend[::-1, terms]
        return replace(self, matrix=self.matrix[[1, 0, 2]], original=self.original[::-1], bend=bend)

    def _blocks(self) -> list[Box]:
        """Squares, each of which draws on a small part of the original, however that is turned."""
        shrink = max(math.sqrt(math.prod(self.original) / math.prod(self.size)), 1)
        side, whole = max(8, math.isqrt(round(BLOCK_PIXELS / shrink))), Box.of(self.size)
        corners = product(*(range(0, length, side) for length in self.size))
        return [Box(top, left, top + side, left + side) & whole for top, left in corners]

    def _filtered(self, picture: Array, block: Box, kernel: Array, dtype: Any) -> Array:
        """A block's planes, in two passes (Catmull and Smith 1980).

        Each new column is a line in the original. It is read along the rows that it crosses, then resampled
        along itself.
        """
        if math.radians(60) < abs(self.turn) < math.radians(120):  # the lines would cross hardly any rows
            self, picture = self._transposed(), picture.swapaxes(0, 1)
        height, width = self.original
        rows, columns = (each.astype(np.float32) for each in np.ogrid[block.slices])
        inverse = np.linalg.inv(self.matrix)

        def crossing(columns: Array, heights: Array) -> Array:
            # The line is a * row + b * column + c = 0.
            a, b, c = ((inverse[1, k] - columns * inverse[2, k]).astype(np.float32) for k in range(3))
            return -(a * heights + c) / b

        down = self.places(np.vstack([rows, rows[-1:] + 1]), columns)[0]
        along = _Taps.of(down[:-1], np.abs(np.diff(down, axis=0)), height)
        old_rows = along.span[:, None].clip(0, height - 1)
        heights = (old_rows + 0.5).astype(np.float32)
        across = crossing(columns + 0.5, heights)
        step_across = np.abs(crossing(columns + 1.5, heights) - across)
        if self.bend is not None:
            heights = heights - self._bent(0, heights, across)
            across = crossing(columns + 0.5, heights)
            across += self._bent(1, heights, across)

        beside = _Taps.of(across, step_across, width)
        window = _window(picture, along.span, beside.span)
        starts = np.arange(len(old_rows))[:, None] * len(beside.span)
        read = beside.read(window, starts, 1, kernel, dtype)
        return along.read(read, np.arange(block.size[1]), block.size[1], kernel, dtype)


def _linear(row: list[float], rows: Array, columns: Array) -> Array:
    return (row[0] * rows + row[2]) + row[1] * columns


def _window(picture: Array, rows: Array, columns: Array) -> Array:
    """These runs of rows and columns, as planes. Beyond the picture, its edge goes on."""
    inner = Box(rows[0], columns[0], rows[-1] + 1, columns[-1] + 1) & Box.of(picture.shape)
    margins = (
        (inner.top - rows[0], rows[-1] + 1 - inner.bottom),
        (inner.left - columns[0], columns[-1] + 1 - inner.right),
    )
    return np.pad(np.moveaxis(picture[inner.slices], -1, 0), ((0, 0), *margins), "edge")


class _Taps(NamedTuple):
    """Where to read along parallel lines, and how widely."""

    span: Array  # the pixels of a line that any place draws on, which may lie beyond its ends
    places: Array  # 0 is the middle of the first pixel
    widths: Array
    reach: int

    @classmethod
    def of(cls, places: Array, steps: Array, length: int) -> _Taps:
        """Long `steps` between the places widen the kernel."""
        widths = np.where((places > 0) & (places < length), steps, 1).clip(1, WIDEST)
        places = places.clip(0, length) - np.float32(0.5)
        # A kernel that is a hair too wide is not worth two more taps.
        reach = math.ceil(RADIUS * float(widths.max()) - 0.25)
        span = np.arange(math.floor(places.min()) + 1 - reach, math.floor(places.max()) + 1 + reach)
        return cls(span, places, widths, reach)

    def read(self, planes: Array, starts: Array, stride: int, kernel: Array, dtype: Any) -> Array:
        """In each flat plane, a line's span begins at its one of `starts`, and goes on by the `stride`."""
        before, slopes = np.floor(self.places), np.float32(TABLE_STEPS) / self.widths
        offsets = (self.places - before) * slopes
        firsts = (before.astype(np.intp) - (self.span[0] + self.reach - 1)) * stride + starts
        result, total = np.zeros((len(planes), *before.shape), dtype), np.zeros(before.shape, np.float32)
        planes = planes.reshape(len(planes), -1)
        with np.errstate(invalid="ignore", over="ignore"):
            for number, tap in enumerate(range(1 - self.reach, self.reach + 1)):
                weights = kernel.take(np.abs(offsets - tap * slopes).astype(np.intp), mode="clip")
                total += weights
                for sums, plane in zip(result, planes):
                    sums += plane[number * stride :].take(firsts, mode="clip") * weights
            result /= total
        return result
