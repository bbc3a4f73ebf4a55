"""Close gaps, then lay new patches over the worst seams, and keep those that leave less to see."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from quiltcore.choice.neighbours import Neighbours
from quiltcore.cut.roughness import REACHES, Roughness
from quiltcore.engine.canvas import Canvas
from quiltcore.engine.layout import inward
from quiltcore.engine.matcher import MatchSpec
from quiltcore.engine.quilter import Laid, Patches, Quilter
from quiltcore.engine.run import Run
from quiltcore.engine.surroundings import overlaps_under
from quiltcore.imaging.arrays import Array
from quiltcore.imaging.boxes import Box
from quiltcore.imaging.filters import block_means, box_sum, dilate
from quiltcore.sample.prepared import Sample
from quiltcore.sample.source import Source, fits
from quiltcore.schema.options import Pair, Settings
from quiltcore.schema.shape import Shape

SIZES = (1.3, 0.9, 0.6, 0.35)  # of the middles that patches replace, against the width to mend
RING = 0.22  # of the middle
SMALLEST = 8
FULL_EFFORT_PIXELS = 1 << 18
CELLS_A_PATCH = 12
WORST_SHARE = 0.1  # a round tries what is at least this bad, compared with the worst


def mending_shapes(
    settings: Settings, source: Source, width: float, sizes: Sequence[float], periods: Sequence[int]
) -> list[Shape]:
    """Ever smaller patches that mend an area `width` px across. Each has a ring to cut in.

    `periods` are the canvas's lengths along the axes that wrap. No patch may be longer.
    """
    shapes = []
    for middle in (int(width * size) for size in sizes):
        ring = int(middle * RING) + 1
        shape = Shape((middle + 2 * ring,) * 2, (ring, ring))
        core = shape.patch[0] - 2 * overhang_of(shape)[0]
        if (
            middle >= SMALLEST
            and all(shape.patch[0] <= period for period in periods)
            and fits(source.usable, (core, core))
        ):
            shapes.append(shape)
    return shapes if settings.method == "cut" else []


def mending_margin(shapes: Sequence[Shape]) -> Pair:
    """The margin that the atlas needs for these shapes."""
    return max((overhang_of(shape) for shape in shapes), default=(0, 0))


def overhang_of(shape: Shape) -> Pair:
    """Most of a mending patch may be missing from the sample: what was laid before stays there."""
    return shape.patch[0] * 3 // 8, shape.patch[1] * 3 // 8


def middle_of(shape: Shape) -> Array:
    """The part of a mending patch that lies within its ring."""
    middle = np.zeros(shape.patch, bool)
    middle[Box.of(shape.patch).grown(-shape.overlap[0]).slices] = True
    return middle


def lay_inward(
    run: Run,
    sample: Sample,
    canvas: Canvas,
    shape: Shape,
    menders: Sequence[Shape],
    spec: MatchSpec,
    share: float = 1,
) -> Laid:
    """Close the gaps in a canvas from their borders inward, then mend the seams with each of `menders`.

    `share` is this canvas's part in the whole job.
    """
    run.begin(share / (1 + len(menders)))
    layout = inward(canvas, shape, run.rng)
    first = Quilter(run, sample, canvas, layout.shape, spec).lay(layout)
    return Laid.join([first, *(_mend(run, sample, canvas, each, spec, share) for each in menders)])


def _mend(run: Run, sample: Sample, canvas: Canvas, shape: Shape, spec: MatchSpec, share: float) -> Laid:
    """Improve a finished canvas with patches of one shape, and return those that it kept.

    A canvas that is only a small `share` of the job, or is very large, gets fewer rounds.
    """
    quilter = Quilter(run, sample, canvas, shape, replace(spec, overhang=overhang_of(shape), tries_all=True))
    roughness, margin = Roughness(sample, quilter.features), max(REACHES)
    middle = middle_of(shape)
    patch = Box.of(shape.patch).moved(margin, margin)

    def flaws(places: Array, windows: Array) -> Array:
        found = roughness(windows)
        return found * spec.seam_factor(places, windows) if spec.seam_factor else found

    def mend_batch(places: Array, neighbours: Neighbours, rng: np.random.Generator) -> Patches:
        overlaps = overlaps_under(places, shape, canvas, quilter.features, reopen=middle)
        contenders, joints = quilter.propose(overlaps, neighbours, rng)
        around = canvas.read(places - margin, patch.grown(margin).size)

        count = contenders.costs.shape[1]
        trials = quilter.cut_out(
            overlaps, contenders, joints, np.arange(count)[:, None].repeat(len(places), 1)
        )
        # The first outcome is to leave things as they are.
        outcomes = around[None].repeat(1 + count, 0)
        np.copyto(outcomes[1:][(..., *patch.slices)], trials.indices, where=trials.taken)
        best = flaws(places - margin, outcomes).sum((2, 3)).argmin(0)
        improved = np.flatnonzero(best)
        return Patches(places[improved], *(part[best[improved] - 1, improved] for part in trials[1:]))

    laid = [Laid(np.zeros((0, 2), int), np.zeros(0))]
    cell = max(1, min(shape.patch) // CELLS_A_PATCH)
    tried = np.zeros([math.ceil(side / cell) for side in canvas.size], bool)
    rounds = math.ceil(spec.mending_rounds * math.sqrt(min(share, FULL_EFFORT_PIXELS / canvas.source.size)))
    for _ in range(rounds):
        places = _worst_places(canvas, flaws, shape, cell, tried, run.rng)
        if len(places):
            laid.append(quilter.in_batches(mend_batch, places))
        run.advance(1 / rounds)
    return Laid.join(laid)


def _worst_places(
    canvas: Canvas,
    flaws: Callable[[Array, Array], Array],
    shape: Shape,
    cell: int,
    tried: Array,
    rng: np.random.Generator,
) -> Array:
    """Patches, clear of each other, whose middles hold the most roughness. Marks them as `tried`."""
    margin, cells = max(REACHES), []
    whole = Box.of(canvas.size)
    rows = cell * math.ceil((1 << 20) / (cell * canvas.size[1]))
    for band in whole.bands(rows * canvas.size[1]):
        wider = band.grown(margin)
        place = np.array([wider[:2]])
        found = flaws(place, canvas.read(place, wider.size))[0][band.within(wider).slices]
        if canvas.fixed is not None:
            found = found * ~canvas.fixed[band.slices]
        cells.append(block_means(found, (cell, cell)))
    inner = (shape.step[0] // (2 * cell), shape.step[1] // (2 * cell))
    # Of places that hold the same seams, the one that has them in its middle is best.
    badness = box_sum(np.concatenate(cells), inner, canvas.wraps)
    badness = box_sum(badness, (1, 1), canvas.wraps) * ~tried * (1 + 1e-4 * rng.random(tried.shape))
    # A last cell may be short, which brings the first one nearer on an axis that wraps.
    down, across = (math.ceil((side + margin) / cell) + 1 for side in shape.patch)
    worst = (badness == dilate(badness, (down, across), canvas.wraps)) & (
        badness > WORST_SHARE * badness.max()
    )
    tried |= dilate(worst, (CELLS_A_PATCH // 6,) * 2, canvas.wraps)
    return np.argwhere(worst) * cell + cell // 2 - np.array(shape.patch) // 2
