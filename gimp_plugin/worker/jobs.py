"""Turn a job's description, which `inputs` explains, into a call of quiltcore."""

from __future__ import annotations

from typing import Any

import numpy as np

import quiltcore
from gimp_plugin.i18n import _
from gimp_plugin.link.protocol import Header
from gimp_plugin.worker.arrays import as_fraction, full_scale, has_alpha, opacity
from gimp_plugin.worker.fill import run_fill
from gimp_plugin.worker.inputs import Inputs
from gimp_plugin.worker.result import Result
from gimp_plugin.worker.tile_set import run_tile_set
from quiltcore import QuiltError, transfer
from quiltcore.schema.traits import TRAITS


def run(job: Header, inputs: Inputs, **hooks: Any) -> Result:
    """`hooks` are the core's `progress` and `watch`."""
    options = {**job["options"], **hooks, "memo": inputs.memo}
    options["sample_mask"] = inputs.selected("sample_selection")
    if job["name"] != "fill":
        _check_visible(inputs.lead, options["sample_mask"])
        options["maps"] = inputs.further
    return _SET_UPS.get(job["name"], _texture)(job, inputs, options)


def _check_visible(sample: np.ndarray, selected: np.ndarray | None) -> None:
    if has_alpha(sample) and not (sample[..., -1] if selected is None else sample[selected, -1]).any():
        raise QuiltError(
            _(
                "There is nothing to copy: the sample is clear. Choose a part with pixels, or if its alpha "
                "is no transparency, tick Alpha holds data under Advanced."
            )
        )


def _texture(job: Header, inputs: Inputs, options: dict[str, Any]) -> Result:
    if job.get("sized", TRAITS[job["name"]].grows):
        options["size"] = tuple(job["size"])
    make = getattr(quiltcore, TRAITS[job["name"]].function)
    return Result(make(inputs.lead, **options), lambda sample: sample)


def _transfer(_job: Header, inputs: Inputs, options: dict[str, Any]) -> Result:
    target = image = inputs.arrays["image"]
    guide = inputs.arrays.get("sample_guide")
    # In a layout, what is clear is one more colour: the unpainted one.
    coverage = opacity(image) if guide is None else np.ones(image.shape[:2], np.float32)
    if "selection" in inputs.arrays:
        coverage *= as_fraction(inputs.arrays["selection"][..., 0])
    if not coverage.any():
        raise QuiltError(
            _("There is nothing to texture: that part of the layer is clear. Select a part with pixels.")
        )
    if has_alpha(image) and guide is None:
        # A soft edge is textured in full, and fades through the new layer's alpha.
        target = image.copy()
        target[..., -1][image[..., -1] > 0] = full_scale(image.dtype)
    mask = None if coverage.all() else coverage > 0
    quilt = transfer(inputs.lead, target, mask=mask, sample_guide=guide, **options)
    return Result(quilt, lambda _map: image, coverage if coverage.min() < 1 else None)


_SET_UPS = {"transfer": _transfer, "fill": run_fill, "tileset": run_tile_set}
