"""Choose a transfer's passes: their patches, how closely each follows the target, and how hard it tries."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from quiltcore.arrays import Array
from quiltcore.jobs.common import smallest_side
from quiltcore.jobs.sizing import choose_shape, scaled
from quiltcore.jobs.transfer_shade import SHAPES_ACROSS, Shade
from quiltcore.jobs.transfer_tones import Tonality
from quiltcore.options import Settings
from quiltcore.sample.prepared import Sample
from quiltcore.search.effort import CAREFUL, QUICK, Effort
from quiltcore.shape import Shape

# Of the last whole pass. The target's shapes ask for a small patch, and a fine grain for a smaller one.
SHAPES_LEAST = 8
GRAIN_ACROSS, GRAIN_LEAST = 120, 12  # patches across the target, and pixels
SHADED_ACROSS = 14
OVERLAP_SHARE = 0.25
SHRINK, OUTLINE_SHRINK = 2 / 3, 1 / 2
SMALLEST_PATCH = 6
FIRST_ALPHA, LAST_ALPHA = 0.1, 0.6
OUTLINE_SHARE = 0.11  # of the target, at the usual likeness
FEWEST_OUTLINES = 0.015
# Beside shade, a sample of this contrast still helps to draw. A fainter one would only be broken up.
BOLD, SHADED_ODDS = 0.2, 0.3
FEW_PATCHES = 5000  # with more, no single seam shows


class Pass(NamedTuple):
    shape: Shape
    weight: float  # of the guide, which is 1 - alpha
    effort: Effort = QUICK
    share: float = 1  # of the target that it redraws, the strongest outlines first
    by_numbers: bool = False

    @property
    def work(self) -> float:
        """Roughly, against another pass."""
        # Patches spill over the outlines, to about twice their area.
        return min(1, 2 * self.share) * math.sqrt(self.effort.contenders) / math.prod(self.shape.step) ** 0.75


def plan(settings: Settings, sample: Sample, area: int, tonality: Tonality, shade: Shade) -> list[Pass]:
    """The passes over a target of `area` pixels."""
    preferred_patch = (
        np.array(settings.patch)
        if settings.patch
        else _preferred_patch(settings, sample, math.sqrt(area), tonality, shade)
    )
    first = choose_shape(settings, sample.sources, preferred_patch, OVERLAP_SHARE)
    say = min(1, tonality.contrast / BOLD) ** (3 * shade.share)
    weights = _weights(settings, say * SHADED_ODDS**shade.share)
    passes = [Pass(_shrunk(first, SHRINK**number), weight) for number, weight in enumerate(weights)]
    if settings.method != "cut":
        return passes
    last = passes.pop()
    if area <= FEW_PATCHES * math.prod(last.shape.step):
        last = last._replace(effort=CAREFUL)
    # Large patches keep the texture whole, and small ones draw lines. So each goes where it is needed.
    share = OUTLINE_SHARE * 2 * settings.likeness * say
    outlines = last._replace(shape=_shrunk(last.shape, OUTLINE_SHRINK), share=share)
    return [*passes, last, outlines] if share >= FEWEST_OUTLINES else [*passes, last]


def plan_by_numbers(settings: Settings, sample: Sample, area: int) -> list[Pass]:
    """The passes over a painted layout. Its shapes are rough, so patches can be large."""
    last = max(math.sqrt(area) / 18, GRAIN_LEAST)
    preferred_patch = np.minimum(
        last / SHRINK ** (min(settings.passes, 3) - 1), smallest_side(sample.sources) / 2
    )
    first = choose_shape(settings, sample.sources, preferred_patch, 0.3)
    return [
        Pass(_shrunk(first, SHRINK**number), weight, CAREFUL._replace(area=256 * 256), by_numbers=True)
        for number, weight in enumerate(np.linspace(0.7, 0.9, settings.passes)[::-1].tolist())
    ]


def _preferred_patch(
    settings: Settings, sample: Sample, side: float, tonality: Tonality, shade: Shade
) -> Array:
    """A first patch that ends up small enough to draw the target's shapes, and to differ in tone."""
    for_shapes = max(side / SHAPES_ACROSS, SHAPES_LEAST)
    for_grain = max(tonality.span, side / GRAIN_ACROSS, GRAIN_LEAST)
    # What shade draws, the patches need not, and the texture stays whole.
    for_shade = max(side / SHADED_ACROSS, for_shapes)
    last = min(for_shapes, for_grain) ** (1 - shade.share) * for_shade**shade.share
    # Passes beyond the third go finer still.
    return np.minimum(last / SHRINK ** (min(settings.passes, 3) - 1), smallest_side(sample.sources) / 2)


def _shrunk(shape: Shape, factor: float) -> Shape:
    rows, columns = (max(round(side * factor), min(side, SMALLEST_PATCH)) for side in shape.patch)
    return scaled(shape, (rows, columns))


def _weights(settings: Settings, say: float) -> Sequence[float]:
    """Early passes draw the target, and later ones mend the texture. `say` scales the target's odds."""
    alphas = np.linspace(LAST_ALPHA, FIRST_ALPHA, settings.passes)[::-1]
    odds = (1 - alphas) / alphas * 30 ** (2 * settings.likeness - 1) * say
    return (odds / (1 + odds)).tolist()
