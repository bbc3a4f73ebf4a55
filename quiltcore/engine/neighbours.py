"""Where in the sample the patches around each place came from."""

from __future__ import annotations

from itertools import product
from typing import NamedTuple

import numpy as np

from quiltcore.arrays import Array
from quiltcore.engine.canvas import Canvas
from quiltcore.engine.layout import Shape

FAR_AWAY = -1e6

_AROUND = np.array([step for step in product(range(-2, 3), repeat=2) if 0 < abs(step[0]) + abs(step[1]) <= 2])
_ADJACENT = np.abs(_AROUND).max(1) == 1


class Neighbours(NamedTuple):
    """The patches within two steps, in those directions where any place of the wave has one."""

    laid: Array  # (count, directions)
    positions: Array  # in the atlas, (count, directions, 2); far away where none is laid
    offsets: Array  # from a place to its neighbour on the canvas, (directions, 2)
    adjacent: Array  # (directions,)

    @classmethod
    def around(cls, places: Array, shape: Shape, canvas: Canvas, atlas_width: int) -> Neighbours:
        middle, offsets = np.array(shape.patch) // 2, _AROUND * shape.step
        found = canvas.probe(places[:, None] + (offsets + middle))
        wanted = (found >= 0).any(0)
        found = found[:, wanted]
        laid = found >= 0
        positions = np.where(laid[..., None], np.stack(np.divmod(found, atlas_width), -1) - middle, FAR_AWAY)
        return cls(laid, positions.astype(np.float32), offsets[wanted].astype(np.float32), _ADJACENT[wanted])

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
        return Neighbours(self.laid[part], self.positions[part], self.offsets, self.adjacent)
