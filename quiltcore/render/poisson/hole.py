"""Level a fill into its rim, by Poisson blending (Pérez et al. 2003).

The correction may change quickly at the picture's edges, where that does not show, and stays smooth between
them (Farbman et al. 2008). So a hedge's error does not tint the sand below it.
"""

from __future__ import annotations

import numpy as np

from quiltcore.imaging.arrays import Array
from quiltcore.imaging.filters import blur
from quiltcore.render.poisson.membrane import Membrane, Pulls
from quiltcore.render.poisson.network import Links
from quiltcore.render.poisson.rim import Rim
from quiltcore.render.poisson.steps import Steps, Tones
from quiltcore.schema.options import Pair

# A link between two pixels of one tone has a weight of 1.
RIM_WEIGHT = 4
LEAST_WEIGHT = 1e-3
SHARP = 0.16  # a link across this change of tone has a sixteenth of the weight
SHARP_AT_SEAM = 0.3  # the same at a seam, where a lesser change is a step to level, and no edge
STARK = 0.8  # the same however thin the thing is, or the sky between twigs would be levelled to white
GROUND = 3  # the radius of the ground on each side of a link, in cells
LASTING = 0.5  # a change counts as an edge for at most this share of the change between those grounds
BORDER_GIVE = 1 / 8  # the share of a drift that is left at the picture's border


class HoleCorrection:
    """The sum of a free membrane, which levels the seams, and one that is held by the rim and heeds edges.

    They are solved apart, since on a coarse level the rim would swallow a seam that runs close to it.
    """

    def __init__(self, tones: Tones, fixed: Array, seams: Steps, at_rim: Steps) -> None:
        size, wraps = tones.piece.canvas.size, tones.piece.canvas.wraps
        self._rim = Rim(tones, fixed, at_rim)
        self._free = Membrane(size, wraps, Pulls.apart(*seams))
        centres = self._free.centres
        anchors, light, data_weights = _anchors(self._rim, fixed, wraps)
        on_anchors, before, after, on_centres = self._free.at(anchors, *seams.sides, centres)

        self._held = Membrane(size, wraps, Pulls.toward(anchors, light - on_anchors, data_weights))
        links = _links(tones, ~fixed[tuple(centres)], centres, on_centres)
        _ask_to_rise(links, seams._replace(mismatch=seams.mismatch - (after - before)), size)
        self._held.solve_with(links)

    def rows(self, first: int, stop: int) -> Array:
        """As (colours, rows, columns)."""
        return self._rim.feathered(self._smooth, first, stop)

    def _smooth(self, first: int, stop: int) -> Array:
        return self._free.rows(first, stop) + self._held.rows(first, stop)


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


def _links(tones: Tones, painted: Array, centres: Array, correction: Array) -> Links:
    """Between these pixels. Within a patch, each link asks to undo the slope of the `correction` so far."""
    canvas = tones.piece.canvas
    source = canvas.source[tuple(centres)]
    values = tones.of(source.ravel()).reshape(correction.shape)
    known = tones.known(source.ravel()).reshape(source.shape)
    shown, grounds = painted & known, blur(values, GROUND, known, 1)
    shifts = source - centres[0] * tones.piece.atlas.width - centres[1]
    weights, rises = [], []
    for axis, wraps in zip((-2, -1), canvas.wraps):
        in_patch = np.roll(shifts, -1, axis) == shifts
        changes = _changes(values, axis, 0)
        # Slack at every leaf, the correction would wash the contrast out of foliage.
        lasting = np.minimum(changes, LASTING * _changes(grounds, axis, GROUND))
        edges = np.maximum(lasting / np.where(in_patch, SHARP, SHARP_AT_SEAM), changes / STARK)
        links = np.maximum((shown & np.roll(shown, -1, axis)) / (1 + np.square(edges)) ** 4, LEAST_WEIGHT)
        links.swapaxes(0, axis)[-1] *= wraps
        weights.append(links)
        rises.append((correction - np.roll(correction, -1, axis)) * in_patch)
    return Links(np.array(weights), np.array(rises))


def _changes(tones: Array, axis: int, reach: int) -> Array:
    """Across each link along an axis, between the cells that lie `reach` beyond its ends."""
    return np.abs(np.roll(tones, -1 - reach, axis) - np.roll(tones, reach, axis)).max(0)


def _ask_to_rise(links: Links, steps: Steps, size: Pair) -> None:
    """Give each link its share of the steps that lie between its two cells."""
    counts = links.smoothness_weights.shape[1:]
    before, after = steps.sides * np.array(counts)[:, None] // np.array(size)[:, None]
    for axis, rises in enumerate(links.rises):
        apart, share = before[axis] != after[axis], counts[1 - axis] / size[1 - axis]
        cells = np.ravel_multi_index(tuple(before[:, apart]), counts)
        for plane, mismatch in zip(rises, steps.mismatch):
            plane += np.bincount(cells, mismatch[apart] * share, plane.size).reshape(counts)
