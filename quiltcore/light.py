"""Find a picture's slow changes of light, and take them out or put them back."""

from __future__ import annotations

import math

import numpy as np

from quiltcore.arrays import Array, colours, size_of, to_dtype, working_dtype
from quiltcore.filters import block_means, blur, enlarge

CELLS = 32  # light is measured on a grid this fine
MAX_GAIN = 8


def evening_gain(picture: Array, visible: Array, amount: float, alpha: bool | None) -> Array:
    """The factors, as (height, width, colours), that even out the light on the `visible` pixels."""
    size = size_of(picture)
    block = (math.ceil(size[0] / CELLS), math.ceil(size[1] / CELLS))
    weights = block_means(visible, block)
    gains = []
    for channel in np.moveaxis(colours(picture, alpha), -1, 0):
        with np.errstate(over="ignore", invalid="ignore"):
            totals = np.nan_to_num(block_means(np.where(visible, channel, 0), block), posinf=0)
        means = totals.clip(0).astype(np.float64) / np.maximum(weights, 1e-6)
        average = float((means * weights).sum() / max(weights.sum(), 1e-6)) or 1.0
        light = _smooth(means / average, weights).clip(1 / MAX_GAIN, MAX_GAIN)
        gains.append(enlarge((light**-amount).astype(np.float32), block, size).clip(1 / MAX_GAIN, MAX_GAIN))
    return np.stack(gains, -1)


def lit(picture: Array, gain: Array, alpha: bool | None) -> Array:
    """A copy with its colours multiplied by `gain`."""
    result = picture.copy()
    tones = colours(result, alpha)
    with np.errstate(over="ignore"):
        tones[...] = to_dtype(np.multiply(tones, gain, dtype=working_dtype(picture)), picture.dtype)
    return result


def _smooth(means: Array, weights: Array) -> Array:
    # A blur alone flattens a slope toward the edges, just where a tile must meet. So fit the slope first.
    rows, columns = np.indices(means.shape)
    terms = np.stack([np.ones(means.shape), rows - rows.mean(), columns - columns.mean()], -1)
    trust = np.sqrt(weights).reshape(-1, 1)
    fit = np.linalg.lstsq(terms.reshape(-1, 3) * trust, means.ravel() * trust[:, 0], rcond=None)[0]
    slope = (terms * fit).sum(-1)
    return slope + blur(means - slope, CELLS // 12, weights, rounds=3)
