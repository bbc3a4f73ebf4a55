"""Run a transfer's passes. The first covers all; each later one redraws what needs its smaller patches."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from quiltcore.choice.in_step import InStep
from quiltcore.choice.nearby import NearbyRepeats
from quiltcore.choice.rule import RuleMaker
from quiltcore.choice.wear import Wear
from quiltcore.engine.canvas import OPEN, VOID, Canvas
from quiltcore.engine.guide import Guide
from quiltcore.engine.layout import interleaved, rows_in_order
from quiltcore.engine.matcher import MatchSpec
from quiltcore.engine.pyramid.enlargement import upsampled
from quiltcore.engine.pyramid.miniature import shrunk_shape
from quiltcore.engine.quilter import Laid, Quilter
from quiltcore.engine.run import Run
from quiltcore.imaging.arrays import Array
from quiltcore.imaging.filters import halve
from quiltcore.imaging.sharing import in_bands
from quiltcore.jobs.transfer.flow import Flow, TurnedBorders
from quiltcore.jobs.transfer.guides import crediting_detail
from quiltcore.jobs.transfer.outlines import detailed_part, stressed
from quiltcore.jobs.transfer.schedule import Pass, lattice_of
from quiltcore.jobs.transfer.stamping import NoStamping
from quiltcore.jobs.transfer.tuning import TUNING
from quiltcore.sample.prepared import Sample
from quiltcore.sample.source import fits
from quiltcore.schema.options import Pair
from quiltcore.schema.shape import Shape
from quiltcore.search.search import Group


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
    flow: Flow | TurnedBorders | None = None

    def spec(self, each: Pass, shape: Shape) -> MatchSpec:
        """What a pass asks of patches of this shape."""
        factors = [self.flow.factors] if self.flow else []
        if self.by_numbers:
            guide = Guide(Group(self.offered), self.wanted, share=each.weight)
            return MatchSpec(
                each.effort, (NearbyRepeats, partial(Wear, gentle=True)), guide, match_factors=factors
            )
        rules: list[RuleMaker] = [NearbyRepeats, NoStamping, _wear]
        effort = each.effort
        # A later pass has to break the rows, to draw with their joints.
        if not (each.detail or each.is_draft) and (
            lattice := lattice_of(self.sample).coarser_than(min(shape.overlap))
        ):
            rules.append(partial(InStep, lattice=lattice, tile=np.zeros(2)))
            effort = effort._replace(steered=True)
        planes = crediting_detail(self.offered, self.sample.usable, shape.patch)
        wanted = (
            stressed(self.wanted, self.region, min(shape.patch), each.stress) if each.stress else self.wanted
        )
        ranks = self.flow.misfits if isinstance(self.flow, Flow) else None
        guide = Guide(planes, wanted, share=each.weight)
        return MatchSpec(effort, rules, guide, match_factors=factors, page_ranks=ranks)

    def upright(self) -> Subject:
        """For the passes that leave a painting's borders as the photo has them."""
        if not isinstance(self.flow, TurnedBorders):
            return self
        usable = self.sample.usable & self.flow.upright[:, None]
        return replace(self, sample=replace(self.sample, usable=usable), flow=None)

    def halved(self) -> Subject:
        offered, wanted = halve(self.offered) / 4, halve(self.wanted) / 4
        return Subject(
            self.sample.halved(), offered, wanted, halve(self.region, np.logical_and), self.by_numbers
        )


def run_passes(
    run: Run, subject: Subject, corner: Pair, passes: Sequence[Pass], share: float = 1
) -> tuple[Canvas, list[Laid]]:
    """The finished canvas, which lies at `corner`, and the patches of the passes that still show.

    They take this `share` of the job's time.
    """
    parts = _parts(subject, passes)
    works = [np.count_nonzero(part) * each.work for each, part in parts]
    # The leading drafts cover all, and are made on a small copy. That lacks the pages which a flow needs.
    drafts, upright = [each.is_draft for each, _ in parts].index(False), subject.upright()
    small, factor = upright, 1
    if drafts and not upright.flow and run.settings.search == "fast":
        small, factor = _shrunk(upright, passes[0].shape, min(parts[drafts - 1][0].shape.patch))
    source, laid = np.full(small.region.shape, VOID, np.int32), list[Laid]()
    for number, ((each, part), work) in enumerate(zip(parts, works)):
        run.begin(share * work / sum(works))
        level, shape = subject if each.is_outlines else upright, each.shape
        if number < drafts:
            level, part, shape = small, small.region, shrunk_shape(shape, factor)
        elif number == drafts and factor > 1:
            source = _enlarged(source, small, level, factor)
        # An earlier pass may have left a border out, and is no model for it.
        drafted = number and not (each.is_outlines and subject.by_numbers)
        spec = replace(level.spec(each, shape), draft=source if drafted else None, watched=number >= drafts)
        canvas = Canvas(np.where(part, np.int32(OPEN), source), fixed=~level.region, corner=corner)
        layout = (interleaved if each.is_draft or each.is_outlines else rows_in_order)(canvas, shape)
        patches = Quilter(run, level.sample, canvas, shape, spec).lay(layout)
        laid += [] if each.is_draft else [patches]
        source = canvas.source
    return canvas, laid


def _parts(subject: Subject, passes: Sequence[Pass]) -> list[tuple[Pass, Array]]:
    """Each pass with what it redraws. One that the next would all but cover becomes a draft for that."""
    parts, keeps_rows = [(passes[0], subject.region)], subject.sample.levelled and lattice_of(subject.sample)
    for each in passes[1:]:
        assert each.detail
        last, covered = parts[-1]
        part = detailed_part(subject.wanted, subject.region, *each.detail)
        covers = np.count_nonzero(part) > TUNING.draft_from * np.count_nonzero(covered)
        if covers and not (each.is_outlines or keeps_rows):
            parts[-1], part = (last.as_draft(), covered), part | covered
        parts += [(each, part)] if part.any() else []
    return parts


def _shrunk(subject: Subject, largest: Shape, least: int) -> tuple[Subject, int]:
    """Halved while the `largest` patch fits and the `least` side keeps enough pixels, and by which factor."""
    factor = 1
    while least >= 2 * factor * TUNING.draft_patch and min(subject.region.shape) > 1:
        half = subject.halved()
        if not (half.region.any() and fits(half.sample.usable, shrunk_shape(largest, 2 * factor).patch)):
            break
        subject, factor = half, 2 * factor
    return subject, factor


def _enlarged(source: Array, small: Subject, large: Subject, factor: int) -> Array:
    """A map of the `small` subject as one of the `large`."""
    rows, columns = np.divmod(source, small.sample.atlas.width)
    width = large.sample.atlas.width
    origins = factor * (rows * width + columns)
    return in_bands(
        lambda band: np.where(large.region[band.slices], upsampled(origins, factor, width, band), VOID),
        np.empty(large.region.shape, np.int32),
    )
