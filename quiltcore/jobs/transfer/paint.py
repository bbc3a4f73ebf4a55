"""Paint the target in its own colours, with the sample's strokes or stones (Hertzmann 1998).

1. Quilt a few coats, each with elements half as large as the last, and with the grain along the outlines.
2. Give each element the target's prevailing colour there, and keep its relief.
3. Leave out an element for which one colour will not do, so that the next finer coat shows.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from quiltcore.engine.run import Run
from quiltcore.imaging.arrays import Array
from quiltcore.jobs.common import further_maps, piece_of, scaling, smallest_side, sources_of, with_maps
from quiltcore.jobs.photographs import MATCHING
from quiltcore.jobs.sizing import check_shape, choose_shape
from quiltcore.jobs.transfer.colouring import Colourist
from quiltcore.jobs.transfer.flow import Flow, with_quarter_turns, with_turned_copies
from quiltcore.jobs.transfer.parts import Divider
from quiltcore.jobs.transfer.passes import Subject, run_passes
from quiltcore.jobs.transfer.scale import MOST
from quiltcore.jobs.transfer.schedule import USUAL, Pass
from quiltcore.jobs.transfer.style import Arranged, Brief, Work
from quiltcore.jobs.transfer.tones import tones
from quiltcore.jobs.transfer.touch_up import TouchUp
from quiltcore.jobs.transfer.tuning import TUNING
from quiltcore.render.piece import Piece
from quiltcore.sample.prepared import Sample, prepare
from quiltcore.schema.shape import Shape
from quiltcore.stats import Stats


def paint_scale(run: Run, brief: Brief) -> float:
    """That of the first coat."""
    divider = Divider.of(run, brief)
    brush = TUNING.stones if divider.has_joints else TUNING.strokes
    size = max(math.sqrt(brief.region.size) / brush.across, brush.least_first)
    return float(f"{min(max(size / divider.size, 0.01), MOST):.2g}")


def paint(run: Run, brief: Brief, scale: float) -> Work:
    settings, divider = run.settings, Divider.of(run, brief)
    brush = TUNING.stones if divider.has_joints else TUNING.strokes
    count = min(max(1 + math.floor(math.log2(scale * divider.size / brush.least)), 1), settings.passes)
    scales = [scale / 2**number for number in range(count)]
    planes, coats = tones(brief.picture, run.alpha, colour=True), list[Work]()
    for number, each in enumerate(scales):
        sample = run.recall(
            ("coat", number), MATCHING, partial(_prepared, run, brief, each, divider.size * each), each
        )
        shape = _shape(run, sample, divider.size * each, coats)
        flow = Flow.of(sample, planes, brief.region, run.alpha)
        guides = flow.directions(sample, math.ceil(divider.size * each), brief.box.size, run.alpha)
        subject = Subject(sample, *guides, brief.region, False, flow)
        only = Pass(shape, brush.direction_weight, USUAL.areas)
        canvas, laid = run_passes(run, subject, brief.box[:2], [only], share=2**number / 2**count)
        stats = Stats.of(shape, laid, scale=each)
        coats.append(
            Work([piece_of(sample, canvas, brief.box)], stats, TouchUp.of(subject, only, only, None))
        )
    colourist = Colourist(brief.picture, brief.region, brush, run.alpha)
    tolerance = TUNING.one_colour * colourist.contrast * 4 ** (1 - 2 * settings.likeness)
    arrange = partial(_coloured, divider, colourist, brief.region, tolerance)
    return Arranged(coats, arrange).work(coats[0].stats)


def _coloured(
    divider: Divider, colourist: Colourist, region: Array, tolerance: float, coats: Sequence[Work]
) -> list[Piece]:
    bare, pieces = region, []
    for number, coat in enumerate(coats):
        # Each element gets a new tone, so there are no steps to level.
        piece, scale = replace(coat.pieces[0], levelled=False), coat.stats.scale
        labels, bodies = divider.divide(piece, scale)
        colours, errors = colourist.prevailing(labels)
        fits = errors < (tolerance * TUNING.finer_tolerance**number if coat is not coats[-1] else math.inf)
        tinted = colourist.in_relief(colours, labels, bodies, divider.tones_on(piece), divider.size * scale)
        pieces.append(replace(piece, shown=bare & fits[labels], tinted=tinted))
        bare = bare & ~fits[labels]
    return pieces


def _prepared(run: Run, brief: Brief, scale: float, element: float) -> Sample:
    samples, settings = brief.samples, run.settings
    sources = sources_of(run, samples, brief.sample_mask, warps=scaling(samples, scale))
    enough = max(round(TUNING.copy_elements * element), 2 * max(settings.patch or settings.overlap or [0]))
    sources = with_turned_copies(run, samples, brief.sample_mask, sources, enough)
    sources = with_maps(sources, further_maps(brief.maps, samples))
    return prepare(sources, settings, run.alpha, flips=with_quarter_turns(settings.flips, False))


def _shape(run: Run, sample: Sample, element: float, earlier: Sequence[Work]) -> Shape:
    """The options `patch` and `overlap` are for the first coat."""
    settings, patch = run.settings, np.full(2, TUNING.patch_elements * element)
    if earlier:
        settings, patch = replace(settings, patch=None, overlap=None), np.divide(earlier[-1].stats.patch, 2)
    check_shape(settings, sample.sources)
    patch = np.minimum(patch, smallest_side(sample.sources) / 2)
    return choose_shape(settings, sample.sources, patch, TUNING.painted_overlap)
