"""A small copy of a picture, on which its light, slant and lattice are measured."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from quiltcore.imaging.arrays import Array
from quiltcore.imaging.filters import block_means, enlarge, weighted_block_means
from quiltcore.sample.features import standardized
from quiltcore.sample.trend import trend

LIGHT_CELLS, LIGHT_SIGMA = 20, 2.5
LEAST_BLOCK = 4  # cells: in a tiny picture, a single row is no light
LOUDEST = 2.5  # standard deviations: one bright speck must not outvote a pattern


class Overview(NamedTuple):
    planes: Array  # (planes, rows, columns), centred, with a joint spread of about 1
    weights: Array  # the share of each cell that is visible
    cell: int  # its side, in the picture's pixels

    @classmethod
    def of(cls, picture: Array, visible: Array, alpha: bool | None, side: int) -> Overview:
        """With about as many cells as a square of this `side`."""
        # Skipping pixels keeps a photograph quick, and averaging the rest keeps fine grain from aliasing.
        factor = max(1, round(math.sqrt(visible.size) / side))
        skip = math.ceil(factor / 3)
        block, part = (round(factor / skip),) * 2, np.s_[::skip, ::skip]
        [planes] = standardized([picture[part]], [visible[part]], alpha)
        if block[0] == 1:
            return cls(planes, visible[part].astype(np.float32), skip)
        weights = block_means(visible[part], block)
        return cls(block_means(planes, block) / np.maximum(weights, 1e-6), weights, skip * block[0])

    def pattern(self) -> Array:
        """One plane of the strongest contrasts, without its light. It is 0 where nothing is seen."""
        detail = (self.planes - self._slow(self.planes, 2)) * (self.weights > 0)
        some = detail[:, ::3, ::3].reshape(len(detail), -1)
        strongest = np.linalg.eigh(np.einsum("ap,bp->ab", some, some))[1][:, -1]
        plane = np.einsum("p,phw->hw", strongest, detail)
        spread = np.sqrt(self._slow(np.square(plane), 0).clip(0) + 0.05 * np.square(plane).mean() + 1e-12)
        return (plane / spread).clip(-LOUDEST, LOUDEST)

    def _slow(self, values: Array, degree: int) -> Array:
        block = (max(math.ceil(math.sqrt(self.weights.size) / LIGHT_CELLS), LEAST_BLOCK),) * 2
        means, weights = weighted_block_means(values, self.weights, block)
        return enlarge(
            trend(means, weights, LIGHT_SIGMA, degree), block, (self.weights.shape[0], self.weights.shape[1])
        )
