"""What a hole's rim asks of the tones just inside it."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from quiltcore.imaging.arrays import Array
from quiltcore.imaging.filters import median
from quiltcore.render.poisson.steps import Steps, Tones
from quiltcore.schema.options import Pair

ODD_STEP, ODD_SPREAD = 0.2, 2  # what is odd at a rim: at least this step, and this many times the usual
DEPTH = 20  # points on a line out of the hole, which show the ground there
LARGE_HOLE = 250  # px across. For each such width the points lie a pixel further apart: edges are softer
WIDEST_FRINGE = 6  # points
FRINGE = 1.4  # times the usual change of tone
FINEST_GRAIN = 0.01  # a change of tone that hardly shows
# As a sliver stands out by this many times the grain, it ceases to be taken for light, and to be feathered.
NO_LIGHT, NO_FEATHER = (1, 4), (10, 25)
THIN, NO_THIN_FEATHER = 7, (3, 6)  # the same for one that a line of so few points shows: it is surer
FEATHER = 5  # pixels


class Rim:
    """The painted `pixels` along it, the broad correction of `light` that each asks for, and its weight."""

    def __init__(self, tones: Tones, fixed: Array, steps: Steps) -> None:
        # A pixel that must stay cannot meet the other halfway: it holds that one to its own tone.
        leads_in = fixed[tuple(steps.sides[0])]
        self.pixels, outside = np.where(leads_in, steps.sides[::-1], steps.sides)
        wanted = np.where(leads_in, steps.mismatch, -steps.mismatch)
        # Most masks miss a little of the object or of its shadow. Levelling would grow that into a ghost.
        spacing = math.isqrt(np.count_nonzero(~fixed)) // LARGE_HOLE + 1
        depths = spacing * np.arange(DEPTH)
        lines = _lines(tones, self.pixels, outside, depths)
        past_fringe = lines[..., _fringe_depth(lines, wanted) :]
        wanted += past_fringe[..., 0] - lines[..., 0]
        # The fill has slivers too. A pole that it stands along the rim would get a halo.
        wanted += _slivers(_lines(tones, outside, self.pixels, depths[:THIN]), -wanted, NO_THIN_FEATHER)
        self.light = wanted - _slivers(past_fringe, wanted, NO_LIGHT)
        self.robust_weights = _robust_weights(self.light)
        self._up_close = wanted - _slivers(past_fringe, wanted, NO_FEATHER)
        self._up_close -= _slivers(past_fringe[..., :THIN], self._up_close, NO_THIN_FEATHER)

    def feathered(self, field: Callable[[int, int], Array], first: int, stop: int) -> Array:
        """These rows of a field, with what it leaves of each step spread over a few pixels."""
        near = (self.pixels[0] > first - FEATHER) & (self.pixels[0] < stop + FEATHER - 1)
        rows, columns = self.pixels[:, near]
        top = rows.min(initial=first)
        values = field(top, rows.max(initial=stop - 1) + 1)
        left_over = self._up_close[:, near] - values[:, rows - top, columns]
        values = values[:, first - top : stop - top]
        if near.any():
            _feather(values, rows - first, columns, left_over)
        return values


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
    return math.ceil(1.5 * depth)  # its faint end is lost in the grain


def _usual_sizes(changes: Array) -> Array:
    """Of changes in tone, and of their tint alone. A grain may hide the one, but hardly the other."""
    return median(np.abs([changes, changes - changes.mean(0)]).max(1))


def _slivers(lines: Array, wanted: Array, clarity: Pair) -> Array:
    """How much of each step is owed to a line's first pixel, which is unlike the ground beyond it.

    The blame grows from none to all between the two multiples of that ground's grain in `clarity`.
    """
    beyond = lines[..., 2::2]
    ground = median(beyond)
    ridges = lines[..., 0] - ground
    grain = median(np.abs(beyond - ground[..., None]).max(0)) + FINEST_GRAIN
    # A ridge is blamed only for a step beyond the usual, so doubt never makes a correction larger.
    usual = median(np.stack([median(wanted), median(wanted - ridges), np.zeros(len(wanted))], -1))
    unmet = ((wanted - usual[:, None]) * ridges).sum(0)
    shares = (unmet / (np.square(ridges).sum(0) + 1e-9)).clip(0, 1)
    return ridges * shares * np.interp(np.abs(ridges).max(0) / grain, clarity, (0, 1))


def _robust_weights(wanted: Array) -> Array:
    """How far each step at a rim is one of light. One unlike the rest is an object that the mask clips."""
    oddness = np.abs(wanted - median(wanted)[:, None]).max(0)
    return np.exp(-np.square(oddness / max(ODD_STEP, ODD_SPREAD * median(oddness))))


def _feather(field: Array, rows: Array, columns: Array, values: Array) -> None:
    """Add the values at these pixels, and ever less of them around."""
    down, across = np.indices((2 * FEATHER - 1,) * 2).reshape(2, -1, 1) - (FEATHER - 1)
    closeness = (1 - np.hypot(down, across) / FEATHER).clip(0)
    rows, columns, (height, width) = rows + down, columns + across, field.shape[1:]
    inside = (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)
    cells, weights = ((rows * width + columns) * inside).ravel(), closeness * inside
    total = np.bincount(cells, weights.ravel(), height * width)
    reached = np.flatnonzero(total)
    # A straight rim gives the pixels along it this much weight.
    total = np.maximum(total[reached], closeness[down == 0].sum())
    for plane, each in zip(field, values):
        plane[np.divmod(reached, width)] += np.bincount(cells, (weights * each).ravel())[reached] / total
