"""Settle one level of a plan (Wexler, Shechtman and Irani 2007).

Every window over the hole finds its best match outside it, by PatchMatch (Barnes et al. 2009). The matches
vote on each cell, and that is repeated.
"""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from quiltcore.arrays import Array
from quiltcore.engine.plan import remoteness
from quiltcore.filters import box_sum, median, slide, spread
from quiltcore.jobs.fill_levels import Level, continued, spread_inward

WINDOW = 7
FEWEST_WINDOWS = 30  # to choose from
FADING = 0.12  # of the thickness: this much further into the hole, a cell counts half
RARE = 0.08  # a colour that covers less of the picture than this
ALIKE = 0.15  # the squared distance at which colours cease to count as one
COST_FLOOR = 1e-4
OUTLIER = 6  # times the usual miss at the rim
_SIDES = np.array([(0, 1), (0, -1), (1, 0), (-1, 0)])


class Voting:
    """The windows over the hole on one level. A match is the cell of the sample in a window's middle."""

    def __init__(
        self,
        level: Level,
        wraps: tuple[bool, bool],
        thickness: float,
        price: float,
        rng: np.random.Generator,
    ) -> None:
        size, radius = level.known.shape, WINDOW // 2
        # Matches may hang over the sample's edge, as windows do. Else a narrow sky is matched to the sea.
        rim = (radius, radius)
        rarity, level = continued(_rarity(level), rim, rim), level.with_rim(rim, rim)
        self._level, self._thickness, self._rng = level, thickness, rng
        self._hole = level.opened > 0
        self._valid = slide(level.usable > 0.8, (WINDOW, WINDOW), np.logical_and)
        self._prices = price / WINDOW**2 * box_sum(rarity, rim)[radius:, radius:]
        self._choices = np.argwhere(self._valid)
        self._centres = np.argwhere(spread(self._hole, (radius - 1,) * 2, wraps))
        self._numbers = np.full(size, -1)
        self._numbers[tuple(self._centres.T)] = np.arange(len(self._centres))

        points = self._centres[:, None] + np.indices((WINDOW, WINDOW)).reshape(2, -1).T - radius
        self._inside = ((points % size == points) | wraps).all(-1)
        self._cells = (points % size) @ (size[1], 1)
        depth = _depth(level.opened > 0.5, wraps)
        trust = 0.5 ** (depth * level.cell / (FADING * thickness) + (depth > 0))
        weights = (trust * (level.known + level.opened > 0)).take(self._cells) * self._inside
        self._trust = weights.sum(1) + 1e-9
        # What the rim calls for is free, however rare. Only what a window invents has a price.
        self._invented = np.square((level.opened.take(self._cells) * weights).sum(1) / self._trust)
        self._roots = np.sqrt(weights / self._trust[:, None], dtype=np.float32).repeat(len(level.tones), 1)

    def settle(
        self, guess: Array, coarser: Array | None, bounds: Array, rounds: int, tries: int
    ) -> tuple[Array, Array | None]:
        """A better estimate than the `guess`, and each cell's match. `coarser` are those a level up."""
        level, planes = self._level, len(guess)
        own = level.known / np.maximum(level.known + level.opened, 1e-6)
        estimate = own * level.around + (1 - own) * guess
        if len(self._choices) < FEWEST_WINDOWS or not len(self._centres):
            return estimate, None
        rows = np.ascontiguousarray(np.moveaxis(level.tones, 0, -1)).reshape(len(level.seen), -1)
        bank = sliding_window_view(rows, (WINDOW, WINDOW * planes))[:, ::planes]
        matches = self._anywhere()
        if coarser is not None:
            inherited = 2 * coarser[tuple((self._centres // 2).T)] + self._centres % 2
            matches = np.where(self._allows(inherited)[:, None], inherited, matches)
        for number in range(rounds):
            from_scratch = coarser is None and not number
            costs = self._search(bank, estimate, matches, tries * (3 if from_scratch else 1))
            votes = self._levelled(self._votes(bank[tuple(matches.T)].reshape(-1, planes), costs))
            votes = votes.clip(*bounds[..., None, None])
            estimate = np.where(self._hole, own * level.around + (1 - own) * votes, estimate)
        grid = np.zeros((*own.shape, 2), int)
        grid[tuple(self._centres.T)] = matches
        return estimate, grid

    def _search(self, bank: Array, estimate: Array, matches: Array, tries: int) -> Array:
        """Improve the `matches` in place, and return their costs."""
        count, rng, radius = len(matches), self._rng, WINDOW // 2
        targets = np.ascontiguousarray(estimate.reshape(len(estimate), -1).T, np.float32)
        targets = targets.take(self._cells, 0).reshape(count, -1)
        origins = self._level.origins[:, radius:, radius:]
        places = ((self._centres + 0.5) * self._level.cell).T.astype(np.float32)
        costs = np.full(count, np.inf, np.float32)

        def offer(others: Array, worth_trying: Array) -> None:
            which = np.flatnonzero(worth_trying & self._allows(others))
            rows, columns = others[which].T
            errors = bank[rows, columns].reshape(len(which), targets.shape[1])
            errors -= targets.take(which, 0)
            errors *= self._roots.take(which, 0)
            found = np.einsum("np,np->n", errors, errors) + COST_FLOOR
            found *= remoteness(origins[:, rows, columns] - places[:, which], self._thickness)
            found *= 1 + self._prices[rows, columns] * self._invented[which]
            better = found < costs[which]
            which = which[better]
            costs[which], matches[which] = found[better], others[which]

        every = np.ones(count, bool)
        offer(matches, every)
        for _ in range(tries):
            offer(self._anywhere(), every)
            jumps = rng.normal(size=(count, 2)) * 2 ** rng.uniform(-1, 3, (count, 1)) * (0.5, 1)
            offer(matches + np.rint(jumps).astype(int), every)
            for step in _SIDES * rng.choice([1, 1, 2, 4], (4, 1)):
                beside = self._numbers[tuple(((self._centres + step) % self._numbers.shape).T)]
                others = matches[beside] - step
                offer(others, (beside >= 0) & (others != matches).any(1))
        return costs

    def _votes(self, found: Array, costs: Array) -> Array:
        """The mean of what the windows hold for each cell. Good matches near the rim have the most say."""
        say, cells = ((self._trust / costs)[:, None] * self._inside).ravel(), self._cells.ravel()
        total, *sums = (np.bincount(cells, each, self._hole.size) for each in (say, *(found.T * say)))
        return (sums / (total + 1e-12)).astype(np.float32).reshape(-1, *self._hole.shape)

    def _levelled(self, votes: Array) -> Array:
        """Add what the votes miss at the rim, so that a slope of light carries on through the hole."""
        rim = (self._numbers >= 0) & (self._level.known > 0.3)
        if not rim.any():
            return votes
        misses = (self._level.around - votes) * rim
        sizes = np.sqrt(np.square(misses).sum(0))
        misses /= np.maximum(sizes / (OUTLIER * median(sizes[rim]) + 1e-6), 1)
        return votes + spread_inward(misses, rim)

    def _anywhere(self) -> Array:
        return self._choices[self._rng.integers(len(self._choices), size=len(self._centres))]

    def _allows(self, matches: Array) -> Array:
        (rows, columns), (height, width) = matches.T, self._valid.shape
        inside = (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)
        return inside & self._valid.take(rows * width + columns, mode="clip")


def _rarity(level: Level) -> Array:
    """For each of the sample's cells, from 0 for a background's colour to 1 for one found nowhere else."""
    seen = level.tones[:3, level.seen > 0.5]
    some = seen[:, :: max(1, seen.shape[1] // 100)]
    tones = level.tones[:, ::2, ::2]  # a window takes the mean of many cells anyway
    distances = np.zeros((some.shape[1], *tones.shape[1:]), np.float32)
    for plane, values in zip(tones, some):
        distances += np.square(plane - values[:, None, None])
    rarity = (1 - np.exp(distances / -ALIKE).sum(0) / (RARE * max(some.shape[1], 1))).clip(0)
    return rarity.repeat(2, 0).repeat(2, 1)[: len(level.seen), : level.seen.shape[1]]


def _depth(hole: Array, wraps: tuple[bool, bool]) -> Array:
    depth = np.zeros(hole.shape, np.float32)
    while hole.any() and not hole.all():
        depth += hole
        hole = ~spread(~hole, (1, 1), wraps)
    return depth
