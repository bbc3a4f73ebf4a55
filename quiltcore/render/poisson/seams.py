"""Level the steps of tone at a map's seams, by the smooth gain that fits best (Pérez et al. 2003)."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from quiltcore.arrays import Array, colours, to_dtype, working_dtype
from quiltcore.boxes import Box
from quiltcore.engine.canvas import Canvas
from quiltcore.render.piece import Piece
from quiltcore.render.poisson.hole import HoleCorrection
from quiltcore.render.poisson.membrane import Membrane, Pulls
from quiltcore.render.poisson.steps import Tones

LARGEST_STEP = 0.2  # more is an edge that meets the seam wrongly, and a plain membrane would smear it


class Levelling:
    def __init__(self, piece: Piece, pixels: Array, alpha: bool | None) -> None:
        """`pixels` are the atlas's, as (indices, channels)."""
        self._box, canvas = _painted_part(piece.canvas)
        tones = Tones(replace(piece, canvas=canvas), pixels, alpha)
        self._pedestal, self._alpha = tones.pedestal, alpha
        self._correction = _correction(canvas, tones)

    def apply(self, image: Array, box: Box) -> None:
        """Correct the pixels of a box on the canvas, in place."""
        if (part := box & self._box).empty:
            return
        top, left, bottom, right = part.within(self._box)
        gains = np.exp(self._correction.rows(top, bottom)[..., left:right])
        channels = np.moveaxis(colours(image[part.within(box).slices], self._alpha), -1, 0)
        with np.errstate(over="ignore", invalid="ignore"):
            for channel, gain in zip(channels, gains):
                values = channel.astype(working_dtype(image))
                values += (values + self._pedestal) * (gain - 1)
                channel[...] = to_dtype(values, image.dtype)


def _painted_part(canvas: Canvas) -> tuple[Box, Canvas]:
    """The painted pixels with their rim, or all the way around where the canvas wraps."""
    whole = Box.of(canvas.size)
    if canvas.fixed is None or canvas.fixed.all():
        return whole, canvas
    box = Box.around(~canvas.fixed).grown_in(whole, 1, canvas.wraps)
    return box, Canvas(canvas.source[box.slices], canvas.wraps, canvas.fixed[box.slices])


def _correction(canvas: Canvas, tones: Tones) -> Membrane | HoleCorrection:
    seams = tones.steps()
    if canvas.fixed is not None:
        before, after = canvas.fixed[seams.sides[:, 0], seams.sides[:, 1]]
        seams, rim = seams.at(~before & ~after), seams.at(before != after)
        if rim.sides.size:
            return HoleCorrection(tones, canvas.fixed, seams, rim)
    bounded = seams.mismatch * (LARGEST_STEP / np.maximum(np.abs(seams.mismatch).max(0), LARGEST_STEP))
    pulls = Pulls.apart(seams.sides, bounded)
    # With no rim to hold it, a correction would drift. So it fades within about half a patch.
    return Membrane(canvas.size, canvas.wraps, pulls, 2 * math.prod(canvas.size) / (len(pulls.rows) + 1))
