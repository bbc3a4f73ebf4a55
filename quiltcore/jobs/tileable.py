"""Make a picture tile. The canvas wraps, and starts as the picture with a gap along its joints."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from quiltcore.arrays import Array, as_picture, size_of
from quiltcore.boxes import Box
from quiltcore.choice.nearby import NearbyRepeats
from quiltcore.choice.wear import Wear
from quiltcore.engine.canvas import OPEN, Canvas
from quiltcore.engine.matcher import MatchSpec
from quiltcore.engine.mend import lay_inward, mending_margin, mending_shapes
from quiltcore.engine.run import Progress, Run, Watch
from quiltcore.jobs.common import check_result, further_maps, piece_of, sources_of, with_maps
from quiltcore.jobs.sizing import check_shape, choose_shape
from quiltcore.keywords import TileableOptions, listing_options
from quiltcore.options import Pair, settings_for
from quiltcore.quilt import Quilt, Stats
from quiltcore.sample.atlas import Crop
from quiltcore.sample.memo import Memo
from quiltcore.sample.prepared import prepare
from quiltcore.sample.source import Source, visible_pixels
from quiltcore.search.effort import THOROUGH

if TYPE_CHECKING:
    from typing_extensions import Unpack

PATCH_SHARE = 0.4
LARGEST_PATCH = 768
OVERLAP_SHARE = 0.3
MEND_SHARE = 0.7
RULES = (NearbyRepeats, partial(Wear, gain=0.5))


@listing_options("tileable")
def make_tileable(
    image: Any,
    *,
    sample_mask: Any = None,
    alpha: bool | None = None,
    progress: Progress | None = None,
    maps: Sequence[Any] | None = None,
    memo: Memo | None = None,
    watch: Watch | None = None,
    **options: Unpack[TileableOptions],
) -> Quilt:
    """Requilt a band along the edges of `image`, half a patch wide, so that it repeats without a joint.

    The other arguments are as in `synthesize`.

    >>> photo = np.random.default_rng(0).random((80, 80))
    >>> tile = make_tileable(photo, seed=1).image
    >>> bool((tile[20:60, 20:60] == photo[20:60, 20:60]).all())
    True
    """
    settings = settings_for("tileable", options)
    image = as_picture(image, "image")
    size = size_of(image)
    check_result(size, image, working_bytes=8)

    with Run(settings, progress, alpha, memo, watch) as run:
        [copied] = sources_of(run, [image], sample_mask)
        usable = np.zeros(size, bool)
        usable[copied.crop.box.slices] = copied.usable
        # Every pixel stays in sight, since every pixel may stay in the result.
        visible = visible_pixels(image, None, "keep", alpha)
        sources = with_maps(
            [Source(Crop(0, Box.of(size)), image, visible, usable)], further_maps(maps, [image])
        )
        check_shape(settings, sources)
        shape = choose_shape(
            settings, sources, np.minimum(np.multiply(size, PATCH_SHARE), LARGEST_PATCH), OVERLAP_SHARE
        )

        menders = mending_shapes(settings, sources, MEND_SHARE * min(shape.patch))
        run.begin(0)
        prepared = prepare(sources, settings, alpha, mending_margin(menders))
        top, left = prepared.atlas.margin
        canvas = Canvas(prepared.atlas.indices(size, top, left), settings.wraps)
        gaps = [max(patch - 2 * overlap, min(2, patch - overlap)) for patch, overlap in zip(*shape)]
        canvas.source[_along_joints(size, settings.wraps, gaps)] = OPEN
        canvas.fixed = ~_along_joints(size, settings.wraps, shape.patch)
        spec = MatchSpec(THOROUGH, RULES, home=(top, left))
        laid = lay_inward(run, prepared, canvas, shape, menders, spec)
        return Quilt(
            run,
            size,
            [image],
            [piece_of(prepared, Canvas(canvas.source, canvas.wraps))],
            Stats.of(shape, [laid]),
        )


def _along_joints(size: Pair, wraps: tuple[bool, bool], widths: Sequence[int]) -> Array:
    """Bands of these widths, half on either side of where the edges meet."""
    rows, columns = (
        wrap & ((np.arange(length) + width // 2) % length < width)
        for length, wrap, width in zip(size, wraps, widths)
    )
    return rows[:, None] | columns
