"""The borders between grounds, which go around whole stones. Each ground is laid over the earlier ones.

1. Interpolate each tile's four corners, and add a wobble that is the same along the edges of all tiles.
2. Of two grounds that meet, take the joints of the one that has the larger elements.
3. Let each spread from where it is wanted. Crossing a stone is nearly free, and crossing a joint is
   dear, so the two meet in the joints (geodesic segmentation: Criminisi et al. 2008). The edges go first,
   on their own, so that all tiles agree there.
4. Let the tufts of the other ground fray that line by a few pixels. Where neither ground has elements,
   the higher of the two shows, in a broad strip around the line of step 1.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from quiltcore.engine.run import Run
from quiltcore.imaging.arrays import Array, size_of
from quiltcore.imaging.filters import soften
from quiltcore.sample.elements.record import elements_of
from quiltcore.sample.features import standardized
from quiltcore.sample.prepared import Sample
from quiltcore.schema.options import Pair
from quiltcore.schema.tile_sets import SheetLayout


@dataclass(frozen=True)
class Tuning:
    plateau: float = 0.12  # of a tile, by each edge: the border crosses that edge squarely
    wobble: float = 0.24  # how far the border strays from a smooth curve
    wobble_without_stones: float = 0.16  # more makes capes and islands, which are seen to repeat
    shared_wobble: float = 0.4  # of those, on the edges. A bay there would repeat in every tile
    waves: int = 3  # the most that it makes in a tile
    finest: float = 1 / 128  # of a tile: finer relief is grain
    broadest: float = 1 / 10  # and broader relief is no tuft
    joints_cost: float = 5  # of crossing a tile. Less takes whole groups of stones, and more cuts stones
    stones_cost: float = 0.4  # the same for all else. Without it, a ground leaks through a gap in a joint
    fringe: float = 1 / 64  # of a tile: how far tufts reach over the border
    raggedness: float = 0.3  # the same without elements, as a share of the way from one ground to the other
    sweeps: int = 3  # each lets a ground spread around one more corner


TUNING = Tuning()
BATCH = 1 << 20  # pixels, of the tiles that are worked on together


@dataclass(frozen=True)
class Ground:
    """What a border needs to know of one ground."""

    stone_area: float  # 0 without elements
    costs: Array  # of crossing each pixel of its atlas
    tufts: Array  # the relief of its atlas

    @classmethod
    def of(cls, run: Run, sample: Sample, tile: Pair) -> Ground:
        # A pattern's elements have not been looked for yet.
        elements = sample.elements or (
            run.settings.elements == "auto" and elements_of(sample.sources, sample.atlas, run.alpha)
        )
        joints = ~elements.bodies if elements else ~sample.usable
        shares = joints / np.float32(joints[sample.usable].mean() + 1e-6)
        costs = (TUNING.stones_cost + TUNING.joints_cost * shares) / min(tile)
        tufts = np.tanh(_relief(sample, min(tile)))
        return cls(elements.usual_area if elements else 0, costs.astype(np.float32), tufts.astype(np.float32))


NO_GROUND = Ground(0, np.ones(1, np.float32), np.zeros(1, np.float32))  # whose map is all zeros


@dataclass(frozen=True)
class Border:
    """Its arrays of tiles are (height, width, count), so that a step along a line serves many tiles."""

    layout: SheetLayout
    grounds: Sequence[Ground]
    seed: int

    def grounds_shown(self, sources: Sequence[Array], cell: int) -> Array:
        """The ground at each pixel of the sheet, given the map of each. It splits no `cell` of pixel art."""
        (rows, columns), (height, width) = self.layout.grid, self.layout.tile
        corners, rng = np.array(self.layout.corners), np.random.default_rng(self.seed)
        shown = np.tile(corners.min(1).astype(np.uint8), (height, width, 1))
        maps = [
            source.reshape(-1, height, columns, width).transpose(1, 3, 0, 2).reshape(height, width, -1)
            for source in sources
        ]
        costs = np.stack([ground.costs.take(each) for ground, each in zip(self.grounds, maps)])
        tufts = np.stack([ground.tufts.take(each) for ground, each in zip(self.grounds, maps)])
        # All tiles have the same band around them. Its first row and column stand for the opposite edges too.
        costs[:, -1] = costs[:, 0]
        costs[:, :, -1] = costs[:, :, 0]
        for upper in range(1, len(self.grounds)):
            mixed = np.flatnonzero((corners == upper).any(1) & (corners < upper).any(1))
            shared = TUNING.shared_wobble * _wobble(self.layout.tile, 1, rng)
            wobbles = np.where(self._meets_stones(upper), TUNING.wobble, TUNING.wobble_without_stones)
            for numbers in np.array_split(mixed, min(len(mixed), 1 + len(mixed) * height * width // BATCH)):
                wanted, lower = _wanted(corners[numbers], upper, shared, wobbles, rng)
                own = numbers % costs.shape[-1]  # a ground's tiles repeat on a large sheet
                covers = self._covering(upper, lower, wanted, costs.take(own, -1), tufts.take(own, -1))
                shown[..., numbers] = np.where(covers, upper, shown[..., numbers])
        # Each cell goes by its pixel that is nearest to the tile's edges, where the tiles agree.
        for axis, side in enumerate(self.layout.tile):
            starts = np.arange(side) // cell * cell
            shown = shown.take(starts + (cell - 1) * (starts >= side / 2), axis)
        return shown.reshape(height, width, rows, columns).transpose(2, 0, 3, 1).reshape(self.layout.size)

    def _meets_stones(self, upper: int) -> Array:
        """For each ground, whether it or the `upper` one has any."""
        return np.array([ground.stone_area + self.grounds[upper].stone_area > 0 for ground in self.grounds])

    def _covering(self, upper: int, lower: Array, wanted: Array, costs: Array, tufts: Array) -> Array:
        """Where the `upper` ground covers the `lower` one that it meets at each pixel."""
        areas = np.array([ground.stone_area for ground in self.grounds])
        lower_costs, lower_tufts = costs[0], tufts[0]
        for ground in range(1, upper):
            lower_costs = np.where(lower == ground, costs[ground], lower_costs)
            lower_tufts = np.where(lower == ground, tufts[ground], lower_tufts)
        covers = wanted > 0.5 + TUNING.raggedness * (lower_tufts - tufts[upper]) / 2
        if not (has_stones := self._meets_stones(upper)[lower]).any():
            return covers
        on_top = (areas[upper] > areas)[lower]
        share = _around_stones(wanted, np.where(on_top, costs[upper], lower_costs))
        return np.where(has_stones, share > 0.5 + 0.49 * np.where(on_top, lower_tufts, -tufts[upper]), covers)


def _around_stones(wanted: Array, costs: Array) -> Array:
    """1 for the upper ground and 0 for the lower, with a narrow slope between them."""
    wanted = wanted.copy()
    for edge in (np.s_[:1], np.s_[-1:], np.s_[:, :1], np.s_[:, -1:]):
        wanted[edge] = _segmented(wanted[edge], costs[edge])
    wanted[1:-1, 1:-1] = _segmented(wanted, costs)[1:-1, 1:-1]
    for _ in range(int(TUNING.fringe * min(wanted.shape[:2]))):
        wanted[1:-1, 1:-1] = (wanted[:-2, 1:-1] + wanted[1:-1, 1:-1] + wanted[2:, 1:-1]) / 3
        wanted[1:-1, 1:-1] = (wanted[1:-1, :-2] + wanted[1:-1, 1:-1] + wanted[1:-1, 2:]) / 3
    return wanted


def _segmented(wanted: Array, costs: Array) -> Array:
    """Where the upper ground arrives first. Each starts the sooner, the more it is wanted."""
    arrivals, costs = np.stack([wanted, 1 - wanted], 2), costs[:, :, None]
    steps = [(each[1:] + each[:-1]) / 2 for each in (costs, costs.swapaxes(0, 1))]
    for _ in range(TUNING.sweeps):
        for way, axis in product((1, -1), (0, 1)):
            lines = arrivals.swapaxes(0, axis)[::way]
            for before, line, step in zip(lines, lines[1:], steps[axis][::way]):
                np.minimum(line, before + step, out=line)
    return arrivals[:, :, 1] < arrivals[:, :, 0]


def _relief(ground: Sample, tile: int) -> Array:
    """In standard deviations. Without a height map, bright counts as high."""
    pictures = [source.picture if source.height is None else source.height for source in ground.sources]
    planes = standardized(pictures, [source.visible for source in ground.sources], alpha=False)
    plane, usable = np.nan_to_num(ground.atlas.stack([each[:3].mean(0) for each in planes])), ground.usable
    fine, broad = (
        soften(plane, max(1, round(share * tile)), usable, 1) for share in (TUNING.finest, TUNING.broadest)
    )
    return np.where(usable, fine - broad, 0) / ((fine - broad)[usable].std() + 1e-6)


def _wanted(
    corners: Array, upper: int, shared: Array, wobbles: Array, rng: np.random.Generator
) -> tuple[Array, Array]:
    """How much each pixel calls for the `upper` ground rather than an earlier one, and which that is."""
    tile = size_of(shared)
    down, across = map(_ramp, tile)
    weights = np.dstack(
        [np.outer(rows, columns) for rows in (1 - down, down) for columns in (1 - across, across)]
    )
    *earlier, own = (weights @ np.equal(corners.T, ground).astype(np.float32) for ground in range(upper + 1))
    lower, most = np.zeros(own.shape, np.uint8), earlier[0]
    for ground, share in enumerate(earlier[1:], 1):
        lower[share > most], most = ground, np.maximum(most, share)
    wanted = own / np.maximum(own + sum(earlier), 1e-9)
    inside = np.outer(*(np.sqrt(4 * each * (1 - each)) for each in (down, across)))[..., None]
    wobble = np.sqrt(1 - inside**2) * shared + inside * _wobble(tile, len(corners), rng)
    # Wanted more than fully, a ground would overrun the other's corner.
    return (wanted + wobbles.astype(np.float32)[lower] * wobble * 4 * wanted * (1 - wanted)).clip(0, 1), lower


def _ramp(side: int) -> Array:
    ends = TUNING.plateau, 1 - TUNING.plateau
    return np.interp((np.arange(side) + 0.5) / side, ends, (0, 1)).astype(np.float32)


def _wobble(tile: Pair, count: int, rng: np.random.Generator) -> Array:
    """For so many tiles, smooth noise with a spread of 1, which wraps."""
    waves = np.arange(-TUNING.waves, TUNING.waves + 1)
    strengths = 1 / np.maximum(np.hypot(waves[:, None], waves), 1) * (waves[:, None] | waves).astype(bool)
    phases = np.exp(2j * np.pi * rng.random((count, *strengths.shape)))
    spectra = strengths * phases / np.sqrt(np.square(strengths).sum() / 2)
    rows, columns = (np.exp(2j * np.pi * np.outer(_ramp(side) % 1, waves)) for side in tile)
    return np.einsum("ha,nab,wb->hwn", rows, spectra, columns, optimize=True).real.astype(
        np.float32, order="C"
    )
