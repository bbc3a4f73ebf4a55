"""Choose a transfer's passes: their patches, how closely each follows the target, and how hard it tries."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from quiltcore.jobs.common import smallest_side
from quiltcore.jobs.sizing import choose_shape, scaled
from quiltcore.jobs.transfer.shade import Shade
from quiltcore.jobs.transfer.tones import Tonality
from quiltcore.jobs.transfer.tuning import TUNING
from quiltcore.options import Settings
from quiltcore.sample.prepared import Sample
from quiltcore.search.effort import CAREFUL, Effort
from quiltcore.shape import Shape

SHADED_ACROSS = 14
SHRINK, OUTLINE_SHRINK = 2 / 3, 1 / 2
SMALLEST_PATCH = 6
FEWEST_OUTLINES = 0.015
# Beside shade, a sample of this contrast still helps to draw. A fainter one would only be broken up.
BOLD, SHADED_ODDS = 0.2, 0.3


class Efforts(NamedTuple):
    draft: Effort
    last: Effort
    outlines: Effort


USUAL = Efforts(
    Effort(variance=0.9, area=32 * 32, cells=30, shortlist=4, finalists=1, contenders=1),
    Effort(variance=0.9, area=96 * 96, cells=80, shortlist=8, finalists=5, contenders=5),
    Effort(variance=0.9, area=48 * 48, cells=60, shortlist=6, finalists=3, contenders=3),
)
HASTY = Efforts(
    Effort(variance=0.9, area=32 * 32, cells=20, shortlist=3, finalists=1, contenders=1),
    Effort(variance=0.9, area=64 * 64, cells=60, shortlist=6, finalists=2, contenders=2),
    Effort(variance=0.9, area=40 * 40, cells=30, shortlist=4, finalists=1, contenders=1),
)
PART_SIDE = 64  # where such parts of the sample differ in tone, a few may lack the one that is wanted
PATCHY_SCANS, HASTY_PATCHY_SCANS = (96, 128, 128), (64, 96, 96)  # the sides of the areas to scan instead
_BROAD = CAREFUL._replace(finalists=6, contenders=6)
# Any part of a texture will do, but a paint may cover one spot only: all of the sample has to be scanned.
PAINTED = Efforts(*(each._replace(area=640 * 640) for each in (USUAL.last, _BROAD, USUAL.last)))


class Pass(NamedTuple):
    shape: Shape
    weight: float  # of the guide, which is 1 - alpha
    effort: Effort
    by_numbers: bool
    share: float = 1  # of the target that it redraws, the strongest outlines first
    is_draft: bool = False  # only the next pass sees it

    @property
    def work(self) -> float:
        """Roughly, against another pass."""
        # Patches spill over the outlines, to about twice their area.
        return min(1, 2 * self.share) * math.sqrt(self.effort.contenders) / math.prod(self.shape.step) ** 0.75


def plan(settings: Settings, sample: Sample, area: int, tonality: Tonality, shade: Shade) -> list[Pass]:
    """The passes over a target of `area` pixels."""
    side = math.sqrt(area)
    for_shapes = max(side / TUNING.shapes_across, TUNING.least_for_shapes)
    for_grain = max(tonality.span, side / TUNING.grains_across, TUNING.least_for_grain)
    # What shade draws, the patches need not, and the texture stays whole.
    for_shade = max(side / SHADED_ACROSS, for_shapes)
    last = min(for_shapes, for_grain) ** (1 - shade.share) * for_shade**shade.share
    guide_weight = min(1, tonality.contrast / BOLD) ** (3 * shade.share)

    shapes = _shapes(settings, sample, last, TUNING.overlap)
    weights = _weights(settings, TUNING.alphas, guide_weight * SHADED_ODDS**shade.share)
    efforts = USUAL if area <= TUNING.hasty_from * math.prod(shapes[-1].step) else HASTY
    if tonality.spread(PART_SIDE) > TUNING.patchy * tonality.contrast:
        sides = PATCHY_SCANS if efforts is USUAL else HASTY_PATCHY_SCANS
        efforts = Efforts(*(each._replace(area=side * side) for each, side in zip(efforts, sides)))
    return _passes(settings, shapes, weights, efforts, TUNING.outline_share * guide_weight, by_numbers=False)


def plan_by_numbers(settings: Settings, sample: Sample, area: int) -> list[Pass]:
    """The passes over a painted layout. Its shapes are rough, so patches can be large."""
    shapes = _shapes(
        settings,
        sample,
        max(math.sqrt(area) / TUNING.painted_across, TUNING.least_for_grain),
        TUNING.painted_overlap,
    )
    weights = _weights(settings, TUNING.painted_alphas, 1)
    return _passes(settings, shapes, weights, PAINTED, TUNING.border_share, by_numbers=True)


def _passes(
    settings: Settings,
    shapes: Sequence[Shape],
    weights: Sequence[float],
    efforts: Efforts,
    share: float,
    by_numbers: bool,
) -> list[Pass]:
    """Drafts, the last whole pass, and one over a `share` of outlines."""
    drafts = [Pass(*each, efforts.draft, by_numbers, is_draft=True) for each in zip(shapes[:-1], weights)]
    last = Pass(shapes[-1], weights[-1], efforts.last, by_numbers)
    share *= 2 * settings.likeness
    if settings.method != "cut" or share < FEWEST_OUTLINES:
        return [*drafts, last]
    # Large patches keep the texture whole, and small ones draw lines. So each goes where it is needed.
    outlines = last._replace(shape=_shrunk(last.shape, OUTLINE_SHRINK), effort=efforts.outlines, share=share)
    return [*drafts, last, outlines]


def _shapes(settings: Settings, sample: Sample, last: float, overlap_share: float) -> list[Shape]:
    """One for each pass, down to a patch of `last` pixels. Passes beyond the third go finer still."""
    preferred = np.minimum(last / SHRINK ** (min(settings.passes, 3) - 1), smallest_side(sample.sources) / 2)
    first = choose_shape(settings, sample.sources, preferred, overlap_share)
    return [_shrunk(first, SHRINK**number) for number in range(settings.passes)]


def _shrunk(shape: Shape, factor: float) -> Shape:
    rows, columns = (max(round(side * factor), min(side, SMALLEST_PATCH)) for side in shape.patch)
    return scaled(shape, (rows, columns))


def _weights(settings: Settings, span: tuple[float, float], guide_weight: float) -> Sequence[float]:
    """Early passes draw the target, and later ones mend the texture. `guide_weight` scales the odds."""
    alphas = np.linspace(span[1], span[0], settings.passes)[::-1]
    odds = (1 - alphas) / alphas * 30 ** (2 * settings.likeness - 1) * guide_weight
    return (odds / (1 + odds)).tolist()
