"""Plan what a hole is to look like from afar. Patches are matched against that where nothing is laid yet.

1. Shrink the picture until the hole is about `plan_cells` thick.
2. Draw in the straight lines that cross it.
3. On cells twice as wide, let matches of the rim vote on the rest.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from quiltcore.engine.canvas import OPEN, Canvas
from quiltcore.engine.guide import Guide
from quiltcore.engine.run import Run
from quiltcore.engine.surroundings import features_at
from quiltcore.imaging.arrays import Array
from quiltcore.imaging.filters import blur, dilate, enlarge, weighted_block_means
from quiltcore.jobs.fill.distance import distance_penalty
from quiltcore.jobs.fill.levels import PlanLevel, continued
from quiltcore.jobs.fill.lines import carried_lines
from quiltcore.jobs.fill.tuning import TUNING
from quiltcore.jobs.fill.votes import guess_hole
from quiltcore.sample.detail import detail_of
from quiltcore.sample.prepared import Sample
from quiltcore.schema.options import Pair
from quiltcore.search.search import Group

MOST_CELLS = 24_000  # in a hole, which bounds a plan's time


class PlanWeights(NamedTuple):
    guessed: float = 0  # how much the plan counts. At 0 there is none
    on_lines: float = 0


@dataclass(frozen=True)
class HolePlan:
    features: Array  # for each pixel of the canvas, (planes, height, width). The last is of edges
    weights: Array  # how much each of those pixels counts
    tones: Array  # the atlas's features, as blurred as the plan is
    origins: Array  # where each of the atlas's pixels lies on the canvas, (2, height, width), or NaN
    thickness: float  # of the hole

    @property
    def guide(self) -> Guide:
        # Against sharp features, a blurred plan would favour whatever is smooth.
        return Guide(Group(self.tones), self.features, np.float32(TUNING.plan_weight) * self.weights)

    def distance_penalty(self, places: Array, rows: Array, columns: Array, patch: Pair) -> Array:
        """For atlas positions, (count, candidates)."""
        middle, last = np.array(patch) // 2, np.array(self.origins.shape[1:]) - 1
        rows, columns = np.minimum(rows + middle[0], last[0]), np.minimum(columns + middle[1], last[1])
        return distance_penalty(
            self.origins[:, rows, columns] - (places + middle).T[..., None], self.thickness
        )


def _scene_weight(sample: Sample, canvas: Canvas, thickness: float) -> float:
    """From 0 for a texture, which is alike throughout and whose seams tell all, to 1 for a scene."""

    def variance(tones: Array, weights: Array) -> float:
        shares = weights / max(weights.sum(), 1e-6)
        return float((np.square(tones - (tones * shares).sum((1, 2), keepdims=True)) * shares).sum())

    cell = 2 * _cell(canvas, thickness)
    level, _ = _level(sample, sample.features, canvas, np.zeros((2, *sample.atlas.size), np.float32), cell)
    whole = variance(level.tones, level.seen) + 1e-9
    side = max(2, round(thickness / (2 * cell)))
    broad = variance(*weighted_block_means(level.tones, level.seen, (side, side)))
    rim = variance(level.around, level.known * dilate(level.opened > 0.5, (1, 1)))
    ramps = ((broad, TUNING.broad_variance), (rim, TUNING.rim_variance))
    return float(np.clip(max((part / whole - none) / (full - none) for part, (none, full) in ramps), 0, 1))


def plan_weights_for(sample: Sample, canvas: Canvas, thickness: float) -> PlanWeights:
    """A texture gets no plan, unless a line crosses it that stands out, as a rail does from a hedge."""
    weight = _scene_weight(sample, canvas, thickness) if thickness >= TUNING.thinnest_planned else 0
    if _has_bold_line(sample, canvas, thickness):
        return PlanWeights(max(weight, TUNING.beside_line), TUNING.bold_line_weight)
    return PlanWeights(weight, TUNING.line_weight * weight)


def _has_bold_line(sample: Sample, canvas: Canvas, thickness: float) -> bool:
    origins = np.zeros((2, *sample.atlas.size), np.float32)
    level, _ = _level(sample, sample.features, canvas, origins, _cell(canvas, thickness))
    known, tones = level.known > 0.6, level.tones[:, level.seen > 0]
    hole = (level.opened > 0) & ~known

    def is_bold(cells: Array) -> bool:
        boldest = np.square(cells - tones.mean(1, keepdims=True)).sum(0).max(initial=0)
        return bool(boldest > TUNING.bold_line**2 * tones.var(1).sum())

    if not is_bold(level.around[:, known & dilate(hole, (2, 2))]):  # much sooner seen than a line
        return False
    drawn, lined = carried_lines(level.around, known, hole)
    return is_bold(drawn[:, lined])


def plan_hole(
    run: Run, sample: Sample, canvas: Canvas, origins: Array, thickness: float, weights: PlanWeights
) -> HolePlan:
    """`sample` is a miniature's, and `origins` are as in `HolePlan`."""
    (page,), cell, planes = sample.atlas.pages, _cell(canvas, thickness), len(sample.features)
    # A mean of several matches is smooth, whatever they were. These planes remember how rough they were.
    contrast = TUNING.contrast_gain * detail_of(sample.features[0], sample.visible, 1, 1)[0]
    level, corner = _level(sample, np.concatenate([sample.features, contrast]), canvas, origins, cell)

    known = level.known > 0.6
    drawn, lined = carried_lines(level.around, known, (level.opened > 0) & ~known, planes)
    level = level.knowing(drawn, lined)
    guess = enlarge(guess_hole(run, level.shrunk(2), canvas.wraps, thickness), (2, 2), lined.shape)
    known |= lined
    guess = np.where(
        known, blur(np.where(known, level.around, guess), 1, level.known + level.opened, 1), guess
    )

    def enlarged(cells: Array, size: Pair, corner: Pair = (0, 0)) -> Array:
        return enlarge(
            np.concatenate([cells, weights.guessed * _edges(cells[:planes])]), (cell, cell), size, corner
        )

    tones = enlarged(blur(level.tones, 1, level.seen, 1), page.box.size, corner)
    tones = continued(tones, sample.atlas.margin, sample.atlas.margin)
    on_lines = enlarge(lined.astype(np.float32), (cell, cell), canvas.size).clip(0, 1)
    counts = weights.guessed + (weights.on_lines - weights.guessed) * on_lines
    return HolePlan(enlarged(guess, canvas.size), counts, tones, origins, thickness)


def _cell(canvas: Canvas, thickness: float) -> int:
    return max(
        1,
        round(thickness / TUNING.plan_cells),
        math.ceil(math.sqrt((canvas.source == OPEN).sum() / MOST_CELLS)),
    )


def _level(
    sample: Sample, features: Array, canvas: Canvas, origins: Array, cell: int
) -> tuple[PlanLevel, Pair]:
    """The small copies, and how far into the sample's first cell its first pixel lies."""
    (source,), (page,) = sample.sources, sample.atlas.pages
    tones, places = (each[(..., *page.box.slices)] for each in (features, origins))
    around, hole = features_at(canvas.source[None], features)[0], canvas.source == OPEN
    seen, usable, known, opened = (
        mask.astype(np.float32) for mask in (source.visible, source.usable, canvas.source >= 0, hole)
    )
    whole = PlanLevel(1, tones, seen, usable, places, around, known, opened)
    # The sample's cells must be the canvas's, or a horizon would match no part of itself.
    down, across = (round(float(np.nan_to_num(each))) % (2 * cell) for each in places[:, 0, 0])
    return whole.with_rim((down, across), (0, 0)).shrunk(cell), (down, across)


def _edges(planes: Array) -> Array:
    """A plan has edges only where the scene calls for them. Matching these keeps stray objects out."""
    padded = continued(planes, (1, 1), (1, 1))
    down, across = padded[:, 2:, 1:-1] - padded[:, :-2, 1:-1], padded[:, 1:-1, 2:] - padded[:, 1:-1, :-2]
    return TUNING.edge_gain * np.sqrt((np.square(down) + np.square(across)).sum(0, keepdims=True))
