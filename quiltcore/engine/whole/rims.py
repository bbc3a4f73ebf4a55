"""Give a stone that ends at another's joint a rim of its own, where it would have a raw edge.

A blur of the stones tells how deep within one each pixel lies. A pixel gets less deep by being taken from
further out in its own stone, so it keeps that stone's shading.

1. Turn into joint the plain breaks that no stone could close, and what is too thin to be a stone.
2. Make each pixel no deeper in the sample than it lies on the canvas.
3. Along the seams, take the nearby pixel that is most like a blur. That antialiases, and mixes no values.
"""

from __future__ import annotations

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
TOLERANCE = 0.08  # of a depth
OVERSHOOT = 0.3  # the blur is not as shallow in a joint as in a cluster of them
LONGEST_WALK = 1.2  # stones
BLUR = np.outer([1, 2, 1], [1, 2, 1]).astype(np.float32).ravel() / 16
SHARPNESS = 0.5  # the share of a pixel's own detail that is kept, so that a thin joint does not fade


def round_off(stones: Stones, canvas: Canvas, changed: Array) -> None:
    """Near what has `changed`."""
    if not changed.any():
        return
    near = dilate(changed, (stones.blur,) * 2, canvas.wraps)
    margin = 3 * stones.blur + 2
    bands = [band for band in Box.around(near).bands() if near[band.slices].any()]
    for step in (_parted, _without_hairs, _beveled, _antialiased):
        # Each band reads the others as they were.
        before = Canvas(canvas.source.copy(), canvas.wraps, canvas.fixed)
        for band in bands:
            window = Window(stones.elements, before, band.grown(margin))
            source, wanted = window.source.copy(), np.pad(near[band.slices], margin) & ~window.fixed
            places, indices = step(stones, window, wanted)
            source.put(places, indices)
            canvas.source[band.slices] = source[margin:-margin, margin:-margin]


def _parted(stones: Stones, window: Window, wanted: Array) -> tuple[Array, Array]:
    """The places along the plain breaks that are left, and pixels of their stones' joints."""
    coarse = stones.window(Canvas(window.source), Box.of(window.size))
    flaws, cracks = Flaws.of(stones, coarse, None), np.zeros(window.size, bool)
    is_plain = flaws.costs > PLAIN * TUNING.break_length * stones.step / stones.side
    cracks[tuple(coarse.on_canvas(flaws.places[is_plain]).T)] = True
    cracks = dilate(cracks, (max(1, stones.elements.joint // 3),) * 2)
    return _as_joint(stones, window, cracks & window.bodies & wanted)


def _as_joint(stones: Stones, window: Window, mask: Array) -> tuple[Array, Array]:
    if not len(places := np.flatnonzero(mask)):
        return places, places
    depths = tent_blur(window.bodies | (window.source < 0), stones.blur)
    return places, _outward(
        stones, window.source.take(places), _downhill(depths, places), np.zeros(len(places))
    )


def _without_hairs(stones: Stones, window: Window, wanted: Array) -> tuple[Array, Array]:
    """The places of what is left of a stone that is too thin to be one, and pixels of its joint."""
    solid, thin = window.bodies | (window.source < 0), max(1, round(HAIR * stones.side))
    thin = min(thin, stones.blur)
    hairs = ~dilate(~dilate(~solid, (thin, thin)), (thin + 1, thin + 1)) & dilate(
        window.seams & solid, (thin, thin)
    )
    return _as_joint(stones, window, hairs & solid & wanted)


def _downhill(depths: Array, places: Array) -> Array:
    """The angle in which each lies less deep."""
    steps = depths.shape[1], 1
    return np.arctan2(*(depths.take(places - step) - depths.take(places + step) for step in steps))


def _beveled(stones: Stones, window: Window, wanted: Array) -> tuple[Array, Array]:
    """The places of the raw edges, and their new indices."""
    depths = tent_blur(window.bodies | (window.source < 0), stones.blur)
    too_deep = stones.depths.take(window.source, mode="clip") > depths + TOLERANCE
    places = np.flatnonzero(too_deep & wanted & window.bodies)
    goals = depths.take(places) * (1 + OVERSHOOT) - OVERSHOOT
    return places, _outward(stones, window.source.take(places), _downhill(depths, places), goals)


def _outward(stones: Stones, indices: Array, angles: Array, goals: Array) -> Array:
    """In each direction, its stone's first pixel that is no deeper than the goal. Else the least deep."""
    usable, labels = stones.sample.usable, stones.elements.labels
    origins, steps = np.array(np.divmod(indices, usable.shape[1])), np.array([np.sin(angles), np.cos(angles)])
    least, own, walking = stones.depths.take(indices), labels.take(indices), np.arange(len(indices))
    distances, depths = np.zeros(len(indices)), least
    while len(walking):
        # At full depth, the edge is at least a blur away.
        distances[walking] += np.where(depths < 1, 1, stones.blur)
        rows, columns = np.rint(origins[:, walking] + distances[walking] * steps[:, walking]).astype(int)
        here = np.ravel_multi_index((rows, columns), usable.shape, "clip")
        inside, depths = (labels.take(here) == own[walking]) & usable.take(here), stones.depths.take(here)
        better = inside & (depths < least[walking])
        indices[walking[better]], least[walking[better]] = here[better], depths[better]
        goes_on = (
            inside & (least[walking] > goals[walking]) & (distances[walking] < LONGEST_WALK * stones.side)
        )
        walking, depths = walking[goes_on], depths[goes_on]
    return indices


def _antialiased(stones: Stones, window: Window, wanted: Array) -> tuple[Array, Array]:
    """The places of the seams at the stones' rims, and their new indices."""
    usable, at_rims = stones.sample.usable, dilate(~window.bodies, (stones.blur // 2 + 1,) * 2)
    places = np.flatnonzero(window.seams & wanted & at_rims & ~dilate(window.source < 0, (1, 1)))
    around = window.source.take(places + _square(1, window.box.size[1]))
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
