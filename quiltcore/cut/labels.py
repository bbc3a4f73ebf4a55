"""Cut an area of any shape among many patches at once.

Each cell takes one label. It pays for that, and where its neighbour takes another, each of the labels pays
its own price for the seam. This is dynamic programming along the rows and the columns in turn, each heeding
what the other found (tree-reweighted message passing, Kolmogorov 2006). The result is not always the best.
"""

from __future__ import annotations

import numpy as np

from quiltcore.imaging.arrays import Array
from quiltcore.imaging.filters import pad

# Of a cell's belief, what a line passes on. The half that is sure to converge takes thrice as many sweeps.
SHARE = 0.85
SWEEPS = 5


def cheapest_labels(area: Array, costs: Array, prices: Array) -> Array:
    """The label of each cell of the `area`, row by row.

    `costs` and `prices` are (cells, labels). A seam costs the prices of both labels, on both of its sides.
    """
    numbers = area.cumsum().reshape(area.shape) - 1
    across, down = _Lines(area, numbers, prices), _Lines(area.T, numbers.T, prices)
    beliefs = costs * np.float32(SHARE)
    for _ in range(SWEEPS):
        beliefs = down.sweep(across.sweep(beliefs))
    return down.trace(beliefs)


class _Lines:
    """The unbroken stretches of an area's rows.

    Cells are ordered by how far along their stretch they lie, and the longest stretches come first. So one
    step along all of them is a pair of slices, whatever the area's shape.
    """

    def __init__(self, area: Array, numbers: Array, prices: Array) -> None:
        inside = pad(area, (0, 0), (1, 1))
        rows, starts = np.nonzero(inside[:, 1:] & ~inside[:, :-1])
        lengths = np.nonzero(inside[:, :-1] & ~inside[:, 1:])[1] - starts
        longest_first = np.argsort(-lengths, kind="stable")
        steps, ranks = np.nonzero(np.arange(lengths.max())[:, None] < lengths[longest_first])
        rows, columns = rows[longest_first[ranks]], starts[longest_first[ranks]] + steps
        self._cells = numbers[rows, columns]
        self._seams = prices[self._cells] + prices[numbers[rows, columns - 1]]  # just before each cell
        self._messages = np.zeros((2, *prices.shape), np.float32)  # that reach it from before, and from after
        self._places = np.argsort(self._cells)
        counts = np.bincount(steps)
        firsts = (counts.cumsum() - counts).tolist()
        self._steps = [
            (slice(here, here + count), slice(there, there + count))
            for here, there, count in zip(firsts, firsts[1:], counts[1:].tolist())
        ]

    def sweep(self, beliefs: Array) -> Array:
        """Renew the messages along every stretch, and return the beliefs that follow."""
        seams, (onward, backward) = self._seams, self._messages
        own, echo = beliefs.take(self._cells, 0) - onward - backward, np.float32(1 - 1 / SHARE)
        local = own + echo * backward
        for before, after in self._steps:
            _pass_on(local[before] + onward[before], seams[after], onward[after])
        local = own + echo * onward
        for before, after in reversed(self._steps):
            _pass_on(local[after] + backward[after], seams[after], backward[before])
        return (own + onward + backward).take(self._places, 0)

    def trace(self, beliefs: Array) -> Array:
        """Choose each cell's label in the light of the one before it, so that near ties leave no specks."""
        beliefs = beliefs.take(self._cells, 0) - self._messages[0]
        labels = beliefs.argmin(1)
        for before, after in self._steps:
            prices = self._seams[after] * np.float32(SHARE)
            # To keep a label spares the price of leaving it, which all the others would pay.
            prices[np.arange(len(prices)), labels[before]] *= -1
            labels[after] = (beliefs[after] + prices).argmin(1)
        return labels[self._places]


def _pass_on(totals: Array, seam: Array, out: Array) -> None:
    """The next cell keeps a label, or changes to it from the one that is cheapest to leave."""
    totals -= (totals + seam).min(1, keepdims=True)
    np.minimum(totals, seam, out=totals)
    np.multiply(totals, np.float32(SHARE), out=out)
