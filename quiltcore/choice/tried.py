"""Keep a place that is quilted again from getting what it has had before."""

from __future__ import annotations

import numpy as np

from quiltcore.arrays import Array
from quiltcore.options import Pair

# Factors on the cost, by the distance from an earlier shift, in patches. What was there may fit perfectly,
# so only a vast one puts it last. Further off, a poor match is worse than a likeness.
DISTANCES, FACTORS = (0.08, 0.081, 0.4), (1e6, 3, 1)


class Tried:
    """A `MatchFactor`. Places that lie a whole `period` apart count as one."""

    def __init__(self, period: Pair) -> None:
        self._period = period
        self._points = self._origins = np.zeros((0, 2), int)

    def note(self, points: Array, origins: Array) -> None:
        """Points on the canvas, and the atlas's pixel that each shows. Both are (count, 2)."""
        self._points, self._origins = np.vstack([self._points, points]), np.vstack([self._origins, origins])

    def __call__(self, places: Array, rows: Array, columns: Array, patch: Pair) -> Array:
        factors = np.ones(rows.shape, np.float32)
        for place, factor, down, across in zip(places, factors, rows, columns):
            offsets = (self._points - place) % self._period
            # As complex numbers, pairs are sorted many times sooner.
            again = np.unique((self._origins - offsets)[(offsets < patch).all(1)] @ (1, 1j))
            tops, lefts = again.real, again.imag
            distances = np.maximum(
                abs(down[:, None] - tops) / patch[0], abs(across[:, None] - lefts) / patch[1]
            )
            factor[:] = np.interp(distances.min(1, initial=1), DISTANCES, FACTORS)
        return factors
