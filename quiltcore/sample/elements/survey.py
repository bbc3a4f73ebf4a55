"""What is found on a small copy of one sample."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from quiltcore.imaging.arrays import Array


class Survey(NamedTuple):
    regions: Array  # an element's number for each cell
    depth: Array  # above 0 within an element, and below 0 in a joint or on the ground
    sureness: Array  # of each element's outline, from 0 to 1
    joint: float  # the usual width of a joint, or the margin of ground that goes with a thing
    score: float  # how well this explains the sample
    loose: bool = False


def smoothed(planes: Array, rounds: int = 1) -> Array:
    """A binomial blur. Each round adds half a square pixel of variance."""
    for _ in range(2 * rounds):
        wider = np.concatenate([planes[..., :1, :], planes, planes[..., -1:, :]], -2)
        planes = ((wider[..., :-2, :] + wider[..., 2:, :]) / 4 + planes / 2).swapaxes(-1, -2)
    return planes
