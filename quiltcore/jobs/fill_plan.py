"""Plan a hole on a very small copy, before any patch is laid (Wexler, Shechtman and Irani 2007).

Every window over the hole finds its best match outside it, by PatchMatch (Barnes et al. 2009). The matches
vote on each cell, and that is repeated, from coarse to fine.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from quiltcore.arrays import Array
from quiltcore.engine.canvas import OPEN, Canvas
from quiltcore.engine.plan import Plan, remoteness
from quiltcore.engine.surroundings import features_at
from quiltcore.filters import block_means, box_sum, enlarge, median, slide, spread
from quiltcore.jobs.fill_lines import carried_lines
from quiltcore.sample.prepared import Sample

CELLS, FEWEST_CELLS = 30, 3.5  # across the hole, on the finest level and on the coarsest
MOST_CELLS = 6000  # in the hole
WINDOW = 7
ROUNDS = (2, 2, 3, 4)  # of voting on each level, finest first
TRIES = (1, 1, 2, 3)  # of searching in each round
FEWEST_WINDOWS = 30  # to choose from
FADING = 0.12  # of the thickness: this much further into the hole, a cell counts half
EDGE_GAIN = 1.5
# The share of the variance at scales above half the thickness: in a texture at most, in a scene at least.
SCENIC = (0.25, 0.6)
# A rim with so little of the variance is a background, even among things that repeat.
PLAIN_RIM = (0.2, 0.4)
STRAYS = 0.02  # of the rim: what the mask merely grazes
STRIKING = 12  # how much more a window of the rarest colours costs, in a scene
RARE = 0.08  # a colour that covers less of the picture than this
ALIKE = 0.15  # the squared distance at which colours cease to count as one
COST_FLOOR = 1e-4
SIDEWAYS = 3  # a tone spreads this much more readily across than down
OUTLIER = 6  # times the usual miss at the rim
_SIDES = np.array([(0, 1), (0, -1), (1, 0), (-1, 0)])


class _Level(NamedTuple):
    """Features are (planes, rows, columns), and masks are the share of each cell."""

    cell: int
    tones: Array  # the atlas's
    seen: Array
    usable: Array
    origins: Array
    around: Array  # the canvas's
    known: Array
    opened: Array

    def shrunk(self, factor: int) -> _Level:
        block = (factor, factor)
        return _Level(
            self.cell * factor,
            *_shrunk(self.tones, self.seen, factor),
            block_means(self.usable, block),
            block_means(self.origins, block),
            *_shrunk(self.around, self.known, factor),
            block_means(self.opened, block),
        )

    def with_lines(self) -> _Level:
        """The same, with the lines that run through the hole taken as known."""
        known = self.known > 0.6
        drawn, lined = carried_lines(self.around, known, (self.opened > 0) & ~known)
        around = np.where(lined, drawn, self.around)
        return self._replace(around=around, known=np.maximum(self.known, lined), opened=self.opened * ~lined)


def plan_hole(
    sample: Sample, canvas: Canvas, origins: Array, thickness: float, rng: np.random.Generator
) -> Plan | None:
    """The plan, if the hole needs one. `origins` are as in `Plan`."""
    hole = canvas.source == OPEN
    cell = max(2, round(thickness / CELLS), math.ceil(math.sqrt(hole.sum() / MOST_CELLS)))
    visible = sample.atlas.stack([source.visible for source in sample.sources])
    around = features_at(canvas.source[None], sample.features)[0]
    whole = _Level(1, sample.features, visible, sample.usable, origins, around, canvas.source >= 0, hole)
    finest = whole.shrunk(cell)
    if not (trust := _need_for_plan(finest, thickness)):
        return None
    levels = [finest := finest.with_lines()]
    while len(levels) < len(ROUNDS) and thickness / (2 * levels[-1].cell) >= FEWEST_CELLS:
        levels.append(levels[-1].shrunk(2))

    bounds = _range_at_rim(finest)
    estimate = block_means(_spread_inward(finest.around, finest.known > 0.3), (levels[-1].cell // cell,) * 2)
    matches = None
    for level, rounds, tries in list(zip(levels, ROUNDS, TRIES))[::-1]:
        if level is not levels[-1]:
            estimate = enlarge(estimate, (2, 2), level.known.shape)
        voting = _Voting(level, canvas.wraps, thickness, STRIKING * trust**2, rng)
        estimate, matches = voting.settle(estimate, matches, bounds, rounds, tries)
    tones = _spread_inward(finest.tones, finest.seen > 0)
    features, tones = (
        enlarge(np.concatenate([cells, trust * _edges(cells)]), (cell, cell), size)
        for cells, size in ((estimate, canvas.size), (tones, sample.atlas.size))
    )
    return Plan(features, tones, origins, thickness, trust)


def _need_for_plan(level: _Level, thickness: float) -> float:
    """From 0 for a texture, which is alike throughout and whose seams tell all, to 1 for a scene."""

    def variance(tones: Array, weights: Array) -> float:
        shares = weights / max(weights.sum(), 1e-6)
        return float((np.square(tones - (tones * shares).sum((1, 2), keepdims=True)) * shares).sum())

    whole = variance(level.tones, level.seen) + 1e-9
    broad = variance(*_shrunk(level.tones, level.seen, max(2, round(thickness / (2 * level.cell)))))
    rim = variance(level.around, level.known * spread(level.opened > 0.5, (1, 1)))
    return float(max(np.interp(broad / whole, SCENIC, (0, 1)), np.interp(rim / whole, PLAIN_RIM, (1, 0))))


def _range_at_rim(level: _Level) -> Array:
    """Each plane's least and greatest value. Beyond them lie only objects, of which nobody wants a second."""
    rim = np.sort(level.around[:, spread(level.opened > 0.5, (1, 1)) & (level.known > 0.3)])
    if not rim.size:
        return np.array([[-np.inf], [np.inf]], np.float32)
    strays = int(STRAYS * rim.shape[1])
    return rim[:, [strays, -1 - strays]].T


def _rarity(level: _Level) -> Array:
    """For each of the atlas's cells, from 0 for a background's colour to 1 for one found nowhere else."""
    seen = level.tones[:3, level.seen > 0.5]
    some = seen[:, :: max(1, seen.shape[1] // 100)]
    tones = level.tones[:, ::2, ::2]  # a window takes the mean of many cells anyway
    distances = np.zeros((some.shape[1], *tones.shape[1:]), np.float32)
    for plane, values in zip(tones, some):
        distances += np.square(plane - values[:, None, None])
    rarity = (1 - np.exp(distances / -ALIKE).sum(0) / (RARE * max(some.shape[1], 1))).clip(0)
    return rarity.repeat(2, 0).repeat(2, 1)[: len(level.seen), : level.seen.shape[1]]


def _edges(planes: Array) -> Array:
    """A plan has edges only where the scene calls for them. Matching these keeps stray objects out."""
    padded = np.pad(planes, ((0, 0), (1, 1), (1, 1)), "edge")
    down, across = padded[:, 2:, 1:-1] - padded[:, :-2, 1:-1], padded[:, 1:-1, 2:] - padded[:, 1:-1, :-2]
    return EDGE_GAIN * np.sqrt((np.square(down) + np.square(across)).sum(0, keepdims=True))


class _Voting:
    """The windows over the hole on one level. A match is the (row, column) of a window in the sample."""

    def __init__(
        self,
        level: _Level,
        wraps: tuple[bool, bool],
        thickness: float,
        price: float,
        rng: np.random.Generator,
    ) -> None:
        self._level, self._thickness, self._rng = level, thickness, rng
        size, radius = level.known.shape, WINDOW // 2
        self._hole = level.opened > 0
        self._valid = slide(level.usable > 0.8, (WINDOW, WINDOW), np.logical_and)
        self._prices = price / WINDOW**2 * box_sum(_rarity(level), (radius, radius))[radius:, radius:]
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
            inherited = 2 * coarser[tuple((self._centres // 2).T)] + WINDOW // 2 + self._centres % 2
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
        return votes + _spread_inward(misses, rim)

    def _anywhere(self) -> Array:
        return self._choices[self._rng.integers(len(self._choices), size=len(self._centres))]

    def _allows(self, matches: Array) -> Array:
        (rows, columns), (height, width) = matches.T, self._valid.shape
        inside = (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)
        return inside & self._valid.take(rows * width + columns, mode="clip")


def _shrunk(planes: Array, weights: Array, factor: int) -> tuple[Array, Array]:
    shares = block_means(weights, (factor, factor))
    return block_means(planes * weights, (factor, factor)) / np.maximum(shares, 1e-6), shares


def _depth(hole: Array, wraps: tuple[bool, bool]) -> Array:
    depth = np.zeros(hole.shape, np.float32)
    while hole.any() and not hole.all():
        depth += hole
        hole = ~spread(~hole, (1, 1), wraps)
    return depth


def _spread_inward(values: Array, known: Array) -> Array:
    """Fill in what is not `known`, smoothly."""
    if known.all() or not known.any():
        return values
    coarse, shares = _shrunk(values, known, 2)
    guess = _spread_inward(coarse, shares > 0).repeat(2, -1).repeat(2, -2)
    values = np.where(known, values, guess[:, : known.shape[0], : known.shape[1]])
    for _ in range(6):
        down, across = np.diff(values, axis=1), SIDEWAYS * np.diff(values, axis=2)
        flow = np.zeros_like(values)
        flow[:, :-1] += down
        flow[:, 1:] -= down
        flow[..., :-1] += across
        flow[..., 1:] -= across
        values += flow * (~known * np.float32(0.4 / (SIDEWAYS + 1)))
    return values
