"""Copy a part of a picture to another place in it, as a clone tool does.

1. Snap the offset to where the ring around the mask matches best.
2. Cut the piece out along the faintest seam within that ring.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from quiltcore.cut.labels import cheapest_labels
from quiltcore.errors import QuiltError
from quiltcore.imaging.arrays import Array
from quiltcore.imaging.boxes import Box
from quiltcore.imaging.filters import dilate
from quiltcore.schema.options import Pair

SNAP = 6  # px, by which a hand may miss
SNAP_COST = 0.02  # of each pixel that the offset moves, so that it does not slide along a rail
RING_SHARE, RING_LIMITS = 0.25, (4, 12)  # of the mask's side, and in pixels
PROBES = 3000  # pixels of the ring that are compared
SEAM_COST = 0.1  # of each pixel of a seam, in usual differences. It keeps the seam short
BARRED = 1e4

# What a box shows: its values, as (rows, columns, planes), and which of them may be copied.
Look = Callable[[Box], tuple[Array, Array]]


class Stamp(NamedTuple):
    """The `taken` pixels of a box are to show what lies `offset` away. It may reach across a tile's joint."""

    box: Box
    wraps: tuple[bool, bool]  # the box's
    taken: Array
    offset: Pair


def stamp_for(
    look: Look, mask: Array, offset: Pair, wraps: tuple[bool, bool], may_cut: Callable[[Box], Array]
) -> Stamp:
    """Beyond the mask, it takes only pixels of a box that it `may_cut`."""
    ring = int(np.clip(RING_SHARE * math.sqrt(np.count_nonzero(mask)), *RING_LIMITS))
    box, around = Box.near(mask, ring + 1, wraps)
    core = box.cut(mask)
    band = dilate(core, (ring, ring), around) & ~core

    def seen(box: Box) -> tuple[Array, Array]:
        values, known = look(box)
        return np.nan_to_num(values.astype(np.float32)).clip(-1e15, 1e15), known & box.lies_in(
            mask.shape, wraps
        )

    # Close to no offset at all, the picture would match itself.
    reach = min(SNAP, max(map(abs, offset)) // 3)
    (here, known), (there, offered) = seen(box), seen(box.moved(*offset).grown(reach))
    down, across = _best_shift(here, band & known, there, offered, reach)
    source = Box.of(box.size).moved(reach + down, reach + across).slices
    core &= offered[source]
    if not core.any():
        raise QuiltError("There is nothing to copy at that offset. Choose a source within the result.")
    band &= offered[source] & known & may_cut(box)
    taken = _cut(here - there[source], core, band) if band.any() else core
    return Stamp(box, around, taken, (offset[0] + down, offset[1] + across))


def _best_shift(here: Array, ring: Array, there: Array, offered: Array, reach: int) -> Pair:
    """`there` has a margin of `reach`. A difference of light does not count, as it will be levelled."""
    points = np.argwhere(ring)
    points = points[:: len(points) // PROBES | 1]
    wanted, costs = here[tuple(points.T)], {(0, 0): math.inf}
    for down, across in np.argwhere(np.ones((2 * reach + 1,) * 2)).tolist():
        places, shift = tuple((points + np.array([down, across])).T), (down - reach, across - reach)
        if 2 * (both := offered[places]).sum() > len(points):
            miss = float((there[places] - wanted)[both].var(0, np.float64).sum())
            costs[shift] = (miss + 1e-12) * (1 + SNAP_COST * math.hypot(*shift))
    return min(costs, key=costs.__getitem__)


def _cut(differences: Array, core: Array, band: Array) -> Array:
    """The core, and as much of the band around it as leaves the faintest seam."""
    area = dilate(band, (1, 1))
    misses = np.linalg.norm(differences[area] - differences[band].mean(0), axis=1)
    prices = np.stack([misses / (misses.mean() + 1e-12) + SEAM_COST] * 2, 1, dtype=np.float32)
    costs = np.float32(BARRED) * np.stack([core[area], ~(core | band)[area]], 1)
    taken = core.copy()
    taken[area] |= band[area] & (cheapest_labels(area, costs, prices) == 1)
    return taken
