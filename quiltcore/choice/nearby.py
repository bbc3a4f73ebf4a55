"""Keep patches that lie close together from showing the same part of the sample."""

from __future__ import annotations

import numpy as np

from quiltcore.choice.neighbours import Neighbours, distance_from
from quiltcore.choice.rule import Candidates, Pricing, Rule
from quiltcore.imaging.arrays import Array
from quiltcore.sample.prepared import Sample
from quiltcore.schema.shape import Shape

RADIUS = 0.35  # of the patch
# At full variety, the very position of a nearby patch costs this much more. A patch whose step is half of
# the sample has hardly anywhere else to go, and is let off.
STEP_SHARES, GAINS = (0.38, 0.48), (1.0, 0.05)


class NearbyRepeats(Rule):
    def __init__(self, sample: Sample, shape: Shape, variety: float) -> None:
        self._radius = (RADIUS * np.array(shape.patch)).astype(np.float32)
        self._gain = variety * float(np.interp(sample.share_of(shape.step), STEP_SHARES, GAINS))

    def among(self, neighbours: Neighbours) -> Pricing:
        distances = distance_from(neighbours.positions, self._radius)

        def price(candidates: Candidates) -> Array:
            nearness = 1 - distances(candidates.positions)
            return np.where(nearness > 0, candidates.costs, 0) * (self._gain * nearness)

        return price
