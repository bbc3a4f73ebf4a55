"""A finished canvas: the map of one part of the result."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from quiltcore.engine.canvas import Canvas
from quiltcore.imaging.arrays import Array
from quiltcore.imaging.boxes import Box
from quiltcore.render.projection import Projection
from quiltcore.render.revision import Revision
from quiltcore.render.ties import Ties
from quiltcore.sample.atlas import Atlas
from quiltcore.sample.elements.record import Elements
from quiltcore.sample.light import FlatField
from quiltcore.schema.options import Pair


@dataclass(frozen=True)
class Piece:
    """A fill has a piece for each hole, or for many specks; every other job has one."""

    parts: Sequence[tuple[Box, Pair]]  # each box that it covers in the result, and its corner on the canvas
    canvas: Canvas
    atlas: Atlas
    usable: Array  # in the atlas
    visible: Sequence[Array]  # for each of the atlas's crops
    flat_fields: Sequence[FlatField | None]  # likewise
    levelled: bool = False
    corrected: Sequence[Array | None] = ()  # the job's own crops, where it warped or evened them
    ties: Ties | None = None  # of a sheet of tiles
    layer: int = 0  # above 0, its atlas is cut from what the layers under it have painted
    origins: Array | None = None  # of such a piece's canvas, as `located` gives them
    revisions: Sequence[Revision] = ()  # of the canvas, the oldest first
    # The levelling of the job's own pictures, as far as it has been solved. A touch-up only adds to it.
    solved: dict[int, Any] = field(default_factory=dict)
    plain: bool = False  # whether it is a mosaic of a plain ground, whose grain the levelling looks past
    foreign: bool = False  # whether the user chose its source, which may be another material than its rim
    elements: Elements | None = None  # of the atlas
    shown: Array | None = None  # the part of the canvas that shows, where that ends at whole elements
    tinted: Array | None = None  # for the canvas, the colours that a colour map shows in place of its own
    projected: tuple[Piece, Projection] | None = None  # the flat piece that this one shows in perspective

    def revised(self, canvas: Canvas, revision: Revision) -> Piece:
        return replace(self, canvas=canvas, revisions=[*self.revisions, revision], solved=dict(self.solved))

    def located(self, box: Box) -> Array:
        """The array, the row and the column that a box on the canvas copies, as (3, rows, columns)."""
        if self.origins is not None:
            return self.origins[(..., *box.slices)]
        return np.array(self.atlas.locate(self.canvas.source[box.slices].clip(0)), np.int32)

    def bands(self, wanted: Box) -> Iterator[tuple[Box, Box]]:
        """What it covers of a box in the result, a few rows at a time: there, and on the canvas."""
        for box, corner in self.parts:
            for band in [] if (box & wanted).empty else (box & wanted).bands():
                yield band, band.within(box).moved(*corner)

    def painted(self, box: Box) -> Array | None:
        """Which pixels of a box on the canvas were painted, or None for all."""
        if self.shown is not None:
            return self.shown[box.slices]
        return None if self.canvas.fixed is None else ~self.canvas.fixed[box.slices]

    def surroundings(self, box: Box, margin: int) -> Array:
        """The map of a box on the canvas and a margin around it, which is negative beyond the edges."""
        wider = box.grown(margin)
        return self.canvas.read(np.array([wider[:2]]), wider.size)[0]

    def outlines(self, box: Box) -> Array:
        assert self.elements
        return self.elements.outlines_of(self.surroundings(box, 1))[1:-1, 1:-1]

    def seams(self, box: Box, margin: int = 0) -> Array:
        """The pixels that did not lie beside one of their four neighbours in the sample."""
        source = self.surroundings(box, margin + 1)
        width = self.atlas.width
        if self.projected:
            # Within a patch, the atlas and the flat piece move alike.
            flat, projection = self.projected
            places = replace(self, canvas=Canvas(projection.nearest)).surroundings(box, margin + 1)
            moves = np.subtract(np.divmod(source, width), np.divmod(places, flat.canvas.size[1]))
            across = (moves[..., 1:] != moves[..., :-1]).any(0)
            down = (moves[:, 1:] != moves[:, :-1]).any(0)
        else:
            across = (source[:, 1:] != source[:, :-1] + 1) | (source[:, 1:] % width == 0)
            down = source[1:] != source[:-1] + width
        across &= (source[:, 1:] >= 0) & (source[:, :-1] >= 0)
        down &= (source[1:] >= 0) & (source[:-1] >= 0)
        return across[1:-1, 1:] | across[1:-1, :-1] | down[1:, 1:-1] | down[:-1, 1:-1]
