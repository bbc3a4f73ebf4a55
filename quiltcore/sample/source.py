"""One of a job's samples: which of its pixels may be matched, and which copied."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from quiltcore.errors import QuiltError
from quiltcore.imaging.arrays import Array, colours, has_alpha, opacity
from quiltcore.imaging.boxes import Box
from quiltcore.imaging.filters import slide
from quiltcore.sample.atlas import Crop
from quiltcore.sample.lattice import NO_LATTICE, Lattice
from quiltcore.sample.light import FlatField
from quiltcore.sample.skyline import Shear
from quiltcore.sample.warp import Warp
from quiltcore.schema.options import Pair, Settings

SOLID = 0.98  # of the sample's highest alpha


@dataclass(frozen=True)
class Source:
    """A crop's pixels, those that may be matched, and those of them that may also be copied."""

    crop: Crop
    picture: Array
    visible: Array
    usable: Array
    maps: Sequence[Array] = ()  # further maps of the material, cut as `picture` is
    flat_field: FlatField | None = None  # what has been done to `picture` since it was cut
    lattice: Lattice = NO_LATTICE
    height: Array | None = None  # the material's height map, cut as `picture` is

    def part(self, box: Box) -> Source:
        picture, visible, usable, *maps = (
            each[box.slices] for each in (self.picture, self.visible, self.usable, *self.maps)
        )
        crop = self.crop._replace(box=box.moved(*self.crop.box[:2]))
        height = None if self.height is None else self.height[box.slices]
        return replace(
            self, crop=crop, picture=picture, visible=visible, usable=usable, maps=maps, height=height
        )

    def sheared(self, shear: Shear) -> Source:
        picture, visible, usable, *maps = map(
            shear.apply, (self.picture, self.visible, self.usable, *self.maps)
        )
        crop = self.crop._replace(shear=shear)
        return replace(self, crop=crop, picture=picture, visible=visible, usable=usable, maps=maps)


def across_strip(settings: Settings) -> int | None:
    """The axis of a strip's cross-section, or None if the sample is no strip."""
    return {"horizontal": 0, "vertical": 1}.get(settings.strip)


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
    which: int,
    picture: Array,
    allowed: Array | None,
    settings: Settings,
    alpha: bool | None,
    warp: Warp | None = None,
) -> Source:
    """A sample of its own, cropped to what may be copied."""
    if allowed is not None and not allowed.any():
        raise QuiltError("The sample mask is empty. Mark the pixels that may be copied.")
    if warp:
        picture, allowed = warp.apply(picture, alpha), warp.covered(allowed)
        if not allowed.any():
            raise QuiltError("Scaled or straightened, the sample mask is too thin to copy from. Mark more.")
    usable = visible_pixels(picture, allowed, settings.transparency, alpha)
    if not usable.any():
        raise QuiltError(
            "The sample has nothing to copy: every pixel is clear, or not a number. Choose another sample."
        )
    box = Box.around(usable)
    return Source(Crop(which, box, warp), picture[box.slices], usable[box.slices], usable[box.slices])


def fits(usable: Array, patch: Pair) -> bool:
    if patch[0] > usable.shape[0] or patch[1] > usable.shape[1]:
        return False
    return bool(usable.all() or slide(usable, patch, np.logical_and).any())
