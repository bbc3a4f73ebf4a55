"""Grow a sample into a texture of any size. The canvas starts empty, and may wrap around."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from quiltcore.arrays import Array, as_pictures, in_common_format
from quiltcore.engine.canvas import Canvas
from quiltcore.engine.grain import grain_of
from quiltcore.engine.growth import check_duration, grow
from quiltcore.engine.layout import Shape, rows_in_order
from quiltcore.engine.matcher import CAREFUL, QUICK, Brief
from quiltcore.engine.quilter import Quilter
from quiltcore.engine.run import Progress, Run
from quiltcore.engine.sample import Source, prepare
from quiltcore.engine.sizing import check_shape, choose_shape, within_tile
from quiltcore.errors import QuiltError
from quiltcore.jobs.common import check_result, piece_of, smallest_side, sources_of
from quiltcore.options import Pair, Settings, as_pair, settings_for
from quiltcore.quilt import Quilt, Stats

PATCH_SHARE = 0.65  # of the sample
OVERLAP_SHARE = 0.19  # of the patch
DRIFTS, DRIFT_SHRINKS = (0.1, 0.5), (1, 0.6)
ZOOMS, ZOOM_SHRINKS = (7, 14), (1, 0.68)  # the result's side against the sample's
AMPLE_PATCH = 256  # px: a larger one helps only if the sample's features are large too
FEATURES_A_PATCH, PERIODS_A_PATCH = 8, 3
LARGE_PATCH = 0.35  # of the sample


def synthesize(
    sample: Any,
    size: int | tuple[int, int],
    *,
    sample_mask: Any = None,
    alpha: bool | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Quilt:
    """Grow `sample` into a texture of `size`, which is (height, width) in pixels.

    `sample` is an array of (height, width) or (height, width, channels), or a list of them.
    `sample_mask` is True where pixels may be copied. With 2 or 4 channels the last is alpha, unless
    `alpha` is False. `progress` is called with the fraction done, and cancels by raising.
    `options` are those of `quiltcore.options.options_for("synthesize")`, such as `tile` and `seed`.

    >>> sample = np.random.default_rng(0).integers(0, 256, (48, 48, 3), dtype=np.uint8)
    >>> quilt = synthesize(sample, (100, 150), tile=True, seed=1)
    >>> quilt.image.shape
    (100, 150, 3)
    >>> bool((quilt.image == sample[quilt.source]).all())
    True
    """
    settings = settings_for("synthesize", options)
    samples = in_common_format(as_pictures(sample, "sample"), alpha)
    if (result_size := as_pair(size)) is None:
        raise QuiltError(f"The size cannot be {size!r}. Use (height, width), in whole pixels.")
    check_result(result_size, samples[0], working_bytes=4)

    with Run(settings, progress, alpha) as run:
        sources = sources_of(run, samples, sample_mask)
        check_shape(settings, sources)
        if settings.method == "pixel":
            check_duration(math.prod(result_size), sources, settings)
        run.begin(1)
        shape = choose_shape(settings, sources, _wish(run, sources, result_size), OVERLAP_SHARE)
        shape = within_tile(shape, result_size, settings.wraps)
        margin = _overhang(settings, sources, shape)
        prepared = prepare(sources, settings, alpha, margin)
        canvas = Canvas.blank(result_size, settings.wraps)
        if settings.method == "pixel":
            laid = grow(run, prepared, canvas, shape.patch)
        else:
            layout = rows_in_order(canvas, shape, margin)
            brief = Brief(CAREFUL, overhang=margin) if any(margin) else Brief(QUICK)
            laid = Quilter(run, prepared, canvas, layout.shape, brief).lay(layout)
        return Quilt(run, result_size, samples, [piece_of(prepared, canvas)], Stats.of(shape, [laid]))


def _wish(run: Run, sources: Sequence[Source], size: Pair) -> Array:
    """A patch large enough to keep shapes whole, and small enough to leave a choice."""
    if run.settings.patch:
        return np.array(run.settings.patch)
    sides, grain = smallest_side(sources), grain_of(sources, run.alpha)
    # Where one side of the sample differs from the other, large patches would show as a grid.
    wish = sides * PATCH_SHARE * np.interp(grain.drift, DRIFTS, DRIFT_SHRINKS)
    # In a result many times the sample's size, what the eye finds is repeats, more than seams.
    wish *= np.interp(math.sqrt(math.prod(size) / sides.prod()), ZOOMS, ZOOM_SHRINKS)
    ample = np.maximum(FEATURES_A_PATCH * grain.feature, PERIODS_A_PATCH * grain.period).clip(AMPLE_PATCH)
    # To keep rows in line, a patch must be free to slide by a whole period. Its overlap may hang over.
    sliding = (sides - grain.period) / (1 - OVERLAP_SHARE)
    step = np.min([wish, ample, sliding], 0).clip(1, max(max(size) / 2, 8)) * (1 - OVERLAP_SHARE)
    # A whole number of steps spares the result a sliver, and its seam, along two edges.
    count = np.rint(size / step)
    return np.ceil(np.where(count > 1, np.ceil(size / count.clip(1)), step) / (1 - OVERLAP_SHARE))


def _overhang(settings: Settings, sources: Sequence[Source], shape: Shape) -> Pair:
    """How far patches may hang over the sample's edge.

    A large patch always holds the sample's middle, and its rim only ever lands in an overlap. Letting half
    of that overlap go missing brings the rim into use, and leaves more positions to choose from.
    """
    large = (np.array(shape.patch) > LARGE_PATCH * smallest_side(sources)).any()
    if settings.variety and settings.method == "cut" and large and all(each.usable.all() for each in sources):
        return min(shape.overlap[0], shape.step[0]) // 2, min(shape.overlap[1], shape.step[1]) // 2
    return 0, 0
