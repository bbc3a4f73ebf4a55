"""What a window of the canvas shows of the sample's elements."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from quiltcore.engine.canvas import VOID, Canvas
from quiltcore.imaging.arrays import Array
from quiltcore.imaging.boxes import Box
from quiltcore.imaging.filters import dilate, pad, slide
from quiltcore.sample.elements.record import Elements
from quiltcore.sample.elements.regions import outlines


class Window:
    """A piece is what shows of one element under one shift. Its key names both."""

    def __init__(self, elements: Elements, canvas: Canvas, box: Box, step: int = 1) -> None:
        """It holds only every `step`-th row and column of the box."""
        self._elements, self._canvas, self.box, self.step = elements, canvas, box, step
        self._place, self._width = np.array([box[:2]]), elements.labels.shape[1]
        self.source = self.of(canvas.source, VOID)
        self.size = self.source.shape

    def of(self, layer: Array, beyond: int = 0) -> Array:
        """The same window of an array of the canvas's size."""
        if self.step == 1:
            return self._canvas.windows(layer, self._place, self.box.size, beyond)[0]
        rows, columns = (np.arange(self.box[axis], self.box[axis + 2], self.step) for axis in (0, 1))
        (height, width), wraps = self._canvas.size, self._canvas.wraps
        found = layer[np.ix_(rows % height, columns % width)]
        found[(rows % height != rows) > wraps[0]] = found[:, (columns % width != columns) > wraps[1]] = beyond
        return found

    def paint(self, indices: Array, where: Array) -> None:
        """On the canvas, for a `step` of 1. The window goes on showing what was there."""
        self._canvas.write(self._place, indices[None], (where & ~self.fixed)[None])

    @cached_property
    def fixed(self) -> Array:
        beyond = self.source < 0
        return beyond if self._canvas.fixed is None else beyond | self.of(self._canvas.fixed)

    @cached_property
    def bodies(self) -> Array:
        return self._elements.bodies.take(self.source, mode="clip") & (self.source >= 0)

    @cached_property
    def labels(self) -> Array:
        return self._elements.labels.take(self.source, mode="clip") * (self.source >= 0)

    @cached_property
    def shifts(self) -> Array:
        """The index that each pixel's patch has at the window's corner."""
        rows, columns = (np.arange(0, side, self.step, dtype=np.int32) for side in self.box.size)
        return self.source - columns - rows[:, None] * self._width

    @property
    def seams(self) -> Array:
        return outlines(self.shifts)

    def pieces_at(self, places: Array) -> Array:
        """`places` are in the flattened window."""
        labels = self._elements.labels.take(self.source.take(places), mode="clip")
        return self.shifts.take(places).astype(np.int64) * len(self._elements.areas) + labels

    def on_canvas(self, places: Array) -> Array:
        """From places in the flattened window to (count, 2)."""
        return np.stack(np.divmod(places, self.size[1]), 1) * self.step + self.box[:2]

    def pieces_in(self, mask: Array) -> Array:
        return np.unique(self.pieces_at(np.flatnonzero(mask & self.bodies)))

    def bodies_of(self, pieces: Array) -> Array:
        labels = np.zeros(len(self._elements.areas), bool)
        labels[pieces % len(labels)] = True
        found = labels.take(self.labels) & self.bodies
        found[found] = among(self.pieces_at(np.flatnonzero(found)), pieces)
        return found

    def across_seams(self) -> Array:
        """Each two neighbours that a seam parts, in the flattened window, as (2, count)."""
        shifts, width = self.shifts.ravel(), self.size[1]
        above, left = (np.flatnonzero(shifts[step:] != shifts[:-step]) for step in (width, 1))
        left = left[left % width != width - 1]
        places = np.array([np.append(above, left), np.append(above + width, left + 1)])
        return places[:, (self.source.take(places) >= 0).all(0)]


def with_joints(chosen: Array, bodies: Array, joint: int) -> Array:
    """Some of the `bodies`, and the joints around them. A blur rounds off the stubs of other joints."""
    result = np.zeros(chosen.shape, bool)
    if chosen.any():
        part = (Box.around(chosen).grown(joint + 2) & Box.of(chosen.shape)).slices
        chosen, others = chosen[part], bodies[part] & ~chosen[part]
        width = 1 << math.ceil(math.log2(1.4 * joint + 1))
        near = tent_blur(chosen, width) > (1 - joint / width) ** 2 / 2
        # The outermost pixels of another stone are half joint, and would draw a fringe.
        beside = dilate(chosen, (min(joint, 2) or 1,) * 2)
        result[part] = (near & ~dilate(others, (1, 1))) | (beside & ~others)
    return result


def tent_blur(mask: Array, width: int) -> Array:
    """Two box filters of a `width` that is a power of two, which takes few additions."""
    total = pad(mask, (width - 1,) * 2, (width - 1,) * 2).astype(np.min_scalar_type(width**4))
    for _ in range(2):
        total = slide(total, (width, width), np.add)
    return total * np.float32(width**-4)


def among(values: Array, others: Array) -> Array:
    """As `np.isin`, which is slow to start."""
    others = np.append(np.sort(others, None), np.iinfo(np.int64).max)
    return others.take(others.searchsorted(values)) == values
