"""Paint by numbers (Hertzmann et al. 2001): match a painted layout against a painting of the sample."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from quiltcore.imaging.arrays import Array, has_alpha, opacity, size_of
from quiltcore.imaging.filters import blur, enlarge
from quiltcore.jobs.transfer.tones import unit_channels
from quiltcore.jobs.transfer.tuning import TUNING
from quiltcore.sample.features import survey
from quiltcore.sample.prepared import Sample
from quiltcore.schema.limits import check_memory
from quiltcore.schema.options import Pair

UNPAINTED = np.array([0.5, 0.5, 0.5, 0.8], np.float32)  # about as far from any paint as red is from yellow
LEVELS = 32  # of each plane, that tell one paint from another
FLAT = 0.05  # paint that changes less over a few pixels is no brush's edge
RARE = 0.002  # of the flat paint: less is a slip of the brush
STRANGE = 0.6  # a paint this far from all of the guide's is no shade of any
MOST_PAINTS, APART = 12, 0.2  # nearer colours are shades of one paint
PAINT_DETAIL = 20  # paint is rough, and is looked at in about this many places across a patch
SEARCH_BYTES = 14  # for each plane of each atlas pixel


def painted_guides(
    sample: Sample, guides: Sequence[Array], layout: Array, region: Array, patch: int, alpha: bool | None
) -> tuple[Array, Array]:
    """Planes for the atlas and for the `layout`, scaled so that unrelated pixels differ by about 1."""
    step = max(1, patch // PAINT_DETAIL)
    masks = [_thinned(source.visible, step) for source in sample.sources]
    offered = [
        _paint(_thinned(crop.cut(guides[crop.which], alpha), step), alpha) for crop in sample.atlas.crops
    ]
    wanted, sizes = _paint(_thinned(layout, step), alpha), [size_of(each) for each in sample.pictures]
    region = _thinned(region, step)
    known = _palette(offered, masks)
    wanted = _recoloured(wanted, _palette([wanted], [region]), known)
    paints = _distinct(known)
    offered, wanted = [_mixture(each, paints) for each in offered], _mixture(wanted, paints)

    seen = survey(offered, masks)
    centre = seen.mean(1, keepdims=True)
    variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(seen, bias=True)))
    total = max(float(variances.sum()), 1e-8)
    # Each plane costs time, and three paints span only two.
    rotation = (axes.T[variances >= 0.01 * variances.max()] / np.sqrt(2 * total)).astype(np.float32)

    check_memory(sample.usable.size * SEARCH_BYTES * (len(rotation) + len(sample.features) + 2))

    def planes(paint: Array, mask: Array, size: Pair) -> Array:
        sharp = np.einsum("ab,bhw->ahw", rotation, paint - centre[..., None])
        # A rough stroke strays over the true border, so what lies near one is kept for borders.
        mixed = (sharp + blur(sharp, max(1, round(TUNING.border_context * patch / step)), mask)) / 2
        return np.stack([enlarge(plane, (step, step), size) for plane in mixed]) if step > 1 else mixed

    for_atlas = sample.stack([planes(*each) for each in zip(offered, masks, sizes)])
    return for_atlas, planes(wanted, region, size_of(layout))


def _thinned(picture: Array, step: int) -> Array:
    """The middle pixel of each block."""
    middles = (np.minimum(np.arange(0, side, step) + step // 2, side - 1) for side in size_of(picture))
    return picture[np.ix_(*middles)]


def _paint(picture: Array, alpha: bool | None) -> Array:
    """Four planes, in which no paint at all is one more colour."""
    channels = unit_channels(picture, alpha)
    planes = np.zeros((4, *size_of(picture)), np.float32)
    planes[:3] = (channels if len(channels) == 3 else channels.mean(0)).clip(0, 1)
    if has_alpha(picture, alpha):
        planes += (UNPAINTED[:, None, None] - planes) * (1 - opacity(picture))
    return planes


def _palette(paintings: Sequence[Array], masks: Sequence[Array]) -> Array:
    """The colours that cover some area, as (colours, planes), the commonest first."""
    flat = []
    for planes, mask in zip(paintings, masks):
        step = max(1, min(mask.shape) // 100)
        change = sum(np.abs(planes - np.roll(planes, step, axis)).max(0) for axis in (1, 2))
        flat.append(mask & (change < FLAT))
    seen = survey(paintings, flat if any(each.any() for each in flat) else masks)
    _, bins, counts = np.unique(_bins(seen), return_inverse=True, return_counts=True)
    means = np.stack([np.bincount(bins, plane) for plane in seen], 1) / counts[:, None]
    order = np.argsort(-counts, kind="stable")
    return means[order[: max(1, np.count_nonzero(counts >= RARE * counts.sum()))]].astype(np.float32)


def _recoloured(layout: Array, used: Array, known: Array) -> Array:
    """Turn each `used` colour into the `known` one that it stands for. Their blends follow them.

    Left a little off, a colour would match the soft edge of a stroke better than its middle.
    """
    distances = np.linalg.norm(used[:, None] - known, axis=-1)
    meant, strange = distances.argmin(1), distances.min(1) > STRANGE
    # A layout's white paper and a guide's clear one both mean the rest: what no stroke asks for.
    spare = np.flatnonzero(distances[~strange].min(0, initial=np.inf) > STRANGE)
    if len(spare) and not strange.all():
        meant[strange] = spare[0]
    return (layout + _interpolated(layout, used, known[meant] - used)).clip(0, 1)


def _distinct(palette: Array) -> Array:
    """The few paints that a palette is mixed from: each next one is the least like those before."""
    paints = [palette[0]]
    while len(paints) < MOST_PAINTS:
        distances = np.linalg.norm(palette[:, None] - paints, axis=-1).min(1)
        if distances.max() < APART:
            break
        paints.append(palette[distances.argmax()])
    return np.array(paints)


def _mixture(planes: Array, paints: Array) -> Array:
    """A plane for each paint, with its share. Any two paints then differ as much as any other two.

    As colours, a sky's top and bottom would be close beside a rock, and a border could come from either.
    """
    return _interpolated(planes, paints, np.eye(len(paints), dtype=np.float32))


def _interpolated(planes: Array, paints: Array, values: Array) -> Array:
    """For each pixel, the mean of the paints' `values`, by how near it is to each (Shepard 1968)."""
    bins = _bins(planes)
    present = np.flatnonzero(np.bincount(bins.ravel()))
    colours = np.stack(np.unravel_index(present, (LEVELS,) * 4), 1).astype(np.float32) / (LEVELS - 1)
    pulls = np.stack([1 / (np.square(colours - each).sum(1) + 1e-4) for each in paints], 1)
    table = np.zeros((values.shape[1], present[-1] + 1), np.float32)
    table[:, present] = np.einsum("cu,up->pc", pulls / pulls.sum(1, keepdims=True), values)
    return table.take(bins, 1)


def _bins(planes: Array) -> Array:
    return np.ravel_multi_index(tuple(np.rint(planes * (LEVELS - 1)).astype(np.uint8)), (LEVELS,) * 4)
