"""All of a job's samples as one atlas of features, ready to search."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from quiltcore.errors import QuiltError
from quiltcore.imaging.arrays import Array, size_of, with_channels
from quiltcore.imaging.boxes import Box
from quiltcore.imaging.filters import halve
from quiltcore.sample.atlas import TURNS, Atlas, Crop, Turn
from quiltcore.sample.elements.record import Demand, Elements, elements_of
from quiltcore.sample.features import features_of
from quiltcore.sample.light import FlatField
from quiltcore.sample.lighting import evened
from quiltcore.sample.palette import has_few_colours
from quiltcore.sample.pixel_grid import PixelGrid
from quiltcore.sample.source import Source
from quiltcore.schema.limits import check_memory
from quiltcore.schema.options import Pair, Settings

MAX_PLANES = 8
CLEAR_IN_ROWS = 0.47  # rows match well as they are, and vaguer outlines would only nibble at their bricks
WORKING_BYTES = 12  # for each plane of each atlas pixel: its features, their pyramid, and a temporary
MAX_ATLAS_PIXELS = np.iinfo(np.int32).max


@dataclass(frozen=True)
class Sample:
    """The sources as one atlas. `features` is (planes, height, width); `shares` is each plane's variance."""

    sources: Sequence[Source]
    pictures: Sequence[Array]  # the sources', with their light evened
    atlas: Atlas
    usable: Array
    features: Array
    shares: Array
    levelled: bool  # whether the seams between its patches are to be levelled
    elements: Elements | None = None  # None where seams are not to go around any

    @property
    def visible(self) -> Array:
        """Which of the atlas's pixels may be matched, even if they may not be copied."""
        return self.atlas.stack([source.visible for source in self.sources])

    def planes_for(self, share: float) -> Array:
        """The fewest leading planes that hold this share of the variance, up to `MAX_PLANES`."""
        count = 1 + np.count_nonzero(np.cumsum(self.shares) < share * self.shares.sum())
        return self.features[: min(count, MAX_PLANES)]

    def share_of(self, size: Pair) -> float:
        """A rectangle's side, against that of all that may be copied."""
        return math.sqrt(math.prod(size) / np.count_nonzero(self.usable))

    def halved(self) -> Sample:
        """The whole atlas at half size, as one page. It can be searched, and has nothing to render."""
        usable = halve(self.usable, np.logical_and)
        atlas = Atlas.of([Crop(0, Box.of(size_of(usable)))], [TURNS["none"]], (0, 0))
        return Sample((), (), atlas, usable, halve(self.features) / 4, self.shares, self.levelled)

    def stack(self, planes: Sequence[Array]) -> Array:
        """Lay out more planes, given for each source, as `features` is."""
        return _stack_planes(self.atlas, planes)


def prepare(
    sources: Sequence[Source],
    settings: Settings,
    alpha: bool | None,
    margin: Pair = (0, 0),
    flips: Sequence[Turn] | None = None,
) -> Sample:
    """`flips` take the place of the option's."""
    turns = [(flips or TURNS[settings.flips]) if each.usable.any() else TURNS["none"] for each in sources]
    atlas = Atlas.of([source.crop for source in sources], turns, margin)
    area = atlas.size[0] * atlas.width
    check_memory(area * WORKING_BYTES * (with_channels(sources[0].picture).shape[2] + 1))
    if area > MAX_ATLAS_PIXELS:
        raise QuiltError(
            f"Side by side, the samples span {area / 1e6:.0f} Mpx, which is too many. Use fewer flips, or "
            "samples of more similar shapes."
        )
    if settings.even_light:
        flat_field = FlatField(settings.even_light)
        sources = [source if source.flat_field else evened(source, flat_field, alpha) for source in sources]
    pictures = [source.picture for source in sources]
    visible = [source.visible for source in sources]
    planes, shares = features_of(pictures, visible, settings, alpha, [source.maps for source in sources])
    usable = atlas.stack([source.usable for source in sources])
    levelled = settings.light == "auto" and not has_few_colours(sources[0].picture, visible[0], alpha)
    return Sample(sources, pictures, atlas, usable, _stack_planes(atlas, planes), shares, levelled)


def with_elements(
    sample: Sample, settings: Settings, alpha: bool | None, heights: Sequence[Array], demand: Demand
) -> Sample:
    """With its elements, where they are to be kept whole. `heights` has one map for each array."""
    if settings.elements == "none" or settings.method != "cut" or settings.strip != "none":
        return sample
    if heights:
        cuts = (
            each.crop.cut(with_channels(heights[each.crop.which])[..., 0], alpha=False)
            for each in sample.sources
        )
        sample = replace(
            sample, sources=[replace(each, height=cut) for each, cut in zip(sample.sources, cuts)]
        )
    # Matching alone keeps a pattern's elements in their places, and an outline would split enlarged pixels.
    if any(
        each.lattice.two_way or PixelGrid.of(each.picture, each.visible).side > 1 for each in sample.sources
    ):
        return sample
    if any(each.lattice for each in sample.sources):
        demand = demand._replace(clarity=max(demand.clarity, CLEAR_IN_ROWS))
    return replace(sample, elements=elements_of(sample.sources, sample.atlas, alpha, demand))


def _stack_planes(atlas: Atlas, planes: Sequence[Array]) -> Array:
    if atlas.pages[0].box.size == atlas.size:
        return planes[0]
    return np.stack([atlas.stack(plane_of_each) for plane_of_each in zip(*planes)])
