"""Paint a quilt's pieces from a set of arrays."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from operator import attrgetter

import numpy as np

from quiltcore.errors import QuiltError, pixels
from quiltcore.imaging.arrays import Array, full_scale, has_alpha, opacity, to_dtype, with_channels
from quiltcore.imaging.boxes import Box
from quiltcore.imaging.sharing import in_bands, shared, threads
from quiltcore.render.normals import normals_after, turn_normals
from quiltcore.render.piece import Piece
from quiltcore.render.poisson.seams import Levelling
from quiltcore.render.projection import Projection
from quiltcore.render.retouch import retouched
from quiltcore.render.shade import shade, tint, white_of
from quiltcore.sample.light import Light
from quiltcore.sample.palette import flat_colours, shows
from quiltcore.schema.limits import check_memory
from quiltcore.schema.options import Pair

SHARED_BAND = 1 << 14  # px. On smaller ones, such as specks, two threads only wait for each other


@dataclass(frozen=True)
class Finish:
    """What is done to the pixels beyond copying them."""

    blend: int = 0
    smooth: int = 0
    exact: bool = False  # whether a warp must keep to the values that the map has
    relight: bool = False
    as_in_job: bool = False  # whether the job has already warped and evened these very pictures
    level: bool = False
    shading: Array | None = None  # a factor for each pixel of the result
    normal_map: str | None = None
    x_in_alpha: bool = False  # of the normal map
    alpha: bool | None = None
    fades_with_backdrop: bool = False

    @property
    def only_copies(self) -> bool:
        """Whether the atlas's pixels go into the result as they are."""
        return not (self.blend or self.smooth or self.fades_with_backdrop) and self.shading is None


class Renderer:
    """Call it for the whole result, or for one (top, left, bottom, right) box after another."""

    def __init__(
        self,
        size: Pair,
        pieces: Sequence[Piece],
        arrays: Sequence[Array],
        backdrop: Array | None,
        finish: Finish,
        workers: int,
    ) -> None:
        self._size, self._format, self._finish, self._workers = size, arrays[0], finish, workers
        *lower, top = (list(layer) for _, layer in groupby(pieces, attrgetter("layer")))
        if lower:
            assert backdrop is not None
            arrays = [backdrop := backdrop.copy(), *arrays[1:]]
            for layer in lower:
                self._paint(self._painters_for(layer, arrays), Box.of(size), backdrop)
        self._backdrop, self._painters = backdrop, self._painters_for(top, arrays)

    def __call__(self, box: Sequence[int] | None = None) -> Array:
        box = part_of(self._size, box)
        shape, dtype = box.size + self._format.shape[2:], self._format.dtype
        check_memory(int(np.prod(shape)) * dtype.itemsize)
        result = np.zeros(shape, dtype)
        if self._backdrop is not None:
            with threads(self._workers):
                backdrop = np.moveaxis(with_channels(self._backdrop[box.slices]), -1, 0)
                in_bands(
                    lambda band: backdrop[(..., *band.slices)], np.moveaxis(with_channels(result), -1, 0)
                )
        self._paint(self._painters, box, result)
        return result

    def _painters_for(self, pieces: Sequence[Piece], arrays: Sequence[Array]) -> list[_Painter]:
        with threads(self._workers):
            return [_Painter(piece, arrays, self._finish, self._workers) for piece in pieces]

    def _paint(self, painters: Sequence[_Painter], box: Box, result: Array) -> None:
        def paint(painter: _Painter, band: Box, here: Box) -> None:
            painter.paint(band, here, with_channels(result)[band.within(box).slices])

        work = [(painter, *band) for painter in painters for band in painter.piece.bands(box)]
        pixel_count = sum(math.prod(band.size) for _, band, _ in work)
        with threads(self._workers if pixel_count > SHARED_BAND * len(work) else 1):
            shared(lambda each: paint(*each), work)


def part_of(size: Pair, box: Sequence[int] | None) -> Box:
    whole = Box.of(size)
    part = whole if box is None else Box(*map(int, box))
    if part.empty or part & whole != part:
        raise QuiltError(
            f"The box {tuple(part)} is not within the result ({pixels(size)}). "
            "Use (top, left, bottom, right)."
        )
    return part


def _in_perspective(
    flat: Piece, projection: Projection, arrays: Sequence[Array], finish: Finish, workers: int
) -> Array:
    plain = replace(finish, shading=None, fades_with_backdrop=False)
    texture = with_channels(Renderer(flat.canvas.size, [flat], arrays, None, plain, workers)())
    seen = projection.apply(texture, finish.alpha, finish.exact)
    if finish.normal_map is None:
        return seen
    return normals_after(projection.warp, seen, finish.normal_map, finish.exact, finish.x_in_alpha)


class _Painter:
    def __init__(self, piece: Piece, arrays: Sequence[Array], finish: Finish, workers: int) -> None:
        self.piece, self._finish = piece, finish
        self._levelling: Levelling | None = None
        if piece.projected:
            self._seen = _in_perspective(*piece.projected, arrays, finish, workers)
            self._white = white_of([self._seen], finish.alpha)
            return
        crops = [self._crop(number, arrays) for number in range(len(piece.atlas.crops))]
        stacked = piece.atlas.stack(crops)
        if finish.normal_map is not None:
            turn_normals(stacked, piece.atlas, finish.normal_map, finish.x_in_alpha)
        self._pixels = np.ascontiguousarray(stacked).reshape(-1, stacked.shape[2])
        self._white = 1.0 if finish.shading is None else white_of(crops, finish.alpha)
        if piece.tinted is not None:
            self._white = max(map(full_scale, arrays))
        if finish.level and piece.levelled:
            solved = piece.solved if finish.as_in_job else {}
            self._flat = np.concatenate(
                [flat_colours(*each, finish.alpha) for each in zip(crops, piece.visible)]
            )
            # A flat colour is the same everywhere, so it has no step to level, and must not be tinted.
            graded = [
                seen & ~shows(crop, self._flat, finish.alpha) for crop, seen in zip(crops, piece.visible)
            ]
            self._levelling = Levelling(replace(piece, visible=graded), self._pixels, finish.alpha, solved)

    def _crop(self, number: int, arrays: Sequence[Array]) -> Array:
        piece, finish, crop = self.piece, self._finish, self.piece.atlas.crops[number]
        if finish.as_in_job and (corrected := piece.corrected[number]) is not None:
            return with_channels(corrected)
        picture = crop.cut(with_channels(arrays[crop.which]), finish.alpha, finish.exact)
        if crop.warp and finish.normal_map is not None:
            picture = normals_after(crop.warp, picture, finish.normal_map, finish.exact, finish.x_in_alpha)
        if finish.relight and (flat_field := piece.flat_fields[number]):
            picture = Light.of(picture, piece.visible[number], flat_field, finish.alpha).taken_from(
                picture, finish.alpha
            )
        return picture

    def paint(self, band: Box, here: Box, result: Array) -> None:
        """The `band` of the result lies `here` on the canvas."""
        piece, finish = self.piece, self._finish
        painted = piece.painted(here)
        if painted is None and finish.only_copies and not self._levelling:
            self._pixels.take(piece.canvas.source[here.slices], 0, result, "clip")
            return
        if piece.projected:
            image = self._seen[here.slices].copy()
        elif finish.blend or finish.smooth:
            image = retouched(piece, self._pixels, here, finish.blend, finish.smooth, finish.alpha)
        else:
            image = self._pixels.take(piece.canvas.source[here.slices], 0, mode="clip")
        if self._levelling:
            flat = shows(image, self._flat, finish.alpha).nonzero() if len(self._flat) else np.s_[:0]
            unlevelled = image[flat]
            self._levelling.apply(image, here)
            image[flat] = unlevelled
        if piece.tinted is not None and finish.relight and not finish.exact:
            tint(image, piece.tinted[here.slices], self._white, finish.alpha)
        if finish.shading is not None:
            shade(image, finish.shading[band.slices], self._white, finish.alpha)
        if finish.fades_with_backdrop and has_alpha(result, finish.alpha):
            cover = opacity(result)
            faded = to_dtype(image[..., -1] * cover.astype(np.float64), image.dtype)
            image[..., -1] = np.where(cover < 1, faded, image[..., -1])
        np.copyto(result, image, where=True if painted is None else painted[..., None])
