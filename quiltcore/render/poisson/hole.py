"""Level a fill into its rim, by Poisson blending (Pérez et al. 2003)."""

from __future__ import annotations

import numpy as np

from quiltcore.imaging.arrays import Array
from quiltcore.render.poisson.membrane import Membrane, Pulls
from quiltcore.render.poisson.rim import Rim
from quiltcore.render.poisson.steps import Steps, Tones, as_light

RIM_WEIGHT = 4  # against the link between two pixels
FEATHER = 3  # px
LARGEST_STEP = 0.4  # in a scene, patches differ more in light than in a texture
PALE = 0.9  # the share of the rim that is darker than its pale parts
DARKER = (0.4, 1.3)  # than those: over this range, a hue ceases to be levelled
FAINT_EDGE = 0.25  # a lesser step is levelled even among sharp edges
SWEEPS = 16  # with fewer, a seam in a clear sky stays as a faint line


class HoleCorrection:
    """The sum of three membranes. In one, the rim would swallow a seam that runs close to it.

    1. A free one levels the seams.
    2. One that is held by the rim meets the light there.
    3. A slack one feathers what those leave of each step.
    """

    def __init__(self, tones: Tones, seams: Steps, rim: Rim) -> None:
        size, wraps = tones.piece.canvas.size, tones.piece.canvas.wraps

        def grays(pixels: Array) -> Array:
            return tones.of(tones.piece.canvas.source[tuple(pixels)]).mean(0)

        pale = np.sort(grays(rim.pixels))[int(PALE * rim.pixels.shape[1])]

        def light(steps: Array, pixels: Array) -> Array:
            # A gain that mends the hue of a dark hedge would tint the pale sand below it.
            hue_shares = np.interp(pale - grays(pixels), DARKER, (1, 0))
            return steps if tones.piece.plain else as_light(steps, LARGEST_STEP, hue_shares)

        mismatch = seams.mismatch if tones.piece.plain else _less_sharp_edges(tones, seams)
        free = Membrane(size, wraps, Pulls.apart(seams.sides, light(mismatch, seams.sides[0])), sweeps=SWEEPS)
        free_rim, free_before, free_after = free.at(rim.pixels, *seams.sides)
        # Only another photograph has a cast of its own. Within one, a great step of hue is another thing.
        usual = rim.usual_step if tones.piece.foreign else rim.usual_step.mean()
        wanted = usual + light(rim.steps - usual, rim.pixels) - free_rim
        pulls = Pulls.toward(rim.pixels, wanted, RIM_WEIGHT * rim.robust_weights)
        held = Membrane(size, wraps, pulls, sweeps=SWEEPS)
        on_rim, before, after = held.at(rim.pixels, *seams.sides)
        rises = after + free_after - before - free_before
        weights = np.full(on_rim.shape[1], RIM_WEIGHT)
        left = (
            Pulls.apart(seams.sides, light(mismatch - rises, seams.sides[0])),
            Pulls.toward(rim.pixels, light(rim.steps - on_rim - free_rim, rim.pixels), weights),
        )
        feather = Membrane(size, wraps, Pulls(*(np.concatenate(each, -1) for each in zip(*left))), FEATHER)
        self._membranes = free, held, feather

    def rows(self, first: int, stop: int) -> Array:
        """As (colours, rows, columns)."""
        free, held, feather = (each.rows(first, stop) for each in self._membranes)
        return free + held + feather


def _less_sharp_edges(tones: Tones, seams: Steps) -> Array:
    """Beside an edge about as high, a step is that edge out of place. Levelled, leaves would wash out."""
    indices = tones.piece.canvas.source[seams.sides[:, 0], seams.sides[:, 1]]
    lines = indices + np.outer(np.arange(-2, 3), (1, tones.piece.atlas.width))[..., None, None]
    values, known = tones.of(lines.ravel()), tones.known(lines.ravel()).reshape(lines.shape)
    slopes = np.abs(np.diff(values.reshape(len(values), *lines.shape), axis=1)).max(0)
    steepest = (slopes * (known[1:] & known[:-1])).max((0, 1, 2))
    heights = np.abs(seams.mismatch).max(0).clip(FAINT_EDGE)
    return seams.mismatch * np.where(heights > FAINT_EDGE, (2 - 2 * steepest / heights).clip(0, 1), 1)
