"""Measure the steps of tone at a map's seams.

A tone is the logarithm of a colour, so that a correction acts as a gain, and does not tint dark things in a
bright sky.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from quiltcore.imaging.arrays import Array, colours, has_alpha, opacity
from quiltcore.imaging.boxes import Box
from quiltcore.imaging.filters import blur, median
from quiltcore.imaging.sharing import shared
from quiltcore.render.piece import Piece

PEDESTAL = 0.15  # of the mean tone, added before the logarithm so that black has one
LARGEST_STEP, LARGEST_TINT = 0.2, 0.1  # that are put down to light in full
EDGE = 2.6  # times the largest step. From there on, none of it is
GRAIN_RADIUS = 3  # px
SURVEYED = 1 << 15


class Steps(NamedTuple):
    """Pairs of pixels, one below or beside the other, that do not lie so in the atlas."""

    sides: Array  # (before or after, row or column, pairs)
    mismatch: Array  # how much more the tone should rise from the one to the other, (colours, pairs)

    def at(self, which: Array) -> Steps:
        return Steps(self.sides[..., which], self.mismatch[:, which])


def as_light(steps: Array, largest: float = LARGEST_STEP, hue_shares: Array | float = 1) -> Array:
    """The part of each step that light may explain. The rest is an edge: levelled, it would cast a haze."""
    steps = steps * np.interp(np.sqrt(np.square(steps).mean(0)), (largest, EDGE * largest), (1, 0))
    gray = steps.mean(0)
    return (gray + hue_shares * (steps - gray).clip(-LARGEST_TINT, LARGEST_TINT)).astype(np.float32)


class Tones:
    def __init__(self, piece: Piece, pixels: Array, alpha: bool | None) -> None:
        """`pixels` are the atlas's, as (indices, channels)."""
        self.piece, self._pixels, self._alpha = piece, pixels, alpha
        self._visible = piece.atlas.stack(piece.visible).ravel()
        source = piece.canvas.source
        shown = source.flat[:: source.size // SURVEYED | 1].clip(0)
        values = colours(pixels[shown[self.known(shown)], None], alpha).astype(np.float64)
        darkest = values.min(initial=0)
        self.pedestal = float(PEDESTAL * (values - darkest).sum() / max(values.size, 1) - darkest) or 1.0
        # The darkest and the palest that each colour shows.
        limits = values.min((0, 1), initial=np.inf), values.max((0, 1), initial=-np.inf)
        self.limits = [each.tolist() for each in limits]
        if piece.plain:
            # Among thousands of tiny patches, the steps of the grain would add up to clouds.
            self._pixels = _smoothed(
                pixels, self.known(np.arange(len(pixels))).reshape(piece.atlas.size), alpha
            )

    def of(self, indices: Array) -> Array:
        """As (colours, indices)."""
        values = colours(self._pixels.take(indices, 0, mode="clip")[:, None], self._alpha)[:, 0]
        return np.log(np.nan_to_num(values.T / self.pedestal + 1).clip(1e-3)).astype(np.float32, order="C")

    def known(self, indices: Array) -> Array:
        known = (indices >= 0) & (indices < len(self._visible)) & self._visible.take(indices, mode="clip")
        if has_alpha(self._pixels[:1, None], self._alpha) and len(indices):
            known &= opacity(self._pixels.take(indices, 0, mode="clip")) > 0
        return known

    def steps(self) -> Steps:
        """Across each seam, the result should have the slope that each side has in its own source."""
        bands = Box.of(self.piece.canvas.size).bands()
        found = shared(
            lambda each: self._steps_along(*each), [(axis, band) for band in bands for axis in (0, 1)]
        )
        return Steps(*(np.concatenate(parts, -1) for parts in zip(*found)))

    def _steps_along(self, axis: int, band: Box) -> Steps:
        canvas, step = self.piece.canvas, (1 - axis, axis)
        stride = step[0] * self.piece.atlas.width + step[1]
        source = self.piece.surroundings(band, 1)
        first, second = source[1:-1, 1:-1], source[Box.of(band.size).moved(1 + step[0], 1 + step[1]).slices]
        # A plain ground's blocks come from all sides, so their own slopes are levelled too.
        rows, columns = np.divmod(np.flatnonzero((second - first != stride) | self.piece.plain), band.size[1])
        first, second = first[rows, columns], second[rows, columns]
        both = self.known(first) & self.known(second)
        if self.piece.elements:
            both &= self.piece.elements.may_level(first, second)

        before = rows[both] + band.top, columns[both]
        after = (before[0] + step[0]) % canvas.size[0], (before[1] + step[1]) % canvas.size[1]
        return Steps(np.array([before, after], np.int32), self._mismatch(first[both], second[both], stride))

    def _mismatch(self, first: Array, second: Array, stride: int) -> Array:
        if self.piece.plain:
            return self.of(first) - self.of(second)
        width = self.piece.atlas.width
        onward = self.known(first + stride) & ((first % width < width - 1) | (stride > 1))
        backward = self.known(second - stride) & ((second % width > 0) | (stride > 1))
        here, there = self.of(first), self.of(second)
        # Where a side does not go on in its source, its slope is not known, and counts as none.
        slopes = self.of(first + stride * onward) - here + there - self.of(second - stride * backward)
        steps, lone = there - here, onward ^ backward
        shares = np.where(lone, _borne_out(slopes[:, lone], steps[:, lone]), 0.5)
        return slopes * shares.astype(np.float32) - steps


def _smoothed(pixels: Array, known: Array, alpha: bool | None) -> Array:
    """The atlas's pixels, with the colours of those that are `known` blurred among themselves."""
    if not known.any():
        return pixels
    box, result = Box.around(known), pixels.astype(np.float32)
    if has_alpha(pixels[:1, None], alpha):
        result[:, -1] = opacity(pixels)
    planes = np.moveaxis(colours(result.reshape(*known.shape, -1), alpha)[box.slices], -1, 0)
    planes[...] = blur(np.where(known[box.slices], planes, 0), GRAIN_RADIUS, known[box.slices])
    return result


def _borne_out(slopes: Array, steps: Array) -> float:
    """The share of one side's slopes that the steps bear out, beyond the half that they do by chance."""
    sloping = slopes != 0
    return float(np.clip(2 * median(steps[sloping] / slopes[sloping]) - 1, 0, 1)) if sloping.any() else 1
