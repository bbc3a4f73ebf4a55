"""Join contenders to what is laid: measure each overlap, and cut through it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from quiltcore.cut.overlaps import Overlaps
from quiltcore.cut.seams import Cuts
from quiltcore.imaging.arrays import Array
from quiltcore.imaging.boxes import Box
from quiltcore.imaging.filters import box_sum, halve
from quiltcore.imaging.kernels import Windows
from quiltcore.imaging.sharing import Share
from quiltcore.schema.shape import Shape
from quiltcore.search.search import Matches

MISSING = 3.0  # the error of a pixel that hangs over the sample's edge: a seam would be forced there
HALVED_OVERLAP = 12  # an overlap this wide is cut at half size, which is much quicker and hardly shows
BROAD_OVERLAP, BROAD_WEIGHT = 32, 5  # from which a cut also heeds broad differences, and how much

_HALF_TURN = np.s_[..., ::-1, ::-1]


@dataclass(frozen=True)
class Joints:
    """Every contender's joint with the canvas. Contenders are counted through the whole batch."""

    errors: Array  # the mean squared difference in the overlap; NaN where nothing is settled
    cuts: list[Cuts]  # along the top and left; then, if the overlap is closed, along the bottom and right
    halved: bool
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
        if self.halved:  # the seam runs through the middle of each 2 x 2 block on the path
            left, top = (
                (2 * path + (path > 0)).take(places // 2, 1, mode="clip")
                for path, places in ((left, rows), (top, columns))
            )
        return (columns >= left[:, :, None]) & (rows[:, None] >= top[:, None, :])


class _Strip(NamedTuple):
    """One side of a patch's overlap."""

    box: Box  # in the patch
    is_wide: bool  # the top or the bottom
    is_far: bool  # the bottom or the right
    features: Windows  # the sample's planes under a strip at every position


class Joiner:
    def __init__(
        self, features: Array, usable: Array | None, shape: Shape, share: Share = map, finely: bool = False
    ) -> None:
        """`usable` is needed only if patches may hang over it."""
        self._share = share
        self._patch = height, width = shape.patch
        self._overlap = rows, columns = max(shape.overlap[0], 1), max(shape.overlap[1], 1)
        self._halved = min(shape.overlap) >= HALVED_OVERLAP and not finely
        self._broad = min(shape.overlap) >= BROAD_OVERLAP and not finely
        self._usable = None if usable is None else sliding_window_view(usable, shape.patch)
        tall, wide = Box(0, 0, height, columns), Box(0, 0, rows, width)
        boxes = (tall, wide, tall.moved(0, width - columns), wide.moved(height - rows, 0))
        self._strips = [
            _Strip(box, number % 2 == 1, number >= 2, Windows(features, box.size))
            for number, box in enumerate(boxes)
        ]

    def join(self, overlaps: Overlaps, contenders: Matches, cut: bool) -> Joints:
        """A closed cut is two Ls, the second turned half around."""
        strips = self._strips[: 4 if overlaps.closed else 2]
        totals, counts, arms = zip(*self._share(partial(self._measure, overlaps, contenders, cut), strips))
        total, count = (sum(each, np.zeros(contenders.rows.shape)) for each in (totals, counts))
        errors = np.divide(total, count, out=np.full_like(total, np.nan), where=count > 0)
        cuts = [Cuts(left, top) for left, top in zip(arms[::2], arms[1::2]) if cut]
        return Joints(errors.ravel(), cuts, self._halved, self._patch)

    def present(self, chosen: Matches, wanted: Array) -> Array:
        """Those of the `wanted` pixels that the sample has, for one chosen patch in each place."""
        return wanted if self._usable is None else wanted & self._usable[chosen[:2]]

    def _measure(
        self, overlaps: Overlaps, contenders: Matches, cut: bool, strip: _Strip
    ) -> tuple[Array, Array, Array | None]:
        """Each contender's total error in a strip, the number of pixels in that total, and the arm to cut."""
        part = (..., *strip.box.slices)
        new = strip.features.at(contenders.rows + strip.box.top, contenders.columns + strip.box.left)
        settled, still_open = overlaps.settled[part][:, None], overlaps.still_open[part][:, None]
        missing = None if self._usable is None else ~self._usable[part][contenders[:2]]
        counted = (settled if missing is None else settled & ~missing).astype(np.float32)
        new -= np.ascontiguousarray(overlaps.features[part][:, : new.shape[2]])[:, None]
        error = np.einsum("nkphw,nkphw->nkhw", new, new) * counted
        total, count = (self._past_corner(layer, strip).sum((2, 3)) for layer in (error, counted))
        if not cut:
            return total, count, None
        if missing is not None:
            # A line that is missing altogether lies beyond the end of the cut, not across it.
            beyond = missing.all(-2 if strip.is_wide else -1, keepdims=True)
            np.copyto(error, MISSING, where=missing & settled & ~beyond)
        turn = _HALF_TURN if strip.is_far else ...
        error, tones, settled, still_open = (
            layer[turn] for layer in (error, new[:, :, 0], settled, still_open)
        )
        if self._halved:
            error = halve(error)
        if self._broad:
            error += BROAD_WEIGHT * _broad_error(tones * counted[turn])
        return total, count, self._arm(strip, error, settled, still_open)

    def _past_corner(self, layer: Array, strip: _Strip) -> Array:
        """Leave out of a wide strip what the tall one of its L has counted."""
        if not strip.is_wide:
            return layer
        return layer[..., : -self._overlap[1]] if strip.is_far else layer[..., self._overlap[1] :]

    def _arm(self, strip: _Strip, error: Array, settled: Array, still_open: Array) -> Array:
        """A strip's errors as an arm for `Cuts`."""
        if self._halved:
            still_open = halve(still_open, np.logical_or)
        if strip.is_wide:
            error, settled, still_open = (layer.swapaxes(-1, -2) for layer in (error, settled, still_open))
        if not self._halved:
            error = _both_sides(error)
        # With no neighbour on its side, the outer edge is no seam.
        error[~settled[:, 0, self._overlap[strip.is_wide] :, 0].any(1), :, :, 0] = 0
        # Open pixels must be painted, so the cut may not leave one on its outer side.
        if still_open.any():
            barred = np.logical_or.accumulate(still_open, -1)
            barred[..., 0] = False
            np.copyto(error, np.inf, where=barred)
        return error.reshape(-1, *error.shape[2:])


def _broad_error(differences: Array) -> Array:
    """Of the mean over 6 x 6 px, at half size. In a grainy stone, only that tells a joint from the grain."""
    sums = box_sum(halve(differences), (1, 1))
    return np.square(sums / 18)


def _both_sides(error: Array) -> Array:
    """A seam runs between two pixels, and shows the errors of both."""
    result = np.empty_like(error)
    np.add(error[..., 1:], error[..., :-1], out=result[..., 1:])
    np.multiply(error[..., 0], 2, out=result[..., 0])
    return result
