"""Measure how large a sample's features are, and whether they repeat, from its autocorrelation."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from quiltcore.arrays import Array
from quiltcore.filters import block_means, blur
from quiltcore.sample.features import standardized
from quiltcore.sample.source import Source

SURVEY_SIDE = 128
UNRELATED = 0.15  # the correlation at which two pixels belong to different features
REPEATS = 0.3  # how far the correlation must rise again, for a period
FEWEST_PERIODS = 2.3  # in a sample. With fewer, any two blobs would pass for a pattern


class Grain(NamedTuple):
    """In pixels, as (rows, columns). A period is 0 along an axis where nothing repeats."""

    feature: Array
    period: Array
    drift: float  # the share of the variance that lies in slow changes across the sample
    regular: bool  # whether it has a period, too often to be an accident, or straight lines that cross it


def grain_of(sources: Sequence[Source], alpha: bool | None) -> Grain:
    """The coarsest grain among the sources that may be copied."""
    grains = [_grain(source, alpha) for source in sources if source.usable.any()]
    features, periods, drifts, regulars = zip(*grains)
    return Grain(np.max(features, 0), np.max(periods, 0), max(drifts), all(regulars))


def _grain(source: Source, alpha: bool | None) -> Grain:
    # Skipping pixels keeps a photograph quick, and averaging the rest keeps fine grain from aliasing.
    factors = [math.ceil(side / SURVEY_SIDE) for side in source.usable.shape]
    skips = [math.ceil(factor / 3) for factor in factors]
    block = (math.ceil(factors[0] / skips[0]), math.ceil(factors[1] / skips[1]))
    usable = source.usable[:: skips[0], :: skips[1]]
    [planes] = standardized([source.picture[:: skips[0], :: skips[1]]], [usable], alpha)
    weights = block_means(usable, block)
    tones = block_means(planes, block) / np.maximum(weights, 1e-6)
    mean = (tones * weights).sum((1, 2), keepdims=True) / max(weights.sum(), 1e-6)
    variance = float(np.square((tones - mean) * weights).sum())
    # Light is no feature.
    tones = (tones - blur(tones, max(weights.shape) // 4, weights, rounds=1)) * weights
    views = [(tones.swapaxes(-1, axis), weights.swapaxes(-1, axis)) for axis in (-2, -1)]
    measures = [_measure(_correlation(*view)) for view in views]
    feature, period = np.transpose(measures) * skips * block
    drift = max(0, 1 - float(np.square(tones).sum()) / max(variance, 1e-12))
    sides = source.usable.shape
    periodic = ((period > 0) & (period * FEWEST_PERIODS <= sides)).any()
    lined = (feature >= sides).any() and feature.min() < min(sides) / 2
    return Grain(feature, period, drift, bool(periodic or lined))


def _correlation(tones: Array, weights: Array) -> Array:
    """Along the last axis, for shifts of up to half its length."""
    length = tones.shape[-1]
    products, pairs = (
        np.fft.irfft(np.square(np.abs(np.fft.rfft(lines, 2 * length))).reshape(-1, length + 1).sum(0))
        for lines in (tones, weights)
    )
    means = (products / np.maximum(pairs, max(0.05 * pairs[0], 1e-6)))[: length // 2 + 1]
    return means / max(means[0], 1e-12)


def _measure(correlation: Array) -> tuple[int, int]:
    apart = np.flatnonzero(correlation < UNRELATED)
    rise = correlation - np.minimum.accumulate(correlation)
    period = 0
    if rise.max() > REPEATS:
        # Multiples of a period repeat about as well, so climb the first peak that is nearly the highest.
        period = int(np.argmax(rise > 0.8 * rise.max()))
        while period + 1 < len(rise) and rise[period + 1] > rise[period]:
            period += 1
    return 2 * int(apart[0] if len(apart) else len(correlation)), period
