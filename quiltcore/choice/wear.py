"""Spread the patches over the whole sample: a part costs more, the more it has been used."""

from __future__ import annotations

import numpy as np

from quiltcore.choice.coarse_map import CoarseMap
from quiltcore.choice.neighbours import Neighbours
from quiltcore.choice.rule import Candidates, Pricing, Rule
from quiltcore.imaging.arrays import Array
from quiltcore.sample.prepared import Sample
from quiltcore.schema.shape import Shape

GAIN = 5.1
PRIOR = 1.0  # the wear that every position starts with, so that one use is no great excess
CELLS_PER_STEP = 12


class Wear(Rule):
    def __init__(
        self,
        sample: Sample,
        shape: Shape,
        variety: float,
        gain: float = 1,
        limit: float = 2,
        gentle: bool = False,
    ) -> None:
        """Use beyond `limit` times the least costs no more: above 2, rows of bricks are pushed out of line.

        If `gentle`, wear only scales the best cost, so that it cannot spoil a smooth sky.
        """
        self._limit, self._gentle = limit, gentle
        # A large patch wears out the sample's middle, and needs a firmer push than a small one.
        self._gain = variety * gain * GAIN * sample.share_of(shape.step)

        # Wear is how often the pixels under a position were used, so one use is a tent around its corner.
        step = np.array(shape.step)
        self._cell = np.maximum(step // CELLS_PER_STEP, 1)
        reach = (step - 1) // self._cell
        slopes = (
            1 - np.abs(np.arange(-r, r + 1)) * cell / side for r, cell, side in zip(reach, self._cell, step)
        )
        self._tent = np.outer(*slopes).astype(np.float32)
        self._padded = np.full(sample.usable.shape // self._cell + 2 * reach + 2, PRIOR, np.float32)
        self._wear = CoarseMap(self._padded, self._cell)
        self._padding = (reach * self._cell).astype(np.float32)[:, None, None]

    def among(self, neighbours: Neighbours) -> Pricing:
        return self._price

    def _price(self, candidates: Candidates) -> Array:
        wear = self._wear.at(candidates.positions + self._padding)
        least = wear.min(1, keepdims=True, where=np.isfinite(candidates.costs), initial=np.inf)
        # A regular texture matches closely, and a push that a rough one hardly feels would break its rows.
        unit = candidates.usual
        if self._gentle:
            unit = np.minimum(0.4 * candidates.costs.min(1, keepdims=True), unit)
        return np.log(np.minimum(np.maximum(wear / least, 1), self._limit)) * (self._gain * unit)

    def record(self, positions: Array, neighbours: Neighbours) -> None:
        height, width = self._tent.shape
        for top, left in (positions // self._cell).tolist():
            self._padded[top : top + height, left : left + width] += self._tent
