"""The pictures that the dialog shows, in 8 bits."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from gimp_plugin.link.protocol import Header
from gimp_plugin.worker.arrays import Draw, crop, faded, for_screen, laid_over
from gimp_plugin.worker.new_layer import NewLayer
from quiltcore.imaging.arrays import colours, with_alpha
from quiltcore.imaging.boxes import Box
from quiltcore.schema.traits import TRAITS

SEAM_COLOR = (255, 0, 255, 255)
OUTLINE_COLOR = (0, 230, 255, 255)
_AREA_TINT, _AREA_SHARE = (0, 220, 120), 0.25
_AVOIDED_TINT = (255, 40, 40, 110)
_SKETCH_SIDE, _TINT_SIDE = 800, 1400

Sketch = Callable[[int], tuple[Box, np.ndarray, np.ndarray]]


def preview(layer: NewLayer, index: int, replaces: bool, seams: bool, area: bool, **changes: Any) -> Draw:
    """One map's result in its surroundings. With `replaces`, nothing shows through it."""
    result, coverage = layer.result, layer.coverage
    render, shown = layer.renderer(index, None, fade=False, **changes), partial(as_shown, layer)
    original = None if coverage is None else shown(layer.inputs.original(index))

    def draw(box: Sequence[int]) -> np.ndarray:
        if original is None or coverage is None:
            pixels = for_screen(shown(render(box))).copy()
        else:
            pixels = with_alpha(for_screen(crop(original, box))).copy()
            if not (part := Box(*box) & layer.box).empty:
                below = pixels[part.within(Box(*box)).slices]
                if replaces:
                    below[crop(coverage, part) == 1] = 0
                below[...] = laid_over(for_screen(faded(shown(render(part)), crop(coverage, part))), below)
        if area and coverage is not None and len(result.prepared.lead) == 1:
            where = (crop(coverage, box) == 0) & (True if result.area is None else crop(result.area, box))
            pixels[where, :3] = pixels[where, :3] * (1 - _AREA_SHARE) + np.multiply(_AREA_TINT, _AREA_SHARE)
        if seams:
            pixels[layer.outlines(box)] = OUTLINE_COLOR[: pixels.shape[2]]
            pixels[layer.seams(box)] = SEAM_COLOR[: pixels.shape[2]]
        return pixels

    return partial(crop, result.tile_map.laid(draw(layer.box))) if result.tile_map else draw


def as_shown(layer: NewLayer, pixels: np.ndarray) -> np.ndarray:
    """Without an alpha that the user has said to be data."""
    return colours(pixels, None) if layer.result.job.alpha == "data" else pixels


def tint_of(avoided: np.ndarray | None) -> np.ndarray:
    """A layer to lay over what is avoided. A large one is coarse, since it follows every stroke."""
    avoided = np.zeros((1, 1), bool) if avoided is None else avoided
    step = math.ceil(max(avoided.shape) / _TINT_SIDE)
    ink = np.array([(*_AVOIDED_TINT[:3], 0), _AVOIDED_TINT], np.uint8)
    return ink.take(avoided[step // 2 :: step, step // 2 :: step].view(np.uint8), axis=0)


def sketch_of(job: Header, sketch: Sketch, backdrop: np.ndarray | None) -> tuple[Header, np.ndarray]:
    """A small picture of a job under way, and its header. Where nothing is laid yet, `backdrop` shows."""
    step = math.ceil(max(job["frame"]) / _SKETCH_SIDE)
    (top, left, bottom, right), pixels, painted = sketch(step)
    # A tile's size is known only to the core.
    size = tuple(job["frame"]) if TRAITS[job["name"]].in_place else (bottom, right)
    screen = np.zeros((*(math.ceil(side / step) for side in size), 4), np.uint8)
    if backdrop is not None:
        _paste(screen, backdrop[::step, ::step], (0, 0), step, None)
    _paste(screen, pixels, (top, left), step, painted)
    return {"sketch": size, "shape": screen.shape}, screen


def glimpse_of(picture: np.ndarray) -> tuple[Header, np.ndarray]:
    """A picture itself as a sketch."""
    step = math.ceil(max(picture.shape[:2]) / _SKETCH_SIDE)
    screen = for_screen(picture[::step, ::step])
    return {"sketch": picture.shape[:2], "shape": screen.shape}, screen


def _paste(
    screen: np.ndarray, pixels: np.ndarray, corner: tuple[int, int], step: int, where: np.ndarray | None
) -> None:
    window = screen[corner[0] // step :, corner[1] // step :][: pixels.shape[0], : pixels.shape[1]]
    fits = np.s_[: window.shape[0], : window.shape[1]]
    shown = with_alpha(for_screen(pixels[fits]))
    np.copyto(window, shown, where=True if where is None else where[fits][..., None])
