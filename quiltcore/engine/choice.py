"""Draw among the matches that are good enough."""

from __future__ import annotations

import numpy as np

from quiltcore.arrays import Array
from quiltcore.options import Settings


def draw(scores: Array, count: int, settings: Settings, rng: np.random.Generator) -> Array:
    """For each row of scores, `count` good enough ones at random. They repeat where there are fewer."""
    if settings.candidates:
        good = (scores.argsort(1).argsort(1) < settings.candidates) & np.isfinite(scores)
    else:
        good = scores <= scores.min(1, keepdims=True) * (1 + settings.tolerance)
    order = np.argsort(rng.random(scores.shape) - good, 1)
    turns = np.arange(count) % np.count_nonzero(good, axis=1)[:, None]
    return order[np.arange(len(order))[:, None], turns]
