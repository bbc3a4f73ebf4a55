"""A checked description of one run: what to read, what to ask of the worker, and where the result goes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from gi.repository import Gimp

from gimp_plugin.host.call import Call
from gimp_plugin.host.geometry import Rect
from gimp_plugin.host.lineage import Origin
from gimp_plugin.host.sheets import Sheet
from gimp_plugin.host.sources import Raster
from gimp_plugin.link.protocol import Header
from quiltcore.schema.job import Job
from quiltcore.schema.strokes import Place, TouchUps
from quiltcore.schema.traits import TRAITS, Traits

_SMALLEST_DRAFT_SAMPLE = 96  # pixels a side; less no longer looks like the texture
_RENDERING_OPTIONS = ("blend", "smooth")  # a change of these needs no new quilt


@dataclass(frozen=True)
class Map:
    """One layer of the result: the same quilt, cut from these rasters."""

    title: str
    rasters: tuple[Raster, ...]
    origin: Origin
    role: str | None = None  # one of `ROLES`, where it is not left to the worker to recognise
    into: Gimp.Drawable | None = None  # what is painted on, in place of a new layer
    terrains: tuple[Raster | None, ...] = ()  # the same map of each further ground, where it has one

    @property
    def layers(self) -> list[Raster | None]:
        return [*self.rasters, *self.terrains]

    @property
    def name(self) -> str:
        return self.rasters[0].source.name


@dataclass(frozen=True)
class Layout:
    """What a procedure makes of a call."""

    frame: Rect  # where the quilt lies in the image
    inputs: dict[str, Raster]  # the other arrays, by the names that `worker.inputs` gives them
    maps: list[Map]
    above: Gimp.Drawable  # the result goes on top of this
    details: Header = field(default_factory=dict)  # more of the request, such as the `Job`'s size
    note: str = ""  # what the user may not expect
    focus: Rect | None = None  # what a preview opens on
    sheet: Sheet | None = None  # what a tile set's image is marked with
    sample_selections: Sequence[Raster | None] = ()


@dataclass(frozen=True, kw_only=True)
class Plan(Layout):
    job: str
    call: Call
    values: dict[str, Any]  # the procedure's arguments
    options: dict[str, Any]
    output: str = "layer"
    alpha_is_data: bool = False
    seams_layer: bool = False
    touch_ups: TouchUps = field(default_factory=TouchUps)
    ground: int = 0  # of a tile set: the one whose photo the dialog shows. 0 is the sample

    @property
    def traits(self) -> Traits:
        return TRAITS[self.job]

    @property
    def wraps(self) -> tuple[bool, bool]:
        return Job(self.job, self.options).wraps

    @property
    def photo(self) -> Rect:
        """The part of the image that the result is compared with, and that corners are counted from."""
        return self.frame if self.traits.in_place else self.pictures[self.ground].rect

    @property
    def pictures(self) -> list[Raster]:
        """Of each sample and each terrain, the first map that it has."""
        return [next(filter(None, layers)) for layers in zip(*(each.layers for each in self.maps))]

    @property
    def sample(self) -> Raster:
        """What patches are copied from."""
        return self.maps[0].rasters[-1]

    @property
    def has_sample_apart(self) -> bool:
        """Whether patches come from another picture than the `photo`."""
        return self.job == "transfer" or len(self.maps[0].rasters) > 1

    @property
    def copies_from_result(self) -> bool:
        """As a fill does, from around its hole."""
        return self.traits.in_place and not self.has_sample_apart

    @property
    def places(self) -> list[Place]:
        """What can be avoided, in the order of `Quilt.avoided`."""
        places = [(raster.source.key, raster.rect) for raster in self.pictures]
        if self.job == "fill":
            places[0] = "picture", self.frame
        return [{"name": name, "corner": (rect.y, rect.x), "shape": rect.shape} for name, rect in places]

    @property
    def sample_place(self) -> int:
        """Which of those is the `sample`, or the `ground`."""
        return self.ground or int(self.job == "fill" and self.has_sample_apart)

    @property
    def rasters(self) -> list[Raster]:
        """All that the worker needs for the job."""
        layers = [raster.seen for each in self.maps for raster in each.layers if raster]
        return [*layers, *self.inputs.values(), *filter(None, self.sample_selections)]

    def request(self, strokes: bool = True) -> Header:
        """As `worker.inputs` describes it. Two equal requests with a seed give the same quilt."""
        job = Job(
            self.job,
            {name: value for name, value in self.options.items() if name not in _RENDERING_OPTIONS},
            alpha="data" if self.alpha_is_data else "auto",
            kept=self.touch_ups.kept,
            strokes=self.touch_ups.strokes if strokes else (),
            places=self.places,
            corner=(self.frame.y, self.frame.x),
        )
        image = self.maps[0].rasters[0].rect if self.job == "fill" else self.frame
        return {
            **vars(job),
            **self.details,
            **{kind: raster.key for kind, raster in self.inputs.items()},
            "maps": [
                [_layer(raster, each.role if raster in each.rasters else None) for raster in each.layers]
                for each in self.maps
            ],
            "sample_selections": [each and each.key for each in self.sample_selections],
            "frame": self.frame.shape,
            "offset": (image.y - self.frame.y, image.x - self.frame.x),
        }

    def arrangement(self) -> Header:
        """What decides where the patches lie, before any is touched up."""
        job = self.request()
        job["options"].pop("workers")
        return {name: value for name, value in job.items() if name not in ("kept", "strokes", "lands")}

    def draft(self, area: int) -> Header:
        """A quicker likeness of the job, with a result of about `area` pixels."""
        job = self.request(strokes=False)
        if self.traits.grows:
            share = math.sqrt(area / self.frame.area)
            return job | {name: [math.ceil(side * share) for side in job[name]] for name in ("size", "frame")}
        step = sample_step = math.ceil(math.sqrt(self.frame.area / area))
        if self.has_sample_apart:
            sample_step = max(min(step, min(self.sample.rect.shape) // _SMALLEST_DRAFT_SAMPLE), 1)
        job["shrink"] = {"image": step, "sample": sample_step}
        job |= {
            name: job[name] and [math.ceil(side / step) for side in job[name]] for name in ("size", "frame")
        }
        job["offset"] = [side // step for side in job["offset"]]
        for place in job["places"]:
            place["step"] = step if place["name"] == "picture" else sample_step
        if isinstance(corners := self.options[self.traits.cornered], list) and len(corners) == 4:
            job["options"][self.traits.cornered] = [(row / step, column / step) for row, column in corners]
        if job.get("reach"):
            job["reach"] = math.ceil(job["reach"] / step)
        job["options"] |= {
            name: [math.ceil(side / sample_step) for side in self.options[name]]
            for name in ("patch", "overlap")
            if self.options[name]
        }
        return job

    def output_for(self, shape: Sequence[int]) -> str:
        """A tile of another size than its photo does not belong in the photo's corner."""
        if self.output != "auto":
            return self.output
        return "layer" if tuple(shape) == self.photo.shape else "image"

    def finish(self, index: int) -> Header:
        """What changes one map's rendering, and needs no new quilt. Indices hold no vectors to turn."""
        changes = {name: self.options[name] for name in _RENDERING_OPTIONS if name in self.options}
        return changes | ({"normal_map": None} if self.maps[index].rasters[0].format.indexed else {})


def _layer(raster: Raster | None, role: str | None) -> tuple[object, ...] | None:
    return (raster.seen.key, raster.source.name, role, None, raster.format.indexed) if raster else None
