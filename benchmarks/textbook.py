"""The baseline: published FFT quilting, done well.

It works in float32, transforms the sample and its window energies once, and takes one inverse transform
a patch. Every patch costs it the same, so it is timed on a few and scaled by the patch count.
"""

from __future__ import annotations

import math
import time
from itertools import pairwise

import numpy as np

from quiltcore.imaging.arrays import Array

STRIP = 6  # it lays STRIP x STRIP patches


def textbook_seconds(sample: Array, side: int, patch: int, overlap: int, passes: int = 1) -> float:
    """Its time for a square result. A transfer pass is charged only what a plain pass costs."""
    seconds = 0.0
    for number in range(passes):
        small, narrow = round(patch * (2 / 3) ** number), round(overlap * (2 / 3) ** number)
        seconds += (
            math.ceil((side - narrow) / (small - narrow)) ** 2 * textbook(sample, STRIP, small, narrow)[1]
        )
    return seconds


def cheapest_path(error: Array) -> Array:
    """The column of the cheapest top-to-bottom path, for each row."""
    total = np.pad(error, ((0, 0), (1, 1)), constant_values=np.inf)
    for above, row in pairwise(total):
        row[1:-1] += np.minimum(np.minimum(above[:-2], above[2:]), above[1:-1])
    path = [int(total[-1].argmin())]
    for row in total[-2::-1]:
        path.append(path[-1] - 1 + int(row[path[-1] - 1 : path[-1] + 2].argmin()))
    return np.array(path[::-1]) - 1


def textbook(sample: Array, count: int, patch: int, overlap: int) -> tuple[Array, float]:
    """Quilt count x count patches; return the picture and the seconds a patch took, set-up aside."""
    source = sample.transpose(2, 0, 1).astype(np.float32, order="C")
    shape = source.shape[1:]
    valid = np.s_[: shape[0] - patch + 1, : shape[1] - patch + 1]
    spectra, squares = np.fft.rfft2(source), np.fft.rfft2(np.square(source).sum(0))
    ramp = np.arange(patch)
    energies = {}
    for top in (False, True):
        for left in (False, True):
            mask = (top & (ramp[:, None] < overlap)) | (left & (ramp < overlap))
            window = np.fft.rfft2(mask.astype(np.float32), shape).conj()
            energies[top, left] = np.fft.irfft2(squares * window, shape)[valid]

    step, rng = patch - overlap, np.random.default_rng(1)
    canvas = np.zeros((3, count * step + overlap, count * step + overlap), np.float32)
    start = time.perf_counter()
    for row, column in np.ndindex(count, count):
        old = canvas[:, row * step : row * step + patch, column * step : column * step + patch]
        product = np.fft.irfft2((np.fft.rfft2(old, shape).conj() * spectra).sum(0), shape)[valid]
        cost = np.maximum(energies[row > 0, column > 0] - 2 * product + np.square(old).sum(), 1)
        y, x = divmod(int(rng.choice(np.flatnonzero(cost <= 1.1 * cost.min()))), cost.shape[1])
        new = source[:, y : y + patch, x : x + patch]
        error, keep = np.square(new - old).sum(0), np.ones((patch, patch), bool)
        if column:
            keep &= ramp >= cheapest_path(error[:, :overlap])[:, None]
        if row:
            keep &= ramp[:, None] >= cheapest_path(error[:overlap].T)
        np.copyto(old, new, where=keep)
    seconds = (time.perf_counter() - start) / count**2
    return canvas.transpose(1, 2, 0).astype(np.uint8), seconds
