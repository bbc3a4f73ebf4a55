"""What a touch-up has changed of a map, and how far its light may change with it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from quiltcore.engine.canvas import Canvas
from quiltcore.imaging.arrays import Array
from quiltcore.imaging.boxes import Box
from quiltcore.imaging.filters import block_sums, box_sum, dilate, enlarge

FADE_CELLS = 5  # over which a correction of tone dies away


@dataclass(frozen=True)
class Revision:
    """Levelling and shade reach far. So they are kept as they were, and only amended near the change."""

    box: Box  # on the canvas
    before: Canvas  # what that box held
    cell: int
    nearness: Array  # for each cell of the box: 1 on the change, and 0 from some way off

    @classmethod
    def between(cls, before: Canvas, after: Canvas, reach: int) -> Revision:
        """Tones may change within `reach` pixels of where the two differ. They must differ."""
        changed, whole = before.source != after.source, Box.of(before.size)
        cell = max(1, reach // FADE_CELLS)
        box = Box.around(changed)
        near = box.grown(FADE_CELLS * cell)
        down, across = (
            wraps and (near[axis] < 0 or near[axis + 2] > whole[axis + 2])
            for axis, wraps in enumerate(before.wraps)
        )
        wraps = down, across
        box = box.grown_in(whole, FADE_CELLS * cell, wraps)
        cells = dilate(block_sums(changed[box.slices], (cell, cell)) > 0, (2, 2), wraps)
        nearness = box_sum(cells, (1, 1), wraps) / box_sum(np.ones_like(cells), (1, 1), wraps)
        return cls(box, Canvas(before.source[box.slices].copy(), wraps), cell, nearness)

    def fade(self, part: Box) -> Array:
        """The share of an amendment that counts, in a part of `box`."""
        return enlarge(self.nearness, (self.cell, self.cell), part.size, part.within(self.box)[:2]).clip(0, 1)
