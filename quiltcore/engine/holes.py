"""Split a mask into holes that lie far enough apart to be filled one by one."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from quiltcore.imaging.arrays import Array
from quiltcore.imaging.boxes import Box
from quiltcore.imaging.filters import halve, pad, slide

LEVELS = 4
CELL = 1 << LEVELS  # pixels in cells that touch are of one hole
THIN = 64  # a joint no longer than this between two stretches does not show
STRETCH = 384
SPARSE = 8  # its box is at least this many times its area
LARGEST_BOX = 1 << 19  # pixels around a thin hole that are worth preparing at once


class Hole(NamedTuple):
    box: Box
    mask: Array  # within the box, which may hold parts of other holes too

    @property
    def area(self) -> int:
        return int(np.count_nonzero(self.mask))

    def thickness(self, wraps: tuple[bool, bool]) -> float:
        """About the width of the largest disc that fits in it."""
        side, mask = 1, np.tile(self.mask, [1 + each for each in wraps])
        while (
            side < min(self.box.size) and (wider := slide(mask, (side // 4 + 2,) * 2, np.logical_and)).any()
        ):
            mask, side = wider, side + side // 4 + 1
        return side * math.sqrt(2)

    def in_stretches(self) -> list[Hole]:
        """A wire across a large photograph, cut up so that it costs what its area does. Else the whole."""
        sparse = self.mask.size > max(LARGEST_BOX, SPARSE * self.area)
        if not sparse or self.thickness((False, False)) > THIN:
            return [self]
        stretches = []
        for down, across in np.ndindex(*(math.ceil(side / STRETCH) for side in self.box.size)):
            square = Box.of((STRETCH, STRETCH)).moved(down * STRETCH, across * STRETCH)
            if (part := self.mask[square.slices]).any():
                box = Box.around(part)
                stretches.append(Hole(box.moved(*square[:2]).moved(*self.box[:2]), part[box.slices]))
        return stretches


def holes_in(mask: Array, wraps: tuple[bool, bool]) -> list[Hole]:
    cells = np.concatenate([_cells(mask[top : top + 16 * CELL]) for top in range(0, len(mask), 16 * CELL)])
    holes = []
    for members in _connected(cells, wraps):
        first, stop = members.min(0), members.max(0) + 1
        own = np.zeros(stop - first, bool)
        own[tuple((members - first).T)] = True
        top, left, bottom, right = (CELL * np.concatenate([first, stop])).tolist()
        part = mask[top:bottom, left:right]
        part = part & own.repeat(CELL, 0).repeat(CELL, 1)[: part.shape[0], : part.shape[1]]
        box = Box.around(part)
        holes.append(Hole(box.moved(top, left), part[box.slices]))
    return holes


def _cells(mask: Array) -> Array:
    cells = pad(mask, (0, -mask.shape[0] % CELL), (0, -mask.shape[1] % CELL))
    for _ in range(LEVELS):
        cells = halve(cells, np.logical_or)
    return cells


def _connected(cells: Array, wraps: tuple[bool, bool]) -> list[Array]:
    """The (row, column) of the cells in each group that touches."""
    places = np.argwhere(cells)
    numbers = np.full(cells.shape, -1)
    numbers[cells] = groups = np.arange(len(places))
    beside = places[:, None] + [(0, 1), (1, -1), (1, 0), (1, 1)]
    wrapped: Array = beside % cells.shape
    others = numbers[wrapped[..., 0], wrapped[..., 1]]
    touching = (others >= 0) & ((wrapped == beside) | wraps).all(-1)
    pairs = np.stack([np.nonzero(touching)[0], others[touching]])
    while (groups[pairs[0]] != groups[pairs[1]]).any():
        # Hook each group onto a lower one that it touches, and follow the hooks to their ends.
        np.minimum.at(groups, groups[pairs].max(0), groups[pairs].min(0))
        while (groups != groups[groups]).any():
            groups = groups[groups]
    order = np.argsort(groups, kind="stable")
    return np.split(places[order], np.flatnonzero(np.diff(groups[order])) + 1)
