"""The very small copies of a hole and its sample on which a plan is made."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from quiltcore.imaging.arrays import Array
from quiltcore.imaging.filters import block_means, weighted_block_means
from quiltcore.schema.options import Pair


class PlanLevel(NamedTuple):
    """Features are (planes, rows, columns), and masks are the share of each cell."""

    cell: int
    tones: Array  # the sample's
    seen: Array
    usable: Array
    origins: Array
    around: Array  # the canvas's
    known: Array
    opened: Array

    def shrunk(self, factor: int) -> PlanLevel:
        if factor == 1:
            return self
        block = (factor, factor)
        return PlanLevel(
            self.cell * factor,
            *weighted_block_means(self.tones, self.seen, block),
            block_means(self.usable, block),
            block_means(self.origins, block),
            *weighted_block_means(self.around, self.known, block),
            block_means(self.opened, block),
        )

    def knowing(self, drawn: Array, lined: Array) -> PlanLevel:
        """The same, with what is `drawn` in the `lined` cells of the hole taken as known."""
        around = np.where(lined, drawn, self.around)
        return self._replace(around=around, known=np.maximum(self.known, lined), opened=self.opened * ~lined)

    def with_rim(self, before: Pair, after: Pair) -> PlanLevel:
        """The same, with the sample's outermost cells repeated so many times, down and across."""
        tones, seen, usable, origins = (
            continued(each, before, after) for each in (self.tones, self.seen, self.usable, self.origins)
        )
        return self._replace(tones=tones, seen=seen, usable=usable, origins=origins)


def continued(planes: Array, before: Pair, after: Pair) -> Array:
    return np.pad(planes, [*[(0, 0)] * (planes.ndim - 2), *zip(before, after)], "edge")


def diffuse_inward(values: Array, known: Array, sideways: float = 3) -> Array:
    """Inpaint what is not `known` by diffusion, which runs `sideways` times as readily across as down."""
    if known.all() or not known.any():
        return values
    coarse, shares = weighted_block_means(values, known, (2, 2))
    guess = diffuse_inward(coarse, shares > 0, sideways).repeat(2, -1).repeat(2, -2)
    values = np.where(known, values, guess[:, : known.shape[0], : known.shape[1]])
    for _ in range(6):
        down, across = np.diff(values, axis=1), sideways * np.diff(values, axis=2)
        flow = np.zeros_like(values)
        flow[:, :-1] += down
        flow[:, 1:] -= down
        flow[..., :-1] += across
        flow[..., 1:] -= across
        values += flow * (~known * np.float32(0.4 / (sideways + 1)))
    return values
