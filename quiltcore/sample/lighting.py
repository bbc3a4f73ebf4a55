"""Decide how much light to take out of a sample, and which of its parts are too ill lit to copy."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from quiltcore.arrays import Array, size_of
from quiltcore.options import Settings
from quiltcore.sample.light import Evening, Light
from quiltcore.sample.overview import Overview
from quiltcore.sample.palette import has_few_colours
from quiltcore.sample.source import Source, fits
from quiltcore.sample.trend import trend

SIDE, SMALLEST = 48, 8  # cells
BROAD, MIDDLE = 0.24, 0.08  # of the side
# The broadest changes against the next finer. In an evenly lit texture they are chance, and about a third.
UNEVEN = (0.8, 1.6)
REACH_A_REPEAT = 0.6
GLARE, SHADOW = 1.55, 0.5  # times the usual brightness
MOST_AVOIDED = 0.35


def well_lit(source: Source, settings: Settings, alpha: bool | None) -> Source:
    """The source as the options `light` and `even_light` want it. A large pattern needs its `lattice`."""
    evening = Evening(settings.even_light) if settings.even_light else None
    if settings.light == "auto" and not evening:
        evening = needed_evening(source, alpha)
    if not evening:
        return source
    light = Light.of(source.picture, source.visible, evening, alpha)
    source = replace(source, picture=light.taken_from(source.picture, alpha), evening=evening)
    if settings.light != "auto":
        return source
    usable = source.usable & _ordinary(light, size_of(source.usable))
    least = settings.patch or np.add(settings.overlap or 0, (1, 1)).tolist()
    enough = np.count_nonzero(usable) > (1 - MOST_AVOIDED) * np.count_nonzero(source.usable)
    return replace(source, usable=usable) if enough and fits(usable, (least[0], least[1])) else source


def evened(source: Source, evening: Evening, alpha: bool | None) -> Source:
    light = Light.of(source.picture, source.visible, evening, alpha)
    return replace(source, picture=light.taken_from(source.picture, alpha), evening=evening)


def needed_evening(source: Source, alpha: bool | None) -> Evening | None:
    """None for what is evenly lit, or has few colours."""
    planes, weights, _ = Overview.of(source.picture, source.visible, alpha, SIDE)
    if min(weights.shape) < SMALLEST or has_few_colours(source.picture, source.visible, alpha):
        return None

    def variance(values: Array) -> float:
        mean = (values * weights).sum((1, 2), keepdims=True) / max(weights.sum(), 1e-6)
        return float((np.square(values - mean) * weights).sum())

    broad, middle = (trend(planes, weights, reach * math.sqrt(weights.size)) for reach in (BROAD, MIDDLE))
    amount = float(np.interp(variance(broad) / (variance(middle - broad) + 1e-9), UNEVEN, (0, 1)))
    pattern = REACH_A_REPEAT * source.lattice.repeat / math.sqrt(source.visible.size)
    return Evening(amount, max(Evening(1).reach, pattern)) if amount else None


def _ordinary(light: Light, size: tuple[int, int]) -> Array:
    """Glare washes a surface's colours out, and deep shadow drowns them in noise. No gain cures that."""
    cells = (light.brightness < GLARE) & (light.brightness > SHADOW)
    for axis, length in enumerate(size):
        cells = cells.take(np.arange(length) // light.cell, axis, mode="clip")
    return cells
