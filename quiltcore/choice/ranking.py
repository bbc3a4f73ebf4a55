"""Score matches by their cost and by a job's rules."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from quiltcore.arrays import Array
from quiltcore.choice.neighbours import Neighbours
from quiltcore.choice.rule import Candidates, Rule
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

    def score(self, matches: Matches, neighbours: Neighbours, weight: Array, slack: int = 0) -> Array:
        """The matches' costs, raised. `weight` is the total weight of each patch's pixels, (count, 1)."""
        weight = np.maximum(weight, 1)
        costs = np.maximum(matches.costs, 0) + COST_FLOOR * weight
        positions = np.array(matches[:2], np.float32)
        candidates = Candidates(positions, costs, weight, weight * self.usual_error, neighbours, slack)
        return sum((rule.cost(candidates) for rule in self._rules), costs)

    def record(self, positions: Array, errors: Array, neighbours: Neighbours) -> None:
        measured = errors[~np.isnan(errors)]
        self._error_total += float(measured.sum())
        self._error_count += len(measured)
        for rule in self._rules:
            rule.record(positions, neighbours)
