"""The weighted, screened Poisson equation (Bhat et al. 2008), solved by conjugate gradients.

One multigrid cycle prepares each iteration (Tatebe 1993). A coarser grid joins its cells in squares of four.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from quiltcore.imaging.arrays import Array

ITERATIONS = 16
DAMPING = 0.8  # of a sweep. At 1, a chequered error would stay


class Links(NamedTuple):
    """From each cell to the next down, and to the next across. The last cells are linked to the first."""

    smoothness_weights: Array  # (2, rows, columns)
    rises: Array  # what each link asks the field to rise by, (2, planes, rows, columns)


def solve_weighted_poisson(guess: Array, links: Links, forces: Array, data_weights: Array) -> Array:
    """The field, as (planes, rows, columns), that best obeys the links and what pulls on each cell."""
    for axis, weights, rises in zip((1, 2), *links):
        tension = weights * rises
        forces = forces + np.roll(tension, 1, axis) - tension
    down, across = links.smoothness_weights
    grid, field = _Grid(down, across, data_weights), guess.copy()
    residual = forces - grid.product(field)
    direction, before = np.zeros_like(field), np.ones((), np.float32)
    for _ in range(ITERATIONS):
        preconditioned = grid.v_cycle(residual)
        now = _dot(residual, preconditioned)
        direction *= now / before
        direction += preconditioned
        product = grid.product(direction)
        length = now / _dot(direction, product)
        field += length * direction
        residual -= length * product
        before = now
    return field


class _Grid:
    def __init__(self, down: Array, across: Array, data_weights: Array) -> None:
        height, width = data_weights.shape
        inner = across * (np.arange(width) < width - 1)
        # In the flattened grid, each kind of link joins two long runs. One from a cell to itself is void.
        kinds = (
            (np.s_[:-width], np.s_[width:], down[:-1].ravel()),
            (np.s_[:-1], np.s_[1:], inner.ravel()[:-1]),
            (np.s_[-width:], np.s_[:width], down[-1] * (height > 1)),
            (np.s_[width - 1 :: width], np.s_[::width], across[:, -1] * (width > 1)),
        )
        self._links = [kind for kind in kinds if kind[2].any()]
        self._diagonal = data_weights.copy()
        for before, after, weights in self._links:
            self._diagonal.ravel()[before] += weights
            self._diagonal.ravel()[after] += weights
        self._relaxation = DAMPING / np.maximum(self._diagonal, 1e-9)
        self._coarser = None
        if data_weights.size > 1:
            # Links that run side by side add up, and are twice as long.
            leaving = [np.minimum(np.arange(1, side + 1, 2), side - 1) for side in data_weights.shape]
            down, across = _paired(down[leaving[0]], -1) / 2, _paired(across[:, leaving[1]], -2) / 2
            self._coarser = _Grid(down, across, _paired(_paired(data_weights, -2), -1))

    def product(self, field: Array) -> Array:
        """Of the system's matrix and a field: the forces that hold the grid in this shape."""
        values = field.reshape(len(field), -1)
        forces = values * self._diagonal.ravel()
        for before, after, weights in self._links:
            forces[:, before] -= weights * values[:, after]
            forces[:, after] -= weights * values[:, before]
        return forces.reshape(field.shape)

    def v_cycle(self, forces: Array) -> Array:
        """About the shape that these forces give."""
        field = forces * self._relaxation
        if self._coarser:
            broad = self._coarser.v_cycle(_paired(_paired(forces - self.product(field), -2), -1))
            field += broad.repeat(2, 2).repeat(2, 1)[:, : field.shape[1], : field.shape[2]]
            field += (forces - self.product(field)) * self._relaxation
        return field


def _paired(values: Array, axis: int) -> Array:
    """The sum of every two cells along an axis. An odd one stays alone."""
    values = values.swapaxes(axis, -1)
    sums = values[..., ::2].copy("K")
    sums[..., : values.shape[-1] // 2] += values[..., 1::2]
    return sums.swapaxes(axis, -1)


def _dot(first: Array, second: Array) -> Array:
    """For each plane. Kept above 0, so that a field that is already solved stays as it is."""
    return np.maximum(np.einsum("phw,phw->p", first, second), np.float32(1e-20))[:, None, None]
