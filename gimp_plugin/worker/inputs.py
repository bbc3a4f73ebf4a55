"""Turn a request's arrays into a material. That outlasts a change of seed or of options.

A request has the fields of a `Job`, and these:

    maps        for each map, its layers: None, or an array's `key` and the rest of a `Layer`
    frame       the result's size. A fill's image lies at `offset` in it
    lands       "over" if a fill's new layer must hide what it replaces, "in" if it replaces that outright
    shrink      in a draft, the step at which the "image" is read, and that for the "sample"

It may name the arrays of a transfer's `target`, the `selection`, a fill's `area` to copy from, the
`sample_guide`, and for each sample and terrain one of `sample_selections`.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from gimp_plugin.i18n import _
from gimp_plugin.link.protocol import Header
from gimp_plugin.worker.arrays import as_fraction, has_alpha, opacity
from quiltcore import QuiltError
from quiltcore.imaging.arrays import Array, full_scale, with_alpha
from quiltcore.imaging.boxes import Box
from quiltcore.studio.material import Layer, Map, Material

_READING = (
    "name",
    "maps",
    "offset",
    "shrink",
    "target",
    "selection",
    "area",
    "sample_guide",
    "sample_selections",
)


class Inputs:
    """`coverage` is the new layer's opacity, where it replaces only a part of the picture."""

    def __init__(self, request: Header, held: Mapping[str, Array]) -> None:
        self._request, self._held, self._job = request, held, request["name"]
        self.coverage: Array | None = None
        masks = [self._selected(key, "sample") for key in request.get("sample_selections", ())]
        guides = [self._read(key, "sample") for key in [request.get("sample_guide")] if key]
        target = mask = None
        if self._job == "fill":
            self.coverage = self._hole()
            mask = (self.coverage > 0) | self._beyond
            masks = masks or [self._selected(request.get("area"), "image")]
        elif self._job == "transfer":
            target, self.coverage = self._target(is_layout=bool(guides))
            mask = None if self.coverage is None or self.coverage.all() else self.coverage > 0
        maps = [
            Map(
                [
                    None if pixels is None else Layer(pixels, *each[1:])
                    for each, pixels in zip(layers, self._arrays_of(layers))
                ]
            )
            for layers in request["maps"]
        ]
        self.material = Material(maps, masks, guides, target, mask)

    @staticmethod
    def key(request: Header) -> Header:
        """Equal for requests that can share their inputs."""
        shared = {name: request.get(name) for name in _READING}
        if request["name"] == "fill":
            shared["hole"] = request["frame"], request["options"].get("transparency")
        return shared

    @cached_property
    def covered(self) -> Box:
        """The coverage's bounds, which most strokes leave as they are."""
        assert self.coverage is not None
        return Box.around(self.coverage > 0)

    def values(self, index: int, keys: Sequence[str | None]) -> list[Array | None] | None:
        """Arrays that stand for a map's layers, laid out as those are. None if they are those."""
        layers = self._request["maps"][index]
        is_own = list(keys) == [each and each[0] for each in layers]
        return None if is_own else self._arrays_of([key and [key] for key in keys])

    def original(self, index: int) -> Array:
        """What to compare a map's result with."""
        if self._job == "transfer":
            return self._read(self._request["target"], "image")
        pixels = self.material.maps[index].first.pixels
        if self._job != "fill" or not self._beyond.any():
            return pixels
        return np.where(self._beyond[..., None], pixels.dtype.type(0), with_alpha(pixels))

    def _read(self, key: str, kind: str) -> Array:
        step = self._request.get("shrink", {}).get(kind, 1)
        return self._held[key] if step == 1 else self._held[key][::step, ::step]

    def _selected(self, key: str | None, kind: str) -> Array | None:
        """Up to the middle of a feathered edge, even of a selection so soft that none of it is full."""
        if not key:
            return None
        shares = as_fraction(self._read(key, kind)[..., 0])
        return shares > shares.max() / 2

    def _arrays_of(self, layers: Sequence[Sequence[str] | None]) -> list[Array | None]:
        kinds = ["image" if self._job in ("fill", "tileable") else "sample", *["sample"] * len(layers)]
        arrays = [self._read(each[0], kind) if each else None for each, kind in zip(layers, kinds)]
        if self._job == "fill" and arrays[0] is not None:
            arrays[0] = self._framed(arrays[0])
        return arrays

    @cached_property
    def _image(self) -> Array:
        return self._read(self._request["maps"][0][0][0], "image")

    @cached_property
    def _image_box(self) -> Box:
        """A draft's rounding can leave a row of the image over."""
        return Box.of(self._image.shape).moved(*self._request["offset"]) & Box.of(self._request["frame"])

    @cached_property
    def _beyond(self) -> Array:
        beyond = np.ones(self._request["frame"], bool)
        beyond[self._image_box.slices] = False
        return beyond

    def _framed(self, pixels: Array) -> Array:
        (top, left, bottom, right), (height, width) = self._image_box, self._request["frame"]
        if pixels.shape[:2] == (height, width) and not (top or left):
            return pixels
        # Edge pixels, not zeros, or a border of zero alpha would make the picture look like a cut-out.
        return np.pad(
            pixels[: bottom - top, : right - left],
            ((top, height - bottom), (left, width - right), (0, 0)),
            "edge",
        )

    def _hole(self) -> Array:
        if selection := self._request.get("selection"):
            return as_fraction(self._read(selection, "image")[..., 0])
        # A soft edge is replaced too: laid over it, anything less than opaque would leave a faint line.
        empty, alpha = self._beyond, opacity(self._framed(self._image))
        if self._request["options"].get("transparency") != "keep":
            empty = empty | (alpha <= 0.99 * alpha.max())
        if not empty.any():
            raise QuiltError(
                _(
                    "There is nothing to fill: nothing is selected, and the layer covers the canvas. "
                    "Select the part to replace, or enlarge the canvas to extend the layer."
                )
            )
        return empty.astype(np.float32)

    def _target(self, is_layout: bool) -> tuple[Array, Array | None]:
        """A transfer's target, and its coverage. In a layout, what is clear is one more colour."""
        target = self.original(0)
        coverage = np.ones(target.shape[:2], np.float32) if is_layout else opacity(target)
        if selection := self._request.get("selection"):
            coverage *= as_fraction(self._read(selection, "image")[..., 0])
        if not coverage.any():
            raise QuiltError(
                _("There is nothing to texture: that part of the layer is clear. Select a part with pixels.")
            )
        if has_alpha(target) and not is_layout:
            # A soft edge is textured in full, and fades through the new layer's alpha.
            target = target.copy()
            target[..., -1][target[..., -1] > 0] = full_scale(target.dtype)
        return target, coverage if coverage.min() < 1 else None
