"""What a hole is to look like, seen from afar. Patches are matched against it where nothing is laid yet."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from quiltcore.arrays import Array
from quiltcore.engine.canvas import Canvas
from quiltcore.options import Pair

# Going this many times the hole's thickness, down or across, doubles a cost. Scenes lie in layers.
DOUBLING = (1.0, 4.0)


@dataclass(frozen=True)
class Plan:
    features: Array  # for each pixel of the canvas, (planes, height, width)
    tones: Array  # the atlas's features, as blurred as the plan is
    origins: Array  # where each of the atlas's pixels lies on the canvas, (2, height, width), or NaN
    thickness: float  # of the hole
    trust: float  # how much it counts, up to 1

    def remoteness(self, places: Array, rows: Array, columns: Array, patch: Pair) -> Array:
        """The factor by which distance raises the cost of atlas positions, (count, candidates)."""
        middle, last = np.array(patch) // 2, np.array(self.origins.shape[1:]) - 1
        origins = self.origins[
            :, np.minimum(rows + middle[0], last[0]), np.minimum(columns + middle[1], last[1])
        ]
        return remoteness(origins - (places + middle).T[..., None], self.thickness)

    def departure(self, canvas: Canvas, places: Array, source: Array) -> Array:
        """How far each pixel is from the plan, for windows of indices, (..., count, rows, columns)."""
        size = source.shape[-2], source.shape[-1]
        wanted = canvas.windows(self.features, places, size).swapaxes(0, 1)
        errors = np.zeros(source.shape, np.float32)
        for tones, planned in zip(self.tones, wanted):
            errors += np.square(tones.take(source, mode="clip") - planned)
        points = (places.T[..., None, None] + np.indices(size)[:, None]).astype(np.float32)
        shifts = [origins.take(source, mode="clip") - point for origins, point in zip(self.origins, points)]
        errors *= remoteness(shifts, self.thickness)
        return errors * (source >= 0)


def remoteness(shifts: Array | list[Array], thickness: float) -> Array:
    """The factor for shifts of (down, across). One that is NaN, into another picture, is free."""
    down, across = (np.square(shift / (thickness * far)) for shift, far in zip(shifts, DOUBLING))
    return np.sqrt(1 + 3 * np.fmax(down + across, 0), dtype=np.float32)
