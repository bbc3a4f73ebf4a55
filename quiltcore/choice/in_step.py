"""Keep a pattern on its lattice.

An overlap narrower than a row may hold nothing that tells where in the row it lies. So each position
gets a phase in each of the lattice's waves, and should be in step with its neighbours.
"""

from __future__ import annotations

import numpy as np

from quiltcore.choice.coarse_map import CoarseMap
from quiltcore.choice.neighbours import Neighbours
from quiltcore.choice.rule import Candidates, Pricing, Rule
from quiltcore.imaging.arrays import Array
from quiltcore.imaging.filters import block_means, box_sum
from quiltcore.imaging.sharing import shared
from quiltcore.sample.lattice import Lattice
from quiltcore.sample.prepared import Sample
from quiltcore.schema.options import Pair
from quiltcore.schema.shape import Shape

CELLS_PER_PERIOD = 5
LEAST_REPEATS = 2  # over which a phase is measured
GAIN = 5  # more than variety can offer for stepping out of line
TURN = np.float32(2 * np.pi)


class InStep(Rule):
    def __init__(self, sample: Sample, shape: Shape, variety: float, lattice: Lattice, tile: Array) -> None:
        """`tile` is the canvas's length along each axis that wraps, and 0 along any other."""
        self._weights = (GAIN * lattice.weights).astype(np.float32)[:, None, None]
        self._turns = (2 * np.pi * lattice.waves).astype(np.float32)
        self._half_rates = (np.pi / lattice.periods).astype(np.float32)[:, None, None]
        # Around a tile each wave must close, so any remainder is shared among all its seams.
        closed = lattice.waves.copy()
        for axis in np.flatnonzero(tile).tolist():
            # Rounded one by one, the rows might close on an odd count, and their bond on an even one.
            step = lattice.closing_step(axis, tile[axis], (0.5, 1.5), 0, thrift=1)
            closed[:, axis] = (
                np.rint(lattice.waves @ step / lattice.harmonics) * lattice.harmonics / tile[axis]
            )
        self._canvas_turns, self._wraps = (2 * np.pi * closed).astype(np.float32), any(tile)
        self._origin = np.zeros(len(closed), np.complex64)

        side = max(1, int(lattice.periods.min() / CELLS_PER_PERIOD))
        cell = (side, side)
        usable = block_means(sample.usable, cell) == 1
        tones = block_means(sample.features[:2], cell) * usable
        down, across = (np.maximum(shape.patch, LEAST_REPEATS * lattice.cell) // (2 * side)).astype(int)
        # Perspective and age bend rows, so the local phase strays from that of evenly spaced ones.
        # Tones tell nothing of a zigzag's.
        local = shared(lambda turn: _local_phases(tones, usable, turn * side, (down, across)), self._turns)
        self._local_phases = CoarseMap(np.stack(local) * ~lattice.zigzags[:, None, None], cell, shape.patch)

    def among(self, neighbours: Neighbours) -> Pricing:
        """The price is 0 in step with the neighbours. It fades if they disagree."""
        wanted = self._wanted(neighbours)[..., None]
        phases, weights = np.angle(wanted), self._weights * np.abs(wanted)

        def price(candidates: Candidates) -> Array:
            misses = self._phases(candidates.positions) - phases
            if candidates.slack:
                # A match that is still to be refined is given the best that it may come to.
                misses = np.abs(misses - TURN * np.rint(misses / TURN))
                misses = np.maximum(misses - candidates.slack * self._half_rates, 0)
            return candidates.weight * (weights * (1 - np.cos(misses))).sum(0)

        return price

    def record(self, positions: Array, neighbours: Neighbours) -> None:
        if self._wraps and not self._origin.any() and len(positions):
            phases = self._phases(positions[0, :, None, None].astype(np.float32))[:, 0, 0]
            self._origin = np.exp(1j * (phases - self._on_canvas(neighbours.places[0])))

    def _wanted(self, neighbours: Neighbours) -> Array:
        """The mean of the votes for each wave's phase, as (waves, count). A tile's first patch votes too."""
        theirs = self._phases(neighbours.positions.transpose(2, 0, 1))
        votes = np.exp(1j * (theirs - self._on_canvas(neighbours.offsets)[:, None]))
        wanted = (votes * neighbours.laid).sum(2) / neighbours.counts[:, 0]
        if not self._wraps:
            return wanted
        wanted += self._origin[:, None] * np.exp(1j * self._on_canvas(neighbours.places))
        return wanted / 2

    def _on_canvas(self, moves: Array) -> Array:
        """How far each wave turns, from (..., 2) to (waves, ...)."""
        return np.einsum("wa,...a->w...", self._canvas_turns, moves.astype(np.float32))

    def _phases(self, positions: Array) -> Array:
        """From (2, count, candidates) to (waves, count, candidates)."""
        down, across = self._turns.T[..., None, None]
        return down * positions[0] + across * positions[1] + self._local_phases.at(positions)


def _local_phases(tones: Array, usable: Array, turn: Array, radius: Pair) -> Array:
    """The phase of a wave around each cell, less that of a regular one."""
    rows, columns = (np.arange(length, dtype=np.float32) + 0.5 for length in usable.shape)
    along = np.add.outer(rows * turn[0], columns * turn[1])
    cosine, sine = (box_sum(tones * wave(along), radius) for wave in (np.cos, np.sin))
    strongest = (np.hypot(cosine, sine) * usable).sum((1, 2)).argmax()
    return np.arctan2(-sine[strongest], cosine[strongest])
