"""The search's first stage: the cost of every position at once, tile by tile."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from quiltcore.imaging.arrays import Array
from quiltcore.imaging.boxes import Box
from quiltcore.imaging.kernels import HAS_QUICK_BLAS
from quiltcore.schema.options import Pair
from quiltcore.search.tiles import Tiling, Transformed, Unrolled, can_unroll

FAST_TILE, EXACT_TILE = 80, 640
EXACT_CELLS = 2048
UNROLLED_GAIN = 4  # about how many times as quick as the FFT it is
FEW_SCORES = 600  # are sooner sorted whole
BATCH_AREA = 1 << 18  # of tiles scanned at once, to stay in the cache


class Scan:
    """Positions a few pixels apart are the same patch to the eye, so each cell fields only its best."""

    def __init__(
        self,
        planes: Array,
        valid: Array,
        sheets: Sequence[Box],
        patch: Pair,
        area: int | None = None,
        cells: int = EXACT_CELLS,
    ) -> None:
        """A patch scans tiles of about `area` pixels in all, or every tile, and fields about `cells`."""
        spans = [Box.around(valid[box.slices]).moved(box.top, 0) for box in sheets if valid[box.slices].any()]
        longest = EXACT_TILE if area is None else min(FAST_TILE, math.isqrt(area))
        extent = [max(span.size[axis] for span in spans) for axis in (0, 1)]
        rows, columns = (_share(length, max(longest - side, 2 * side)) for length, side in zip(extent, patch))
        tiles = [
            Box(top, left, top + rows, left + columns) & span
            for span in spans
            for top in range(span.top, span.bottom, rows)
            for left in range(span.left, span.right, columns)
        ]
        tiles = [tile for tile in tiles if valid[tile.slices].any()]
        self._corners = np.array([tile[:2] for tile in tiles])
        self._sheets = np.searchsorted([box.top for box in sheets], self._corners[:, 0], "right") - 1
        tiling = Tiling(patch, (rows, columns), (1, 1))
        tile_area = math.prod(tiling.transform)
        self._scanned = len(tiles) if area is None else min(len(tiles), max(2, area // tile_area))
        self._group = max(1, BATCH_AREA // (self._scanned * tile_area))

        side = max(1, round(math.sqrt(self._scanned * rows * columns / cells)))
        self._cell = (min(side, patch[0], rows), min(side, patch[1], columns))
        tiling = tiling._replace(cell=self._cell)
        self._middles = self._corners + np.array(tiling.in_whole_cells) // 2
        covered = [
            planes[:, tile.top : tile.bottom + patch[0] - 1, tile.left : tile.right + patch[1] - 1]
            for tile in tiles
        ]
        self._exact = area is None
        small = not self._exact and can_unroll(covered, tiling)  # the exact search keeps its maps
        self._tiles = (Unrolled if small and HAS_QUICK_BLAS else Transformed)(covered, tiling)
        # For each patch, in values transformed. Batches follow it, so it may not depend on NumPy's build.
        self.work = self._scanned * tile_area * len(planes) // (UNROLLED_GAIN if small else 1)
        barred = np.full((len(tiles), *tiling.in_whole_cells), np.inf, np.float32)
        for number, tile in enumerate(tiles):
            barred[number][Box.of(tile.size).slices][valid[tile.slices]] = 0
        self._barred = np.ascontiguousarray(tiling.in_cells(barred))
        self._cell_corners = (
            np.indices(self._barred.shape[1:3]).reshape(2, -1) * np.array(self._cell)[:, None]
        )

    def __call__(
        self, templates: Array, rng: np.random.Generator, near: Array | None, ranks: Array | None = None
    ) -> tuple[Array, Array, Array]:
        """The row, the column and the correlation of each cell's best position, as (count, cells)."""
        tiles, group = self._choose_tiles(len(templates), rng, near, ranks), self._group
        found = [
            self._cell_winners(
                templates[first : first + group], None if tiles is None else tiles[first : first + group]
            )
            for first in range(0, len(templates), group)
        ]
        best, costs = found[0] if len(found) == 1 else map(np.concatenate, zip(*found))
        corners = self._corners[None] if tiles is None else self._corners[tiles]
        down, across = np.divmod(best, self._cell[1])
        rows = corners[..., :1] + self._cell_corners[0] + down
        columns = corners[..., 1:] + self._cell_corners[1] + across
        # A cell with no valid position may lie beyond the sample.
        possible = np.isfinite(costs)
        count = len(templates)
        return (
            (rows * possible).reshape(count, -1),
            (columns * possible).reshape(count, -1),
            costs.reshape(count, -1),
        )

    def _choose_tiles(
        self, count: int, rng: np.random.Generator, near: Array | None, ranks: Array | None
    ) -> Array | None:
        """Which tiles each patch scans, or None for all of them."""
        if self._scanned == len(self._corners):
            return None
        order = rng.random((count, len(self._corners)))
        if ranks is not None:
            order += ranks[:, self._sheets]
        if near is not None:
            # Half of the tiles are the nearest. The rest stay random, which gives flipped pages a chance.
            nearest = lowest(np.square(self._middles - near[:, None]).sum(-1), (self._scanned + 1) // 2)
            np.put_along_axis(order, nearest, -1, 1)
        return lowest(order, self._scanned)

    def _cell_winners(self, templates: Array, tiles: Array | None) -> tuple[Array, Array]:
        sums = self._tiles.correlate(templates, tiles)
        cells = np.add(sums, self._barred[tiles], order="C").reshape(-1, math.prod(self._cell))
        best = _lowest_in_turns(cells) if self._exact else cells.argmin(1)
        shape = (*sums.shape[:2], -1)
        return best.reshape(shape), cells[np.arange(len(cells)), best].reshape(shape)


def _lowest_in_turns(cells: Array) -> Array:
    """Where each cell's lowest cost is. Among equal ones, the cells take turns.

    In flat colour, `argmin` gives every cell's first position, and a drawing's shapes run on into bars.
    """
    best = cells.argmin(1)
    equal = np.flatnonzero(cells == cells[np.arange(len(cells)), best][:, None])
    starts = np.searchsorted(equal, np.arange(len(cells) + 1) * cells.shape[1])
    return equal[starts[:-1] + np.arange(len(cells)) % np.diff(starts)] % cells.shape[1]


def _share(length: int, most: int) -> int:
    """The length of each of the fewest equal parts that are at most `most` long."""
    return math.ceil(length / math.ceil(length / most))


def lowest(scores: Array, count: int) -> Array:
    """Where each row's lowest scores are, in order, and the first of equal ones first.

    `argpartition` leaves both to the processor and to NumPy's version, and a seed would not travel.
    """
    if scores.size <= FEW_SCORES:
        return scores.astype(np.float32).argsort(1, "stable")[:, :count]
    bits = scores.astype(np.float32).view(np.int32)
    keys = (bits ^ (bits >> 31) & 0x7FFFFFFF).astype(np.int64) << 32 | np.arange(scores.shape[1])
    return np.sort(np.partition(keys, count - 1, 1)[:, :count], 1) & 0xFFFFFFFF
