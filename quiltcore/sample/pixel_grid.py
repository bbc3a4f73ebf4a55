"""Find the cells of pixel art that was saved enlarged."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from quiltcore.imaging.arrays import Array, with_channels
from quiltcore.schema.options import Pair

FEWEST_EDGES = 6  # along each axis. A few plain shapes have a common measure by chance
GLANCE = 16  # lines, which are enough to rule out a photograph


class PixelGrid(NamedTuple):
    side: int = 1
    start: Pair = (0, 0)  # of the first whole cell

    @classmethod
    def of(cls, picture: Array, visible: Array) -> PixelGrid:
        """The side is the greatest common divisor of the distances between changes of colour."""
        for step in (min(visible.shape) // GLANCE + 1, 1):
            rows, columns = (
                _edges(
                    with_channels(picture).swapaxes(0, axis)[:, ::step], visible.swapaxes(0, axis)[:, ::step]
                )
                for axis in (0, 1)
            )
            if (side := int(np.gcd.reduce([0, *np.diff(rows), *np.diff(columns)]))) == 1:
                return cls()
        if min(len(rows), len(columns)) < FEWEST_EDGES:
            return cls()
        return cls(side, (int(rows[0]) % side, int(columns[0]) % side))


def _edges(picture: Array, visible: Array) -> Array:
    """The rows that differ from the one above."""
    return 1 + np.flatnonzero(((picture[1:] != picture[:-1]).any(2) & visible[1:] & visible[:-1]).any(1))
