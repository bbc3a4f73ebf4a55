"""What each of a transfer's styles is given, and what it hands back."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from quiltcore.engine.run import Run
from quiltcore.imaging.arrays import Array
from quiltcore.imaging.boxes import Box
from quiltcore.quilt import Editor, Quilt
from quiltcore.render.piece import Piece
from quiltcore.render.projection import Projection
from quiltcore.schema.options import Pair
from quiltcore.stats import Stats


@dataclass(frozen=True)
class Brief:
    samples: Sequence[Array]
    sample_mask: Any
    maps: Any
    paintings: Sequence[Array] | None  # the sample guides
    target: Array
    box: Box  # the part of the target that holds the region
    region: Array  # within that box, what is to be textured

    @property
    def picture(self) -> Array:
        return self.target[self.box.slices]


class Work(NamedTuple):
    pieces: Sequence[Piece]
    stats: Stats
    editor: Editor
    shading: Array | None = None  # a gain for each pixel of the target


@dataclass(frozen=True)
class Arranged:
    """Touches up a result that is made out of other quilts, by touching those up and arranging them anew."""

    layers: Sequence[Work]
    arrange: Callable[[Sequence[Work]], Sequence[Piece]]
    projection: Projection | None = None  # of the layers, if the result shows them in perspective

    def requilt(self, quilt: Quilt, run: Run, mask: Array | None) -> Quilt:
        if self.projection and mask is not None:
            mask = self.projection.under(mask[quilt.pieces[0].parts[0][0].slices])
        return self._edited(quilt, lambda editor, alone: editor.requilt(alone, run, mask))

    def clone(self, quilt: Quilt, run: Run, mask: Array, offset: Pair) -> Quilt:
        if self.projection:
            if not (mask := mask[quilt.pieces[0].parts[0][0].slices] & self.projection.region).any():
                return quilt
            mask, offset = self.projection.under(mask), self.projection.offset_under(mask, offset)
        return self._edited(quilt, lambda editor, alone: editor.clone(alone, run, mask, offset))

    def work(self, stats: Stats, shading: Array | None = None) -> Work:
        return Work(self.arrange(self.layers), stats, self, shading)

    def _edited(self, quilt: Quilt, edit: Callable[[Editor, Quilt], Quilt]) -> Quilt:
        layers = []
        for layer in self.layers:
            edited = edit(layer.editor, quilt.revised(layer.pieces, layer.editor, layer.shading))
            assert edited.editor
            layers.append(Work(edited.pieces, layer.stats, edited.editor, edited.shading))
        shading = quilt.shading if layers[0].shading is None else layers[0].shading
        return quilt.revised(self.arrange(layers), replace(self, layers=layers), shading)
