"""A finished job, and how each map of it is rendered."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from quiltcore.imaging.arrays import Array, colours, has_alpha, with_alpha
from quiltcore.imaging.boxes import Box
from quiltcore.quilt import Quilt
from quiltcore.render.renderer import part_of
from quiltcore.sample.roles import has_x_in_alpha
from quiltcore.schema.job import Job
from quiltcore.schema.roles import ROLES
from quiltcore.schema.strokes import Mark
from quiltcore.studio.material import Material, Prepared, without_data
from quiltcore.studio.palette import in_colours_of
from quiltcore.studio.tile_map import TileMap

Draw = Callable[[Sequence[int] | None], Array]  # of a (top, left, bottom, right) box, or of all


def rendering(material: Material, job: Job, index: int) -> dict[str, Any]:
    """The arguments with which `Quilt.renderer` suits one of the maps."""
    role, options, one = ROLES[material.roles[index]], job.options, material.maps[index]
    is_asked = bool(options.get("even_light") or options.get("shade") or job.style == "paint")
    # Whoever asks for a change of light means the leading map, whatever that seems to be.
    relight = role.relight or (is_asked and index == material.order[0] and not role.normal_map)
    mixes_colours = options.get("blend") or options.get("smooth") or (relight and is_asked)
    keeps_palette = (one.backdrop or one.first).has_palette and not mixes_colours
    return {
        "relight": relight and not keeps_palette,
        "normal_map": role.normal_map,
        "retouch": role.retouch and not keeps_palette,
    }


@dataclass(frozen=True)
class Result:
    material: Material
    prepared: Prepared
    job: Job
    quilt: Quilt
    tile_map: TileMap | None = None  # a tile set, laid. Its strokes are painted on this
    area: Array | None = None  # what a fill may copy from, if that is not all of its surroundings
    widening: Array | None = None  # what Redo has added to a fill's hole
    # For each stroke, the part of the picture that it has changed. None is all that is quilted.
    changes: Sequence[Box | None] = ()
    traced: Mapping[str, Sequence[Mark]] = field(default_factory=dict)  # see `strokes.Traced`

    @property
    def shown_shape(self) -> tuple[int, int]:
        return (self.tile_map or self.quilt).shape

    @property
    def corrections(self) -> tuple[str, ...]:
        """As `Stats.corrections`, for all the maps."""
        sloping = (ROLES[self.material.roles[index]].label.lower() for index in sorted(self.prepared.sloping))
        return (*self.quilt.stats.corrections, *(f"levelled the {label}" for label in sloping))

    def has_data_alpha(self, index: int) -> bool:
        *layers, backdrop = self.prepared.data_alphas[index]
        return backdrop if self.material.maps[index].backdrop else any(layers)

    def renderer(self, index: int, values: Sequence[Array | None] | None = None, **changes: Any) -> Draw:
        """For one of the maps. `values` go to `Prepared.pictures`, and `changes` to `Quilt.renderer`."""
        how = rendering(self.material, self.job, index) | changes
        if self.job.clear:
            how["cut_out"] = index == self.material.order[0]
        backdrop = self.material.maps[index].backdrop
        pictures = [*self.prepared.pictures(index, values), *([backdrop.pixels] if backdrop else [])]
        # Heights that have lost their slope are no exact copies anyway, and any step in them is a cliff.
        how["level"] = index in self.prepared.sloping and self.material.roles[index] == "height"
        if how["normal_map"] and has_x_in_alpha(pictures[0]):
            return self.quilt.renderer(pictures, **how)
        shown = without_data(pictures, self.prepared.data_alphas[index])
        draw = self._rendered(shown, **how) or self.quilt.renderer(shown, **how)
        if (
            self.job.style == "paint"
            and how["relight"]
            and (backdrop or self.material.maps[index].first).has_palette
        ):
            assert self.material.target is not None
            draw = in_colours_of(self.material.target, draw)
        if not (self.has_data_alpha(index) and any(has_alpha(each, None) for each in pictures)):
            return draw
        # As a map of its own, an alpha neither weighs colours nor is relit.
        alphas = [with_alpha(each)[..., -1:] for each in pictures]
        how.update(relight=False, normal_map=None, level=False)
        data = self.quilt.renderer(alphas, **how)
        return lambda box: np.concatenate([colours(draw(box), None), data(box)], 2)

    def _rendered(self, pictures: Sequence[Array], relight: bool, retouch: bool, **more: Any) -> Draw | None:
        """The quilt's own image, if that is there and is what is wanted. To level it again takes long."""
        own = [*self.prepared.lead, self.material.target][: len(self.quilt.avoided)]
        is_own = list(map(id, pictures)) == list(map(id, own)) and "image" in vars(self.quilt)
        if is_own and relight and retouch and not any(more.values()):
            return lambda box: self.quilt.image[part_of(self.quilt.shape, box).slices]
        return None
