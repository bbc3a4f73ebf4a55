"""The border between two grounds, which goes around whole stones.

1. Interpolate each tile's four corners, and add a wobble that is the same along the edges of all tiles.
2. Take the joints of the ground that has the larger elements.
3. Let each ground spread from where it is wanted. Crossing a stone is nearly free, and crossing a joint is
   dear, so the two meet in the joints (geodesic segmentation: Criminisi et al. 2008). The edges go first,
   on their own, so that all tiles agree there.
4. Let the tufts of the other ground fray that line by a few pixels.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from quiltcore.engine.run import Run
from quiltcore.imaging.arrays import Array
from quiltcore.imaging.filters import blur, soften
from quiltcore.sample.elements.record import elements_of
from quiltcore.sample.features import standardized
from quiltcore.sample.prepared import Sample
from quiltcore.schema.options import Pair


@dataclass(frozen=True)
class Tuning:
    plateau: float = 0.12  # of a tile, by each edge: the border crosses that edge squarely
    wobble: float = 0.24  # how far the border strays from a smooth curve
    waves: int = 3  # the most that it makes in a tile
    finest: float = 1 / 128  # of a tile: finer relief is grain
    broadest: float = 1 / 10  # and broader relief is no tuft
    joints_cost: float = 5  # of crossing a tile. Less takes whole groups of stones, and more cuts stones
    stones_cost: float = 0.4  # the same for all else. Without it, a ground leaks through a gap in a joint
    fringe: float = 1 / 64  # of a tile: how far tufts reach over the border
    sweeps: int = 3  # each lets a ground spread around one more corner


TUNING = Tuning()


@dataclass(frozen=True)
class Border:
    tile: Pair
    wanted: Array  # for each tile, how much each pixel calls for the second ground: (rows, columns, *tile)
    stony: int  # which ground has the larger stones
    costs: Array  # of crossing each pixel of its atlas
    tufts: Array  # the relief of the other's atlas

    @classmethod
    def of(cls, run: Run, grounds: Sequence[Sample], corners: Array, tile: Pair) -> Border:
        """`corners` are (rows, columns, 4)."""
        # A pattern's elements have not been looked for yet.
        found = [
            ground.elements
            or (run.settings.elements == "auto" and elements_of(ground.sources, ground.atlas, run.alpha))
            for ground in grounds
        ]
        stony = int(np.argmax([each.usual_area if each else 0 for each in found]))
        usable, elements = grounds[stony].usable, found[stony]
        joints = ~elements.bodies if elements else ~usable
        shares = joints / np.float32(joints[usable].mean() + 1e-6)
        costs = (TUNING.stones_cost + TUNING.joints_cost * shares) / min(tile)
        return cls(
            tile, _wanted(corners, tile, run.rng), stony, costs, _relief(grounds[1 - stony], min(tile))
        )

    def second_ground(self, sources: Sequence[Array], cell: int) -> Array:
        """Where it covers the first, given the map of each. It splits no `cell` of pixel art."""
        second = np.empty(sources[0].shape, bool)
        (height, width), fringe = self.tile, int(TUNING.fringe * min(self.tile))
        # All tiles have the same band around them. Its first row and column stand for each edge.
        top, left = (self.costs.take(line) for line in (sources[self.stony][0], sources[self.stony][:, 0]))
        for row, column in np.ndindex(self.wanted.shape[:2]):
            part = np.s_[row * height : (row + 1) * height, column * width : (column + 1) * width]
            wanted = self.wanted[row, column].copy()
            if wanted.min() == wanted.max():
                second[part] = wanted > 0.5
                continue
            for edges, costs in (
                (wanted[:: height - 1], top[:width]),
                (wanted.T[:: width - 1], left[:height]),
            ):
                edges[:] = [_segmented(edge[None], costs[None])[0] for edge in edges]
            inside = _segmented(wanted, self.costs.take(sources[self.stony][part]))
            wanted[1:-1, 1:-1] = inside[1:-1, 1:-1]
            tufts = np.tanh(self.tufts.take(sources[1 - self.stony][part])) * (0.49 if self.stony else -0.49)
            wanted[1:-1, 1:-1] = blur(wanted, fringe, np.ones(self.tile, np.float32))[1:-1, 1:-1]
            second[part] = wanted > 0.5 + tufts
        # Each cell goes by its pixel that is nearest to the tile's edges, where the tiles agree.
        tops, lefts = (np.arange(size) // cell * cell for size in self.wanted.shape[:2] * np.array(self.tile))
        rows, columns = (
            starts + (cell - 1) * (starts % side >= side / 2)
            for starts, side in zip((tops, lefts), self.tile)
        )
        return second[rows][:, columns]


def _segmented(wanted: Array, costs: Array) -> Array:
    """Where the second ground arrives first. Each starts the sooner, the more it is wanted."""
    arrivals = np.stack([wanted, 1 - wanted]).astype(np.float64)
    for _ in range(TUNING.sweeps):
        for axis in (1, 2, 1, 2):
            travelled = np.cumsum(costs[None], axis) - costs / 2
            arrivals = np.flip(travelled + np.minimum.accumulate(arrivals - travelled, axis), axis)
            costs = np.flip(costs, axis - 1)
    return arrivals[1] < arrivals[0]


def _relief(ground: Sample, tile: int) -> Array:
    """In standard deviations. Without a height map, bright counts as high."""
    pictures = [source.picture if source.height is None else source.height for source in ground.sources]
    planes = standardized(pictures, [source.visible for source in ground.sources], alpha=False)
    plane, usable = np.nan_to_num(ground.atlas.stack([each[:3].mean(0) for each in planes])), ground.usable
    fine, broad = (
        soften(plane, max(1, round(share * tile)), usable, 1) for share in (TUNING.finest, TUNING.broadest)
    )
    return np.where(usable, fine - broad, 0) / ((fine - broad)[usable].std() + 1e-6)


def _wanted(corners: Array, tile: Pair, rng: np.random.Generator) -> Array:
    down, across = (
        np.interp((np.arange(side) + 0.5) / side, (TUNING.plateau, 1 - TUNING.plateau), (0, 1)).astype(
            np.float32
        )
        for side in tile
    )
    shares = np.stack(
        [np.outer(rows, columns) for rows in (1 - down, down) for columns in (1 - across, across)]
    )
    wanted = np.einsum("rck,khw->rchw", corners.astype(np.float32), shares)
    inside = np.outer(*(np.sqrt(4 * each * (1 - each)) for each in (down, across)))
    shared = _wobble(down, across, rng)
    for each in wanted.reshape(-1, *tile):
        wobble = np.sqrt(1 - inside**2) * shared + inside * _wobble(down, across, rng)
        each += TUNING.wobble * wobble * 4 * each * (1 - each)
    return wanted


def _wobble(down: Array, across: Array, rng: np.random.Generator) -> Array:
    """Smooth noise with a spread of 1, which wraps, at these shares of a tile."""
    waves = np.arange(-TUNING.waves, TUNING.waves + 1)
    strengths = 1 / np.maximum(np.hypot(waves[:, None], waves), 1) * (waves[:, None] | waves).astype(bool)
    spectrum = (
        strengths * np.exp(2j * np.pi * rng.random(strengths.shape)) / np.sqrt(np.square(strengths).sum() / 2)
    )
    rows, columns = (np.exp(2j * np.pi * np.outer(each, waves)) for each in (down, across))
    return np.einsum("ha,ab,wb->hw", rows, spectrum, columns, optimize=True).real.astype(np.float32)
