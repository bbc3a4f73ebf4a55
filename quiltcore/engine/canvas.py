"""The result in the making: for each pixel, the index in the atlas that it is copied from."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from quiltcore.imaging.arrays import Array
from quiltcore.schema.options import Pair

OPEN = -1  # still to be painted
VOID = -2  # never painted and never matched: beyond the edge, or masked off

Span = tuple[slice, slice]  # along one axis: on the canvas, and in the patch


@dataclass
class Canvas:
    """`fixed` marks the settled pixels that must stay. `places` are (count, 2) top-left corners."""

    source: Array
    wraps: tuple[bool, bool] = (False, False)
    fixed: Array | None = None
    corner: Pair = (0, 0)  # where it lies in the result
    miniature_of: tuple[int, Pair] | None = None  # the factor by which it was shrunk, and its size before

    @classmethod
    def blank(cls, size: Pair, wraps: tuple[bool, bool] = (False, False)) -> Canvas:
        return cls(np.full(size, OPEN, np.int32), wraps)

    @property
    def size(self) -> Pair:
        return self.source.shape[0], self.source.shape[1]

    def windows(self, layer: Array, places: Array, patch: Pair, beyond: float = 0) -> Array:
        """What lies under each patch in an array of the canvas's size, as (count, ..., rows, columns)."""
        found = np.full((len(places), *layer.shape[:-2], *patch), beyond, layer.dtype)
        for number, (rows, patch_rows), (columns, patch_columns) in self._parts(places, patch):
            found[number, ..., patch_rows, patch_columns] = layer[..., rows, columns]
        return found

    def read(self, places: Array, patch: Pair) -> Array:
        return self.windows(self.source, places, patch, VOID)

    def write(self, places: Array, windows: Array, taken: Array) -> None:
        for number, (rows, patch_rows), (columns, patch_columns) in self._parts(places, windows.shape[1:]):
            part = number, patch_rows, patch_columns
            np.copyto(self.source[rows, columns], windows[part], where=taken[part])

    def probe(self, points: Array) -> Array:
        """The index at each (row, column) of `points`, which may lie anywhere."""
        wrapped: Array = points % self.size
        inside = ((wrapped == points) | self.wraps).all(-1)
        return np.where(inside, self.source[wrapped[..., 0], wrapped[..., 1]], VOID)

    def _parts(self, places: Array, patch: tuple[int, ...]) -> list[tuple[int, Span, Span]]:
        """The rectangles where each patch meets the canvas."""
        height, width = self.size
        return [
            (number, rows, columns)
            for number, (top, left) in enumerate(places.tolist())
            for rows in _spans(top, patch[0], height, self.wraps[0])
            for columns in _spans(left, patch[1], width, self.wraps[1])
        ]


@lru_cache(maxsize=4096)
def _spans(start: int, length: int, limit: int, wraps: bool) -> list[Span]:
    spans = []
    for origin in range(start % limit, -length, -limit) if wraps else (start,):
        low, high = max(origin, 0), min(origin + length, limit)
        if low < high:
            spans.append((slice(low, high), slice(low - origin, high - origin)))
    return spans
