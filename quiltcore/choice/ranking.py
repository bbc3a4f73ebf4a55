"""Score matches by their cost and by a job's rules."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from quiltcore.choice.neighbours import Neighbours
from quiltcore.choice.rule import Candidates, Rule
from quiltcore.imaging.arrays import Array
from quiltcore.search.search import Matches

# On a flat sample the best cost is zero; without a floor, no share of it would admit a second candidate.
COST_FLOOR = 2e-4
FIRST_ERROR = 0.4  # stands in until errors are known


class Ranking:
    def __init__(self, rules: Sequence[Rule]) -> None:
        self._rules = rules
        self._error_total, self._error_count = FIRST_ERROR, 1

    @property
    def usual_error(self) -> float:
        """The mean overlap error so far."""
        return self._error_total / self._error_count

    def among(self, neighbours: Neighbours, weight: Array) -> Callable[[Matches, int], Array]:
        """What raises the costs of a batch's matches, given how far they may still move.

        `weight` is the total weight of each patch's pixels, (count, 1).
        """
        weight = np.maximum(weight, 1)
        floor, usual = COST_FLOOR * weight, weight * self.usual_error
        pricings = [rule.among(neighbours) for rule in self._rules]

        def score(matches: Matches, slack: int) -> Array:
            costs = np.maximum(matches.costs, 0) + floor
            candidates = Candidates(np.array(matches[:2], np.float32), costs, weight, usual, slack)
            return sum((price(candidates) for price in pricings), costs)

        return score

    def record(self, positions: Array, errors: Array, neighbours: Neighbours) -> None:
        measured = errors[~np.isnan(errors)]
        self._error_total += float(measured.sum())
        self._error_count += len(measured)
        for rule in self._rules:
            rule.record(positions, neighbours)
