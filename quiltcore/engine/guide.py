"""The one way to ask for something at a place: the correspondence maps of Efros and Freeman (2001)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from quiltcore.cut.overlaps import Overlaps
from quiltcore.engine.canvas import Canvas
from quiltcore.imaging.arrays import Array
from quiltcore.search.search import Group, Term


@dataclass(frozen=True)
class Guide:
    """A patch pays the squared difference between its part of `sample` and the `target` under it.

    The planes may hold anything: brightness, a painted layout, a direction, or a guess at what a hole hides.
    """

    sample: Group  # planes for the atlas
    target: Array  # the same planes for the canvas, (planes, height, width)
    weights: Array | None = None  # for each pixel of the canvas. Without them, all count alike
    # The guide's part of a patch's cost, however narrow the overlap. Without one, the guide only stands in
    # for the pixels that are still open, and each counts as a pixel of the overlap does.
    share: float | None = None

    def terms(self, overlap: Term, overlaps: Overlaps, canvas: Canvas) -> list[Term]:
        """What a batch of patches must match: their overlaps, and then the guide."""
        patch = overlaps.settled.shape[1], overlaps.settled.shape[2]
        target = canvas.windows(self.target, overlaps.places, patch)
        weights = (overlaps.still_open if self.share is None else overlaps.writable).astype(np.float32)
        if self.weights is not None:
            weights *= canvas.windows(self.weights, overlaps.places, patch)
        if self.share is None:
            return [overlap, Term(target, weights)]
        return [
            Term(overlap.values, _summing_to(1 - self.share, overlap.weights)),
            Term(target, _summing_to(self.share, weights)),
        ]


def _summing_to(total: float, weights: Array) -> Array:
    return weights * (total / np.maximum(weights.sum((1, 2), keepdims=True), 1))
