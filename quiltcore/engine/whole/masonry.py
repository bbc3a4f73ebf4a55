"""Replace broken stones by whole ones.

1. Find the `flaws` of the canvas.
2. Around each, search the sample for `matches` of the sound stones' joints.
3. Make `plans` of which stones to take. One that goes under the sound stones ends at their joints, and one
   that goes over them brings its own. So no joint ends in nothing.
4. Lay the best plan, if it is a gain.
5. At the end, tidy the `rims`.
"""

from __future__ import annotations

import math
from collections import Counter

import numpy as np

from quiltcore.engine.canvas import Canvas
from quiltcore.engine.whole.flaws import Flaws, Stones
from quiltcore.engine.whole.matches import JointSearch
from quiltcore.engine.whole.pieces import Window, with_joints
from quiltcore.engine.whole.plans import BODY, LABEL_SHIFT, LEFT_OUT, OVER, UNDER, Planner
from quiltcore.engine.whole.rims import round_off
from quiltcore.engine.whole.site import Site
from quiltcore.engine.whole.tuning import TUNING
from quiltcore.imaging.arrays import Array
from quiltcore.imaging.boxes import Box
from quiltcore.imaging.filters import dilate, enlarge
from quiltcore.sample.elements.record import Elements
from quiltcore.sample.elements.survey import smoothed
from quiltcore.sample.prepared import Sample

MOST_WEAR = 6


class Mason:
    def __init__(
        self,
        sample: Sample,
        elements: Elements,
        canvas: Canvas,
        rng: np.random.Generator,
        rejected: Array | None,
    ) -> None:
        self._elements, self._canvas, self._rng, self._rejected = elements, canvas, rng, rejected
        self._stones = stones = Stones(sample, elements)
        self._search, self._planner = JointSearch(stones), Planner(stones)
        self._before, self._uses = canvas.source.copy(), np.zeros(len(elements.areas))
        # No window may wrap around onto itself.
        widest = np.where(canvas.wraps, (np.array(canvas.size) // stones.cell - 1) // 2, np.inf)
        self._reach = np.minimum(
            np.ceil(np.multiply(elements.size, TUNING.window / stones.cell)), widest
        ).astype(int)

    def repair(self, box: Box, zone: Array | None = None) -> None:
        if (self._reach < self._search.reach).any():
            return
        self._uses = self._elements.uses_in(self._canvas.source, self._stones.cell)
        tries: Counter[tuple[int, ...]] = Counter()
        for _ in range(TUNING.rounds):
            places, is_changed = self._flaws_in(box, zone), False
            for place, shown in zip(places, self._canvas.probe(places)):
                # An earlier repair may have reached it.
                if tries[flaw := (*place, shown)] < TUNING.tries and self._canvas.probe(place) == shown:
                    tries[flaw] += 1
                    is_changed |= self._replace(place, zone)
            if not is_changed:
                return

    def finish(self) -> None:
        if self._elements.joint and self._stones.side < TUNING.largest_rimmed:  # facets have no rims
            round_off(self._stones, self._canvas, self._canvas.source != self._before)

    def _flaws_in(self, box: Box, zone: Array | None) -> Array:
        """A place on the canvas for each, as (count, 2)."""
        window = self._stones.window(self._canvas, box.grown(math.ceil(self._stones.side)))
        sites = Flaws.of(self._stones, window, None if zone is None else window.of(zone)).sites
        sites = np.sort(sites[dilate(~window.fixed, (1, 1)).take(sites)])
        places = window.on_canvas(sites)
        return places[((places >= box[:2]) & (places < box[2:])).all(1)]

    def _replace(self, place: Array, zone: Array | None) -> bool:
        """Whether a better plan was found."""
        stones, cell = self._stones, self._stones.cell
        corner = place - self._reach * cell - stones.steps // 2 * stones.step
        window = stones.window(
            self._canvas, Box.of(((2 * self._reach + 1) * cell).tolist()).moved(*corner.tolist())
        )
        site = Site.of(stones, window, None if zone is None else window.of(zone))
        if not site.needed.any():
            return False
        contenders = self._search.contenders(site, self._rng)
        labels, layers, costs = self._planner.plans(
            site, contenders.corners, self._prices(site, zone is not None)
        )
        costs += stones.strictness**2 * TUNING.mismatch * contenders.mismatches
        if self._rejected is not None:
            costs[self._brings_back(window, window.of(self._rejected), contenders.corners)] = np.inf
        if costs[best := costs.argmin()] > -TUNING.least_gain:
            return False
        corner, layer_of = contenders.corners[best], np.zeros(len(self._uses), np.uint8)
        layer_of[labels[best]] = layers[best]
        self._lay(site, self._search.aligned(corner, site) if contenders.found[best] else corner, layer_of)
        self._uses += layer_of > LEFT_OUT
        return True

    def _brings_back(self, window: Window, rejected: Array, corners: Array) -> Array:
        """Whether each corner would show about the same as the `rejected` map did."""
        places = np.argwhere(rejected > 0) * window.step
        origins = np.stack(np.divmod(rejected[rejected > 0], self._stones.sample.atlas.width), 1) - places
        gaps = np.abs(corners[:, None] - np.unique(origins // self._stones.cell, axis=0) * self._stones.cell)
        return np.any(gaps.max(2) <= 3 * self._stones.cell, axis=1)

    def _prices(self, site: Site, is_shared: bool) -> Array:
        """Of showing each stone here."""
        elements, stones, flaws = self._elements, self._stones, site.flaws
        nearby = np.bincount(flaws.labels, flaws.areas * ~flaws.broken, len(stones.areas)) / stones.areas
        wear = (self._uses - self._uses[elements.whole].mean()).clip(0, MOST_WEAR)
        prices = (
            TUNING.doubt * (1 - elements.sureness) * elements.whole
            + TUNING.twin * nearby
            + TUNING.wear * wear
        )
        sizes = np.minimum(stones.areas / stones.usual, 1)
        prices = prices * sizes + TUNING.pebble * (1 - 3 * sizes).clip(0)
        return prices + stones.oddness * (TUNING.shared_oddness if is_shared else 1)

    def _lay(self, site: Site, corner: Array, layer_of: Array) -> None:
        window, flaws, step = site.window, site.flaws, site.window.step
        joint = math.ceil(self._elements.joint / step)
        codes = self._planner.codes_at(corner[None], *(np.arange(side) * step for side in window.size))[0]
        layers, bodies = layer_of.take(codes >> LABEL_SHIFT), codes & BODY > 0
        under, over = (with_joints(bodies & (layers >= layer), bodies, joint) for layer in (UNDER, OVER))
        under |= ~dilate(layers == LEFT_OUT, (joint // 2,) * 2)  # the wide gaps between the new stones
        # A crumb that the grid misses goes with the stone that it is of.
        labels = np.zeros(len(layer_of), bool)
        labels[flaws.keys[flaws.broken] % len(labels)] = True
        sound = window.bodies & ~labels.take(window.labels)
        twins = ~flaws.broken & (flaws.labels > 0) & labels[flaws.labels]
        sound |= window.bodies_of(flaws.keys[twins]) if twins.any() else False
        taken = over | (under & ~with_joints(sound, window.bodies, joint))
        if (taken := taken & (codes > 0)).any():
            self._paint(window, corner, taken)

    def _paint(self, window: Window, corner: Array, taken: Array) -> None:
        """At full size. `corner` is the window's, in the atlas."""
        sample, step = self._stones.sample, window.step
        part = Box.around(taken).grown(1) & Box.of(window.size)
        box, taken = Box(*(side * step for side in part)), taken[part.slices]
        if step > 1:
            taken = (
                enlarge(smoothed(taken.astype(np.float32)), (step, step), box.size, (step // 2,) * 2) > 0.45
            )
        origin = box.moved(*corner.tolist())
        taken = taken & Canvas(sample.usable).windows(sample.usable, np.array([origin[:2]]), box.size)[0]
        full = Window(self._elements, self._canvas, box.moved(*window.box[:2]))
        full.paint(sample.atlas.indices(box.size, *origin[:2]), taken)
