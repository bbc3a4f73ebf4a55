"""A job's arrays, and what is measured of them. Both outlast a change of seed or of options.

A job has a `name`, the core's `options`, and the names of its arrays: `image` and its `selection`, `sample`
with its `sample_selection` and `sample_guide`, and a fill's `area` to copy from. `maps` lists the further
maps of a material, `titles` what the user calls each map, `roles` those that the user states, and `lead` is
the place of the stated colour map. With `alpha_is_data`, alpha is matched as one more map, and is not shown.
A draft has `shrink`, which maps the arrays' keys to the step at which pixels are read.
`link.touch_ups` describes a job's marks. Those on its result count from its `corner`.
A tile set may have a `terrain_selection`, and for each map in turn, `terrain 0`, `terrain 1` and so on.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from gimp_plugin.link.protocol import Header
from gimp_plugin.worker.arrays import as_fraction, has_alpha, without_alpha
from quiltcore import Memo
from quiltcore.material import matched_channels, roles_of
from quiltcore.schema.roles import leading_first
from quiltcore.schema.traits import TRAITS

_ARRAYS = ("image", "selection", "area", "sample", "sample_selection", "sample_guide", "terrain_selection")
_SETTINGS = ("options", "size", "sized", "corner", "places", "kept")


class Inputs:
    """`material` holds the maps in the job's order, and `order` their places with the leading one first.

    `further` is what is matched beside that one: for each map, a picture of it, and any terrain's.
    """

    def __init__(self, job: Header, held: Mapping[str, np.ndarray]) -> None:
        first = TRAITS[job["name"]].source

        def read(name: str, kind: str) -> np.ndarray:
            step = job.get("shrink", {}).get(kind, 1)
            return held[name] if step == 1 else held[name][::step, ::step]

        def shown(pixels: np.ndarray, kind: str) -> np.ndarray:
            return without_alpha(pixels) if job.get("alpha_is_data") and kind in (first, "sample") else pixels

        maps = [read(name, first) for name in (job[first], *job.get("maps", ()))]
        terrain = [
            read(job[name], first) for name in map("terrain {}".format, range(len(maps))) if name in job
        ]
        stated = job.get("roles") or [None] * len(maps)
        self.arrays = {kind: shown(read(job[kind], kind), kind) for kind in _ARRAYS if job.get(kind)}
        self.material = [shown(pixels, first) for pixels in maps]
        self._beside = [shown(pixels, first) for pixels in terrain]
        if first == "image" and "sample" in self.arrays:
            self._beside = [self.arrays["sample"]]
        self.roles = roles_of(self.material, job.get("titles") or [""] * len(maps), stated)
        self.order = sorted(leading_first(self.roles), key=lambda place: place != job.get("lead"))
        # A fill's sample has no further maps to match them with.
        has_data = bool(job.get("alpha_is_data")) and not (first == "image" and "sample" in self.arrays)
        matched = matched_channels(
            [[maps[place], *terrain[place : place + 1]] for place in self.order],
            [self.roles[place] for place in self.order],
            [
                has_data and all(map(has_alpha, (maps[place], *terrain[place : place + 1])))
                for place in self.order
            ],
            _flips(job),
        )
        self.further = matched
        self.memo = Memo()

    @staticmethod
    def key(job: Header) -> Header:
        """Equal for jobs that can share their inputs. A fill's mask depends on its size, tiling and marks."""
        shared = {name: value for name, value in job.items() if name not in _SETTINGS}
        shared["flips"] = _flips(job)
        if job["name"] == "fill":
            shared["hole"] = job["size"], job["options"].get("tile"), job["options"].get("transparency")
            shared["marks"] = job.get("kept")
        return shared

    @property
    def lead(self) -> np.ndarray:
        return self.material[self.order[0]]

    def sources(self, place: int) -> list[np.ndarray]:
        """A map, and the same of a fill's sample or of a terrain."""
        return [self.material[place], *self._beside[place : place + 1]]

    def selected(self, kind: str) -> np.ndarray | None:
        """Up to the middle of a feathered edge, even of a selection so soft that none of it is full."""
        if kind not in self.arrays:
            return None
        shares = as_fraction(self.arrays[kind][..., 0])
        return shares > shares.max() / 2


def _flips(job: Header) -> bool:
    return bool(job["options"].get("flips", "none") != "none")
