"""Find the two points toward which a surface's joints run, by a vote of its edges (Barnard 1983).

A point is a unit vector of (down, across, away), through a lens as long as the photograph is wide.
"""

from __future__ import annotations

import numpy as np

from quiltcore.imaging.arrays import Array
from quiltcore.imaging.filters import blur, box_sum, dilate
from quiltcore.sample.overview import Overview

EDGES = 2500
TOLERANCE = 0.08  # the sine by which an edge may miss a point
LEAST_SHARE, STANDING_OUT = 0.04, 5  # of the votes for a point: among all, and against the third best's
CLEAR_GAIN = 1.2  # over parallel joints
REFINEMENTS = 8
_AROUND = np.linspace(0, np.pi, 90, endpoint=False)
_CIRCLE = np.stack([np.cos(_AROUND), np.sin(_AROUND)], 1)
_UPS = np.tile(np.linspace(-1, 1, 13), len(_CIRCLE))
_SPHERE = np.column_stack([_CIRCLE.repeat(13, 0) * np.cos(_UPS)[:, None], np.sin(_UPS)])


class Edges:
    """The clearest straight bits of outline, by the structure tensor."""

    def __init__(self, overview: Overview) -> None:
        down, across = np.gradient(blur(overview.pattern(), 1, overview.weights, rounds=1))
        tensor = np.array([down * down - across * across, 2 * down * across, down * down + across * across])
        cosine, sine, energy = box_sum(box_sum(tensor, (2, 2)), (1, 1))[:, ::2, ::2].reshape(3, -1)
        inside = ~dilate(overview.weights < 0.5, (4, 4))[::2, ::2]
        strength = (np.hypot(cosine, sine) / (energy + 1e-9)) ** 4 * np.sqrt(energy) * inside.ravel()
        best = np.argsort(-strength, kind="stable")[:EDGES]
        cells, angles = np.stack(np.divmod(best, inside.shape[1]), 1), np.arctan2(sine, cosine)[best] / 2
        self._places = (2 * cells + 0.5 - np.divide(down.shape, 2)) / max(down.shape)
        normals = np.stack([np.cos(angles), np.sin(angles)], 1)
        self._lines = np.column_stack([normals, -(normals * self._places).sum(1)])
        self._weights = strength[best] / (strength[best].sum() + 1e-20)

    def slopes(self) -> Array:
        """Of the plane that holds both points, as in `slant`. Zeros unless the joints clearly converge."""
        points, share = self.pair(np.eye(3))
        normal = np.cross(*points.T)
        if share <= CLEAR_GAIN * self._vote(np.eye(3, 2))[1][:2].sum() or not normal[2]:
            return np.zeros(2)
        return normal[:2] / normal[2]

    def form_rows(self, axes: Array) -> bool:
        """Whether at least one point in the plane of these `axes` stands out."""
        first, _, third = self._vote(axes)[1]
        return bool(first > STANDING_OUT * third)

    def pair(self, axes: Array) -> tuple[Array, float]:
        """Two columns in the space of these `axes`, and their share of the votes: 0 unless they stand out."""
        points, (first, second, third) = self._vote(axes)
        return points[:, :2], (first + second) * (second > max(LEAST_SHARE, STANDING_OUT * third))

    def _vote(self, axes: Array) -> tuple[Array, Array]:
        """The best three points, and their shares. Each is refined by reweighted least squares."""
        candidates = _CIRCLE if axes.shape[1] == 2 else _SPHERE
        ballots, weights, points, shares = (
            _agreement(self._misses(candidates @ axes.T)),
            self._weights,
            [],
            [],
        )
        for _ in range(3):
            point = candidates[np.einsum("ce,e->c", ballots, weights).argmax()]
            for _ in range(REFINEMENTS):
                misses = self._misses(axes @ point)
                votes, lines = (
                    _agreement(misses) * weights,
                    self._lines @ axes / self._distances(axes @ point).T,
                )
                point = np.linalg.eigh(lines.T * votes @ lines)[1][:, 0]
            points.append(point)
            shares.append(votes.sum())
            weights = weights * (misses > 3 * TOLERANCE)
        return np.transpose(points), np.array(shares)

    def _misses(self, points: Array) -> Array:
        return np.abs(points @ self._lines.T) / self._distances(points).reshape(*points.shape[:-1], -1)

    def _distances(self, points: Array) -> Array:
        """From each edge, as (points, edges), times the point's `away`."""
        down, across, away = np.atleast_2d(points).T[..., None].astype(np.float32)
        rows, columns = self._places.T.astype(np.float32, order="C")
        return np.sqrt(np.square(down - rows * away) + np.square(across - columns * away)) + np.float32(1e-9)


def _agreement(misses: Array) -> Array:
    return (1 - np.square(misses / TOLERANCE)).clip(0)
