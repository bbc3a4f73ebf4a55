"""Find the bands of a herringbone or a chevron, in which lines run one way and then the other.

The bands are all of one tone, so no sum of tones shows them. A sum of the lines' directions does.
"""

from __future__ import annotations

import numpy as np

from quiltcore.imaging.arrays import Array
from quiltcore.imaging.filters import median
from quiltcore.sample.directions import projections

DECIDED = 0.3  # how far one direction must outweigh the other in a band, from 0 to 1
MANY_TURNS, UNMISTAKABLE = 5, 0.55  # a few bands may be chance, and must be clearer
UNEVEN = 0.3  # by how much a band's width may differ from the usual one
NARROWEST = 5  # cells


def zigzag_wave(pattern: Array, weights: Array, first: Array, second: Array) -> Array | None:
    """The cycles for each cell, down and across. `first` and `second` are the normals of the lines."""
    slopes = np.gradient(pattern)
    one, other = (np.square(normal[0] * slopes[0] + normal[1] * slopes[1]) for normal in (first, second))
    # Weighed by their strength, a few thin joints outvote the noise of the plain wood between them.
    strength = (one + other) * weights
    leaning, total = (one - other) * strength, (one + other) * strength
    # The bands lie halfway between the two directions.
    for normal in (first + second, first - second):
        normal = normal / np.hypot(*normal)
        leanings, totals, counts = projections(normal, leaning, total, weights)
        if width := _band_width((leanings / (totals + 1e-12))[counts > counts.max() / 4]):
            return normal / (2 * width)
    return None


def _band_width(profile: Array) -> float:
    """0 unless the profile swings clearly and evenly from one sign to the other."""
    if len(profile) < 4 * NARROWEST or np.abs(profile).mean() < DECIDED:
        return 0
    # Where planks interlock, neither direction leads. A band ends in the middle of that stretch.
    profile = np.convolve(profile, np.array([0.25, 0.5, 0.25]), "same")
    decided = np.flatnonzero(np.abs(profile) > DECIDED)
    before = np.flatnonzero(np.diff(profile[decided] > 0))
    turns = (decided[before] + decided[before + 1]) / 2
    bands = np.diff([0, *turns, len(profile)])
    if len(turns) < MANY_TURNS and np.abs(profile).mean() < UNMISTAKABLE:
        return 0
    if len(turns) < 2:
        # The picture cuts both bands short.
        return float(bands.max()) if len(turns) and bands.min() > bands.max() / 3 else 0
    usual = median(bands[1:-1])
    if usual < NARROWEST or bands.max() > usual * (1 + UNEVEN) or bands[1:-1].min() < usual * (1 - UNEVEN):
        return 0
    # One direction may be the stronger, and its bands seem wider. Pairs of bands even that out.
    return float((turns[2:] - turns[:-2]).mean() / 2 if len(turns) > 2 else usual)
