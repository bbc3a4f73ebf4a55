"""Decide how much light to take out of a sample, and which of its parts are too ill lit to copy."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from quiltcore.imaging.arrays import Array, colours, full_scale
from quiltcore.imaging.filters import blur
from quiltcore.sample.light import FlatField, Light
from quiltcore.sample.overview import Overview
from quiltcore.sample.palette import has_few_colours
from quiltcore.sample.source import Source, across_strip, fits
from quiltcore.sample.trend import trend
from quiltcore.schema.options import Settings

SIDE, SMALLEST = 48, 8  # cells
BROAD, MIDDLE = 0.24, 0.08  # of the side
# The broadest changes against the next finer. In an evenly lit texture they are chance, and about a third.
UNEVEN = (0.8, 1.6)
REACH_A_REPEAT = 0.6
GLARE, BRIGHT, SHADOW = 1.5, 1.15, 0.45  # times the usual brightness
BURNT, MOST_BURNT = 0.98, 0.6  # of white, in any channel; and the share of a cell that may be so
MOST_AVOIDED = 0.35


def well_lit(source: Source, settings: Settings, alpha: bool | None) -> Source:
    """The source as the options `light` and `even_light` want it. A large pattern needs its `lattice`."""
    flat_field = FlatField(settings.even_light) if settings.even_light else None
    if settings.light == "auto":
        flat_field = flat_field or needed_flat_field(source, alpha)
    if not flat_field:
        return source
    if (across := across_strip(settings)) is not None or settings.light != "auto":
        return evened(source, flat_field._replace(across=across), alpha)
    light = Light.of(source.picture, source.visible, flat_field, alpha)
    usable = source.usable & _well_exposed(source, light, alpha)
    source = replace(source, picture=light.taken_from(source.picture, alpha), flat_field=flat_field)
    least = settings.patch or np.add(settings.overlap or 0, (1, 1)).tolist()
    return replace(source, usable=usable) if fits(usable, (least[0], least[1])) else source


def evened(source: Source, flat_field: FlatField, alpha: bool | None) -> Source:
    light = Light.of(source.picture, source.visible, flat_field, alpha)
    return replace(source, picture=light.taken_from(source.picture, alpha), flat_field=flat_field)


def needed_flat_field(source: Source, alpha: bool | None) -> FlatField | None:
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
    return FlatField(amount, max(FlatField(1).reach, pattern)) if amount else None


def _well_exposed(source: Source, light: Light, alpha: bool | None) -> Array:
    """Glare washes a surface's colours out, and deep shadow drowns them in noise. No gain cures that."""
    exposure = np.log(light.brightness.clip(1e-3))
    strain = np.maximum(exposure / math.log(GLARE), exposure / math.log(SHADOW))
    middles = np.ix_(
        *(
            np.minimum((np.arange(cells) + 0.5) * light.cell, side - 1).astype(int)
            for cells, side in zip(strain.shape, source.usable.shape)
        )
    )
    tones = colours(source.picture[middles], alpha) / full_scale(source.picture)
    burnt = blur(np.max((tones > BURNT) & (tones <= 1), -1), 1, source.visible[middles])
    strain = np.maximum(strain, burnt * (light.brightness > BRIGHT) / MOST_BURNT)
    counted = strain[source.usable[middles]]
    cells = strain <= max(1, np.quantile(counted, 1 - MOST_AVOIDED) if len(counted) else np.inf)
    for axis, length in enumerate(source.usable.shape):
        cells = cells.take(np.arange(length) // light.cell, axis, mode="clip")
    return cells
