"""Level a fill into its rim.

The correction may change quickly at the picture's edges, where that does not show, and stays smooth between
them (Farbman et al. 2008). So a hedge's error does not tint the sand below it.
"""

from __future__ import annotations

import numpy as np

from quiltcore.arrays import Array
from quiltcore.filters import median
from quiltcore.options import Pair
from quiltcore.render.membrane import Membrane, Pulls
from quiltcore.render.network import Links
from quiltcore.render.steps import Steps, Tones

RIM_SPRING = 4
ODD_STEP, ODD_SPREAD = 0.2, 2  # what is odd at a rim: at least this step, and this many times the usual
EDGE = 0.1  # a link across this much of a change in tone has a quarter of its stiffness
SLACKEST = 1e-3
FEATHER = 5  # pixels


class HoleCorrection:
    """The sum of a free membrane, which levels the seams, and one that is held by the rim and heeds edges.

    They are solved apart, since on a coarse level the rim would swallow a seam that runs close to it.
    """

    def __init__(self, tones: Tones, fixed: Array, seams: Steps, rim: Steps) -> None:
        size, wraps = tones.piece.canvas.size, tones.piece.canvas.wraps
        # A pixel that must stay cannot meet the other halfway: it holds that one to its own tone.
        leads_in = fixed[tuple(rim.sides[0])]
        self._rim = np.where(leads_in, rim.sides[1], rim.sides[0])
        self._wanted = np.where(leads_in, rim.mismatch, -rim.mismatch)

        self._free = Membrane(size, wraps, Pulls.apart(*seams))
        centres = self._free.centres
        at_rim, before, after, at_centres = self._free.at(self._rim, *seams.sides, centres)
        springs = RIM_SPRING * _credit(self._wanted)
        pulls = Pulls(self._rim[0], self._rim[1], (self._wanted - at_rim) * springs, springs)
        self._held = Membrane(size, wraps, pulls)
        links = _links(tones, ~fixed[tuple(centres)], centres, at_centres)
        _ask_to_rise(links, seams._replace(mismatch=seams.mismatch - (after - before)), size)
        self._held.settle(links)

    def rows(self, first: int, stop: int) -> Array:
        """As (colours, rows, columns). What the membranes leave of a step at the rim is feathered."""
        near = (self._rim[0] > first - FEATHER) & (self._rim[0] < stop + FEATHER - 1)
        rows, columns = self._rim[:, near]
        top, bottom = rows.min(initial=first), rows.max(initial=stop - 1) + 1
        field = self._free.rows(top, bottom) + self._held.rows(top, bottom)
        left_over = self._wanted[:, near] - field[:, rows - top, columns]
        field = field[:, first - top : stop - top]
        if near.any():
            _feather(field, rows - first, columns, left_over)
        return field


def _credit(wanted: Array) -> Array:
    """How far each step at a rim is one of light. One unlike the rest is an object that the mask clips."""
    oddness = np.abs(wanted - median(wanted)[:, None]).max(0)
    return np.exp(-np.square(oddness / max(ODD_STEP, ODD_SPREAD * median(oddness))))


def _links(tones: Tones, painted: Array, centres: Array, correction: Array) -> Links:
    """Between these pixels. Within a patch, each link asks to undo the slope of the `correction` so far."""
    canvas = tones.piece.canvas
    source = canvas.source[tuple(centres)]
    values = tones.of(source.ravel()).reshape(correction.shape)
    shown = painted & tones.known(source.ravel()).reshape(source.shape)
    shifts = source - centres[0] * tones.piece.atlas.width - centres[1]
    stiffness, rises = [], []
    for axis, wraps in zip((-2, -1), canvas.wraps):
        in_patch = np.roll(shifts, -1, axis) == shifts
        edges = np.abs(np.roll(values, -1, axis) - values).max(0) * in_patch
        links = (shown & np.roll(shown, -1, axis)) / np.square(1 + np.square(edges / EDGE))
        links = np.maximum(links, SLACKEST)
        links.swapaxes(0, axis)[-1] *= wraps
        stiffness.append(links)
        rises.append((correction - np.roll(correction, -1, axis)) * in_patch)
    return Links(np.array(stiffness), np.array(rises))


def _ask_to_rise(links: Links, steps: Steps, size: Pair) -> None:
    """Give each link its share of the steps that lie between its two cells."""
    counts = links.stiffness.shape[1:]
    before, after = steps.sides * np.array(counts)[:, None] // np.array(size)[:, None]
    for axis, rises in enumerate(links.rises):
        apart, share = before[axis] != after[axis], counts[1 - axis] / size[1 - axis]
        cells = np.ravel_multi_index(tuple(before[:, apart]), counts)
        for plane, mismatch in zip(rises, steps.mismatch):
            plane += np.bincount(cells, mismatch[apart] * share, plane.size).reshape(counts)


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
