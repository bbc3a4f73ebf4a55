"""Draw the target in the sample's own colours. The canvas also carries a guide, the target."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

import numpy as np

from quiltcore.engine.run import Run
from quiltcore.engine.whole_cells import in_whole_cells
from quiltcore.imaging.arrays import (
    size_of,
)
from quiltcore.jobs.common import (
    further_maps,
    piece_of,
    scaling,
    sources_of,
    with_maps,
)
from quiltcore.jobs.photographs import CORRECTING, MATCHING
from quiltcore.jobs.sizing import check_shape
from quiltcore.jobs.transfer.flow import Flow, TurnedBorders, with_quarter_turns, with_turned_copies
from quiltcore.jobs.transfer.guides import guides
from quiltcore.jobs.transfer.numbers import painted_guides
from quiltcore.jobs.transfer.passes import Subject, run_passes
from quiltcore.jobs.transfer.scale import fitting_scale
from quiltcore.jobs.transfer.schedule import plan, plan_by_numbers
from quiltcore.jobs.transfer.shade import Shader
from quiltcore.jobs.transfer.style import Brief, Work
from quiltcore.jobs.transfer.tones import Tonality
from quiltcore.jobs.transfer.touch_up import TouchUp
from quiltcore.sample.prepared import Sample, prepare
from quiltcore.sample.view import lattice_as_shot
from quiltcore.stats import Stats


def draw_scale(run: Run, brief: Brief) -> float:
    by_numbers = bool(brief.paintings)
    # A layout shows things at the size of its whole; a selection is a picture of its own.
    area = math.prod(size_of(brief.target)) if by_numbers else brief.region.size

    def measure() -> float:
        sources = sources_of(run, brief.samples, brief.sample_mask)
        return fitting_scale(sources, area, run.settings, run.alpha, by_numbers)

    return run.recall("scale", CORRECTING, measure, by_numbers, area)


def draw(run: Run, brief: Brief, scale: float) -> Work:
    settings, alpha, paintings = run.settings, run.alpha, brief.paintings
    target, picture, box, region = brief.target, brief.picture, brief.box, brief.region
    prepared = _prepared(run, brief, scale, by_numbers=bool(paintings))
    run.begin(0)
    if paintings:
        passes = plan_by_numbers(settings, prepared, region.size)
        patch = min(passes[settings.passes - 1].shape.patch)
        offered, wanted = painted_guides(prepared, paintings, picture, region, patch, alpha)
    else:
        tonality = _tonality(run, prepared, scale, colour=settings.match == "color")
        passes = plan(settings, prepared, region.size, tonality)
        patch = min(passes[0].shape.patch)
        offered, wanted = guides(prepared, picture, region, settings.match, patch, alpha)
    flow: Flow | TurnedBorders | None = None
    if settings.flow != "none" and paintings:
        flow = TurnedBorders.of(prepared, settings.flips)
        prepared = flow.narrowed(prepared, offered, patch)
    elif settings.flow != "none":
        flow = Flow.of(prepared, wanted, region, alpha)
    subject = Subject(prepared, offered, wanted, region, bool(paintings), flow)
    canvas, laid = run_passes(run, subject, box[:2], passes)
    canvas = in_whole_cells(prepared, canvas)

    shade, gains, shading = 0.0, None, None
    # `levelled` is automatic light, for all but pixel art.
    if not paintings and (settings.shade or (prepared.levelled and settings.shade is None)):
        tonality = _tonality(run, prepared, scale, colour=False)
        shader = Shader(prepared, tonality, picture, region, canvas.source, alpha)
        if shade := settings.shade or shader.needed:
            gains, shading = partial(shader.gains, amount=shade), np.ones(size_of(target), np.float32)
            shading[box.slices] = gains(canvas.source)
    # A touch-up has one pass, which must draw the outlines too.
    last = passes[settings.passes - 1]._replace(stress=passes[-1].stress)
    stats = Stats.of(passes[0].shape, laid, scale=scale, shade=shade)
    return Work(
        [piece_of(prepared, canvas, box)], stats, TouchUp.of(subject, passes[0], last, gains), shading
    )


def _prepared(run: Run, brief: Brief, scale: float, by_numbers: bool) -> Sample:
    samples, sample_mask, maps = brief.samples, brief.sample_mask, brief.maps

    def measure() -> Sample:
        sources = sources_of(run, samples, sample_mask, warps=scaling(samples, scale))
        flips = None
        if run.settings.flow != "none":
            sources = with_turned_copies(run, samples, sample_mask, sources)
            flips = with_quarter_turns(run.settings.flips, by_numbers)
        elif not by_numbers:
            sources = [
                replace(each, lattice=lattice_as_shot(each.picture, each.usable, run.alpha))
                for each in sources
            ]
        # Unlike the other jobs, this keeps the photo's light: its lights and darks are what draws.
        return prepare(with_maps(sources, further_maps(maps, samples)), run.settings, run.alpha, flips=flips)

    prepared = run.recall("transfer's sample", (*MATCHING, "flow"), measure, scale, by_numbers)
    check_shape(run.settings, prepared.sources)
    return prepared


def _tonality(run: Run, sample: Sample, scale: float, colour: bool) -> Tonality:
    return run.recall(
        ("tonality", colour), (*MATCHING, "flow"), lambda: Tonality.of(sample, run.alpha, colour), scale
    )
