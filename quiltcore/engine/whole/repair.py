"""What a job calls, once its patches are laid."""

from __future__ import annotations

from dataclasses import replace
from typing import Protocol

import numpy as np

from quiltcore.engine.canvas import Canvas
from quiltcore.imaging.arrays import Array
from quiltcore.imaging.boxes import Box
from quiltcore.imaging.filters import dilate
from quiltcore.sample.prepared import Sample

REACH = 0.75  # of an element. With less, those at the end of a change have no room to be whole


class Repairer(Protocol):
    """Works on one canvas, and leaves alone what is fixed there at the time."""

    def repair(self, box: Box, zone: Array | None = None) -> None:
        """Make whole the elements in a box, or only those that reach into a `zone` of the canvas."""

    def finish(self) -> None:
        """Once, after all repairs."""


def repairer_for(
    sample: Sample, canvas: Canvas, rng: np.random.Generator, rejected: Array | None = None
) -> Repairer | None:
    """`rejected` is a map of what a stroke took off the canvas, and negative elsewhere. That stays away."""
    if sample.elements is None:
        return None
    # Only now, so that a job on sand or cloth need not wait for them.
    from quiltcore.engine.whole.masonry import Mason
    from quiltcore.engine.whole.sowing import Sower

    return (Sower if sample.elements.loose else Mason)(sample, sample.elements, canvas, rng, rejected)


def make_whole(
    sample: Sample,
    canvas: Canvas,
    rng: np.random.Generator,
    near: Array | None = None,
    rejected: Array | None = None,
) -> None:
    """Repair what is not fixed of the canvas, or else what is within `REACH` of the mask `near`."""
    if sample.elements and near is not None:
        rows, columns = (int(REACH * side) for side in sample.elements.size)
        canvas = replace(canvas, fixed=~dilate(near, (rows, columns), canvas.wraps))
    writable = (
        Box.of(canvas.size) if canvas.fixed is None or canvas.fixed.all() else Box.around(~canvas.fixed)
    )
    if repairer := repairer_for(sample, canvas, rng, rejected):
        repairer.repair(writable)
        repairer.finish()
