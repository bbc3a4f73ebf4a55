"""Keep a place that is quilted again from getting what it has had before."""

from __future__ import annotations

import sys

import numpy as np

from quiltcore.choice.neighbours import FAR_AWAY, Neighbours, distance_from
from quiltcore.choice.rule import Candidates, Pricing, Rule
from quiltcore.imaging.arrays import Array
from quiltcore.imaging.filters import median
from quiltcore.sample.prepared import Sample
from quiltcore.schema.options import Pair
from quiltcore.schema.shape import Shape

# The share of the price, by the distance from an earlier shift, in patches.
DISTANCES, SHARES = (0.08, 0.1, 0.4), (1, 0.1, 0)
NOVELTY = 1.5  # the usual price of what a place has had before


class History:
    """What a canvas has shown. Places that lie a whole `period` apart count as one."""

    def __init__(self, period: Pair, kept: int = sys.maxsize) -> None:
        """It forgets all but the last `kept` notes."""
        self._period, self._kept = period, kept
        self._points = self._origins = np.zeros((0, 2), int)
        self._lengths: list[int] = []

    def note(self, points: Array, origins: Array) -> None:
        """Points on the canvas, and the atlas's pixel that each shows. Both are (count, 2)."""
        self._lengths = [*self._lengths, len(points)][-self._kept :]
        recent = np.s_[-sum(self._lengths) :]
        self._points = np.vstack([self._points, points])[recent]
        self._origins = np.vstack([self._origins, origins])[recent]

    def positions(self, place: Array, patch: Pair) -> Array:
        """Those in the atlas that would bring any of it back under a patch, as (count, 2)."""
        offsets = (self._points - place) % self._period
        # As complex numbers, pairs are sorted many times sooner.
        found = np.unique((self._origins - offsets)[(offsets < patch).all(1)] @ (1, 1j))
        return np.stack([found.real, found.imag], 1)

    def translated(self, points: Array, origins: Array) -> History:
        """For another canvas and atlas, whose pixels stand for these. Both are (2, rows, columns)."""
        spacings = np.abs(np.diff(points, append=0)).max(0)
        cell = max(1, int(median(spacings.ravel())))
        numbers, places = _lookup(self._points // cell, points // cell)
        repeats, pixels = _lookup(self._origins[numbers] // cell, origins // cell)
        history = History(points.shape[1:])
        history.note(places[repeats], pixels)
        return history


def _lookup(pairs: Array, grid: Array) -> tuple[Array, Array]:
    """Wherever a grid, (2, rows, columns), holds one of the `pairs`: that one's number, and the place."""
    keys, wanted = ((each[0].astype(np.int64) << 32).ravel() + each[1].ravel() for each in (grid, pairs.T))
    order = keys.argsort(kind="stable")
    firsts, stops = (keys[order].searchsorted(wanted, side) for side in ("left", "right"))
    numbers = np.repeat(np.arange(len(pairs)), stops - firsts)
    found = order[firsts[numbers] + np.arange(len(numbers)) - numbers.searchsorted(numbers)]
    return numbers, np.stack(np.divmod(found, grid.shape[2]), 1)


class AlreadyTried(Rule):
    def __init__(self, sample: Sample, shape: Shape, variety: float, history: History, price: float) -> None:
        """At a `price` of 1, a perfect match costs what an unrelated patch does."""
        self._patch, self._history, self._price = shape.patch, history, price
        self._periods = sample.atlas.crops[0].periods

    def among(self, neighbours: Neighbours) -> Pricing:
        found = [self._history.positions(place, self._patch) for place in neighbours.places]
        earlier = np.full((len(found), max(map(len, found)), 2), FAR_AWAY, np.float32)
        for own, positions in zip(earlier, found):
            own[: len(positions)] = self._folded(positions.T).T
        distances = distance_from(earlier, np.array(self._patch, np.float32))

        def price(candidates: Candidates) -> Array:
            shares = np.interp(distances(self._folded(candidates.positions)), DISTANCES, SHARES).astype(
                np.float32
            )
            return shares * (self._price * candidates.weight)

        return price

    def _folded(self, positions: Array) -> Array:
        """A drawn tile lies in its atlas many times over, and all its copies count as one."""
        return (positions.T % np.array(self._periods, np.float32)).T if self._periods else positions
