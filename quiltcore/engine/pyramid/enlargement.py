"""Turn the map of a miniature into one of full size."""

from __future__ import annotations

import numpy as np

from quiltcore.engine.canvas import VOID, Canvas
from quiltcore.imaging.arrays import Array
from quiltcore.imaging.boxes import Box
from quiltcore.imaging.filters import distinct, enlarge, slide
from quiltcore.imaging.sharing import shared
from quiltcore.sample.prepared import Sample

PROBES = 300  # pixels around a patch that it is aligned on
NUDGES = 17  # the most that are tried along each axis
RELUCTANCE = 1  # how much more a nudge of a whole cell costs, in a scene
WOBBLE = 0.7  # of a cell. Seams that kept to the cells would be stairs
_SIDES = ((0, 1), (0, -1), (1, 0), (-1, 0))


def upsampled(origins: Array, factor: int, atlas_width: int, box: Box) -> Array:
    """A `box` of the full map, in which each cell is copied whole from its index in `origins` on.

    The last cells repeat to the edge. One with a negative origin is void.
    """
    (rows, down), (columns, across) = (
        np.divmod(np.arange(part.start, part.stop, dtype=np.int32), factor) for part in box.slices
    )
    corners = origins.take(rows, 0, mode="clip").take(columns, 1, mode="clip")
    return np.where(corners < 0, np.int32(VOID), corners + (down[:, None] * atlas_width + across))


def _unlike_a_neighbour(cells: Array) -> Array:
    around = np.pad(cells, 1, "edge")
    return slide(around, (3, 3), np.minimum) != slide(around, (3, 3), np.maximum)


class Enlargement:
    """A cell's shift leads from the place of any of its pixels, as an index, to the pixel that it copies."""

    def __init__(self, sample: Sample, full: Canvas, factor: int, painted: Array, origins: Array) -> None:
        """`origins` are the (row, column) in the full atlas at which each of the `painted` cells starts."""
        self._sample, self._full, self._factor, self._painted = sample, full, factor, painted
        self._as_index = (sample.atlas.width, 1)
        moves = origins - np.argwhere(painted).astype(np.int32) * factor
        self._origins = np.full(painted.shape, VOID, np.int32)
        self._origins[painted] = origins @ self._as_index
        self._shifts = np.zeros(painted.shape, np.int32)
        self._shifts[painted] = moves @ self._as_index
        self._sideways = np.zeros(painted.shape, np.int32)
        self._sideways[painted] = moves[:, 1]
        # Cells that move alike are one patch. The fixed pixels are one more, the last.
        periods = np.array(painted.shape, np.int32) * factor
        alike = np.where(full.wraps, moves % periods, moves) @ (4 * sample.atlas.width, 1)
        numbers = distinct(alike).searchsorted(alike).astype(np.int32)
        self._last = int(numbers.max()) + 1
        self._patches = np.full(painted.shape, self._last, np.int32)
        self._patches[painted] = numbers
        # Where the last cell is cut short, a patch that lies across the joint would skip what it lacks.
        self._joined = self._shifts.copy()
        for axis in np.flatnonzero(full.wraps & (periods > full.size)):
            furthest = np.full(self._last, moves[:, axis].min())
            np.maximum.at(furthest, numbers, moves[:, axis])
            lack = int(periods[axis] - full.size[axis]) * self._as_index[axis]
            self._joined[painted] += (moves[:, axis] < furthest[numbers]) * lack

    def paint(self, wanted: Array, rng: np.random.Generator, guide_weight: float) -> None:
        """Paint these pixels of the full canvas. `guide_weight` is from 0 for a texture to 1 for a scene."""
        factor, usable, size = self._factor, self._sample.usable.ravel(), self._painted.shape
        nudged = self._joined + self._nudges(rng, guide_weight)[self._patches]
        width = self._sample.atlas.width
        sideways = self._sideways + (nudged - self._shifts + width // 2) % width - width // 2
        wobble = rng.uniform(-WOBBLE * factor, WOBBLE * factor, (2, *size)).astype(np.float32)

        at_seams = _unlike_a_neighbour(nudged) | _unlike_a_neighbour(self._patches)

        def cells_at(rows: Array, columns: Array) -> Array:
            return (rows // factor).clip(0, size[0] - 1) * size[1] + (columns // factor).clip(0, size[1] - 1)

        def shifted(indices: Array, rows: Array, columns: Array, cells: Array) -> Array:
            """These pixels' indices by the cells' nudged shifts, where those lead to what may be copied."""
            better = rows * width + columns + nudged.take(cells)
            allowed = usable.take(better, mode="clip") & (better >= 0) & (better < len(usable))
            # Past the end of a row lies the far side of the picture.
            reached = columns + sideways.take(cells)
            allowed &= self._painted.take(cells) & (reached >= 0) & (reached < width)
            return np.where(allowed, better, indices)

        def paint_band(band: Box) -> None:
            band = Box.around(wanted[band.slices]).moved(band.top, 0)
            rows, columns = np.ogrid[band.slices]
            own, here = cells_at(rows, columns), wanted[band.slices]
            # Only a cell's own shift is sure to lead to a pixel that may be copied.
            indices = shifted(upsampled(self._origins, factor, width, band), rows, columns, own)
            near = np.divmod(np.flatnonzero(here & at_seams.take(own)), band.size[1])
            down, across = enlarge(wobble, (factor, factor), band.size, band[:2])[(..., *near)].astype(int)
            rows, columns = near[0] + band.top, near[1] + band.left
            indices[near] = shifted(indices[near], rows, columns, cells_at(rows + down, columns + across))
            np.copyto(self._full.source[band.slices], indices, where=here)

        shared(paint_band, (band for band in Box.of(wanted.shape).bands() if wanted[band.slices].any()))

    def _nudges(self, rng: np.random.Generator, guide_weight: float) -> Array:
        """What to add to each patch's shift, to meet its neighbours to the pixel. The rim's go first."""
        patches, expected, others, shown = self._probes(rng)
        reach = min(self._factor, NUDGES // 2)
        steps = np.arange(-reach, reach + 1) * self._factor // reach
        # Of nudges that fit alike, the least wins.
        trials = np.array(sorted((steps[:, None] * self._sample.atlas.width + steps).ravel(), key=abs))
        # In a scene, a horizon would wander off after the waves. So patches stay put, unless an edge objects.
        down, across = np.divmod(trials + self._factor, self._sample.atlas.width)
        factors = 1 + guide_weight * RELUCTANCE * np.sqrt(
            np.hypot(down, across - self._factor) / self._factor
        )
        tones = self._sample.features[0].ravel()
        visible = self._sample.visible.ravel()
        # One edge among a thousand plain pixels must decide, so the probes that lie on edges come first.
        width = self._sample.atlas.width
        corners = shown + self._factor * np.array([[-width - 1], [1 - width], [width - 1], [width + 1]])
        steps = tones.take(corners, mode="clip") - tones.take(shown, mode="clip")
        telling = np.square(steps * visible.take(corners, mode="clip")).sum(0)
        order = np.argsort(-telling, kind="stable")
        patches, expected, others, shown = (each[order] for each in (patches, expected, others, shown))
        probe_weights = (telling[order] + 1e-9) ** guide_weight
        nudges, settled = np.zeros(self._last + 1, np.int32), np.arange(self._last + 1) == self._last
        while (ready := settled[others] & ~settled[patches]).any():
            patch = patches[ready.argmax()]
            chosen = np.flatnonzero(ready & (patches == patch))[:PROBES]
            here, there = expected[chosen] + trials[:, None], shown[chosen] + nudges[others[chosen]]
            known = visible.take(here, mode="clip") & visible.take(there, mode="clip")
            errors = np.square(tones.take(here, mode="clip") - tones.take(there, mode="clip")) * known
            errors += errors.sum() / max(known.sum(), 1) * ~known
            nudges[patch], settled[patch] = (
                trials[((errors * probe_weights[chosen]).sum(1) * factors).argmin()],
                True,
            )
        return nudges

    def _probes(self, rng: np.random.Generator) -> tuple[Array, Array, Array, Array]:
        """Pixels just outside the patches: the patch, what it would copy there, and the same of what does."""
        borders = [
            np.argwhere(self._painted & (np.roll(self._patches, np.negative(side), (0, 1)) != self._patches))
            for side in _SIDES
        ]
        cells, sides = np.concatenate(borders), np.repeat(_SIDES, [len(each) for each in borders], 0)
        # Every row and every column of a cell gets a probe, or a horizon could slip between them.
        rows = np.tile(np.arange(self._factor), (len(cells), 1))
        within = np.stack([rows, rng.permuted(rows, axis=1)], -1).reshape(-1, 2)
        order = rng.permutation(len(within))
        joints = order // self._factor
        cells, beside = cells[joints], (cells + sides)[joints]
        patches, others = (self._patches[tuple((each % self._painted.shape).T)] for each in (cells, beside))
        pixels = beside * self._factor + within[order]
        expected = pixels @ self._as_index + self._joined[tuple(cells.T)]
        wrapped = pixels % self._full.size
        copied = wrapped @ self._as_index + self._joined[tuple((wrapped // self._factor).T)]
        shown = np.where(others == self._last, self._full.probe(pixels), copied)
        real = (shown >= 0) & ((wrapped == pixels) | self._full.wraps).all(1)
        ours, theirs = np.array([patches, expected])[:, real], np.array([others, shown])[:, real]
        # What lies beyond a patch is often the hole itself, so a probe serves both sides of its seam.
        (patches, expected), (others, shown) = np.hstack([ours, theirs]), np.hstack([theirs, ours])
        return patches, expected, others, shown
