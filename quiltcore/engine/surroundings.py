"""Read off the canvas what lies under a batch of patches, and around them."""

from __future__ import annotations

from itertools import product

import numpy as np

from quiltcore.choice.neighbours import FAR_AWAY, Neighbours
from quiltcore.cut.overlaps import Overlaps
from quiltcore.engine.canvas import OPEN, VOID, Canvas
from quiltcore.imaging.arrays import Array
from quiltcore.schema.shape import Shape

_AROUND = np.array([step for step in product(range(-2, 3), repeat=2) if 0 < abs(step[0]) + abs(step[1]) <= 2])
_ADJACENT = np.abs(_AROUND).max(1) == 1


def neighbours_of(places: Array, shape: Shape, canvas: Canvas, atlas_width: int) -> Neighbours:
    middle, offsets = np.array(shape.patch) // 2, _AROUND * shape.step
    found = canvas.probe(places[:, None] + (offsets + middle))
    wanted = (found >= 0).any(0)
    found = found[:, wanted]
    laid = found >= 0
    positions = np.where(laid[..., None], np.stack(np.divmod(found, atlas_width), -1) - middle, FAR_AWAY)
    return Neighbours(
        places, laid, positions.astype(np.float32), offsets[wanted].astype(np.float32), _ADJACENT[wanted]
    )


def overlaps_under(
    places: Array,
    shape: Shape,
    canvas: Canvas,
    features: Array,
    *,
    draft: Array | None = None,
    reopen: Array | None = None,
) -> Overlaps:
    """Open pixels look like the `draft`, if there is one. Those in `reopen` count as open again."""
    source = canvas.read(places, shape.patch)
    writable = source != VOID
    if canvas.fixed is not None:
        writable &= ~canvas.windows(canvas.fixed, places, shape.patch)
    still_open = source == OPEN if reopen is None else writable & reopen
    settled = source >= 0 if reopen is None else (source >= 0) & ~still_open
    shown = source
    if draft is not None:
        shown = np.where(still_open, canvas.windows(draft, places, shape.patch, VOID), source)
    closed = bool(settled[:, shape.overlap[0] :, shape.overlap[1] :].any())
    return Overlaps(places, source, features_at(shown, features), settled, still_open, writable, closed)


def features_at(source: Array, features: Array) -> Array:
    """Windows of indices as (count, planes, rows, columns). Where an index is negative, any value."""
    return features.reshape(len(features), -1).take(source, 1, mode="clip").swapaxes(0, 1)
