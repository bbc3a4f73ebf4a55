"""Run a transfer's passes. The first covers all; each later one redraws what needs its smaller patches."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import accumulate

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
from quiltcore.imaging.filters import block_sums, halve, weighted_block_means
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
        """Its canvas has a cell for every pixel of the region, so that its map can be enlarged."""
        wanted, shares = weighted_block_means(self.wanted, self.region, (2, 2))
        return Subject(self.sample.halved(), halve(self.offered) / 4, wanted, shares > 0, self.by_numbers)


def run_passes(
    run: Run, subject: Subject, corner: Pair, passes: Sequence[Pass], share: float = 1
) -> tuple[Canvas, list[Laid]]:
    """The finished canvas, which lies at `corner`, and the patches of the passes that still show.

    They take this `share` of the job's time.
    """
    parts = _parts(subject, passes)
    works = [np.count_nonzero(part) * each.work for each, part in parts]
    copies = [subject.upright()]  # each half the size of the one before
    depths = _depths(run, copies, [each for each, _ in parts])
    source, laid = np.full(copies[depths[0]].region.shape, VOID, np.int32), list[Laid]()
    for number, ((each, part), work, depth) in enumerate(zip(parts, works, depths)):
        run.begin(share * work / sum(works))
        level, factor = subject if each.is_outlines and not depth else copies[depth], 2**depth
        if number:
            source = _enlarged(source, copies, depths[number - 1], depth)
        if depth:
            part = block_sums(part, (factor, factor)) > 0
        shape = shrunk_shape(each.shape, factor)
        # An earlier pass may have left a border out, and is no model for it.
        drafted = number and not (each.is_outlines and subject.by_numbers)
        spec = replace(
            level.spec(each, shape),
            draft=source if drafted else None,
            watched=not (each.is_draft or depth),
            cuts_finely=depth > 0 and not each.is_draft,
        )
        canvas = Canvas(np.where(part, np.int32(OPEN), source), fixed=~level.region, corner=corner)
        layout = (interleaved if each.is_draft or each.is_outlines else rows_in_order)(canvas, shape)
        patches = Quilter(run, level.sample, canvas, shape, spec).lay(layout)
        laid += [] if each.is_draft else [patches._replace(positions=patches.positions * factor)]
        source = canvas.source
    return Canvas(_enlarged(source, copies, depths[-1], 0), fixed=~subject.region, corner=corner), laid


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


def _depths(run: Run, copies: list[Subject], passes: Sequence[Pass]) -> list[int]:
    """How often the subject is halved for each pass. The `copies` that this takes are added."""
    subject, depths = copies[0], []
    # A small copy lacks the pages which a flow needs.
    if subject.flow or run.settings.search != "fast":
        return [0] * len(passes)
    # Wide overlaps are cut at half size anyway. But a pattern's lines must meet to the pixel.
    may_show = run.settings.method == "cut" and not (subject.by_numbers or lattice_of(subject.sample))
    for each in passes:
        side = min(each.shape.patch)
        if each.is_draft:
            depths.append(max(side // TUNING.draft_patch, 1).bit_length() - 1)
        else:
            depths.append(int(may_show and side >= 2 * TUNING.shown_patch))
    while len(copies) <= max(depths) and min(copies[-1].region.shape) > 1:
        half = copies[-1].halved()
        if not fits(half.sample.usable, shrunk_shape(passes[0].shape, 2 ** len(copies)).patch):
            break
        copies.append(half)
    return list(accumulate(depths, min, initial=len(copies) - 1))[1:]


def _enlarged(source: Array, copies: Sequence[Subject], depth: int, new_depth: int) -> Array:
    """A map of one of the `copies` as one of a larger."""
    if depth == new_depth:
        return source
    small, large, factor = copies[depth], copies[new_depth], 2 ** (depth - new_depth)
    rows, columns = np.divmod(source, small.sample.atlas.width)
    width = large.sample.atlas.width
    origins = factor * (rows * width + columns)
    return in_bands(
        lambda band: np.where(large.region[band.slices], upsampled(origins, factor, width, band), VOID),
        np.empty(large.region.shape, np.int32),
    )
