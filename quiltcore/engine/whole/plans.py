"""Decide which stones to take from each match, and whether each goes under the sound stones or over them.

A table of how much each new stone covers of each old piece gives the cost of any such plan. All matches
are then improved at once, a stone at a time.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from quiltcore.engine.whole.flaws import Stones
from quiltcore.engine.whole.site import Site
from quiltcore.engine.whole.tuning import TUNING
from quiltcore.imaging.arrays import Array
from quiltcore.imaging.filters import dilate, pad
from quiltcore.search.scan import lowest

LEFT_OUT, UNDER, OVER = range(3)
BODY, BRINK, LABEL_SHIFT = 1, 2, 2  # the bits of a pixel's code
PROMISING = 1.2  # the cost below which a stone starts as taken


class Plans(NamedTuple):
    """Each is (matches, stones), but for the `costs`: what each plan changes the canvas's cost by."""

    labels: Array
    layers: Array
    costs: Array


class Planner:
    def __init__(self, stones: Stones) -> None:
        self._stones, elements = stones, stones.elements
        # One look-up tells a pixel's label, whether it is in a body, and whether the sample ends beside it.
        usable, labels, bodies = (
            pad(each, (1, 1), (1, 1)) for each in (stones.sample.usable, elements.labels, elements.bodies)
        )
        codes = labels.astype(np.min_scalar_type(len(stones.areas) << LABEL_SHIFT)) << LABEL_SHIFT | bodies
        self._codes = (codes | dilate(~usable, (stones.cell,) * 2) * np.uint8(BRINK)) * usable

    def codes_at(self, corners: Array, rows: Array, columns: Array) -> Array:
        """Of these rows and columns from each corner. 0 for what may not be copied."""
        height, width = self._codes.shape
        rows = (corners[:, :1] + rows + 1).clip(0, height - 1)
        columns = (corners[:, 1:] + columns + 1).clip(0, width - 1)
        return self._codes.take(rows[:, :, None] * width + columns[:, None])

    def plans(self, site: Site, corners: Array, prices: Array) -> Plans:
        """`prices` are for showing the whole of each label."""
        stones, flaws, window = self._stones, site.flaws, site.window
        rows, columns = (
            np.arange(0, side, stones.step)[cells] for side, cells in zip(window.box.size, stones.cells)
        )
        codes = self.codes_at(corners, rows, columns).reshape(len(corners), -1)
        labels, numbers = self._numbered(codes >> LABEL_SHIFT, site.needed.ravel())
        taken = np.flatnonzero(numbers)
        match, cell = np.divmod(taken, codes.shape[1])
        codes, numbers = codes.take(taken), match * labels.shape[1] + numbers.take(taken)

        def sums(values: Array) -> Array:
            return np.bincount(numbers, values, labels.size).reshape(*labels.shape, 1)

        pieces = len(flaws.areas)
        covers = np.bincount(numbers * pieces + flaws.grid.take(cell), minlength=labels.size * pieces)
        covers = covers.reshape(*labels.shape, pieces) * (flaws.labels > 0)
        body, free = codes & BODY > 0, site.free.take(cell)
        on_canvas = (window.source[stones.cells] >= 0).take(cell)
        changes = window.shifts[stones.cells].take(cell) != (corners @ (stones.sample.atlas.width, 1))[match]
        barred = np.pad(window.fixed[stones.cells][1:-1, 1:-1], 1, constant_values=True).take(cell)
        # Where a stone cannot go on, it makes a new break.
        cut = body & on_canvas & ((codes & BRINK > 0) | (changes & barred))
        cuts = np.dstack([sums(cut & free), sums(cut)])
        shown = np.dstack([sums(body & (free | ~on_canvas)), sums(body)])

        own = stones.strictness * stones.remnant_costs(shown, labels[..., None])
        own += prices[labels][..., None] * np.minimum(shown / stones.areas[labels][..., None], 1)
        own += TUNING.straight_cut * stones.strictness * stones.break_costs(cuts * stones.cell)
        own -= sums((site.costs * ~window.fixed[stones.cells]).take(cell))
        own[..., 1] += (
            stones.strictness
            * TUNING.covering
            / stones.usual
            * (covers * ~(flaws.broken | flaws.slivers)).sum(2)
        )
        own[stones.areas[labels] < TUNING.least_over * stones.usual, 1] = np.inf
        own = np.dstack([np.zeros(labels.shape), np.where(labels[..., None], own, np.inf)])
        covers = np.stack([0 * covers, covers * flaws.broken, covers], 2)
        touched = np.flatnonzero(covers.any((0, 1, 2)))
        return Plans(labels, *self._improved(site, own, covers[..., touched], touched))

    def _numbered(self, labels: Array, needed: Array) -> tuple[Array, Array]:
        """The labels that each match has most of in what is needed, after a 0, and each cell's number."""
        count, total = len(labels), len(self._stones.areas)
        each = np.arange(count)[:, None]
        parts = np.bincount((each * total + labels[:, needed]).ravel(), minlength=count * total).reshape(
            count, -1
        )
        parts[:, 0] = 0
        most = lowest(-parts, min(TUNING.most_stones, total))
        most = pad(most * (parts[each, most] > 0), (0, 0), (1, 0))
        numbers = np.zeros((count, total), np.uint8)
        numbers[each, most] = np.arange(most.shape[1]) * (most > 0)
        return most, numbers.take(each * total + labels)

    def _improved(self, site: Site, own: Array, covers: Array, touched: Array) -> tuple[Array, Array]:
        """The layers and the costs. `own` is (matches, stones, layers), and `covers` has the pieces too."""
        flaws, lost = site.flaws, np.arange(int(covers[:, :, OVER].sum(1).max(initial=0)) + 1)
        remnants = self._stones.remnant_costs(flaws.areas[touched, None] - lost, flaws.labels[touched, None])
        remnants[flaws.fused[touched], 0] = 0  # its break stands for its cost
        remnants = (self._stones.strictness * (remnants - remnants[:, :1])).astype(np.float32)
        starts = np.arange(len(remnants)) * len(lost)

        each, stone = np.arange(len(own))[:, None], np.arange(own.shape[1])
        layers = np.where(own[..., UNDER] < PROMISING, UNDER, LEFT_OUT)
        for _ in range(TUNING.sweeps):
            covered, paid = covers[each, stone, layers], own[each, stone, layers]
            by_others = covered.sum(1, keepdims=True) - covered + starts
            trials = remnants.take(by_others[:, :, None] + covers).sum(3) + own
            trials = (trials + (paid.sum(1, keepdims=True) - paid)[..., None]).reshape(len(own), -1)
            changed, layer = np.divmod(trials.argmin(1), own.shape[2])
            layers[each[:, 0], changed] = layer
        return layers, trials.min(1)
