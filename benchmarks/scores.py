"""Score a result from its pixels alone. Scores are in percent, and lower is better.

    seams      how far 8 px windows of the result are from any window of the sample
    structure  the same for 32 px windows: broken bricks, half stones
    uneven     how unevenly the result draws on the sample: one dark knot over and over
    copied     the largest piece copied whole, as a share of the sample
    unlike     transfer: how little the result's light and dark follow the target's

Each can be gamed alone (plain tiling has few seams, noise copies nothing), so read them together.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from quiltcore.imaging.arrays import Array

STRIDE = 17  # prime, so that the probes do not line up with a patch grid
CELLS = 5
SLIP = 4  # a copy that slips by this many pixels still looks like a copy

Scores = dict[str, float]


def means(image: Array, side: int) -> Array:
    return sliding_window_view(image.astype(np.float32) - 128, (side, side), (0, 1)).mean((-2, -1))


def windows(image: Array, scale: int) -> Array:
    """Every 8x8 window of `scale`-pixel averages, shaped (rows, columns, channels, 8, 8)."""
    span = 7 * scale + 1
    return sliding_window_view(means(image, scale), (span, span), (0, 1))[..., ::scale, ::scale]


def match(sample: Array, result: Array, scale: int, stride: int = STRIDE) -> tuple[float, Array, Array]:
    """Return the relative distance to the nearest sample windows, their places, and the probes'."""
    known, probed = windows(sample, scale), windows(result, scale)[::stride, ::stride]
    bank = known.reshape(known.shape[0] * known.shape[1], -1)
    probes = probed.reshape(-1, bank.shape[1])
    centre = bank.mean(0)
    bank, probes = bank - centre, probes - centre
    energy = np.einsum("ij,ij->i", bank, bank)
    nearest = np.concatenate([(energy / 2 - part @ bank.T).argmin(1) for part in np.array_split(probes, 8)])
    distance = np.square(probes - bank[nearest]).sum(1).mean() / (2 * energy.mean())
    found = np.stack(np.divmod(nearest, known.shape[1]), 1)
    places = np.indices(probed.shape[:2]).reshape(2, -1).T * stride
    return 100 * math.sqrt(distance), found, places


def unevenness(sample: Array, found: Array) -> float:
    cells = found * CELLS // (np.array(sample.shape[:2]) - 7)
    shares = np.bincount(cells[:, 0] * CELLS + cells[:, 1], minlength=CELLS**2) / len(cells)
    return 50 * float(np.abs(shares - 1 / CELLS**2).sum())


def score_synthesis(sample: Array, result: Array) -> Scores:
    seams, found, places = match(sample, result, 1)
    extent = np.array(sample.shape[:2]) - 7
    shifts, counts = np.unique(places - found, axis=0, return_counts=True)
    largest = ((np.abs(shifts[:, None] - shifts).max(2) <= SLIP) @ counts).max()
    return {
        "seams": seams,
        "structure": match(sample, result, 4)[0],
        "uneven": unevenness(sample, found),
        "copied": min(100.0, 100 * float(largest) * STRIDE**2 / float(extent.prod())),
    }


def score_transfer(sample: Array, result: Array, target: Array) -> Scores:
    brightness = (means(image, 8)[::4, ::4] @ [0.30, 0.59, 0.11] for image in (result, target))
    ranks = [values.ravel().argsort().argsort() for values in brightness]
    seams, found, _ = match(sample, result, 1)
    return {
        "seams": seams,
        "uneven": unevenness(sample, found),
        "unlike": 100 * (1 - float(np.atleast_2d(np.corrcoef(ranks))[0, 1])),
    }


def score_fill(sample: Array, result: Array, hole: Array) -> Scores:
    def around_hole(scale: int) -> float:
        (top, left), (bottom, right) = np.argwhere(hole).min(0), np.argwhere(hole).max(0)
        rim = 4 * scale
        return match(
            sample, result[max(top - rim, 0) : bottom + rim, max(left - rim, 0) : right + rim], scale, 3
        )[0]

    return {"seams": around_hole(1), "structure": around_hole(4)}
