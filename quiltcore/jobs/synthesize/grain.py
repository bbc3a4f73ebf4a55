"""Measure how large a sample's features are, from its autocorrelation."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from quiltcore.imaging.arrays import Array
from quiltcore.imaging.filters import blur
from quiltcore.sample.overview import Overview
from quiltcore.sample.source import Source

SURVEY_SIDE = 128
UNRELATED = 0.15  # the correlation at which two pixels belong to different features


class Grain(NamedTuple):
    feature: Array  # twice the correlation length, in pixels, as (rows, columns)
    drift: float  # the share of the variance that lies in slow changes across the sample


def grain_of(sources: Sequence[Source], alpha: bool | None) -> Grain:
    """The coarsest grain among the sources that may be copied."""
    features, drifts = zip(*(_grain(source, alpha) for source in sources if source.usable.any()))
    return Grain(np.max(features, 0), max(drifts))


def _grain(source: Source, alpha: bool | None) -> Grain:
    tones, weights, cell = Overview.of(source.picture, source.usable, alpha, SURVEY_SIDE)
    mean = (tones * weights).sum((1, 2), keepdims=True) / max(weights.sum(), 1e-6)
    variance = float(np.square((tones - mean) * weights).sum())
    # Light is no feature.
    tones = (tones - blur(tones, max(weights.shape) // 4, weights, rounds=1)) * weights
    lengths = [_correlation_length(tones.swapaxes(-1, axis), weights.swapaxes(-1, axis)) for axis in (-2, -1)]
    drift = max(0, 1 - float(np.square(tones).sum()) / max(variance, 1e-12))
    return Grain(2 * cell * np.array(lengths), drift)


def _correlation_length(tones: Array, weights: Array) -> int:
    """Along the last axis. Just over half of its length, if the tones are related so far."""
    length = tones.shape[-1]
    products, pairs = (
        np.fft.irfft(np.square(np.abs(np.fft.rfft(lines, 2 * length))).reshape(-1, length + 1).sum(0))
        for lines in (tones, weights)
    )
    means = (products / np.maximum(pairs, max(0.05 * pairs[0], 1e-6)))[: length // 2 + 1]
    return int(np.append(means <= UNRELATED * means[0], True).argmax())
