"""Keep the painting of an indexed picture to that picture's own colours."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from quiltcore.imaging.arrays import Array, colours, full_scale, to_dtype
from quiltcore.imaging.boxes import Box

BAND = 1 << 14  # px, each of which is compared with every colour


def in_colours_of(target: Array, draw: Callable[[Any], Array]) -> Callable[[Sequence[int] | None], Array]:
    """What `draw` gives, with each pixel in the nearest colour that the target has."""
    pixels = colours(target, None).reshape(-1, colours(target, None).shape[2])
    palette = pixels[np.unique(pixels @ np.pi ** np.arange(pixels.shape[1]), return_index=True)[1]]

    def snapped(box: Sequence[int] | None) -> Array:
        image = draw(box).copy()
        own = colours(image, None)
        choices = palette * (full_scale(image) / full_scale(target)) * np.ones(own.shape[2])
        for band in Box.of(image.shape).bands(BAND):
            distances = np.square(choices).sum(1) - 2 * np.einsum("hwc,pc->hwp", own[band.slices], choices)
            own[band.slices] = to_dtype(choices, image.dtype)[distances.argmin(2)]
        return image

    return snapped
