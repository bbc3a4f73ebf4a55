"""Set a tile set up, and lay its tiles out for the preview.

The job's `size` is that of the sheet, which has a `grid` of tiles. It may have `variants`, and a terrain.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from gimp_plugin.link.protocol import Header
from gimp_plugin.worker.inputs import Inputs
from gimp_plugin.worker.result import Result
from quiltcore import TileSet, make_tile_set

_MAP_SIDE = 2048  # pixels, which the map keeps to if it can
_FEWEST_CELLS, _MOST_CELLS = 4, 8
_ISLAND, _COAST = 0.36, 0.1  # its radius, and how much that varies, as shares of the map's side


@dataclass(frozen=True)
class TileMap:
    """A map as a game would lay it: the `numbers` of its tiles."""

    tiles: TileSet
    numbers: np.ndarray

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


def run_tile_set(job: Header, inputs: Inputs, options: dict[str, Any]) -> Result:
    size = job["size"][0] // job["grid"][0], job["size"][1] // job["grid"][1]
    sample, *terrain = inputs.sources(inputs.order[0])
    if terrain:
        options["sample_mask"] = [options["sample_mask"], inputs.selected("terrain_selection")]
        if "height" in inputs.roles:
            options["heights"] = inputs.sources(inputs.roles.index("height"))
    tiles = make_tile_set(sample, size, job["variants"], *terrain, **options)

    rng = np.random.default_rng(tiles.sheet.seed)
    count = min(max(_MAP_SIDE // max(size), _FEWEST_CELLS), _MOST_CELLS) + 1
    if terrain:
        distances = np.hypot(*(np.indices((count, count)) / (count - 1) - 0.5))
        corners = distances < _ISLAND + rng.uniform(-_COAST, _COAST, distances.shape)
    else:
        corners = rng.integers(tiles.corners.max() + 1, size=(count, count))
    return Result(
        tiles.sheet, lambda sample: sample, tile_map=TileMap(tiles, tiles.choose(corners, tiles.sheet.seed))
    )
