"""Plan a hole on very small copies, from coarse to fine, before any patch is laid."""

from __future__ import annotations

import math

import numpy as np

from quiltcore.arrays import Array
from quiltcore.engine.canvas import OPEN, Canvas
from quiltcore.engine.plan import Plan
from quiltcore.engine.surroundings import features_at
from quiltcore.filters import block_means, enlarge, spread, weighted_block_means
from quiltcore.jobs.fill_levels import Level, continued, spread_inward
from quiltcore.jobs.fill_votes import Voting
from quiltcore.options import Pair
from quiltcore.sample.prepared import Sample

CELLS, FEWEST_CELLS = 30, 3.5  # across the hole, on the finest level and on the coarsest
MOST_CELLS = 6000  # in the hole
ROUNDS = (2, 2, 3, 4)  # of voting on each level, finest first
TRIES = (1, 1, 2, 3)  # of searching in each round
EDGE_GAIN = 1.5
# The share of the variance at scales above half the thickness: in a texture at most, in a scene at least.
SCENIC = (0.25, 0.6)
# A rim with so little of the variance is a background, even among things that repeat.
PLAIN_RIM = (0.2, 0.4)
STRAYS = 0.02  # of the rim: what the mask merely grazes
STRIKING = 12  # how much more a window of the rarest colours costs, in a scene


def plan_hole(
    sample: Sample, canvas: Canvas, origins: Array, thickness: float, rng: np.random.Generator
) -> Plan | None:
    """The plan, if the hole needs one. `sample` is a miniature's, and `origins` are as in `Plan`."""
    hole = canvas.source == OPEN
    cell = max(2, round(thickness / CELLS), math.ceil(math.sqrt(hole.sum() / MOST_CELLS)))
    (source,), (page,) = sample.sources, sample.atlas.pages
    tones, places = (each[(..., *page.box.slices)] for each in (sample.features, origins))
    around = features_at(canvas.source[None], sample.features)[0]
    whole = Level(1, tones, source.visible, source.usable, places, around, canvas.source >= 0, hole)
    # On every level the sample's cells must be the canvas's, or a horizon would match no part of itself.
    down, across = (round(float(np.nan_to_num(each))) % (cell << len(ROUNDS) - 1) for each in places[:, 0, 0])
    finest = whole.with_rim((down, across), (0, 0)).shrunk(cell)
    if not (trust := _need_for_plan(finest, thickness)):
        return None
    levels = [finest := finest.with_lines()]
    while len(levels) < len(ROUNDS) and thickness / (2 * levels[-1].cell) >= FEWEST_CELLS:
        levels.append(levels[-1].shrunk(2))

    bounds = _range_at_rim(finest)
    estimate = block_means(spread_inward(finest.around, finest.known > 0.3), (levels[-1].cell // cell,) * 2)
    matches = None
    for level, rounds, tries in list(zip(levels, ROUNDS, TRIES))[::-1]:
        if level is not levels[-1]:
            estimate = enlarge(estimate, (2, 2), level.known.shape)
        voting = Voting(level, canvas.wraps, thickness, STRIKING * trust**2, rng)
        estimate, matches = voting.settle(estimate, matches, bounds, rounds, tries)

    def enlarged(cells: Array, size: Pair, corner: Pair = (0, 0)) -> Array:
        return enlarge(np.concatenate([cells, trust * _edges(cells)]), (cell, cell), size, corner)

    tones = enlarged(spread_inward(finest.tones, finest.seen > 0), page.box.size, (down, across))
    tones = continued(tones, sample.atlas.margin, sample.atlas.margin)
    return Plan(enlarged(estimate, canvas.size), tones, origins, thickness, trust)


def _need_for_plan(level: Level, thickness: float) -> float:
    """From 0 for a texture, which is alike throughout and whose seams tell all, to 1 for a scene."""

    def variance(tones: Array, weights: Array) -> float:
        shares = weights / max(weights.sum(), 1e-6)
        return float((np.square(tones - (tones * shares).sum((1, 2), keepdims=True)) * shares).sum())

    whole = variance(level.tones, level.seen) + 1e-9
    side = max(2, round(thickness / (2 * level.cell)))
    broad = variance(*weighted_block_means(level.tones, level.seen, (side, side)))
    rim = variance(level.around, level.known * spread(level.opened > 0.5, (1, 1)))
    return float(max(np.interp(broad / whole, SCENIC, (0, 1)), np.interp(rim / whole, PLAIN_RIM, (1, 0))))


def _range_at_rim(level: Level) -> Array:
    """Each plane's least and greatest value. Beyond them lie only objects, of which nobody wants a second."""
    rim = np.sort(level.around[:, spread(level.opened > 0.5, (1, 1)) & (level.known > 0.3)])
    if not rim.size:
        return np.array([[-np.inf], [np.inf]], np.float32)
    strays = int(STRAYS * rim.shape[1])
    return rim[:, [strays, -1 - strays]].T


def _edges(planes: Array) -> Array:
    """A plan has edges only where the scene calls for them. Matching these keeps stray objects out."""
    padded = continued(planes, (1, 1), (1, 1))
    down, across = padded[:, 2:, 1:-1] - padded[:, :-2, 1:-1], padded[:, 1:-1, 2:] - padded[:, 1:-1, :-2]
    return EDGE_GAIN * np.sqrt((np.square(down) + np.square(across)).sum(0, keepdims=True))
