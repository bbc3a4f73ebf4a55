"""Find the plane on which four corners are a rectangle, and its true proportions (Zhang and He 2007)."""

from __future__ import annotations

import numpy as np

from quiltcore.imaging.arrays import Array

LENSES = np.linspace(-1, 1.5, 251)  # logarithms of the focal length, against the usual one
# The deviations to be expected: of that logarithm, and of the cosine of an angle that is meant to be right.
LENS_SPREAD, ANGLE_SPREAD = 0.5, 0.05


def rectangle_at(corners: Array, usual_lens: float) -> Array:
    """The homography from the surface's (down, across, 1) to the photograph's, times a distance.

    `corners` are (4, 2), from the photograph's middle.
    """
    top_left, top_right, bottom_right, bottom_left = np.column_stack([corners, np.ones(4)])
    # In space, the two diagonals have the same middle.
    right, below, _ = np.linalg.solve(np.column_stack([top_right, bottom_left, -bottom_right]), top_left)
    sides = np.column_stack([below * bottom_left - top_left, right * top_right - top_left])
    return np.column_stack([sides / true_lengths(sides, usual_lens), top_left])


def true_lengths(sides: Array, usual_lens: float) -> Array:
    """Of two columns of such a homography that are meant to meet squarely.

    Only one lens makes them. If one runs parallel to the photograph any lens may, and the usual one wins.
    """
    lenses = usual_lens * np.exp(LENSES)
    in_space = sides * np.column_stack([np.ones((len(lenses), 2)), lenses])[..., None]
    lengths = np.linalg.norm(in_space, axis=1)
    cosines = in_space.prod(2).sum(1) / lengths.prod(1)
    # A crop from the side of a photograph is sheared beyond any lens, so a wide miss costs little more.
    best = (np.log1p(np.square(cosines / ANGLE_SPREAD)) + np.square(LENSES / LENS_SPREAD)).argmin()
    # That shear runs along the horizon, and so has lengthened the side that recedes.
    receding = np.square(in_space[best, 2] / lengths[best]) + 1e-9
    return lengths[best] * (1 - cosines[best] ** 2) ** (receding / receding.sum() / 2)
