"""What a hole is to look like, seen from afar. Patches are matched against it where nothing is laid yet."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from quiltcore.arrays import Array
from quiltcore.engine.guide import Guide
from quiltcore.options import Pair
from quiltcore.search.search import Group

# Going this many times the hole's thickness, down or across, doubles a cost. Scenes lie in layers.
DOUBLING = (1.0, 4.0)
PLAN_WEIGHT = 0.5  # of an open pixel that has a plan. A plan has few edges: any more, and a trellis breaks


@dataclass(frozen=True)
class HolePlan:
    features: Array  # for each pixel of the canvas, (planes, height, width). The last is of edges
    weights: Array  # how much each of those pixels counts
    layering: Array  # at each, how many times more than usual a shift up or down counts
    tones: Array  # the atlas's features, as blurred as the plan is
    origins: Array  # where each of the atlas's pixels lies on the canvas, (2, height, width), or NaN
    thickness: float  # of the hole

    @property
    def guide(self) -> Guide:
        # Against sharp features, a blurred plan would favour whatever is smooth.
        return Guide(Group(self.tones), self.features, np.float32(PLAN_WEIGHT) * self.weights)

    def distance_penalty(self, places: Array, rows: Array, columns: Array, patch: Pair) -> Array:
        """The factor by which distance raises the cost of atlas positions, (count, candidates)."""
        middle, last = np.array(patch) // 2, np.array(self.origins.shape[1:]) - 1
        origins = self.origins[
            :, np.minimum(rows + middle[0], last[0]), np.minimum(columns + middle[1], last[1])
        ]
        centres = (places + middle).T[..., None]
        layering = self.layering.take(np.ravel_multi_index(tuple(centres), self.layering.shape, "clip"))
        return distance_penalty(origins - centres, self.thickness, layering)


def distance_penalty(shifts: Array, thickness: float, layering: Array | float = 1) -> Array:
    """The factor for shifts of (down, across). One that is NaN, into another picture, is free."""
    down, across = (np.square(shift / (thickness * far)) for shift, far in zip(shifts, DOUBLING))
    return np.sqrt(1 + 3 * np.fmax(down * layering**2 + across, 0), dtype=np.float32)
