"""Level the steps of tone at a map's seams (Pérez, Gangnet and Blake 2003).

Across each seam, the result should have the slope that each side has in its own source. The smooth
correction that fits those slopes best is added to the logarithm of the colours, so that it acts as a gain,
and does not tint dark things in a bright sky.
"""

from __future__ import annotations

import math

import numpy as np

from quiltcore.arrays import Array, colours, has_alpha, opacity, to_dtype, working_dtype
from quiltcore.boxes import Box
from quiltcore.render.membrane import Membrane, Pulls
from quiltcore.render.piece import Piece

PEDESTAL = 0.3  # of the mean tone, added before the logarithm so that black has one
LARGEST_STEP = 0.2  # a greater mismatch is an edge that meets the seam wrongly, and would smear
RIM_SPRING = 4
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

        size = piece.canvas.size
        found = [each for band in Box.of(size).bands() for axis in (0, 1) for each in self._pulls(band, axis)]
        pulls = Pulls(*(np.concatenate(parts, -1) for parts in zip(*found)))
        # With no rim to hold it, a correction would drift. So it fades within about half a patch.
        reach = math.inf if pulls.springs.any() else 2 * math.prod(size) / (len(pulls.rows) + 1)
        self._membrane = Membrane(size, piece.canvas.wraps, pulls, reach)

    def apply(self, image: Array, box: Box) -> None:
        """Correct the pixels of a box on the canvas, in place."""
        gains = np.exp(self._membrane.rows(box.top, box.bottom)[..., box.left : box.right])
        with np.errstate(over="ignore", invalid="ignore"):
            for channel, gain in zip(np.moveaxis(colours(image, self._alpha), -1, 0), gains):
                values = channel.astype(working_dtype(image))
                values += (values + self._pedestal) * (gain - 1)
                channel[...] = to_dtype(values, image.dtype)

    def _pulls(self, band: Box, axis: int) -> list[Pulls]:
        """From the seams between the band's pixels and the next along an axis: for each side of them."""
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
        size = np.abs(mismatch).max(0)
        bounded = mismatch * (LARGEST_STEP / np.maximum(size, LARGEST_STEP))
        pulls = []
        for side, other, sign in ((before, after, -1), (after, before, 1)):
            if canvas.fixed is None:
                pulls.append(Pulls(side[0], side[1], sign * bounded, np.zeros_like(size)))
                continue
            # A pixel that must stay cannot meet the other halfway: it holds that one to its own tone.
            springs = canvas.fixed[other] * (RIM_SPRING / (1 + np.square(size / LARGEST_STEP)))
            forces = sign * np.where(springs > 0, mismatch * springs, bounded)
            pulls.append(Pulls(*(part[..., ~canvas.fixed[side]] for part in (*side, forces, springs))))
        return pulls

    def _mismatch(self, first: Array, second: Array, stride: int) -> Array:
        """How much more the tone should rise from each first pixel to the second, as (colours, seams)."""
        width = self._piece.atlas.width
        onward = self._known(first + stride) & ((first % width < width - 1) | (stride > 1))
        backward = self._known(second - stride) & ((second % width > 0) | (stride > 1))
        here, there = self._tones(first), self._tones(second)
        # Where a side does not go on in its source, its slope is not known, and counts as none.
        slopes = self._tones(first + stride * onward) - here + there - self._tones(second - stride * backward)
        return slopes / (1 + (onward & backward)).astype(np.float32) - (there - here)

    def _known(self, indices: Array) -> Array:
        known = (indices >= 0) & (indices < len(self._visible)) & self._visible.take(indices, mode="clip")
        if has_alpha(self._pixels[:1, None], self._alpha) and len(indices):
            known &= opacity(self._pixels.take(indices, 0, mode="clip")) > 0
        return known

    def _tones(self, indices: Array) -> Array:
        values = colours(self._pixels[indices, None], self._alpha)[:, 0].T / self._pedestal
        return np.log(np.nan_to_num(values + 1).clip(1e-3)).astype(np.float32)
