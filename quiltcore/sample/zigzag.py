"""Find the bands of a herringbone or a chevron, in which lines run one way and then the other.

The bands are all of one tone, so no sum of tones shows them. A sum of the lines' directions does.
"""

from __future__ import annotations

import numpy as np

from quiltcore.arrays import Array
from quiltcore.filters import blur, median
from quiltcore.sample.directions import summed_along

DECIDED = 0.3  # how far one direction must outweigh the other in a band, from 0 to 1
UNEVEN = 0.3  # by how much a band's width may differ from the usual one
NARROWEST = 5  # cells


def zigzag_wave(pattern: Array, weights: Array, first: Array, second: Array) -> Array | None:
    """The cycles for each cell, down and across. `first` and `second` are the normals of the lines."""
    slopes = np.gradient(pattern)
    one, other = (np.square(normal[0] * slopes[0] + normal[1] * slopes[1]) for normal in (first, second))
    strength = blur(one + other, 2, weights, rounds=1)
    leaning = (one - other) * weights / (strength + 0.1 * strength.mean() + 1e-12)
    # The bands lie halfway between the two directions.
    for normal in (first + second, first - second):
        normal = normal / np.hypot(*normal)
        sums, counts = summed_along(normal, leaning, weights)
        if width := _band_width((sums / np.maximum(counts, 1e-6))[counts > counts.max() / 4]):
            return normal / (2 * width)
    return None


def _band_width(profile: Array) -> float:
    """0 unless the profile swings clearly and evenly from one sign to the other."""
    if len(profile) < 4 * NARROWEST or np.abs(profile).mean() < DECIDED:
        return 0
    profile = np.convolve(profile, np.hanning(NARROWEST + 2), "same")
    before = np.flatnonzero((profile[:-1] > 0) != (profile[1:] > 0))
    turns = before + profile[before] / (profile[before] - profile[before + 1])
    bands = np.diff([0, *turns, len(profile)])
    if len(turns) < 2:
        # The picture cuts both bands short.
        return float(bands.max()) if len(turns) and bands.min() > bands.max() / 3 else 0
    usual = median(bands[1:-1])
    if usual < NARROWEST or bands.max() > usual * (1 + UNEVEN) or bands[1:-1].min() < usual * (1 - UNEVEN):
        return 0
    # One direction may be the stronger, and its bands seem wider. Pairs of bands even that out.
    return float((turns[2:] - turns[:-2]).mean() / 2 if len(turns) > 2 else usual)
