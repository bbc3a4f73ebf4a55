"""Find the directions in which a picture's lines run. A direction is given by its normal, (down, across)."""

from __future__ import annotations

import numpy as np

from quiltcore.imaging.arrays import Array
from quiltcore.imaging.filters import dilate, median, quick_length

ANGLES, DIRECTIONS = 360, 5
STANDING_OUT = 1.6  # what a direction must keep, against the usual one
CROSSING = 0.5  # the sine between two directions that span the plane


def directions(pattern: Array) -> tuple[Array, Array]:
    """Those along which a sum keeps the most, and how many times the usual that is.

    The sums are the Radon transform, and by the Fourier slice theorem each one's spectrum is a line in the
    picture's.
    """
    size = quick_length(round(1.5 * max(pattern.shape)))
    spectrum = np.fft.rfft2(pattern.astype(np.float32), (size, size), norm="ortho")
    power = (np.square(spectrum.real) + np.square(spectrum.imag)).ravel()
    angles, radii = np.pi * np.arange(ANGLES) / ANGLES, np.arange(2, 0.45 * size, dtype=np.float32)
    rows, columns = (np.outer(wave(angles).astype(np.float32), radii) for wave in (np.cos, np.sin))
    top, left, width = np.floor(rows), np.floor(columns), spectrum.shape[1]
    corners = (top * width + left).astype(np.intp)
    upper, lower = (
        power[each] + (power[each + 1] - power[each]) * (columns - left)
        for each in (corners, corners + width)
    )
    # Outlines repeat more faithfully than the colours between them.
    kept = ((upper + (lower - upper) * (rows - top)) * radii).sum(1)
    kept /= median(kept) + 1e-20
    highest = dilate(kept.clip(0)[None], (0, ANGLES // 24), (False, True))[0]
    peaks = np.flatnonzero((kept == highest) & (kept > STANDING_OUT))
    peaks = peaks[np.argsort(-kept[peaks], kind="stable")[:DIRECTIONS]]
    before, here, after = (kept[(peaks + step) % ANGLES] for step in (-1, 0, 1))
    angles = np.pi / ANGLES * (peaks + 0.5 * (after - before) / np.maximum(2 * here - before - after, 1e-20))
    return np.stack([np.cos(angles), np.sin(angles)], 1), here


def crossing_pair(normals: Array) -> Array:
    """The first direction and the first that clearly crosses it, or else none."""
    sines = np.abs(normals[:, 0] * normals[:1, 1] - normals[:, 1] * normals[:1, 0])
    crossing = normals[sines > CROSSING]
    return np.stack([normals[0], crossing[0]]) if len(crossing) else crossing


def projections(normal: Array, *planes: Array) -> list[Array]:
    """Each plane's sums along the lines that follow each other in this direction, one cell apart."""
    places = np.add.outer(*(np.arange(side) * part for side, part in zip(planes[0].shape, normal))).ravel()
    places -= places.min()
    before = places.astype(np.intp)

    def summed(plane: Array) -> Array:
        onward = np.bincount(before, plane.ravel() * (places - before))
        return np.append(np.bincount(before, plane.ravel()) - onward, 0) + np.append(0, onward)

    return [summed(plane) for plane in planes]
