"""Redraw a picture in another's texture. The canvas also carries a guide, the target."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from quiltcore.engine.run import Progress, Run, Watch
from quiltcore.engine.whole_cells import in_whole_cells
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
    further_maps,
    one_for_each,
    piece_of,
    scaling,
    sources_of,
    with_maps,
)
from quiltcore.jobs.photographs import CORRECTING, MATCHING
from quiltcore.jobs.sizing import check_shape
from quiltcore.jobs.transfer.flow import Flow, TurnedBorders, with_quarter_turns, with_turned_copies
from quiltcore.jobs.transfer.guides import guides
from quiltcore.jobs.transfer.numbers import painted_guides
from quiltcore.jobs.transfer.passes import Subject, draw
from quiltcore.jobs.transfer.scale import fitting_scale
from quiltcore.jobs.transfer.schedule import plan, plan_by_numbers
from quiltcore.jobs.transfer.shade import Shader
from quiltcore.jobs.transfer.tones import Tonality
from quiltcore.jobs.transfer.touch_up import TouchUp
from quiltcore.quilt import Quilt, Stats
from quiltcore.sample.memo import Memo
from quiltcore.sample.prepared import Sample, prepare
from quiltcore.sample.view import lattice_as_shot
from quiltcore.schema.keywords import TransferOptions, listing_options
from quiltcore.schema.options import settings_for

if TYPE_CHECKING:
    from typing_extensions import Unpack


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
    check_result(size_of(target), samples[0], working_bytes=48 if sample_guide is None else 100)
    paintings = None if sample_guide is None else one_for_each(sample_guide, "sample guide", samples)
    cut_out = not paintings and has_alpha(target, alpha) and bool((opacity(target) < 1).any())
    region = _region(target, mask, cut_out)
    in_part = mask is not None or cut_out
    arrays = in_common_format([*samples, target], alpha) if in_part else samples
    box = Box.around(region)
    region = region[box.slices]

    with Run(settings, progress, alpha, memo, watch) as run:
        # A layout shows things at the size of its whole; a selection is a picture of its own.
        area = math.prod(size_of(target)) if paintings else region.size
        scale = _scale(run, samples, sample_mask, area, by_numbers=bool(paintings))
        prepared = _prepared(run, samples, sample_mask, maps, scale, by_numbers=bool(paintings))
        run.begin(0)
        picture = target[box.slices]
        if paintings:
            passes = plan_by_numbers(settings, prepared, region.size)
            patch = min(passes[settings.passes - 1].shape.patch)
            offered, wanted = painted_guides(prepared, paintings, picture, region, patch, alpha)
        else:
            tonality = _tonality(run, prepared, scale, colour=settings.match == "color")
            passes = plan(settings, prepared, region.size, tonality)
            patch = min(passes[0].shape.patch)
            offered, wanted = guides(prepared, picture, region, settings.match, patch, alpha)
        flow: Flow | TurnedBorders | None = None
        if settings.flow != "none" and paintings:
            flow = TurnedBorders.of(prepared, settings.flips)
            prepared = flow.narrowed(prepared, offered, patch)
        elif settings.flow != "none":
            flow = Flow.of(prepared, wanted, region, alpha)
        subject = Subject(prepared, offered, wanted, region, bool(paintings), flow)
        canvas, laid = draw(run, subject, box[:2], passes)
        canvas = in_whole_cells(prepared, canvas)

        shade, gains, shading = 0.0, None, None
        # `levelled` is automatic light, for all but pixel art.
        if not paintings and (settings.shade or (prepared.levelled and options.get("shade") is None)):
            tonality = _tonality(run, prepared, scale, colour=False)
            shader = Shader(prepared, tonality, picture, region, canvas.source, alpha)
            if shade := settings.shade or shader.needed:
                gains, shading = partial(shader.gains, amount=shade), np.ones(size_of(target), np.float32)
                shading[box.slices] = gains(canvas.source)
        # A touch-up has one pass, which must draw the outlines too.
        last = passes[settings.passes - 1]._replace(stress=passes[-1].stress)
        return Quilt(
            run,
            size_of(target),
            arrays,
            [piece_of(prepared, canvas, box)],
            Stats.of(passes[0].shape, laid, scale=scale, shade=shade),
            backdrop=len(samples) if in_part else None,
            shading=shading,
            keeps_outline=not paintings,
            editor=TouchUp.of(subject, passes[0], last, gains),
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


def _scale(run: Run, samples: Sequence[Array], sample_mask: Any, area: int, by_numbers: bool) -> float:
    if not isinstance(run.settings.scale, str):
        return run.settings.scale

    def measure() -> float:
        sources = sources_of(run, samples, sample_mask)
        return fitting_scale(sources, area, run.settings, run.alpha, by_numbers)

    return run.recall("scale", CORRECTING, measure, by_numbers)


def _prepared(
    run: Run, samples: Sequence[Array], sample_mask: Any, maps: Any, scale: float, by_numbers: bool
) -> Sample:
    def measure() -> Sample:
        sources = sources_of(run, samples, sample_mask, warps=scaling(samples, scale))
        flips = None
        if run.settings.flow != "none":
            sources = with_turned_copies(run, samples, sample_mask, sources)
            flips = with_quarter_turns(run.settings.flips, by_numbers)
        elif not by_numbers:
            sources = [
                replace(each, lattice=lattice_as_shot(each.picture, each.usable, run.alpha))
                for each in sources
            ]
        # Unlike the other jobs, this keeps the photo's light: its lights and darks are what draws.
        return prepare(with_maps(sources, further_maps(maps, samples)), run.settings, run.alpha, flips=flips)

    prepared = run.recall("transfer's sample", (*MATCHING, "flow"), measure, scale, by_numbers)
    check_shape(run.settings, prepared.sources)
    return prepared


def _tonality(run: Run, sample: Sample, scale: float, colour: bool) -> Tonality:
    return run.recall(
        ("tonality", colour), (*MATCHING, "flow"), lambda: Tonality.of(sample, run.alpha, colour), scale
    )
