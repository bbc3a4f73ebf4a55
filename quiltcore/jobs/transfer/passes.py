"""Run a transfer's passes. Each matches the one before, and a draft is made on small copies."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from quiltcore.arrays import Array
from quiltcore.boxes import Box
from quiltcore.choice.nearby import NearbyRepeats
from quiltcore.choice.wear import Wear
from quiltcore.engine.canvas import OPEN, VOID, Canvas
from quiltcore.engine.guide import Guide
from quiltcore.engine.layout import interleaved, rows_in_order
from quiltcore.engine.matcher import MatchSpec
from quiltcore.engine.pyramid.enlargement import upsampled
from quiltcore.engine.quilter import Laid, Quilter
from quiltcore.engine.run import Run
from quiltcore.filters import halve
from quiltcore.jobs.sizing import scaled
from quiltcore.jobs.transfer.guides import crediting_detail
from quiltcore.jobs.transfer.outlines import outlines_of
from quiltcore.jobs.transfer.plan import Pass
from quiltcore.jobs.transfer.tuning import TUNING
from quiltcore.options import Pair
from quiltcore.sample.prepared import Sample
from quiltcore.sample.source import fits
from quiltcore.search.search import Group
from quiltcore.shape import Shape


def _wear(sample: Sample, shape: Shape, variety: float) -> Wear:
    """A target asks for the same tones over and over, so wear pushes for longer, and much variety harder."""
    return Wear(sample, shape, variety, gain=1.4 * variety, limit=4)


RULES = (NearbyRepeats, _wear)
GENTLE_RULES = (NearbyRepeats, partial(Wear, gentle=True))


class Subject(NamedTuple):
    """What a pass works on, at one size."""

    sample: Sample
    offered: Array  # the guide's planes for the atlas
    wanted: Array  # and for the canvas
    region: Array

    def halved(self) -> Subject:
        region = halve(self.region, np.logical_and)
        return Subject(self.sample.halved(), halve(self.offered) / 4, halve(self.wanted) / 4, region)


def draw(run: Run, full: Subject, corner: Pair, passes: Sequence[Pass]) -> tuple[Canvas, list[Laid]]:
    """The finished canvas, which lies at `corner`, and the patches of those passes that still show."""
    levels, depths = _pyramid(full, passes if run.settings.search == "fast" else [])
    depths += [0] * (len(passes) - len(depths))
    laid: list[Laid] = []
    canvas = Canvas.blank((0, 0))
    works = [each.work / 2**depth for each, depth in zip(passes, depths)]
    for number, (each, depth) in enumerate(zip(passes, depths)):
        run.begin(works[number] / sum(works))
        level, draft = levels[depth], None
        if number:
            before = depths[number - 1]
            draft = _enlarged(canvas.source, levels[before], level, 1 << before - depth)
        if each.share == 1:
            source, laid = np.where(level.region, np.int32(OPEN), np.int32(VOID)), []
        else:
            patch, stress = min(each.shape.patch), 0 if each.by_numbers else TUNING.outline_stress
            redrawn, wanted = outlines_of(level.wanted, level.region, patch, each.share, stress)
            if not redrawn.any():
                continue
            source, level = np.where(redrawn, np.int32(OPEN), canvas.source), level._replace(wanted=wanted)
        canvas = Canvas(source, fixed=~level.region, corner=corner)
        laid.append(_lay(run, level, canvas, each, draft, depth))
    return canvas, laid


def match_spec(subject: Subject, each: Pass, shape: Shape) -> MatchSpec:
    """What a pass asks of patches of this shape."""
    if each.by_numbers:
        planes, rules = Group(subject.offered), GENTLE_RULES
    else:
        planes, rules = crediting_detail(subject.offered, subject.sample.usable, shape.patch), RULES
    return MatchSpec(each.effort, rules, Guide(planes, subject.wanted, share=each.weight))


def _lay(run: Run, level: Subject, canvas: Canvas, each: Pass, draft: Array | None, depth: int) -> Laid:
    shape = scaled(each.shape, _at(each, depth))
    spec = replace(match_spec(level, each, shape), draft=draft, watched=not depth)
    layout = (interleaved if each.is_draft or each.share < 1 else rows_in_order)(canvas, shape)
    return Quilter(run, level.sample, canvas, shape, spec).lay(layout)


def _pyramid(full: Subject, passes: Sequence[Pass]) -> tuple[list[Subject], list[int]]:
    """The levels, and the number among them of each leading pass that is not made at full size."""
    levels, depths = [full], list[int]()
    while True:
        depth = len(levels)
        shrunk = [each for each in passes if each.is_draft and min(_at(each, depth)) >= TUNING.draft_patch]
        if not shrunk or min(levels[-1].region.shape) < 2:
            return levels, depths
        level = levels[-1].halved()
        if not level.region.any() or not fits(level.sample.usable, _at(shrunk[0], depth)):
            return levels, depths
        levels.append(level)
        depths[: len(shrunk)] = [depth] * len(shrunk)


def _at(each: Pass, depth: int) -> Pair:
    return each.shape.patch[0] >> depth, each.shape.patch[1] >> depth


def _enlarged(source: Array, small: Subject, large: Subject, factor: int) -> Array:
    """A map of the `small` subject as one of the `large`."""
    if factor == 1:
        return source
    rows, columns = np.divmod(source, small.sample.atlas.width)
    width = large.sample.atlas.width
    return upsampled(factor * (rows * width + columns), factor, width, Box.of(large.region.shape))
