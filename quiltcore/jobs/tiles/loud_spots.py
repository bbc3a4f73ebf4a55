"""Keep loud spots out of a terrain's sand or grass. With few tiles of each kind, any pebble would recur.

Unlike `RareSpots`, this goes by contrast: a pebble and its shadow together have the usual tone.
"""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from quiltcore.choice.coarse_map import CoarseMap
from quiltcore.choice.neighbours import Neighbours
from quiltcore.choice.rule import Pricing, Rule, RuleMaker
from quiltcore.imaging.arrays import Array
from quiltcore.imaging.filters import block_means, blur, box_sum, dilate, median, soften
from quiltcore.sample.palette import has_few_colours
from quiltcore.sample.prepared import Sample
from quiltcore.sample.spots import mahalanobis
from quiltcore.schema.options import Pair
from quiltcore.schema.shape import Shape

PATCH_OF_SAMPLE = 0.12  # a larger one could not pass between the spots
PATCH_OF_TILE = (0.25, 0.42)  # its limits. Smaller ones take too long
SMALLEST_PATCH = 32  # px
CELLS = 27  # across a patch
RADII = (1, 3)  # cells: of small and of large spots
LOUD = 1.55  # times the usual contrast
ALIKE = 1.4  # the most by which the loudest spots of tile-sized parts differ, if they are of one kind
NOTICED = 8  # cells that exceed the limit by the usual contrast
GAIN = 0.5
COARSE = 0.46  # the share of its variance that a blur leaves, from which a part has shapes and not grain
PLAIN = 0.25  # of a sample, that must be grain


class LoudSpots(Rule):
    def __init__(self, sample: Sample, shape: Shape, variety: float, excess: Array, cell: Pair) -> None:
        rows, columns = (np.add(shape.patch, shape.step) // (4 * cell[0])).tolist()
        held = box_sum(np.square(excess.clip(0)), (rows, columns)).clip(0)
        self._costs = CoarseMap(variety * GAIN * np.log1p(held / NOTICED), cell, shape.patch)

    def among(self, neighbours: Neighbours) -> Pricing:
        return lambda candidates: self._costs.at(candidates.positions) * candidates.weight


def is_grainy(sample: Sample, tile: Pair, alpha: bool | None) -> bool:
    """Whether it is a photo with no stones, pattern or other shapes that small patches would break."""
    source, usable, planes = sample.sources[0], sample.usable, sample.features[:3]
    if sample.elements or source.lattice or has_few_colours(source.picture, source.visible, alpha):
        return False
    patch = small_patch(sample, tile)
    detail = planes - soften(planes, patch * 3 // 5, usable, 1)
    coarse = blur(detail, round(patch / CELLS), usable, 1)
    left, whole = (soften(np.square(each).sum(0), patch // 2, usable, 1)[usable] for each in (coarse, detail))
    return bool((left < COARSE * whole).mean() > PLAIN)


def small_patch(sample: Sample, tile: Pair) -> int:
    side = math.sqrt(np.count_nonzero(sample.sources[0].usable))
    least, most = (share * min(tile) for share in PATCH_OF_TILE)
    return int(max(min(PATCH_OF_SAMPLE * side, most), least, SMALLEST_PATCH))


def against_loud_spots(sample: Sample, tile: Pair) -> list[RuleMaker]:
    """The rule for the parts that tiles share, and a milder one for their middles."""
    cell = (round(small_patch(sample, tile) / CELLS),) * 2
    seen, planes = block_means(sample.usable, cell) > 0, block_means(sample.features[:3], cell, sample.usable)
    details = (blur(planes, radius, seen, 1) - blur(planes, 4 * radius + 4, seen, 1) for radius in RADII)
    energy = blur(np.square([mahalanobis(each, seen) for each in details]).mean(0), 2, seen, 1).clip(0)
    contrast = np.sqrt(energy / (median(energy[seen]) + 1e-6)) * seen
    peaks = dilate(contrast, (min(tile) // cell[0] // 2,) * 2)[seen]
    # What nearly every part has alike belongs to the ground, as a meadow's daisies do.
    low, high = np.quantile(peaks, (0.1, 0.7)).tolist()
    limits = LOUD, max(LOUD, low) if high < ALIKE * low else LOUD
    return [partial(LoudSpots, excess=contrast - limit, cell=cell) for limit in limits]
