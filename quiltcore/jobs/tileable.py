"""Make a picture tile. The canvas wraps, and starts as the picture with a gap along its joints."""

from __future__ import annotations

from typing import Any

import numpy as np

from quiltcore.arrays import as_picture, size_of
from quiltcore.boxes import Box
from quiltcore.engine.atlas import Crop
from quiltcore.engine.canvas import OPEN, Canvas
from quiltcore.engine.layout import inward
from quiltcore.engine.quilter import Quilter
from quiltcore.engine.run import Progress, Run
from quiltcore.engine.sample import Source, prepare, visible_pixels
from quiltcore.engine.sizing import check_shape, choose_shape
from quiltcore.jobs.common import check_result, piece_of, sources_of
from quiltcore.options import settings_for
from quiltcore.quilt import Quilt, Stats

PATCH_SHARE = 0.34
LARGEST_WISH = 768
OVERLAP_SHARE = 0.3


def make_tileable(
    image: Any,
    *,
    sample_mask: Any = None,
    alpha: bool | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Quilt:
    """Requilt a band along the edges of `image`, half a patch wide, so that it repeats without a joint.

    `options` are those of `quiltcore.options.options_for("tileable")`, such as `tile="horizontal"` and
    `even_light`. The other arguments are as in `synthesize`.

    >>> photo = np.random.default_rng(0).random((80, 80))
    >>> tile = make_tileable(photo, seed=1).image
    >>> bool((tile[20:60, 20:60] == photo[20:60, 20:60]).all())
    True
    """
    settings = settings_for("tileable", options)
    image = as_picture(image, "image")
    size = size_of(image)
    check_result(size, image, working_bytes=8)

    with Run(settings, progress, alpha) as run:
        [copied] = sources_of(run, [image], sample_mask)
        usable = np.zeros(size, bool)
        usable[copied.crop.box.slices] = copied.usable
        # Every pixel stays in sight, since every pixel may stay in the result.
        visible = visible_pixels(image, None, "keep", alpha)
        sources = [Source(Crop(0, Box.of(size)), image, visible, usable)]
        check_shape(settings, sources)
        run.begin(1)
        prepared = prepare(sources, settings, alpha)
        shape = choose_shape(
            settings, sources, np.minimum(np.multiply(size, PATCH_SHARE), LARGEST_WISH), OVERLAP_SHARE
        )

        canvas = Canvas(prepared.atlas.indices(size), settings.wraps)
        for lines, wraps, patch, overlap in zip((canvas.source, canvas.source.T), settings.wraps, *shape):
            if wraps:
                gap = max(patch - 2 * overlap, min(2, patch - overlap))
                lines[np.arange(gap) - gap // 2] = OPEN
        layout = inward(canvas, shape, run.spawn())
        laid = Quilter(run, prepared, canvas, layout.shape, may_continue=True, home=(0, 0)).lay(layout)
        return Quilt(run, size, [image], [piece_of(prepared, canvas)], Stats.of(shape, [laid]))
