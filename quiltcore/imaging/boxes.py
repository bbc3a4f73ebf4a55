"""Rectangles of pixels, and where in a mask they lie."""

from __future__ import annotations

from itertools import product
from typing import NamedTuple

import numpy as np

from quiltcore.imaging.arrays import Array

BAND_PIXELS = 1 << 18


class Box(NamedTuple):
    """`bottom` and `right` lie just outside."""

    top: int
    left: int
    bottom: int
    right: int

    @classmethod
    def of(cls, shape: tuple[int, ...]) -> Box:
        return cls(0, 0, shape[0], shape[1])

    @classmethod
    def around(cls, mask: Array) -> Box:
        """The smallest box that holds every True pixel. There must be one."""
        rows = np.flatnonzero(mask.any(1))
        columns = np.flatnonzero(mask[rows[0] : rows[-1] + 1].any(0))
        return cls(int(rows[0]), int(columns[0]), int(rows[-1]) + 1, int(columns[-1]) + 1)

    @classmethod
    def near(cls, mask: Array, margin: int, wraps: tuple[bool, bool]) -> tuple[Box, tuple[bool, bool]]:
        """Around a mask, with a margin. It may reach across a tile's joint, or wrap too, which is told."""
        spans = []
        for axis, period in enumerate(mask.shape):
            lines = np.flatnonzero(mask.any(1 - axis))
            gaps = np.diff(lines, prepend=lines[-1] - period)
            first = int(gaps.argmax()) * wraps[axis]
            start = int(lines[first]) - margin
            stop = int(lines[first - 1]) + 1 + margin + period * (first > 0)
            around = wraps[axis] and stop - start >= period
            if around or not wraps[axis]:
                start, stop = (0, period) if around else (max(start, 0), min(stop, period))
            spans.append((start, stop, around))
        (top, bottom, down), (left, right, across) = spans
        return cls(top, left, bottom, right), (down, across)

    @property
    def size(self) -> tuple[int, int]:
        return self.bottom - self.top, self.right - self.left

    @property
    def slices(self) -> tuple[slice, slice]:
        return slice(self.top, self.bottom), slice(self.left, self.right)

    @property
    def empty(self) -> bool:
        return min(self.size) <= 0

    def grown(self, margin: int) -> Box:
        return Box(self.top - margin, self.left - margin, self.bottom + margin, self.right + margin)

    def grown_in(self, whole: Box, margin: int, wraps: tuple[bool, bool]) -> Box:
        """With a margin, as far as the `whole` reaches, or all the way around where that wraps."""
        rows, columns = (whole if around else self.grown(margin) & whole for around in wraps)
        return Box(rows.top, columns.left, rows.bottom, columns.right)

    def moved(self, down: int, across: int) -> Box:
        return Box(self.top + down, self.left + across, self.bottom + down, self.right + across)

    def within(self, other: Box) -> Box:
        """The same pixels, counted from the other box's corner."""
        return self.moved(-other.top, -other.left)

    def parts_in(self, size: tuple[int, ...]) -> list[tuple[Box, tuple[int, int]]]:
        """If it reaches across the joints of a tile: each part on the tile, and its corner in this box."""
        copies = (self.moved(*shift) for shift in product(*((-period, 0, period) for period in size[:2])))
        parts = ((copy & Box.of(size), copy) for copy in copies)
        return [(part, part.within(copy)[:2]) for part, copy in parts if not part.empty]

    def lies_in(self, size: tuple[int, ...], wraps: tuple[bool, bool]) -> Array:
        """Which of its pixels lie in a picture, which has no end along an axis that wraps."""
        rows, columns = (
            wrap | ((places >= 0) & (places < side))
            for places, side, wrap in zip(np.ogrid[self.slices], size, wraps)
        )
        return rows & columns

    def cut(self, array: Array) -> Array:
        """A copy of this part of a picture, which repeats beyond its edges."""
        rows, columns = np.ogrid[self.slices]
        return array[rows % array.shape[0], columns % array.shape[1]]

    def __and__(self, other: Box) -> Box:
        return Box(*map(max, self[:2], other[:2]), *map(min, self[2:], other[2:]))

    def bands(self, pixels: int = BAND_PIXELS) -> list[Box]:
        """Split into runs of whole rows, so that temporary arrays stay small.

        On much smaller ones, NumPy's calls are so short that two threads are slower than one.
        """
        rows = max(1, pixels // self.size[1])
        return [
            Box(top, self.left, min(top + rows, self.bottom), self.right)
            for top in range(self.top, self.bottom, rows)
        ]
