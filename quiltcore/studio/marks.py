"""Marks as masks. `schema.strokes` describes them."""

from __future__ import annotations

import base64
import zlib
from collections.abc import Sequence
from itertools import pairwise, product

import numpy as np

from quiltcore.imaging.boxes import Box
from quiltcore.schema.strokes import Mark, Place


def mask_of(marks: Sequence[Mark], place: Place) -> np.ndarray:
    """What the marks cover of a place, less what later ones erase."""
    mask = np.zeros(place["shape"], bool)
    for mark in marks:
        (_stamp if "bits" in mark else _draw)(mask, mark, place["corner"])
    step = place.get("step", 1)
    return mask[::step, ::step]


def avoided_by(marks: Sequence[Mark], places: Sequence[Place]) -> list[np.ndarray | None]:
    """As `Quilt.avoid_in_sample` takes it."""
    on_each = ([mark for mark in marks if mark["on"] == place["name"]] for place in places)
    return [mask_of(own, place) if own else None for own, place in zip(on_each, places)]


def as_mark(mask: np.ndarray, place: Place) -> Mark:
    """A mark that avoids what is True in a place."""
    box = Box.around(mask)
    bits = base64.b64encode(zlib.compress(np.packbits(mask[box.slices]).tobytes())).decode()
    box = box.moved(*place["corner"])
    return {"tool": "avoid", "on": place["name"], "box": list(map(int, box)), "bits": bits}


def _stamp(mask: np.ndarray, mark: Mark, corner: Sequence[int]) -> None:
    box = Box(*mark["box"]).moved(-corner[0], -corner[1])
    packed = np.frombuffer(zlib.decompress(base64.b64decode(mark["bits"])), np.uint8)
    bits = np.unpackbits(packed, count=box.size[0] * box.size[1]).reshape(box.size).view(bool)
    if not (part := box & Box.of(mask.shape)).empty:
        mask[part.slices] |= bits[part.within(box).slices]


def _draw(mask: np.ndarray, stroke: Mark, corner: Sequence[int]) -> None:
    radius = max(stroke["radius"], 0.71)  # any smaller could fall between pixels
    for copy in product(*map(range, stroke.get("copies", (1, 1)))):
        points = np.subtract(stroke["points"], corner) - np.multiply(copy, mask.shape)
        for start, end in pairwise([points[0], *points]):
            low, high = np.minimum(start, end) - radius, np.maximum(start, end) + radius + 1
            box = Box(*map(int, low), *map(int, high)) & Box.of(mask.shape)
            if not box.empty:
                near = _distances(box, start, end) <= radius
                mask[box.slices][near] = stroke["tool"] != "erase"


def _distances(box: Box, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """From the middle of each pixel in a box to a line between two points."""
    rows, columns = (each + 0.5 - at for each, at in zip(np.ogrid[box.slices], start))
    down, across = end - start
    along = ((rows * down + columns * across) / (down**2 + across**2 or 1)).clip(0, 1)
    return np.hypot(rows - along * down, columns - along * across)
