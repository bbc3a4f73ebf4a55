"""A checked description of one run: what to read, what to ask of the worker, and where the result goes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from gi.repository import Gimp

from gimp_plugin.host.geometry import Rect
from gimp_plugin.host.lineage import Origin
from gimp_plugin.host.sheets import Sheet
from gimp_plugin.host.sources import Raster
from gimp_plugin.link.protocol import Header
from gimp_plugin.link.touch_ups import TouchUps
from quiltcore.schema.options import Settings
from quiltcore.schema.roles import ROLES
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

    @property
    def name(self) -> str:
        return self.rasters[0].source.name


@dataclass(frozen=True)
class Layout:
    """What a procedure makes of a call."""

    frame: Rect  # where the quilt lies in the image
    inputs: dict[str, Raster]  # by the names that `worker.inputs` gives them
    maps: list[Map]
    above: Gimp.Drawable  # the result goes on top of this
    details: Header = field(default_factory=dict)  # more of the job, for the worker
    note: str = ""  # what the user may not expect
    focus: Rect | None = None  # what a preview opens on
    sheet: Sheet | None = None  # what a tile set's image is marked with


@dataclass(frozen=True, kw_only=True)
class Plan(Layout):
    job: str
    options: dict[str, Any]
    output: str = "layer"
    alpha_is_data: bool = False
    seams_layer: bool = False
    touch_ups: TouchUps = field(default_factory=TouchUps)

    @property
    def traits(self) -> Traits:
        return TRAITS[self.job]

    @property
    def wraps(self) -> tuple[bool, bool]:
        """Down, and across. A strip wraps only along itself."""
        down, across = Settings(tile=self.options.get("tile", "none")).wraps
        strip = self.options.get("strip")
        return down and strip != "horizontal", across and strip != "vertical"

    @property
    def photo(self) -> Rect:
        """The part of the image that the result is compared with, and that corners are counted from."""
        return self.frame if self.traits.in_place else self.sample.rect

    @property
    def sample(self) -> Raster:
        """What patches are copied from."""
        return self.inputs.get("sample") or self.inputs["image"]

    @property
    def has_sample_apart(self) -> bool:
        """Whether patches come from another picture than the `photo`."""
        return self.traits.in_place and "sample" in self.inputs

    @property
    def copies_from_result(self) -> bool:
        """As a fill does, from around its hole."""
        return self.traits.in_place and not self.has_sample_apart

    @property
    def places(self) -> list[Header]:
        """What can be avoided, in the order of `Quilt.avoided`."""
        places = [(raster.source.key, raster.rect) for raster in self.maps[0].rasters]
        if self.job == "fill":
            places[0] = "picture", self.frame
        return [{"name": name, "corner": (rect.y, rect.x), "shape": rect.shape} for name, rect in places]

    @property
    def sample_place(self) -> int:
        """Which of those is the `sample`."""
        return int(self.job == "fill" and self.has_sample_apart)

    @property
    def rasters(self) -> list[Raster]:
        """All that the worker needs for the job."""
        return [*self.inputs.values(), *self._further]

    def request(self, strokes: bool = True) -> Header:
        """The job, as the worker takes it. Two equal requests with a seed give the same quilt."""
        options = {name: value for name, value in self.options.items() if name not in _RENDERING_OPTIONS}
        job: Header = {"name": self.job, "options": options, "size": self.frame.shape, **self.details}
        if image := self.inputs.get("image"):
            job["offset"] = image.rect.y - self.frame.y, image.rect.x - self.frame.x
        job["alpha_is_data"] = self.alpha_is_data
        job["maps"] = [raster.key for raster in self._further]
        job["titles"] = [each.name for each in self.maps]
        job["roles"] = [each.role for each in self.maps]
        job |= {"corner": (self.frame.y, self.frame.x), "places": self.places, "kept": self.touch_ups.kept}
        job["strokes"] = self.touch_ups.strokes if strokes else ()
        job["lead"] = next((place for place, each in enumerate(self.maps) if each.role == "color"), None)
        return job | {kind: raster.key for kind, raster in self.inputs.items()}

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
            return job | {"size": [math.ceil(side * share) for side in self.frame.shape]}
        step = sample_step = math.ceil(math.sqrt(self.frame.area / area))
        if "sample" in self.inputs:
            sample_step = max(min(step, min(self.sample.rect.shape) // _SMALLEST_DRAFT_SAMPLE), 1)
        job["shrink"] = {kind: sample_step if "sample" in kind else step for kind in self.inputs}
        job["size"] = [math.ceil(side / step) for side in job["size"]]
        job["offset"] = [side // step for side in job["offset"]]
        for place in job["places"]:
            place["step"] = step if place["name"] == "picture" else sample_step
        if isinstance(corners := self.options.get("straighten"), list) and len(corners) == 4:
            job["options"]["straighten"] = [(row / step, column / step) for row, column in corners]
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

    def role(self, index: int, outcome: Header) -> str:
        return self.maps[index].role or str(outcome["roles"][index])

    def rendering(self, index: int, outcome: Header) -> Header:
        """How the worker is to render one of the maps."""
        how = ROLES[self.role(index, outcome)].rendering
        changes_light = self.options["even_light"] or self.options.get("shade")
        if self.options["light"] == "keep":
            # Whoever asks for a change of light on a single layer means that layer, whatever it seems to be.
            how["relight"] = bool(changes_light) and (how["relight"] or len(self.maps) == 1)
        if self.maps[index].rasters[0].format.indexed:
            how = {"relight": False, "normal_map": None, "retouch": False}
        return how | {name: self.options[name] for name in _RENDERING_OPTIONS if name in self.options}

    @property
    def _further(self) -> list[Raster]:
        return [each.rasters[0].seen for each in self.maps[1:]]
