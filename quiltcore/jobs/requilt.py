"""Open a part of a finished map, and quilt it again: what `Quilt.redo` and `Quilt.avoid` do.

1. Choose a patch that covers a small opening whole, with a ring around it to cut in.
2. Lay such patches over each opening, from its rim inward.
3. Amend the levelling and the shade, near the change only.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from quiltcore.arrays import Array
from quiltcore.choice.tried import Tried
from quiltcore.engine.canvas import OPEN, Canvas
from quiltcore.engine.holes import Hole, holes_in
from quiltcore.engine.matcher import MatchSpec
from quiltcore.engine.quilter import Quilter
from quiltcore.engine.run import Run
from quiltcore.engine.scatter import over_openings
from quiltcore.jobs.sizing import choose_shape, within_tile
from quiltcore.options import Settings
from quiltcore.quilt import Quilt, nothing_left
from quiltcore.render.revision import Revision
from quiltcore.sample.prepared import Sample
from quiltcore.search.effort import THOROUGH
from quiltcore.shape import Shape

LONGEST = 2  # times an opening's thickness: a longer one takes several patches
RING_SHARE = 0.25  # of a patch
WIDEST_RING = 0.75  # of the opening
LARGEST_PATCH = 0.45  # of the sample. One that must fit on all sides needs many positions to choose from
SMALLEST_PATCH = 6
PROBES = 6  # across a patch, at which what it replaces is noted


@dataclass(frozen=True)
class Requilter:
    """What a job with one canvas leaves to its `Quilt`."""

    sample: Sample
    shape: Shape  # the job's own. No patch is larger
    spec: Callable[[Shape], MatchSpec]  # the job's rules and guide, for patches of a shape
    shade: Callable[[Array], Array] | None = None  # the gains for a map, each of the canvas's size
    tried: Tried | None = None

    def requilt(self, quilt: Quilt, run: Run, mask: Array | None) -> Quilt:
        (piece,) = quilt.pieces
        ((box, _),), before = piece.parts, piece.canvas
        avoided = self._in_atlas(quilt.avoided)
        opened = avoided.take(before.source, mode="clip") if mask is None else mask[box.slices]
        if before.fixed is not None:
            opened = opened & ~before.fixed
        if not opened.any():
            return quilt

        sample = replace(self.sample, usable=self.sample.usable & ~avoided)
        openings = openings_in(opened, before.wraps)
        shape = self._shape_for(openings, sample, run.settings, before)
        spec, tried = self.spec(shape), self.tried or Tried.nothing(before.size)
        if mask is not None:
            points = _probes(openings, max(1, min(shape.patch) // PROBES)) % before.size
            origins = np.stack(np.divmod(before.source[tuple(points.T)], sample.atlas.width), 1)
            tried = tried.and_also(points, origins)
        after = replace(before, source=np.where(opened, np.int32(OPEN), before.source))
        spec = replace(spec, match_factors=[*spec.match_factors, tried])
        close(run, sample, after, openings, shape, spec)
        if np.array_equal(after.source, before.source):  # the sample has only the one place for it
            return quilt

        revision = Revision.between(before, after, min(shape.patch) // 3)
        shading = quilt.shading
        if self.shade and shading is not None:
            shading = shading.copy()
            gains = shading[box.slices][revision.box.slices]
            gains += revision.fade(revision.box) * (self.shade(after.source)[revision.box.slices] - gains)
        piece = replace(piece.revised(after, revision), usable=sample.usable)
        return quilt.revised([piece], replace(self, tried=tried), shading=shading)

    def _in_atlas(self, masks: Sequence[Array | None]) -> Array:
        """Masks of the job's arrays, as one of the atlas."""
        atlas = self.sample.atlas
        return atlas.stack(
            [
                np.zeros(crop.box.size, bool)
                if (mask := masks[crop.which]) is None
                else crop.cut(mask, alpha=False, exact=True)
                for crop in atlas.crops
            ]
        )

    def _shape_for(
        self, openings: Sequence[Hole], sample: Sample, settings: Settings, canvas: Canvas
    ) -> Shape:
        largest = max(openings, key=lambda opening: opening.area)
        middle = np.minimum(largest.box.size, LONGEST * largest.thickness((False, False)))
        ring = np.clip(self.shape.overlap, 2, max(WIDEST_RING * middle.max(), SMALLEST_PATCH))
        return shape_within(np.minimum(middle + 2 * ring + 1, self.shape.patch), sample, settings, canvas)


def shape_within(wanted: Array, sample: Sample, settings: Settings, canvas: Canvas) -> Shape:
    """The `wanted` patch, shrunk until what may still be copied gives it room."""
    if not sample.usable.any():
        raise nothing_left()
    sides = np.min([page.box.size for page in sample.atlas.pages], 0)
    wanted = np.minimum(wanted, np.maximum(LARGEST_PATCH * sides, 1))
    whole = replace(sample.sources[0], usable=sample.usable)
    shape = choose_shape(replace(settings, patch=None, overlap=None), [whole], wanted, RING_SHARE, reach=0.5)
    if min(shape.patch) < min(SMALLEST_PATCH, wanted.min() // 2):
        raise nothing_left()
    return within_tile(shape, canvas.size, canvas.wraps)


def close(
    run: Run, sample: Sample, canvas: Canvas, openings: Sequence[Hole], shape: Shape, spec: MatchSpec
) -> None:
    """Paint the canvas's open pixels. Cuts run through those around them that are not fixed."""
    spec = replace(spec, effort=THOROUGH._replace(steered=True), overhang=(0, 0), watched=False)
    Quilter(run, sample, canvas, shape, spec).lay(over_openings(canvas, openings, shape, run.rng))


def openings_in(mask: Array, wraps: tuple[bool, bool]) -> list[Hole]:
    """The mask's separate parts. One that lies across a tile's joint has a box that reaches beyond."""
    top, left = (int(mask.any(1 - axis).argmin()) * wraps[axis] for axis in (0, 1))
    holes = holes_in(np.roll(mask, (-top, -left), (0, 1)), (False, False))
    return [hole._replace(box=hole.box.moved(top, left)) for hole in holes]


def _probes(openings: Sequence[Hole], spacing: int) -> Array:
    """Some pixels of each opening, as (count, 2): a row in every so many, and as few of its pixels."""
    found = [(np.argwhere(mask), box) for box, mask in openings]
    return np.vstack([each[each[:, 0] % spacing == 0][::spacing] + box[:2] for each, box in found])
