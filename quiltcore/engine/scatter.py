"""Lay out patches over openings that lie anywhere in a finished canvas."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from quiltcore.engine.canvas import OPEN, Canvas
from quiltcore.engine.layout import Layout, inward
from quiltcore.imaging.arrays import Array
from quiltcore.imaging.boxes import Box
from quiltcore.schema.shape import Shape


def over_openings(
    canvas: Canvas, openings: Sequence[tuple[Box, Array]], shape: Shape, rng: np.random.Generator
) -> Layout:
    """Each opening, a mask in a box, gets a grid of its own within that box. One patch covers a small one."""
    places = []
    for box, mask in openings:
        layout = inward(Canvas(np.where(mask, OPEN, 0)), shape, rng, is_part=True)
        places += [wave + box[:2] for wave in layout.waves]
    # A strip's patch spans its cross-section, and so has one place across it.
    movable = np.not_equal(shape.patch, canvas.size) | canvas.wraps
    return Layout(shape, _in_waves(np.concatenate(places) * movable, shape, canvas))


def _in_waves(places: Array, shape: Shape, canvas: Canvas) -> list[Array]:
    """Each patch is laid just after the last of the earlier ones that it overlaps."""
    numbers = np.zeros(len(places), int)
    for count, place in enumerate(places):
        gaps = np.abs(places[:count] - place)
        around = gaps % canvas.size
        gaps = np.where(canvas.wraps, np.minimum(around, canvas.size - around), gaps)
        numbers[count] = 1 + numbers[:count][(gaps < shape.patch).all(1)].max(initial=-1)
    return [places[numbers == number] for number in range(numbers.max() + 1)]
