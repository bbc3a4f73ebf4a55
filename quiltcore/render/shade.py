"""Lighten and darken a picture, and keep its grain."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from quiltcore.imaging.arrays import LUMINANCE, Array, colours, full_scale, to_dtype, working_dtype


def white_of(pictures: Sequence[Array], alpha: bool | None) -> float:
    """The value that shade stays below. Floats may run to 255, or further."""
    white = max(full_scale(picture) for picture in pictures)
    if pictures[0].dtype.kind != "f":
        return white
    seen = np.concatenate([colours(picture, alpha)[::3, ::3].ravel() for picture in pictures])
    return max(white, float(np.quantile(np.where(np.isfinite(seen), seen, 0).astype(np.float64), 0.99)))


def gains_between(tones: Array, wanted: Array) -> Array:
    """The gains with which `shade` turns `tones` into the `wanted` ones. Both lie between 0 and 1."""
    return wanted / tones * np.maximum((1 - tones) / (1 - wanted), 1)


def shade(image: Array, gains: Array, white: float, alpha: bool | None) -> None:
    """Multiply the colours in place. A gain above 1 eases off toward `white`, so that nothing clips."""
    lift = np.maximum(gains - 1, 0)
    with np.errstate(over="ignore", invalid="ignore"):
        for channel in np.moveaxis(colours(image, alpha), -1, 0):
            values = channel.astype(working_dtype(image))
            values *= gains / (1 + lift * (values / white).clip(0, 1))
            channel[...] = to_dtype(values, image.dtype)


def tint(image: Array, wanted: Array, white: float, alpha: bool | None) -> None:
    """Replace the colours in place, by `wanted` ones in which white is 1. A gray image takes their tone."""
    own, values = colours(image, alpha), wanted.astype(working_dtype(image)) * white
    if own.shape[2] != values.shape[2]:
        values = np.average(values, 2, LUMINANCE if values.shape[2] == 3 else None)[..., None]
    own[...] = to_dtype(values, image.dtype)
