"""Keep the quilt from using the same part of the sample over and over."""

from __future__ import annotations

import math

import numpy as np

from quiltcore.arrays import Array
from quiltcore.engine.canvas import Canvas
from quiltcore.engine.layout import Shape
from quiltcore.engine.search import Matches

NEAR_GAIN = 1.0  # at full variety, the very position of a nearby patch costs this much more
NEAR_RADIUS = 0.35  # of the patch
WEAR_POWER = 4.0
WEAR_LIMIT = 4.0  # any stronger, and rows of bricks are pushed out of line
SLIP = 6  # pixels: a copy that slips by less still looks like a copy
FORBIDDEN = 1e3  # not infinite, as a small sample may offer nothing else
CELLS_PER_STEP = 12
FAR_AWAY = -1e6

_AROUND = np.array([(down, across) for down in range(-2, 3) for across in range(-2, 3) if down or across])
_ADJACENT = np.abs(_AROUND).max(1) == 1


class Variety:
    """Three cures, each a rise in cost: for what nearby patches used, for worn parts, for continuing."""

    def __init__(self, amount: float, shape: Shape, usable: Array, may_continue: bool) -> None:
        self._amount, self._may_continue = amount, may_continue
        self._patch, self._step = np.array(shape.patch), np.array(shape.step)
        self._width = usable.shape[1]
        self._slip = np.minimum(SLIP, self._step // 4)

        # Wear is how often the pixels under a position were used, so one use is a tent around its corner.
        self._cell = np.maximum(self._step // CELLS_PER_STEP, 1)
        self._reach = (self._step - 1) // self._cell
        slopes = (
            1 - np.abs(np.arange(-reach, reach + 1)) * cell / step
            for reach, cell, step in zip(self._reach, self._cell, self._step)
        )
        self._tent = np.outer(*slopes).astype(np.float32)
        self._wear = np.zeros(usable.shape // self._cell + 2 * self._reach + 2, np.float32)
        self._fair_wear, self._share_of_a_patch = 0.0, math.prod(shape.step) / np.count_nonzero(usable)

    def neighbours(self, canvas: Canvas, places: Array) -> Array:
        """The positions that the patches around each place came from, as (count, neighbours, 2)."""
        middle = self._patch // 2
        found = canvas.probe(places[:, None] + _AROUND * self._step + middle)
        positions = np.stack(np.divmod(found, self._width), -1) - middle
        return np.where(found[..., None] >= 0, positions, FAR_AWAY).astype(np.float32)

    def score(self, matches: Matches, neighbours: Array, floor: Array) -> Array:
        """The matches' costs, raised. `floor` is a small cost for each patch, (count, 1)."""
        # On a flat sample the best cost is zero; without a floor, no share of it would admit another.
        scores = np.maximum(matches.costs, 0) + floor
        if not self._amount:
            return scores
        wear = self._wear[
            matches.rows // self._cell[0] + self._reach[0], matches.columns // self._cell[1] + self._reach[1]
        ]
        excess = ((wear + 1) / (self._fair_wear + 1)) ** (WEAR_POWER * self._amount)
        scores *= excess.clip(WEAR_LIMIT**-self._amount, WEAR_LIMIT**self._amount)

        laid = (neighbours[..., 0] > FAR_AWAY).any(0)
        if laid.any():
            nearness = 1 - _distances(matches, neighbours[:, laid], NEAR_RADIUS * self._patch)
            scores *= 1 + NEAR_GAIN * self._amount * np.maximum(nearness, 0)
        laid &= _ADJACENT
        if laid.any() and not self._may_continue:
            continuations = neighbours[:, laid] - (_AROUND[laid] * self._step).astype(np.float32)
            scores += (_distances(matches, continuations, self._slip + 0.5) < 1) * (floor * FORBIDDEN**2)
        return scores

    def record(self, positions: Array) -> None:
        height, width = self._tent.shape
        for top, left in (positions // self._cell).tolist():
            self._wear[top : top + height, left : left + width] += self._tent
        self._fair_wear += len(positions) * self._share_of_a_patch


def _distances(matches: Matches, others: Array, unit: Array) -> Array:
    """From each match to the nearest of `others`, in `unit`s along the axis where it is further."""
    down, across = (
        np.abs((found.astype(np.float32) / side)[:, None] - (others[..., axis] / side)[..., None])
        for axis, (found, side) in enumerate(zip(matches[:2], unit.tolist()))
    )
    return np.maximum(down, across, out=down).min(1)
