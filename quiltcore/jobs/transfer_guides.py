"""What a transfer follows: the sample's and the target's tones, made comparable."""

from __future__ import annotations

import math

import numpy as np

from quiltcore.arrays import LUMINANCE, Array, colours, full_scale, has_alpha, opacity, size_of
from quiltcore.filters import block_means, blur, enlarge, halve
from quiltcore.options import Pair
from quiltcore.sample.features import survey
from quiltcore.sample.prepared import Sample
from quiltcore.search.search import Group

BRIGHTEST = 16  # times white: beyond that, a float picture's highlights are all alike
EQUALIZE = 0.4  # the share of the fit that matches ranks
DETAIL_CREDIT = 0.6
STRETCH = 1.2  # a patch averages over the sample's extremes, so ask for a little more than it has
EXTREME = 0.06
SLIGHT, BROAD = 1 / 24, 1 / 6  # the radius of the guide's blur, as a share of the patch
CHROMA_GAIN = 1.5
ENOUGH_CONTRAST = 0.33  # between patches, as a share of that between pixels
QUANTILES = np.linspace(0, 1, 65)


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
    channels = unit_channels(picture, alpha)
    rgb = len(channels) == 3
    brightness = (
        np.einsum("c,chw->hw", np.array(LUMINANCE, np.float32), channels) if rgb else channels.mean(0)
    )
    if not colour:
        return brightness[None]
    red, blue = (channels[0], channels[2]) if rgb else (brightness, brightness)
    return np.stack([brightness, CHROMA_GAIN * (red - brightness), CHROMA_GAIN * (blue - brightness)])


def guides(
    sample: Sample, target: Array, region: Array, match: str, patch: int, alpha: bool | None
) -> tuple[Array, Array]:
    """Planes for the atlas and for the target, scaled so that unrelated pixels differ by about 1."""
    radius = max(1, round(patch * (BROAD if match == "blurred" else SLIGHT)))
    masks = _shown(sample, alpha)
    offered = [
        blur(tones(picture, alpha, match == "color"), radius, mask, 1)
        for picture, mask in zip(sample.pictures, masks)
    ]
    wanted = blur(tones(target, alpha, match == "color"), radius, region, 1)

    seen = survey(offered, masks)
    wanted[0] = _fitted(wanted[0], survey([wanted[:1]], [region])[0], seen[0])
    centre = seen.mean(1)[:, None, None]
    scale = np.float32(1 / np.sqrt(2 * max(float(seen.var(1).sum()), 1e-8)))
    return sample.stack([(planes - centre) * scale for planes in offered]), (wanted - centre) * scale


def tonal_span(sample: Sample, match: str, alpha: bool | None) -> float:
    """The side of the largest patches that still differ enough in tone to draw with."""
    sums = [tones(picture, alpha, match == "color") for picture in sample.pictures]
    masks = _shown(sample, alpha)
    spreads: list[float] = []
    while sum(np.count_nonzero(mask) for mask in masks) > 1:
        blocks = np.hstack([planes[:, mask] for planes, mask in zip(sums, masks)])
        spreads.append(math.sqrt(blocks.var(1).sum()) / 4 ** len(spreads))
        sums, masks = [halve(planes) for planes in sums], [halve(mask, np.logical_and) for mask in masks]
    if not spreads or not spreads[0]:
        return math.inf
    falling = np.minimum.accumulate(spreads) / spreads[0]
    return float(2 ** np.interp(-ENOUGH_CONTRAST, -falling, np.arange(len(falling))))


def crediting_detail(planes: Array, usable: Array, patch: Pair) -> Group:
    """Refund part of what a patch's own detail costs against a smooth target.

    Without this the sample's blandest spots win everywhere, and a weave loses its weave.
    """
    weights = np.maximum(block_means(usable, patch), 1e-6)
    means = enlarge(block_means(planes * usable, patch) / weights, patch, size_of(usable))
    detail = np.square(planes - means).sum(0) * usable
    # The constant keeps costs positive, as a tolerance needs them.
    return Group(
        planes, DETAIL_CREDIT * (np.float32(np.quantile(block_means(detail, patch) / weights, 0.8)) - detail)
    )


def _shown(sample: Sample, alpha: bool | None) -> list[Array]:
    return [
        source.visible & (opacity(picture) > 0) if has_alpha(picture, alpha) else source.visible
        for source, picture in zip(sample.sources, sample.pictures)
    ]


def _fitted(brightness: Array, own: Array, offered: Array) -> Array:
    """Move the target's tones onto the sample's, or a dark sample could not draw a bright face.

    Matching ranks uses all of the sample, but blows up the noise in a plain background. So a share of
    the fit is only a stretch.
    """
    levels, first, repeats = np.unique(np.quantile(own, QUANTILES), return_index=True, return_counts=True)
    by_rank = np.quantile(offered, QUANTILES[first] + (repeats - 1) * QUANTILES[1] / 2)
    stretched = (levels - own.mean()) * offered.std() / max(float(own.std()), 1e-6) + offered.mean()
    fitted = EQUALIZE * by_rank + (1 - EQUALIZE) * stretched
    fitted = offered.mean() + STRETCH * (fitted - offered.mean())
    # Only one spot answers a call for the sample's very brightest, and it would repeat as a grid.
    return np.interp(brightness, levels, fitted.clip(*np.quantile(offered, [EXTREME, 1 - EXTREME])))
