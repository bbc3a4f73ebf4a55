"""Open a part of a finished map, and quilt it again: what `Quilt.redo` and `Quilt.avoid` do.

1. Choose a patch that covers a small opening whole, with a ring around it to cut in.
2. Lay such patches over each opening, from its rim inward.
3. Replace the stones that they have cut.
4. Amend the levelling and the shade, near the change only.
"""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from quiltcore.choice.rule import RuleMaker
from quiltcore.choice.tried import NOVELTY, AlreadyTried, History
from quiltcore.cut.stamp import stamp_for
from quiltcore.engine.canvas import OPEN, Canvas
from quiltcore.engine.holes import Hole, holes_in
from quiltcore.engine.matcher import MatchSpec
from quiltcore.engine.quilter import Quilter
from quiltcore.engine.run import Run
from quiltcore.engine.scatter import over_openings
from quiltcore.engine.surroundings import features_at
from quiltcore.engine.whole.repair import make_whole
from quiltcore.engine.whole_cells import in_whole_cells
from quiltcore.imaging.arrays import Array
from quiltcore.imaging.boxes import Box
from quiltcore.jobs.sizing import choose_shape, within_tile
from quiltcore.quilt import Quilt, nothing_left
from quiltcore.render.revision import Revision
from quiltcore.sample.prepared import Sample
from quiltcore.schema.options import Pair, Settings
from quiltcore.schema.shape import Shape
from quiltcore.search.effort import CAREFUL

LONGEST = 2  # times an opening's thickness: a longer one takes several patches
RING_SHARE = 0.25  # of a patch
WIDEST_RING = 0.75  # of the opening
LARGEST_PATCH = 0.45  # of the sample. One that must fit on all sides needs many positions to choose from
SMALLEST_PATCH = 6
PROBES = 6  # across a patch, at which what it replaces is noted
MOST_PROBES = 1000  # in one opening. Every patch looks through them all
NOTES_KEPT = 64  # of openings
EFFORT = CAREFUL._replace(finalists=8, contenders=6, steered=True)


@dataclass(frozen=True)
class Requilter:
    """What a job with one canvas leaves to its `Quilt`."""

    sample: Sample
    shape: Shape  # the job's own. No patch is larger
    spec: Callable[[Shape], MatchSpec]  # the job's rules and guide, for patches of a shape
    shade: Callable[[Array], Array] | None = None  # the gains for a map, each of the canvas's size
    history: History | None = None

    def requilt(self, quilt: Quilt, run: Run, mask: Array | None) -> Quilt:
        (piece,) = quilt.pieces
        ((box, _),), before = piece.parts, piece.canvas
        sample, opened = self.opening(quilt, before, None if mask is None else mask[box.slices])
        if before.fixed is not None:
            opened = opened & ~before.fixed
        if not opened.any():
            return quilt

        openings = openings_in(opened, before.wraps)
        shape = fitted(self.patch_for(openings), RING_SHARE, sample, run.settings)
        shape = within_tile(shape, before.size, before.wraps)
        history = copy.copy(self.history) or History(before.size, NOTES_KEPT)
        if mask is not None:
            note_shown(history, before, openings, shape, sample)
        after = replace(before, source=np.where(opened, np.int32(OPEN), before.source))
        margin = max(shape.overlap)
        openings = [Hole(each.box.grown(margin), np.pad(each.mask, margin)) for each in openings]
        spec = self.spec_for(shape, partial(AlreadyTried, history=history, price=NOVELTY))
        Quilter(run, sample, after, shape, spec).lay(over_openings(after, openings, shape, run.rng))
        if sample.elements:
            make_whole(
                sample, after, run.rng, after.source != before.source, np.where(opened, before.source, OPEN)
            )
        return replace(self, history=history).revised(quilt, sample, after, min(shape.patch) // 3)

    def clone(self, quilt: Quilt, run: Run, mask: Array, offset: Pair) -> Quilt:
        (piece,) = quilt.pieces
        ((box, _),), before = piece.parts, piece.canvas
        opened = mask[box.slices] if before.fixed is None else mask[box.slices] & ~before.fixed
        if not opened.any():
            return quilt
        after = replace(before, source=self.cloned(before, opened, offset))
        return self.revised(
            quilt, replace(self.sample, usable=piece.usable), after, min(self.shape.patch) // 3
        )

    def cloned(self, canvas: Canvas, mask: Array, offset: Pair) -> Array:
        """The map, with its masked part copied from about `offset` away."""
        planes = self.sample.planes_for(EFFORT.variance)

        def is_painted(box: Box) -> Array:
            return np.ones(box.size, bool) if canvas.fixed is None else ~box.cut(canvas.fixed)

        def look(box: Box) -> tuple[Array, Array]:
            return np.moveaxis(features_at(box.cut(canvas.source)[None], planes)[0], 0, -1), is_painted(box)

        box, _, taken, offset = stamp_for(look, mask, offset, canvas.wraps, is_painted)
        after = replace(canvas, source=canvas.source.copy())
        after.write(np.array([box[:2]]), box.moved(*offset).cut(canvas.source)[None], taken[None])
        return after.source

    def revised(self, quilt: Quilt, sample: Sample, after: Canvas, reach: int) -> Quilt:
        """The quilt with another map. Its light may change within `reach` of where that differs."""
        (piece,) = quilt.pieces
        ((box, _),), before = piece.parts, piece.canvas
        after = in_whole_cells(sample, after, before.source)
        if np.array_equal(after.source, before.source):  # the sample has only the one place for it
            return quilt

        revision = Revision.between(before, after, reach)
        shading = quilt.shading
        if self.shade and shading is not None:
            shading = shading.copy()
            gains, wanted = shading[box.slices], self.shade(after.source)
            for part, own in revision.within(Box.of(after.size), after.size):
                gains[part.slices] += revision.fade(own) * (wanted[part.slices] - gains[part.slices])
        piece = replace(piece.revised(after, revision), usable=sample.usable)
        return quilt.revised([piece], self, shading=shading)

    def opening(self, quilt: Quilt, canvas: Canvas, mask: Array | None) -> tuple[Sample, Array]:
        """The sample less what is avoided, and what to open: the mask, or else all that shows that."""
        atlas = self.sample.atlas
        avoided = atlas.stack(
            [
                np.zeros(crop.box.size, bool)
                if (barred := quilt.avoided[crop.which]) is None
                else crop.cut(barred, alpha=False, exact=True)
                for crop in atlas.crops
            ]
        )
        opened = avoided.take(canvas.source, mode="clip") if mask is None else mask
        return replace(self.sample, usable=self.sample.usable & ~avoided), opened

    def patch_for(self, openings: Sequence[Hole]) -> Array:
        largest = max(openings, key=lambda opening: opening.area)
        middle = np.minimum(largest.box.size, LONGEST * largest.thickness((False, False)))
        ring = np.clip(self.shape.overlap, 2, max(WIDEST_RING * middle.max(), SMALLEST_PATCH))
        return np.minimum(middle + 2 * ring + 1, self.shape.patch)

    def spec_for(self, shape: Shape, *rules: RuleMaker) -> MatchSpec:
        spec = self.spec(shape)
        return replace(
            spec,
            effort=spec.effort if spec.guide else EFFORT,
            rules=[*spec.rules, *rules],
            overhang=(0, 0),
            watched=False,
        )


def fitted(patch: Array, ring_share: float, sample: Sample, settings: Settings) -> Shape:
    """The patch and its ring, shrunk until what may still be copied gives them room."""
    if not sample.usable.any():
        raise nothing_left()
    sides = np.min([page.box.size for page in sample.atlas.pages], 0)
    patch = np.minimum(patch, np.maximum(LARGEST_PATCH * sides, 1))
    whole = replace(sample.sources[0], usable=sample.usable)
    shape = choose_shape(replace(settings, patch=None, overlap=None), [whole], patch, ring_share, reach=0.5)
    if min(shape.patch) < min(SMALLEST_PATCH, patch.min() // 2):
        raise nothing_left()
    return shape


def openings_in(mask: Array, wraps: tuple[bool, bool]) -> list[Hole]:
    """The mask's separate parts. One that lies across a tile's joint has a box that reaches beyond."""
    top, left = (int(mask.any(1 - axis).argmin()) * wraps[axis] for axis in (0, 1))
    holes = holes_in(np.roll(mask, (-top, -left), (0, 1)), (False, False))
    return [hole._replace(box=hole.box.moved(top, left)) for hole in holes]


def note_shown(
    history: History, canvas: Canvas, openings: Sequence[Hole], shape: Shape, sample: Sample
) -> None:
    """Note what the canvas shows in the openings, on some of their rows, at a few pixels of each."""
    for box, mask in openings:
        spacing = max(1, min(shape.patch) // PROBES, math.isqrt(mask.size // MOST_PROBES))
        top, left = Box.around(mask)[:2]
        points = np.argwhere(mask[top::spacing, left:])[::spacing] * (spacing, 1) + box.moved(top, left)[:2]
        history.note(points, np.stack(np.divmod(canvas.probe(points), sample.atlas.width), 1))
