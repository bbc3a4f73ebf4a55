"""What a touch-up has changed of a map, and how far its light may change with it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from quiltcore.engine.canvas import Canvas
from quiltcore.imaging.arrays import Array
from quiltcore.imaging.boxes import Box
from quiltcore.imaging.filters import block_sums, box_sum, dilate, enlarge
from quiltcore.schema.options import Pair

FADE_CELLS = 5  # over which a correction of tone dies away


@dataclass(frozen=True)
class Revision:
    """Levelling and shade reach far. So they are kept as they were, and only amended near the change."""

    box: Box  # on the canvas. It may reach across a tile's joint
    before: Canvas  # what that box held
    cell: int
    nearness: Array  # for each cell of the box: 1 on the change, and 0 from some way off

    @classmethod
    def between(cls, before: Canvas, after: Canvas, reach: int) -> Revision:
        """Tones may change within `reach` pixels of where the two differ. They must differ."""
        changed, cell = before.source != after.source, max(1, reach // FADE_CELLS)
        box, wraps = Box.near(changed, FADE_CELLS * cell, before.wraps)
        cells = dilate(block_sums(box.cut(changed), (cell, cell)) > 0, (2, 2), wraps)
        nearness = box_sum(cells, (1, 1), wraps) / box_sum(np.ones_like(cells), (1, 1), wraps)
        return cls(box, Canvas(box.cut(before.source), wraps), cell, nearness)

    def within(self, wanted: Box, size: Pair) -> Iterator[tuple[Box, Box]]:
        """What it covers of a box on a canvas of this size: there, and counted from its own corner."""
        for part, corner in self.box.parts_in(size):
            if not (shared := part & wanted).empty:
                yield shared, shared.within(part).moved(*corner)

    def fade(self, part: Box) -> Array:
        """The share of an amendment that counts, in a part that is counted from its own corner."""
        return enlarge(self.nearness, (self.cell, self.cell), part.size, part[:2]).clip(0, 1)
