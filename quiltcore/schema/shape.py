"""The size of a patch, and of its overlap."""

from __future__ import annotations

from typing import NamedTuple

from quiltcore.schema.options import Pair


class Shape(NamedTuple):
    patch: Pair
    overlap: Pair

    @property
    def step(self) -> Pair:
        return self.patch[0] - self.overlap[0], self.patch[1] - self.overlap[1]
