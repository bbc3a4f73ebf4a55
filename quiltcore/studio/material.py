"""A material as a front end hands it over, and what a job makes of its maps."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from quiltcore.imaging.arrays import Array, colours, has_alpha, is_opaque, opacity, size_of
from quiltcore.render.normals import in_other_convention
from quiltcore.sample.memo import Memo
from quiltcore.sample.roles import normal_convention
from quiltcore.sample.slope import without_slope
from quiltcore.schema.job import Job
from quiltcore.schema.roles import ROLES, leading_first, roles_from_names
from quiltcore.studio.recognition import alpha_is_data, matched_channels, neutral_like, roles_of


class Layer(NamedTuple):
    """One picture of one map, as (height, width, channels). What is None is recognised."""

    pixels: Array
    name: str = ""
    role: str | None = None
    alpha_is_data: bool | None = None
    has_palette: bool = False


class Map(NamedTuple):
    """A layer for each picture that the job copies from, in the order of `Quilt.which`.

    Any but the first may be None, where a further sample or a terrain has no such map.
    """

    layers: Sequence[Layer | None]
    backdrop: Layer | None = None  # what shows outside a transfer's mask

    @property
    def first(self) -> Layer:
        assert self.layers[0]
        return self.layers[0]


@dataclass(frozen=True, eq=False)
class Material:
    """The maps, and the other pictures that a job reads. It keeps what is measured, for the next job."""

    maps: Sequence[Map]
    sample_masks: Sequence[Array | None] = ()
    sample_guides: Sequence[Array] = ()
    target: Array | None = None
    mask: Array | None = None  # a fill's hole, or what a transfer textures
    _memo: Memo = field(default_factory=Memo)

    @cached_property
    def roles(self) -> list[str]:
        pictures, names, stated = zip(*(each.first[:3] for each in self.maps))
        return roles_of(pictures, names, stated)

    @cached_property
    def order(self) -> list[int]:
        """The maps' places, with the one that leads the matching first."""
        return sorted(leading_first(self.roles), key=lambda place: self.maps[place].first.role != "color")

    def prepared_for(self, job: Job) -> Prepared:
        options = job.all_options
        settings = [options.get(name) for name in ("light", "flips", "transparency", "strip")]
        # A fill's marks change its hole.
        key = (
            job.name,
            job.alpha,
            job.wraps,
            settings,
            job.name == "fill" and (job.kept, job.copy_from, job.reach),
        )
        return self._memo.recall("prepared", (repr(key),), lambda: Prepared(self, job))


class Prepared:
    """A material's maps, complete and in one convention, as jobs of one kind quilt them."""

    def __init__(self, material: Material, job: Job) -> None:
        # Not the material itself, which keeps this: in a circle, its pixels would outlast it.
        self._maps, self._roles, self._order = material.maps, material.roles, material.order
        self._masks, self._job, self.memo = material.sample_masks, job, Memo()
        self.data_alphas = [
            [layer is not None and self._is_data(layer, role) for layer in (*each.layers, each.backdrop)]
            for each, role in zip(material.maps, material.roles)
        ]
        self._pictures: dict[int, list[Array]] = {}
        self.sloping: set[int] = set()  # the maps that have lost a slope

    def pictures(self, index: int, values: Sequence[Array | None] | None = None) -> list[Array]:
        """A map's pictures. `values` are its layers' pixels in another format, to take their place."""
        layers = self._maps[index].layers
        own = [layer and layer.pixels for layer in layers]
        if values is not None and any(new is not old for new, old in zip(values, own)):
            return self._completed(index, values)
        if index not in self._pictures:
            self._pictures[index] = self._completed(index, own)
        return self._pictures[index]

    def shown(self, index: int) -> list[Array]:
        """Those, without any alpha that holds data."""
        return without_data(self.pictures(index), self.data_alphas[index])

    @cached_property
    def lead(self) -> list[Array]:
        """The leading map. Gray data is matched alike whether it comes as gray or as RGB."""
        index = self._order[0]
        shown = self.shown(index)
        is_gray = self._roles[index] != "color" and all(
            each.shape[2] == 3 and (each == each[..., :1]).all() for each in shown
        )
        return [each[..., :1] for each in shown] if is_gray else shown

    @cached_property
    def matched(self) -> list[list[Array]]:
        """What is matched beside the leading map."""
        order, roles = self._order, self._roles
        return matched_channels(
            [self.pictures(place) for place in order],
            [roles[place] for place in order],
            [all(self.data_alphas[place][:-1]) for place in order],
            flips=self._job.all_options.get("flips", "none") != "none",
        )

    def _is_data(self, layer: Layer, role: str) -> bool:
        is_known = layer.alpha_is_data is not None
        return bool(layer.alpha_is_data) if is_known else alpha_is_data(layer.pixels, role, self._job)

    def _completed(self, index: int, values: Sequence[Array | None]) -> list[Array]:
        pictures: list[Array] = []
        role, layers = self._roles[index], self._maps[index].layers
        first = values[0]
        assert first is not None
        for place, (layer, picture) in enumerate(zip(layers, values)):
            if layer is None or picture is None:
                other = next(found for each in self._maps if (found := each.layers[place]))
                picture = neutral_like(first, role, size_of(other.pixels), self.data_alphas[index][0])
            elif (
                place
                and ROLES[role].normal_map
                and _convention_of(layer) not in (None, ROLES[role].normal_map)
            ):
                picture = in_other_convention(picture)
            elif ROLES[role].slopes and not layer.has_palette:
                picture = self._levelled(index, place, picture)
            pictures.append(picture)
        return pictures

    def _levelled(self, index: int, place: int, picture: Array) -> Array:
        """A fill must meet its surroundings, and so keeps their slope."""
        job, masks = self._job, self._masks
        if job.name == "fill" or job.all_options["light"] != "auto":
            return picture
        mask = masks[place] if place < len(masks) else None
        visible = np.ones(size_of(picture), bool) if mask is None else mask
        if not (is_opaque(picture) or self.data_alphas[index][place]):
            visible = visible & (opacity(picture) > 0)
        # A strip's cross-section is content, whether or not the strip wraps.
        strip = job.options.get("strip")
        wraps = (strip == "vertical", strip == "horizontal") if strip not in (None, "none") else job.wraps
        if (level := without_slope(tones := colours(picture, None), visible, wraps)) is tones:
            return picture
        self.sloping.add(index)
        return np.dstack([level, picture[..., level.shape[2] :]])


def without_data(pictures: Sequence[Array], data_alphas: Sequence[bool]) -> list[Array]:
    return [
        each[..., :-1] if is_data and has_alpha(each, None) else each
        for each, is_data in zip(pictures, data_alphas)
    ]


def _convention_of(layer: Layer) -> Any:
    role = layer.role or roles_from_names([layer.name])[0]
    return role if role in ("opengl", "directx") else normal_convention(layer.pixels)
