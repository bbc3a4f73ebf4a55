"""Shift-map inpainting: cut a planned hole anew, among the patches that it has and many more.

A patch is known by its shift: what leads from a pixel's place, as an index, to the pixel that it copies. Each
part of the hole takes the shift that suits the plan and leaves the faintest seams (Pritch et al. 2009). So a
patch may take any shape, and run along a rail or around a window.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise, product

import numpy as np

from quiltcore.choice.tried import History
from quiltcore.cut.labels import cheapest_labels
from quiltcore.engine.canvas import Canvas
from quiltcore.engine.layout import middles_of
from quiltcore.engine.matcher import Matcher, MatchSpec
from quiltcore.engine.mend import middle_of, overhang_of
from quiltcore.engine.quilter import batches_of
from quiltcore.engine.run import Run
from quiltcore.engine.surroundings import neighbours_of, overlaps_under
from quiltcore.imaging.arrays import Array
from quiltcore.imaging.boxes import Box
from quiltcore.imaging.filters import block_sums, distinct, pad
from quiltcore.jobs.fill.distance import distance_penalty
from quiltcore.jobs.fill.structure import HolePlan
from quiltcore.jobs.fill.tuning import TUNING
from quiltcore.sample.prepared import Sample
from quiltcore.schema.options import Pair
from quiltcore.schema.shape import Shape

SPACING, LEAST_SPACING = 0.5, 12  # of a patch and in pixels, between the places that are searched for
SECTION = 3  # times the thickness. A long hole is cut a section at a time, so that its time follows its area
SHORTEST_SECTION = 128
MOST_USES = 4  # of a pixel, that raise its cost
# Costs are distances between features. A seam pays on both of its sides.
FAINTEST = 0.01  # no seam is free
UNSEEN = 1.0  # where a patch does not go on in the sample
BARRED, DISCARDED = 1e3, 1e2
_SIDES = np.array([(0, 1), (0, -1), (1, 0), (-1, 0)])
_NEAR = np.argwhere(np.ones((3, 3))) - 1  # a shift so close to another brings much the same pixels


def optimize_shift_map(
    run: Run,
    sample: Sample,
    canvas: Canvas,
    home: Pair,
    shapes: Sequence[Shape],
    spec: MatchSpec,
    plan: HolePlan,
    history: History | None,
) -> None:
    """Improve a finished canvas, whose corner lies at `home` in the atlas, with each shape of patch."""
    assert canvas.fixed is not None
    hole, thickness = ~canvas.fixed, plan.thickness
    cutter = _Cutter(sample, canvas, home, plan, run.settings.variety, history)
    block = max(2, round(thickness / TUNING.blocks))

    def sections(staggered: bool) -> Iterator[Box]:
        divided = _divided(Box.around(hole), max(SECTION * thickness, SHORTEST_SECTION), staggered)
        return (section for section in divided if hole[section.slices].any())

    for number, shape in enumerate(shapes):
        middles = middles_of(hole, max(LEAST_SPACING, round(SPACING * shape.patch[0])))
        shifts = _contenders(run, sample, canvas, shape, spec, middles)
        for section in sections(staggered=number % 2 == 1):
            reach = section.grown(shape.patch[0] // 2)
            cutter.offer(section, shifts[((middles >= reach[:2]) & (middles < reach[2:])).all(1)], block)
        if spec.watched:
            run.show(sample, canvas)
        run.advance(1)
    if shapes and not sample.levelled:  # nothing else will hide the blocks' straight sides
        for section in sections(staggered=False):
            cutter.offer(section, np.zeros(0, int), block // 2)


def _contenders(
    run: Run, sample: Sample, canvas: Canvas, shape: Shape, spec: MatchSpec, middles: Array
) -> Array:
    """The shifts of the best patches to lay around each of the `middles`, as (count, contenders)."""
    spec = replace(spec, overhang=overhang_of(shape), tries_all=True)
    matcher, width = Matcher(run.settings, sample, canvas, shape, spec, map), sample.atlas.width

    def search(places: Array, rng: np.random.Generator) -> Array:
        overlaps = overlaps_under(places, shape, canvas, sample.features, reopen=middle_of(shape))
        neighbours = neighbours_of(places, shape, canvas, width)
        found = matcher.contenders(overlaps, neighbours, spec.effort.contenders, rng)
        return (found.rows - places[:, :1]) * width + found.columns - places[:, 1:]

    places = middles - np.array(shape.patch) // 2
    return np.concatenate(
        run.map(search, [(places[part],) for part in batches_of(len(places), matcher.work)])
    )


def _divided(box: Box, longest: float, staggered: bool) -> Iterator[Box]:
    """Divide a box. If `staggered`, the sections lie across the borders that they would otherwise have."""
    borders = []
    for start, stop in zip(box[:2], box[2:]):
        count = math.ceil((stop - start) / longest)
        shares = np.arange(0.5, count) if staggered and count > 1 else np.arange(1, count)
        borders.append([start, *(start + shares * (stop - start) / count).astype(int).tolist(), stop])
    for (top, bottom), (left, right) in product(*map(pairwise, borders)):
        yield Box(top, left, bottom, right)


class _Cutter:
    """A seam between two patches shows no more than the sum of how each differs from what is laid.

    That gives each patch a price of its own for a seam, so that all can be tried at once.
    """

    def __init__(
        self,
        sample: Sample,
        canvas: Canvas,
        home: Pair,
        plan: HolePlan,
        variety: float,
        history: History | None,
    ) -> None:
        self._wear, self._history = np.float32(TUNING.wear * variety), history
        self._canvas, self._plan, self._as_index = canvas, plan, (sample.atlas.width, 1)
        self._home = int(np.dot(home, self._as_index))
        assert canvas.fixed is not None
        self._hole = ~canvas.fixed
        self._features, self._tones = _by_pixel(sample.features), _by_pixel(plan.tones)
        # An index beyond either end is clipped to the atlas's margin, which is neither.
        self._usable, self._visible = sample.usable.ravel(), sample.visible.ravel()

    def offer(self, section: Box, offers: Array, block: int) -> None:
        """Let each block of the hole in a section choose between the shifts that are there and these."""
        free, source = self._hole[section.slices], self._canvas.source[section.slices]
        points = np.argwhere(free) + section[:2]
        places, laid = (points @ self._as_index).astype(np.intp), source[free]
        areas = block_sums(free, (block, block))
        numbers = (areas > 0).cumsum().reshape(areas.shape) - 1
        blocks = numbers[tuple(((points - section[:2]) // block).T)]
        speakers = np.unique(blocks, return_index=True)[1]  # one pixel speaks for each block
        shifts = distinct(np.append(offers, (laid - places)[speakers]))
        indices = places[speakers, None] + shifts

        costs = self._departures(points[speakers], indices) * areas[areas > 0][:, None]
        costs *= 1 + self._wear * self._other_uses(indices, laid[speakers])
        costs += np.float32(BARRED) * ~self._usable.take(indices, mode="clip")
        if self._history:
            tried = self._history.positions(np.array(section[:2]), section.size) - section[:2]
            costs += np.float32(DISCARDED) * np.isin(shifts, (tried[:, None] + _NEAR) @ self._as_index)
        inner, outer, shown = self._rim(section, free, points)
        np.add.at(costs, blocks[inner], TUNING.rim_cost * self._differences(outer[:, None] + shifts, shown))
        prices = block * self._differences(indices, laid[speakers])
        chosen = places + shifts[cheapest_labels(areas > 0, costs, prices)[blocks]]
        source[free] = np.where(self._usable.take(chosen, mode="clip"), chosen, laid)

    def _rim(self, section: Box, free: Array, points: Array) -> tuple[Array, Array, Array]:
        """What the `points` must match: the number of a point, a place near it, and the index shown there."""
        beside = points[:, None] + _SIDES
        rows, columns = np.moveaxis(beside - section[:2] + 1, -1, 0)
        shown = self._canvas.probe(beside)
        stays = ~pad(free, (1, 1), (1, 1))[rows, columns] & (shown >= 0)
        # In a miniature the true rim runs through the hole's outermost pixels, and part of each stays.
        places: Array = points @ self._as_index
        parted = np.flatnonzero(self._visible.take(places + self._home, mode="clip"))
        return (
            np.append(np.nonzero(stays)[0], parted),
            np.append(beside[stays] @ self._as_index, places[parted]),
            np.append(shown[stays], places[parted] + self._home),
        )

    def _differences(self, indices: Array, laid: Array) -> Array:
        """How far each of `indices`, (points, shifts), is from the pixel that is laid at its point."""
        distances = np.sqrt(_squared_lengths(_excess(self._features, indices, self._features[laid])))
        seen = self._visible.take(indices, mode="clip")
        return np.where(seen, distances, np.float32(UNSEEN)) + np.float32(FAINTEST)

    def _other_uses(self, indices: Array, laid: Array) -> Array:
        """How often the rest of the hole already shows each of `indices`, (points, shifts)."""
        uses = np.bincount(self._canvas.source[self._hole], minlength=len(self._usable))
        return np.minimum(
            uses.take(indices, mode="clip") - (indices == laid[:, None]), MOST_USES, dtype=np.int32
        )

    def _departures(self, points: Array, indices: Array) -> Array:
        """What each of `indices`, (points, shifts), pays for leaving the plan at its point."""
        plan, (rows, columns) = self._plan, points.T
        origins = plan.origins.reshape(2, -1).take(indices, 1, mode="clip")
        shifts = origins - points.T[..., None].astype(np.float32)
        far = distance_penalty(shifts, plan.thickness)
        excess = _excess(self._tones, indices, plan.features[:, rows, columns].T)
        errors = np.sqrt(_squared_lengths(excess) * far) + TUNING.stray_edge_cost * excess[..., -1].clip(0)
        weights = np.float32(TUNING.departure_cost / plan.thickness) * plan.weights[rows, columns, None]
        return weights * (errors + np.float32(TUNING.distance_cost) * far)


def _by_pixel(planes: Array) -> Array:
    return np.ascontiguousarray(planes.reshape(len(planes), -1).T)


def _excess(pixels: Array, indices: Array, wanted: Array) -> Array:
    differences = pixels.take(indices, 0, mode="clip")
    differences -= wanted[:, None]
    return differences


def _squared_lengths(differences: Array) -> Array:
    return np.einsum("nkp,nkp->nk", differences, differences)
