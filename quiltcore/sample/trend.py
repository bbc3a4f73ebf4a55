"""The slow part of a small picture, by local regression (Cleveland 1979).

A blur flattens a slope toward the edges, and a vignette is steepest just there. A fitted curve carries on.
"""

from __future__ import annotations

import numpy as np

from quiltcore.imaging.arrays import Array

STIFFNESS = 0.004  # keeps a fit from swinging where it has few cells to go by


def trend(values: Array, weights: Array, sigma: float, degree: int = 2) -> Array:
    """At each cell of (..., rows, columns), the polynomial that best fits those within about `sigma`."""
    powers = np.array([(down, across) for down in range(degree + 1) for across in range(degree + 1 - down)])
    rows, columns = (_kernels(length, sigma, 2 * degree) for length in weights.shape)

    def moments(planes: Array, count: int) -> Array:
        along = np.einsum("...hw,qxw->...qhx", planes, columns[:count])
        return np.einsum("pyh,...qhx->...yxpq", rows[:count], along)

    pairs = powers[:, None] + powers
    normal = moments(weights.astype(np.float64), 2 * degree + 1)[..., pairs[..., 0], pairs[..., 1]]
    normal += (STIFFNESS * normal[..., :1, :1]) * np.diag(powers.sum(1)) + 1e-30 * np.eye(len(powers))
    # Only the constant term is wanted, and so only the inverse's first row.
    first = np.linalg.solve(normal, np.broadcast_to(np.eye(len(powers), 1), (*weights.shape, len(powers), 1)))
    sums = moments(values * weights.astype(np.float64), degree + 1)[..., powers[:, 0], powers[:, 1]]
    return (sums * first[..., 0]).sum(-1).astype(np.float32)


def _kernels(length: int, sigma: float, highest: int) -> Array:
    """As (power, here, there)."""
    distances = (np.arange(length) - np.arange(length)[:, None]) / sigma
    # The floor lets a cell far from any that is visible take after them all.
    return (np.exp(-0.5 * np.square(distances)) + 1e-9) * distances ** np.arange(highest + 1)[:, None, None]
