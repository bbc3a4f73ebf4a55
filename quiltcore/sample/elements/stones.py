"""Find elements that lie side by side: stones, bricks, fruit, or flat facets.

1. Map how much each pixel looks like a dark joint, a pale joint, or an edge between two colours.
2. Take the watershed of each map, and merge its basins across ever stronger borders.
3. Keep the map, the scale and the stage at which compact regions have the clearest outlines.
4. Redraw those outlines at the finest scale, and tell each stone from its joint by tone.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from quiltcore.imaging.arrays import Array
from quiltcore.imaging.filters import blur, dilate, enlarge, halve
from quiltcore.sample.elements.regions import Borders, basins, means_in, merged, outlines
from quiltcore.sample.elements.survey import Survey, smoothed

Cue = Callable[[Array], Array]  # from planes, the tone first, to how much each pixel is an outline


class Tuning(NamedTuple):
    """A pair is the span over which a rating rises from 0 to 1."""

    first_side: int = 190  # cells of the copy on which the cues compete
    least_side: int = 40
    pedestal: float = 0.6  # standard deviations, under the logarithm by which a dark stone's joints count
    darkness: float = 0.6  # what a joint's tone counts beside its curvature, which a wide one lacks
    stages: tuple[float, ...] = (0.3, 0.38, 0.45, 0.52, 0.58, 0.65, 0.72, 0.8)  # of the strongest outlines
    crumb: int = 40  # cells. A smaller region is always merged
    area: tuple[float, float] = (50, 150)  # cells. Any grain has small basins with clean outlines
    ample_area: int = 300  # cells
    multiples: tuple[float, float] = (6, 12)  # of a region's size, that the picture holds
    compactness: tuple[float, float] = (0.3, 0.6)  # a square has 1
    sure: tuple[float, float] = (0.05, 0.3)  # of a region's rating
    hopeless: float = 0.15  # a score from which no other scale leads to elements
    fair: float = 0.34  # a score at which the tone of the joints is right, and the scale is near
    flat: float = 0.15  # the most that the usual slope of facets is, against that at their edges
    lead: float = 0.12  # the least by which the best joints outscore those of the opposite tone
    widest_joint: float = 0.15  # of a stone, to each side of its outline


TUNING = Tuning()


class _Division(NamedTuple):
    score: float
    regions: Array
    ratings: Array
    strength: Array


def find_stones(planes: Array, seen: Array, least_score: float, is_height: bool) -> Survey | None:
    """`planes` have the tone first, with a spread of 1. Of a height map, the joints are the low lines."""
    levels = [(planes, seen)]
    while min(levels[-1][1].shape) >= 2 * TUNING.least_side:
        levels.append((halve(levels[-1][0]) / 4, halve(levels[-1][1], np.logical_and)))
    level = min(max(0, round(math.log2(math.sqrt(seen.size) / TUNING.first_side))), len(levels) - 1)

    @cache
    def divided(cue: Cue, level: int) -> _Division:
        return _divided(cue(levels[level][0]), levels[level][1])

    cues: list[Cue] = [_dark_joints]
    if not is_height:
        cues += [_pale_joints] * (divided(_dark_joints, level).score < TUNING.fair)
        edges = _edges(levels[level][0])
        cues += [_edges] * (_quantile(edges, 0.4) < TUNING.flat * _quantile(edges, 0.97))
    best, cue = max(((divided(cue, level), cue) for cue in cues), key=lambda each: each[0].score)
    for step in (1, -1):
        start = level
        while 0 <= level + step < len(levels) and (step > 0 or best.score > TUNING.hopeless):
            # Large regions gain nothing from a finer scale, which takes four times as long.
            if step < 0 and best.score > TUNING.fair and _usual_area(best) > TUNING.ample_area:
                break
            if (other := divided(cue, level + step)).score <= best.score:
                break
            best, level = other, level + step
        if level != start:
            break
    if best.score < least_score:
        return None
    # Clouds are as well divided by their pale lines as by their dark ones.
    opposite = _pale_joints if cue is _dark_joints else _dark_joints
    if cue is not _edges and divided(opposite, level).score > best.score - TUNING.lead:
        return None

    regions = _redrawn(best, cue(planes), 1 << level) if level else best.regions
    sureness = np.interp(best.ratings, TUNING.sure, (0, 1))
    if cue is _edges:
        return Survey(regions, 0.5 - outlines(regions), sureness, 0, best.score)
    joints, width = _joints(regions, planes[0] if cue is _dark_joints else -planes[0], seen)
    return Survey(regions, 0.5 - joints, sureness, width, best.score)


def _usual_area(division: _Division) -> float:
    areas = np.bincount(division.regions.ravel())
    return float(np.average(areas, weights=areas * division.ratings))


def _dark_joints(planes: Array) -> Array:
    tones = planes[0]
    fine = smoothed(np.log((tones - _quantile(tones, 0.005)).clip(0) + np.float32(TUNING.pedestal)), 2)
    broad = smoothed(fine, 4)
    darkness = (blur(broad, 8, np.ones_like(broad)) - fine).clip(0)
    return _valleys(fine) + 3 * _valleys(broad) + TUNING.darkness * darkness


def _pale_joints(planes: Array) -> Array:
    return _dark_joints(-planes[:1])


def _edges(planes: Array) -> Array:
    return np.sqrt(np.square(np.gradient(smoothed(planes), axis=(1, 2))).sum((0, 1)))


def _valleys(tones: Array) -> Array:
    """The larger eigenvalue of the Hessian, where it is positive."""
    around = np.pad(tones, 1, "edge")
    down = around[:-2, 1:-1] + around[2:, 1:-1] - 2 * tones
    across = around[1:-1, :-2] + around[1:-1, 2:] - 2 * tones
    twist = around[2:, 2:] + around[:-2, :-2] - around[2:, :-2] - around[:-2, 2:]
    return ((down + across + np.sqrt(np.square(down - across) + np.square(twist / 2))) / 2).clip(0)


def _divided(strength: Array, seen: Array) -> _Division:
    """The best of the stages through which the basins are merged."""
    regions = basins(smoothed(strength))
    borders = first = Borders.of(regions, np.sqrt(strength * seen))
    areas = np.bincount(regions.ravel(), seen.ravel())
    rims = np.bincount(np.append(regions[[0, -1]], regions[:, [0, -1]]), minlength=len(areas))
    strongest, numbers = math.sqrt(_quantile(strength * seen, 0.97)), np.arange(len(areas))
    best = 0.0, numbers, np.zeros(len(areas))
    for stage in TUNING.stages:
        further, borders = merged(borders, np.bincount(numbers, areas), stage * strongest, TUNING.crumb)
        numbers = further[numbers]
        ratings = _ratings(first, borders, numbers, np.bincount(numbers, areas), np.bincount(numbers, rims))
        if (score := float((ratings[numbers] * areas).sum() / max(areas.sum(), 1))) > best[0]:
            best = score, numbers, ratings
    return _Division(best[0], best[1][regions], best[2], strength)


def _ratings(first: Borders, borders: Borders, numbers: Array, areas: Array, rims: Array) -> Array:
    """By how much each region's outline is stronger than the `first` borders within it, if it is shapely."""
    count = len(areas)
    within = numbers[first.first] == numbers[first.second]
    owners, totals = numbers[first.first[within]], first.totals[within]
    squares = np.square(totals) / first.lengths[within]
    # A region with few borders within it is taken to be as rough as the others.
    usual = squares.sum() / (totals.sum() + 1e-9)
    inner = np.bincount(owners, squares, count) + 10 * usual**2
    inner = inner / (np.bincount(owners, totals, count) + 10 * usual + 1e-9)
    lengths = borders.around(borders.lengths, count)
    outer = borders.around(borders.totals, count) / np.maximum(lengths, 1)
    ratings = ((outer - inner) / (outer + 1e-3)).clip(0)
    ratings *= np.interp(16 * areas / np.square(lengths + rims), TUNING.compactness, (0, 1))
    ratings *= np.interp(areas, TUNING.area, (0, 1))
    return ratings * np.interp(areas.sum() / np.maximum(areas, 1), TUNING.multiples, (0, 1))


def _redrawn(coarse: _Division, strength: Array, factor: int) -> Array:
    """Each basin of the finer map goes to the region in which its middle lies."""
    size = strength.shape[0], strength.shape[1]
    fine = basins(smoothed(strength + enlarge(coarse.strength, (factor, factor), size).clip(0)))
    rows, columns = (
        (np.bincount(fine.ravel(), places.ravel()) / np.bincount(fine.ravel()) + 0.5) // factor
        for places in np.indices(size)
    )
    return coarse.regions.take(
        np.ravel_multi_index((rows.astype(int), columns.astype(int)), coarse.regions.shape, "clip")
    )[fine]


def _joints(regions: Array, tones: Array, seen: Array) -> tuple[Array, float]:
    """A joint spreads from the outline, as far as the tone is nearer to the outline's than to the stone's."""
    lines, tones = outlines(regions), smoothed(tones)
    reach = max(1, round(TUNING.widest_joint * 8 * seen.sum() / max(int(np.count_nonzero(lines & seen)), 1)))
    stones = means_in(regions, tones, seen & ~lines)[regions]
    low = tones < np.minimum((blur(tones, reach, lines, rounds=1) + stones) / 2, stones - 0.3)
    joints = lines
    for _ in range(reach - 1):
        joints = joints | (dilate(joints, (1, 1)) & low)
    joints = lines | (smoothed(joints.astype(np.float32), 3) > 0.5)
    half_width = np.count_nonzero(joints & seen) / max(int(np.count_nonzero(lines & seen)), 1)
    return joints, 2 * half_width


def _quantile(values: Array, share: float) -> float:
    some = np.sort(values.ravel()[::3])
    return float(some[int(share * len(some))])
