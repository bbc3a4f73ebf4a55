"""Set a fill up: its hole, where it may copy from, and whether its result can be seen.

The job's image lies at `offset` in a frame of its `size`. `copy_from` and `reach` narrow the surroundings.
`lands` is "over" if a new layer must hide what it replaces, and "in" if the result replaces it outright.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from gimp_plugin.i18n import _
from gimp_plugin.link.protocol import Header
from gimp_plugin.link.touch_ups import RESULT
from gimp_plugin.worker.arrays import as_fraction, crop, has_alpha, opacity, with_alpha
from gimp_plugin.worker.inputs import Inputs
from gimp_plugin.worker.marks import avoided_by, mask_of
from gimp_plugin.worker.result import Result, Sources
from quiltcore import QuiltError, fill
from quiltcore.imaging.filters import dilate
from quiltcore.schema.options import Settings

_STRIP_MARGIN = 16  # pixels; without it, no patch would fit beside a thin hole
_MOST_SHOWING_THROUGH = 0.05  # on average; the soft edge of a cut-out stays below it


def run_fill(job: Header, inputs: Inputs, options: dict[str, Any]) -> Result:
    sample, saved = inputs.arrays.get("sample"), inputs.selected("area")

    def framed(pixels: np.ndarray) -> np.ndarray:
        return _in_frame(pixels, job["offset"], job["size"])

    def arrange(maps: Sources) -> Sources:
        maps = [with_alpha(pixels) for pixels in maps] if any(map(has_alpha, maps)) else maps
        return [framed(maps[0]), *maps[1:]]

    beyond = ~framed(np.ones((*inputs.lead.shape[:2], 1), bool))[..., 0]
    if "selection" in inputs.arrays:
        coverage = as_fraction(inputs.arrays["selection"][..., 0])
    else:
        coverage = _clear_part(framed(opacity(inputs.lead)[..., None])[..., 0], beyond, options)
    kept, widening = job.get("kept", ()), None
    if redos := [mark for mark in kept if mark["on"] == RESULT]:
        widening = mask_of(redos, job["places"][0])
        coverage[widening] = 1
    hole = beyond | (coverage > 0)
    if sample is None:
        allowed = _surroundings(job, coverage > 0) if saved is None else saved & ~hole
        _check_something_is_left(hole, allowed)
        options["sample_mask"] = allowed
        if job.get("reach") and saved is None:
            options["reach"] = job["reach"]
    # Told from the start, the fill is planned without what is avoided.
    if kept and (avoided := avoided_by(kept, job["places"])[-1]) is not None:
        options["sample_mask"] = (
            ~avoided if options["sample_mask"] is None else options["sample_mask"] & ~avoided
        )

    picture, *donor = arrange(sources := inputs.sources(inputs.order[0]))
    maps = [arrange(each) for each in inputs.further]
    quilt = fill(picture, hole, sample=donor[0] if donor else None, maps=maps, **options)
    result = Result(quilt, lambda each: framed(with_alpha(each) if beyond.any() else each), coverage, arrange)
    result.rendered, result.widens, result.widening = sources, True, widening
    if sample is None:
        result.area = lambda: ~hole if allowed is None else ~hole & allowed
    if has_alpha(picture) and job.get("lands") != "in":
        _check_it_shows(result, sources, must_hide=job.get("lands") == "over")
    return result


def _clear_part(alpha: np.ndarray, beyond: np.ndarray, options: dict[str, Any]) -> np.ndarray:
    # A soft edge is replaced too: laid over it, anything less than opaque would leave a faint line.
    empty = beyond if options.get("transparency") == "keep" else beyond | (alpha <= 0.99 * alpha.max())
    if not empty.any():
        raise QuiltError(
            _(
                "There is nothing to fill: nothing is selected, and the layer covers the canvas. "
                "Select the part to replace, or enlarge the canvas to extend the layer."
            )
        )
    return empty.astype(np.float32)


def _surroundings(job: Header, hole: np.ndarray) -> np.ndarray | None:
    """What may be copied. None leaves that to the core."""
    direction, reach = job.get("copy_from", "around"), job.get("reach")
    if direction == "around" and not reach:
        return None
    down, across = (min(reach or side, side - 1) for side in hole.shape)
    if direction == "sides":
        down = min(down, _STRIP_MARGIN)
    elif direction == "above-below":
        across = min(across, _STRIP_MARGIN)
    return dilate(hole, (down, across), Settings(tile=job["options"].get("tile", "none")).wraps)


def _check_something_is_left(hole: np.ndarray, allowed: np.ndarray | None) -> None:
    if hole.all():
        raise QuiltError(
            _(
                "The whole layer is selected or clear, which leaves nothing to copy. "
                "Select less, or choose a sample."
            )
        )
    if allowed is not None and not (allowed & ~hole).any():
        raise QuiltError(
            _("The part to copy from is all selected, or beyond the picture. Copy from all around instead.")
        )


def _check_it_shows(result: Result, sources: Sources, must_hide: bool) -> None:
    assert result.coverage is not None
    box = result.box
    cover = opacity(result.renderer(sources, fade=False, retouch=False)(box))
    coverage = crop(result.coverage, box)
    if not (cover * coverage).any():
        raise QuiltError(
            _(
                "The fill would be wholly clear, as its surroundings are. To erase, press Delete; to copy "
                "only what shows, set Transparency to skip clear pixels."
            )
        )
    showing_through = opacity(crop(result.original(sources[0]), box)) * (1 - cover)
    if must_hide and np.average(showing_through, weights=coverage) > _MOST_SHOWING_THROUGH:
        raise QuiltError(
            _(
                "The picture is partly clear here, so what you remove would show through the fill. Select "
                "the layer that it is on, and set Output to fill into the selected layer."
            )
        )


def _in_frame(pixels: np.ndarray, offset: Sequence[int], size: Sequence[int]) -> np.ndarray:
    if pixels.shape[:2] == tuple(size):
        return pixels
    frame = np.zeros((*size, pixels.shape[2]), pixels.dtype)
    window = frame[offset[0] : offset[0] + pixels.shape[0], offset[1] : offset[1] + pixels.shape[1]]
    window[...] = pixels[: window.shape[0], : window.shape[1]]  # a draft's rounding can leave a row over
    return frame
