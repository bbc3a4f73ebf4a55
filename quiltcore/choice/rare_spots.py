"""Use a spot less, the more it stands out: it is what gives a repeat away."""

from __future__ import annotations

import numpy as np

from quiltcore.choice.coarse_map import CoarseMap
from quiltcore.choice.neighbours import Neighbours
from quiltcore.choice.rule import Pricing, Rule
from quiltcore.imaging.filters import box_sum
from quiltcore.sample import spots
from quiltcore.sample.overview import Overview
from quiltcore.sample.prepared import Sample
from quiltcore.schema.shape import Shape

NOTICED = 6  # cells of full saliency
GAIN = 1.2


class RareSpots(Rule):
    def __init__(self, sample: Sample, shape: Shape, variety: float, gain: float) -> None:
        side = round(spots.SIDE * len(sample.atlas.pages) ** 0.5)
        overview = Overview.of(np.moveaxis(sample.features[:3], 0, -1), sample.usable, False, side)
        # What lies in the overlap shows about half of the time.
        rows, columns = (np.add(shape.patch, shape.step) // (4 * overview.cell)).tolist()
        held = box_sum(spots.saliency(overview), (rows, columns)).clip(0)
        costs = variety * gain * GAIN * np.log1p(held / NOTICED)
        self._costs = CoarseMap(costs, (overview.cell, overview.cell), shape.patch)

    def among(self, neighbours: Neighbours) -> Pricing:
        return lambda candidates: self._costs.at(candidates.positions) * candidates.usual
