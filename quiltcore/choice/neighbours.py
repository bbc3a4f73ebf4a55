"""Where in the sample the patches around each place came from."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from quiltcore.imaging.arrays import Array

FAR_AWAY = -1e6


class Neighbours(NamedTuple):
    """The patches within two steps, in those directions where any place of the wave has one."""

    places: Array  # on the canvas, (count, 2)
    laid: Array  # (count, directions)
    positions: Array  # in the atlas, (count, directions, 2); far away where none is laid
    offsets: Array  # from a place to its neighbour on the canvas, (directions, 2)
    adjacent: Array  # (directions,)

    @property
    def counts(self) -> Array:
        """How many each place has, but at least 1, as (count, 1)."""
        return np.maximum(self.laid.sum(1, np.float32, keepdims=True), 1)

    @property
    def continuations(self) -> Array:
        """The position that would simply carry each neighbour on, as (count, directions, 2)."""
        return self.positions - self.offsets

    def of(self, part: slice) -> Neighbours:
        """Those of some of the places."""
        return Neighbours(
            self.places[part], self.laid[part], self.positions[part], self.offsets, self.adjacent
        )


def distance_from(others: Array, unit: Array) -> Callable[[Array], Array]:
    """How far positions lie from the nearest of `others`, in `unit`s along the axis where it is further."""
    origins, unit = (others / unit).T[..., None], unit[:, None, None, None]

    def distances(positions: Array) -> Array:
        gaps = np.subtract(positions[:, None] / unit, origins, order="C")
        return np.maximum(*np.abs(gaps, out=gaps)).min(0, initial=-FAR_AWAY)

    return distances
