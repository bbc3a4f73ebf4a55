"""A checked description of one run: what to read, what to ask of the worker, and where the result goes."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

from gi.repository import Gimp

from gimp_plugin.host.geometry import Rect
from gimp_plugin.host.sources import Raster
from gimp_plugin.link.protocol import Header

_SMALLEST_DRAFT_SAMPLE = 96  # pixels a side; less no longer looks like the texture


@dataclass(frozen=True)
class Map:
    """One layer of the result: the same quilt, cut from these rasters."""

    title: str
    rasters: tuple[Raster, ...]
    normal_convention: str | None = None


@dataclass(frozen=True)
class Plan:
    job: str
    options: dict[str, Any]
    frame: Rect  # where the quilt lies in the image
    inputs: dict[str, Raster]  # by the roles that `worker.jobs` names
    maps: list[Map]  # the first leads
    above: Gimp.Drawable = field(compare=False)
    output: str = "layer"
    seams_layer: bool = False

    @property
    def sample(self) -> Raster:
        """What patches are copied from."""
        return self.inputs.get("sample") or self.inputs["image"]

    def request(self) -> Header:
        """The job, as the worker takes it. Two equal requests with a seed give the same quilt."""
        job: Header = {"name": self.job, "options": self.options, "size": self.frame.shape}
        if image := self.inputs.get("image"):
            job["offset"] = image.rect.y - self.frame.y, image.rect.x - self.frame.x
        return job | {role: raster.key for role, raster in self.inputs.items()}

    def draft(self, area: int) -> Header:
        """A quicker likeness of the job, with a result of about `area` pixels."""
        job = self.request()
        if self.job == "synthesize":
            share = math.sqrt(area / self.frame.area)
            return job | {"size": [math.ceil(side * share) for side in self.frame.shape]}
        step = sample_step = math.ceil(math.sqrt(self.frame.area / area))
        if "sample" in self.inputs:
            sample_step = max(min(step, min(self.sample.rect.shape) // _SMALLEST_DRAFT_SAMPLE), 1)
        job["shrink"] = {role: sample_step if "sample" in role else step for role in self.inputs}
        job["size"] = [math.ceil(side / step) for side in job["size"]]
        job["offset"] = [side // step for side in job["offset"]]
        job["options"] = self.options | {
            name: [math.ceil(side / sample_step) for side in self.options[name]]
            for name in ("patch", "overlap")
            if self.options[name]
        }
        return job
