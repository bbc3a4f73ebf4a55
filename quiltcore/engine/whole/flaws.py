"""Find where a window of stones is flawed, and how much.

A break is a seam between two stones with no joint there. It shows if a joint ends at it, if their colours
differ, or if the two make a stone that is too large. A sliver is the thin remnant of a covered stone.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from quiltcore.engine.canvas import Canvas
from quiltcore.engine.whole.pieces import Window, among, tent_blur
from quiltcore.engine.whole.tuning import TUNING
from quiltcore.imaging.arrays import Array
from quiltcore.imaging.boxes import Box
from quiltcore.sample.elements.record import Elements
from quiltcore.sample.elements.regions import islands, rim_of
from quiltcore.sample.prepared import Sample

NO_PIECE = -(1 << 62)
DEPTH_BLUR, WIDEST_BLUR = 0.11, 8  # of a stone, and in steps


class Stones:
    """A sample's stones, as they measure on a grid of cells."""

    def __init__(self, sample: Sample, elements: Elements) -> None:
        self.sample, self.elements = sample, elements
        self.side = math.sqrt(math.prod(elements.size))
        cell = min(self.side, 1.5 * min(elements.size)) / TUNING.cells
        # Large stones are looked at by every `step`-th pixel, so that they take no longer than small ones.
        self.step = max(1, int(min(cell / TUNING.steps_in_cell, elements.joint / TUNING.steps_in_joint)))
        self.steps = steps = max(1, round(cell / self.step))  # across a cell
        self.cell = steps * self.step
        self.cells = np.s_[steps // 2 :: steps, steps // 2 :: steps]  # their middles, in a window
        self.areas = np.maximum(elements.areas / self.cell**2, 1)
        self.usual = elements.usual_area / self.cell**2
        self.in_courses = any(source.lattice for source in sample.sources)
        self.strictness = TUNING.in_courses if self.in_courses else 1
        self.colours = sample.features[:3].reshape(-1, sample.usable.size)
        # In steps. A wider blur would lose a thin joint.
        width = min(DEPTH_BLUR * self.side, elements.joint or math.inf) / self.step
        self.blur = min(1 << max(1, round(math.log2(width))), WIDEST_BLUR)
        bodies, labels = (each[:: self.step, :: self.step] for each in (elements.bodies, elements.labels))
        self._depths = tent_blur(bodies | (labels == 0), self.blur)
        self.oddness = TUNING.oddness * np.square((elements.oddness - TUNING.usual_oddness).clip(0))

    def depths_at(self, indices: Array) -> Array:
        """About a half at a stone's edge, and 1 well within it."""
        rows, columns = np.divmod(indices, self.sample.atlas.width)
        return self._depths.take(
            rows // self.step * self._depths.shape[1] + columns // self.step, mode="clip"
        )

    def window(self, canvas: Canvas, box: Box) -> Window:
        return Window(self.elements, canvas, box, self.step)

    def break_costs(self, lengths: Array) -> Array:
        """Of plain breaks that are so many pixels long."""
        return (
            TUNING.each_break * np.minimum(lengths / (2 + self.cell), 1)
            + TUNING.break_length * lengths / self.side
        )

    def remnant_costs(self, areas: Array, labels: Array) -> Array:
        """Of showing so many cells of each stone. A large one can spare more, and a speck is not missed."""
        own = self.areas[labels]
        shares = areas / np.minimum(own, np.sqrt(own * self.usual))
        costs = np.interp(shares, TUNING.remnant_shares, TUNING.remnant_costs)
        return costs * (np.minimum(3 * own / self.usual, 1) * self.elements.contrast[labels])


class Flaws(NamedTuple):
    """The parts of pieces that the grid meets are numbered from 1."""

    grid: Array  # the number of the part in each cell, or 0
    keys: Array  # of each part's piece
    labels: Array  # of each part; 0 if it does not matter how much of it shows
    areas: Array  # of each part, in cells
    fused: Array  # whether each meets another at a break, seen or not
    broken: Array  # whether each is free to be replaced
    slivers: Array  # whether each is one
    places: Array  # of the flaws' pixels, in the flattened window
    costs: Array  # of each of those
    sites: Array  # one place for each flaw

    @classmethod
    def of(cls, stones: Stones, window: Window, zone: Array | None) -> Flaws:
        """With a `zone` of the window, only the stones that reach into it count."""
        grid, cells, keys, areas = _parts(stones, window)
        labels = keys % len(stones.areas) * (areas > 1)
        breaks = Breaks.of(stones, window, keys, areas)
        # What runs out of sight may be whole.
        hidden = grid[rim_of(window.source[stones.cells] >= 0)]
        areas[hidden] = np.maximum(areas, stones.areas[labels])[hidden]
        links = breaks.pieces[:, breaks.lengths > stones.steps]
        fused = among(keys, links)
        slivers = (stones.remnant_costs(areas, labels) > TUNING.sliver) & ~fused

        costs, odd, idle = breaks.costs, np.zeros(len(keys)), np.zeros(len(keys), bool)
        if zone is not None:
            counted = window.pieces_in(zone)
            costs = costs * among(breaks.pieces, counted).any(0)
            if not stones.in_courses:
                idle = ~among(keys, np.append(counted, window.pieces_in(window.fixed))) & (areas > 0)
            slivers, labels = slivers & among(keys, counted), labels * ~idle
            odd = TUNING.shared_oddness * stones.oddness[labels] * among(keys, counted)
        plain, unwanted = costs > TUNING.plain_flaw, odd > 2 * TUNING.plain_flaw
        broken = np.append(breaks.pieces[:, plain], keys[unwanted])
        for _ in range(2):  # what is fused with a broken piece has no joint there
            broken = np.append(broken, links[:, among(links, broken).any(0)])

        numbers = grid[grid > 0]
        places = np.append(breaks.places, cells)
        shares = np.append((costs / breaks.lengths)[breaks.numbers], (odd / areas.clip(1))[numbers])
        sites = (
            breaks.places[_middles(breaks.numbers)[plain]],
            cells[_middles(numbers - 1)[(slivers | unwanted)[1:]]],
        )
        return cls(
            grid,
            keys,
            labels,
            areas,
            fused,
            among(keys, broken) | idle,
            slivers,
            places,
            shares,
            np.append(*sites),
        )


class Breaks(NamedTuple):
    pieces: Array  # the two of each, (2, count)
    lengths: Array  # in steps
    costs: Array
    places: Array  # of all their pixels, in the flattened window
    numbers: Array  # of the break that each of those is on

    @classmethod
    def of(cls, stones: Stones, window: Window, keys: Array, areas: Array) -> Breaks:
        """`keys` and `areas` are those of the parts on the grid."""
        elements, places = stones.elements, window.across_seams()
        places = places[:, elements.bodies.take(window.source.take(places)).all(0)]
        pieces, indices = window.pieces_at(places), window.source.take(places)
        indices, pieces = np.where(pieces[0] < pieces[1], indices, indices[::-1]), np.sort(pieces, 0)
        _, firsts, numbers, lengths = np.unique(pieces[0] * 1_000_003 + pieces[1], True, True, True)
        pieces = pieces[:, firsts]
        labels = pieces % len(stones.areas)

        depth_steps = np.zeros(len(lengths), np.float32)
        np.maximum.at(depth_steps, numbers, np.abs(np.subtract(*stones.depths_at(indices))))
        colour_steps = [np.bincount(numbers, np.subtract(*plane.take(indices))) for plane in stones.colours]
        order = keys.argsort()
        totals = np.append(0, areas[order].cumsum())
        sizes = totals[keys[order].searchsorted(pieces, "right")] - totals[keys[order].searchsorted(pieces)]
        plainness = np.maximum.reduce(
            [
                np.interp(depth_steps, TUNING.depth_step, (0, 1)),
                np.interp(np.linalg.norm(colour_steps, axis=0) / lengths, TUNING.colour_step, (0, 1)),
                np.interp(sizes.sum(0) / stones.areas[labels].max(0), TUNING.fused_size, (0, 1)),
            ]
        )
        costs = stones.break_costs(lengths * stones.step) * plainness * elements.sureness[labels].max(0)
        # A drawn joint comes from elsewhere in its stone, pixel by pixel.
        costs *= (labels[0] != labels[1]) | (lengths > stones.steps)
        return cls(pieces, lengths, costs, places[0], numbers)


def _parts(stones: Stones, window: Window) -> tuple[Array, Array, Array, Array]:
    """The grid of their numbers, the place of each of its cells that has one, and their keys and areas."""
    rows, columns = (np.arange(side)[cells] for side, cells in zip(window.size, stones.cells))
    cells, shown = np.add.outer(rows * window.size[1], columns), window.source[stones.cells]
    inside = stones.elements.bodies.take(shown, mode="clip") & (shown >= 0)
    keys, grid = np.where(inside, window.pieces_at(cells), NO_PIECE), np.zeros(cells.shape, np.intp)
    _, firsts, numbers, areas = np.unique(islands(keys)[inside], True, True, True)
    grid[inside] = numbers + 1
    return grid, cells[inside], np.append(NO_PIECE, keys[inside][firsts]), np.append(0.0, areas)


def _middles(groups: Array) -> Array:
    """Where the middle member of each group is."""
    counts = np.bincount(groups)
    return np.argsort(groups, kind="stable")[np.cumsum(counts) - (counts + 1) // 2]
