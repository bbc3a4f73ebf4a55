"""Tell the light on a surface from its pattern.

1. Take a wide median of its tones. That drops joints and grain, and keeps the edge of a shadow sharp.
2. Put back what is smaller, where it is much darker than the pattern gets: the shadow of a leg or a post.
"""

from __future__ import annotations

import math

import numpy as np

from quiltcore.imaging.arrays import Array, size_of
from quiltcore.imaging.filters import blur, dilate, enlarge, soften, weighted_block_means
from quiltcore.jobs.transfer.tones import tones
from quiltcore.jobs.transfer.tuning import TUNING

SIDE = 700  # cells
LEVELS = 32
BLACK = 0.03  # keeps the noise in the darks out of the logarithm
LIT, BRIGHTEST = 0.8, 1.6  # the quantile of the light in which the sample keeps its tone, and the most gain


def light_on(picture: Array, region: Array, alpha: bool | None) -> Array:
    """A gain for each pixel, which is 1 in the region's well-lit parts."""
    cell = (max(1, round(math.sqrt(region.size) / SIDE)),) * 2
    (means,), weights = weighted_block_means(tones(picture, alpha), region, cell)
    logs, seen, side = np.log(means.clip(0) + np.float32(BLACK)), weights > 0, math.sqrt(weights.size)
    narrow, wide = (max(1, round(side / across)) for across in TUNING.shadows_across)
    fine = _median(logs, narrow, weights)
    broad = _median(fine, wide, weights)
    depths = broad - fine
    usual = np.quantile(np.abs(broad - logs)[seen], 0.75) + 0.01
    sure = np.interp(depths / usual, TUNING.shadow_depths, (0, 1)).astype(np.float32)
    light = broad - depths.clip(0) * blur(dilate(sure, (narrow, narrow)), narrow, weights)
    gains = np.exp(light - np.quantile(light[seen], LIT))
    return enlarge(np.where(seen, gains, blur(gains, 1, weights)), cell, size_of(region)).clip(0, BRIGHTEST)


def _median(values: Array, radius: int, weights: Array) -> Array:
    """The levels that most of each pixel's surroundings exceed, added up."""
    low, high = np.quantile(values[weights > 0], [0.002, 0.998]).tolist()
    step, total = max(high - low, 1e-3) / LEVELS, np.full_like(values, low)
    for level in np.linspace(low, high, LEVELS, endpoint=False).tolist():
        above = soften(((values - level) / step).clip(0, 1), radius, weights)
        total += step * (0.5 + 4 * (above - 0.5)).clip(0, 1)
    return total
