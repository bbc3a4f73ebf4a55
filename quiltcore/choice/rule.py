"""The one interface of the rules of choice. A job hands the engine a list of them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

from quiltcore.choice.neighbours import Neighbours
from quiltcore.imaging.arrays import Array
from quiltcore.sample.prepared import Sample
from quiltcore.schema.shape import Shape


class Candidates(NamedTuple):
    """Good matches for a batch of places."""

    positions: Array  # in the atlas, (2, count, candidates), as float32
    costs: Array  # of the match alone, (count, candidates); infinite where there is none
    weight: Array  # of all the pixels that were matched, (count, 1). Unrelated ones would cost this much
    usual: Array  # what a match of that weight has cost so far, (count, 1)
    slack: int  # pixels, by which refining may still move a position


Pricing = Callable[[Candidates], Array]  # what to add to each candidate's cost


class Rule(ABC):
    """A reason, beyond its overlap, to prefer one match to another."""

    @abstractmethod
    def among(self, neighbours: Neighbours) -> Pricing:
        """For one batch, which is priced several times. Threads call this at once, so it changes nothing."""

    def record(self, positions: Array, neighbours: Neighbours) -> None:  # noqa: B027
        """Take note of the positions, (count, 2), that a wave has chosen."""


# Makes a rule for patches of one shape, and the user's `variety`. A rule's class is one.
RuleMaker = Callable[[Sample, Shape, float], Rule]
