"""Find the plane on which four corners are a rectangle, and its true proportions (Zhang and He 2007)."""

from __future__ import annotations

import numpy as np

from quiltcore.arrays import Array

LENSES = np.linspace(-1, 1.5, 251)  # logarithms of the focal length, against the usual one
# The deviations to be expected: of that logarithm, and of the cosine of an angle that is meant to be right.
LENS_SPREAD, ANGLE_SPREAD = 0.5, 0.05


def rectangle_at(corners: Array, usual_lens: float) -> tuple[Array, float]:
    """The homography from the surface's (down, across, 1) to the photograph's, and the lens's focal length.

    `corners` are (4, 2), from the photograph's middle. Their third coordinates come out as their distances.
    """
    top_left, top_right, bottom_right, bottom_left = np.column_stack([corners, np.ones(4)])
    # In space, the two diagonals have the same middle.
    right, below, _ = np.linalg.solve(np.column_stack([top_right, bottom_left, -bottom_right]), top_left)
    sides = np.column_stack([below * bottom_left - top_left, right * top_right - top_left])
    # Only one lens makes the sides meet squarely. If two of them look parallel any does, and the usual wins.
    lenses = usual_lens * np.exp(LENSES)
    in_space = sides * np.column_stack([np.ones((len(lenses), 2)), lenses])[..., None]
    lengths = np.linalg.norm(in_space, axis=1)
    cosines = in_space.prod(2).sum(1) / lengths.prod(1)
    best = (np.square(cosines / ANGLE_SPREAD) + np.square(LENSES / LENS_SPREAD)).argmin()
    return np.column_stack([sides / lengths[best], top_left]), float(lenses[best])
