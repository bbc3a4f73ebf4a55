"""Fill holes, and extend edges. The canvas starts with pixels that must stay."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from quiltcore.arrays import Array, as_mask, as_picture, as_pictures, in_common_format, size_of
from quiltcore.boxes import Box, clusters
from quiltcore.choice.nearby import NearbyRepeats
from quiltcore.choice.wear import Wear
from quiltcore.engine.canvas import OPEN, VOID, Canvas
from quiltcore.engine.growth import check_duration, grow
from quiltcore.engine.matcher import MatchSpec
from quiltcore.engine.mend import lay_inward, mending_margin, mending_shapes
from quiltcore.engine.quilter import Laid
from quiltcore.engine.run import Progress, Run, Watch
from quiltcore.errors import QuiltError
from quiltcore.filters import slide
from quiltcore.jobs.common import (
    check_result,
    piece_of,
    sample_masks,
    sources_of,
)
from quiltcore.jobs.sizing import check_shape, choose_shape
from quiltcore.keywords import FillOptions, listing_options
from quiltcore.limits import check_sample_pixels, fill_reach
from quiltcore.options import settings_for
from quiltcore.quilt import Quilt, Stats
from quiltcore.render.piece import Piece
from quiltcore.sample.atlas import Crop
from quiltcore.sample.grain import grain_of
from quiltcore.sample.memo import Memo
from quiltcore.sample.prepared import prepare
from quiltcore.sample.source import Source, visible_pixels
from quiltcore.search.effort import THOROUGH

if TYPE_CHECKING:
    from typing_extensions import Unpack

PERIODS = 1.25  # a patch that spans a period keeps rows in line
PATCH_SHARE = 0.5  # of the hole's thickness
SMALLEST_PATCH, LARGEST_PATCH = 20, 320
OVERLAP_SHARE = 0.4
CLUSTER_GAP = 64  # holes further apart are filled one by one, each from its own surroundings
RULES = (NearbyRepeats, partial(Wear, gentle=True))


@listing_options("fill")
def fill(
    image: Any,
    mask: Any,
    *,
    sample: Any = None,
    sample_mask: Any = None,
    alpha: bool | None = None,
    progress: Progress | None = None,
    maps: Sequence[Any] | None = None,
    memo: Memo | None = None,
    watch: Watch | None = None,
    **options: Unpack[FillOptions],
) -> Quilt:
    """Fill `image` where `mask` is True, from around the hole or from `sample`. All else stays as it is.

    To extend a picture, pad it and mask the padding. Without a `sample`, `sample_mask` has the image's
    size. The other arguments are as in `synthesize`.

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
    arrays = in_common_format([image, *([] if sample is None else as_pictures(sample, "sample"))], alpha)

    with Run(settings, progress, alpha, memo, watch) as run:
        others = sources_of(run, arrays[1:], sample_mask, first=1) if arrays[1:] else []
        allowed = None if others else sample_masks(sample_mask, [image])[0]
        holes = [_Hole(run, arrays[0], hole, box, allowed, others) for box in clusters(hole, CLUSTER_GAP)]
        pieces, laid, area = [], [], sum(each.area for each in holes)
        for each in holes:
            piece, patches = each.fill(each.area / area)
            pieces.append(piece)
            laid.append(patches)
        stats = Stats.of(max(holes, key=lambda each: each.area).shape, laid)
        return Quilt(run, size_of(image), arrays, pieces, stats, backdrop=0)


class _Hole:
    """One cluster of holes and its surroundings, checked and ready to fill."""

    def __init__(
        self, run: Run, image: Array, mask: Array, box: Box, allowed: Array | None, others: Sequence[Source]
    ) -> None:
        self._run, self._box, self._hole = run, box, mask[box.slices]
        settings, self.area = run.settings, int(np.count_nonzero(self._hole))
        reach = max(fill_reach(*box.size), 3 * max(settings.patch or settings.overlap or (0, 0)))
        while True:
            try:
                self._sources = [self._surroundings(image, mask, reach, allowed, bool(others)), *others]
                check_shape(settings, self._sources)
                break
            except QuiltError:
                # What may be copied can lie further off.
                if others or box.grown(reach) & Box.of(mask.shape) == Box.of(mask.shape):
                    raise
                reach *= 2
        if settings.method == "pixel":
            check_duration(self.area, self._sources, settings)
        self._thickness = _thickness(self._hole)
        preferred_patch = np.maximum(
            PATCH_SHARE * self._thickness, PERIODS * grain_of(self._sources, run.alpha).period
        )
        preferred_patch = preferred_patch.clip(SMALLEST_PATCH, LARGEST_PATCH)
        self.shape = choose_shape(settings, self._sources, preferred_patch, OVERLAP_SHARE, reach=0.5)

    def _surroundings(
        self, image: Array, mask: Array, reach: int, allowed: Array | None, only_seen: bool
    ) -> Source:
        box = self._box.grown(reach) & Box.of(mask.shape)
        picture = image[box.slices]
        visible = visible_pixels(picture, ~mask[box.slices], self._run.settings.transparency, self._run.alpha)
        usable = visible & (not only_seen if allowed is None else allowed[box.slices])
        if not (only_seen or usable.any()):
            raise QuiltError(
                "The mask leaves nothing to copy from. Mask less of the picture, or give a sample."
            )
        check_sample_pixels(int(np.count_nonzero(usable)))
        return Source(Crop(0, box), picture, visible, usable)

    def fill(self, share_of_job: float) -> tuple[Piece, Laid]:
        run, around = self._run, self._sources[0]
        # A patch as wide as the hole leaves no seam inside it. One seldom fits, so those are only tried.
        largest = min(max(self._thickness, SMALLEST_PATCH), LARGEST_PATCH, 3 * max(self.shape.patch))
        menders = mending_shapes(run.settings, self._sources, largest)
        run.begin(share_of_job)
        sample = prepare(self._sources, run.settings, run.alpha, mending_margin(menders))

        box = self._box.grown(max(self.shape.patch)) & around.crop.box
        seen = box.within(around.crop.box)
        top, left, *_ = seen.moved(*sample.atlas.margin)
        source = sample.atlas.indices(box.size, top, left)
        source[~around.visible[seen.slices]] = VOID
        source[self._box.within(box).slices][self._hole] = OPEN
        canvas = Canvas(source, fixed=source != OPEN, corner=box[:2])
        if run.settings.method == "pixel":
            laid = grow(run, sample, canvas, self.shape.patch)
        else:
            spec = MatchSpec(
                THOROUGH,
                RULES,
                hard_border=True,
                home=(top, left) if around.usable.any() else None,
            )
            laid = lay_inward(run, sample, canvas, self.shape, menders, spec, share_of_job)
        return piece_of(sample, canvas, box, keeps_light=True), laid


def _thickness(hole: Array) -> float:
    """About the width of the largest disc that fits in the hole."""
    side = 1
    while (wider := slide(hole, (side // 4 + 2,) * 2, np.logical_and)).any():
        hole, side = wider, side + side // 4 + 1
    return side * math.sqrt(2)
