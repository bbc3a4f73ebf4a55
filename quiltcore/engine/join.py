"""Join contenders to what is laid: measure each overlap, and cut through it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from quiltcore.arrays import Array
from quiltcore.engine.layout import Shape
from quiltcore.engine.scene import Scene
from quiltcore.engine.seams import Cuts
from quiltcore.engine.search import Matches
from quiltcore.filters import halve

MISSING = 3.0  # the error of a pixel that hangs over the sample's edge: a seam would be forced there
HALVED_OVERLAP = 12  # an overlap this wide is cut at half size, which is as good and much quicker

_HALF_TURN = np.s_[..., ::-1, ::-1]


@dataclass(frozen=True)
class Joints:
    """Every contender's joint with the canvas. Contenders are counted through the whole batch."""

    errors: Array  # the mean squared difference in the overlap; NaN where nothing is settled
    cuts: list[Cuts]  # along the top and left; then, if the scene is closed, along the bottom and right
    scale: int
    patch: tuple[int, int]

    @property
    def costs(self) -> Array:
        return self.cuts[0].costs + self.cuts[1].costs if len(self.cuts) > 1 else self.cuts[0].costs

    def inside(self, picks: Array) -> Array:
        """For the picked contenders, what lies on their side of the cut, as (count, rows, columns)."""
        first, *others = (self._inside(*cut.paths(picks)) for cut in self.cuts)
        return first & others[0][_HALF_TURN] if others else first

    def _inside(self, left: Array, top: Array) -> Array:
        rows, columns = (np.arange(side, dtype=np.int16) for side in self.patch)
        if self.scale > 1:
            left, top = (
                (2 * path + (path > 0)).take(places // 2, 1, mode="clip")
                for path, places in ((left, rows), (top, columns))
            )
        return (columns >= left[:, :, None]) & (rows[:, None] >= top[:, None, :])


class Joiner:
    def __init__(self, look: Array, usable: Array | None, shape: Shape) -> None:
        """`usable` is needed only if patches may hang over it."""
        self._patch = height, width = shape.patch
        self._overlap = rows, columns = max(shape.overlap[0], 1), max(shape.overlap[1], 1)
        self._scale = 2 if min(shape.overlap) >= HALVED_OVERLAP else 1
        self._tall = sliding_window_view(look, (height, columns), (1, 2)).transpose(1, 2, 0, 3, 4)
        self._wide = sliding_window_view(look, (rows, width), (1, 2)).transpose(1, 2, 0, 3, 4)
        self._usable = None if usable is None else sliding_window_view(usable, shape.patch)

    def join(self, scene: Scene, contenders: Matches, cut: bool) -> Joints:
        (height, width), (rows, columns) = self._patch, self._overlap
        cuts, total, count = [], np.zeros(contenders.rows.shape), np.zeros(contenders.rows.shape)
        for top, left in ((0, 0), (height - rows, width - columns))[: 1 + scene.closed]:
            strips = (
                (self._tall[contenders.rows, contenders.columns + left], np.s_[..., left : left + columns]),
                (self._wide[contenders.rows + top, contenders.columns], np.s_[..., top : top + rows, :]),
            )
            arms = []
            for is_wide, (new, part) in enumerate(strips):
                settled = scene.settled[part][:, None]
                missing = None if self._usable is None else ~self._usable[part][contenders[:2]]
                counted = (settled if missing is None else settled & ~missing).astype(np.float32)
                error = _squared_difference(new, scene.look[part]) * counted
                # The tall strip has counted the corner already.
                once = (np.s_[..., :left] if left else np.s_[..., columns:]) if is_wide else ...
                total += error[once].sum((2, 3))
                count += counted[once].sum((2, 3))
                if cut:
                    if missing is not None:
                        edge = missing & settled & ~missing.all(-1 - is_wide, keepdims=True)
                        np.copyto(error, MISSING, where=edge)
                    layers = [error, settled, scene.still_open[part][:, None]]
                    layers = [layer[_HALF_TURN] if cuts else layer for layer in layers]
                    arms.append(self._arm(*layers, bool(is_wide)))
            if cut:
                cuts.append(Cuts(*arms))
        errors = np.divide(total, count, out=np.full_like(total, np.nan), where=count > 0)
        return Joints(errors.ravel(), cuts, self._scale, self._patch)

    def present(self, chosen: Matches, wanted: Array) -> Array:
        """Those of the `wanted` pixels that the sample has, for one chosen patch in each place."""
        return wanted if self._usable is None else wanted & self._usable[chosen[:2]]

    def _arm(self, error: Array, settled: Array, still_open: Array, is_wide: bool) -> Array:
        """A strip's errors as an arm for `Cuts`."""
        if self._scale > 1:
            error, still_open = halve(error), halve(still_open, np.logical_or)
        if is_wide:
            error, settled, still_open = (layer.swapaxes(-1, -2) for layer in (error, settled, still_open))
        if self._scale == 1:
            error = _both_sides(error)
        # With no neighbour on its side, the outer edge is no seam.
        error[~settled[:, 0, self._overlap[is_wide] :, 0].any(1), :, :, 0] = 0
        if still_open.any():
            barred = np.logical_or.accumulate(still_open, -1)
            barred[..., 0] = False
            np.copyto(error, np.inf, where=barred)
        return error.reshape(-1, *error.shape[2:])


def _squared_difference(new: Array, old: Array) -> Array:
    """Summed over the planes, as (count, contenders, rows, columns). Uses up `new`."""
    new -= np.ascontiguousarray(old[:, : new.shape[2]])[:, None]
    return np.einsum("nkphw,nkphw->nkhw", new, new)


def _both_sides(error: Array) -> Array:
    """A seam runs between two pixels, and shows the errors of both."""
    result = np.empty_like(error)
    np.add(error[..., 1:], error[..., :-1], out=result[..., 1:])
    np.multiply(error[..., 0], 2, out=result[..., 0])
    return result
