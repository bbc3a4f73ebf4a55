"""Level a fill into its rim, by Poisson blending (Pérez et al. 2003)."""

from __future__ import annotations

import numpy as np

from quiltcore.imaging.arrays import Array
from quiltcore.render.poisson.membrane import Membrane, Pulls
from quiltcore.render.poisson.rim import Rim
from quiltcore.render.poisson.steps import Steps, Tones

RIM_WEIGHT = 4  # against the link between two pixels
BORDER_GIVE = 1 / 8  # the share of a drift that is left at the picture's border
FEATHER = 3  # px
SWEEPS = 16  # with fewer, a seam in a clear sky stays as a faint line


class HoleCorrection:
    """The sum of three membranes. In one, the rim would swallow a seam that runs close to it.

    1. A free one levels the seams.
    2. One that is held by the rim meets the light there.
    3. A slack one feathers what those leave of each step.
    """

    def __init__(self, tones: Tones, fixed: Array, seams: Steps, at_rim: Steps) -> None:
        size, wraps, rim = tones.piece.canvas.size, tones.piece.canvas.wraps, Rim(tones, fixed, at_rim)
        free = Membrane(size, wraps, Pulls.apart(seams.sides, seams.mismatch), sweeps=SWEEPS)
        anchors, light, data_weights = _anchors(rim, fixed, wraps)
        on_anchors, *free_sides = free.at(anchors, *seams.sides)
        held = Membrane(size, wraps, Pulls.toward(anchors, light - on_anchors, data_weights), sweeps=SWEEPS)
        on_rim, before, after = held.at(rim.pixels, *seams.sides)
        on_rim += on_anchors[:, : on_rim.shape[1]]
        rises = after + free_sides[1] - before - free_sides[0]
        left = (
            Pulls.apart(seams.sides, seams.mismatch - rises),
            Pulls.toward(rim.pixels, rim.light - on_rim, np.full(on_rim.shape[1], RIM_WEIGHT)),
        )
        feather = Membrane(size, wraps, Pulls(*(np.concatenate(each, -1) for each in zip(*left))), FEATHER)
        self._membranes = free, held, feather

    def rows(self, first: int, stop: int) -> Array:
        """As (colours, rows, columns)."""
        free, held, feather = (each.rows(first, stop) for each in self._membranes)
        return free + held + feather


def _anchors(rim: Rim, fixed: Array, wraps: tuple[bool, bool]) -> tuple[Array, Array, Array]:
    """The pixels that hold the correction, the value that each asks for, and its weight.

    Where a hole is open to the picture's border, the steps of a ramp that is copied over and over would
    add up without end. So the border is held too, at what the rim alone would give it.
    """
    data_weights, border = RIM_WEIGHT * rim.robust_weights, np.zeros(fixed.shape, bool)
    border[[0, -1]] = not wraps[0]
    border[:, [0, -1]] |= not wraps[1]
    pixels = np.array(np.nonzero(border & ~fixed))
    if not (count := pixels.shape[1]):
        return rim.pixels, rim.light, data_weights
    [light] = Membrane(fixed.shape, wraps, Pulls.toward(rim.pixels, rim.light, data_weights)).at(pixels)
    depth = np.count_nonzero(~fixed) / count
    data_weights = np.append(data_weights, np.full(count, 1 / (BORDER_GIVE * depth)))
    return np.hstack([rim.pixels, pixels]), np.hstack([rim.light, light]), data_weights
