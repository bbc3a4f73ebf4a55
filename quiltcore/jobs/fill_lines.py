"""Carry straight lines and edges through a hole: a horizon, a rail, a step.

Windows see only a part of a wide hole at a time, and would let a thin line end in it. So each edge that
meets the hole is followed to the far side, and drawn in if it comes out there looking the same.
"""

from __future__ import annotations

import numpy as np

from quiltcore.arrays import Array
from quiltcore.filters import box_sum, pad, spread

# Lengths are in cells.
MOST_EDGES = 200
TURNS = np.radians(np.arange(-10, 10.1, 1.25))  # tried around the direction that an edge seems to have
STRETCH = 6  # of a line that is compared, on each side of the hole
ACROSS = np.arange(-1.5, 2)
BESIDE = np.array([-4.5, 4.5])  # where an edge is over, and a slope of light is not
LONGEST = 128
CLEAR = 3.0  # a line varies this many times as much across as along
ONE_ENDED = 0.5  # the worth of a line that leaves the picture, where nothing bears it out
PROVEN = 0.5  # of such a line's way through the hole: how far back it must run, if there is room
FORGIVEN = 0.75  # of the difference in tone between a line's ends
NOISE = 1e-4


def carried_lines(tones: Array, known: Array, hole: Array) -> tuple[Array, Array]:
    """The values of the lines through the `hole`, and which cells they cover. `tones` has planes first."""
    starts, angles = _edges_at_rim(tones, known, hole)
    angles = angles[:, None] + TURNS
    headings = np.stack([np.sin(angles), np.cos(angles)])
    starts = np.broadcast_to(starts[..., None], headings.shape)
    lengths = _crossings(starts, headings, hole)
    profiles, clarity = _compare_ends(tones, known, starts, headings, lengths)
    best = clarity.argmax(1)
    clear = np.flatnonzero(clarity.max(1) > CLEAR)
    lines = (starts, headings, lengths, profiles, clarity)
    values, weights = _draw(hole.shape, *(each[..., clear, best[clear]] for each in lines))
    return values, hole & (weights > 0)


def _edges_at_rim(tones: Array, known: Array, hole: Array) -> tuple[Array, Array]:
    """The known cells beside the hole that lie on the strongest edges, and their angles, both ways."""
    whole = known[:-1, :-1] & known[1:, :-1] & known[:-1, 1:] & known[1:, 1:]
    falling, rising = tones[:, 1:, 1:] - tones[:, :-1, :-1], tones[:, :-1, 1:] - tones[:, 1:, :-1]
    # Squared, a slope and its opposite add up: this is the structure tensor, as one complex number.
    squares = np.square(falling + rising + 1j * (falling - rising)).sum(0) * whole
    real, imaginary = box_sum(pad(np.stack([squares.real, squares.imag]), (0, 1), (0, 1)), (2, 2))
    rim = spread(hole, (1, 1)) & known
    strongest = np.argsort(-np.hypot(real, imaginary)[rim], kind="stable")[:MOST_EDGES]
    starts = np.argwhere(rim)[strongest].T
    angles = np.arctan2(imaginary, real)[rim][strongest] / 2 + np.pi / 2
    starts, angles = np.tile(starts, 2), np.concatenate([angles, angles + np.pi])
    inward = _at(hole, starts + 2 * np.stack([np.sin(angles), np.cos(angles)]))
    return starts[:, inward].astype(np.float32), angles[inward]


def _crossings(starts: Array, headings: Array, area: Array) -> Array:
    """How far each ray goes before it is out of the area."""
    steps = np.arange(2, min(LONGEST, sum(area.shape)) + 3, dtype=np.float32)
    inside = _at(area, starts[..., None] + headings[..., None].astype(np.float32) * steps)
    inside[..., -1] = False
    return steps[inside.argmin(-1)]


def _compare_ends(
    tones: Array, known: Array, starts: Array, headings: Array, lengths: Array
) -> tuple[Array, Array]:
    """Each ray's cross-section at both ends, as (planes, end, across, ...), and how clear a line it is."""
    outward = np.arange(STRETCH)[:, None, None, None]
    leaves = ~_at(known, _points(starts, headings, lengths + outward, ACROSS[:, None, None])).any((0, 1))
    # With nothing to bear it out on the far side, a line must have come a long way to be carried a long way.
    proof = np.minimum(PROVEN * lengths, _crossings(starts, -headings, known))
    spacing = np.where(leaves, np.maximum(proof / STRETCH, 1), 1)
    along = np.stack([-outward * spacing, lengths + outward])
    points = _points(starts, headings, along, ACROSS[:, None, None])
    values, seen = _between(tones, known, points)  # (planes, end, along, across, edges, turns)
    counts = seen.sum(1, np.float32)
    profiles = (values * seen).sum(2) / np.maximum(counts, 1)
    enough = (counts >= 2).all(1)
    profiles[:, 1] = np.where(leaves, profiles[:, 0], profiles[:, 1])

    wavering = (np.square(values - profiles[:, :, None]).sum(0) * seen).sum((0, 1, 2))
    wavering /= np.maximum(counts.sum((0, 1)), 1)
    change = (profiles[:, 1] - profiles[:, 0]) / 2
    change = np.square(change).mean(1).sum(0) - FORGIVEN * np.square(change.mean(1)).sum(0)
    contrast = profiles.mean(1).var(1).sum(0)
    worth = np.where(leaves, ONE_ENDED * (counts[0] >= STRETCH - 1).all(0), enough.all(0))
    doubt = wavering + 2 * change + NOISE
    if leaves.any():
        # Scenes lie in layers, so a slope of light goes on sideways. It tells of no line that is steep.
        beside = _points(starts, headings, along[0], BESIDE[:, None, None])
        doubt += leaves * np.abs(headings[0]) * _shading(profiles[:, 0], *_between(tones, known, beside))
    return profiles, worth * contrast / doubt


def _shading(profiles: Array, beside: Array, seen: Array) -> Array:
    """The contrast that cross-sections owe to a slope, which the tones `beside` them share."""
    runs = (BESIDE - ACROSS[[0, -1]])[:, None, None]
    slopes = ((beside - profiles[:, None, [0, -1]]) / runs * seen).sum((1, 2))
    return np.square(slopes / np.maximum(seen.sum((0, 1)), 1)).sum(0) * ACROSS.var()


def _draw(
    size: tuple[int, ...], starts: Array, headings: Array, lengths: Array, profiles: Array, clarity: Array
) -> tuple[Array, Array]:
    """Blend each line from one end's cross-section to the other's. Where lines meet, the clearest counts."""
    shares = np.linspace(0, 1, 2 * int(lengths.max(initial=1)))[:, None, None]
    across = np.linspace(ACROSS[0], ACROSS[-1], 2 * len(ACROSS) - 1)
    profiles = profiles.repeat(2, 2)
    profiles = (profiles[:, :, 1:] + profiles[:, :, :-1]) / 2
    values = profiles[:, :1] * (1 - shares) + profiles[:, 1:] * shares
    points = _points(starts, headings, shares * lengths, across[:, None])
    rows, columns = cells = np.rint(points).astype(int)
    inside = (rows >= 0) & (rows < size[0]) & (columns >= 0) & (columns < size[1])
    weights = (np.square(clarity) * (0.51 - np.abs(points - cells)).prod(0))[inside]
    cells = (rows * size[1] + columns)[inside]
    total, *sums = (
        np.bincount(cells, each, size[0] * size[1]).reshape(size)
        for each in (weights, *(values[:, inside] * weights))
    )
    return (sums / np.maximum(total, 1e-9)).astype(np.float32), total


def _points(starts: Array, headings: Array, along: Array, across: Array) -> Array:
    down, right = headings
    return np.array(
        [starts[0] + along * down + across * right, starts[1] + along * right - across * down], np.float32
    )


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
