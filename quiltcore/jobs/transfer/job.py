"""Redraw a picture in another's texture, in one of three styles."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from quiltcore.engine.run import Progress, Run, Watch
from quiltcore.errors import QuiltError
from quiltcore.imaging.arrays import (
    Array,
    as_mask,
    as_picture,
    as_pictures,
    has_alpha,
    in_common_format,
    opacity,
    size_of,
)
from quiltcore.imaging.boxes import Box
from quiltcore.jobs.common import (
    check_result,
    one_for_each,
)
from quiltcore.jobs.transfer.cover import cover, cover_scale
from quiltcore.jobs.transfer.draw import draw, draw_scale
from quiltcore.jobs.transfer.paint import paint, paint_scale
from quiltcore.jobs.transfer.rim import to_whole_elements
from quiltcore.jobs.transfer.style import Brief
from quiltcore.quilt import Quilt
from quiltcore.sample.memo import Memo
from quiltcore.schema.keywords import TransferOptions, listing_options
from quiltcore.schema.options import settings_for

if TYPE_CHECKING:
    from typing_extensions import Unpack

WORKING_BYTES = {"draw": 48, "guided": 100, "paint": 200, "cover": 100}  # for each pixel
# Each with its automatic scale.
STYLES = {"draw": (draw, draw_scale), "paint": (paint, paint_scale), "cover": (cover, cover_scale)}


@listing_options("transfer")
def transfer(
    sample: Any,
    target: Any,
    *,
    mask: Any = None,
    sample_mask: Any = None,
    sample_guide: Any = None,
    alpha: bool | None = None,
    progress: Progress | None = None,
    maps: Sequence[Any] | None = None,
    memo: Memo | None = None,
    watch: Watch | None = None,
    **options: Unpack[TransferOptions],
) -> Quilt:
    """Redraw `target` out of pieces of `sample`. The result has the target's size.

    Only what is True in `mask`, and not clear in the target, is textured; the rest stays the target's.
    A `sample_guide` is the sample painted over in rough colours (a list, for several). The target is then a
    layout in those colours, and each gets the texture that it covers. Clear counts as one more colour.
    The `style` "paint" keeps the target's colours, and "cover" only its light.
    The other arguments are as in `synthesize`.

    >>> sample = np.random.default_rng(0).random((48, 48)) * np.linspace(0, 1, 48)
    >>> target = np.repeat([0.0, 1.0], 32)[:, None] * np.ones(64)
    >>> image = transfer(sample, target, seed=1).image
    >>> bool(image[:32].mean() < image[32:].mean())
    True
    """
    settings = settings_for("transfer", options)
    samples = in_common_format(as_pictures(sample, "sample"), alpha)
    target = as_picture(target, "target")
    check_result(size_of(target), samples[0], working_bytes=4)
    paintings = None if sample_guide is None else one_for_each(sample_guide, "sample guide", samples)
    if paintings and settings.style != "draw":
        raise QuiltError(f"A sample guide works only in the style draw. Leave it out to {settings.style}.")
    cut_out = not paintings and has_alpha(target, alpha) and bool((opacity(target) < 1).any())
    region = _region(target, mask, cut_out)
    in_part = mask is not None or cut_out or settings.style != "draw"
    arrays = in_common_format([*samples, target], alpha) if in_part else samples
    box = Box.around(region)
    check_result(box.size, samples[0], WORKING_BYTES["guided" if paintings else settings.style])
    brief = Brief(samples, sample_mask, maps, paintings, target, box, region[box.slices])

    # A cover is quilted flat, which is no sketch of the result.
    with Run(settings, progress, alpha, memo, None if settings.style == "cover" else watch) as run:
        style, automatic_scale = STYLES[settings.style]
        scale = automatic_scale(run, brief) if isinstance(settings.scale, str) else settings.scale
        has_rim = settings.rim == "elements" and not region.all()
        work = to_whole_elements(style, run, brief, scale) if has_rim else style(run, brief, scale)
        return Quilt(
            run,
            size_of(target),
            arrays,
            work.pieces,
            work.stats,
            backdrop=len(samples) if in_part else None,
            shading=work.shading,
            keeps_outline=not (paintings or has_rim),
            editor=work.editor,
        )


def _region(target: Array, mask: Any, cut_out: bool) -> Array:
    region = np.ones(size_of(target), bool) if mask is None else as_mask(mask, "mask", target, "target")
    if not region.any():
        raise QuiltError("The mask is empty. Mark the part of the target to texture.")
    if cut_out:
        region = region & (opacity(target) > 0)
    if not region.any():
        raise QuiltError("The target is clear wherever it would be textured. Choose a part that shows.")
    return region
