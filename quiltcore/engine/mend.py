"""Lay new patches over the worst seams, and keep those that leave less to see."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from quiltcore.arrays import Array
from quiltcore.boxes import Box
from quiltcore.engine.canvas import Canvas
from quiltcore.engine.layout import Shape
from quiltcore.engine.matcher import Brief
from quiltcore.engine.neighbours import Neighbours
from quiltcore.engine.quilter import Laid, Patches, Quilter
from quiltcore.engine.run import Run
from quiltcore.engine.sample import Sample, Source
from quiltcore.engine.scene import Scene
from quiltcore.engine.sizing import fits
from quiltcore.filters import block_means, box_sum, spread
from quiltcore.options import Pair, Settings

SIZES = (1.3, 0.9, 0.6, 0.35)  # of the middles that patches replace, against the width to mend
RING = 0.22  # of the middle
SMALLEST = 8
ROUNDS = 8
FULL_EFFORT_PIXELS = 1 << 18
REACHES = (1, 3, 6)  # across a seam, the distances at which its two sides are compared
UNKNOWN = 0.5  # the error where neither side goes on in the sample
CELLS_A_PATCH = 12
WORST_SHARE = 0.1  # a round tries what is at least this bad, compared with the worst


class Roughness:
    """How much seams show: how far each side differs from what the other's patch holds there."""

    def __init__(self, sample: Sample, look: Array) -> None:
        self._look, self._width = look.reshape(len(look), -1), sample.atlas.width
        self._visible = sample.atlas.stack([source.visible for source in sample.sources]).ravel()

    def __call__(self, source: Array) -> Array:
        """For windows of indices, (count, rows, columns), the roughness at each pixel."""
        roughness = np.zeros(source.shape, np.float32)
        for reach in REACHES:
            for before, after, stride in (
                (np.s_[:, :-reach], np.s_[:, reach:], reach * self._width),
                (np.s_[:, :, :-reach], np.s_[:, :, reach:], reach),
            ):
                first, second = source[before], source[after]
                apart = np.nonzero((second - first != stride) & (first >= 0) & (second >= 0))
                errors = self._errors(first[apart], second[apart], stride) / reach
                roughness[before][apart] += errors
                roughness[after][apart] += errors
        return roughness

    def _errors(self, first: Array, second: Array, stride: int) -> Array:
        shown, expected = np.stack([second, first]), np.stack([first + stride, second - stride])
        known = self._visible.take(expected, mode="clip") & (expected >= 0) & (expected < len(self._visible))
        errors = np.square(self._look.take(shown, 1) - self._look.take(expected, 1, mode="clip")).sum(0)
        sides = known.sum(0)
        return np.where(sides, (errors * known).sum(0) / np.maximum(sides, 1), UNKNOWN)


def mending_shapes(settings: Settings, sources: Sequence[Source], width: float) -> list[Shape]:
    """Ever smaller patches that mend an area `width` px across. Each has a ring to cut in."""
    if settings.patch:
        width = min(width, min(settings.patch) / (1 + 2 * RING) / SIZES[0])
    shapes = []
    for middle in (int(width * size) for size in SIZES):
        ring = int(middle * RING) + 1
        shape = Shape((middle + 2 * ring,) * 2, (ring, ring))
        core = shape.patch[0] - 2 * _overhang(shape)[0]
        if middle >= SMALLEST and any(fits(source.usable, (core, core)) for source in sources):
            shapes.append(shape)
    return shapes if settings.method == "cut" else []


def mending_margin(shapes: Sequence[Shape]) -> Pair:
    """The margin that the atlas needs for these shapes."""
    return max((_overhang(shape) for shape in shapes), default=(0, 0))


def _overhang(shape: Shape) -> Pair:
    """Most of a mending patch may be missing from the sample: what was laid before stays there."""
    return shape.patch[0] * 3 // 8, shape.patch[1] * 3 // 8


def mend(run: Run, sample: Sample, canvas: Canvas, shape: Shape, brief: Brief, share: float = 1) -> Laid:
    """Improve a finished canvas with patches of one shape, and return those that it kept.

    A canvas that is only a small `share` of the job, or is very large, gets fewer rounds.
    """
    quilter = Quilter(run, sample, canvas, shape, replace(brief, overhang=_overhang(shape)))
    roughness, margin = Roughness(sample, quilter.look), max(REACHES)
    (height, width), (rows, columns) = shape
    middle = np.zeros(shape.patch, bool)
    middle[rows : height - rows, columns : width - columns] = True
    patch = Box.of(shape.patch).moved(margin, margin)

    def mend_batch(places: Array, neighbours: Neighbours, rng: np.random.Generator) -> Patches:
        scene = Scene.under(places, shape, canvas, quilter.look, reopen=middle)
        contenders, joints = quilter.propose(scene, neighbours, rng)
        around = canvas.read(places - margin, patch.grown(margin).size)
        totals = [roughness(around).sum((1, 2))]
        for number in range(contenders.costs.shape[1]):
            trial = quilter.cut_out(scene, contenders, joints, np.full(len(places), number))
            around[(..., *patch.slices)] = np.where(trial.taken, trial.indices, scene.source)
            totals.append(roughness(around).sum((1, 2)))
        best = np.argmin(totals, 0)
        winners = quilter.cut_out(scene, contenders, joints, np.maximum(best - 1, 0))
        return Patches(*(part[best > 0] for part in winners))

    laid = [Laid(np.zeros((0, 2), int), np.zeros(0))]
    cell = max(1, min(shape.patch) // CELLS_A_PATCH)
    tried = np.zeros([math.ceil(side / cell) for side in canvas.size], bool)
    rounds = math.ceil(ROUNDS * math.sqrt(min(share, FULL_EFFORT_PIXELS / canvas.source.size)))
    for _ in range(rounds):
        places = _worst_places(canvas, roughness, shape, cell, tried, run.rng)
        if len(places):
            laid.append(quilter.in_batches(mend_batch, places))
        run.advance(1 / rounds)
    return Laid.join(laid)


def _worst_places(
    canvas: Canvas, roughness: Roughness, shape: Shape, cell: int, tried: Array, rng: np.random.Generator
) -> Array:
    """Patches, clear of each other, whose middles hold the most roughness. Marks them as `tried`."""
    margin, cells = max(REACHES), []
    whole = Box.of(canvas.size)
    rows = cell * math.ceil((1 << 20) / (cell * canvas.size[1]))
    for band in whole.bands(rows * canvas.size[1]):
        wider = band.grown(margin)
        rough = roughness(canvas.read(np.array([wider[:2]]), wider.size))[0]
        cells.append(block_means(rough[band.within(wider).slices], (cell, cell)))
    inner = (shape.step[0] // (2 * cell), shape.step[1] // (2 * cell))
    # Of places that hold the same seams, the one that has them in its middle is best.
    badness = box_sum(np.concatenate(cells), inner, canvas.wraps)
    badness = box_sum(badness, (1, 1), canvas.wraps) * ~tried * (1 + 1e-4 * rng.random(tried.shape))
    # A last cell may be short, which brings the first one nearer on an axis that wraps.
    down, across = (math.ceil((side + margin) / cell) + 1 for side in shape.patch)
    worst = (badness == spread(badness, (down, across), canvas.wraps)) & (
        badness > WORST_SHARE * badness.max()
    )
    tried |= spread(worst, (CELLS_A_PATCH // 6,) * 2, canvas.wraps)
    return np.argwhere(worst) * cell + cell // 2 - np.array(shape.patch) // 2
