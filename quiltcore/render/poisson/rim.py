"""What a hole's rim asks of the tones just inside it."""

from __future__ import annotations

import math

import numpy as np

from quiltcore.imaging.arrays import Array
from quiltcore.imaging.filters import median
from quiltcore.render.poisson.steps import Steps, Tones

ODD_STEP, ODD_SPREAD = 0.2, 2  # what is odd at a rim: at least this step, and this many times the usual
DEPTH = 20  # points on a line out of the hole, which show the ground there
LARGE_HOLE = 250  # px across. For each such width the points lie a pixel further apart: edges are softer
WIDEST_FRINGE = 6  # points
FRINGE = 1.4  # times the usual change of tone
FINEST_GRAIN = 0.01  # a change of tone that hardly shows
SLIGHT_STEP = 0.1  # is levelled, whatever lies on its two sides
# How far two photographs of one material may differ, in logarithms. Light is often warm, and seldom green.
EXPOSURE, WARMTH, GREENNESS, CONTRAST = 1.3, 0.38, 0.13, 0.7
COARSE = 8  # points, over which a coarse grain is measured


class Rim:
    """The painted `pixels` along it, the `steps` of tone that they ask for, and the weights of those."""

    def __init__(self, tones: Tones, fixed: Array, steps: Steps) -> None:
        # A pixel that must stay cannot meet the other halfway: it holds that one to its own tone.
        leads_in = fixed[tuple(steps.sides[0])]
        self.pixels, outside = np.where(leads_in, steps.sides[::-1], steps.sides)
        wanted = np.where(leads_in, steps.mismatch, -steps.mismatch)
        # Most masks miss a little of the object or of its shadow. Levelling would grow that into a ghost.
        spacing = math.isqrt(np.count_nonzero(~fixed)) // LARGE_HOLE + 1
        depths = spacing * np.arange(DEPTH)
        lines = _lines(tones, self.pixels, outside, depths)
        self.steps = wanted + lines[..., _fringe_depth(lines, wanted)] - lines[..., 0]
        self.robust_weights = _robust_weights(self.steps)
        self.usual_step = median(self.steps)[:, None]
        may_differ = tones.piece.foreign and np.abs(self.usual_step).max() > SLIGHT_STEP
        self.parts_two_materials = may_differ and _differ_beyond_light(
            self.usual_step[:, 0], _lines(tones, outside, self.pixels, depths), lines
        )


def _lines(tones: Tones, behind: Array, starts: Array, depths: Array) -> Array:
    """The tones on a line from each start, away from the pixel behind it, as (colours, pixels, depth)."""
    canvas, width = tones.piece.canvas, tones.piece.atlas.width
    down, across = ((starts - behind + 1) % np.array(canvas.size)[:, None] - 1)[..., None]
    first, stride = canvas.source[tuple(starts)][:, None], down * width + across
    line = first + stride * depths
    known = tones.known(line.ravel()).reshape(line.shape) & (line // width - first // width == down * depths)
    # Between two wires there is little ground, and what there is must do.
    line = first + stride * np.maximum.accumulate(known * depths, 1)
    return tones.of(line.ravel()).reshape(-1, *line.shape)


def _fringe_depth(lines: Array, wanted: Array) -> int:
    """For how many points an object's soft edge reaches past the mask, along most of the rim."""
    rises = (lines[..., WIDEST_FRINGE:] - lines[..., :-WIDEST_FRINGE]).swapaxes(1, 2)
    changes = _usual_sizes(rises)
    in_fringe = changes[:, :WIDEST_FRINGE] > FRINGE * median(changes)[:, None] + FINEST_GRAIN
    # Mortar along the rim looks the same. But the fill matches that, so its steps would only grow.
    in_fringe &= (_usual_sizes(wanted + rises[:, 0]) < _usual_sizes(wanted))[:, None]
    depth = int(np.logical_and.accumulate(in_fringe.any(0)).sum())
    return 2 * depth  # its faint end is lost in the grain


def _usual_sizes(changes: Array) -> Array:
    """Of changes in tone, and of their tint alone. A grain may hide the one, but hardly the other."""
    return median(np.abs([changes, changes - changes.mean(0)]).max(1))


def _differ_beyond_light(step: Array, inside: Array, outside: Array) -> bool:
    """Whether the lines on both sides of a rim show two materials. Light is a gain, so it keeps contrast."""
    warmth = (step[0] - step[-1]) / 2
    greenness = np.abs(step - step.mean() - warmth * np.linspace(1, -1, len(step))).max()
    contrasts = np.log(_contrasts(inside) / _contrasts(outside))
    shares = step.mean() / EXPOSURE, warmth / WARMTH, greenness / GREENNESS, *contrasts / CONTRAST
    return math.hypot(*shares) > 1


def _contrasts(lines: Array) -> Array:
    """Of the fine grain, the coarse grain and the tints, on a usual line. Some run into other things."""
    gray = lines.mean(0, keepdims=True)
    kinds = ((gray, 1), (gray, COARSE), (lines - gray, COARSE))
    changes = np.array([np.abs(each[..., lag:] - each[..., :-lag]).mean((0, 2)) for each, lag in kinds])
    return median(changes) + 2 * FINEST_GRAIN


def _robust_weights(wanted: Array) -> Array:
    """How far each step at a rim is one of light. One unlike the rest is an object that the mask clips."""
    oddness = np.abs(wanted - median(wanted)[:, None]).max(0)
    return np.exp(-np.square(oddness / max(ODD_STEP, ODD_SPREAD * median(oddness))))
