"""Tidy the rims of stones that a repair has met.

1. Draw a joint along the plain breaks that no stone could close, and over what is too thin to be a stone.
   Each pixel of it comes from its own stone's joint, on the same side, and so keeps the shading.
2. Along the seams, take the nearby pixel that is most like a blur. That antialiases, and mixes no values.
"""

from __future__ import annotations

import math

import numpy as np

from quiltcore.engine.canvas import Canvas
from quiltcore.engine.whole.flaws import Flaws, Stones
from quiltcore.engine.whole.pieces import Window, tent_blur
from quiltcore.engine.whole.tuning import TUNING
from quiltcore.imaging.arrays import Array
from quiltcore.imaging.boxes import Box
from quiltcore.imaging.filters import dilate

PLAIN = 1.3  # the cost of a pixel of a break that gets a joint, against one of an endless, plain break
HAIR = 0.055  # of a stone: half the width of what is too thin to be one
LONGEST_WALK = 1.2  # stones
BLUR = np.outer([1, 2, 1], [1, 2, 1]).astype(np.float32).ravel() / 16
SHARPNESS = 0.8  # the share of a pixel's own detail that is kept, so that a thin joint does not fade


def round_off(stones: Stones, canvas: Canvas, changed: Array) -> None:
    """Near what has `changed`."""
    if not changed.any():
        return
    reach = stones.blur * stones.step
    near, margin = dilate(changed, (reach, reach), canvas.wraps), 3 * reach + 2
    bands = [band for band in Box.around(near).bands() if near[band.slices].any()]
    for step in (_new_joints, _antialiased):
        # Each band reads the others as they were.
        before = Canvas(canvas.source.copy(), canvas.wraps, canvas.fixed)
        for band in bands:
            window = Window(stones.elements, before, band.grown(margin))
            source, wanted = window.source.copy(), np.pad(near[band.slices], margin) & ~window.fixed
            places, indices = step(stones, window, wanted)
            source.put(places, indices)
            canvas.source[band.slices] = source[margin:-margin, margin:-margin]


def _new_joints(stones: Stones, window: Window, wanted: Array) -> tuple[Array, Array]:
    """Their places, and their indices."""
    solid = window.bodies | (window.source < 0)
    places = np.flatnonzero(
        (_cracks(stones, window) | _hairs(stones, window, solid)) & window.bodies & wanted
    )
    depths = tent_blur(solid, stones.blur)
    downhill = np.arctan2(
        *(depths.take(places - step) - depths.take(places + step) for step in (window.size[1], 1))
    )
    return places, _outward(stones, window.source.take(places), downhill)


def _cracks(stones: Stones, window: Window) -> Array:
    """Along the plain breaks that are left."""
    coarse = stones.window(Canvas(window.source), Box.of(window.size))
    flaws, cracks = Flaws.of(stones, coarse, None), np.zeros(window.size, bool)
    is_plain = flaws.costs > PLAIN * TUNING.break_length * stones.step / stones.side
    cracks[tuple(coarse.on_canvas(flaws.places[is_plain]).T)] = True
    return dilate(cracks, (max(1, stones.elements.joint // 3),) * 2)


def _hairs(stones: Stones, window: Window, solid: Array) -> Array:
    """What is left of a stone that is too thin to be one."""
    thin = min(max(1, round(HAIR * stones.side)), stones.blur * stones.step)
    opened = dilate(~dilate(~solid, (thin, thin)), (thin + 1, thin + 1))
    return ~opened & dilate(window.seams & solid, (thin, thin))


def _outward(stones: Stones, indices: Array, angles: Array) -> Array:
    """In each direction, the pixel of its stone that lies furthest into the joint."""
    usable, labels = stones.sample.usable, stones.elements.labels
    origins, steps = np.array(np.divmod(indices, usable.shape[1])), np.array([np.sin(angles), np.cos(angles)])
    least, own, walking = stones.depths_at(indices), labels.take(indices), np.arange(len(indices))
    for distance in range(stones.step, math.ceil(LONGEST_WALK * stones.side), stones.step):
        rows, columns = np.rint(origins[:, walking] + distance * steps[:, walking]).astype(int)
        here = np.ravel_multi_index((rows, columns), usable.shape, "clip")
        inside, depths = (labels.take(here) == own[walking]) & usable.take(here), stones.depths_at(here)
        better = inside & (depths < least[walking])
        indices[walking[better]], least[walking[better]] = here[better], depths[better]
        walking = walking[inside & (least[walking] > 0)]
    return indices


def _antialiased(stones: Stones, window: Window, wanted: Array) -> tuple[Array, Array]:
    """The places of the seams at the stones' rims, and their new indices."""
    usable, at_rims = stones.sample.usable, dilate(~window.bodies, (stones.blur * stones.step // 2 + 1,) * 2)
    places = np.flatnonzero(window.seams & wanted & at_rims & ~dilate(window.source < 0, (1, 1)))
    around = window.source.take(places + _square(1, window.size[1]))
    own = around[len(BLUR) // 2]
    choices = np.vstack([around, (own + _square(2, usable.shape[1])).clip(0, usable.size - 1)])
    errors = np.where(usable.take(choices), np.float32(0), np.inf)
    for plane in stones.colours:
        shown, beside = plane.take(around), plane.take(own + _square(1, usable.shape[1]), mode="clip")
        goals = np.einsum("k,kn->n", BLUR, shown - SHARPNESS * beside) + SHARPNESS * plane.take(own)
        errors += np.square(plane.take(choices) - goals)
    return places, np.where(usable.take(own), choices[errors.argmin(0), np.arange(len(places))], own)


def _square(radius: int, width: int) -> Array:
    """The steps to the pixels around one, in a flattened array of this width, as (count, 1)."""
    steps = np.arange(-radius, radius + 1)
    return np.add.outer(steps * width, steps).reshape(-1, 1)
