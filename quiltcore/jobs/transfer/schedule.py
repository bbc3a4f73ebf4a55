"""Choose a transfer's passes: their patches, how closely each follows the target, and how hard it tries."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from quiltcore.jobs.common import smallest_side
from quiltcore.jobs.sizing import choose_shape, scaled
from quiltcore.jobs.transfer.shade import overlay_share
from quiltcore.jobs.transfer.tones import Tonality
from quiltcore.jobs.transfer.tuning import TUNING
from quiltcore.sample.lattice import NO_LATTICE, Lattice
from quiltcore.sample.prepared import Sample
from quiltcore.schema.options import Settings
from quiltcore.schema.shape import Shape
from quiltcore.search.effort import CAREFUL, Effort

SHRINK, OUTLINE_SHRINK = 2 / 3, 1 / 2
SMALLEST_PATCH = 6
LEAST_BORDER_PATCH = 8  # a smaller one is scanned for at full size, over all of the photo
FEWEST_OUTLINES = 0.015
FAINTEST = 0.05  # an outline, in the guide's units. Anything less is a plain background's noise


class Efforts(NamedTuple):
    areas: Effort
    outlines: Effort


USUAL = Efforts(
    Effort(variance=0.9, area=96 * 96, cells=80, shortlist=8, finalists=5, contenders=5),
    Effort(variance=0.9, area=48 * 48, cells=60, shortlist=6, finalists=3, contenders=3),
)
HASTY = Efforts(
    Effort(variance=0.9, area=64 * 64, cells=60, shortlist=6, finalists=2, contenders=2),
    Effort(variance=0.9, area=40 * 40, cells=30, shortlist=4, finalists=1, contenders=1),
)
DRAFT = Effort(variance=0.9, area=32 * 32, cells=30, shortlist=4, finalists=1, contenders=1)
PART_SIDE = 64  # where such parts of the sample differ in tone, a few may lack the one that is wanted
PATCHY_SCAN, HASTY_PATCHY_SCAN = 128, 96  # the sides of the areas to scan then
_BROAD = CAREFUL._replace(finalists=6, contenders=6)
# Any part of a texture will do, but a paint may cover one spot only: all of the sample has to be scanned.
PAINTED = Efforts(*(each._replace(area=640 * 640) for each in (_BROAD, USUAL.areas)))


class Detail(NamedTuple):
    """Where the guide changes by the `least` within a `patch`. That is at most a `share` of the target."""

    patch: int
    least: float
    share: float = 1


class Pass(NamedTuple):
    shape: Shape
    weight: float  # of the guide, which is 1 - alpha
    effort: Effort
    detail: Detail | None = None  # what it redraws. The first pass covers all
    stress: float = 0  # by which it raises the target's local contrast
    is_outlines: bool = False
    is_draft: bool = False  # only the next pass sees it

    def as_draft(self) -> Pass:
        wide = self.effort.area > USUAL.areas.area  # then the sample needs it
        return self._replace(effort=DRAFT._replace(area=self.effort.area) if wide else DRAFT, is_draft=True)

    @property
    def work(self) -> float:
        """For each pixel. Roughly, against another pass."""
        return math.sqrt(self.effort.contenders) / math.prod(self.shape.step) ** 0.75


def plan(settings: Settings, sample: Sample, area: int, tonality: Tonality) -> list[Pass]:
    """The passes over a target of `area` pixels."""
    for_shapes, for_grain = np.maximum(
        math.sqrt(area) / np.array(TUNING.patches_across), TUNING.least_patches
    )
    last = min(for_shapes, max(for_grain, tonality.span))
    # What an overlay draws, the patches need not, and the texture stays whole.
    hidden = float(np.interp(tonality.contrast, TUNING.hiding, (0, 1)))
    drawing = 1 - overlay_share(settings.shade or 0) * (1 - hidden)
    shapes = _shapes(settings, sample, last**drawing * for_shapes ** (1 - drawing), TUNING.overlap)
    efforts = USUAL if area <= TUNING.hasty_from * math.prod(shapes[-1].step) else HASTY
    if tonality.spread(PART_SIDE) > TUNING.patchy * tonality.contrast:
        side = PATCHY_SCAN if efforts is USUAL else HASTY_PATCHY_SCAN
        efforts = Efforts(*(each._replace(area=side * side) for each in efforts))
    has_rows = settings.flow != "none" or lattice_of(sample)
    flat = TUNING.flat_for_rows if sample.levelled and has_rows else TUNING.flat
    passes = _passes(settings, shapes, TUNING.alphas, efforts, flat, drawing)
    fine = _shrunk(shapes[-1], OUTLINE_SHRINK)
    outline = Pass(fine, passes[-1].weight, efforts.outlines, stress=TUNING.outline_stress)
    return passes + _outlines(settings, outline, TUNING.outline_share * drawing)


def plan_by_numbers(settings: Settings, sample: Sample, area: int) -> list[Pass]:
    """The passes over a painted layout. Its shapes are rough, so patches can be large."""
    last = max(math.sqrt(area) / TUNING.painted_across, *TUNING.least_patches)
    shapes = _shapes(settings, sample, last, TUNING.painted_overlap)
    passes = _passes(settings, shapes, TUNING.painted_alphas, PAINTED, TUNING.flat)
    shrink = max(TUNING.border_patches[settings.flow != "none"], LEAST_BORDER_PATCH / min(shapes[-1].patch))
    border = Pass(_shrunk(shapes[-1], min(shrink, 1)), TUNING.border_weight, PAINTED.outlines)
    return passes + _outlines(settings, border, TUNING.border_share)


def lattice_of(sample: Sample) -> Lattice:
    """It is empty for a halved copy, which has no sources."""
    return reduce(Lattice.shared_with, [source.lattice for source in sample.sources] or [NO_LATTICE])


def _passes(
    settings: Settings,
    shapes: Sequence[Shape],
    alphas: tuple[float, float],
    efforts: Efforts,
    flat: float,
    drawing: float = 1,
) -> list[Pass]:
    """Early passes draw the target, and later ones mend the texture. `drawing` scales the target's odds."""
    overlaps = np.linspace(alphas[1], alphas[0], len(shapes))[::-1]
    odds = (1 - overlaps) / overlaps * 30 ** (2 * settings.likeness - 1) * max(drawing, 0.01)
    flat *= 2 * (1 - settings.likeness) / max(drawing, 0.01)
    details = [None, *(Detail(min(shape.patch), flat) for shape in shapes[1:])]
    return [
        Pass(shape, odd / (1 + odd), efforts.areas, detail)
        for shape, odd, detail in zip(shapes, odds.tolist(), details)
    ]


def _outlines(settings: Settings, last: Pass, share: float) -> list[Pass]:
    """One more pass, with patches small enough to draw lines, if its `share` of the target is worth it."""
    share *= 2 * settings.likeness
    if settings.method != "cut" or share < FEWEST_OUTLINES:
        return []
    return [last._replace(detail=Detail(min(last.shape.patch), FAINTEST, share), is_outlines=True)]


def _shapes(settings: Settings, sample: Sample, last: float, overlap_share: float) -> list[Shape]:
    """One for each pass, down to a patch of `last` pixels. Passes beyond the third go finer still."""
    preferred = np.minimum(last / SHRINK ** (min(settings.passes, 3) - 1), smallest_side(sample.sources) / 2)
    first = choose_shape(settings, sample.sources, preferred, overlap_share)
    return [_shrunk(first, SHRINK**number) for number in range(settings.passes)]


def _shrunk(shape: Shape, factor: float) -> Shape:
    rows, columns = (max(round(side * factor), min(side, SMALLEST_PATCH)) for side in shape.patch)
    return scaled(shape, (rows, columns))
