"""Find a target's strongest outlines, for a transfer to draw again with small patches."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from quiltcore.arrays import Array, size_of
from quiltcore.filters import blur, enlarge, weighted_block_means

CELLS_PER_PATCH = 5
FAINTEST = 0.05  # in the guide's units. Anything less is a plain background's noise


class Outlines(NamedTuple):
    where: Array
    guide: Array  # the target's planes, with their local contrast raised by `stress`


def outlines_of(wanted: Array, region: Array, patch: int, share: float, stress: float) -> Outlines:
    """At most this `share` of the region: where the `wanted` planes change most within a `patch`."""
    side = max(1, round(patch / CELLS_PER_PATCH))
    cell, reach = (side, side), max(2, round(patch / side))
    coarse, weights = weighted_block_means(wanted, region, cell)

    detail = coarse - blur(coarse, reach // 2, weights, rounds=1)
    strength = blur(np.square(detail).sum(0), reach // 2, weights)
    least = max(float(np.quantile(strength[weights > 0], 1 - share)), FAINTEST**2)
    where = region & (enlarge(strength, cell, size_of(region)) > least)

    surroundings = enlarge(blur(coarse, reach, weights), cell, size_of(region))
    return Outlines(where, wanted + np.float32(stress) * (wanted - surroundings))
