"""Scenes lie in layers, so a patch pays for coming from afar, and most for coming from another height."""

from __future__ import annotations

import numpy as np

from quiltcore.arrays import Array
from quiltcore.jobs.fill.tuning import TUNING


def distance_penalty(shifts: Array, thickness: float) -> Array:
    """The factor on the cost of shifts of (down, across). One that is NaN, into another picture, is free."""
    down, across = (np.square(shift / (thickness * far)) for shift, far in zip(shifts, TUNING.doubling))
    return np.sqrt(1 + 3 * np.fmax(down + across, 0), dtype=np.float32)
