"""Where a sample has little of a tone, keep its one best scrap from being stamped in a grid."""

from __future__ import annotations

import numpy as np

from quiltcore.choice.neighbours import Neighbours
from quiltcore.choice.rule import Candidates, Pricing, Rule
from quiltcore.imaging.arrays import Array
from quiltcore.jobs.transfer.tuning import TUNING
from quiltcore.sample.prepared import Sample
from quiltcore.schema.shape import Shape


class NoStamping(Rule):
    """`NearbyRepeats` raises a cost by a share, which is too little for a scrap that has no rival."""

    def __init__(self, sample: Sample, shape: Shape, variety: float) -> None:
        self._step = np.array(shape.step, np.float32)[:, None, None, None]
        # A small sample has nowhere else to go.
        room = float(np.interp(sample.share_of(shape.step), TUNING.stamp_room, (1, 0)))
        self._gain = variety * room * TUNING.stamp_cost

    def among(self, neighbours: Neighbours) -> Pricing:
        shown = neighbours.positions.T[..., None].astype(np.float32)

        def price(candidates: Candidates) -> Array:
            shares = (1 - np.abs(candidates.positions[:, None] - shown) / self._step).clip(0)
            showings = (shares[0] * shares[1]).sum(0)
            return (showings - 0.5).clip(0) ** 2 * (self._gain * candidates.usual)

        return price
