"""Turn pixels of any format into the float32 planes that patches are matched on."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np

from quiltcore.errors import QuiltError
from quiltcore.imaging.arrays import (
    LUMINANCE,
    Array,
    colours,
    has_alpha,
    known_pixels,
    opacity,
    working_dtype,
)
from quiltcore.imaging.boxes import Box
from quiltcore.imaging.filters import blur
from quiltcore.imaging.sharing import shared
from quiltcore.schema.options import Settings

SURVEY_PIXELS = 1 << 12
OUTLIER = 12  # in standard deviations: one highlight in a float picture must not outweigh a whole overlap
ALPHA_GAIN = 4  # clear against opaque counts like dark against light
EDGE_GAIN = 2
MAPS_SHARE = 0.5  # the variance of all further maps together, against the colour's


def features_of(
    pictures: Sequence[Array],
    visible: Sequence[Array],
    settings: Settings,
    alpha: bool | None,
    maps: Sequence[Sequence[Array]] = (),
) -> tuple[list[Array], Array]:
    """Each picture as (planes, height, width), and each plane's share of the variance, largest first.

    The planes are principal components, centred, and scaled so that two unrelated pixels differ by a
    squared distance of 1. Pixels that are not `visible` have no effect on any value. `maps` holds the
    further maps of each picture.
    """
    planes = standardized(pictures, visible, alpha, spare=bool(settings.edges))
    gains = _channel_gains(settings, colours(pictures[0], alpha).shape[2], has_alpha(pictures[0], alpha))
    for picture in planes:
        picture[: len(gains)] *= gains[:, None, None]
    if settings.edges:
        _add_edges(planes, visible, settings.edges)
    if any(maps):
        planes = _with_maps(planes, visible, maps)

    seen = survey(planes, visible).astype(np.float64)
    centre = seen.mean(1)
    seen -= centre[:, None]
    variances, axes = np.linalg.eigh(np.einsum("ap,bp->ab", seen, seen) / seen.shape[1])
    total = max(variances.sum(), 1e-6)
    rotation = (axes.T[::-1] / math.sqrt(2 * total)).astype(np.float32)

    def rotate(part: Array) -> None:
        part[...] = np.einsum("ab,bhw->ahw", rotation, part - centre.astype(np.float32)[:, None, None])

    for picture in planes:  # one by one: on the many tiny ones around specks, two threads are slower
        shared(rotate, (picture[(..., *band.slices)] for band in _bands(picture)))
    return planes, variances[::-1] / total


def standardized(
    pictures: Sequence[Array], visible: Sequence[Array], alpha: bool | None, spare: int = 0
) -> list[Array]:
    """Channels as planes, centred and with a joint spread of 1, and `spare` ones. Alpha fades colour."""
    tones = [np.moveaxis(colours(picture, alpha), -1, 0) for picture in pictures]
    opacities = [opacity(picture) if has_alpha(picture, alpha) else None for picture in pictures]
    shown = [mask if cover is None else mask & (cover > 0) for mask, cover in zip(visible, opacities)]
    centre, spread = _centre_and_spread(survey(tones, shown))
    result = [
        np.zeros((len(channels) + (cover is not None) + spare, *channels.shape[1:]), np.float32)
        for channels, cover in zip(tones, opacities)
    ]

    def standardize(number: int, band: Box) -> None:
        rows = band.slices[0]
        planes, cover = result[number][:, rows], opacities[number]
        with np.errstate(over="ignore", invalid="ignore"):
            for plane, channel, middle in zip(planes, tones[number], centre):
                values = np.subtract(channel[rows], middle, dtype=working_dtype(channel))
                values /= spread
                np.copyto(plane, values.clip(-OUTLIER, OUTLIER, out=values), "same_kind", shown[number][rows])
        if cover is not None:
            planes[: len(centre)] *= cover[rows]
            planes[len(centre)] = cover[rows] * visible[number][rows] * ALPHA_GAIN

    for number, picture in enumerate(result):
        shared(partial(standardize, number), _bands(picture))
    return result


def _bands(planes: Array) -> Iterable[Box]:
    return Box.of(planes.shape[1:]).bands()


def survey(planes: Sequence[Array], masks: Sequence[Array]) -> Array:
    """An even spread of the pixels under the masks, as (planes, pixels). Zeros if there is none."""
    stride = math.isqrt(sum(np.count_nonzero(mask) for mask in masks) // SURVEY_PIXELS) | 1
    for step in (stride, 1):  # a thin mask can slip between the strides
        found = [picture[:, ::step, ::step][:, mask[::step, ::step]] for picture, mask in zip(planes, masks)]
        if sum(part.shape[1] for part in found):
            return np.concatenate(found, 1)
    return np.zeros((len(planes[0]), 1), planes[0].dtype)


def _centre_and_spread(seen: Array) -> tuple[Array, float]:
    seen = np.sort(seen.astype(np.float64), 1)
    count = seen.shape[1]
    centre = seen[:, count // 2]
    with np.errstate(over="ignore"):
        # Leave the extremes out, unless they are all the texture there is.
        for values in (seen[:, count // 200 : count - count // 200], seen):
            distances = np.abs(values - centre[:, None]).clip(0, np.finfo(np.float64).max)
            if (furthest := distances.max()) > 0:
                return centre, float(furthest * np.sqrt(np.square(distances / furthest).mean()))
    return centre, 1.0


def _channel_gains(settings: Settings, count: int, with_alpha: bool) -> Array:
    weights = settings.weights
    if isinstance(weights, str):
        weights = LUMINANCE if weights == "luminance" and count == 3 else (1.0,) * count
    if len(weights) not in (count, count + with_alpha):
        raise QuiltError(
            f"There are {len(weights)} weights, and the sample has {count + with_alpha} channels. "
            "Give one weight a channel."
        )
    if len(weights) < count + with_alpha:
        weights = (*weights, max(weights))
    return np.sqrt(np.array(weights) / max(weights)).astype(np.float32)


def _with_maps(planes: list[Array], visible: Sequence[Array], maps: Sequence[Sequence[Array]]) -> list[Array]:
    """Add the further maps' planes. Each map counts the same, whatever its range and its channels."""
    share = MAPS_SHARE * max(_variance(planes, visible), 0.1) / len(maps[0])
    stacks = [[picture] for picture in planes]
    for one_of_each in zip(*maps):
        known = [seen & known_pixels(each) for each, seen in zip(one_of_each, visible)]
        further = standardized(one_of_each, known, alpha=False)
        gain = np.float32(math.sqrt(share / max(_variance(further, visible), 1e-6)))
        for stack, picture in zip(stacks, further):
            stack.append(picture * gain)
    return [np.concatenate(stack) for stack in stacks]


def _variance(planes: Sequence[Array], visible: Sequence[Array]) -> float:
    return float(survey(planes, visible).var(1).sum())


def _add_edges(planes: list[Array], visible: Sequence[Array], amount: float) -> None:
    """Fill the last plane with edge strength. It has no direction, so it holds for every flip."""

    def measure(picture: Array, mask: Array, band: Box) -> None:
        wider = band.grown(3) & Box.of(mask.shape)
        strength = _edge_strength(picture[:-1][(..., *wider.slices)], mask[wider.slices])
        picture[-1][band.slices] = strength[band.within(wider).slices]

    for picture, mask in zip(planes, visible):
        shared(partial(measure, picture, mask), _bands(picture))
    variances = survey(planes, visible).var(1)
    for picture in planes:
        picture[-1] *= math.sqrt(EDGE_GAIN * amount * variances[:-1].sum() / max(variances[-1], 1e-6))


def _edge_strength(planes: Array, visible: Array) -> Array:
    energy = np.zeros(visible.shape, np.float32)
    for before, after in ((np.s_[..., :-1, :], np.s_[..., 1:, :]), (np.s_[..., :-1], np.s_[..., 1:])):
        step = np.square(planes[after] - planes[before]).sum(0) * (visible[before] & visible[after])
        energy[before] += step
        energy[after] += step
    # The blur makes a near miss between two lines cheaper than a far one.
    return blur(np.sqrt(energy), 1, visible)
