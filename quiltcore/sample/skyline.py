"""Tell a backdrop from a texture, and bring the two ends of its skylines to one height.

1. Find the broad steps of colour down the first end, and follow each to the other end.
2. Near the ends, move each column by half of the rise, and less and less further in.

Columns move by whole pixels, so every value stays exact.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from quiltcore.imaging.arrays import Array, known_pixels, size_of
from quiltcore.imaging.filters import block_means, dilate
from quiltcore.sample.features import standardized
from quiltcore.schema.options import Pair

LINES, COLUMNS = 256, 64  # of the small copy, across the layers and along them
LAYERED = 0.15  # of the variance, that lies between a backdrop's broad layers
LAYER = 0.06  # of the height: the thinnest that counts
BOLD = 0.8  # a step, in standard deviations of the picture
FAINTEST = 0.4  # of its first step, down to which a skyline is followed
LEAST_RISE = 0.03  # of the height. Less is hidden by the seams
STEEPEST = 0.5  # about the slope that is added to a skyline
RIGID = 0.15  # of the length at either end, which moves as a whole, and so looks like the rest


def is_layered(picture: Array, alpha: bool | None, across: int) -> bool:
    """Whether broad layers follow each other along an axis, as sky, hills and land do."""
    planes = _small(picture.swapaxes(0, across), alpha)
    return bool(block_means(planes, (math.ceil(planes.shape[1] / 6), COLUMNS)).var((1, 2)).sum() > LAYERED)


class Shear(NamedTuple):
    """For a picture of `size`, whose layers follow each other along the axis `across`."""

    size: Pair
    across: int
    firsts: Array  # each skyline's height at the picture's first end
    lasts: Array

    @classmethod
    def of(cls, picture: Array, alpha: bool | None, across: int) -> Shear | None:
        """None if no skyline is higher at one end."""
        planes = _small(picture.swapaxes(0, across), alpha)
        reach = math.ceil(LAYER * planes.shape[1])
        sums = np.pad(planes, ((0, 0), (reach + 1, reach), (0, 0)), "edge").cumsum(1) / reach
        steps = sums[:, 2 * reach :] - 2 * sums[:, reach:-reach] + sums[:, : -2 * reach]
        strengths = np.sqrt(np.square(steps[..., 0]).sum(0))
        firsts = np.flatnonzero((strengths > BOLD) & (strengths == dilate(strengths[None], (0, reach))[0]))
        ends = np.array(
            [(first, last) for first in firsts.tolist() for last in _followed(steps, first, 2 * reach)]
        )
        if not len(ends) or np.abs(np.diff(ends)).max() <= LEAST_RISE * len(strengths):
            return None
        return cls(size_of(picture), across, *(ends.T * picture.shape[across] / len(strengths)))

    def origins(self, rows: Array, columns: Array) -> tuple[Array, Array]:
        """Where these pixels lay before. Beyond the picture, its outer layers go on in mirror images."""
        heights, places = (columns, rows) if self.across else (rows, columns)
        height, length = self.size[self.across], self.size[1 - self.across]
        rises = np.interp(heights, np.sort(self.firsts + self.lasts) / 2, self.lasts - self.firsts)
        band = RIGID * length
        ramp = min(np.abs(self.lasts - self.firsts).max() / STEEPEST, length / 2 - band)
        shares = (((way - band) / ramp).clip(0, 1) for way in (places + 0.5, length - places - 0.5))
        first, last = ((1 + np.cos(np.pi * share)) / 2 for share in shares)
        heights = heights + np.rint((last - first) * rises / 2).astype(np.int32)
        inside, ends = heights.clip(0, height - 1), np.append(self.firsts, self.lasts)
        fold = max(1, int(min(ends.min(), height - ends.max()) / 2))  # short of any skyline
        heights = inside + np.sign(inside - heights) * (fold - np.abs((inside - heights) % (2 * fold) - fold))
        return (places, heights) if self.across else (heights, places)

    def apply(self, picture: Array) -> Array:
        return picture[self.origins(*np.ogrid[: self.size[0], : self.size[1]])]


def _small(picture: Array, alpha: bool | None) -> Array:
    """As planes with a variance of 1 in all, and blurred along the rows."""
    small = picture[:: math.ceil(len(picture) / LINES), :: math.ceil(picture.shape[1] / (4 * COLUMNS))]
    [planes] = standardized([small], [known_pixels(small)], alpha)
    spread = math.sqrt(planes.var((1, 2)).sum()) or 1
    return block_means(planes, (1, math.ceil(small.shape[1] / COLUMNS))) / spread


def _followed(steps: Array, first: int, reach: int) -> list[int]:
    """The height at which the step that starts at `first` ends, if it runs all the way."""
    alike = np.einsum("p,phw->wh", steps[:, first, 0], steps) / np.square(steps[:, first, 0]).sum()
    height = first
    for column in alike:
        top = max(height - reach, 0)
        height = top + int(column[top : height + reach + 1].argmax())
        if column[height] < FAINTEST:
            return []
    return [height]
