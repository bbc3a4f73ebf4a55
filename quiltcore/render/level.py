"""Level the steps of tone at a map's seams (Pérez, Gangnet and Blake 2003).

Across each seam, the result should have the slope that each side has in its own source. The smooth
correction that fits those slopes best is added to the logarithm of the colours, so that it acts as a gain,
and does not tint dark things in a bright sky.
"""

from __future__ import annotations

import math
from functools import reduce

import numpy as np

from quiltcore.arrays import Array, colours, has_alpha, opacity, to_dtype, working_dtype
from quiltcore.boxes import Box
from quiltcore.filters import median
from quiltcore.render.membrane import Membrane, Pulls
from quiltcore.render.piece import Piece

PEDESTAL = 0.3  # of the mean tone, added before the logarithm so that black has one
LARGEST_STEP = 0.2  # a greater mismatch is an edge that meets the seam wrongly, and would smear
RIM_SPRING = 4
ODD_STEP, ODD_SPREAD = 0.2, 2  # what is odd at a rim: at least this step, and this many times the usual
FEATHER = 5  # pixels
SURVEYED = 1 << 12


class Levelling:
    def __init__(self, piece: Piece, pixels: Array, alpha: bool | None) -> None:
        """`pixels` are the atlas's, as (indices, channels)."""
        self._piece, self._pixels, self._alpha = piece, pixels, alpha
        self._visible = piece.atlas.stack(piece.visible).ravel()
        source = piece.canvas.source.ravel()
        shown = source[:: len(source) // SURVEYED | 1].clip(0)
        tones = colours(pixels[shown[self._known(shown)], None], alpha).astype(np.float64)
        darkest = tones.min(initial=0)
        self._pedestal = float(PEDESTAL * (tones - darkest).sum() / max(tones.size, 1) - darkest) or 1.0

        size, wraps = piece.canvas.size, piece.canvas.wraps
        found = [self._seams(band, axis) for band in Box.of(size).bands() for axis in (0, 1)]
        sides, mismatch = (np.concatenate(parts, -1) for parts in zip(*found))
        seams, rim = _pulls(sides, mismatch, piece.canvas.fixed)
        # With no rim to hold it, a correction would drift. So it fades within about half a patch.
        reach = math.inf if len(rim.rows) else 2 * math.prod(size) / (len(seams.rows) + 1)
        self._membranes, self._rim = [Membrane(size, wraps, seams, reach)], rim
        if len(rim.rows):
            # Solved apart, since on a coarse level the rim would swallow a seam that runs close to it.
            missing = rim.forces - self._membranes[0].at(rim.rows, rim.columns)
            self._membranes.append(Membrane(size, wraps, rim._replace(forces=missing * rim.springs)))

    def apply(self, image: Array, box: Box) -> None:
        """Correct the pixels of a box on the canvas, in place."""
        gains = np.exp(self._field(box.top, box.bottom)[..., box.left : box.right])
        with np.errstate(over="ignore", invalid="ignore"):
            for channel, gain in zip(np.moveaxis(colours(image, self._alpha), -1, 0), gains):
                values = channel.astype(working_dtype(image))
                values += (values + self._pedestal) * (gain - 1)
                channel[...] = to_dtype(values, image.dtype)

    def _field(self, first: int, stop: int) -> Array:
        """The correction for these rows. What the membrane leaves of a step at the rim is feathered."""
        rim = self._rim
        near = (rim.rows > first - FEATHER) & (rim.rows < stop + FEATHER - 1)
        if not near.any():
            return self._smooth(first, stop)
        rows, columns = rim.rows[near], rim.columns[near]
        top = min(first, rows.min())
        field = self._smooth(top, max(stop, rows.max() + 1))
        left_over = rim.forces[:, near] - field[:, rows - top, columns]
        field = field[:, first - top : stop - top]

        down, across = np.indices((2 * FEATHER - 1,) * 2).reshape(2, -1, 1) - (FEATHER - 1)
        closeness = (1 - np.hypot(down, across) / FEATHER).clip(0)
        rows, columns, (height, width) = rows - first + down, columns + across, field.shape[1:]
        inside = (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)
        cells, weights = ((rows * width + columns) * inside).ravel(), closeness * inside
        total = np.bincount(cells, weights.ravel(), height * width)
        reached = np.flatnonzero(total)
        # A straight rim gives the pixels along it this much weight.
        total = np.maximum(total[reached], closeness[down == 0].sum())
        for plane, values in zip(field, left_over):
            plane[np.divmod(reached, width)] += (
                np.bincount(cells, (weights * values).ravel())[reached] / total
            )
        return field

    def _smooth(self, first: int, stop: int) -> Array:
        return reduce(np.add, (membrane.rows(first, stop) for membrane in self._membranes))

    def _seams(self, band: Box, axis: int) -> tuple[Array, Array]:
        """Between the band's pixels and the next along an axis: both sides' places, and their mismatch."""
        canvas, step = self._piece.canvas, (1 - axis, axis)
        stride = step[0] * self._piece.atlas.width + step[1]
        source = self._piece.surroundings(band, 1)
        first, second = source[1:-1, 1:-1], source[Box.of(band.size).moved(1 + step[0], 1 + step[1]).slices]
        rows, columns = np.divmod(np.flatnonzero(second - first != stride), band.size[1])
        first, second = first[rows, columns], second[rows, columns]
        both = self._known(first) & self._known(second)
        mismatch = self._mismatch(first[both], second[both], stride)

        before = rows[both] + band.top, columns[both]
        after = (before[0] + step[0]) % canvas.size[0], (before[1] + step[1]) % canvas.size[1]
        return np.array([before, after], np.int32), mismatch

    def _mismatch(self, first: Array, second: Array, stride: int) -> Array:
        """How much more the tone should rise from each first pixel to the second, as (colours, seams)."""
        width = self._piece.atlas.width
        onward = self._known(first + stride) & ((first % width < width - 1) | (stride > 1))
        backward = self._known(second - stride) & ((second % width > 0) | (stride > 1))
        here, there = self._tones(first), self._tones(second)
        # Where a side does not go on in its source, its slope is not known, and counts as none.
        slopes = self._tones(first + stride * onward) - here + there - self._tones(second - stride * backward)
        steps, lone = there - here, onward ^ backward
        shares = np.where(lone, _borne_out(slopes[:, lone], steps[:, lone]), 0.5)
        return slopes * shares.astype(np.float32) - steps

    def _known(self, indices: Array) -> Array:
        known = (indices >= 0) & (indices < len(self._visible)) & self._visible.take(indices, mode="clip")
        if has_alpha(self._pixels[:1, None], self._alpha) and len(indices):
            known &= opacity(self._pixels.take(indices, 0, mode="clip")) > 0
        return known

    def _tones(self, indices: Array) -> Array:
        values = colours(self._pixels[indices, None], self._alpha)[:, 0].T / self._pedestal
        return np.log(np.nan_to_num(values + 1).clip(1e-3)).astype(np.float32)


def _borne_out(slopes: Array, steps: Array) -> float:
    """The share of one side's slopes that the steps bear out: all in a perfect match, half by chance."""
    sloping = slopes != 0
    return float(np.clip(median(steps[sloping] / slopes[sloping]), 0, 1)) if sloping.any() else 1


def _pulls(sides: Array, mismatch: Array, fixed: Array | None) -> tuple[Pulls, Pulls]:
    """The forces at the seams, and the whole of each step at the rim with the spring that holds it.

    `sides` are (before or after, row or column, seams).
    """
    bounded = mismatch * (LARGEST_STEP / np.maximum(np.abs(mismatch).max(0), LARGEST_STEP))
    rows, columns = np.concatenate(sides, 1)
    forces, springs = np.concatenate([-bounded, bounded], 1), np.zeros(len(rows), np.float32)
    # A pixel that must stay cannot meet the other halfway: it holds that one to its own tone.
    free = np.ones(len(rows), bool) if fixed is None else ~fixed[rows, columns]
    held = free & ~np.roll(free, len(free) // 2)
    wanted = np.concatenate([-mismatch, mismatch], 1)[:, held]
    if held.any():
        springs[held] = RIM_SPRING * _credit(wanted)
    inner = free & ~held
    seams = Pulls(rows[inner], columns[inner], forces[:, inner], springs[inner])
    return seams, Pulls(rows[held], columns[held], wanted, springs[held])


def _credit(wanted: Array) -> Array:
    """How far each step at a rim is one of light. One unlike the rest is an object that the mask clips."""
    oddness = np.abs(wanted - median(wanted)[:, None]).max(0)
    return np.exp(-np.square(oddness / max(ODD_STEP, ODD_SPREAD * median(oddness))))
