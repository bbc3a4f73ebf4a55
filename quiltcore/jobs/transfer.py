"""Redraw a picture in another's texture. The canvas also carries a guide, the target."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from quiltcore.arrays import (
    Array,
    as_mask,
    as_picture,
    as_pictures,
    has_alpha,
    in_common_format,
    opacity,
    size_of,
)
from quiltcore.boxes import Box
from quiltcore.engine.canvas import OPEN, VOID, Canvas
from quiltcore.engine.layout import Shape, rows_in_order
from quiltcore.engine.matcher import Brief, Guide
from quiltcore.engine.quilter import Quilter
from quiltcore.engine.run import Progress, Run
from quiltcore.engine.sample import Sample, prepare
from quiltcore.engine.sizing import check_shape, choose_shape, scaled
from quiltcore.errors import QuiltError
from quiltcore.filters import blur
from quiltcore.jobs.common import check_result, piece_of, smallest_side, sources_of
from quiltcore.jobs.guides import crediting_detail, guides, tones
from quiltcore.options import Settings, settings_for
from quiltcore.quilt import Quilt, Stats

PATCHES_ACROSS = 13  # of the target, in the first of three passes
SMALLEST_WISH = 18
OVERLAP_SHARE = 0.25
SHRINK = 2 / 3
SMALLEST_PATCH = 6
FIRST_ALPHA, LAST_ALPHA = 0.1, 0.5
WEAR = 2.4  # a target asks for the same tones over and over, so push harder


def transfer(
    sample: Any,
    target: Any,
    *,
    mask: Any = None,
    sample_mask: Any = None,
    alpha: bool | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Quilt:
    """Redraw `target` out of pieces of `sample`. The result has the target's size.

    Only what is True in `mask`, and not clear in the target, is textured; the rest stays the target's.
    `options` are those of `quiltcore.options.options_for("transfer")`, such as `likeness` and `passes`.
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
    check_result(size_of(target), samples[0], working_bytes=48)
    region = _region(target, mask, alpha)
    partial = mask is not None or (has_alpha(target, alpha) and bool((opacity(target) < 1).any()))
    arrays = in_common_format([*samples, target], alpha) if partial else samples
    box = Box.around(region)
    region = region[box.slices]

    with Run(settings, progress, alpha) as run:
        sources = sources_of(run, samples, sample_mask)
        check_shape(settings, sources)
        run.begin(0)
        prepared = prepare(sources, settings, alpha)
        # With fewer passes the first patch is smaller, so that the last still draws the target.
        side = max(math.sqrt(region.size) / PATCHES_ACROSS, SMALLEST_WISH) * SHRINK ** max(
            0, 3 - settings.passes
        )
        shape = choose_shape(settings, sources, np.minimum(side, smallest_side(sources) / 2), OVERLAP_SHARE)
        shapes = _shrinking(shape, settings.passes)
        offered, wanted = guides(
            sources, prepared.pictures, target[box.slices], region, settings.match, min(shape.patch), alpha
        )
        offered_planes = prepared.stack(offered)

        draft = None
        efforts = [1 / math.prod(each.step) ** 0.75 for each in shapes]
        for each, weight, effort in zip(shapes, _guide_weights(settings), efforts):
            run.begin(effort / sum(efforts))
            canvas = Canvas(
                np.where(region, np.int32(OPEN), np.int32(VOID)), fixed=~region if partial else None
            )
            guide = Guide(
                crediting_detail(offered_planes, prepared.usable, each.patch), wanted, weight, draft
            )
            quilter = Quilter(run, prepared, canvas, each, Brief(guide=guide, may_continue=True, wear=WEAR))
            laid = quilter.lay(rows_in_order(canvas, each))
            draft = canvas.source

        shading = None
        if settings.shade:
            shading = np.ones(size_of(target), np.float32)
            shading[box.slices] = _shading(run, prepared, canvas, target[box.slices], min(shapes[-1].patch))
        return Quilt(
            run,
            size_of(target),
            arrays,
            [piece_of(prepared, canvas, box)],
            Stats.of(shape, [laid]),
            backdrop=len(samples) if partial else None,
            shading=shading,
        )


def _region(target: Array, mask: Any, alpha: bool | None) -> Array:
    region = np.ones(size_of(target), bool) if mask is None else as_mask(mask, "mask", target, "target")
    if not region.any():
        raise QuiltError("The mask is empty. Mark the part of the target to texture.")
    if has_alpha(target, alpha):
        region = region & (opacity(target) > 0)
    if not region.any():
        raise QuiltError("The target is clear wherever it would be textured. Choose a part that shows.")
    return region


def _shrinking(shape: Shape, passes: int) -> list[Shape]:
    def side(first: int, number: int) -> int:
        return max(round(first * SHRINK**number), min(first, SMALLEST_PATCH))

    return [scaled(shape, (side(shape.patch[0], n), side(shape.patch[1], n))) for n in range(passes)]


def _guide_weights(settings: Settings) -> Sequence[float]:
    """1 - alpha for each pass. Early passes draw the target, and later ones mend the texture."""
    alphas = np.linspace(LAST_ALPHA, FIRST_ALPHA, settings.passes)[::-1]
    odds = (1 - alphas) / alphas * 30 ** (2 * settings.likeness - 1)
    odds *= 0.005**settings.shade  # what shading draws, the patches need not, and the texture stays whole
    return (odds / (1 + odds)).tolist()


def _shading(run: Run, sample: Sample, canvas: Canvas, target: Array, patch: int) -> Array:
    """The factors that give the result the target's light and dark, and leave it its own grain."""
    region = canvas.source >= 0
    brightness = sample.stack([tones(picture, run.alpha) for picture in sample.pictures])[0]
    drawn = blur(brightness.take(canvas.source, mode="clip"), max(1, patch // 4), region)
    wanted = tones(target, run.alpha)[0]
    wanted, drawn = (
        tone.clip(0) / max(float(tone[region].clip(0).mean()), 1e-6) + 0.05 for tone in (wanted, drawn)
    )
    return 1 + run.settings.shade * ((wanted / drawn).clip(0, 4) - 1)
