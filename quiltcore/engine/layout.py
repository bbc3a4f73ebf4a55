"""Where patches go, and in which order. A wave is a set of patches that can be chosen at once."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from quiltcore.engine.canvas import OPEN, Canvas
from quiltcore.imaging.arrays import Array
from quiltcore.imaging.filters import block_sums, box_sum, dilate
from quiltcore.schema.options import Pair
from quiltcore.schema.shape import Shape

NARROW = 0.3  # of the patch
MANY = 400  # patches
BLIND_WAVE = 64  # patches. They cannot see each other, so more would wear out the same spots
SCRAP = 0.15  # of the fullest square
FRONT = 0.8  # a wave takes what is surrounded at least this well, compared with the best


@dataclass(frozen=True)
class Layout:
    """Each wave is an array of top-left corners, (count, 2)."""

    shape: Shape
    waves: list[Array]


class Axis(NamedTuple):
    """The patches along one axis: where each starts, and how many to one side it may touch."""

    starts: Array
    overlap: int
    reach: int


def rows_in_order(canvas: Canvas, shape: Shape, margin: Pair = (0, 0), hasty: bool = True) -> Layout:
    """Cover what is open from the top left, so that most patches meet two neighbours only.

    A `hasty` layout may have fewer waves, at the risk of a diagonal grain if its patches are large.
    """
    down, across = (
        _ring(length, patch, overlap)
        if wraps
        else _line(-spare, length + 2 * spare - overlap, patch, overlap)
        for length, wraps, patch, overlap, spare in zip(canvas.size, canvas.wraps, *shape, margin)
    )
    places = _grid(down, across)
    rows, columns = np.arange(len(down.starts))[:, None], np.arange(len(across.starts))
    # Each row trails the one above far enough to stay clear of it. Many patches with narrow overlaps may
    # share a corner: the patch between them cuts through it later, and a third of the waves is saved.
    narrow = all(axis.overlap <= NARROW * patch for axis, patch in zip((down, across), shape.patch))
    many = rows.size * columns.size >= MANY
    numbers: Array = columns + (1 if hasty and narrow and many else across.reach + 1) * rows
    wanted = np.ones(numbers.shape, bool)
    if canvas.fixed is not None:
        wanted = _open_shares(canvas, down, across) > 0
    order = np.argsort(numbers[wanted], kind="stable")
    waves = np.split(places[wanted][order], np.flatnonzero(np.diff(numbers[wanted][order])) + 1)
    return Layout(Shape(shape.patch, (down.overlap, across.overlap)), waves)


def interleaved(canvas: Canvas, shape: Shape) -> Layout:
    """Cover what is open as a chessboard is coloured, in a few large waves. The canvas does not wrap.

    Much quicker than rows, but the last patches must fit on all four sides. That suits a draft, and
    scattered spots that are closed in anyway.
    """
    down, across = (
        _line(0, length - overlap, patch, overlap) for length, patch, overlap in zip(canvas.size, *shape)
    )
    places, wanted = _grid(down, across), _open_shares(canvas, down, across) > 0
    waves = []
    for row, column in sorted(np.ndindex(down.reach + 1, across.reach + 1), key=lambda cell: sum(cell) % 2):
        colour = np.s_[row :: down.reach + 1, column :: across.reach + 1]
        apart = places[colour][wanted[colour]]
        count = math.ceil(len(apart) / BLIND_WAVE)
        waves += [apart[number::count] for number in range(count)]
    return Layout(shape, waves)


def inward(canvas: Canvas, shape: Shape, rng: np.random.Generator, is_part: bool = False) -> Layout:
    """Cover what is open, the best-surrounded patches first, so that lines run through.

    If the canvas `is_part` of a finished one, the picture goes on beyond it.
    """
    axes = []
    for axis, (length, wraps, patch, overlap) in enumerate(zip(canvas.size, canvas.wraps, *shape)):
        if wraps:
            axes.append(_ring(length, patch, overlap))
        else:
            first, last = np.flatnonzero((canvas.source == OPEN).any(1 - axis))[[0, -1]].tolist()
            axes.append(_across(first, last + 1, length, patch, overlap))
    down, across = axes
    places, shares = _grid(down, across), _open_shares(canvas, down, across)
    # The cells just outside the grid count as settled, unless the picture ends there.
    margin = [(0, 0) if wraps else (1, 1) for wraps in canvas.wraps]
    settled = np.pad(1 - shares, margin, constant_values=1.0) * (is_part or _inside(canvas, axes, shape))
    pending = np.pad(shares > 0, margin)
    corner = np.array([before for before, _ in margin])
    fronts = best_surrounded(pending, settled, (1, 1), (down.reach, across.reach), canvas.wraps, rng)
    waves = [places[tuple((front - corner).T)] for front in fronts]
    return Layout(Shape(shape.patch, (down.overlap, across.overlap)), waves)


def middles_of(area: Array, spacing: int) -> Array:
    """The middle of what each square of a grid holds of the area, as (count, 2). Scraps get none."""
    counts = block_sums(area, (spacing, spacing))
    held = counts > SCRAP * counts.max()
    sums = block_sums(np.indices(area.shape, np.float32) * area, (spacing, spacing))
    return np.rint(sums[:, held] / counts[held]).T.astype(int)


def best_surrounded(
    pending: Array,
    settled: Array,
    radius: Pair,
    spacing: Pair,
    wraps: tuple[bool, bool],
    rng: np.random.Generator,
) -> Iterator[Array]:
    """Yield the pending cells in batches, those with the most settled within `radius` first.

    The cells of a batch lie more than `spacing` apart.
    """
    pending, settled = pending.copy(), settled.astype(np.float32)
    tie_break = 1 + rng.permutation(pending.size).reshape(pending.shape)
    while pending.any():
        support = np.rint(16 * box_sum(settled, radius, wraps)).astype(np.int64) * pending
        rank = (support * pending.size + tie_break) * pending
        if support.any():
            chosen = (rank == dilate(rank, spacing, wraps)) & (support >= FRONT * support.max())
        else:
            chosen = rank == rank.max()
        yield np.argwhere(chosen)
        pending &= ~chosen
        settled[chosen] = 1


def _line(start: int, length: int, patch: int, overlap: int) -> Axis:
    step = patch - overlap
    return Axis(start + step * np.arange(max(1, math.ceil(length / step))), overlap, (patch - 1) // step)


def _across(first: int, stop: int, length: int, patch: int, overlap: int) -> Axis:
    """Spread patches evenly over an open stretch and an overlap to either side, within the canvas."""
    low, high = max(first - overlap, 0), min(stop + overlap, length) - patch
    if high <= low:
        return Axis(np.array([max(min((low + high) // 2, length - patch), 0)]), overlap, 0)
    gaps = math.ceil((high - low) / (patch - overlap))
    return Axis(
        low + np.arange(gaps + 1) * (high - low) // gaps, overlap, (patch - 1) // ((high - low) // gaps)
    )


def _ring(length: int, patch: int, overlap: int) -> Axis:
    """Spread patches evenly around an axis that wraps. The first lies across the joint, and hides it."""
    count = math.ceil(length / (patch - overlap))
    step = length // count
    return Axis(np.arange(count) * length // count - patch // 2, patch - step, (patch - 1) // step)


def _grid(down: Axis, across: Axis) -> Array:
    return np.stack(np.meshgrid(down.starts, across.starts, indexing="ij"), -1)


def _open_shares(canvas: Canvas, down: Axis, across: Axis) -> Array:
    """How much is open of the cell at each patch's middle. The cells divide the canvas among them."""
    shares = canvas.source == OPEN
    for axis, wraps in zip((down, across), canvas.wraps):
        borders = axis.starts + axis.overlap // 2
        if wraps:
            shares, borders = np.roll(shares, -borders[0], 0), borders - borders[0]
        borders = np.concatenate([[0], borders[1:].clip(0, len(shares)), [len(shares)]])
        step = max(1, np.diff(axis.starts).max(initial=0) or len(shares))
        shares = np.stack([shares[low:high].sum(0) for low, high in pairwise(borders)]).T / step
    return shares.clip(0, 1)


def _inside(canvas: Canvas, axes: list[Axis], shape: Shape) -> Array:
    """For the grid and the cells around it, whether the canvas reaches there."""
    rows, columns = (
        [True] * len(axis.starts)
        if wraps
        else [axis.starts[0] > 0, *[True] * len(axis.starts), axis.starts[-1] + patch < length]
        for axis, length, wraps, patch in zip(axes, canvas.size, canvas.wraps, shape.patch)
    )
    return np.outer(rows, columns)
