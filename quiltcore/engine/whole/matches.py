"""Search the sample for stones whose joints lie as those around a flaw do."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from quiltcore.engine.whole.flaws import Stones
from quiltcore.engine.whole.site import Site
from quiltcore.engine.whole.tuning import TUNING
from quiltcore.imaging.arrays import Array
from quiltcore.imaging.boxes import Box
from quiltcore.imaging.filters import block_means, dilate, pad
from quiltcore.sample.elements.survey import smoothed
from quiltcore.search.scan import lowest
from quiltcore.search.search import Group, Search, Term

UNFIT = 0.1  # the cost of a cell of a stone that is unsure, or not whole. A missing one costs 1
OPEN_WEIGHT = 0.2  # of a cell far from any sound stone, which is better without a joint
JITTER = 0.3
PROBES = 300


class Contenders(NamedTuple):
    corners: Array  # where in the atlas the window's corner would lie, (count, 2)
    mismatches: Array  # of their joints, beyond the least
    found: Array  # whether each comes from the search, and so is only as exact as the grid


class JointSearch:
    def __init__(self, stones: Stones) -> None:
        self._stones, self._width = stones, stones.sample.atlas.width
        elements, usable, cell = stones.elements, stones.sample.usable, stones.cell
        self.reach = rows, columns = (
            np.ceil(np.multiply(elements.size, TUNING.core / cell)).astype(int) + TUNING.ring
        )
        labels = elements.labels[::cell, ::cell] * usable[::cell, ::cell]
        unfit = np.where(labels, UNFIT * (1 - elements.sureness * elements.whole)[labels], 1)
        margins = (rows, rows), (columns, columns)
        joints = pad(
            self._joints((elements.bodies | ~usable)[:: stones.step, :: stones.step])[None], *margins
        )
        valid = pad(labels > 0, (0, 2 * rows), (0, 2 * columns))
        groups = [
            Group(joints),
            Group(joints[:0], np.pad(unfit, margins, constant_values=1).astype(np.float32)),
        ]
        patch = 2 * rows + 1, 2 * columns + 1
        self._search = Search(groups, valid, [Box.of(valid.shape)], patch, effort=TUNING.effort)

    def contenders(self, site: Site, rng: np.random.Generator) -> Contenders:
        """The best matches, and the sources of the broken stones, each of which may complete its own."""
        cell, middle = self._stones.cell, np.array(site.free.shape) // 2
        matches = self._search.find(
            self._terms(site, Box(*(middle - self.reach), *(middle + self.reach + 1))), rng
        )
        count = min(TUNING.contenders, int(np.isfinite(matches.costs).sum()))
        rows, columns, costs = matches.at(
            lowest((matches.costs + 1e-3) * (1 + JITTER * rng.random(matches.costs.shape)), count)
        )
        corners = (np.stack([rows[0], columns[0]], 1) - middle) * cell

        firsts = np.unique(site.flaws.grid * site.needed, return_index=True)[1][1:]
        steps = self._stones.steps
        places = np.stack(np.divmod(firsts, site.free.shape[1]), 1) * steps + steps // 2
        own = np.stack(np.divmod(site.window.source[tuple(places.T)], self._width), 1)
        own = own - places * site.window.step
        mismatches = np.append(costs[0] - costs.min(), np.zeros(len(own)))
        return Contenders(np.vstack([corners, own]), mismatches, np.arange(len(mismatches)) < count)

    def aligned(self, corner: Array, site: Site) -> Array:
        """Moved by less than a cell, until its joints lie on the canvas's."""
        stones, window = self._stones, site.window
        near = dilate(site.needed, (TUNING.ring,) * 2).repeat(stones.steps, 0).repeat(stones.steps, 1)
        joints = np.flatnonzero(near & ~window.bodies & (window.source >= 0))
        rows, columns = np.divmod(joints[:: len(joints) // PROBES + 1], window.size[1])
        steps = np.rint(np.linspace(-0.6, 0.6, 7) * stones.cell).astype(int)
        moves = np.stack(np.meshgrid(steps, steps), -1).reshape(-1, 2)
        corners = corner + moves[np.argsort(np.abs(moves).sum(1), kind="stable")]
        indices = np.add.outer(corners @ (self._width, 1), (rows * self._width + columns) * window.step)
        return corners[stones.depths_at(indices).sum(1).argmin()]

    def _terms(self, site: Site, box: Box) -> list[Term]:
        needed, window = site.needed[box.slices], site.window
        joints = self._joints(window.bodies[Box(*np.multiply(box, self._stones.steps)).slices])
        weights = dilate(needed, (TUNING.ring,) * 2) & (window.source[self._stones.cells][box.slices] >= 0)
        # In a pattern, even the broken stones lie where stones should.
        if not self._stones.in_courses:
            beside_sound = dilate((site.flaws.grid > 0) & ~site.free, (2, 2))[box.slices]
            joints, weights = joints * beside_sound, weights * np.where(beside_sound, 1, OPEN_WEIGHT)
        shares = [(each / each.sum()).astype(np.float32)[None] for each in (weights, needed)]
        return [Term(joints[None, None], shares[0]), Term(joints[None, None][:, :0], shares[1])]

    def _joints(self, bodies: Array) -> Array:
        return np.sqrt(smoothed(block_means(~bodies, (self._stones.steps,) * 2)))
