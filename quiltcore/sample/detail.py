"""Measure the amount of detail. A squared difference alone prefers a smooth patch to any rough one."""

from __future__ import annotations

import numpy as np

from quiltcore.imaging.arrays import Array
from quiltcore.imaging.filters import block_sums, blur, row_bands
from quiltcore.imaging.sharing import shared


def detail_of(plane: Array, visible: Array, cell: int, radius: int) -> tuple[Array, float]:
    """The amounts within `radius` of each cell, down and across, and their mean over all.

    An amount is the mean root of the steps between pixels, which tells a grain from one sharp edge.
    """

    def summed(axis: int, rows: slice) -> list[Array]:
        before, after = (np.s_[:, :-1], np.s_[:, 1:]) if axis else (np.s_[:-1, :], np.s_[1:, :])
        tones, seen = (each[rows.start : rows.stop + 1] for each in (plane, visible))
        steps, both = np.zeros(tones.shape, np.float32), np.zeros(tones.shape, bool)
        both[before] = seen[after] & seen[before]
        steps[before] = np.sqrt(np.abs(tones[after] - tones[before]))
        return [block_sums(each[: rows.stop - rows.start], (cell, cell)) for each in (steps * both, both)]

    def along(axis: int) -> tuple[Array, Array]:
        sums, counts = np.concatenate([summed(axis, rows) for rows in row_bands(plane.shape, cell)], 1)
        return blur(sums / np.maximum(counts, 1), radius, counts, 1), counts

    (down, _), (across, counts) = shared(along, (0, 1))
    return np.stack([down, across]), float(((down + across) * counts).sum() / max(2 * counts.sum(), 1))
