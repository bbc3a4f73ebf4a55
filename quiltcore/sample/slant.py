"""Find the angle at which a patterned surface was photographed.

Seen straight on, a pattern repeats evenly, and its autocorrelation is strongest. So try tilts in turn.
"""

from __future__ import annotations

import math
from itertools import product

import numpy as np

from quiltcore.imaging.arrays import Array
from quiltcore.imaging.filters import quick_length
from quiltcore.imaging.kernels import from_spectra, spectra
from quiltcore.imaging.sharing import shared
from quiltcore.sample.overview import Overview

COARSE_SIDE, FINE_SIDE = 128, 256
SMALLEST = 48  # cells. Less holds too few repeats to tell a slant by
STEEPEST, COARSE_STEP, FINEST_STEP = 2.1, 0.19, 0.004  # as tangents of the tilt
SLIGHTEST, CLEAR_GAIN = 0.04, 1.15
SLIGHT = 0.3  # under which one lattice still fits the whole photograph
RIVALS = 2
LAGS = (0.04, 0.4)  # of the side
FURTHEST = 2.5  # times the middle's distance
COMPASS = np.array([(1, 0), (-1, 0), (0, 1), (0, -1)])


def plane_axes(slopes: Array) -> Array:
    """The surface's own down and across, as columns of (down, across, away) in the camera's space.

    `slopes` are the tangents of the tilts. With positive ones, the top and the left lie further away.
    """
    normal = np.append(slopes, 1) / math.hypot(*slopes, 1)
    return np.vstack([np.eye(2) - np.outer(normal[:2], normal[:2]) / (1 + normal[2]), -normal[:2]])


class Regularity:
    """How regular a picture is once some slant is taken out. Noise gives about the same at any slant."""

    def __init__(self, overview: Overview) -> None:
        pattern = overview.pattern()
        height, width = pattern.shape
        rows, columns = np.nonzero(overview.weights)
        self._values, lens = pattern[rows, columns], max(height, width)
        self._rays = (np.stack([rows - (height - 1) / 2, columns - (width - 1) / 2]) / lens).astype(
            np.float32
        )
        self._lens, side = lens, math.sqrt(height * width)
        self._side = quick_length(round(1.25 * side))
        lags = np.hypot(*np.meshgrid(*[np.fft.fftfreq(self._side, 1 / self._side)] * 2)) / side
        self._lags = ((lags > LAGS[0]) & (lags < LAGS[1])).astype(np.float32)
        frequencies = np.hypot(np.fft.rfftfreq(self._side)[:, None], np.fft.fftfreq(self._side))
        self._band = (frequencies * np.exp(-np.square(frequencies / 0.25))).astype(np.float32)

    def __call__(self, slopes: Array) -> float:
        # Moving each pixel to its place, rather than resampling, blurs none and gives each the same weight.
        (down, across), axes = self._rays, plane_axes(slopes).tolist()
        nearness = 1 + float(slopes[0]) * down + float(slopes[1]) * across
        values, nearness = self._values * (nearness > 1 / FURTHEST), nearness.clip(1 / FURTHEST)
        scale = self._lens * math.sqrt(float((nearness**3).mean()) / math.hypot(*slopes, 1))
        places = ((a * down + b * across + c * (1 - nearness)) / nearness for a, b, c in zip(*axes))
        cells = (np.floor(each * scale) for each in places)
        rows, columns = (
            each - self._side * np.floor((each + 0.5) / self._side) for each in cells
        )  # % is slow
        flat = np.bincount((rows * self._side + columns).astype(np.intp), values, self._side**2)
        spectrum = spectra(flat.reshape(self._side, -1), (self._side, self._side))
        power = (np.square(spectrum.real) + np.square(spectrum.imag)) * self._band
        alike = from_spectra(power.astype(spectrum.dtype), (self._side, self._side))
        return float((np.square(alike) * self._lags).sum() / max(alike[0, 0] ** 2, 1e-20))


def find_slopes(coarse: Overview, fine: Overview) -> Array:
    """The slopes that make a picture most regular, or zeros if they do not clearly beat none."""
    roughly, closely, flat = Regularity(coarse), Regularity(fine), np.zeros(2)
    steps = COARSE_STEP * np.arange(-round(STEEPEST / COARSE_STEP), round(STEEPEST / COARSE_STEP) + 1)
    grid = [np.array(slopes) for slopes in product(steps, steps) if math.hypot(*slopes) <= STEEPEST]
    rivals = np.argsort(np.negative(shared(roughly, grid)), kind="stable")[:RIVALS]
    starts = [flat, *(grid[number] for number in rivals)]
    slopes = max(
        (_compass_search(closely, start, COARSE_STEP / 2, COARSE_STEP / 2) for start in starts), key=closely
    )
    slopes = _compass_search(closely, slopes, COARSE_STEP / 4, FINEST_STEP)
    # A climb that runs into the limit has found no peak: it only squeezes some streak in the picture.
    is_peak = SLIGHTEST < math.hypot(*slopes) < STEEPEST - COARSE_STEP
    return slopes if is_peak and closely(slopes) > CLEAR_GAIN * closely(flat) else flat


def slight_slopes(overview: Overview) -> Array:
    """The best slopes that a climb from none finds, if they are slight. Else zeros."""
    slopes = _compass_search(Regularity(overview), np.zeros(2), COARSE_STEP / 2, COARSE_STEP / 8)
    return slopes * (math.hypot(*slopes) < SLIGHT)


def _compass_search(score: Regularity, slopes: Array, step: float, finest: float) -> Array:
    best, ways = score(slopes), COMPASS
    while step >= finest:
        trials = slopes + step * ways
        scores = shared(lambda trial: score(trial) if math.hypot(*trial) <= STEEPEST else 0, trials)
        if max(scores) > best:
            slopes, best = trials[np.argmax(scores)], max(scores)
            ways = COMPASS[COMPASS @ ways[np.argmax(scores)] >= 0]  # never back
        else:
            step, ways = step / 2, COMPASS
    return slopes
