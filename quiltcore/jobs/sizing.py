"""Check the patch and the overlap that were asked for, and choose those that were not."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from quiltcore.errors import QuiltError, pixels
from quiltcore.imaging.arrays import Array
from quiltcore.imaging.filters import halve, pad, slide
from quiltcore.jobs.strips import with_side
from quiltcore.sample.source import Source, across_strip, fits
from quiltcore.schema.options import Pair, Settings
from quiltcore.schema.shape import Shape

ROOM = 0.25  # a patch needs this many positions to choose from, for each of its pixels
SURVEY_PIXELS = 1 << 19
GROWTH_WINDOW = (15, 15)


def check_shape(settings: Settings, sources: Sequence[Source]) -> None:
    """Refuse a patch or an overlap that cannot work."""
    patch, overlap = settings.patch, settings.overlap
    if patch and overlap and (overlap[0] >= patch[0] or overlap[1] >= patch[1]):
        raise QuiltError(
            f"The overlap ({_spell(overlap)}) is not smaller than the patch ({_spell(patch)}). "
            f"Use an overlap of at most {_spell((patch[0] - 1, patch[1] - 1))}, or a larger patch."
        )
    for usable in (source.usable for source in sources if source.usable.any()):
        if patch and not fits(usable, patch):
            _refuse(f"The patch ({_spell(patch)}) is larger than", "a patch", usable, 0)
        if overlap and not fits(usable, (overlap[0] + 1, overlap[1] + 1)):
            _refuse(f"The overlap ({_spell(overlap)}) leaves no room for a patch in", "an overlap", usable, 1)


def choose_shape(
    settings: Settings,
    sources: Sequence[Source],
    preferred_patch: Array,
    overlap_share: float,
    reach: float = 0.9,
) -> Shape:
    """The shape asked for, or else the `preferred_patch`, shrunk until the samples give it room.

    An automatic patch can `reach` this share of each sample's usable pixels.
    """
    if (across := across_strip(settings)) is not None:
        thickness = sources[0].picture.shape[across]
        lines = [replace(each, usable=_cross_sections(each.usable, across, thickness)) for each in sources]
        preferred_patch = np.where(np.arange(2) == across, 1, preferred_patch)
        along = choose_shape(replace(settings, strip="none"), lines, preferred_patch, overlap_share, reach)
        if not all(fits(each.usable, along.patch) for each in lines):
            raise QuiltError(
                f"The strip has no whole stretch of {max(along.patch)} px that may be copied. "
                "Use a smaller patch and overlap, or select more."
            )
        # Nothing overlaps across the strip, but how coarsely the engine may work depends on both sides.
        spare = min(along.overlap[1 - across], thickness // 4)
        return Shape(with_side(along.patch, across, thickness), with_side(along.overlap, across, spare))
    if settings.method == "pixel":
        preferred_patch = np.array(GROWTH_WINDOW)
    patch, overlap = settings.patch, settings.overlap
    if patch is None:
        patch = (max(1, round(preferred_patch[0])), max(1, round(preferred_patch[1])))
        if overlap:
            patch = (max(patch[0], 2 * overlap[0]), max(patch[1], 2 * overlap[1]))
        for source in sources:
            patch = _with_room(source.usable, patch, reach) if source.usable.any() else patch
        if overlap and (overlap[0] >= patch[0] or overlap[1] >= patch[1]):
            patch = (overlap[0] + 1, overlap[1] + 1)
    if settings.method in ("random", "pixel"):
        overlap = (0, 0)
    elif overlap is None:
        rows, columns = (min(side - 1, max(2, round(overlap_share * side))) for side in patch)
        overlap = (rows, columns)
    return Shape(patch, overlap)


def within_tile(shape: Shape, size: Pair, wraps: tuple[bool, bool]) -> Shape:
    """Shrink a patch that would wrap around onto itself."""
    rows, columns = (
        min(side, length) if wrap else side for side, length, wrap in zip(shape.patch, size, wraps)
    )
    return scaled(shape, (rows, columns))


def scaled(shape: Shape, patch: Pair) -> Shape:
    """Another patch, with its overlap in the same proportion."""
    rows, columns = (
        min(new - 1, max(round(overlap * new / old), overlap > 0)) for old, overlap, new in zip(*shape, patch)
    )
    return Shape(patch, (rows, columns))


def _cross_sections(usable: Array, across: int, thickness: int) -> Array:
    """Where a whole one starts that may be copied."""
    whole = slide(usable, with_side((1, 1), across, thickness), np.logical_and)
    if not whole.any():
        raise QuiltError("No whole cross-section of the strip may be copied. Select or keep more of it.")
    return whole


def _with_room(usable: Array, patch: Pair, reach: float) -> Pair:
    rows, columns = (min(side, max(1, 3 * length // 4)) for side, length in zip(patch, usable.shape))
    if usable.all():
        return rows, columns
    surveys = [usable]
    while surveys[-1].size > SURVEY_PIXELS and min(surveys[-1].shape) > 1:
        surveys.append(halve(surveys[-1], np.logical_and))
    first_fit = None
    while (rows, columns) != (1, 1):
        level = min(len(surveys) - 1, max(0, int(math.log2(min(rows, columns))) - 3))
        survey, window = surveys[level], (-(-rows >> level), -(-columns >> level))
        valid = slide(survey, window, np.logical_and)
        if np.count_nonzero(valid) >= ROOM * math.prod(window):
            first_fit = first_fit or (rows, columns)
            covered = slide(pad(valid, (window[0] - 1,) * 2, (window[1] - 1,) * 2), window, np.logical_or)
            # Wisps that no sensible patch reaches are not worth a tiny one.
            if np.count_nonzero(covered) >= reach * np.count_nonzero(survey) or 2 * rows < first_fit[0]:
                break
        rows, columns = max(1, int(rows * 0.88)), max(1, int(columns * 0.88))
    return rows, columns


def _refuse(complaint: str, name: str, usable: Array, spare: int) -> None:
    low, high = 1, min(usable.shape)
    while low < high:
        side = (low + high + 1) // 2
        low, high = (side, high) if fits(usable, (side, side)) else (low, side - 1)
    what = (
        f"the sample ({pixels(usable.shape)})"
        if usable.all()
        else "any part of the sample that may be copied"
    )
    raise QuiltError(f"{complaint} {what}. Use {name} of at most {low - spare} px, or select more.")


def _spell(pair: Pair) -> str:
    return f"{pair[0]} px" if pair[0] == pair[1] else pixels(pair)
