"""Find a picture's slow changes of light, and take them out or put them back."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from quiltcore.arrays import Array, colours, has_alpha, opacity, size_of, to_dtype, working_dtype
from quiltcore.boxes import Box
from quiltcore.filters import block_means, blur, enlarge

CELLS = 32  # light is measured on a grid this fine
MAX_GAIN = 2.5  # any more would mostly raise noise
HUGE = 1e15  # its square still fits a float32


class Relight(NamedTuple):
    """Turns each colour into `colour * gain + offset`. Both are (height, width, 1 or colours)."""

    gain: Array
    offset: Array | None = None

    @classmethod
    def evening(cls, picture: Array, visible: Array, amount: float, alpha: bool | None) -> Relight:
        """What gives the `visible` pixels the same mean and contrast throughout.

        A shadow lowers both, but haze raises one and lowers the other, so each is measured.
        """
        size = size_of(picture)
        block = (math.ceil(size[0] / CELLS), math.ceil(size[1] / CELLS))
        if has_alpha(picture, alpha):
            visible = visible & (opacity(picture) > 0)
        weights = block_means(visible, block)

        def slow_part(values: Array) -> tuple[Array, float]:
            means = block_means(np.where(visible, values, 0), block) / np.maximum(weights, 1e-6)
            return _smooth(means, weights), float((means * weights).sum() / max(weights.sum(), 1e-6))

        lights, averages, detail = [], [], np.zeros(size, np.float32)
        for channel in np.moveaxis(colours(picture, alpha), -1, 0):
            with np.errstate(over="ignore"):
                values = np.nan_to_num(channel.astype(np.float32)).clip(-HUGE, HUGE)
            light, average = slow_part(values)
            lights.append(enlarge(light, block, size))
            averages.append(average)
            detail += np.abs(values - lights[-1])
        contrast, usual = slow_part(detail)
        gain = (
            (usual / contrast.clip(usual / MAX_GAIN, usual * MAX_GAIN)) ** amount if usual else contrast + 1
        )
        gain = enlarge(gain, block, size).clip(1 / MAX_GAIN, MAX_GAIN)[..., None]
        return cls(gain, amount * np.array(averages, np.float32) + np.stack(lights, -1) * (1 - amount - gain))

    def inverse(self) -> Relight:
        return Relight(1 / self.gain, None if self.offset is None else -self.offset / self.gain)

    def within(self, box: Box) -> Relight:
        return Relight(self.gain[box.slices], None if self.offset is None else self.offset[box.slices])

    def apply(self, picture: Array, alpha: bool | None) -> Array:
        result = picture.copy()
        tones = colours(result, alpha)
        with np.errstate(over="ignore"):
            values = np.multiply(tones, self.gain, dtype=working_dtype(picture))
            if self.offset is not None:
                values += self.offset
        tones[...] = to_dtype(values, picture.dtype)
        return result


def _smooth(means: Array, weights: Array) -> Array:
    # A blur alone flattens a slope toward the edges, just where a tile must meet. So fit the slope first.
    rows, columns = np.indices(means.shape)
    terms = np.stack([np.ones(means.shape), rows - rows.mean(), columns - columns.mean()], -1)
    trust = np.sqrt(weights).reshape(-1, 1)
    fit = np.linalg.lstsq(terms.reshape(-1, 3) * trust, means.ravel() * trust[:, 0], rcond=None)[0]
    slope = (terms * fit).sum(-1)
    return (slope + blur(means - slope, CELLS // 12, weights, rounds=3)).astype(np.float32)
