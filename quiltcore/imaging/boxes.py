"""Rectangles of pixels, and where in a mask they lie."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from quiltcore.imaging.arrays import Array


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

    def __and__(self, other: Box) -> Box:
        return Box(*map(max, self[:2], other[:2]), *map(min, self[2:], other[2:]))

    def bands(self, pixels: int = 1 << 18) -> list[Box]:
        """Split into runs of whole rows, so that temporary arrays stay small.

        On much smaller ones, NumPy's calls are so short that two threads are slower than one.
        """
        rows = max(1, pixels // self.size[1])
        return [
            Box(top, self.left, min(top + rows, self.bottom), self.right)
            for top in range(self.top, self.bottom, rows)
        ]
