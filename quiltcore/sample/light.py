"""Find a picture's slow changes of light, and take them out or put them back: a flat-field correction."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from quiltcore.imaging.arrays import Array, colours, has_alpha, opacity, size_of, to_dtype, working_dtype
from quiltcore.imaging.boxes import Box
from quiltcore.imaging.filters import block_means, enlarge
from quiltcore.imaging.sharing import shared
from quiltcore.sample.trend import trend
from quiltcore.schema.options import Pair

CELLS, MOST_CELLS = 40, 128  # light is measured on a grid this fine: for a square, and along a strip
TAKEN_A_CELL = 8  # pixels along its side
BROADER = 2.2  # light changes the brightness within a shorter way than the colour, or the contrast
MAX_GAIN = 2.5  # any more would mostly raise noise
HUGE = 1e15  # its square still fits a float32


class FlatField(NamedTuple):
    """How much of the light to take out. What changes within less than `reach` of the side is texture."""

    amount: float
    reach: float = 0.07
    across: int | None = None  # the axis of a strip's cross-section, whose bands are no light


@dataclass(frozen=True)
class Light:
    """What gives a picture the same mean and contrast throughout, on a grid of cells.

    A shadow lowers both, but haze raises one and lowers the other, so each is measured.
    """

    gain: Array  # (1, rows, columns)
    offset: Array  # (colours, rows, columns)
    brightness: Array  # (rows, columns), against the usual
    cell: int

    @classmethod
    def of(cls, picture: Array, visible: Array, flat_field: FlatField, alpha: bool | None) -> Light:
        side = max(math.sqrt(visible.size) / CELLS, max(visible.shape) / MOST_CELLS)
        skip = math.ceil(side / TAKEN_A_CELL)
        block, part = (math.ceil(side / skip),) * 2, np.s_[skip // 2 :: skip, skip // 2 :: skip]
        if not visible[part].any():
            block, part, skip = (math.ceil(side),) * 2, np.s_[:, :], 1
        seen = visible[part] & (opacity(picture[part]) > 0 if has_alpha(picture, alpha) else True)
        with np.errstate(over="ignore"):
            planes = np.moveaxis(colours(picture[part], alpha), -1, 0).astype(np.float32)
        planes = np.nan_to_num(planes).clip(-HUGE, HUGE) * seen
        weights = block_means(seen, block)
        sigma = max(flat_field.reach * math.sqrt(weights.size), 1)

        def cell_means(values: Array) -> Array:
            sums, shares = block_means(values, block), weights
            if flat_field.across is not None:
                sums, shares = (each.sum(flat_field.across - 2, keepdims=True) for each in (sums, shares))
            return sums / np.maximum(shares, 1e-6) + np.zeros_like(weights)

        def usual(cells: Array) -> Array:
            return (cells * weights).sum((-2, -1), keepdims=True) / max(weights.sum(), 1e-6)

        means = cell_means(planes)
        light, colour = trend(means, weights, BROADER * sigma), np.abs(usual(means)) + 1e-20
        light += colour / colour.mean() * trend((means - light).mean(0), weights, sigma)
        contrast = cell_means(np.abs(planes - enlarge(light, block, size_of(seen))).sum(0) * seen)
        contrast = trend(contrast / (usual(contrast) + 1e-20) - 1, weights, BROADER * sigma) + 1
        gain = contrast.clip(1 / MAX_GAIN, MAX_GAIN)[None] ** -flat_field.amount
        offset = flat_field.amount * usual(means) + light * (1 - flat_field.amount - gain)
        return cls(gain, offset, light.mean(0) / colour.mean(), skip * block[0])

    def within(self, box: Box) -> Relight:
        """For each pixel of a part of the picture."""
        cell: Pair = (self.cell, self.cell)
        gain, offset = (enlarge(each, cell, box.size, box[:2]) for each in (self.gain, self.offset))
        return Relight(np.moveaxis(gain.clip(0.5 / MAX_GAIN), 0, -1), np.moveaxis(offset, 0, -1))

    def taken_from(self, picture: Array, alpha: bool | None) -> Array:
        result = np.empty_like(picture)

        def relight(band: Box) -> None:
            result[band.slices] = self.within(band).apply(picture[band.slices], alpha)

        shared(relight, Box.of(picture.shape).bands())
        return result


class Relight(NamedTuple):
    """Turns each colour into `colour * gain + offset`. Both are (height, width, 1 or colours)."""

    gain: Array
    offset: Array | None = None

    def inverse(self) -> Relight:
        return Relight(1 / self.gain, None if self.offset is None else -self.offset / self.gain)

    def within(self, box: Box) -> Relight:
        return Relight(self.gain[box.slices], None if self.offset is None else self.offset[box.slices])

    def apply(self, picture: Array, alpha: bool | None) -> Array:
        result = picture.copy()
        tones = colours(result, alpha)
        gains, offsets = (np.broadcast_to(0 if each is None else each, tones.shape) for each in self)
        # NumPy is several times quicker along a row than across three channels.
        with np.errstate(over="ignore"):
            for channel in range(tones.shape[2]):
                values = np.multiply(tones[..., channel], gains[..., channel], dtype=working_dtype(picture))
                values += offsets[..., channel]
                tones[..., channel] = to_dtype(values, picture.dtype)
        return result
