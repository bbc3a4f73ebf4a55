"""Draw among the matches that are good enough."""

from __future__ import annotations

import numpy as np

from quiltcore.imaging.arrays import Array
from quiltcore.schema.options import Settings

LIMIT_ODDS = 1000  # the best match is drawn this many times as often as one at the limit of the tolerance


def draw(scores: Array, count: int, settings: Settings, rng: np.random.Generator) -> Array:
    """For each row of scores, `count` good enough ones at random. They repeat where there are fewer."""
    arrival_times = rng.standard_exponential(scores.shape)
    if settings.candidates:
        good = (scores.argsort(1, "stable").argsort(1) < settings.candidates) & np.isfinite(scores)
    else:
        excess = scores / scores.min(1, keepdims=True) - 1
        good = excess <= settings.tolerance
        # Poorer matches far outnumber better ones, so an even draw would nearly always land on the limit.
        arrival_times *= LIMIT_ODDS ** np.minimum(excess / (settings.tolerance or 1), 1)
    order = np.where(good, arrival_times, np.inf).argsort(1, "stable")
    turns = np.arange(count) % good.sum(1, keepdims=True)
    return order[np.arange(len(order))[:, None], turns]
