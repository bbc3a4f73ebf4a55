"""A rough picture of a canvas under way, for a caller to show as progress."""

from __future__ import annotations

from typing import NamedTuple

from quiltcore.arrays import Array
from quiltcore.boxes import Box
from quiltcore.engine.canvas import Canvas
from quiltcore.sample.prepared import Sample


class Sketch(NamedTuple):
    box: Box  # in the result
    pixels: Array
    painted: Array


def sketch(sample: Sample, canvas: Canvas, step: int) -> Sketch:
    """Every `step`-th pixel, as it is copied."""
    source, stacked = canvas.source[::step, ::step], sample.atlas.stack(sample.pictures)
    pixels = stacked[divmod(source.clip(0), sample.atlas.width)]
    return Sketch(Box.of(canvas.size).moved(*canvas.corner), pixels, source >= 0)
