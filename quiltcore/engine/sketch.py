"""A rough picture of a canvas under way, for a caller to show as progress."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from quiltcore.engine.canvas import Canvas
from quiltcore.imaging.arrays import Array
from quiltcore.imaging.boxes import Box
from quiltcore.sample.prepared import Sample


class Sketch(NamedTuple):
    box: Box  # in the result
    pixels: Array
    painted: Array


def sketch(sample: Sample, canvas: Canvas, step: int) -> Sketch:
    """Every `step`-th pixel, as it is copied."""
    factor, size = canvas.miniature_of or (1, canvas.size)
    cells = np.ix_(*(np.arange(0, length, step) // factor for length in size))
    source, stacked = canvas.source[cells], sample.atlas.stack(sample.pictures)
    pixels, painted = stacked[divmod(source.clip(0), sample.atlas.width)], source >= 0
    if factor > 1 and canvas.fixed is not None:
        painted &= ~canvas.fixed[cells]
    return Sketch(Box.of(size).moved(*canvas.corner), pixels, painted)
