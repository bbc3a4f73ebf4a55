"""Level the steps of tone at a map's seams, by the smooth gain that fits best (Pérez et al. 2003)."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from quiltcore.engine.canvas import Canvas
from quiltcore.imaging.arrays import Array, colours, to_dtype, working_dtype
from quiltcore.imaging.boxes import Box
from quiltcore.render.piece import Piece
from quiltcore.render.poisson.hole import HoleCorrection
from quiltcore.render.poisson.membrane import Membrane, Pulls
from quiltcore.render.poisson.rim import Rim
from quiltcore.render.poisson.steps import Steps, Tones, as_light
from quiltcore.render.revision import FADE_CELLS, Revision
from quiltcore.render.ties import TiedField

RIM = 8  # px around a hole, whose tones it may be given


class Levelling:
    def __init__(self, piece: Piece, pixels: Array, alpha: bool | None, solved: dict[int, Any]) -> None:
        """`pixels` are the atlas's, as (indices, channels).

        `solved` keeps what is found for these pixels: under 0 for the first map, and then for each revision.
        """
        states = dict(zip(range(len(piece.revisions), len(solved) - 1, -1), _maps_of(piece)))
        if 0 in states:
            box, canvas = _painted_part(states[0])
            if piece.ties:  # a ground is levelled whole, also where others cover it
                box, canvas = (
                    Box.of(states[0].size),
                    Canvas(states[0].source[: piece.ties.size[0]], canvas.wraps),
                )
            tones = Tones(replace(piece, canvas=canvas), pixels, alpha)
            correction = _correction(canvas, tones)
            solved[0] = (
                box,
                tones.pedestal,
                tones.limits,
                TiedField(correction.rows, lambda at: tones.of(canvas.source[tuple(at)]), piece.ties)
                if piece.ties
                else correction,
            )
        self._box, self._pedestal, self._limits, self._correction = solved[0]

        def steps_of(canvas: Canvas) -> Steps:
            tones = Tones(replace(piece, canvas=canvas), pixels, alpha)
            tones.pedestal = self._pedestal
            return tones.steps()

        for number, revision in enumerate(piece.revisions, 1):
            if number in states:
                solved[number] = _amendment(revision, steps_of(revision.before), steps_of(states[number]))
        self._amendments = [(each, solved[number]) for number, each in enumerate(piece.revisions, 1)]
        self._alpha, self._size = alpha, piece.canvas.size

    def apply(self, image: Array, box: Box) -> None:
        """Correct the pixels of a box on the canvas, in place."""
        if (part := box & self._box).empty:
            return
        field = _within(self._correction, part.within(self._box))
        for revision, amendment in self._amendments:
            for near, own in revision.within(part, self._size):
                field[(..., *near.within(part).slices)] += revision.fade(own) * _within(amendment, own)
        channels = np.moveaxis(colours(image[part.within(box).slices], self._alpha), -1, 0)
        with np.errstate(over="ignore", invalid="ignore"):
            for channel, logarithm, darkest, palest in zip(channels, field, *self._limits):
                values, gain = channel.astype(working_dtype(image)), np.exp(logarithm)
                gain -= 1
                levelled = values + self._pedestal
                levelled *= gain
                levelled += values
                # No tone is invented.
                np.maximum(levelled, np.minimum(values, darkest), out=levelled)
                np.minimum(levelled, np.maximum(values, palest), out=levelled)
                channel[...] = to_dtype(levelled, image.dtype)


def _within(field: Membrane | HoleCorrection | TiedField, box: Box) -> Array:
    return field.rows(box.top, box.bottom)[..., box.left : box.right]


def _maps_of(piece: Piece) -> Iterator[Canvas]:
    """Back in time: what each revision left in its box, and then the whole first map."""
    source = piece.canvas.source.copy() if piece.revisions else piece.canvas.source
    for revision in reversed(piece.revisions):
        yield replace(revision.before, source=revision.box.cut(source))
        for part, own in revision.within(Box.of(source.shape), piece.canvas.size):
            source[part.slices] = revision.before.source[own.slices]
    yield replace(piece.canvas, source=source)


def _amendment(revision: Revision, before: Steps, after: Steps) -> Membrane:
    """Levelling is linear, so this is that of the new seams, less that of the old."""
    sides = np.concatenate([before.sides, after.sides], -1)
    pulls = Pulls.apart(sides, np.concatenate([-as_light(before.mismatch), as_light(after.mismatch)], -1))
    return Membrane(revision.before.size, revision.before.wraps, pulls, FADE_CELLS * revision.cell)


def _painted_part(canvas: Canvas) -> tuple[Box, Canvas]:
    """The painted pixels with their rim, or all the way around where the canvas wraps."""
    whole = Box.of(canvas.size)
    if canvas.fixed is None or canvas.fixed.all():
        return whole, canvas
    box = Box.around(~canvas.fixed).grown_in(whole, RIM, canvas.wraps)
    return box, Canvas(canvas.source[box.slices], canvas.wraps, canvas.fixed[box.slices])


def _correction(canvas: Canvas, tones: Tones) -> Membrane | HoleCorrection:
    seams = tones.steps()
    if canvas.fixed is not None:
        before, after = canvas.fixed[seams.sides[:, 0], seams.sides[:, 1]]
        seams, at_rim = seams.at(~before & ~after), seams.at(before != after)
        if at_rim.sides.size and not (rim := Rim(tones, canvas.fixed, at_rim)).parts_two_materials:
            return HoleCorrection(tones, seams, rim)
    pulls = Pulls.apart(seams.sides, as_light(seams.mismatch))
    # With no rim to hold it, a correction would drift. So it fades within about half a patch.
    return Membrane(canvas.size, canvas.wraps, pulls, 2 * math.prod(canvas.size) / (len(pulls.rows) + 1))
