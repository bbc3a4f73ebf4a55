"""Guess what a hole hides, from other places in the sample that have the same surroundings.

Windows twice as wide as the hole are matched on its rim, and the best matches vote on each cell. One that
sees both sides at once finds the next window of a facade, where small ones would find only more wall.
"""

from __future__ import annotations

import numpy as np

from quiltcore.arrays import Array
from quiltcore.boxes import Box
from quiltcore.engine.canvas import Canvas
from quiltcore.engine.layout import middles_of
from quiltcore.engine.quilter import batches_of
from quiltcore.engine.run import Run
from quiltcore.filters import dilate, median, pad
from quiltcore.jobs.fill.distance import distance_penalty
from quiltcore.jobs.fill.levels import RARITY, PlanLevel, continued, spread_inward
from quiltcore.search.effort import Effort
from quiltcore.search.search import Group, Matches, Search, Term

# Lengths are shares of the hole's thickness.
SPACING = 0.35  # between windows
BAND = 0.2  # this much further from the hole, a cell counts about a third
FOCUS = 0.5  # so does a cell this far from the window's middle
DEEP = (0.1, 0.4)  # over these depths in the hole, rare colours cease to be believed
RARE_ENOUGH = 0.25
SMOOTH_GUESS = 0.004  # the weight of a cell of the hole: it tells only where a window sees no rim
# In variances of a window's rim: the cost of a match that lacks all of that rim, or all that it votes on.
UNSEEN, UNUSABLE = 0.5, 2
REMOTENESS = 0.25  # a power: a facade's next window lies further off than a good patch does
KEENNESS = 6  # a power: how fast a match loses its say as it falls behind the window's best
PERFECT = 0.02  # in variances of the rim: a closer match has no more say
REPEAT = (0.25, 0.4)  # the same: a closer match is surely a repeat, and a further one is none
COST_FLOOR = 1e-4
OUTLIER = 2.5  # times the usual miss at the rim
STRAYS = 0.02  # of the rim: what the mask merely grazes
EFFORT = Effort(variance=1, area=160 * 160, cells=300, shortlist=16, finalists=16, contenders=8)


def guess_hole(run: Run, level: PlanLevel, wraps: tuple[bool, bool], thickness: float) -> Array:
    """The features of every cell of the canvas, the hole's among them."""
    guess = spread_inward(level.around, level.known > 0.3)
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
        nearness = np.exp(_distances(self._hole, int(thickness), wraps) / -(BAND * thickness))
        self._weights = np.where(self._known, nearness, np.float32(SMOOTH_GUESS) * self._hole)

        self._spacing, self._radius = max(4, round(SPACING * thickness)), 2 * max(3, round(thickness / 2))
        self._window = (2 * self._radius, 2 * self._radius)
        offsets = np.indices(self._window, np.float32) - self._radius
        self._focus = (1 + np.square(offsets / (FOCUS * thickness)).sum(0)) ** -1.5
        self._tent = (1 - np.abs(offsets) / (1.5 * self._spacing)).clip(0).prod(0)  # where a window votes

        rim = (self._radius, self._radius)
        self._tones = continued(spread_inward(level.tones, level.seen > 0), rim, rim)
        self._usable = pad(level.usable > 0.8, rim, rim)
        unseen = np.float32(UNSEEN) * ~pad(level.seen > 0.6, rim, rim)
        unusable = np.float32(UNUSABLE) * ~self._usable
        valid = pad(level.usable > 0.8, (0, self._window[0]), (0, self._window[1]))
        groups = [Group(self._tones), Group(self._tones[:0], unseen), Group(self._tones[:0], unusable)]
        self._search = Search(groups, valid, [Box.of(valid.shape)], self._window, shrink=4, effort=EFFORT)

    def outcome(self, run: Run) -> Array:
        middles = middles_of(self._hole, self._spacing)
        batches = batches_of(len(middles), self._tent.size + self._search.work // 2)
        total, misfits, *sums = np.sum(run.map(self._votes, [(middles[part],) for part in batches]), 0)
        votes = np.where(total > 0, sums / (total + 1e-12), self._guess).astype(np.float32)
        rim = self._known & dilate(self._hole, (2, 2), self._grid.wraps) & (total > 0)
        return self._without_objects(self._levelled(votes, rim), misfits / (total + 1e-12))

    def _votes(self, middles: Array, rng: np.random.Generator) -> Array:
        """What these windows cast on each cell: their say, its sum of misfits, and of each plane."""
        matches, variances = self._matches(middles, rng)
        best, misfits = matches.costs[:, :1], matches.costs / variances
        says = (best / matches.costs) ** KEENNESS / (misfits[:, :1] + PERFECT)
        rows, columns = np.nonzero(self._tent)
        cells = self._grid.read(middles - self._radius, self._window)[:, rows, columns]
        indices = (
            (matches.rows[..., None] + rows) * self._usable.shape[1] + matches.columns[..., None] + columns
        )
        says = says[..., None] * self._usable.take(indices, mode="clip")
        says *= (self._tent[rows, columns] * (cells >= 0))[:, None]
        votes = (
            says,
            says * misfits[..., None],
            *(says * plane.take(indices, mode="clip") for plane in self._tones),
        )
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
            return (found.costs.clip(0) + COST_FLOOR) * distance_penalty(
                shifts, self._thickness
            ) ** REMOTENESS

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
        misses /= np.maximum(sizes / (OUTLIER * median(sizes[rim]) + 1e-6), 1)
        return votes + spread_inward(misses, rim)

    def _without_objects(self, votes: Array, misfits: Array) -> Array:
        """Deep in the hole, a rare thing merely came along with a match, unless that is a true repeat."""
        depths = _distances(self._known, int(DEEP[1] * self._thickness) + 1, self._grid.wraps)
        rare = (dilate(votes[RARITY].clip(0), (2, 2)) / RARE_ENOUGH).clip(0, 1)
        doubt = rare * np.interp(depths / self._thickness, DEEP, (0, 1)) * np.interp(misfits, REPEAT, (0, 1))
        return votes + doubt.astype(np.float32) * (self._guess - votes)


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
