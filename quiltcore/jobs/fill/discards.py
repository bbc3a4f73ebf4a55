"""Keep a Redo from laying again what it discards.

Only the same pixels in the same place are barred. A rail or a trellis may have one good source, which the
next try needs too. An origin is one complex number, so that a distance is one subtraction.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from quiltcore.imaging.arrays import Array
from quiltcore.imaging.boxes import Box
from quiltcore.quilt import Quilt
from quiltcore.schema.options import Pair

APART = 1 << 18  # rows, between the origins in one array and those in the next
PROBES = 7  # pixels of a patch that are compared, spread over the part of it that is redone
PENALTY = 1e6  # enough to outweigh a perfect match


class Try(NamedTuple):
    """What a result showed under a stroke. The rest of the box is NaN."""

    box: Box
    origins: Array

    @classmethod
    def under(cls, mask: Array, quilt: Quilt) -> Try:
        box = Box.around(mask)
        return cls(box, np.where(mask[box.slices], _as_numbers(*quilt.origins_in(box)), np.nan))

    def at(self, rows: Array, columns: Array) -> Array:
        framed = np.pad(self.origins, 1, constant_values=np.nan)
        rows, columns = rows - self.box.top + 1, columns - self.box.left + 1
        return framed[rows.clip(0, framed.shape[0] - 1), columns.clip(0, framed.shape[1] - 1)]


@dataclass(frozen=True)
class Discards:
    quilt: Quilt  # whose image is filled again
    tries: tuple[Try, ...]
    in_picture: Callable[[Array, Array], Array] | None = None  # from the rows and columns of another view

    def barring(self, places: Array, located: Array, slack: float) -> Exclusions:
        """`places` are the rows and columns of a canvas's pixels, and `located` is an atlas's pixels."""
        which, pixels = located[0], located[1:]
        if self.in_picture:
            places, pixels = self.in_picture(*places), self.in_picture(*pixels)
        size = np.array(self.quilt.shape)
        shown = np.array([each.at(*(places.T % size).T) for each in self.tries])
        offered = _as_numbers(which, *pixels)
        if (own := which == 0).any():  # these may be copies themselves
            offered[own] = _as_numbers(*self.quilt.origins_at(*(pixels[:, own] % size[:, None])))
        return Exclusions(shown[~np.isnan(shown).all((1, 2))], offered, slack)


class Exclusions(NamedTuple):
    shown: Array  # the origins that each try had on the canvas
    offered: Array  # the atlas's
    slack: float  # px. A nearer origin brings much the same pixels

    def of_pixels(self, points: Array, indices: Array) -> Array:
        """Whether each of the atlas's `indices`, (..., candidates), is barred at its point, (..., 2)."""
        distances = np.abs(self.offered.take(indices, mode="clip") - self._shown_at(points)[..., None])
        return (distances <= self.slack).any(0)

    def of_matches(self, places: Array, rows: Array, columns: Array, patch: Pair) -> Array:
        """The factor on the cost of atlas positions, (count, candidates)."""
        pixels, width = np.argwhere(np.ones(patch)), self.offered.shape[1]
        redone = np.isfinite(self._shown_at(places[:, None] + pixels)).any(0).cumsum(1)
        shares = np.arange(0.5, PROBES)[:, None, None] / PROBES
        probes = pixels[(redone > shares * redone[:, -1:]).argmax(2)]
        indices = rows * width + columns + (probes @ (width, 1))[..., None]
        return np.where(self.of_pixels(places + probes, indices).any(0), np.float32(PENALTY), np.float32(1))

    def _shown_at(self, points: Array) -> Array:
        rows, columns = np.moveaxis(points.clip(0, np.array(self.shown.shape[1:]) - 1), -1, 0)
        return self.shown[:, rows, columns]


def _as_numbers(which: Array, rows: Array, columns: Array) -> Array:
    return (which * APART + rows + 1j * columns).astype(np.complex64)
