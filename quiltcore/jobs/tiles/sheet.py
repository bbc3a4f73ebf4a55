"""Quilt a part of a sheet of tiles again, and keep them fitting each other.

1. Requilt one corner of each colour, and copy the change to the others of that colour.
2. Do the same for each kind of edge. The corners stay.
3. Requilt the middles. A thin band along every edge stays.

Where a copied change ends in other surroundings than it was cut for, the later steps open it again.
A new set is one tile, repeated, with all three parts opened.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from quiltcore.choice.rare_spots import RareSpots
from quiltcore.choice.rule import RuleMaker
from quiltcore.choice.tone import UsualTone
from quiltcore.choice.tried import AlreadyTried, History
from quiltcore.engine.canvas import OPEN, Canvas
from quiltcore.engine.holes import Hole
from quiltcore.engine.quilter import Quilter
from quiltcore.engine.run import Run
from quiltcore.engine.scatter import over_openings
from quiltcore.engine.whole.pieces import Window, among, with_joints
from quiltcore.engine.whole.repair import repairer_for
from quiltcore.engine.whole_cells import in_whole_cells
from quiltcore.imaging.arrays import Array
from quiltcore.imaging.boxes import Box
from quiltcore.imaging.filters import dilate
from quiltcore.jobs.common import piece_of
from quiltcore.jobs.requilt import NOVELTY, RING_SHARE, Requilter, fitted, note_shown, openings_in
from quiltcore.jobs.tiles.drawn_tile import in_courses
from quiltcore.jobs.tiles.loud_spots import against_loud_spots, small_patch
from quiltcore.jobs.tiles.terrain import Border
from quiltcore.quilt import Quilt
from quiltcore.render.piece import Piece
from quiltcore.render.ties import CORNER, LEVEL_EDGE, MIDDLE, UPRIGHT_EDGE, Ties
from quiltcore.sample.elements.regions import islands
from quiltcore.sample.pixel_grid import PixelGrid
from quiltcore.sample.prepared import Sample
from quiltcore.schema.options import Pair
from quiltcore.schema.shape import Shape

WRAPS = (True, True)
PARTS = (CORNER, LEVEL_EDGE, UPRIGHT_EDGE, MIDDLE)


@dataclass(frozen=True)
class Tuning:
    band: float = 1 / 64  # of a tile, to each side of an edge, that tiles share. More only repeats more
    breadth: float = 0.6  # of a tile: a corner's or an edge's patch, across the edge
    ring: float = 0.18  # of a patch. Wider hides cuts better, and leaves more of each tile in common
    small_ring: float = 0.22  # the same of a small patch
    novelty: float = 0.5  # the price of what another tile has in the same place. More breaks patterns
    shared_spots: float = 4  # the price of a striking spot on a corner or an edge, where it shows so often
    own_spots: float = 1  # and in a middle
    tone: float = 1  # the price of a patch that is paler or darker than the sample is as a rule


TUNING = Tuning()


def cell_of(sample: Sample, tile: Pair) -> int:
    """The side of enlarged pixel art's cells, if a tile holds whole ones, and enough to differ in. Else 1."""
    side = PixelGrid.of(sample.pictures[0], sample.sources[0].visible).side
    return side if math.gcd(*tile) % side == 0 and min(tile) >= 4 * side else 1


class Sheet:
    """One ground's map, under work."""

    def __init__(self, run: Run, ground: Requilter, sample: Sample, ties: Ties, source: Array) -> None:
        self._run, self._ground, self._sample, self._ties = run, ground, sample, ties
        self.canvas, self._history = Canvas(source.copy(), WRAPS), History(ties.tile)
        self._novelty = NOVELTY
        self._band = max(cell_of(sample, ties.tile), round(TUNING.band * min(ties.tile)))

    def vary(self, share_of_job: float, evenly: bool, repairs_middles: bool) -> None:
        """Make copies of one tile differ, as far as their ties allow.

        `evenly` takes small patches, which can pass the sample's loud spots by. They would break stones.
        """
        tile, pending = np.array(self._ties.tile), np.zeros(self.canvas.size, bool)
        self._novelty, small = TUNING.novelty, small_patch(self._sample, self._ties.tile)
        calm = against_loud_spots(self._sample, self._ties.tile) if evenly else []
        counts = {part: len(np.unique(self._ties.kinds(part))) for part in PARTS}
        for part in PARTS:
            self._run.begin(share_of_job / sum(counts.values()))
            spanned = np.where(part, tile - 2 * self._band, TUNING.breadth * tile).astype(int)
            patch, ring_share = (
                (np.minimum(spanned, small), TUNING.small_ring) if evenly else (spanned, TUNING.ring)
            )
            shape = fitted(patch, ring_share, self._sample, self._run.settings)
            rows, columns = (
                abs(2 * np.arange(side) + 1 - side) < span - 2 * ring
                for side, span, ring in zip(tile, spanned, shape.overlap)
            )
            self._paste(pending, part, np.outer(rows, columns), np.outer(rows, columns))
            self._requilt(
                part, pending, shape, (tile - spanned) // 2, *(calm[1:] if part == MIDDLE else calm[:1])
            )
        self._make_whole(np.ones(self.canvas.size, bool), PARTS if repairs_middles else PARTS[:-1])

    def redo(self, opened: Array) -> None:
        if not opened.any():
            return
        patch = self._ground.patch_for(openings_in(opened, WRAPS))
        shape, pending = fitted(patch, RING_SHARE, self._sample, self._run.settings), opened.copy()
        before = self.canvas.source.copy()
        for part in PARTS:
            self._requilt(part, pending, shape, np.zeros(2, int))
        self._make_whole(self.canvas.source != before, PARTS, np.where(opened, before, OPEN))

    def paste(self, source: Array) -> None:
        """Take on another map. What it changes of a corner or an edge is cut into all the twins of that."""
        canvas, tile, pasted = self.canvas, self._ties.tile, source != self.canvas.source
        canvas.source, pending = source, np.zeros(canvas.size, bool)
        for part in PARTS[:-1]:
            own, frozen = self._zones(part)
            for twins in self._twins(part):
                new = canvas.windows(pasted, twins, tile) & ~frozen
                if not (counts := (new & own).sum((1, 2))).any():
                    continue
                twins, spread = np.roll(twins, -counts.argmax(), 0), own | new[counts.argmax()]
                self._copy(twins, spread)
                after = canvas.read(twins, tile)
                uncut = dilate(after != after[0], (1, 1)) & new[counts.argmax()] & ~own
                Canvas(pending, WRAPS).write(twins, uncut, uncut)
        # To mend a cut on an edge would change the piece itself.
        self._paste(pending, MIDDLE, np.zeros(tile, bool), self._zones(MIDDLE)[1])
        self.redo(pending & ~pasted)

    def _requilt(self, part: Pair, pending: Array, shape: Shape, inset: Array, *more: RuleMaker) -> None:
        """Close what is `pending` of one part of the tiles. Patches keep `inset` from its window's sides."""
        canvas, tile, kinds = self.canvas, self._ties.tile, self._ties.kinds(part).ravel()
        places, (own, frozen) = self._ties.places(part), self._zones(part)
        reach = Box(*inset, *(tile - inset))
        near = dilate(own, (tile[0] // 4, tile[1] // 4)) & ~frozen
        waiting = canvas.windows(pending, places, tile)
        rules: list[RuleMaker] = [
            partial(RareSpots, gain=TUNING.own_spots if part == MIDDLE else TUNING.shared_spots),
            partial(AlreadyTried, history=self._history, price=self._novelty),
            partial(UsualTone, gain=TUNING.tone),
        ]
        canvas.fixed = np.ones(canvas.size, bool)
        quilter = Quilter(self._run, self._sample, canvas, shape, self._ground.spec_for(shape, *rules, *more))
        for kind in np.unique(kinds[(waiting & own).any((1, 2))]):
            twins = np.flatnonzero(kinds == kind)
            opened = waiting[twins].any(0) & near
            before, first = canvas.read(places[twins], tile), places[twins[:1]]
            openings = [Hole(reach.moved(*place), opened[reach.slices]) for place in places[twins]]
            note_shown(self._history, canvas, openings, shape, self._sample)
            canvas.write(first, np.full((1, *tile), OPEN), opened[None])
            Canvas(canvas.fixed, WRAPS).write(first, frozen[None], np.ones((1, *tile), bool))
            quilter.lay(over_openings(canvas, openings[:1], shape, self._run.rng))
            canvas.fixed[...] = True
            note_shown(self._history, canvas, openings[:1], shape, self._sample)

            after = canvas.read(first, tile)[0]
            changed = opened | (after != before[0])
            canvas.write(
                places[twins], np.broadcast_to(after, before.shape), np.broadcast_to(changed, before.shape)
            )
            uncut = dilate((before != before[0]) & ~changed, (1, 1)) & changed & ~own
            Canvas(pending, WRAPS).write(places[twins], uncut, np.broadcast_to(changed, before.shape))
        canvas.fixed = None

    def _make_whole(self, changed: Array, parts: Sequence[Pair], rejected: Array | None = None) -> None:
        """Repair the elements near what has `changed`. One on a corner or an edge goes to all its twins."""
        canvas, tile, elements = self.canvas, self._ties.tile, self._sample.elements
        repairer = repairer_for(self._sample, canvas, self._run.rng, rejected)
        if not (repairer and elements):
            return
        changed = dilate(changed, elements.size, WRAPS)
        for part in parts:
            own, frozen = self._zones(part)
            if part == CORNER:  # an element on two edges belongs to their corner
                own = dilate(own, (elements.size[0] // 4, elements.size[1] // 4))
            for twins in self._twins(part):
                writable = canvas.windows(changed, twins, tile).any(0) & ~frozen
                if not (writable & own).any():
                    continue
                box, canvas.fixed = Box.of(tile).moved(*twins[0]), ~self._marked(twins[0], writable)
                repairer.repair(box, None if part == MIDDLE else self._marked(twins[0], own))
                first = Window(elements, canvas, box)
                bodies = first.bodies_of(first.pieces_in(own))
                # A stone's stray crumb would be a hole in what a twin has there.
                lumps = islands(bodies)
                bodies &= among(lumps, np.unique(lumps[own]))
                shared = own | with_joints(bodies, first.bodies, elements.joint)
                self._copy(twins, shared & writable)
                self._run.advance(0)
        for part in PARTS[:-1]:  # a corner's repair may have reached into the edges of one twin
            for twins in self._twins(part):
                self._copy(twins, self._zones(part)[0])
        # A rim that suits one tile would be a dash in its twins.
        canvas.fixed = np.tile(self._zones(MIDDLE)[1], self._ties.colours.shape)
        repairer.finish()
        canvas.fixed = None

    def _twins(self, part: Pair) -> list[Array]:
        """For each kind of a part, the places of its windows."""
        places, kinds = self._ties.places(part), self._ties.kinds(part).ravel()
        return [places[kinds == kind] for kind in np.unique(kinds)]

    def _copy(self, twins: Array, where: Array) -> None:
        """From the first to the others."""
        first, shape = self.canvas.read(twins[:1], self._ties.tile), (len(twins), *where.shape)
        self.canvas.write(twins, np.broadcast_to(first, shape), np.broadcast_to(where, shape))

    def _marked(self, place: Array, mask: Array) -> Array:
        """A window's mask, as one of the sheet."""
        marked = np.zeros(self.canvas.size, bool)
        Canvas(marked, WRAPS).write(place[None], mask[None], mask[None])
        return marked

    def _zones(self, part: Pair) -> tuple[Array, Array]:
        """In a window around the part: what is its own to close, and what it must leave as it is."""
        rows, columns = (
            np.roll(np.minimum(np.arange(side), np.arange(side)[::-1]), 0 if between else side // 2)
            for side, between in zip(self._ties.tile, part)
        )
        corner = np.outer(rows <= self._band, columns <= self._band)
        level, upright = (rows < self._band)[:, None] & ~corner, (columns < self._band) & ~corner
        shared = corner | level | upright
        own = {CORNER: corner, LEVEL_EDGE: level, UPRIGHT_EDGE: upright, MIDDLE: ~shared}[part]
        return own, shared & ~own & (part != CORNER)

    def _paste(self, layer: Array, part: Pair, values: Array, where: Array) -> None:
        places = self._ties.places(part)
        shape = (len(places), *values.shape)
        Canvas(layer, WRAPS).write(places, np.broadcast_to(values, shape), np.broadcast_to(where, shape))


@dataclass(frozen=True)
class SheetEditor:
    """What a tile set leaves to its sheet. A terrain has several grounds, and a `border` between them.

    On a large sheet, the `ties` span only the first rows, and each ground's map repeats below those.
    """

    grounds: Sequence[Requilter]
    ties: Ties
    border: Border | None

    def pieces(self, sources: Sequence[Array]) -> list[Piece]:
        """From each ground's map."""
        sources = [in_courses(ground.sample, source) for ground, source in zip(self.grounds, sources)]
        cells = [cell_of(ground.sample, self.ties.tile) for ground in self.grounds]
        sources = [
            in_whole_cells(ground.sample, Canvas(source)).source if cell > 1 else source
            for ground, source, cell in zip(self.grounds, sources, cells)
        ]
        hidden: list[Array | None] = [None]
        if self.border and len(sources) > 1:
            shown = self.border.grounds_shown(sources, max(cells))
            sources = [np.resize(source, shown.shape) for source in sources]
            hidden = [shown != number for number in range(len(sources))]
        return [
            replace(piece_of(ground.sample, Canvas(source, WRAPS, fixed)), ties=self.ties)
            for ground, source, fixed in zip(self.grounds, sources, hidden)
        ]

    def requilt(self, quilt: Quilt, run: Run, mask: Array | None) -> Quilt:
        sources, height = [], self.ties.size[0]
        for ground, piece in zip(self.grounds, quilt.pieces):
            sample, opened = ground.opening(quilt, piece.canvas, mask)
            if mask is not None and piece.canvas.fixed is not None and piece.canvas.fixed[mask].all():
                opened = opened & False  # other grounds cover all of it
            sheet = Sheet(run, ground, sample, self.ties, piece.canvas.source[:height])
            rows, columns = np.nonzero(opened)
            folded = np.zeros(self.ties.size, bool)
            folded[rows % height, columns] = True
            sheet.redo(folded)
            sources.append(sheet.canvas.source)
        return quilt.revised(self.pieces(sources), self)

    def clone(self, quilt: Quilt, run: Run, mask: Array, offset: Pair) -> Quilt:
        """Each ground is copied within itself, also where another covers it."""
        sources, height = [], self.ties.size[0]
        for ground, piece in zip(self.grounds, quilt.pieces):
            sample, _ = ground.opening(quilt, piece.canvas, mask)
            sheet = Sheet(run, ground, sample, self.ties, piece.canvas.source[:height])
            if piece.canvas.fixed is None or not piece.canvas.fixed[mask].all():
                cloned = ground.cloned(Canvas(piece.canvas.source, WRAPS), mask, offset)
                rows, columns = np.nonzero(cloned != piece.canvas.source)
                folded = sheet.canvas.source.copy()
                folded[rows % height, columns] = cloned[rows, columns]
                sheet.paste(folded)
            sources.append(sheet.canvas.source)
        return quilt.revised(self.pieces(sources), self)
