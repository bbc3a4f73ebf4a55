"""Carry straight lines and edges through a hole: a horizon, a rail, a step.

Windows see only a part of a wide hole at a time, and would let a thin line end in it. So each edge that
meets the hole is followed to the far side, and drawn in if it comes out there looking the same. This is
structure propagation (Sun et al. 2005), for straight lines, which need no user to draw them.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from quiltcore.imaging.arrays import Array
from quiltcore.imaging.filters import box_sum, dilate, pad
from quiltcore.jobs.fill.tuning import TUNING

# Lengths are in cells.
MOST_EDGES = 120
# Tried around the direction that an edge seems to have, and then around the best of those.
TURNS, FINE_TURNS = np.radians(np.linspace(-10, 10, 11)), np.radians(np.linspace(-1.2, 1.2, 9))
ALONG = 1.5 * np.arange(10, dtype=np.float32)  # where a line is compared, on each side of the hole
ACROSS = np.arange(-3, 4, dtype=np.float32)
BESIDE = np.array([-9.0, 9.0])  # where an edge is over, and a slope of light is not
FIRST_STEP, LONGEST = 4, 256
STEEPNESS = 2  # times a line's sine: how much a slope of light counts against it
RUN_ON = 40  # past its far end, where the mask may hide a line again
NOISE = 1e-4


class _Rays(NamedTuple):
    """Ways through the hole. Each array ends with the axes (edges, turns)."""

    starts: Array
    headings: Array
    lengths: Array

    @classmethod
    def through(cls, hole: Array, starts: Array, angles: Array) -> _Rays:
        headings = np.array([np.sin(angles), np.cos(angles)], np.float32)
        starts = np.broadcast_to(starts[..., None], headings.shape)
        return cls(starts, headings, _crossings(starts, headings, hole))

    def points(self, along: Array, across: Array) -> Array:
        """As (row or column, ..., across, edges, turns). `along` has an axis of 1 for `across`."""
        (rows, columns), (down, right), across = self.starts, self.headings, across[:, None, None]
        return np.array([rows + along * down + across * right, columns + along * right - across * down])


class _Ends(NamedTuple):
    """What rays meet on both sides of the hole."""

    profiles: Array  # the cross-sections, (planes, end, across, edges, turns)
    shown: Array  # which cells of a cross-section show at either end
    contrast: Array  # the variance across
    clarity: Array
    leaves: Array  # whether the far end is out of the picture


def carried_lines(tones: Array, known: Array, hole: Array, judged: int | None = None) -> tuple[Array, Array]:
    """The values of the lines through the `hole`, and which cells they cover.

    `tones` has planes first. Lines are looked for in the first `judged` of them, and drawn in all.
    """
    starts, angles = _edges_at_rim(tones[:judged], known, hole)
    for turns, least in ((TURNS, TUNING.line_clarity / 2), (FINE_TURNS, TUNING.line_clarity)):
        rays = _Rays.through(hole, starts, angles[:, None] + turns)
        best, clarity = _best_turns(rays, _compare_ends(tones[:judged], known, rays))
        clear = clarity > least
        starts, angles = starts[:, clear], (angles + turns[best])[clear]
    rays = _Rays.through(hole, starts, angles[:, None])
    ends = _compare_ends(tones, known, rays)._replace(clarity=clarity[clear, None])
    values, weights = _draw(hole.shape, rays, ends, rays.lengths + _run_on(tones, known, rays, ends))
    return values, hole & (weights > 0)


def _best_turns(rays: _Rays, ends: _Ends) -> tuple[Array, Array]:
    """Each edge's turn, and its clarity. One end tells a direction poorly, and a horizon would go astray."""
    drift = np.abs(rays.headings).min(0) * rays.lengths * ends.leaves
    best = (ends.clarity * (TUNING.aslant + (1 - TUNING.aslant) / (1 + np.square(drift)))).argmax(1)
    return best, ends.clarity[np.arange(len(best)), best]


def _edges_at_rim(tones: Array, known: Array, hole: Array) -> tuple[Array, Array]:
    """The known cells beside the hole that lie on the strongest edges, and their angles, both ways."""
    whole = known[:-1, :-1] & known[1:, :-1] & known[:-1, 1:] & known[1:, 1:]
    falling, rising = tones[:, 1:, 1:] - tones[:, :-1, :-1], tones[:, :-1, 1:] - tones[:, 1:, :-1]
    # Squared, a slope and its opposite add up: this is the structure tensor, as one complex number.
    squares = np.square(falling + rising + 1j * (falling - rising)).sum(0) * whole
    tensors = pad(np.stack([squares.real, squares.imag]), (0, 1), (0, 1))
    rim = dilate(hole, (1, 1)) & known
    real, imaginary = box_sum(box_sum(tensors, (2, 2)), (1, 1))[:, rim]
    points, order = np.argwhere(rim), np.argsort(-np.hypot(real, imaginary), kind="stable")
    # Cells side by side would find the same line.
    firsts = np.unique(points[order] // 2 @ (rim.shape[1], 1), return_index=True)[1]
    strongest = order[np.sort(firsts)[:MOST_EDGES]]
    starts, angles = points[strongest].T, np.arctan2(imaginary, real)[strongest] / 2 + np.pi / 2
    starts, angles = np.tile(starts, 2), np.concatenate([angles, angles + np.pi])
    inward = _at(hole, starts + FIRST_STEP * np.stack([np.sin(angles), np.cos(angles)]))
    return starts[:, inward].astype(np.float32), angles[inward]


def _crossings(starts: Array, headings: Array, area: Array) -> Array:
    """How far each ray goes before it is out of the area."""
    steps = FIRST_STEP + np.arange(0, min(LONGEST, sum(area.shape)) + 2, 2, dtype=np.float32)
    inside = _at(area, starts[..., None] + headings[..., None].astype(np.float32) * steps)
    inside[..., -1] = False
    return steps[inside.argmin(-1)]


def _compare_ends(tones: Array, known: Array, rays: _Rays) -> _Ends:
    outward = ALONG[:, None, None, None]
    leaves = np.all(~_at(known, rays.points(rays.lengths + outward[::3], ACROSS[::3])), (0, 1))
    back = outward * np.ones_like(rays.lengths)
    if leaves.any():
        # With nothing to bear it out on the far side, a line must have come a long way to go a long way.
        room = _crossings(rays.starts, -rays.headings, known) - FIRST_STEP
        back *= np.maximum(leaves * np.minimum(TUNING.run_back * rays.lengths, room) / ALONG[-1], 1)
    along = np.stack([-back, rays.lengths - 1 + outward])
    values, seen = _between(tones, known, rays.points(along, ACROSS))  # (planes, end, along, across, ...)
    counts = seen.sum(1, np.float32)
    profiles = (values * seen).sum(2) / np.maximum(counts, 1)
    misses = (values - profiles[:, :, None]) * seen
    light = np.square(misses.sum(3)).sum(0) / np.maximum(seen.sum(2), 1)
    wavering = np.square(misses).sum((0, 1, 2, 3)) - TUNING.forgiven * leaves * light.sum((0, 1))
    wavering /= np.maximum((counts - 1).clip(0).sum((0, 1)), 1)
    profiles = np.where(counts > 0, profiles, profiles[:, ::-1])
    near, far = profiles.swapaxes(0, 1)

    # The mask may hide a part of a cross-section. What shows at both ends is compared.
    support = np.where(leaves, counts[0], counts.min(0)) / len(ALONG)
    shares = np.sqrt(support) / np.maximum(np.sqrt(support).sum(0), 1e-6)

    def variance(profile: Array, share_of_mean: float) -> Array:
        squared_mean = np.square((profile * shares).sum(1))
        return ((np.square(profile) * shares).sum(1) - share_of_mean * squared_mean).sum(0)

    contrast, doubt = (
        variance((near + far) / 2, 1),
        wavering + 2 * variance((far - near) / 2, TUNING.forgiven) + NOISE,
    )
    if leaves.any():
        # Scenes lie in layers, so a slope of light goes on sideways. It tells of no line that is steep.
        beside = _between(tones, known, rays.points(-back, BESIDE))
        doubt += leaves * STEEPNESS * np.abs(rays.headings[0]) * _shading(near, *beside)
    support = support.mean(0)
    worth = np.where(
        leaves, TUNING.one_ended * (support > 0.8), np.minimum(support / TUNING.line_support, 1) ** 2
    )
    return _Ends(profiles, counts.any(0), contrast, worth * contrast / doubt, leaves)


def _shading(profiles: Array, beside: Array, seen: Array) -> Array:
    """The contrast that cross-sections owe to a slope, which the tones `beside` them share."""
    runs = (BESIDE - ACROSS[[0, -1]])[:, None, None]
    slopes = ((beside - profiles[:, None, [0, -1]]) / runs * seen).sum((1, 2))
    return np.square(slopes / np.maximum(seen.sum((0, 1)), 1)).sum(0) * ACROSS.var()


def _run_on(tones: Array, known: Array, rays: _Rays, ends: _Ends) -> Array:
    """How far past its far end each line goes, before what shows of the picture gainsays it."""
    steps = np.arange(RUN_ON, dtype=np.float32)[:, None, None, None]
    values, seen = _between(tones, known, rays.points(rays.lengths + steps, ACROSS))
    misses = (np.square(values - ends.profiles[:, 1:]).sum(0) * (seen & ends.shown)).mean(1)
    return np.logical_and.accumulate(misses < ends.contrast).sum(0)


def _draw(size: tuple[int, ...], rays: _Rays, ends: _Ends, lengths: Array) -> tuple[Array, Array]:
    """Blend each line from one end's cross-section to the other's. Where lines meet, the clearest counts."""
    along = np.linspace(0, 1, 2 * int(lengths.max(initial=1)))[:, None, None, None] * lengths
    profiles, shown = ends.profiles.repeat(2, 2), ends.shown.repeat(2, 0)
    profiles, shown = (profiles[:, :, 1:] + profiles[:, :, :-1]) / 2, shown[1:] & shown[:-1]
    shares = np.minimum(along / rays.lengths, 1)
    values = profiles[:, :1] * (1 - shares) + profiles[:, 1:] * shares
    points = rays.points(along, np.linspace(ACROSS[0], ACROSS[-1], len(shown)))
    rows, columns = cells = np.rint(points).astype(int)
    inside = shown & (rows >= 0) & (rows < size[0]) & (columns >= 0) & (columns < size[1])
    weights = (np.square(ends.clarity) * (0.51 - np.abs(points - cells)).prod(0))[inside]
    cells = (rows * size[1] + columns)[inside]
    total, *sums = (
        np.bincount(cells, each, size[0] * size[1]).reshape(size)
        for each in (weights, *(values[:, inside] * weights))
    )
    return (sums / np.maximum(total, 1e-9)).astype(np.float32), total


def _at(mask: Array, points: Array) -> Array:
    """The mask at the nearest cells, and False beyond its edges."""
    rows, columns = (
        (each + 1.5).astype(np.int32).clip(0, side + 1) for each, side in zip(points, mask.shape)
    )
    return pad(mask, (1, 1), (1, 1))[rows, columns]


def _between(tones: Array, known: Array, points: Array) -> tuple[Array, Array]:
    """The tones interpolated at (row, column) points, and whether they are known there."""
    planes = pad(np.concatenate([tones * known, known[None]]), (1, 2), (1, 2))
    rows, columns = ((each + 1).clip(0, side + 1) for each, side in zip(points, known.shape))
    width, planes = planes.shape[2], planes.reshape(len(planes), -1)
    corners = rows.astype(int) * width + columns.astype(int)
    down, right = rows - np.floor(rows), columns - np.floor(columns)
    upper, lower = (
        planes.take(left, 1) * (1 - right) + planes.take(left + 1, 1) * right
        for left in (corners, corners + width)
    )
    found = upper + (lower - upper) * down
    return found[:-1] / np.maximum(found[-1], 1e-3), found[-1] > 0.7
