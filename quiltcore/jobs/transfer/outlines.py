"""Find where a target has more detail than a patch can draw, for smaller ones (Hertzmann 1998)."""

from __future__ import annotations

import numpy as np

from quiltcore.imaging.arrays import Array, size_of
from quiltcore.imaging.filters import blur, enlarge, soften, weighted_block_means

CELLS_PER_PATCH = 5


def detailed_part(wanted: Array, region: Array, patch: int, least: float, share: float) -> Array:
    """Where the `wanted` planes change by the `least` within a `patch`: at most a `share` of the region."""
    side = max(1, round(patch / CELLS_PER_PATCH))
    cell, radius = (side, side), max(2, round(patch / side)) // 2
    coarse, weights = weighted_block_means(wanted, region, cell)
    detail = coarse - blur(coarse, radius, weights, rounds=1)
    strength = blur(np.square(detail).sum(0), radius, weights, rounds=1)
    limit = max(float(np.quantile(strength[weights > 0], 1 - share)), least**2)
    return region & (enlarge(strength, cell, size_of(region)) > limit)


def stressed(wanted: Array, region: Array, patch: int, stress: float) -> Array:
    """With more contrast within a `patch`: an unsharp mask."""
    return wanted + np.float32(stress) * (wanted - soften(wanted, patch, region))
