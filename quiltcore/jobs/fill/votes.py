"""Guess what a hole hides, from other places in the sample that have the same surroundings.

Windows twice as wide as the hole are matched on its rim, and the best matches vote on each cell (Wexler
et al. 2007). One that sees both sides at once finds the next window of a facade, where small ones would find
only more wall.
"""

from __future__ import annotations

import numpy as np

from quiltcore.engine.canvas import Canvas
from quiltcore.engine.layout import middles_of
from quiltcore.engine.quilter import batches_of
from quiltcore.engine.run import Run
from quiltcore.imaging.arrays import Array
from quiltcore.imaging.boxes import Box
from quiltcore.imaging.filters import dilate, median, pad
from quiltcore.jobs.fill.distance import distance_penalty
from quiltcore.jobs.fill.levels import PlanLevel, continued, diffuse_inward
from quiltcore.jobs.fill.tuning import TUNING
from quiltcore.search.effort import Effort
from quiltcore.search.search import Group, Matches, Search, Term

SMOOTH_GUESS = 0.004  # the weight of a cell of the hole: it tells only where a window sees no rim
# In variances of a window's rim: the cost of a match that lacks all of that rim, or all that it votes on.
UNSEEN, UNUSABLE = 0.5, 2
COST_FLOOR = 1e-4
STRAYS = 0.02  # of the rim: what the mask merely grazes
EFFORT = Effort(variance=1, area=160 * 160, cells=300, shortlist=16, finalists=16, contenders=8)


def guess_hole(run: Run, level: PlanLevel, wraps: tuple[bool, bool], thickness: float) -> Array:
    """The features of every cell of the canvas, the hole's among them."""
    guess = diffuse_inward(level.around, level.known > 0.3)
    if level.opened.any() and (level.usable > 0.8).any():
        guess = _Voting(level, guess, wraps, thickness / level.cell).outcome(run)
        guess = guess.clip(*_range_at_rim(level)[..., None, None])
    own = level.known / np.maximum(level.known + level.opened, 1e-6)
    return own * level.around + (1 - own) * guess


class _Voting:
    """A match is the sample's cell in a window's middle. The rest of it may hang over the sample's edge."""

    def __init__(self, level: PlanLevel, guess: Array, wraps: tuple[bool, bool], thickness: float) -> None:
        """`thickness` is in cells."""
        self._level, self._thickness = level, thickness
        self._hole, self._known = level.opened > 0, level.known > 0.6
        self._guess = np.where(self._known, level.around, guess)
        self._grid = Canvas(np.arange(self._hole.size, dtype=np.int32).reshape(self._hole.shape), wraps)
        nearness = np.exp(_distances(self._hole, int(thickness), wraps) / -(TUNING.vote_band * thickness))
        self._weights = np.where(self._known, nearness, np.float32(SMOOTH_GUESS) * self._hole)

        self._spacing, self._radius = (
            max(4, round(TUNING.vote_spacing * thickness)),
            2 * max(3, round(thickness / 2)),
        )
        self._window = (2 * self._radius, 2 * self._radius)
        offsets = np.indices(self._window, np.float32) - self._radius
        self._focus = (1 + np.square(offsets / (TUNING.vote_focus * thickness)).sum(0)) ** -1.5
        self._tent = (1 - np.abs(offsets) / (1.5 * self._spacing)).clip(0).prod(0)  # where a window votes

        rim = (self._radius, self._radius)
        self._tones = continued(diffuse_inward(level.tones, level.seen > 0), rim, rim)
        self._usable = pad(level.usable > 0.8, rim, rim)
        unseen = np.float32(UNSEEN) * ~pad(level.seen > 0.6, rim, rim)
        unusable = np.float32(UNUSABLE) * ~self._usable
        valid = pad(level.usable > 0.8, (0, self._window[0]), (0, self._window[1]))
        groups = [Group(self._tones), Group(self._tones[:0], unseen), Group(self._tones[:0], unusable)]
        self._search = Search(groups, valid, [Box.of(valid.shape)], self._window, shrink=4, effort=EFFORT)

    def outcome(self, run: Run) -> Array:
        middles = middles_of(self._hole, self._spacing)
        batches = batches_of(len(middles), self._tent.size + self._search.work // 2)
        total, *sums = np.sum(run.map(self._votes, [(middles[part],) for part in batches]), 0)
        votes = np.where(total > 0, sums / (total + 1e-12), self._guess).astype(np.float32)
        rim = self._known & dilate(self._hole, (2, 2), self._grid.wraps) & (total > 0)
        return self._levelled(votes, rim)

    def _votes(self, middles: Array, rng: np.random.Generator) -> Array:
        """What these windows cast on each cell: their weight, and its product with each plane."""
        matches, variances = self._matches(middles, rng)
        best = matches.costs[:, :1]
        weights = (best / matches.costs) ** TUNING.vote_exponent / (best / variances + TUNING.perfect_match)
        rows, columns = np.nonzero(self._tent)
        cells = self._grid.read(middles - self._radius, self._window)[:, rows, columns]
        indices = (
            (matches.rows[..., None] + rows) * self._usable.shape[1] + matches.columns[..., None] + columns
        )
        weights = weights[..., None] * self._usable.take(indices, mode="clip")
        weights *= (self._tent[rows, columns] * (cells >= 0))[:, None]
        votes = (weights, *(weights * plane.take(indices, mode="clip") for plane in self._tones))
        sums = [np.bincount(cells.clip(0).ravel(), each.sum(1).ravel(), self._hole.size) for each in votes]
        return np.reshape(sums, (-1, *self._hole.shape))

    def _matches(self, middles: Array, rng: np.random.Generator) -> tuple[Matches, Array]:
        """Each window's best matches, and the variance of its rim."""
        values, weights, hole = (
            self._grid.windows(layer, middles - self._radius, self._window)
            for layer in (self._guess, self._weights, self._hole)
        )
        weights, wanted = _as_shares(weights * self._focus), _as_shares(hole * self._tent)
        centred = values - np.einsum("nphw,nhw->np", values, weights)[..., None, None]
        variances = np.einsum("nphw,nphw,nhw->n", centred, centred, weights)[:, None] + np.float32(COST_FLOOR)
        charges = (Term(values[:, :0], each * variances[..., None]) for each in (weights, wanted))
        origins = self._level.origins / self._level.cell - 0.5

        def score(found: Matches, slack: int = 0) -> Array:
            cells = np.ravel_multi_index(found[:2], origins.shape[1:], "clip")
            shifts = origins.reshape(2, -1)[:, cells] - middles.T[..., None]
            penalty = distance_penalty(shifts, self._thickness) ** TUNING.vote_distance
            return (found.costs.clip(0) + COST_FLOOR) * penalty

        near = None if np.isnan(origins[0, 0, 0]) else middles - origins[:, 0, 0].astype(int)
        found = self._search.find([Term(values, weights), *charges], rng, None, score, near)
        found = found._replace(costs=score(found).clip(max=1e6))
        return found.at(found.costs.argsort(1, kind="stable")[:, : EFFORT.contenders]), variances

    def _levelled(self, votes: Array, rim: Array) -> Array:
        """Add what the votes miss at the rim, so that a slope of light carries on through the hole."""
        if not rim.any():
            return votes
        misses = (self._level.around - votes) * rim
        sizes = np.sqrt(np.square(misses).sum(0))
        misses /= np.maximum(sizes / (TUNING.outlier * median(sizes[rim]) + 1e-6), 1)
        return votes + diffuse_inward(misses, rim)


def _as_shares(weights: Array) -> Array:
    return weights / (weights.sum((1, 2), keepdims=True) + np.float32(1e-12))


def _distances(area: Array, most: int, wraps: tuple[bool, bool]) -> Array:
    """How far each cell is from the area."""
    distances = np.zeros(area.shape, np.float32)
    for _ in range(most):
        distances += ~area
        area = dilate(area, (1, 1), wraps)
    return distances


def _range_at_rim(level: PlanLevel) -> Array:
    """Each plane's least and greatest value. Beyond them lie only objects, of which nobody wants a second."""
    rim = np.sort(level.around[:, dilate(level.opened > 0.5, (1, 1)) & (level.known > 0.3)])
    if not rim.size:
        return np.array([[-np.inf], [np.inf]], np.float32)
    strays = int(STRAYS * rim.shape[1])
    return rim[:, [strays, -1 - strays]].T
