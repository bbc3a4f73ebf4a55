"""Fill holes, and extend edges: exemplar-based inpainting, on a canvas whose other pixels must stay."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from quiltcore.engine.run import Progress, Run, Watch
from quiltcore.errors import QuiltError
from quiltcore.imaging.arrays import Array, as_mask, as_picture, as_pictures, in_common_format, size_of
from quiltcore.jobs.common import check_result
from quiltcore.jobs.fill.perspective import PlaneFiller, fillers_for
from quiltcore.jobs.fill.redo import Refiller
from quiltcore.jobs.fill.scene import Scene, Tried
from quiltcore.jobs.fill.specks import gather_specks
from quiltcore.quilt import Quilt
from quiltcore.sample.memo import Memo
from quiltcore.schema.keywords import FillOptions, listing_options
from quiltcore.schema.options import Settings, settings_for
from quiltcore.stats import Stats

if TYPE_CHECKING:
    from typing_extensions import Unpack


@listing_options("fill")
def fill(
    image: Any,
    mask: Any,
    *,
    sample: Any = None,
    sample_mask: Any = None,
    reach: int | None = None,
    alpha: bool | None = None,
    progress: Progress | None = None,
    maps: Sequence[Any] | None = None,
    memo: Memo | None = None,
    watch: Watch | None = None,
    **options: Unpack[FillOptions],
) -> Quilt:
    """Fill `image` where `mask` is True, from around the hole or from `sample`. All else stays as it is.

    To extend a picture, pad it and mask the padding. Without a `sample`, `sample_mask` has the image's
    size. `reach` is how far around each hole to copy from, in pixels. Each of `maps` is as `render` takes
    it. The other arguments are as in `synthesize`.

    >>> stripes = np.tile([0, 0, 9, 9], (64, 16))
    >>> hole = np.zeros((64, 64), bool)
    >>> hole[24:40, 24:40] = True
    >>> bool((fill(np.where(hole, 5, stripes), hole, seed=1).image == stripes).all())
    True
    """
    settings = settings_for("fill", options)
    image = as_picture(image, "image")
    check_result(size_of(image), image, working_bytes=0)
    hole = as_mask(mask, "mask", image, "image")
    if not hole.any():
        raise QuiltError("The mask is empty. Mark the pixels to fill.")
    if reach is not None and (
        isinstance(reach, bool) or not isinstance(reach, (int, np.integer)) or reach < 1
    ):
        raise QuiltError(f"The reach cannot be {reach!r}. Use a whole number of pixels, from 1 up.")
    if not isinstance(settings.straighten, str) and (sample is not None or any(settings.wraps)):
        raise QuiltError("A fill from a sample, or in a tile, cannot be straightened. Leave one of them out.")
    arrays = in_common_format([image, *([] if sample is None else as_pictures(sample, "sample"))], alpha)

    with Run(settings, progress, alpha, memo, watch) as run:
        scene = Scene(run, arrays, hole, sample_mask, maps, None if reach is None else int(reach))
        return _inpainted(scene, arrays, sample_mask)


def _inpainted(scene: Scene, arrays: Sequence[Array], sample_mask: Any) -> Quilt:
    run, settings = scene.run, scene.run.settings
    specks, holes = gather_specks(scene)
    # Each checks its options as it is made, so that nothing fails after work has begun.
    fillers = [*specks, *(filler for each in holes for filler in fillers_for(scene, each))]
    area = sum(each.area for each in fillers)
    filled, laid = zip(*(each.fill(each.area / area) for each in fillers))
    foreign = bool(scene.samples) or not (scene.allowed is None or scene.allowed.all())
    pieces = [replace(piece, foreign=foreign) for each in filled for piece in each]
    planes = [each for each in fillers if isinstance(each, PlaneFiller) and not each.gave_way]
    stats = Stats.of(max(fillers, key=lambda each: each.area).shape, laid)
    if planes:
        plane = max(planes, key=lambda each: each.area)
        stats = replace(stats, tilt=plane.tilt, corners=plane.corners)
    if settings.straighten == "auto":  # a touch-up keeps to what was found
        settings = replace(settings, straighten=stats.corners if len(planes) == len(fillers) == 1 else "none")
    editor = Refiller.of(partial(_touched_up, settings, run.alpha, scene.reach), arrays, sample_mask)
    return Quilt(run, scene.box.size, arrays, pieces, stats, backdrop=0, editor=editor)


def _touched_up(
    settings: Settings,
    alpha: bool | None,
    reach: int | None,
    arrays: Sequence[Array],
    hole: Array,
    sample_mask: Any,
    seed: int,
    tried: Tried | None,
) -> Quilt:
    with Run(replace(settings, seed=seed, method="cut"), alpha=alpha) as run:
        scene = Scene(run, arrays, hole, sample_mask, None, reach, is_touch_up=True, tried=tried)
        return _inpainted(scene, arrays, sample_mask)
