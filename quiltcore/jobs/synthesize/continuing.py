"""Keep a patch from simply carrying its neighbour on, which would copy the sample whole."""

from __future__ import annotations

import numpy as np

from quiltcore.choice.neighbours import Neighbours, distance_from
from quiltcore.choice.rule import Pricing, Rule
from quiltcore.sample.prepared import Sample
from quiltcore.schema.shape import Shape

SLIP = 8  # pixels: a copy that slips by less still looks like a copy
FORBIDDEN = 100  # not infinite, as a small sample may offer nothing else


class NoContinuing(Rule):
    def __init__(self, sample: Sample, shape: Shape, variety: float, price: float = FORBIDDEN) -> None:
        self._price = price
        self._slip = (np.minimum(SLIP, np.array(shape.step) // 4) + 0.5).astype(np.float32)

    def among(self, neighbours: Neighbours) -> Pricing:
        slips = distance_from(neighbours.continuations[:, neighbours.adjacent], self._slip)
        return lambda candidates: (slips(candidates.positions) < 1) * (self._price * candidates.weight)
