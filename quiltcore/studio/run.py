"""Turn a job on a material into a call of one of the functions on arrays."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

import quiltcore
from quiltcore.errors import QuiltError
from quiltcore.imaging.arrays import Array, has_alpha, size_of
from quiltcore.imaging.filters import dilate
from quiltcore.schema.job import Job
from quiltcore.schema.strokes import RESULT
from quiltcore.schema.tile_sets import CLEAR
from quiltcore.schema.traits import TRAITS
from quiltcore.studio.marks import avoided_by, mask_of
from quiltcore.studio.material import Material, Prepared
from quiltcore.studio.result import Result, rendering
from quiltcore.studio.strokes import Strokes
from quiltcore.studio.tile_map import TileMap

Finish = Callable[..., Result]  # takes the quilt, and the `Result`'s later fields
STRIP_MARGIN = 16  # px; without it, no patch would fit beside a thin hole


def run(material: Material, job: Job, **hooks: Any) -> Result:
    """`hooks` are the functions' `progress` and `watch`."""
    return start(material, job, **hooks).after(job.strokes)


def start(material: Material, job: Job, **hooks: Any) -> Strokes:
    """The job up to its strokes, which can then be applied and taken back."""
    job, lead = replace(job, strokes=()), material.order[0]
    prepared = material.prepared_for(job)
    masks = [*material.sample_masks]
    options: dict[str, Any] = job.all_options | hooks | {"memo": prepared.memo, "maps": prepared.matched}
    options["sample_mask"] = masks if any(mask is not None for mask in masks) else None
    if not rendering(material, job, lead)["relight"]:  # or it would be matched in a light that it never gets
        options["light"] = "keep"
    if prepared.data_alphas[lead][0] and not isinstance(weights := options.get("weights", ""), str):
        options["weights"] = weights[:-1] if len(weights) == prepared.lead[0].shape[2] + 1 else weights
    _check_visible(prepared.lead[-1 if job.name == "fill" else 0], masks[0] if masks else None)
    set_up = {"transfer": _transfer, "fill": _fill, "tileset": _tile_set}.get(job.name, _texture)
    return Strokes(set_up(material, prepared, job, options, partial(Result, material, prepared, job)))


def _check_visible(sample: Array, mask: Array | None) -> None:
    if has_alpha(sample, None) and not (sample[..., -1] if mask is None else sample[mask, -1]).any():
        raise QuiltError(
            "There is nothing to copy: the sample is clear. Choose a part with pixels. If its alpha is no "
            "transparency, add --alpha data, or in GIMP, tick Alpha holds data under Advanced."
        )


def _heights(material: Material, prepared: Prepared) -> list[Array] | None:
    """None unless every sample has a height map that is not flat."""
    if "height" not in material.roles:
        return None
    heights = list(prepared.shown(material.roles.index("height")))
    return heights if all((each != each[0, 0]).any() for each in heights) else None


def _texture(
    material: Material, prepared: Prepared, job: Job, options: dict[str, Any], finish: Finish
) -> Result:
    traits = TRAITS[job.name]
    sample = prepared.lead if traits.grows else prepared.lead[0]
    options["heights"] = _heights(material, prepared)
    return finish(getattr(quiltcore, traits.function)(sample, job.size, **options))


def _transfer(
    material: Material, prepared: Prepared, _: Job, options: dict[str, Any], finish: Finish
) -> Result:
    guides = [*material.sample_guides] or None
    return finish(
        quiltcore.transfer(prepared.lead, material.target, mask=material.mask, sample_guide=guides, **options)
    )


def _tile_set(
    material: Material, prepared: Prepared, job: Job, options: dict[str, Any], finish: Finish
) -> Result:
    assert job.size
    count = len(prepared.lead) - job.terrains
    options["heights"] = _heights(material, prepared)
    size, terrains = (job.size[0], job.size[1]), prepared.lead[count:]
    if job.clear and any(prepared.data_alphas[material.order[0]]):
        raise QuiltError(
            "The sample's alpha holds data, so it cannot hold transparency too. Remove that alpha."
        )
    options |= {name: getattr(job, name) for name in ("padding", "terrain_scales", "terrain_corners")}
    terrain = CLEAR if job.clear else terrains or None
    tiles = quiltcore.make_tile_set(prepared.lead[:count], size, job.variants, terrain, **options)
    return finish(tiles.sheet, tile_map=TileMap.of(tiles, is_terrain=bool(terrain)))


def _fill(
    material: Material, prepared: Prepared, job: Job, options: dict[str, Any], finish: Finish
) -> Result:
    (image, *samples), hole, widening = prepared.lead, material.mask, None
    assert hole is not None
    if redos := [mark for mark in job.kept if mark["on"] == RESULT]:
        widening = mask_of(redos, job.places[0])
        hole = hole | widening
    masks = options["sample_mask"] or [None] * max(len(samples), 1)
    area = None
    if not samples:
        masks = [area := _surroundings(job, hole) if masks[0] is None else masks[0]]
        _check_something_is_left(hole, area)
    # Told from the start, the fill is planned without what is avoided.
    for place, avoided in enumerate(avoided_by(job.kept, job.places)[bool(samples) :]):
        if avoided is not None:
            masks[place] = ~avoided if masks[place] is None else masks[place] & ~avoided
    options["sample_mask"] = masks if samples else masks[0]
    quilt = quiltcore.fill(image, hole, sample=samples or None, reach=job.reach, **options)
    return finish(quilt, area=area, widening=widening)


def _surroundings(job: Job, hole: Array) -> Array | None:
    """What may be copied. None leaves that to the fill."""
    if job.copy_from == "around" and not job.reach:
        return None
    down, across = (min(job.reach or side, side - 1) for side in size_of(hole))
    if job.copy_from == "sides":
        down = min(down, STRIP_MARGIN)
    elif job.copy_from == "above-below":
        across = min(across, STRIP_MARGIN)
    return dilate(hole, (down, across), job.wraps)


def _check_something_is_left(hole: Array, allowed: Array | None) -> None:
    if hole.all():
        raise QuiltError(
            "All is selected or clear, which leaves nothing to copy. Select less, or choose a sample."
        )
    if allowed is not None and not np.any(allowed & ~hole):
        raise QuiltError(
            "The part to copy from is all in the hole, or beyond the picture. Copy from all around instead."
        )
