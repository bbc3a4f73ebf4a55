"""The steps that the jobs share."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from quiltcore.arrays import Array, as_mask, is_list_of_arrays, size_of
from quiltcore.boxes import Box
from quiltcore.engine.canvas import Canvas
from quiltcore.engine.run import Run
from quiltcore.errors import QuiltError
from quiltcore.limits import check_memory, check_result_size, check_sample_pixels
from quiltcore.options import Pair
from quiltcore.render.piece import Piece
from quiltcore.sample.prepared import Sample
from quiltcore.sample.source import Source, whole_source


def sample_masks(sample_mask: Any, samples: Sequence[Array]) -> list[Array | None]:
    """One checked mask, or None, for each sample."""
    if sample_mask is None:
        return [None] * len(samples)
    masks = list(sample_mask) if is_list_of_arrays(sample_mask) else [sample_mask]
    if len(masks) != len(samples):
        raise QuiltError(
            f"The number of sample masks ({len(masks)}) is not that of the samples ({len(samples)}). "
            "Pass a list with a mask, or None, for each."
        )
    return [
        None if mask is None else as_mask(mask, "sample mask", sample, "sample")
        for mask, sample in zip(masks, samples)
    ]


def sources_of(run: Run, samples: Sequence[Array], sample_mask: Any, first: int = 0) -> list[Source]:
    """The samples as sources, numbered from `first`."""
    check_sample_pixels(sum(sample.shape[0] * sample.shape[1] for sample in samples))
    return [
        whole_source(first + number, sample, mask, run.settings, run.alpha)
        for number, (sample, mask) in enumerate(zip(samples, sample_masks(sample_mask, samples)))
    ]


def check_result(size: Pair, like: Array, working_bytes: int) -> None:
    """Refuse a result that is too large, with the pixels of `like` and this much more for each."""
    check_result_size(size)
    check_memory(size[0] * size[1] * (like[0, 0].nbytes + working_bytes))


def smallest_side(sources: Sequence[Source]) -> Array:
    """The least height and the least width among the sources."""
    return np.min([size_of(source.usable) for source in sources], 0)


def piece_of(sample: Sample, canvas: Canvas, box: Box | None = None, keeps_light: bool = False) -> Piece:
    visible = [source.visible for source in sample.sources]
    return Piece(box or Box.of(canvas.size), canvas, sample.atlas, sample.usable, visible, keeps_light)
