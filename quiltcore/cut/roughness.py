"""Measure how much the seams of a map show."""

from __future__ import annotations

import numpy as np

from quiltcore.imaging.arrays import Array
from quiltcore.imaging.filters import pad
from quiltcore.sample.prepared import Sample

REACHES = (1, 3, 6)  # across a seam, the distances at which its two sides are compared
SPACINGS = (1, 2, 3)  # of the lines along which each is. A wide one has many pairs, which tell the same
UNKNOWN = 0.5  # the error where neither side goes on in the sample


class Roughness:
    """How much seams show: how far each side differs from what the other's patch holds there."""

    def __init__(self, sample: Sample, features: Array) -> None:
        self._features, self._width = features.reshape(len(features), -1), sample.atlas.width
        # An index beyond either end is clipped to a pixel that is not visible.
        self._visible = pad(sample.visible.reshape(1, -1), (0, 0), (1, 1))[0]

    def __call__(self, source: Array) -> Array:
        """For windows of indices, (..., rows, columns), the roughness at each pixel."""
        flat, roughness = source.ravel(), np.zeros(source.size, np.float32)
        painted = source >= 0
        for reach, spacing in zip(REACHES, SPACINGS):
            lines = slice(None, None, spacing)
            for before, after, step, stride in (
                ((..., np.s_[:-reach], lines), (..., np.s_[reach:], lines), source.shape[-1], self._width),
                ((..., lines, np.s_[:-reach]), (..., lines, np.s_[reach:]), 1, 1),
            ):
                step, stride, apart = reach * step, reach * stride, np.zeros(source.shape, bool)
                apart[before] = (source[after] - source[before] != stride) & painted[before] & painted[after]
                places = np.flatnonzero(apart)
                errors = self._errors(flat[places], flat[places + step], stride) * (spacing / reach)
                roughness[places] += errors
                roughness[places + step] += errors
        return roughness.reshape(source.shape)

    def _errors(self, first: Array, second: Array, stride: int) -> Array:
        shown, expected = np.array([[second, first], [first + stride, second - stride]], np.intp)
        known = self._visible.take(expected + 1, mode="clip")
        differences = self._features.take(shown, 1, mode="clip")
        differences -= self._features.take(expected, 1, mode="clip")
        errors = np.einsum("psn,psn->sn", differences, differences) * known
        sides = known[0].astype(np.float32) + known[1]
        return np.where(sides, (errors[0] + errors[1]) / np.maximum(sides, 1), np.float32(UNKNOWN))
