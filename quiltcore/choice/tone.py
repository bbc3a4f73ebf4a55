"""Keep the quilt near the usual tone of a sample that changes from side to side.

Left alone, the first row wanders into the sample's palest or darkest part, where no other row can
follow, and draws a band along the result's edge.
"""

from __future__ import annotations

import numpy as np

from quiltcore.choice.coarse_map import CoarseMap
from quiltcore.choice.neighbours import Neighbours
from quiltcore.choice.rule import Pricing, Rule
from quiltcore.imaging.filters import block_means, blur
from quiltcore.sample.prepared import Sample
from quiltcore.schema.shape import Shape

CELLS_PER_PATCH = 5
GAIN = 8


class UsualTone(Rule):
    def __init__(self, sample: Sample, shape: Shape, variety: float, gain: float) -> None:
        patch = shape.patch
        cell = (max(1, patch[0] // CELLS_PER_PATCH), max(1, patch[1] // CELLS_PER_PATCH))
        usable = block_means(sample.usable, cell) == 1
        # The planes are centred, so the usual tone is 0.
        tones = blur(block_means(sample.features[:3], cell), CELLS_PER_PATCH // 2, usable, rounds=1)
        self._costs = CoarseMap(gain * GAIN * np.square(tones).sum(0), cell, patch)

    def among(self, neighbours: Neighbours) -> Pricing:
        """The more neighbours hold a patch, the less it needs this."""
        counts = neighbours.counts
        return lambda candidates: self._costs.at(candidates.positions) * (candidates.weight / counts)
