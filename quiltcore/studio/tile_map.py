"""A tile set, laid as a game would lay it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from quiltcore import TileSet

_MAP_SIDE = 2048  # pixels, which the map keeps to if it can
_FEWEST_CELLS, _MOST_CELLS = 4, 8
_ISLAND, _COAST = 0.36, 0.1  # its radius, and how much that varies, as shares of the map's side
_CENTRES = {1: [(0.5, 0.5)], 2: [(0.35, 0.35), (0.65, 0.65)], 3: [(0.3, 0.3), (0.4, 0.72), (0.72, 0.45)]}


@dataclass(frozen=True)
class TileMap:
    """The `numbers` of the tiles on a map."""

    tiles: TileSet
    numbers: np.ndarray

    @classmethod
    def of(cls, tiles: TileSet, is_terrain: bool) -> TileMap:
        """A field of tiles at random, or an island of each further ground."""
        rng = np.random.default_rng(tiles.sheet.seed)
        count = min(max(_MAP_SIDE // max(tiles.layout.tile), _FEWEST_CELLS), _MOST_CELLS) + 1
        if is_terrain:
            corners, centres = np.zeros((count, count), int), _CENTRES[tiles.corners.max()]
            for ground, centre in enumerate(centres, 1):
                distances = np.hypot(
                    *(np.indices(corners.shape) / (count - 1) - np.reshape(centre, (2, 1, 1)))
                )
                radii = (_ISLAND + rng.uniform(-_COAST, _COAST, corners.shape)) / len(centres) ** 0.4
                corners[distances < radii] = ground
        else:
            corners = rng.integers(tiles.corners.max() + 1, size=(count, count))
        return cls(tiles, tiles.choose(corners, tiles.sheet.seed))

    @property
    def shape(self) -> tuple[int, int]:
        (rows, columns), (height, width) = self.numbers.shape, self.tiles.layout.tile
        return rows * height, columns * width

    def laid(self, sheet: np.ndarray) -> np.ndarray:
        return self.tiles.lay(self.numbers, sheet)

    def on_sheet(self, mask: np.ndarray) -> np.ndarray:
        """What a mask of the map covers of any copy of each tile."""
        layout = self.tiles.layout
        cells = mask.reshape(len(self.numbers), layout.tile[0], -1, layout.tile[1]).swapaxes(1, 2)
        tiles = np.array([cells[self.numbers == number].any(axis=0) for number in range(len(layout.corners))])
        return tiles.reshape(*layout.grid, *layout.tile).swapaxes(1, 2).reshape(layout.size)

    def clone_on_sheet(self, mask: np.ndarray, offset: Sequence[int]) -> tuple[np.ndarray, tuple[int, int]]:
        """A clone's mask and offset on the sheet. Of a stroke across several tiles, its middle one counts."""
        tile, marked = np.array(self.tiles.layout.tile), np.argwhere(mask)
        middle = marked[len(marked) // 2]
        own = np.zeros_like(mask)
        own[tuple(marked[(marked // tile == middle // tile).all(1)].T)] = True

        def on_sheet(point: np.ndarray) -> np.ndarray:
            number = self.numbers[tuple(point // tile)]
            return np.array(divmod(number, self.tiles.layout.grid[1])) * tile + point % tile

        source = np.clip(middle + offset, 0, np.subtract(self.shape, 1))
        down, across = (on_sheet(source) - on_sheet(middle)).tolist()
        return self.on_sheet(own), (down, across)
