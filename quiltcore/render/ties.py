"""What the tiles of a sheet have in common, so that they fit in any order (Lagae and Dutré 2006)."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from quiltcore.imaging.arrays import Array
from quiltcore.imaging.boxes import Box
from quiltcore.schema.options import Pair

# The parts of a tile, by whether they lie between its corners: down, and across.
CORNER, LEVEL_EDGE, UPRIGHT_EDGE, MIDDLE = (0, 0), (0, 1), (1, 0), (1, 1)
PROBES = 48  # along each side of a tile, at which its tone is read
BLOTCH_WAVES = 2  # to a tile, at most
FAINT = 0.02  # half the amplitude of such a wave, in the logarithm of the tone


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

    Each edge gets the mean of its kind, and a Coons patch carries the difference across the tile. The field
    also takes out faint, broad blotches that all tiles have in common, which would show as a grid.
    """

    def __init__(
        self, rows: Callable[[int, int], Array], tones: Callable[[Array], Array], ties: Ties
    ) -> None:
        """`rows` gives a run of the field's rows, as (planes, rows, columns).

        `tones` gives what it is added to, at some pixels, from (row or column, count) to (planes, count).
        """
        self._rows, self._tile, self._period = rows, ties.tile, ties.size[0]
        (height, width), (down, across) = ties.tile, ties.colours.shape
        level, upright, probed = [], [], []
        probes = [
            np.arange(count * PROBES) * side // PROBES for count, side in zip((down, across), ties.tile)
        ]
        for band in Box.of(ties.size).bands():
            field = rows(band.top, band.bottom)
            within = probes[0][(probes[0] >= band.top) & (probes[0] < band.bottom)] - band.top
            probed.append(field[:, within][..., probes[1]])
            field = field.reshape(-1, band.size[0], across, width)
            level.append(field[:, np.isin(np.arange(band.top, band.bottom) % height, (0, height - 1))])
            upright.append(field[..., :: width - 1].copy())
        # Each tile's first and last row, and column, as (*tiles, side, planes, pixels).
        levels = np.concatenate(level, 1).reshape(-1, down, 2, across, width).transpose(1, 3, 2, 0, 4)
        uprights = np.concatenate(upright, 1).reshape(-1, down, height, across, 2).transpose(1, 3, 4, 0, 2)

        shown = np.concatenate(probed, 1)
        shown += tones(np.reshape(np.meshgrid(*probes, indexing="ij"), (2, -1))).reshape(shown.shape)
        self._blotches = _blotches(shown.reshape(-1, down, PROBES, across, PROBES).mean((1, 3)), ties.tile)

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
        """Below the tiles that are tied, the field repeats."""
        starts = range(first - first % self._period, stop, self._period)
        runs = [self._bent(max(first - start, 0), min(stop - start, self._period)) for start in starts]
        return np.concatenate(runs, 1)

    def _bent(self, first: int, stop: int) -> Array:
        height, width = self._tile
        tiles, within = np.divmod(np.arange(first, stop), height)
        top, bottom = (side[tiles] for side in self._levels)
        left, right = (side[tiles, :, :, within, None] for side in self._uprights)
        bend = _between(top, bottom, _shares(height)[within, None, None, None])
        bend += _between(left, right, _shares(width))
        bend -= self._blotches[:, within].swapaxes(0, 1)[:, None]
        return self._rows(first, stop) + bend.transpose(2, 0, 1, 3).reshape(bend.shape[2], stop - first, -1)


def _blotches(tones: Array, tile: Pair) -> Array:
    """The longest waves of a small picture that wraps, at the size of a tile. Strong ones are a pattern's."""
    waves = np.arange(-BLOTCH_WAVES, BLOTCH_WAVES + 1)
    spectrum = np.fft.fft2(tones, norm="forward")[:, waves][..., waves]
    spectrum[:, BLOTCH_WAVES, BLOTCH_WAVES] = 0
    spectrum *= np.abs(spectrum).max(0) < FAINT
    rows, columns = (np.exp(2j * np.pi * np.outer(np.arange(side) / side, waves)) for side in tile)
    return np.einsum("ha,pab,wb->phw", rows, spectrum, columns, optimize=True).real.astype(np.float32)


def _between(start: Array, end: Array, shares: Array) -> Array:
    return start + (end - start) * shares


def _shares(length: int) -> Array:
    return np.linspace(0, 1, length, dtype=np.float32)
