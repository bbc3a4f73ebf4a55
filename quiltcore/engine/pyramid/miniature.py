"""Quilt a small copy of a canvas, and touch its full size only once, to enlarge the map.

So a large photograph takes little longer than a small one.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from quiltcore.engine.canvas import OPEN, VOID, Canvas
from quiltcore.engine.pyramid.enlargement import Enlargement
from quiltcore.engine.run import Run
from quiltcore.imaging.arrays import Array
from quiltcore.imaging.boxes import Box
from quiltcore.imaging.filters import block_sums, blur, enlarge, pad, weighted_block_means
from quiltcore.sample.atlas import TURNS, Atlas, Crop
from quiltcore.sample.detail import detail_of
from quiltcore.sample.palette import has_few_colours
from quiltcore.sample.prepared import Sample
from quiltcore.sample.source import Source, fits
from quiltcore.schema.options import Pair
from quiltcore.schema.shape import Shape
from quiltcore.search.effort import THOROUGH

MOST_COLOUR_PLANES = 5
DETAIL_GAIN = 1.2
DETAIL_RADIUS = 2
LIGHT_SHARE = 0.5  # of slow changes, which levelling makes up for. The rest still tells sky from sea
LIGHT_CELL, LIGHT_RADIUS = 8, 8


def miniature_for(run: Run, sample: Sample, home: Pair, shape: Shape, wanted: float) -> Miniature:
    """At about 1 / `wanted` of the size, as far as the settings and the sample allow."""
    copied = sample.sources[-1]
    # Enlarging bends straight joins, and would shift the pixels of pixel art.
    whole = run.settings.method != "cut" or run.settings.search == "exact"
    if whole or (wanted >= 2 and has_few_colours(copied.picture, copied.visible, run.alpha)):
        wanted = 1
    while True:
        miniature = Miniature(sample, home, max(1, int(wanted)))
        if miniature.factor == 1 or fits(
            miniature.source.usable, shrunk_shape(shape, miniature.factor).patch
        ):
            return miniature
        wanted /= 2


def shrunk_shape(shape: Shape, factor: int) -> Shape:
    rows, columns = (max(1, round(side / factor)) for side in shape.patch)
    down, across = (math.ceil(side / factor) for side in shape.overlap)
    return Shape((rows, columns), (min(down, rows - 1), min(across, columns - 1)))


class Miniature:
    """A sample at 1 / `factor` of its size, for a canvas whose corner lies at `home` in the atlas.

    Shrinking loses the grain, and a squared difference prefers smooth patches anyway. So the features gain
    two planes: the amount of fine detail, down and across (Newson et al. 2014).
    """

    def __init__(self, full: Sample, home: Pair, factor: int) -> None:
        self._full, self.factor = full, factor
        self._start = home[0] % factor, home[1] % factor  # the canvas's cells must be the sample's
        part = np.s_[..., self._start[0] :, self._start[1] :]
        colour = full.planes_for(THOROUGH.variance)[:MOST_COLOUR_PLANES][part]
        visible = full.visible[part]
        seen = self._shares(visible)
        tones = self._shares(colour, visible) / np.maximum(seen, 1e-6)
        if full.levelled:
            tones -= LIGHT_SHARE * _slow_light(tones, seen)
        detail, usual = detail_of(colour[0], visible, factor, DETAIL_RADIUS)
        self._features = np.concatenate([tones, DETAIL_GAIN * usual * (detail - usual)]) * (seen > 0)
        picture = full.atlas.stack(full.pictures)[self._start[0] :: factor, self._start[1] :: factor]
        # A last cell that is cut short has not all of its pixels to give.
        usable = self._shares(full.usable[part]) > 1 - 0.5 / factor**2
        self.source = Source(Crop(0, Box.of(seen.shape)), picture, seen > 0, usable)
        self._home = home[0] // factor, home[1] // factor

    def sample(self, margin: Pair) -> Sample:
        atlas = Atlas.of([self.source.crop], [TURNS["none"]], margin)
        features = pad(self._features, (margin[0],) * 2, (margin[1],) * 2)
        return replace(
            self._full,
            sources=[self.source],
            pictures=[self.source.picture],
            atlas=atlas,
            usable=atlas.stack([self.source.usable]),
            features=features,
            shares=np.ones(len(features)),
            elements=None,
        )

    def home_in(self, atlas: Atlas) -> Pair:
        return self._home[0] + atlas.margin[0], self._home[1] + atlas.margin[1]

    def canvas(self, full: Canvas, atlas: Atlas) -> Canvas:
        """The small copy of a canvas that holds nothing yet but the sample's own pixels, in their places."""
        assert full.fixed is not None
        opened = self._shares(full.source == OPEN) > 0
        source = atlas.indices(opened.shape, *self.home_in(atlas))
        source[self._shares(full.source >= 0) == 0] = VOID
        source[opened] = OPEN
        return Canvas(
            source, full.wraps, self._shares(~full.fixed) == 0, full.corner, (self.factor, full.size)
        )

    def in_full_atlas(self, cells: Array, atlas: Atlas) -> Array:
        """The first pixel of each (row, column) of a small atlas."""
        return (cells - atlas.margin) * self.factor + self._start

    def enlarge(
        self, small: Canvas, atlas: Atlas, full: Canvas, rng: np.random.Generator, guide_weight: float = 0
    ) -> None:
        """Paint the `full` canvas as the `small` one is painted. `guide_weight` is as in `Enlargement`."""
        assert full.fixed is not None and small.fixed is not None
        painted = ~small.fixed
        origins = self.in_full_atlas(np.stack(np.divmod(small.source[painted], atlas.width), 1), atlas)
        origins = origins.astype(np.int32)
        if self.factor == 1:
            full.source[painted] = origins @ (self._full.atlas.width, 1)
        else:
            Enlargement(self._full, full, self.factor, painted, origins).paint(~full.fixed, rng, guide_weight)

    def _shares(self, plane: Array, weights: Array | None = None) -> Array:
        """The mean of each cell. What lies beyond the plane counts as 0."""
        return block_sums(plane, (self.factor, self.factor), weights) / np.float32(self.factor**2)


def _slow_light(tones: Array, seen: Array) -> Array:
    cell = (LIGHT_CELL, LIGHT_CELL)
    means, weights = weighted_block_means(tones, seen, cell)
    light = blur(means, LIGHT_RADIUS, weights)
    return enlarge(light, cell, (seen.shape[0], seen.shape[1]))
