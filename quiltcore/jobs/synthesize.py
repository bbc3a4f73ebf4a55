"""Grow a sample into a texture of any size. The canvas starts empty, and may wrap around."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from quiltcore.arrays import as_pictures, in_common_format
from quiltcore.engine.canvas import Canvas
from quiltcore.engine.growth import check_duration, grow
from quiltcore.engine.quilter import Quilter
from quiltcore.engine.run import Progress, Run, Watch
from quiltcore.errors import QuiltError
from quiltcore.jobs.common import check_result, further_maps, piece_of, scaling, sources_of, with_maps
from quiltcore.jobs.sizing import check_shape
from quiltcore.jobs.synthesis_plan import Plan
from quiltcore.keywords import SynthesizeOptions, listing_options
from quiltcore.options import as_pair, settings_for
from quiltcore.quilt import Quilt, Stats
from quiltcore.sample.memo import Memo
from quiltcore.sample.prepared import prepare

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
    memo: Memo | None = None,
    watch: Watch | None = None,
    **options: Unpack[SynthesizeOptions],
) -> Quilt:
    """Grow `sample` into a texture of `size`, which is (height, width) in pixels.

    `sample` is an array of (height, width) or (height, width, channels), or a list of them.
    `sample_mask` is True where pixels may be copied. With 2 or 4 channels the last is alpha, unless
    `alpha` is False. `progress` is called with the fraction done, and cancels by raising.
    `maps` lists further maps of the material, each as `Quilt.render` takes it, to be matched as well.
    A `memo` spares the next job on the same arrays from measuring them. `watch` is called often with a
    function that takes a step, and gives a `Sketch` of the work so far. An option of None is its default.

    >>> import numpy as np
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

    with Run(settings, progress, alpha, memo, watch) as run:
        sources = with_maps(
            sources_of(run, samples, sample_mask, warps=scaling(samples, float(settings.scale))),
            further_maps(maps, samples),
        )
        check_shape(settings, sources)
        if settings.method == "pixel":
            check_duration(math.prod(result_size), sources, settings)
        run.begin(1)
        plan = Plan(settings, sources, result_size, alpha)
        shape = plan.shape()
        spec = plan.spec(shape)
        prepared = prepare(sources, settings, alpha, spec.overhang)
        canvas = Canvas.blank(result_size, settings.wraps)
        if settings.method == "pixel":
            laid = grow(run, prepared, canvas, shape.patch)
        else:
            layout = plan.layout(canvas, shape, spec)
            laid = Quilter(run, prepared, canvas, layout.shape, spec).lay(layout)
        return Quilt(run, result_size, samples, [piece_of(prepared, canvas)], Stats.of(shape, [laid]))
