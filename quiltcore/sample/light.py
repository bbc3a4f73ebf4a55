"""Find a picture's slow changes of light, and take them out or put them back: a flat-field correction."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from quiltcore.imaging.arrays import (
    Array,
    colours,
    has_alpha,
    opacity,
    size_of,
    to_dtype,
    with_channels,
    working_dtype,
)
from quiltcore.imaging.boxes import Box
from quiltcore.imaging.filters import block_means, enlarge
from quiltcore.imaging.sharing import shared
from quiltcore.sample.palette import flat_colours, shows
from quiltcore.sample.trend import trend
from quiltcore.schema.options import Pair

CELLS, MOST_CELLS = 40, 128  # light is measured on a grid this fine: for a square, and along a strip
TAKEN_A_CELL = 8  # pixels along its side
BROADER = 2.2  # light changes the brightness within a shorter way than the colour, or the contrast
MAX_GAIN = 2.5  # any more would mostly raise noise
PEDESTAL = 0.05  # of the mean colour, so that a black layer has a gain too
HUGE = 1e15  # its square still fits a float32


class FlatField(NamedTuple):
    """How much of the light to take out. What changes within less than `reach` of the side is texture."""

    amount: float
    reach: float = 0.07
    across: int | None = None  # the axis along which a strip's bands, or a backdrop's layers, follow


class Cells(NamedTuple):
    """A picture's mean colours on a coarse grid, and the pixels that were read for them."""

    means: Array  # (colours, rows, columns)
    weights: Array  # the share of each cell that is seen
    planes: Array
    seen: Array
    block: Pair  # of those pixels, in a cell
    side: int  # of a cell, in the picture
    flat: Array  # the colours that were painted, and so tell nothing of the light

    @classmethod
    def of(cls, picture: Array, visible: Array, alpha: bool | None) -> Cells:
        side = max(math.sqrt(visible.size) / CELLS, max(visible.shape) / MOST_CELLS)
        skip = math.ceil(side / TAKEN_A_CELL)
        block, part = (math.ceil(side / skip),) * 2, np.s_[skip // 2 :: skip, skip // 2 :: skip]
        if not visible[part].any():
            block, part, skip = (math.ceil(side),) * 2, np.s_[:, :], 1
        seen = visible[part] & (opacity(picture[part]) > 0 if has_alpha(picture, alpha) else True)
        seen &= ~shows(picture[part], flat := flat_colours(picture, visible, alpha), alpha)
        with np.errstate(over="ignore"):
            planes = np.moveaxis(colours(picture[part], alpha), -1, 0).astype(np.float32)
        planes = np.nan_to_num(planes).clip(-HUGE, HUGE) * seen
        weights = block_means(seen, block)
        means = block_means(planes, block) / np.maximum(weights, 1e-6)
        return cls(means, weights, planes, seen, block, skip * block[0], flat)

    def usual(self, values: Array) -> Array:
        return (values * self.weights).sum((-2, -1), keepdims=True) / max(self.weights.sum(), 1e-6)

    def trend(self, values: Array, reach: float) -> Array:
        return trend(values, self.weights, max(reach * math.sqrt(self.weights.size), 1))

    def without_layers(self, across: int) -> Cells:
        """With only the changes that most layers share, as gains: a median polish (Tukey 1977).

        Light falls on all layers alike, while a hill or a cloud changes only its own.
        """
        tones = np.abs(self.means) + PEDESTAL * np.abs(self.usual(self.means)) + 1e-20
        gains = self._medians(tones / self._medians(tones, 1 - across), across)
        return self._replace(means=gains + np.zeros_like(tones))

    def _medians(self, values: Array, axis: int) -> Array:
        """Of the cells that are seen along an axis, or 1 where there is none."""
        counts = np.count_nonzero(self.weights, axis, keepdims=True)
        ranked = np.sort(np.where(self.weights > 0, values, np.inf), 1 + axis)
        return np.where(counts > 0, np.take_along_axis(ranked, counts[None] // 2, 1 + axis), 1)


@dataclass(frozen=True)
class Light:
    """What gives a picture the same mean and contrast throughout, on a grid of cells.

    A shadow lowers both, but haze raises one and lowers the other, so each is measured.
    """

    gain: Array  # (1 or colours, rows, columns)
    offset: Array  # (colours, rows, columns)
    brightness: Array  # (rows, columns), against the usual
    cell: int
    flat: Array  # the colours that stay as they are

    @classmethod
    def of(cls, picture: Array, visible: Array, flat_field: FlatField, alpha: bool | None) -> Light:
        amount, reach, across = flat_field
        cells = Cells.of(picture, visible, alpha)
        if across is not None:
            cells = cells.without_layers(across)
        usual = cells.usual(cells.means)
        light, colour = cells.trend(cells.means, BROADER * reach), np.abs(usual) + 1e-20
        light += colour / colour.mean() * cells.trend((cells.means - light).mean(0), reach)
        brightness = light.mean(0) / colour.mean()
        if across is not None:  # an offset that suits the sky would not suit the land
            gain = (light / colour).clip(1 / MAX_GAIN, MAX_GAIN) ** -amount
            return cls(gain, np.zeros_like(gain), brightness, cells.side, cells.flat)
        detail = np.abs(cells.planes - enlarge(light, cells.block, size_of(cells.seen))).sum(0) * cells.seen
        contrast = block_means(detail, cells.block) / np.maximum(cells.weights, 1e-6)
        contrast = cells.trend(contrast / (cells.usual(contrast) + 1e-20) - 1, BROADER * reach) + 1
        gain = contrast.clip(1 / MAX_GAIN, MAX_GAIN)[None] ** -amount
        return cls(gain, amount * usual + light * (1 - amount - gain), brightness, cells.side, cells.flat)

    def within(self, box: Box) -> Relight:
        """For each pixel of a part of the picture."""
        cell: Pair = (self.cell, self.cell)
        gain, offset = (enlarge(each, cell, box.size, box[:2]) for each in (self.gain, self.offset))
        return Relight(np.moveaxis(gain.clip(0.5 / MAX_GAIN), 0, -1), np.moveaxis(offset, 0, -1))

    def taken_from(self, picture: Array, alpha: bool | None) -> Array:
        result = np.empty_like(picture)

        def relight(band: Box) -> None:
            part = picture[band.slices]
            result[band.slices] = self.within(band).apply(part, alpha)
            if len(self.flat):
                np.copyto(
                    with_channels(result[band.slices]),
                    with_channels(part),
                    where=shows(part, self.flat, alpha)[..., None],
                )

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
