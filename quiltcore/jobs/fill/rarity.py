"""Tell a scene's objects from its background, by how little of the picture shares their colour."""

from __future__ import annotations

import numpy as np

from quiltcore.arrays import Array

RARE = 0.08  # a colour that covers less of the picture than this
ALIKE = 0.15  # the squared distance at which colours cease to count as one
BINS, BIN_WIDTH = 33, 0.15  # along each of the leading planes


def rarity_of(features: Array, visible: Array) -> Array:
    """For each pixel, from 0 for a background's colour to 1 for one found nowhere else."""
    bins = (features[:3] / BIN_WIDTH + BINS / 2).clip(0, BINS - 1).astype(np.intp)
    colours = np.ravel_multi_index(tuple(bins), (BINS,) * len(bins))
    counts = np.bincount(colours[visible], minlength=BINS ** len(bins))
    shares = counts / max(int(counts.sum()), 1)
    values = BIN_WIDTH * np.arange(BINS)
    likeness = np.exp(np.square(values - values[:, None]) / -ALIKE)
    for _ in bins:  # each round sums along the first axis, and makes it the last
        shares = np.einsum("ab,ac->bc", shares.reshape(BINS, -1), likeness)
    return (1 - shares / RARE).clip(0).astype(np.float32).take(colours)
