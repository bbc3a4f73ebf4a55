"""A seed's likes and dislikes among shifts. Without them, a hole's one best patch wins under every seed."""

from __future__ import annotations

import numpy as np

from quiltcore.imaging.arrays import Array
from quiltcore.jobs.fill.tuning import TUNING
from quiltcore.schema.options import Pair

CELL_SHARE = 0.5  # of a patch: shifts that are nearer than this bring much the same pixels


class CostJitter:
    """A factor on the cost of each shift from the canvas to the atlas. All of a patch has the same one."""

    def __init__(self, atlas: Pair, patch: Pair, tolerance: float, rng: np.random.Generator) -> None:
        cell = [max(1, int(CELL_SHARE * side)) for side in patch]
        rows, columns = (np.arange(side) // length for side, length in zip(atlas, cell))
        draws = rng.random((rows[-1] + 1, columns[-1] + 1), np.float32)
        self._factors = (1 + np.float32(TUNING.jitter * tolerance) * draws)[np.ix_(rows, columns)]
        self._width = atlas[1]

    def of_matches(self, places: Array, rows: Array, columns: Array, _patch: Pair) -> Array:
        """For atlas positions, (count, candidates)."""
        shifts = (rows - places[:, :1]) * self._width + columns - places[:, 1:]
        return self._factors.take(shifts, mode="wrap")

    def of_pixels(self, places: Array, source: Array) -> Array:
        """For windows of indices, (..., count, rows, columns)."""
        rows, columns = places.T[..., None, None] + np.indices(source.shape[-2:])[:, None]
        return self._factors.take(source - (rows * self._width + columns), mode="wrap")
