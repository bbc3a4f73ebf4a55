"""Keep the quilt from using the same part of the sample over and over."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from quiltcore.arrays import Array
from quiltcore.choice.neighbours import Neighbours
from quiltcore.choice.repeated_offsets import RepeatedOffsets
from quiltcore.search.search import Matches
from quiltcore.shape import Shape

# On a flat sample the best cost is zero; without a floor, no share of it would admit a second candidate.
COST_FLOOR = 2e-4
# At full variety, the very position of a nearby patch costs this much more. A patch whose step is half of
# the sample has hardly anywhere else to go, and is let off.
STEP_SHARES, NEAR_GAINS = (0.38, 0.48), (1.0, 0.05)
NEAR_RADIUS = 0.35  # of the patch
WEAR_COST = 2.05
FIRST_ERROR = 0.4  # stands in until errors are known
PRIOR = 1.0  # the wear that every position starts with, so that one use is no great excess
SLIP = 8  # pixels: a copy that slips by less still looks like a copy
FORBIDDEN = 100  # not infinite, as a small sample may offer nothing else
CELLS_PER_STEP = 12


class Wear(NamedTuple):
    """What the sample's worn parts cost. Use beyond `limit` times the least costs no more."""

    gain: float = 1
    limit: float = 2  # any higher, and rows of bricks are pushed out of line


USUAL_WEAR = Wear()


class Variety:
    """Raises the cost of what nearby patches used, of continuing one, of worn parts, and of worn jumps."""

    def __init__(
        self,
        amount: float,
        shape: Shape,
        usable: Array,
        wear: Wear,
        may_continue: bool,
        gentle: bool,
        repeated_offsets: RepeatedOffsets | None,
    ) -> None:
        """If `gentle`, wear only scales the best cost, so that it cannot spoil a smooth sky."""
        self._gentle, self._repeated_offsets = gentle, repeated_offsets
        self._error_total, self._error_count = FIRST_ERROR, 1
        patch, step = np.array(shape.patch), np.array(shape.step)
        self._amount, self._may_continue = amount, may_continue
        self._near = (NEAR_RADIUS * patch).astype(np.float32)
        self._slip = (np.minimum(SLIP, step // 4) + 0.5).astype(np.float32)

        # Wear is how often the pixels under a position were used, so one use is a tent around its corner.
        self._cell = np.maximum(step // CELLS_PER_STEP, 1)
        reach = (step - 1) // self._cell
        slopes = (
            1 - np.abs(np.arange(-r, r + 1)) * cell / side for r, cell, side in zip(reach, self._cell, step)
        )
        self._tent = np.outer(*slopes).astype(np.float32)
        self._padded_wear = np.full(usable.shape // self._cell + 2 * reach + 2, PRIOR, np.float32)
        self._wear = self._padded_wear[reach[0] :, reach[1] :]
        share = math.sqrt(step.prod() / np.count_nonzero(usable))
        self._near_gain = amount * float(np.interp(share, STEP_SHARES, NEAR_GAINS))
        # A large patch wears out the sample's middle, and needs a firmer push than a small one.
        self._wear_cost, self._wear_limit = amount * wear.gain * WEAR_COST * share, wear.limit

    def score(self, matches: Matches, neighbours: Neighbours, weight: Array) -> Array:
        """The matches' costs, raised. `weight` is the total weight of each patch's pixels, (count, 1)."""
        weight = np.maximum(weight, 1)
        scores = np.maximum(matches.costs, 0) + COST_FLOOR * weight
        if not self._amount:
            return scores
        positions = np.array(matches[:2], np.float32)
        if neighbours.laid.size:
            distances = _distances(positions, neighbours.positions, self._near)
            scores *= 1 + self._near_gain * np.maximum(1 - distances, 0)
        if neighbours.adjacent.any() and not self._may_continue:
            continuations = neighbours.continuations[:, neighbours.adjacent]
            scores += (_distances(positions, continuations, self._slip) < 1) * (FORBIDDEN * weight)
        wear = self._wear[matches.rows // self._cell[0], matches.columns // self._cell[1]]
        # A regular texture matches closely, and a push that a rough one hardly feels would break its rows.
        unit = weight * (self.usual_error / FIRST_ERROR)
        if self._gentle:
            unit = np.minimum(scores.min(1, keepdims=True), unit)
        least = wear.min(1, keepdims=True, where=np.isfinite(scores), initial=np.finfo(np.float32).max)
        scores += np.log(np.minimum(np.maximum(wear / least, 1), self._wear_limit)) * (self._wear_cost * unit)
        if self._repeated_offsets:
            scores += self._repeated_offsets.cost(positions, neighbours) * (self._amount * unit)
        return scores

    @property
    def usual_error(self) -> float:
        """The mean overlap error so far."""
        return self._error_total / self._error_count

    def record(self, positions: Array, errors: Array, neighbours: Neighbours) -> None:
        if self._repeated_offsets:
            self._repeated_offsets.record(positions, neighbours)
        measured = errors[~np.isnan(errors)]
        self._error_total += float(measured.sum())
        self._error_count += len(measured)
        height, width = self._tent.shape
        for top, left in (positions // self._cell).tolist():
            self._padded_wear[top : top + height, left : left + width] += self._tent


def _distances(positions: Array, others: Array, unit: Array) -> Array:
    """From each position to the nearest of `others`, in `unit`s along the axis where it is further."""
    gaps = np.subtract((positions / unit[:, None, None])[:, None], (others / unit).T[..., None], order="C")
    return np.abs(gaps, out=gaps).max(0).min(0)
