"""Divide a finished map into its elements.

Where the sample has sure ones, they come along with its pixels. Else the map is divided where its picture
has outlines: into the stitches of a regular pattern, or into strokes.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from quiltcore.engine.run import Run
from quiltcore.imaging.arrays import Array, size_of
from quiltcore.imaging.boxes import Box
from quiltcore.imaging.filters import soften
from quiltcore.jobs.common import sources_of
from quiltcore.jobs.transfer.scale import grain_size
from quiltcore.jobs.transfer.style import Brief
from quiltcore.jobs.transfer.tones import tones
from quiltcore.jobs.transfer.tuning import TUNING
from quiltcore.render.piece import Piece
from quiltcore.sample.atlas import TURNS, Atlas
from quiltcore.sample.elements.record import elements_of
from quiltcore.sample.elements.regions import Borders, basins, islands, merged
from quiltcore.sample.elements.survey import smoothed
from quiltcore.sample.view import lattice_as_shot

LEAST_SIZE = 2  # px


@dataclass(frozen=True)
class Divider:
    samples: Sequence[Array]
    alpha: bool | None
    size: float  # the side of a usual element, in the samples' pixels
    has_joints: bool  # as stones and stitches have, and strokes have not
    labels: Sequence[Array] = ()  # of sure elements, for each sample
    bodies: Sequence[Array] = ()  # likewise, what is neither joint nor ground

    @classmethod
    def of(cls, run: Run, brief: Brief) -> Divider:
        return run.recall("divider", ["transparency", "elements"], lambda: cls._measured(run, brief))

    @classmethod
    def _measured(cls, run: Run, brief: Brief) -> Divider:
        samples, alpha = brief.samples, run.alpha
        sources = sources_of(run, samples, brief.sample_mask)
        atlas = Atlas.of([source.crop for source in sources], [TURNS["none"]] * len(sources), (0, 0))

        def unstacked(stacked: Array) -> list[Array]:
            maps = [np.zeros(size_of(sample), stacked.dtype) for sample in samples]
            for each, crop, page in zip(maps, atlas.crops, atlas.pages):
                each[crop.box.slices] = stacked[page.box.slices]
            return maps

        if run.settings.elements == "auto" and (found := elements_of(sources, atlas, alpha)):
            size = math.sqrt(found.usual_area)
            return cls(samples, alpha, size, True, unstacked(found.labels), unstacked(found.bodies))
        first = sources[0]
        if lattice := lattice_as_shot(first.picture, first.usable, alpha):
            return cls(samples, alpha, float(lattice.periods[0]), True)
        # In a painting, the strongest grain is that of the things that it shows.
        size = min(2 * grain_size(first, alpha), math.sqrt(first.usable.size) / TUNING.strokes_in_sample)
        return cls(samples, alpha, max(size, 2 * LEAST_SIZE), False)

    def divide(self, piece: Piece, scale: float) -> tuple[Array, Array]:
        """A number for each element on the canvas, and the pixels that are neither joint nor ground."""
        bodies, size = piece.canvas.source >= 0, max(self.size * scale, LEAST_SIZE)
        if not self.labels:
            return self._by_sight(piece, size, self.has_joints), bodies
        regions = islands(self._through(piece, self.labels) * bodies)
        painted, bodies = bodies, bodies & self._through(piece, self.bodies)
        # Two halves that meet at a seam with no joint between them are one stone.
        joints = 1 - (bodies & piece.seams(Box.of(bodies.shape))).astype(np.float32)
        labels = _merged(regions, joints, TUNING.joint_share, TUNING.crumb * size**2)
        # That leaves a ground in one piece, and stones that small patches have run together.
        if (vast := (np.bincount(labels.ravel()) > TUNING.vast * size**2)[labels] & painted).any():
            labels[vast] = self._by_sight(piece, size, False)[vast] + labels.max() + 1
        return labels, bodies

    def _by_sight(self, piece: Piece, size: float, at_dark_joints: bool) -> Array:
        planes = soften(self.tones_on(piece), round(size / 8), piece.canvas.source >= 0)
        strength = -smoothed(planes[0]) if at_dark_joints else _slopes(planes)
        return _merged(basins(strength), strength, -math.inf, 2 * TUNING.crumb * size**2)

    def tones_on(self, piece: Piece) -> Array:
        """The brightness and the colour differences that the canvas shows."""
        crops = [
            crop.cut(self.samples[crop.which], self.alpha) if corrected is None else corrected
            for crop, corrected in zip(piece.atlas.crops, piece.corrected)
        ]
        return tones(_gathered(piece, crops), self.alpha, colour=True)

    def _through(self, piece: Piece, maps: Sequence[Array]) -> Array:
        return _gathered(piece, [crop.cut(maps[crop.which], False, exact=True) for crop in piece.atlas.crops])


def _merged(regions: Array, strength: Array, weakest: float, smallest: float) -> Array:
    numbers, _ = merged(Borders.of(regions, strength), np.bincount(regions.ravel()), weakest, smallest)
    return numbers.astype(np.int32)[regions]


def _gathered(piece: Piece, crops: Sequence[Array]) -> Array:
    stacked = piece.atlas.stack(crops)
    return stacked.reshape(-1, *stacked.shape[2:]).take(piece.canvas.source, 0, mode="clip")


def _slopes(planes: Array) -> Array:
    around = np.pad(planes, ((0, 0), (1, 1), (1, 1)), "edge")
    down, across = around[:, 2:, 1:-1] - around[:, :-2, 1:-1], around[:, 1:-1, 2:] - around[:, 1:-1, :-2]
    return np.sqrt((np.square(down) + np.square(across)).sum(0))
