"""Measure how much the seams of a map show."""

from __future__ import annotations

import numpy as np

from quiltcore.arrays import Array
from quiltcore.sample.prepared import Sample

REACHES = (1, 3, 6)  # across a seam, the distances at which its two sides are compared
UNKNOWN = 0.5  # the error where neither side goes on in the sample


class Roughness:
    """How much seams show: how far each side differs from what the other's patch holds there."""

    def __init__(self, sample: Sample, features: Array) -> None:
        self._features, self._width = features.reshape(len(features), -1), sample.atlas.width
        self._visible = sample.atlas.stack([source.visible for source in sample.sources]).ravel()

    def __call__(self, source: Array) -> Array:
        """For windows of indices, (count, rows, columns), the roughness at each pixel."""
        roughness = np.zeros(source.shape, np.float32)
        for reach in REACHES:
            for before, after, stride in (
                (np.s_[:, :-reach], np.s_[:, reach:], reach * self._width),
                (np.s_[:, :, :-reach], np.s_[:, :, reach:], reach),
            ):
                first, second = source[before], source[after]
                apart = np.nonzero((second - first != stride) & (first >= 0) & (second >= 0))
                errors = self._errors(first[apart], second[apart], stride) / reach
                roughness[before][apart] += errors
                roughness[after][apart] += errors
        return roughness

    def _errors(self, first: Array, second: Array, stride: int) -> Array:
        shown, expected = np.stack([second, first]), np.stack([first + stride, second - stride])
        known = self._visible.take(expected, mode="clip") & (expected >= 0) & (expected < len(self._visible))
        errors = np.square(self._features.take(shown, 1) - self._features.take(expected, 1, mode="clip")).sum(
            0
        )
        sides = known.sum(0)
        return np.where(sides, (errors * known).sum(0) / np.maximum(sides, 1), UNKNOWN)
