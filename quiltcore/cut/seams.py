"""The minimum-error cut through an L-shaped overlap, for a whole batch at once.

An arm is one strip of the overlap, as (count, length, depth): the left strip as it lies, the top strip
transposed. Both start at the corner, and depth 0 is the patch's outer edge. A path steps at most one
pixel sideways, and belongs to the new patch. An infinite error bars a pixel.
"""

from __future__ import annotations

import numpy as np

from quiltcore.imaging.arrays import Array

ROUNDING = 1e-5  # of a path's cost


class Cuts:
    """The cheapest path from the far end of one arm, through the corner, to the far end of the other."""

    def __init__(self, left: Array, top: Array) -> None:
        count, self._height, columns = left.shape
        _, self._width, rows = top.shape
        # Every arm of every patch lies side by side, a barred column between them, so that one step of
        # the dynamic program is three operations on one long row.
        self._stride = columns + rows + 2
        totals = np.zeros((max(self._height, self._width), count * self._stride + 1), np.float32)
        totals[:, 0] = np.inf
        arms = totals[:, 1:].reshape(len(totals), count, self._stride)
        arms[..., columns] = arms[..., -1] = np.inf
        from_left, from_top = arms[..., :columns], arms[..., columns + 1 : -1]
        from_left[: self._height], from_top[: self._width] = left.swapaxes(0, 1), top.swapaxes(0, 1)
        _accumulate(totals)

        # The corner pixel is on both arms, and counts once.
        shared = np.minimum(left[:, :rows], top[:, :columns].swapaxes(1, 2))
        joined = from_left[:rows].swapaxes(0, 1) + from_top[:columns].transpose(1, 2, 0)
        joined = (joined - np.where(np.isinf(shared), 0, shared)).reshape(count, -1)
        self.costs: Array = joined.min(1)
        # One path can turn at several of its pixels, for the same cost. Rounding must not choose which.
        cheapest = joined <= self.costs[:, None] * np.float32(1 + ROUNDING)
        self._corner_rows, self._corner_columns = np.divmod(cheapest.argmax(1), columns)
        self._totals, self._top_offset = totals, columns + 1

    def paths(self, picks: Array) -> tuple[Array, Array]:
        """For the picked cuts, the first column of each row, and the first row of each column, to take."""
        count = len(picks)
        rows, columns = self._corner_rows[picks], self._corner_columns[picks]
        totals = self._totals[:, 1:].reshape(len(self._totals), -1, self._stride).take(picks, 1)
        origins = np.arange(count) * self._stride
        origins = np.concatenate([origins, origins + self._top_offset])
        starts, depths = np.concatenate([rows, columns]), np.concatenate([columns, rows])
        paths = (_trace(totals.reshape(len(totals), -1), starts, origins + depths) - origins).T.astype(
            np.int16
        )
        return paths[:count, : self._height], paths[count:, : self._width]


def _accumulate(totals: Array) -> None:
    """Turn each error into the cost of the cheapest path from the last row to it."""
    best = np.empty(totals.shape[1] - 2, np.float32)
    below = totals[:0:-1]
    for left, middle, right, row in zip(below[:, :-2], below[:, 1:-1], below[:, 2:], totals[-2::-1, 1:-1]):
        np.minimum(left, right, out=best)
        np.minimum(best, middle, out=best)
        row += best


def _trace(totals: Array, starts: Array, places: Array) -> Array:
    """Follow the cheapest paths to the last row. Each keeps its place until its row of `starts`."""
    # Every row ends with a barred column, so rows can be compared as one flat run.
    flat, width = np.append(totals.ravel(), np.float32(np.inf)), totals.shape[1]
    left, middle, right = flat[width - 1 : -2], flat[width:-1], flat[width + 1 :]
    goes_right = right < np.minimum(left, middle)
    moves = goes_right.view(np.int8) - ((left < middle) & ~goes_right).view(np.int8)
    moves = moves.reshape(-1, width)
    for start, place in zip(starts.tolist(), places.tolist()):
        moves[:start, place] = 0
    paths = [places]
    for following in moves + np.arange(width):
        paths.append(following[paths[-1]])
    return np.array(paths)
