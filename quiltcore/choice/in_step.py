"""Keep a sample's rows evenly spaced and in line.

An overlap narrower than a row may hold nothing that tells where in the row it lies. So each position
gets a phase, how far into a row it is, and should be in step with its neighbours.
"""

from __future__ import annotations

import math

import numpy as np

from quiltcore.arrays import Array
from quiltcore.choice.coarse_map import CoarseMap
from quiltcore.choice.rule import Candidates, Rule
from quiltcore.filters import block_means, box_sum
from quiltcore.sample.prepared import Sample
from quiltcore.shape import Shape

CELLS_PER_PERIOD = 8
GAIN = 1  # a quarter of a row off then costs as much as an overlap of unrelated pixels


class Rows(Rule):
    """Rows that follow each other along one `axis`, so columns if that is 1."""

    def __init__(self, sample: Sample, shape: Shape, variety: float, axis: int, period: int) -> None:
        patch = shape.patch
        self._axis, self._turn = axis, np.float32(2 * math.pi / period)
        side = max(1, period // CELLS_PER_PERIOD)
        cell = (side, side)
        tones = block_means(sample.features[:3], cell) * (block_means(sample.usable, cell) == 1)
        along = (np.indices(tones.shape[1:])[axis] + 0.5) * side * self._turn
        # Over whole periods, a plain tone adds nothing to the wave.
        radius = np.array(patch) // (2 * side)
        radius[axis] = max(1, patch[axis] // period) * period // (2 * side)
        cosine, sine = (box_sum(tones * wave(along), tuple(radius)) for wave in (np.cos, np.sin))
        strongest = np.hypot(cosine, sine).sum((1, 2)).argmax()
        # Perspective bends rows, so the phase strays from that of evenly spaced ones.
        self._strays = CoarseMap(np.arctan2(-sine[strongest], cosine[strongest]), cell, patch)

    def cost(self, candidates: Candidates) -> Array:
        """0 in step with the neighbours. It fades if they disagree."""
        positions, neighbours = candidates.positions, candidates.neighbours
        theirs = self._phase(np.moveaxis(neighbours.positions, -1, 0))
        votes = np.exp(1j * (theirs - self._turn * neighbours.offsets[:, self._axis])) * neighbours.laid
        wanted = votes.sum(1, keepdims=True) / neighbours.counts
        return (
            GAIN
            * candidates.weight
            * np.abs(wanted)
            * (1 - np.cos(self._phase(positions) - np.angle(wanted)))
        )

    def _phase(self, positions: Array) -> Array:
        return self._strays.at(positions) + self._turn * positions[self._axis]
