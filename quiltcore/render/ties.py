"""What the tiles of a sheet have in common, so that they fit in any order (Lagae and Dutré 2006)."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from quiltcore.arrays import Array
from quiltcore.boxes import Box
from quiltcore.options import Pair

# The parts of a tile, by whether they lie between its corners: down, and across.
CORNER, LEVEL_EDGE, UPRIGHT_EDGE, MIDDLE = (0, 0), (0, 1), (1, 0), (1, 1)


class Ties(NamedTuple):
    """A sheet that wraps. `colours` are those of each tile's top left corner, 0 or 1, as (rows, columns)."""

    tile: Pair
    colours: Array

    @property
    def size(self) -> Pair:
        return self.colours.shape[0] * self.tile[0], self.colours.shape[1] * self.tile[1]

    def kinds(self, part: Pair) -> Array:
        """A number for this part of each tile. Parts with one number must be alike."""
        if part == MIDDLE:
            return np.arange(self.colours.size).reshape(self.colours.shape)
        return 2 * self.colours + np.roll(self.colours, np.negative(part), (0, 1))

    def places(self, part: Pair) -> Array:
        """For each tile, the top left of a window of its size that has this part in the middle."""
        return np.argwhere(np.ones(self.colours.shape)) * self.tile - np.subtract(1, part) * self.tile // 2


class TiedField:
    """A smooth field on a sheet, bent so that corners and edges of one kind have the same values.

    Each edge gets the mean of its kind, and a Coons patch carries the difference across the tile.
    """

    def __init__(self, rows: Callable[[int, int], Array], ties: Ties) -> None:
        """`rows` gives a run of the field's rows, as (planes, rows, columns)."""
        self._rows, self._tile = rows, ties.tile
        (height, width), (down, across) = ties.tile, ties.colours.shape
        level, upright = [], []
        for band in Box.of(ties.size).bands():
            field = rows(band.top, band.bottom).reshape(-1, band.size[0], across, width)
            level.append(field[:, np.isin(np.arange(band.top, band.bottom) % height, (0, height - 1))])
            upright.append(field[..., :: width - 1].copy())
        # Each tile's first and last row, and column, as (*tiles, side, planes, pixels).
        levels = np.concatenate(level, 1).reshape(-1, down, 2, across, width).transpose(1, 3, 2, 0, 4)
        uprights = np.concatenate(upright, 1).reshape(-1, down, height, across, 2).transpose(1, 3, 4, 0, 2)

        def lack(values: Array, part: Pair, onward: Pair) -> Array:
            """Of the mean of their kind, for a part that belongs to the tile that lies so far `onward`."""
            kinds, result = np.roll(ties.kinds(part), np.negative(onward), (0, 1)), -values
            for kind in np.unique(kinds):
                result[kinds == kind] += values[kinds == kind].mean(0)
            return result

        corners = {end: lack(levels[:, :, end[0], :, -end[1], None], CORNER, end) for end in np.ndindex(2, 2)}
        self._levels, self._uprights = [], []
        for side in (0, 1):
            slope = _between(corners[side, 0], corners[side, 1], _shares(width))
            self._levels.append(slope + lack(levels[:, :, side] + slope, LEVEL_EDGE, (side, 0)))
            slope = _between(corners[0, side], corners[1, side], _shares(height))
            self._uprights.append(lack(uprights[:, :, side] + slope, UPRIGHT_EDGE, (0, side)))

    def rows(self, first: int, stop: int) -> Array:
        height, width = self._tile
        tiles, within = np.divmod(np.arange(first, stop), height)
        top, bottom = (side[tiles] for side in self._levels)
        left, right = (side[tiles, :, :, within, None] for side in self._uprights)
        bend = _between(top, bottom, _shares(height)[within, None, None, None])
        bend += _between(left, right, _shares(width))
        return self._rows(first, stop) + bend.transpose(2, 0, 1, 3).reshape(bend.shape[2], stop - first, -1)


def _between(start: Array, end: Array, shares: Array) -> Array:
    return start + (end - start) * shares


def _shares(length: int) -> Array:
    return np.linspace(0, 1, length, dtype=np.float32)
