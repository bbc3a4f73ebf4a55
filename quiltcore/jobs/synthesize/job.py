"""Grow a sample into a texture of any size. The canvas starts empty, and may wrap around."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from quiltcore.engine.canvas import Canvas
from quiltcore.engine.growth import check_duration, grow
from quiltcore.engine.pyramid.miniature import Miniature, miniature_for, shrunk_shape
from quiltcore.engine.quilter import Laid, Quilter
from quiltcore.engine.run import Progress, Run, Watch
from quiltcore.engine.whole.repair import make_whole
from quiltcore.engine.whole_cells import in_whole_cells
from quiltcore.imaging.arrays import Array, as_pictures, in_common_format
from quiltcore.jobs.common import checked_size, further_maps, height_maps, piece_of, sources_of, with_maps
from quiltcore.jobs.framing import scale_for
from quiltcore.jobs.photographs import CORRECTING, MATCHING, corrected, views_of
from quiltcore.jobs.requilt import Requilter
from quiltcore.jobs.sizing import check_shape
from quiltcore.jobs.strips import as_strips, for_strip, with_side
from quiltcore.jobs.synthesize.grain import grain_of
from quiltcore.jobs.synthesize.recipe import Recipe
from quiltcore.quilt import Quilt
from quiltcore.sample.elements.record import FOR_LARGE_PATCHES, Demand
from quiltcore.sample.memo import Memo
from quiltcore.sample.prepared import prepare, with_elements
from quiltcore.sample.source import Source, across_strip
from quiltcore.sample.view import View
from quiltcore.schema.keywords import SynthesizeOptions, listing_options
from quiltcore.schema.options import Pair, settings_for
from quiltcore.schema.shape import Shape
from quiltcore.stats import Stats

if TYPE_CHECKING:
    from typing_extensions import Unpack


@listing_options("synthesize")
def synthesize(
    sample: Any,
    size: int | tuple[int, int],
    *,
    sample_mask: Any = None,
    alpha: bool | None = None,
    progress: Progress | None = None,
    maps: Sequence[Any] | None = None,
    heights: Any = None,
    memo: Memo | None = None,
    watch: Watch | None = None,
    **options: Unpack[SynthesizeOptions],
) -> Quilt:
    """Grow `sample` into a texture of `size`, which is (height, width) in pixels.

    `sample` is an array of (height, width) or (height, width, channels), or a list of them.
    `sample_mask` is True where pixels may be copied. With 2 or 4 channels the last is alpha, unless
    `alpha` is False. `progress` is called with the fraction done, and cancels by raising.
    `maps` lists further maps of the material, each as `Quilt.render` takes it, to be matched as well.
    `heights` is its height map, likewise, which shows the outlines of stones better than their colours do.
    A `memo` spares the next job on the same arrays from measuring them. `watch` is called often with a
    function that takes a step, and gives a `Sketch` of the work so far. An option of None is its default.
    A `strip` comes out no thicker than its sample.

    >>> import numpy as np
    >>> sample = np.random.default_rng(0).integers(0, 256, (48, 48, 3), dtype=np.uint8)
    >>> quilt = synthesize(sample, (100, 150), tile=True, seed=1)
    >>> quilt.image.shape
    (100, 150, 3)
    >>> bool((quilt.image == sample[quilt.source]).all())
    True
    """
    settings = for_strip(settings_for("synthesize", options))
    samples = in_common_format(as_pictures(sample, "sample"), alpha)
    result_size = checked_size(size, samples[0])
    heights = height_maps(heights, samples)
    with Run(settings, progress, alpha, memo, watch) as run:
        views, span = views_of(run, samples, sample_mask), None if settings.strip == "none" else result_size
        run.settings = replace(settings, scale=scale_for(run, samples[0], views[0], span))
        return synthesized(run, samples, result_size, sample_mask, maps, views, heights)


def synthesized(
    run: Run,
    samples: Sequence[Array],
    size: Pair,
    sample_mask: Any,
    maps: Any,
    views: Sequence[View],
    heights: Sequence[Array],
    demand: Demand = FOR_LARGE_PATCHES,
) -> Quilt:
    """`synthesize`, on arguments that are checked."""
    settings, alpha, across = run.settings, run.alpha, across_strip(run.settings)
    fit = size if any(settings.wraps) or across is not None else None
    sources = run.recall(
        "sources", CORRECTING, lambda: _sources(run, samples, sample_mask, maps, views, fit), fit
    )
    if across is not None:
        size = with_side(size, across, sources[0].picture.shape[across])
    check_shape(settings, sources)
    if settings.method == "pixel":
        check_duration(math.prod(size), sources, settings)
    run.begin(1)
    grain = run.recall("grain", CORRECTING, lambda: grain_of(sources, alpha), fit)
    recipe = Recipe(settings, sources, grain, size)
    shape = recipe.shape()
    spec = recipe.spec(shape)
    margin = spec.overhang
    prepared = run.recall(
        "prepared",
        MATCHING,
        lambda: with_elements(prepare(sources, settings, alpha, margin), settings, alpha, heights, demand),
        fit,
        margin,
    )
    canvas = Canvas.blank(size, settings.wraps)
    if settings.method == "pixel":
        laid = grow(run, prepared, canvas, shape.patch)
    elif (shrinking := recipe.shrinking(shape)) > 1:
        miniature = miniature_for(run, prepared, (0, 0), shape, shrinking)
        laid = _lay_in_miniature(run, recipe, miniature, canvas, shape)
    else:
        layout = recipe.layout(canvas, shape, spec)
        laid = Quilter(run, prepared, canvas, layout.shape, spec).lay(layout)
    used = prepared if recipe.gains_by_repairs(prepared.elements) else replace(prepared, elements=None)
    make_whole(used, canvas, run.rng)
    stats = Stats.of(shape, [laid], tilt=views[0].tilt, corners=views[0].corners, scale=float(settings.scale))
    piece = piece_of(used, in_whole_cells(prepared, canvas))
    return Quilt(run, size, samples, [piece], stats, editor=Requilter(prepared, shape, recipe.spec))


def _lay_in_miniature(run: Run, recipe: Recipe, miniature: Miniature, canvas: Canvas, shape: Shape) -> Laid:
    spec, sample = recipe.spec(shape, miniature.factor), miniature.sample((0, 0))
    unfixed = replace(canvas, fixed=np.zeros(canvas.size, bool))
    small = miniature.canvas(unfixed, sample.atlas)
    layout = recipe.layout(small, shrunk_shape(shape, miniature.factor), spec)
    laid = Quilter(run, sample, small, layout.shape, spec).lay(layout)
    miniature.enlarge(small, sample.atlas, unfixed, run.rng)
    return laid._replace(positions=miniature.in_full_atlas(laid.positions, sample.atlas))


def _sources(
    run: Run, samples: Sequence[Array], sample_mask: Any, maps: Any, views: Sequence[View], tile: Pair | None
) -> list[Source]:
    scale = float(run.settings.scale)
    if tile and any(run.settings.wraps):
        views = [view.stretched_to((tile[0] / scale, tile[1] / scale), run.settings.wraps) for view in views]
    sources = sources_of(run, samples, sample_mask, warps=[view.scaled(scale) for view in views])
    if tile and (across := across_strip(run.settings)) is not None:
        sources = as_strips(sources, across, tile[across])
    sources = with_maps(sources, further_maps(maps, samples))
    return [corrected(run, source, view) for source, view in zip(sources, views)]
