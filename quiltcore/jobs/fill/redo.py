"""Touch up a fill by a further one, on the result so far. Only the leading map is matched."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from copy import copy, deepcopy
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from quiltcore.choice.tried import History
from quiltcore.cut.stamp import Stamp, stamp_for
from quiltcore.engine.canvas import Canvas
from quiltcore.engine.run import Run
from quiltcore.errors import QuiltError
from quiltcore.imaging.arrays import Array, size_of, with_channels
from quiltcore.imaging.boxes import Box
from quiltcore.jobs.common import sample_masks
from quiltcore.quilt import Quilt, nothing_left
from quiltcore.render.piece import Piece
from quiltcore.sample.atlas import TURNS, Atlas, Crop
from quiltcore.schema.limits import fill_reach
from quiltcore.schema.options import Pair

TRIES_KEPT = 4  # so many Redos in one place all differ
PROBES = 1000  # pixels of a stroke, at which what it replaces is noted
APART = 1 << 18  # rows, between the origins in one array and those in the next


@dataclass(frozen=True)
class Refiller:
    """What a fill leaves to its `Quilt`."""

    # Takes the image with any samples, the hole, the sample masks, a seed, and `tried` as `Scene` does.
    fill: Callable[..., Quilt]
    samples: Sequence[Array]
    allowed: Sequence[Array | None]  # for each sample, or else for the image
    history: History  # of the picture

    @classmethod
    def of(cls, fill: Callable[..., Quilt], arrays: Sequence[Array], sample_mask: Any) -> Refiller:
        """With copies, since the caller may change its arrays. They are the image, and then any samples."""
        allowed = sample_masks(sample_mask, arrays[1:] or arrays)
        return cls(fill, *deepcopy((arrays[1:], allowed)), History(size_of(arrays[0]), TRIES_KEPT))

    def requilt(self, quilt: Quilt, run: Run, mask: Array | None) -> Quilt:
        history, tried = copy(self.history), None
        if mask is not None:
            points = np.argwhere(mask[(box := Box.around(mask)).slices]) + box[:2]
            points = points[:: len(points) // PROBES | 1]
            history.note(points, _stacked(quilt.origins_at(*points.T)).T)
            tried = partial(_translated, history, quilt)
        mask = _showing(quilt, quilt.avoided) if mask is None else mask
        if not mask.any():
            return quilt
        allowed = [self._allowed(quilt, number) for number in range(len(self.allowed))]
        # What is avoided must not come back by way of a copy of it.
        if not self.samples and quilt.avoided[0] is not None:
            near = (box := Box.around(mask)).grown(fill_reach(*box.size)) & Box.of(quilt.shape)
            _, rows, columns = quilt.origins_in(near)
            allowed[0][near.slices] &= allowed[0][rows, columns]
        try:
            further = self.fill([quilt.image, *self.samples], mask, allowed, run.seed, tried)
        except QuiltError as error:
            raise nothing_left() from error
        # A fill reads nothing under its mask, so the layers that it covers are of no more use.
        kept = list(quilt.pieces)
        while kept[-1].layer and _is_covered(kept[-1], mask):
            kept.pop()
        pieces = [*kept, *_layer_on(quilt, further.pieces)]
        return quilt.revised(pieces, replace(self, history=history), image=further.image)

    def clone(self, quilt: Quilt, run: Run, mask: Array, offset: Pair) -> Quilt:
        def look(box: Box) -> tuple[Array, Array]:
            return box.cut(with_channels(quilt.image)), np.ones(box.size, bool)

        def is_filled(box: Box) -> Array:
            places = np.mgrid[box.slices] % np.reshape(quilt.shape, (2, 1, 1))
            origins = quilt.origins_at(*places)
            return (origins[0] > 0) | (origins[1:] != places).any(0)

        wraps = run.settings.wraps
        piece = _piece_for(stamp_for(look, mask, offset, wraps, is_filled), quilt.shape, wraps)
        piece = replace(piece, levelled=any(each.levelled for each in quilt.pieces))
        image = Quilt(run, quilt.shape, [quilt.image], [piece], quilt.stats, backdrop=0).image
        return quilt.revised([*quilt.pieces, *_layer_on(quilt, [piece])], self, image=image)

    def _allowed(self, quilt: Quilt, number: int) -> Array:
        which, given = number + bool(self.samples), self.allowed[number]
        size = size_of(self.samples[number]) if self.samples else quilt.shape
        allowed = np.ones(size, bool) if given is None else given.copy()
        if (avoided := quilt.avoided[which]) is not None:
            allowed &= ~avoided
        return allowed


def _stacked(origins: Array) -> Array:
    """The rows and columns that these have if all the job's arrays lie one below the other."""
    return np.array([origins[0] * APART + origins[1], origins[2]])


def _translated(history: History, quilt: Quilt, places: Array, located: Array) -> History:
    """For a canvas whose pixels lie at `places` in the picture, and an atlas whose pixels are `located`."""
    size, origins = np.array(quilt.shape), located.copy()
    if (own := located[0] == 0).any():  # these may be copies themselves
        origins[:, own] = quilt.origins_at(*(located[1:, own] % size[:, None]))
    return history.translated(places % size[:, None, None], _stacked(origins))


def _showing(quilt: Quilt, masks: Sequence[Array | None]) -> Array:
    """The filled pixels that show what is masked in the job's arrays."""
    showing = np.zeros(quilt.shape, bool)
    for piece in quilt.pieces:
        for band, here in piece.bands(Box.of(quilt.shape)):
            arrays, rows, columns = piece.located(here)
            found = np.zeros(band.size, bool)
            for which, mask in enumerate(masks):
                if mask is not None:
                    found |= (arrays == which) & mask.take(rows * mask.shape[1] + columns, mode="clip")
            painted = piece.painted(here)
            np.copyto(showing[band.slices], found, where=True if painted is None else painted)
    return showing


def _piece_for(stamp: Stamp, size: Pair, wraps: tuple[bool, bool]) -> Piece:
    """Its atlas has two crops of the picture: the stamp's surroundings, and those of its source."""
    boxes = stamp.box, stamp.box.moved(*stamp.offset)
    crops = [Crop(0, box, periods=size) for box in boxes]
    atlas = Atlas.of(crops, [TURNS["none"]] * 2, (0, 0))
    source = atlas.indices(stamp.box.size) + stamp.taken * np.int32(atlas.pages[1].box.top * atlas.width)
    visible = [~stamp.taken, boxes[1].lies_in(size, wraps)]
    canvas = Canvas(source, stamp.wraps, ~stamp.taken, stamp.box[:2])
    nothing = [None, None]
    return Piece(
        stamp.box.parts_in(size), canvas, atlas, atlas.stack(visible), visible, nothing, corrected=nothing
    )


def _is_covered(piece: Piece, mask: Array) -> bool:
    return all(mask[band.slices][piece.painted(here)].all() for band, here in piece.bands(Box.of(mask.shape)))


def _layer_on(quilt: Quilt, pieces: Sequence[Piece]) -> list[Piece]:
    layer = quilt.pieces[-1].layer + 1
    return [replace(piece, layer=layer, origins=_traced(piece, quilt)) for piece in pieces]


def _traced(piece: Piece, earlier: Quilt) -> Array:
    """The piece's origins. It may have copied pixels that were themselves filled in."""
    origins = piece.located(Box.of(piece.canvas.size))
    assert piece.canvas.fixed is not None
    copies = (origins[0] == 0) & ~piece.canvas.fixed
    if copies.any():
        origins[:, copies] = earlier.origins_at(*origins[1:, copies])
    return origins
