"""Join new patches to what is laid: measure the overlap, and cut each in."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from quiltcore.arrays import Array
from quiltcore.engine.layout import Shape
from quiltcore.engine.seams import Cuts
from quiltcore.engine.search import Matches

SMOOTH = 1

_HALF_TURN = np.s_[..., ::-1, ::-1]


class Joiner:
    def __init__(self, look: Array, shape: Shape) -> None:
        self._patch = height, width = shape.patch
        self._overlap = rows, columns = max(shape.overlap[0], 1), max(shape.overlap[1], 1)
        self._tall = sliding_window_view(look, (height, columns), (1, 2)).transpose(1, 2, 0, 3, 4)
        self._wide = sliding_window_view(look, (rows, width), (1, 2)).transpose(1, 2, 0, 3, 4)

    def cuts(
        self, old: Array, cuttable: Array, still_open: Array, contenders: Matches, closed: bool
    ) -> list[Cuts]:
        """The cuts of every contender: along the top and left, and if `closed` the bottom and right too."""
        found = []
        (height, width), (rows, columns) = self._patch, self._overlap
        for top, left in ((0, 0), (height - rows, width - columns))[: 1 + closed]:
            tall, wide = np.s_[..., left : left + columns], np.s_[..., top : top + rows, :]
            strips = (
                (self._tall[contenders.rows, contenders.columns + left], tall),
                (self._wide[contenders.rows + top, contenders.columns], wide),
            )
            arms = []
            for number, (new, part) in enumerate(strips):
                layers = [_error(new, old[part], cuttable[part]), cuttable[part], still_open[part]]
                if found:
                    layers = [layer[_HALF_TURN] for layer in layers]
                if number:
                    layers = [layer.swapaxes(-1, -2) for layer in layers]
                arms.append(_arm(*layers, corner=self._overlap[number]))
            found.append(Cuts(*arms))
        return found

    @staticmethod
    def inside(cuts: list[Cuts], picks: Array) -> Array:
        inside = cuts[0].inside(picks)
        return inside & cuts[1].inside(picks)[_HALF_TURN] if len(cuts) > 1 else inside


def _error(new: Array, old: Array, counted: Array) -> Array:
    """The squared difference, as (count, contenders, rows, columns). Uses up `new`."""
    new -= np.ascontiguousarray(old)[:, None]
    error = np.einsum("nkphw,nkphw->nkhw", new, new)
    for _ in range(SMOOTH):
        error = _softened(error)
    error *= counted[:, None].astype(np.float32)
    return error


def _softened(error: Array) -> Array:
    for axis in (-1, -2):
        if error.shape[axis] < 2:
            continue
        error = error.swapaxes(axis, -1)
        pairs = error[..., 1:] + error[..., :-1]
        soft = np.empty_like(error)
        soft[..., 1:-1] = pairs[..., 1:] + pairs[..., :-1]
        soft[..., 0], soft[..., -1] = 2 * pairs[..., 0], 2 * pairs[..., -1]
        error = soft.swapaxes(axis, -1)
    return error


def _arm(error: Array, cuttable: Array, still_open: Array, corner: int) -> Array:
    """Bar a path from leaving open pixels out. With no neighbour on its side, the outer edge is free."""
    error[~cuttable[:, corner:, 0].any(1), :, :, 0] = 0
    if still_open.any():
        barred = np.logical_or.accumulate(still_open, -1)
        barred[..., 0] = False
        np.copyto(error, np.inf, where=barred[:, None])
    return error.reshape(-1, *error.shape[2:])
