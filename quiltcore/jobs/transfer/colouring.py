"""Give each element of a map one of the target's colours, and keep its own relief."""

from __future__ import annotations

import math

import numpy as np

from quiltcore.imaging.arrays import LUMINANCE, Array, colours, full_scale
from quiltcore.imaging.filters import soften
from quiltcore.jobs.transfer.tuning import Brush
from quiltcore.render.shade import white_of
from quiltcore.sample.elements.regions import means_in
from quiltcore.sample.features import survey

PEDESTAL = 0.1  # under the logarithm of the sample's tones
FAINTEST = 0.03  # of a relief that is worth raising
LIFT = 0.06  # under the gain, so that a dark element shows relief too
RELIEF = (-1.6, 0.6)  # logarithms of the gain
CONTRASTS = (0.1, 0.27)  # of a target. Within these, a faint one gets as much detail as a bold one
LARGEST = 1e12  # of a float, whose square must stay finite


class Colourist:
    def __init__(self, picture: Array, region: Array, brush: Brush, alpha: bool | None) -> None:
        planes = (
            np.nan_to_num(np.moveaxis(colours(picture, alpha), -1, 0)).astype(np.float64).clip(0, LARGEST)
        )
        white = min(white_of([picture], alpha), LARGEST)
        self._planes, self._white = (planes / white).astype(np.float32), white / full_scale(picture)
        self._region, self._brush = region, brush
        self.contrast = float(np.clip(survey([self._planes], [region]).std(), *CONTRASTS))

    def prevailing(self, labels: Array) -> tuple[Array, Array]:
        """Each element's colour, and by how much that misses. A mean across an outline would be mud."""
        weights = self._region
        for _ in range(3):
            found = np.array([means_in(labels, plane, weights) for plane in self._planes], np.float32)
            misses = np.square(self._planes - found.take(labels, 1)).mean(0)
            errors = means_in(labels, misses, self._region).astype(np.float32)
            weights = self._region / np.square(1 + 4 * misses / (errors[labels] + 1e-6))
        return found, np.sqrt(errors)

    def in_relief(self, found: Array, labels: Array, bodies: Array, tones: Array, size: float) -> Array:
        """The picture, as (rows, columns, channels), of elements of a `size` that have these `tones`."""
        brush, radius, light = self._brush, math.ceil(size), tones[0].clip(0) + PEDESTAL
        planes = np.concatenate([np.log(light)[None], tones[1:] / light])
        planes -= soften(planes, radius, bodies + np.float32(0.01) * self._region)
        # The sample's contrast differs from part to part, for reasons that the target does not share.
        planes /= np.sqrt(
            soften(np.square(planes[0]), 4 * radius, self._region, rounds=1).clip(0) + FAINTEST**2
        )
        tone, red, blue = (means_in(labels, plane, bodies).astype(np.float32).clip(-2, 2) for plane in planes)
        if len(found) == 3:
            green = -(LUMINANCE[0] * red + LUMINANCE[2] * blue) / LUMINANCE[1]
            found = found + brush.hues * (found.mean(0) + PEDESTAL) * np.stack([red, green, blue])
        relief = (brush.relief * (planes[0] - tone[labels]) + brush.tones * tone[labels]).clip(*RELIEF)
        # Dark joints would dull the picture, so the stones make up for half of them.
        gains = np.exp(relief - soften(relief, 4 * radius, self._region, rounds=1) / 2)
        flat = (found.clip(LIFT / 2) + LIFT).take(labels, 1)
        flat *= gains / (1 + (gains - 1).clip(0) * np.square(flat.mean(0)).clip(0, 1))
        return np.moveaxis((flat - LIFT).clip(0) * np.float32(self._white), 0, -1)
