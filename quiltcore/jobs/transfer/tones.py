"""A picture's light and dark, and how much of them a sample has to draw with."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from quiltcore.imaging.arrays import LUMINANCE, Array, colours, full_scale, has_alpha, opacity
from quiltcore.imaging.boxes import Box
from quiltcore.imaging.filters import halve
from quiltcore.imaging.sharing import in_bands
from quiltcore.sample.features import survey
from quiltcore.sample.prepared import Sample

BRIGHTEST = 16  # times white: beyond that, a float picture's highlights are all alike
CHROMA_GAIN = 1.5
ENOUGH_CONTRAST = 0.33  # between patches, as a share of that between pixels


def unit_channels(picture: Array, alpha: bool | None) -> Array:
    """The colours as float32 planes where white is 1."""
    with np.errstate(over="ignore"):
        channels = np.moveaxis(colours(picture, alpha), -1, 0).astype(np.float32, order="C")
    channels /= np.float32(full_scale(picture))
    if picture.dtype.kind == "f":
        np.nan_to_num(channels, copy=False)
        # Floats that run to 255, or further, are common too.
        usual = np.quantile(np.abs(channels[:, ::7, ::7]), 0.9)
        channels /= np.float32(usual if usual > BRIGHTEST else 1)
        channels.clip(-BRIGHTEST, BRIGHTEST, out=channels)
    return channels


def tones(picture: Array, alpha: bool | None, colour: bool = False) -> Array:
    """Brightness, and on request two colour differences, as float32 planes where white is 1."""
    if picture.dtype.kind == "f":  # its white depends on all of it
        return _tones(unit_channels(picture, alpha), colour)

    def of_band(band: Box) -> Array:
        return _tones(unit_channels(picture[band.slices], alpha), colour)

    return in_bands(of_band, np.empty((len(of_band(Box.of((1, 1)))), *picture.shape[:2]), np.float32))


def _tones(channels: Array, colour: bool) -> Array:
    rgb = len(channels) == 3
    brightness = (
        np.einsum("c,chw->hw", np.array(LUMINANCE, np.float32), channels) if rgb else channels.mean(0)
    )
    if not colour:
        return brightness[None]
    red, blue = (channels[0], channels[2]) if rgb else (brightness, brightness)
    return np.stack([brightness, CHROMA_GAIN * (red - brightness), CHROMA_GAIN * (blue - brightness)])


def shown_pixels(sample: Sample, alpha: bool | None) -> list[Array]:
    """For each source, the pixels that may be copied, and whose colour shows."""
    return [
        source.usable & (opacity(picture) > 0) if has_alpha(picture, alpha) else source.usable
        for source, picture in zip(sample.sources, sample.pictures)
    ]


class Tonality(NamedTuple):
    """A sample's tones, from 0 to 1."""

    white: float  # in its `tones`. Above 1 only for floats
    mean: float
    spreads: Array  # the standard deviation of its blocks of 1, 2, 4 and so on pixels a side

    @classmethod
    def of(cls, sample: Sample, alpha: bool | None, colour: bool = False) -> Tonality:
        sums, masks = [tones(each, alpha, colour) for each in sample.pictures], shown_pixels(sample, alpha)
        brightness = survey(sums, masks)[0]
        white = max(1, float(np.quantile(brightness, 0.99)))
        spreads: list[float] = []
        while sum(np.count_nonzero(mask) for mask in masks) > 1:
            blocks = np.hstack([planes[:, mask] for planes, mask in zip(sums, masks)])
            spreads.append(math.sqrt(blocks.var(1).sum()) / 4 ** len(spreads))
            sums, masks = [halve(planes) for planes in sums], [halve(mask, np.logical_and) for mask in masks]
        return cls(white, float(brightness.mean()) / white, np.minimum.accumulate(spreads or [0.0]) / white)

    def spread(self, side: float) -> float:
        """How much patches of this side differ in tone."""
        return float(np.interp(math.log2(side), np.arange(len(self.spreads)), self.spreads))

    @property
    def contrast(self) -> float:
        """As the eye sees it, which is not pixel by pixel."""
        return self.spread(2)

    @property
    def span(self) -> float:
        """The side of the largest patches that still differ enough in tone to draw with."""
        if not self.spreads[0]:
            return math.inf
        falling = self.spreads / self.spreads[0]
        return float(2 ** np.interp(-ENOUGH_CONTRAST, -falling, np.arange(len(falling))))
