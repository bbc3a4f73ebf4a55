"""Run a transfer's passes. The first covers all; each later one redraws what needs its smaller patches."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from quiltcore.arrays import Array
from quiltcore.choice.in_step import InStep
from quiltcore.choice.nearby import NearbyRepeats
from quiltcore.choice.rule import RuleMaker
from quiltcore.choice.wear import Wear
from quiltcore.engine.canvas import OPEN, VOID, Canvas
from quiltcore.engine.guide import Guide
from quiltcore.engine.layout import interleaved, rows_in_order
from quiltcore.engine.matcher import MatchSpec
from quiltcore.engine.quilter import Laid, Quilter
from quiltcore.engine.run import Run
from quiltcore.jobs.transfer.flow import Flow
from quiltcore.jobs.transfer.guides import crediting_detail
from quiltcore.jobs.transfer.outlines import detailed_part, stressed
from quiltcore.jobs.transfer.plan import Pass, lattice_of
from quiltcore.options import Pair
from quiltcore.sample.prepared import Sample
from quiltcore.search.search import Group
from quiltcore.shape import Shape


def _wear(sample: Sample, shape: Shape, variety: float) -> Wear:
    """A target asks for the same tones over and over, so wear pushes for longer, and much variety harder."""
    return Wear(sample, shape, variety, gain=1.4 * variety, limit=4)


@dataclass(frozen=True)
class Subject:
    """What the passes draw, and with what."""

    sample: Sample
    offered: Array  # the guide's planes for the atlas
    wanted: Array  # and for the canvas
    region: Array
    by_numbers: bool
    flow: Flow | None = None

    def spec(self, each: Pass, shape: Shape) -> MatchSpec:
        """What a pass asks of patches of this shape."""
        if self.by_numbers:
            guide = Guide(Group(self.offered), self.wanted, share=each.weight)
            return MatchSpec(each.effort, (NearbyRepeats, partial(Wear, gentle=True)), guide)
        rules: list[RuleMaker] = [NearbyRepeats, _wear]
        # A later pass has to break the rows, to draw with their joints.
        if not each.detail and (lattice := lattice_of(self.sample).coarser_than(min(shape.overlap))):
            rules.append(partial(InStep, lattice=lattice, tile=np.zeros(2)))
        planes = crediting_detail(self.offered, self.sample.usable, shape.patch)
        wanted = (
            stressed(self.wanted, self.region, min(shape.patch), each.stress) if each.stress else self.wanted
        )
        spec = MatchSpec(each.effort, rules, Guide(planes, wanted, share=each.weight))
        return (
            replace(spec, match_factors=[self.flow.factors], page_ranks=self.flow.misfits)
            if self.flow
            else spec
        )

    def part_for(self, each: Pass) -> Array:
        return detailed_part(self.wanted, self.region, *each.detail) if each.detail else self.region


def draw(run: Run, subject: Subject, corner: Pair, passes: Sequence[Pass]) -> tuple[Canvas, list[Laid]]:
    """The finished canvas, which lies at `corner`, and each pass's patches."""
    parts = [(each, part) for each in passes if (part := subject.part_for(each)).any()]
    works = [np.count_nonzero(part) / math.prod(each.shape.step) ** 0.75 for each, part in parts]
    canvas = Canvas(np.full(subject.region.shape, VOID, np.int32), fixed=~subject.region, corner=corner)
    laid: list[Laid] = []
    for (each, part), work in zip(parts, works):
        run.begin(work / sum(works))
        spec = replace(subject.spec(each, each.shape), draft=canvas.source if laid else None)
        canvas = replace(canvas, source=np.where(part, np.int32(OPEN), canvas.source))
        layout = (interleaved if each.scattered else rows_in_order)(canvas, each.shape)
        laid.append(Quilter(run, subject.sample, canvas, each.shape, spec).lay(layout))
    return canvas, laid
