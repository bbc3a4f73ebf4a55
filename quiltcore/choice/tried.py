"""Keep a place that is quilted again from getting what it has had before."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from quiltcore.arrays import Array
from quiltcore.options import Pair

RADIUS = 0.4  # of the patch: a shift that is nearer than this brings back much the same
# What was there may fit perfectly, so only a vast factor puts it last.
PENALTY = 1e6


@dataclass(frozen=True)
class Tried:
    """Points on a canvas, and the atlas's pixel that each has shown. Both are (count, 2)."""

    points: Array
    origins: Array
    size: Pair  # of the canvas

    @classmethod
    def nothing(cls, size: Pair) -> Tried:
        return cls(np.zeros((0, 2), int), np.zeros((0, 2), int), size)

    def and_also(self, points: Array, origins: Array) -> Tried:
        return replace(
            self, points=np.vstack([self.points, points]), origins=np.vstack([self.origins, origins])
        )

    def __call__(self, places: Array, rows: Array, columns: Array, patch: Pair) -> Array:
        """The factor on the cost of atlas positions, (count, candidates)."""
        factors = np.ones(rows.shape, np.float32)
        for place, factor, positions in zip(places, factors, np.stack([rows, columns], -1)):
            offsets = (self.points - place) % self.size
            again = np.unique((self.origins - offsets)[(offsets < patch).all(1)], axis=0)
            distances = (np.abs(positions[:, None] - again) / patch).max(-1).min(1, initial=RADIUS)
            factor *= PENALTY ** (1 - distances / RADIUS)
        return factors
