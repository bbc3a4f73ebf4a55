"""End a transfer at whole elements.

1. Texture a margin around the region too, as if the region's own tones went on there.
2. Keep each element that lies mostly within the region, and none of the others.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from quiltcore.engine.run import Run
from quiltcore.errors import QuiltError
from quiltcore.imaging.arrays import Array, to_dtype, with_channels
from quiltcore.imaging.boxes import Box
from quiltcore.imaging.filters import blur, dilate, soften
from quiltcore.jobs.transfer.parts import Divider
from quiltcore.jobs.transfer.style import Arranged, Brief, Work
from quiltcore.jobs.transfer.tuning import TUNING
from quiltcore.render.piece import Piece
from quiltcore.sample.elements.regions import islands, means_in

ROUNDING = 12  # so many of the radii that round the rim span an element


def to_whole_elements(
    style: Callable[[Run, Brief, float], Work], run: Run, brief: Brief, scale: float
) -> Work:
    divider = Divider.of(run, brief)
    wider, region = _widened(brief, math.ceil(TUNING.rim_margin * divider.size * scale))
    work = style(run, wider, scale)
    arrange = partial(_trimmed, divider, scale, wider.region, region)
    return Arranged([work], arrange).work(work.stats, work.shading)


def _trimmed(
    divider: Divider, scale: float, wider: Array, region: Array, layers: Sequence[Work]
) -> list[Piece]:
    pieces, whole = layers[0].pieces, Box.of(region.shape)
    parts = [wider if (part := piece.painted(whole)) is None else part for piece in pieces]
    labels = np.zeros(region.shape, np.int32)  # 0 is what is not textured
    for number, (piece, part) in enumerate(zip(pieces, parts)):  # each coat is half as coarse
        labels[part] = divider.divide(piece, scale / 2**number)[0][part] + labels.max() + 1
    kept = _kept(labels, region, divider.size * scale)
    return [replace(piece, shown=part & kept) for piece, part in zip(pieces, parts)]


def _widened(brief: Brief, margin: int) -> tuple[Brief, Array]:
    """The brief with a margin, and its old region within the new box."""
    box = brief.box.grown(margin) & Box.of(brief.target.shape)
    region = np.zeros(box.size, bool)
    region[brief.box.within(box).slices] = brief.region
    wider, target = dilate(region, (margin, margin)), brief.target.copy()
    picture = with_channels(target[box.slices])
    planes = np.nan_to_num(np.moveaxis(picture, -1, 0).astype(np.float32), posinf=0, neginf=0)
    around = np.moveaxis(soften(planes, margin, region), 0, -1)
    picture[wider & ~region] = to_dtype(around[wider & ~region], target.dtype)
    return replace(brief, target=target, box=box, region=wider), region


def _kept(labels: Array, region: Array, size: float) -> Array:
    textured = labels > 0
    kept = (means_in(labels, region, textured) > 0.5)[labels]
    # Where three stones meet, each one's share of the joint ends in a spike.
    kept = blur(kept.astype(np.float32), round(size / ROUNDING), np.ones_like(kept)) > 0.5
    parts = islands(kept)
    kept = (kept ^ (np.bincount(parts.ravel()) < TUNING.crumb * size**2)[parts]) & textured
    if not kept.any():
        raise QuiltError(
            "No whole stone or stroke fits in the selection. Use a smaller scale, or an exact rim."
        )
    return kept
