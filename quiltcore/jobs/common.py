"""The steps that the jobs share."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from quiltcore.engine.canvas import Canvas
from quiltcore.engine.run import Run
from quiltcore.errors import QuiltError
from quiltcore.imaging.arrays import (
    Array,
    as_mask,
    as_pictures,
    check_size,
    in_common_format,
    is_list_of_arrays,
    size_of,
)
from quiltcore.imaging.boxes import Box
from quiltcore.render.piece import Piece
from quiltcore.sample.prepared import Sample
from quiltcore.sample.source import Source, whole_source
from quiltcore.sample.warp import Warp
from quiltcore.schema.limits import check_memory, check_result_size, check_sample_pixels
from quiltcore.schema.options import Pair, as_pair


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


def sources_of(
    run: Run,
    samples: Sequence[Array],
    sample_mask: Any,
    first: int = 0,
    warps: Sequence[Warp | None] | None = None,
) -> list[Source]:
    """The samples as sources, numbered from `first`, and each seen through its warp."""
    check_sample_pixels(sum(sample.shape[0] * sample.shape[1] for sample in samples))
    masks, warps = sample_masks(sample_mask, samples), warps or [None] * len(samples)
    check_sample_pixels(sum(math.prod(warp.size) for warp in warps if warp))
    return [
        whole_source(first + number, sample, mask, run.settings, run.alpha, warp)
        for number, (sample, mask, warp) in enumerate(zip(samples, masks, warps))
    ]


def scaling(samples: Sequence[Array], factor: float) -> list[Warp | None]:
    """The warps that resize the samples."""
    return [
        None if factor == 1 else Warp.resizing(size_of(each), size_of(each)).scaled(factor)
        for each in samples
    ]


def further_maps(maps: Any, arrays: Sequence[Array]) -> list[list[Array]]:
    """Check the `maps` of a job that copies from `arrays`. Each becomes a list with one picture for each."""
    if maps is not None and not isinstance(maps, (list, tuple)):
        raise QuiltError(f"The maps cannot be a {type(maps).__name__}. Pass a list, even of one map.")
    return [in_common_format(one_for_each(each, "map", arrays), alpha=False) for each in maps or ()]


def height_maps(heights: Any, arrays: Sequence[Array]) -> list[Array]:
    """Check a job's `heights`. There is one for each of the `arrays`, or none."""
    return [] if heights is None else one_for_each(heights, "height map", arrays)


def one_for_each(value: Any, name: str, arrays: Sequence[Array]) -> list[Array]:
    """Check a picture, or a list of them, that lies over the `arrays` that a job copies from."""
    pictures = as_pictures(value, name)
    if len(pictures) != len(arrays):
        raise QuiltError(
            f"The job copies from {len(arrays)} picture{'s' * (len(arrays) > 1)}, and a {name} has "
            f"{len(pictures)}. Give the {name} as a list, with one array for each."
        )
    for picture, array in zip(pictures, arrays):
        check_size(picture, name, size_of(array), "picture that it stands for")
    return pictures


def with_maps(sources: Sequence[Source], maps: Sequence[Sequence[Array]]) -> list[Source]:
    """The sources, to be matched on their parts of the `further_maps` too."""
    return [
        replace(source, maps=[source.crop.cut(each[source.crop.which], alpha=False) for each in maps])
        for source in sources
    ]


def check_result(size: Pair, like: Array, working_bytes: int) -> None:
    """Refuse a result that is too large, with the pixels of `like` and this much more for each."""
    check_result_size(size)
    check_memory(size[0] * size[1] * (like[0, 0].nbytes + working_bytes))


def checked_size(size: Any, like: Array) -> Pair:
    if (pair := as_pair(size)) is None:
        raise QuiltError(f"The size cannot be {size!r}. Use (height, width), in whole pixels.")
    check_result(pair, like, working_bytes=4)
    return pair


def smallest_side(sources: Sequence[Source]) -> Array:
    """The least height and the least width among the sources."""
    return np.min([size_of(source.usable) for source in sources], 0)


def piece_of(sample: Sample, canvas: Canvas, box: Box | None = None) -> Piece:
    visible, flat_fields = zip(*((source.visible, source.flat_field) for source in sample.sources))
    parts = [(box or Box.of(canvas.size), (0, 0))]
    corrected = [each.picture if each.crop.warp or each.flat_field else None for each in sample.sources]
    return Piece(
        parts,
        canvas,
        sample.atlas,
        sample.usable,
        visible,
        flat_fields,
        sample.levelled,
        corrected,
        elements=sample.elements,
    )
