"""Scenes lie in layers, so a patch pays for coming from afar, and most for coming from another height."""

from __future__ import annotations

import numpy as np

from quiltcore.imaging.arrays import Array
from quiltcore.jobs.fill.tuning import TUNING
from quiltcore.schema.options import Pair


def distance_penalty(shifts: Array, thickness: float) -> Array:
    """The factor on the cost of shifts of (down, across). One that is NaN, into another picture, is free."""
    down, across = (np.square(shift / (thickness * far)) for shift, far in zip(shifts, TUNING.doubling))
    return np.sqrt(1 + 3 * np.fmax(down + across, 0), dtype=np.float32)


def enlarging_penalty(
    recession: Array, home: Pair, places: Array, rows: Array, columns: Array, _patch: Pair
) -> Array:
    """On a slanted surface, what comes from further away is enlarged, and softer than its neighbours."""
    down, across = (places + home).T[..., None]
    further = recession[0] * (rows - down) + recession[1] * (columns - across)
    return (1 + TUNING.enlarging_cost * further.clip(0)).astype(np.float32)
