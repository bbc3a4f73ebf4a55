"""Measure the amount of detail. A squared difference alone prefers a smooth patch to any rough one."""

from __future__ import annotations

import numpy as np

from quiltcore.arrays import Array
from quiltcore.filters import block_sums, blur
from quiltcore.sharing import shared


def detail_of(plane: Array, visible: Array, cell: int, radius: int) -> tuple[Array, float]:
    """The amounts within `radius` of each cell, down and across, and their mean over all.

    An amount is the mean root of the steps between pixels, which tells a grain from one sharp edge.
    """

    def along(axis: int) -> tuple[Array, Array]:
        before, after = (np.s_[:, :-1], np.s_[:, 1:]) if axis else (np.s_[:-1, :], np.s_[1:, :])
        steps, both = np.zeros(plane.shape, np.float32), np.zeros(plane.shape, bool)
        both[before] = visible[after] & visible[before]
        steps[before] = np.sqrt(np.abs(plane[after] - plane[before]))
        sums, counts = (block_sums(each, (cell, cell)) for each in (steps * both, both))
        return blur(sums / np.maximum(counts, 1), radius, counts, 1), counts

    (down, _), (across, counts) = shared(along, (0, 1))
    return np.stack([down, across]), float(((down + across) * counts).sum() / max(2 * counts.sum(), 1))
