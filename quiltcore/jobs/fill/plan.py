"""Plan a hole on small copies, before any patch is laid."""

from __future__ import annotations

import math

import numpy as np

from quiltcore.arrays import Array
from quiltcore.engine.canvas import OPEN, Canvas
from quiltcore.engine.run import Run
from quiltcore.engine.surroundings import features_at
from quiltcore.filters import blur, dilate, enlarge, weighted_block_means
from quiltcore.jobs.fill.distance import HolePlan
from quiltcore.jobs.fill.levels import PlanLevel, continued
from quiltcore.jobs.fill.lines import carried_lines
from quiltcore.jobs.fill.rarity import rarity_of
from quiltcore.jobs.fill.votes import guess_hole
from quiltcore.options import Pair
from quiltcore.sample.detail import detail_of
from quiltcore.sample.prepared import Sample

# Lines are found on cells of this size, and the rest is guessed on cells twice as wide.
CELLS, MOST_CELLS = 60, 24_000  # across the hole, and in it
CONTRAST_GAIN = 2.8
EDGE_GAIN = 1.5
LINE_WEIGHT = 3  # against what is only guessed
# The share of the variance at scales above half the thickness: in a texture at most, in a scene at least.
SCENIC = (0.25, 0.6)
# A rim with so little of the variance is a background, even among things that repeat.
PLAIN_RIM = (0.2, 0.4)
# How many times more a scene changes down than across, and how strictly patches then keep to their height.
LAYERED, LAYERING = (1.2, 1.7), (1, 2.5)
NEAR_LINE = 0.15  # of the thickness. A line says what it wants, and one rail may be mended from another


def need_for_plan(sample: Sample, canvas: Canvas, thickness: float) -> float:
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
    return float(max(np.interp(broad / whole, SCENIC, (0, 1)), np.interp(rim / whole, PLAIN_RIM, (1, 0))))


def plan_hole(
    run: Run, sample: Sample, canvas: Canvas, origins: Array, thickness: float, trust: float
) -> HolePlan:
    """`sample` is a miniature's, `origins` are as in `HolePlan`, and `trust` is the need for it."""
    (page,), cell, planes = sample.atlas.pages, _cell(canvas, thickness), len(sample.features)
    # A mean of several matches is smooth, whatever they were. These planes remember how rough they were.
    contrast = CONTRAST_GAIN * detail_of(sample.features[0], sample.visible, 1, 1)[0]
    rarity = rarity_of(sample.features, sample.visible)
    features = np.concatenate([sample.features, contrast, rarity[None]])
    level, corner = _level(sample, features, canvas, origins, cell)

    known = level.known > 0.6
    drawn, lined = carried_lines(level.around, known, (level.opened > 0) & ~known, planes)
    level = level.knowing(drawn, lined)
    coarse = level.shrunk(2)
    guess = enlarge(guess_hole(run, coarse, canvas.wraps, thickness), (2, 2), lined.shape)
    known |= lined
    guess = np.where(
        known, blur(np.where(known, level.around, guess), 1, level.known + level.opened, 1), guess
    )

    def enlarged(cells: Array, size: Pair, corner: Pair = (0, 0)) -> Array:
        return enlarge(np.concatenate([cells, trust * _edges(cells[:planes])]), (cell, cell), size, corner)

    tones = enlarged(blur(level.tones, 1, level.seen, 1), page.box.size, corner)
    tones = continued(tones, sample.atlas.margin, sample.atlas.margin)
    on_lines = enlarge(lined.astype(np.float32), (cell, cell), canvas.size).clip(0, 1)
    weights = trust * (1 + (LINE_WEIGHT - 1) * on_lines)
    near = round(NEAR_LINE * thickness)
    layering = np.where(dilate(on_lines > 0.5, (near, near)), 1, _layering(coarse, thickness))
    return HolePlan(
        enlarged(guess, canvas.size), weights, layering.astype(np.float32), tones, origins, thickness
    )


def _layering(level: PlanLevel, thickness: float) -> float:
    """Between trees and sky the plan is a mean of both, which waves may suit. Only height keeps them out."""
    step = max(1, min(round(thickness / level.cell), min(level.seen.shape) // 2))

    def change(tones: Array, seen: Array) -> float:
        both = seen[step:] * seen[:-step]
        return float((np.square(tones[:, step:] - tones[:, :-step]) * both).sum() / (both.sum() + 1e-6))

    down, across = change(level.tones, level.seen), change(level.tones.swapaxes(1, 2), level.seen.T)
    return float(np.interp(down / (across + 1e-9), LAYERED, LAYERING))


def _cell(canvas: Canvas, thickness: float) -> int:
    return max(1, round(thickness / CELLS), math.ceil(math.sqrt((canvas.source == OPEN).sum() / MOST_CELLS)))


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
    return EDGE_GAIN * np.sqrt((np.square(down) + np.square(across)).sum(0, keepdims=True))
