"""Prepare the samples: what may be copied, and what it looks like to the search."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from quiltcore.arrays import Array, colours, has_alpha, opacity, with_channels
from quiltcore.boxes import Box
from quiltcore.engine.atlas import TURNS, Atlas, Crop
from quiltcore.engine.features import features
from quiltcore.errors import QuiltError
from quiltcore.filters import slide
from quiltcore.light import Relight
from quiltcore.limits import check_memory
from quiltcore.options import Pair, Settings

MAX_PLANES = 8
SOLID = 0.98  # of the sample's highest alpha
WORKING_BYTES = 12  # for each plane of each atlas pixel: its features, their pyramid, and a temporary
MAX_ATLAS_PIXELS = np.iinfo(np.int32).max


@dataclass(frozen=True)
class Source:
    """A crop's pixels, those that may be matched, and those of them that may also be copied."""

    crop: Crop
    picture: Array
    visible: Array
    usable: Array


@dataclass(frozen=True)
class Sample:
    """The sources as one atlas. `look` is (planes, height, width); `shares` is each plane's variance."""

    sources: Sequence[Source]
    pictures: Sequence[Array]  # the sources', with their light evened
    atlas: Atlas
    usable: Array
    look: Array
    shares: Array

    def planes_for(self, share: float) -> Array:
        """The fewest leading planes that hold this share of the variance, up to `MAX_PLANES`."""
        count = 1 + np.count_nonzero(np.cumsum(self.shares) < share * self.shares.sum())
        return self.look[: min(count, MAX_PLANES)]

    def stack(self, planes: Sequence[Array]) -> Array:
        """Lay out more planes, given for each source, as `look` is."""
        return _stack_planes(self.atlas, planes)


def visible_pixels(picture: Array, allowed: Array | None, transparency: str, alpha: bool | None) -> Array:
    """The allowed pixels, less those that are not numbers, and the clear ones around a cut-out."""
    visible = np.ones(picture.shape[:2], bool) if allowed is None else allowed.copy()
    cover = opacity(picture) * visible if has_alpha(picture, alpha) else None
    if picture.dtype.kind == "f":
        finite = np.isfinite(colours(picture, alpha)).all(-1)
        if cover is not None:
            finite = (finite | (cover == 0)) & np.isfinite(picture[..., -1])
        visible &= finite
    if cover is not None and transparency != "keep":
        solid = visible & (cover > SOLID * cover.max())
        if transparency == "skip" or _is_cut_out(solid):
            return solid
    return visible


def _is_cut_out(solid: Array) -> bool:
    """A cut-out has a broad solid part. A fence has only bars, and they run to its edges."""
    if not solid.any():
        return False
    floats_free = not (solid[[0, -1]].any() or solid[:, [0, -1]].any())
    side = max(3, min(Box.around(solid).size) // (8 if floats_free else 4) + 1)
    return bool(slide(solid, (side, side), np.logical_and).any())


def whole_source(
    which: int, picture: Array, allowed: Array | None, settings: Settings, alpha: bool | None
) -> Source:
    """A sample of its own, cropped to what may be copied."""
    if allowed is not None and not allowed.any():
        raise QuiltError("The sample mask is empty. Mark the pixels that may be copied.")
    usable = visible_pixels(picture, allowed, settings.transparency, alpha)
    if not usable.any():
        raise QuiltError(
            "The sample has nothing to copy: every pixel is clear, or not a number. Choose another sample."
        )
    box = Box.around(usable)
    return Source(Crop(which, box), picture[box.slices], usable[box.slices], usable[box.slices])


def prepare(
    sources: Sequence[Source], settings: Settings, alpha: bool | None, margin: Pair = (0, 0)
) -> Sample:
    turns = [TURNS[settings.flips if source.usable.any() else "none"] for source in sources]
    atlas = Atlas.of([source.crop for source in sources], turns, margin)
    area = atlas.size[0] * atlas.width
    check_memory(area * WORKING_BYTES * (with_channels(sources[0].picture).shape[2] + 1))
    if area > MAX_ATLAS_PIXELS:
        raise QuiltError(
            f"Side by side, the samples span {area / 1e6:.0f} Mpx, which is too many. Use fewer flips, or "
            "samples of more similar shapes."
        )
    pictures = [source.picture for source in sources]
    visible = [source.visible for source in sources]
    if settings.even_light:
        pictures = [
            Relight.evening(picture, mask, settings.even_light, alpha).apply(picture, alpha)
            for picture, mask in zip(pictures, visible)
        ]
    planes, shares = features(pictures, visible, settings, alpha)
    usable = atlas.stack([source.usable for source in sources])
    return Sample(sources, pictures, atlas, usable, _stack_planes(atlas, planes), shares)


def _stack_planes(atlas: Atlas, planes: Sequence[Array]) -> Array:
    if atlas.pages[0].box.size == atlas.size:
        return planes[0]
    return np.stack([atlas.stack(plane_of_each) for plane_of_each in zip(*planes)])
