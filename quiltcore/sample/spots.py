"""Find what stands out in a sample: the one odd stone or stain by which the eye counts its repeats.

Saliency is the distance of a blurred colour from its surround, as in Achanta et al. (2009).
"""

from __future__ import annotations

import math

import numpy as np

from quiltcore.imaging.arrays import Array
from quiltcore.imaging.filters import blur
from quiltcore.sample.overview import Overview

SIDE = 64  # cells
RADII = (1, 2)  # of small and of large spots
SALIENT = (2.7, 4.2)  # standard deviations: from which a spot is noticed, and at which it cannot be missed


def saliency(overview: Overview) -> Array:
    """For each cell, from 0 to 1."""
    seen = overview.weights > 0.5
    found = np.zeros(seen.shape, np.float32)
    if np.count_nonzero(seen) < 4 * SIDE:
        return found
    around = blur(overview.planes, math.isqrt(seen.size) // 5, seen)
    for radius in RADII:
        found = np.maximum(found, mahalanobis(blur(overview.planes, radius, seen) - around, seen))
    return np.interp(found, SALIENT, (0, 1)).astype(np.float32) * seen


def mahalanobis(planes: Array, seen: Array) -> Array:
    """A hue that is nowhere else stands out more than an equal step of brightness."""
    values = planes[:, seen].astype(np.float64)
    spread = np.einsum("ap,bp->ab", values, values) / values.shape[1]
    # What is far fainter than the texture itself is not seen, however rare.
    spread += (0.02 * spread.trace() + 0.004) * np.eye(len(planes))
    return np.sqrt(np.einsum("ahw,ab,bhw->hw", planes, np.linalg.inv(spread), planes).clip(0))
