"""Decide how much light to take out of a sample, and which of its parts are too ill lit to copy."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from quiltcore.imaging.arrays import Array, colours, full_scale
from quiltcore.imaging.filters import blur, median
from quiltcore.sample.light import BROADER, Cells, FlatField, Light
from quiltcore.sample.palette import has_few_colours
from quiltcore.sample.source import Source, fits
from quiltcore.schema.options import Settings

SMALLEST = 7  # cells
BROAD, MIDDLE = 0.24, 0.08  # of the side
# The broadest changes against the next finer. In an evenly lit texture they are chance, and about a third.
UNEVEN = (0.8, 1.6)
FAINTEST = 0.008  # of the mean colour. Less does not show
WIDEST_TINT = (
    1.0  # sun beside shade, or a flash, gave up to 0.8. More is another material, as sky beside land
)
LAYERS_REACH = 0.4  # of the side. Within less, a tree or a tower would be taken for a shadow
REACH_A_REPEAT = 0.6
GLARE, BRIGHT, SHADOW = 1.5, 1.15, 0.45  # times the usual brightness
BURNT, MOST_BURNT = 0.98, 0.6  # of white, in any channel; and the share of a cell that may be so
MOST_AVOIDED = 0.35


def well_lit(source: Source, settings: Settings, alpha: bool | None, across: int | None) -> Source:
    """The source as the options `light` and `even_light` want it. A large pattern needs its `lattice`.

    What changes along the axis `across` is the picture's content.
    """
    flat_field = FlatField(settings.even_light, across=across) if settings.even_light else None
    if settings.light == "auto":
        flat_field = flat_field or needed_flat_field(source, alpha, across)
    if not flat_field:
        return source
    if across is not None or settings.light != "auto":
        return evened(source, flat_field, alpha)
    light = Light.of(source.picture, source.visible, flat_field, alpha)
    usable = source.usable & _well_exposed(source, light, alpha)
    source = replace(source, picture=light.taken_from(source.picture, alpha), flat_field=flat_field)
    least = settings.patch or np.add(settings.overlap or 0, (1, 1)).tolist()
    return replace(source, usable=usable) if fits(usable, (least[0], least[1])) else source


def evened(source: Source, flat_field: FlatField, alpha: bool | None) -> Source:
    light = Light.of(source.picture, source.visible, flat_field, alpha)
    return replace(source, picture=light.taken_from(source.picture, alpha), flat_field=flat_field)


def needed_flat_field(source: Source, alpha: bool | None, across: int | None = None) -> FlatField | None:
    """None for what is evenly lit, has few colours, or shows different things side by side."""
    cells = Cells.of(source.picture, source.visible, alpha)
    if across is not None:
        cells = cells.without_layers(across)
    sides = [side for axis, side in enumerate(cells.weights.shape) if axis != across]
    if min(sides) < SMALLEST or has_few_colours(source.picture, source.visible, alpha):
        return None
    if not (amount := unevenness(cells)) or _range_of_hues(cells) > WIDEST_TINT:
        return None
    pattern = REACH_A_REPEAT * source.lattice.repeat / math.sqrt(source.visible.size)
    return FlatField(amount, max(FlatField(1).reach if across is None else LAYERS_REACH, pattern), across)


def unevenness(cells: Cells) -> float:
    """From 0 to 1: how far a picture's broadest changes are more than its texture gives by chance."""

    def variance(values: Array) -> float:
        return float(cells.usual(np.square(values - cells.usual(values), dtype=np.float64)).sum())

    means = cells.means - cells.usual(cells.means)
    broad, middle = cells.trend(means, BROAD), cells.trend(means, MIDDLE)
    if variance(broad) <= FAINTEST**2 * np.square(cells.usual(cells.means), dtype=np.float64).sum():
        return 0
    return float(np.interp(variance(broad) / (variance(middle - broad) + 1e-300), UNEVEN, (0, 1)))


def _range_of_hues(cells: Cells) -> float:
    """The most by which the ratio of two channels changes over the picture, as a logarithm."""
    broad = cells.trend(cells.means, BROADER * FlatField(1).reach)[:, cells.weights > 0]
    tones = np.log(broad.clip(0) + 0.1 * np.abs(broad).mean() + 1e-20)
    hues, outliers = np.sort(tones - np.roll(tones, 1, 0)), tones.shape[1] // 33
    return float((hues[:, -1 - outliers] - hues[:, outliers]).max())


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
    cells = strain <= max(1, median(counted, 1 - MOST_AVOIDED) if len(counted) else np.inf)
    for axis, length in enumerate(source.usable.shape):
        cells = cells.take(np.arange(length) // light.cell, axis, mode="clip")
    return cells
