"""Tell whether all of a hole lies on one surface, by comparing the sides of its surroundings."""

from __future__ import annotations

import numpy as np

from quiltcore.engine.holes import Hole
from quiltcore.imaging.arrays import Array
from quiltcore.jobs.fill.tuning import TUNING
from quiltcore.sample.overview import Overview
from quiltcore.sample.slant import Regularity
from quiltcore.sample.source import Source

OVERVIEW_SIDE = 192
BAND = 0.6  # of the hole's thickness: how far from it the material is compared
SIDE = 0.25  # of the hole's height or width: how far each side reaches along it
FEWEST_CELLS = 200  # less of a side, at the picture's border, tells nothing


class Sides:
    """What lies above a hole, below it, to its left and to its right."""

    def __init__(self, around: Source, hole: Hole, alpha: bool | None) -> None:
        self._overview = overview = Overview.of(around.picture, around.visible, alpha, OVERVIEW_SIDE)
        box = np.reshape(hole.box.within(around.crop.box), (2, 2))
        band, seen = BAND * hole.thickness((False, False)), overview.weights == 1
        self._sides, self._near = [], np.ones_like(seen)
        for places, (start, stop) in zip(np.indices(seen.shape) * overview.cell, box.T):
            inset = SIDE * (stop - start)
            self._sides += [seen & (places < start + inset), seen & (places > stop - inset)]
            self._near &= (places > start - band) & (places < stop + band)

    def show_one_material(self) -> bool:
        """Whether opposite sides have about the same colour and contrast."""
        tones = [self._overview.planes[:, side & self._near] for side in self._sides]
        return _are_alike(*tones[:2]) and _are_alike(*tones[2:])

    def share_slant(self, tilt: tuple[float, ...]) -> bool:
        """Whether no side is far less regular once this slant is taken out, as a wall is above a floor."""
        overview, slopes = self._overview, np.tan(np.radians(tilt[:2]))
        seen = (side for side in self._sides if side.sum() >= FEWEST_CELLS)
        scores = (Regularity(overview._replace(weights=overview.weights * side)) for side in seen)
        return all(score(slopes) >= TUNING.least_regularity * score(np.zeros(2)) for score in scores)


def _are_alike(first: Array, second: Array) -> bool:
    if min(first.shape[1], second.shape[1]) < FEWEST_CELLS:
        return True
    low, high = sorted(np.sqrt(each.var(1).sum()) for each in (first, second))
    apart = np.linalg.norm(first.mean(1) - second.mean(1))
    return bool(apart <= TUNING.other_colour * (low + high) / 2 and high <= TUNING.other_contrast * low)
