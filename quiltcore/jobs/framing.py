"""Choose the automatic scale at which a photograph spans a tile, or a strip its thickness."""

from __future__ import annotations

import math

import numpy as np

from quiltcore.engine.run import Run
from quiltcore.imaging.arrays import Array, size_of
from quiltcore.sample.palette import has_few_colours
from quiltcore.sample.source import across_strip
from quiltcore.sample.view import View
from quiltcore.schema.options import Pair

MOST_ENLARGED = 1.5  # a smaller photograph would be a blur, and is grown instead
MARGINS = (1, 1.04, 1.08, 1.14, 1.22, 1.32, 1.45, 1.6)  # by which it may outgrow a tile, for whole repeats
ROUNDING = 2  # px, that a straightened photograph may lose at its sides
MISFIT = 0.15  # of a lattice to a given size, that one band can hide


def scale_for(run: Run, photograph: Array, view: View, tile: Pair | None) -> float:
    """The option `scale` as a number. With no `tile` to span, and for pixel art, the automatic one is 1."""
    if not isinstance(run.settings.scale, str):
        return run.settings.scale
    if not tile or has_few_colours(photograph, np.broadcast_to(True, size_of(photograph)), run.alpha):
        return 1.0
    if (across := across_strip(run.settings)) is not None:
        return min(1.0, (tile[across] + ROUNDING * bool(view.warp)) / view.filled.size[across])
    return _spanning(view, tile, run.settings.wraps)


def _spanning(view: View, tile: Pair, wraps: tuple[bool, bool]) -> float:
    least = float(np.divide(tile, view.filled.size).max())
    if least > MOST_ENLARGED:
        return 1.0
    if not view.lattice and not view.warp:
        return least
    scales = [(least + ROUNDING / min(view.filled.size)) * margin for margin in MARGINS]

    def misfit(scale: float) -> float:
        shown = tile[0] / scale, tile[1] / scale
        fitted = view.stretched_to(shown, wraps)
        has_room = (np.multiply(fitted.filled.size, scale) >= np.add(tile, 1)).all()
        return fitted.lattice.misfit(shown, wraps) if has_room else math.inf

    return next((each for each in scales if each <= MOST_ENLARGED and misfit(each) <= MISFIT), min(least, 1))
