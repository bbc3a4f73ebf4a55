"""Choose the samples, or the parts of them, that a fill prepares, and ready their tones for matching."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from quiltcore.imaging.arrays import Array, colours, to_dtype
from quiltcore.imaging.boxes import Box
from quiltcore.imaging.filters import median
from quiltcore.sample.features import survey
from quiltcore.sample.source import Source, fits

EXCERPT_PIXELS = 1 << 19  # of each sample. A search scans hardly more
FEWEST_EXCERPTS = 4
HIGHLIGHTS = 0.05  # of a picture: the brightest part
GLARING = 0.9  # the share of the variance from which that part drowns out the rest
DIMMED = 0.3  # of the rest's deviation: the unit of the logarithm


def without_islands(samples: Sequence[Source]) -> list[Source]:
    """A patch must fit into every sample. So one that is far too small for any is left out."""
    roomy = ([each for each in samples if fits(each.usable, (side, side))] for side in (16, 8, 4))
    return next(filter(None, roomy), list(samples))


def excerpts(source: Source, side: int) -> list[Source]:
    """Squares from all over a source. Many small holes are filled from these at a fraction of the cost."""
    whole = Box.of(source.usable.shape)
    starts = (
        np.linspace(0, max(length - side, 0), math.ceil(length / side), dtype=int) for length in whole.size
    )
    boxes = [
        Box.of((side, side)).moved(*corner) & whole for corner in product(*(each.tolist() for each in starts))
    ]
    areas = [np.count_nonzero(source.usable[box.slices]) for box in boxes]
    boxes = [box for box, area in zip(boxes, areas) if 2 * area >= max(areas)]
    count = min(len(boxes), max(EXCERPT_PIXELS // side**2, FEWEST_EXCERPTS))
    # Even steps through the rows could keep to one column.
    chosen = np.random.default_rng(0).permutation(len(boxes))[:count]
    return [source.part(boxes[number]) for number in sorted(chosen)]


def with_dimmed_highlights(sources: Sequence[Source], alpha: bool | None) -> Sequence[Source]:
    """Beside a few stars, all tones of a linear night sky would match alike. So those get a logarithm."""
    tones = [np.moveaxis(colours(each.picture, alpha), -1, 0) for each in sources]
    seen = survey(tones, [each.visible for each in sources]).astype(np.float64).clip(-1e30, 1e30)
    rest = np.sort(seen)[:, : math.ceil((1 - HIGHLIGHTS) * seen.shape[1])]
    variance, grain = rest.var(1).sum(), np.square(median(np.abs(seen - np.roll(seen, 1, 1)))).sum()
    # Where the rest is nothing but grain, the bright things are all that there is to match.
    if not 2 * grain < variance < (1 - GLARING) * seen.var(1).sum():
        return sources
    knee, span = rest[:, -1], DIMMED * math.sqrt(variance)

    def dimmed(picture: Array) -> Array:
        values = colours(picture := picture.copy(), alpha)
        excess = np.nan_to_num(values - knee).clip(0, 1e30)
        np.copyto(values, to_dtype(knee + span * np.log1p(excess / span), values.dtype), where=excess > 0)
        return picture

    return [replace(each, picture=dimmed(each.picture)) for each in sources]
