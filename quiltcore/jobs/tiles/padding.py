"""A sheet whose tiles have their edge pixels repeated around them, so that filtering mixes no two tiles."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from quiltcore.imaging.arrays import Array
from quiltcore.imaging.boxes import Box
from quiltcore.quilt import Quilt, checked_offset
from quiltcore.render.renderer import part_of
from quiltcore.schema.tile_sets import SheetLayout


class PaddedSheet(Quilt):
    """It reads everything from the `bare` sheet, and has that touched up."""

    def __init__(self, bare: Quilt, layout: SheetLayout) -> None:
        assert bare.editor
        vars(self).update(vars(bare.revised(bare.pieces, bare.editor)))
        self.shape, self._bare, self._layout = layout.size, bare, layout
        self._rows, self._columns = (np.array(layout.unpadded_lines(axis)) for axis in (0, 1))

    def renderer(self, other: Any, **how: Any) -> Any:
        draw = self._bare.renderer(other, **how)
        return lambda box=None: self._padded(draw, box)

    def seams_in(self, box: Sequence[int] | None) -> Array:
        return self._padded(self._bare.seams_in, box)

    def outlines_in(self, box: Sequence[int] | None = None) -> Array:
        return self._padded(self._bare.outlines_in, box)

    def origins_in(self, box: Box) -> Array:
        return self._padded(self._bare.origins_in, box, axis=1)

    def painted(self) -> Array:
        return self._bare.painted()[np.ix_(self._rows, self._columns)]

    def redo(self, mask: Any, seed: int | None = None) -> Quilt:
        return PaddedSheet(self._bare.redo(self._unpadded(mask), seed), self._layout)

    def clone(self, mask: Any, offset: Sequence[int], seed: int | None = None) -> Quilt:
        start = np.argwhere(self._checked_mask(mask))[0]
        end = (start + checked_offset(offset, self.shape)) % self.shape
        offset = [lines[b] - lines[a] for lines, a, b in zip((self._rows, self._columns), start, end)]
        return PaddedSheet(self._bare.clone(self._unpadded(mask), offset, seed), self._layout)

    def avoid_in_sample(self, masks: Any, seed: int | None = None) -> Quilt:
        return PaddedSheet(self._bare.avoid_in_sample(masks, seed), self._layout)

    def _padded(self, read: Callable[[Box], Array], box: Sequence[int] | None, axis: int = 0) -> Array:
        down, across = part_of(self.shape, box).slices
        rows, columns = self._rows[down], self._columns[across]
        part = read(Box(rows[0], columns[0], rows[-1] + 1, columns[-1] + 1))
        return part.take(rows - rows[0], axis).take(columns - columns[0], axis + 1)

    def _unpadded(self, mask: Any) -> Array:
        rows, columns = np.nonzero(self._checked_mask(mask))
        bare = np.zeros(self._bare.shape, bool)
        bare[self._rows[rows], self._columns[columns]] = True
        return bare
