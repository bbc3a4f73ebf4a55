"""A job's result: a map from its pixels to the sample's, and the pictures rendered from that."""

from __future__ import annotations

import copy
import math
import operator
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from quiltcore.engine.run import Run
from quiltcore.errors import QuiltError
from quiltcore.imaging.arrays import (
    Array,
    as_mask,
    as_pictures,
    check_size,
    has_alpha,
    in_common_format,
    is_list_of_arrays,
    size_of,
)
from quiltcore.imaging.boxes import Box
from quiltcore.imaging.filters import dilate
from quiltcore.render.piece import Piece
from quiltcore.render.renderer import Finish, Renderer, part_of
from quiltcore.sample.roles import has_x_in_alpha
from quiltcore.schema.options import Pair, settings_for
from quiltcore.stats import Stats

LEAST_VARIETY = 0.1  # with none, the rules rest that keep a lattice and bring something new


class Editor(Protocol):
    """What a job leaves behind, so that a part of its result can be quilted again."""

    def requilt(self, quilt: Quilt, run: Run, mask: Array | None) -> Quilt:
        """Redo the masked part or, without a mask, whatever shows something that is avoided."""

    def clone(self, quilt: Quilt, run: Run, mask: Array, offset: Pair) -> Quilt:
        """Let the masked part show what lies about `offset` away."""


def nothing_left() -> QuiltError:
    return QuiltError("Too little is left to copy from: no patch fits. Avoid less, or redo a smaller part.")


class Quilt:
    """What `synthesize`, `transfer`, `fill` and `make_tileable` return.

    `shape` is the result's (height, width). `seed` makes it again. `stats` tells how it went.
    `avoided` has a mask, or None, for each array that `render` takes: what `avoid` has barred of it.
    """

    def __init__(
        self,
        run: Run,
        shape: Pair,
        arrays: Sequence[Array],
        pieces: Sequence[Piece],
        stats: Stats,
        *,
        backdrop: int | None = None,
        shading: Array | None = None,
        keeps_outline: bool = False,
        editor: Editor | None = None,
    ) -> None:
        """`backdrop` is the one of `arrays` that shows where no piece paints.

        With `keeps_outline`, what is painted is no more opaque than the backdrop under it.
        """
        self.shape, self.seed = shape, run.seed
        self.stats = replace(stats, evened=any(any(piece.flat_fields) for piece in pieces))
        self._settings, self._alpha, self._workers = run.settings, run.alpha, run.workers
        self.pieces, self._backdrop, self.shading = pieces, backdrop, shading
        self._keeps_outline, self.editor, self._edits = keeps_outline, editor, 0
        self.avoided: list[Array | None] = [None] * len(arrays)
        self._sizes = [size_of(array) for array in arrays]
        # The caller may change its arrays afterwards. Keep a copy, or render now if that is as cheap.
        if backdrop is None:
            self._arrays = [array.copy() for array in arrays]
        else:
            self.image = self.render(list(arrays), relight=True, alpha=self._alpha)
            if backdrop:  # a masked transfer, which a touch-up renders again
                self._arrays = [array.copy() for array in arrays]

    def __repr__(self) -> str:
        return f"Quilt(shape={self.shape}, seed={self.seed}, stats={self.stats})"

    @cached_property
    def image(self) -> Array:
        """The result, in the sample's dtype and channels."""
        return self.render(self._arrays, relight=True, alpha=self._alpha)

    @property
    def source(self) -> tuple[Array, Array]:
        """The row and the column that each pixel is copied from: `image == sample[source]`."""
        return self._origins[1], self._origins[2]

    @property
    def which(self) -> Array:
        """The array that each pixel is copied from, counted in the order that `render` takes them."""
        return self._origins[0]

    @cached_property
    def seams(self) -> Array:
        """True on both sides of every joint between patches."""
        return self.seams_in(None)

    def seams_in(self, box: Sequence[int] | None) -> Array:
        """`seams` within (top, left, bottom, right)."""
        wanted = part_of(self.shape, box)
        seams = np.zeros(wanted.size, bool)
        for piece in self.pieces:
            for band, here in piece.bands(wanted):
                part = seams[band.within(wanted).slices]
                if piece.layer:
                    part[piece.painted(here)] = False
                # Of two grounds, each has seams that the other hides.
                is_hidden = piece.shown is not None or (piece.ties and len(self.pieces) > 1)
                part |= piece.seams(here) & (piece.painted(here) if is_hidden else True)
        return seams

    def outlines_in(self, box: Sequence[int] | None = None) -> Array:
        """True on the outlines of the elements that were found, within (top, left, bottom, right)."""
        wanted = part_of(self.shape, box)
        outlines = np.zeros(wanted.size, bool)
        for piece in self.pieces:
            for band, here in piece.bands(wanted) if piece.elements else ():
                painted = piece.painted(here)
                outlines[band.within(wanted).slices] |= piece.outlines(here) & (painted is None or painted)
        return outlines

    def painted(self) -> Array:
        """True for the quilted pixels. The rest is a fill's image, or a transfer's target."""
        painted = np.zeros(self.shape, bool)
        for piece in self.pieces:
            for band, here in piece.bands(Box.of(self.shape)):
                painted[band.slices] |= True if (own := piece.painted(here)) is None else own
        return painted

    def redo(self, mask: Any, seed: int | None = None) -> Quilt:
        """A new quilt, in which what is True in `mask` is copied from elsewhere.

        Pixels more than about a patch away stay as they are. In a fill, the mask may reach beyond the hole.
        Without a `seed`, one follows from this quilt's, so that the same steps give the same result.
        """
        return self._requilted(self._checked_mask(mask), self.avoided, seed)

    def clone(self, mask: Any, offset: Sequence[int], seed: int | None = None) -> Quilt:
        """A new quilt, whose masked part shows what this one shows about `offset` (rows, columns) away.

        The offset snaps to the best match within a few pixels. The piece is cut in along a seam just outside
        the mask, and levelled. Pixels whose source lies beyond the result stay as they are.
        """
        mask, offset = self._checked_mask(mask), checked_offset(offset, self.shape)
        editor, quilt, run = self._editing(self.avoided, seed)
        with run:
            return editor.clone(quilt, run, mask, offset)

    def avoid(self, mask: Any, seed: int | None = None) -> Quilt:
        """A new quilt that shows nowhere what this one shows under `mask`. Later redos keep to that.

        A fill's surroundings stay as they are, and are only not copied.
        """
        which, rows, columns = self.origins_at(*np.nonzero(self._checked_mask(mask)))
        masks: list[Array | None] = [None] * len(self._sizes)
        # A resampled pixel stands for several of the photograph's.
        warped = any(crop.warp for piece in self.pieces for crop in piece.atlas.crops)
        reach = math.ceil(1 / self.stats.scale) * warped
        for number in np.flatnonzero(np.bincount(which)):
            shown = np.zeros(self._sizes[number], bool)
            shown[rows[which == number], columns[which == number]] = True
            masks[number] = dilate(shown, (reach, reach))
        return self.avoid_in_sample(masks, seed)

    def avoid_in_sample(self, masks: Any, seed: int | None = None) -> Quilt:
        """As `avoid`, by a mask of the sample itself, or by a list of them such as `avoided`."""
        masks = list(masks) if is_list_of_arrays(masks) else [masks]
        if len(masks) > len(self._sizes):
            raise QuiltError(
                f"Give a mask, or None, for each array that is copied from ({len(self._sizes)})."
            )
        avoided = list(self.avoided)
        for number, mask in enumerate(masks):
            if mask is not None:
                mask, earlier = _mask_of(mask, self._sizes[number], "sample"), avoided[number]
                avoided[number] = mask.copy() if earlier is None else mask | earlier
        return self._requilted(None, avoided, seed)

    def render(self, other: Any, *, box: Sequence[int] | None = None, **how: Any) -> Array:
        """The same quilt of another array of the sample's size, such as another map of a material.

        `box` is (top, left, bottom, right), for a part of the result. `renderer` describes the rest.
        """
        return self.renderer(other, **how)(box)

    def renderer(
        self,
        other: Any,
        *,
        normal_map: str | None = None,
        relight: bool = False,
        retouch: bool = True,
        alpha: bool | None = None,
        blend: int | None = None,
        smooth: int | None = None,
        level: bool = False,
    ) -> Renderer:
        """Prepare `other` once, to render a large result box by box.

        Where pixels come from several arrays, `other` is a list: the samples, after a fill's image, or
        before a masked transfer's target (without which the rest of the result is zeros).
        `normal_map` is "opengl" or "directx", to turn vectors with their pixels. `relight` applies `light`,
        `even_light` and `shade`, which suit a colour map only. Without `retouch`, no values are mixed, by
        `blend`, `smooth`, `scale` or `straighten`: palette indices need that. `blend` and `smooth` take
        the place of the job's options. `level` takes only the steps out of the seams, as `light` does.
        """
        if x_in_alpha := normal_map is not None and has_x_in_alpha(as_pictures(other, "map")[0]):
            alpha = False
        arrays = self._checked(other, alpha)
        backdrop = None if self._backdrop in (None, len(arrays)) else arrays[self._backdrop or 0]
        given = settings_for("synthesize", {"blend": blend, "smooth": smooth})
        finish = Finish(
            blend=(self._settings if blend is None else given).blend * bool(retouch),
            smooth=(self._settings if smooth is None else given).smooth * bool(retouch),
            exact=not retouch,
            relight=relight,
            as_in_job=relight and retouch and normal_map is None and self._are_own(arrays, alpha),
            level=(relight or level) and retouch,
            shading=self.shading if relight else None,
            normal_map=normal_map,
            x_in_alpha=x_in_alpha,
            alpha=alpha,
            fades_with_backdrop=backdrop is not None and self._keeps_outline,
        )
        return Renderer(self.shape, self.pieces, arrays, backdrop, finish, self._workers)

    def corrected(self, other: Any, *, alpha: bool | None = None) -> Array:
        """The first sample, or another map of it, as it was quilted from: straightened and scaled.

        What lies beyond the photograph is zeros.
        """
        crop = self.pieces[0].atlas.crops[0]
        picture = as_pictures(other, "map")[0]
        check_size(picture, "map", self._sizes[crop.which], "picture that it stands for")
        if crop.warp is None:
            return picture
        result = crop.warp.apply(picture, alpha)
        result[~crop.warp.covered()] = 0
        return result

    def origins_in(self, box: Box) -> Array:
        """`which` and `source` within a box, as (3, rows, columns)."""
        origins = np.empty((3, *box.size), np.int32)
        if self._backdrop is not None:
            origins[0] = self._backdrop
            origins[1], origins[2] = np.ogrid[box.slices]
        for piece in self.pieces:
            for band, here in piece.bands(box):
                painted, part = piece.painted(here), origins[(..., *band.within(box).slices)]
                np.copyto(part, piece.located(here), where=True if painted is None else painted)
        return origins

    def origins_at(self, rows: Array, columns: Array) -> Array:
        """`which` and `source` of some pixels, as (3, count)."""
        box = Box(rows.min(), columns.min(), rows.max() + 1, columns.max() + 1)
        return self.origins_in(box)[:, rows - box.top, columns - box.left]

    def revised(
        self,
        pieces: Sequence[Piece],
        editor: Editor,
        shading: Array | None = None,
        image: Array | None = None,
    ) -> Quilt:
        """For an `Editor`: a copy with another map, and that map's `image` if it is known."""
        quilt = copy.copy(self)
        quilt.pieces, quilt.editor, quilt.shading = pieces, editor, shading
        for name in ("image", "seams", "_origins"):
            vars(quilt).pop(name, None)
        if image is not None:
            quilt.image = image
        return quilt

    def _checked_mask(self, mask: Any) -> Array:
        mask = _mask_of(mask, self.shape, "result")
        if not mask.any():
            raise QuiltError("The mask is empty. Mark a part of the result.")
        return mask

    def _requilted(self, mask: Array | None, avoided: list[Array | None], seed: int | None) -> Quilt:
        editor, quilt, run = self._editing(avoided, seed)
        with run:
            return editor.requilt(quilt, run, mask)

    def _editing(self, avoided: list[Array | None], seed: int | None) -> tuple[Editor, Quilt, Run]:
        if self.editor is None:
            raise QuiltError(
                "This quilt cannot be touched up. Make it again, with a sample mask or a new seed."
            )
        quilt = copy.copy(self)
        quilt.avoided, quilt._edits = avoided, self._edits + 1
        if (seed := settings_for("synthesize", {"seed": seed}).seed) is None:
            seed = int(np.random.SeedSequence([self.seed, quilt._edits]).generate_state(1)[0])
        settings = replace(
            self._settings, seed=seed, method="cut", variety=self._settings.variety or LEAST_VARIETY
        )
        return self.editor, quilt, Run(settings, alpha=self._alpha)

    def _are_own(self, arrays: Sequence[Array], alpha: bool | None) -> bool:
        if self._backdrop is not None or has_alpha(arrays[0], alpha) != has_alpha(arrays[0], self._alpha):
            return False
        return all(
            a is b or (a.dtype == b.dtype and np.array_equal(a, b)) for a, b in zip(arrays, self._arrays)
        )

    def _checked(self, other: Any, alpha: bool | None) -> list[Array]:
        arrays = as_pictures(other, "map")
        needed = self._backdrop or len(self._sizes)
        if not needed <= len(arrays) <= len(self._sizes):
            raise QuiltError(
                f"This quilt draws on {needed} array{'s' * (needed > 1)}, and got {len(arrays)}. "
                "Pass a list with one map for each."
            )
        for array, size in zip(arrays, self._sizes):
            check_size(array, "map", size, "picture that it stands for")
        return in_common_format(arrays, alpha)

    @cached_property
    def _origins(self) -> Array:
        return self.origins_in(Box.of(self.shape))


def checked_offset(value: Any, size: Pair) -> Pair:
    try:
        down, across = map(operator.index, value)
    except (TypeError, ValueError):
        raise QuiltError(
            f"The offset cannot be {value!r}. Use two whole numbers: rows and columns."
        ) from None
    if not (down or across) or abs(down) >= size[0] or abs(across) >= size[1]:
        raise QuiltError(f"The offset cannot be {value!r}. It must lead to another place in the result.")
    return down, across


def _mask_of(value: Any, size: Pair, name: str) -> Array:
    return as_mask(value, "mask", np.broadcast_to(False, size), name)
