"""A job's arrays, and what is measured of them. Both outlast a change of seed or of options.

A job has a `name`, the core's `options`, and the names of its arrays: `image` and its `selection`, `sample`
with its `sample_selection` and `sample_guide`, and a fill's `area` to copy from. `maps` lists the further
maps of a material, `titles` what the user calls each map, and `lead` is the place of the one that the user
calls the colour map. With `alpha_is_data`, the maps are matched and shown without their alpha. A draft has
`shrink`, which maps the arrays' keys to the step at which pixels are read.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from gimp_plugin.link.protocol import Header
from gimp_plugin.worker.arrays import as_fraction, without_alpha
from quiltcore import Memo
from quiltcore.roles import ROLES, leading_first, roles_from_names
from quiltcore.sample.roles import recognise, role_from_pixels

_ARRAYS = ("image", "selection", "area", "sample", "sample_selection", "sample_guide")
_SETTINGS = ("options", "size")


class Inputs:
    """`material` holds the maps in the job's order, and `order` their places with the leading one first."""

    def __init__(self, job: Header, held: Mapping[str, np.ndarray]) -> None:
        first = "image" if job["name"] in ("fill", "tileable") else "sample"

        def read(name: str, kind: str) -> np.ndarray:
            step = job.get("shrink", {}).get(kind, 1)
            pixels = held[name][::step, ::step]
            return without_alpha(pixels) if job.get("alpha_is_data") and kind in (first, "sample") else pixels

        self.arrays = {kind: read(job[kind], kind) for kind in _ARRAYS if job.get(kind)}
        self.material = [self.arrays[first], *(read(name, first) for name in job.get("maps", ()))]
        self.roles = _roles(self.material, job.get("titles") or [""] * len(self.material))
        self.order = sorted(leading_first(self.roles), key=lambda place: place != job.get("lead"))
        self.memo = Memo()
        self._flips = _flips(job)

    @staticmethod
    def key(job: Header) -> Header:
        """Equal for jobs that can share their inputs. A fill's mask also depends on its size and tiling."""
        shared = {name: value for name, value in job.items() if name not in _SETTINGS}
        shared["flips"] = _flips(job)
        if job["name"] == "fill":
            shared["hole"] = job["size"], job["options"].get("tile"), job["options"].get("transparency")
        return shared

    @property
    def lead(self) -> np.ndarray:
        return self.material[self.order[0]]

    @property
    def further(self) -> list[np.ndarray]:
        """The other maps that are matched. Normals are matched unturned, so flips leave them out."""
        normals = [place for place in self.order if ROLES[self.roles[place]].normal_map]
        left_out = normals if self._flips else normals[1:]
        matched = (place for place in self.order[1:] if place not in left_out and self.roles[place] != "id")
        return [self.material[place] for place in matched]

    def selected(self, kind: str) -> np.ndarray | None:
        """Up to the middle of a feathered edge, even of a selection so soft that none of it is full."""
        if kind not in self.arrays:
            return None
        shares = as_fraction(self.arrays[kind][..., 0])
        return shares > shares.max() / 2

    def holds_normals(self, place: int) -> bool:
        """Whether a map, as the eye sees it, is made of unit vectors."""
        return role_from_pixels(self.material[place]) == "normal"


def _flips(job: Header) -> bool:
    return bool(job["options"].get("flips", "none") != "none")


def _roles(pictures: Sequence[np.ndarray], titles: Sequence[str]) -> list[str]:
    named = roles_from_names(titles)
    if len(pictures) == 1 and not _looks_like(pictures[0], named[0]):
        named = [None]  # "rough wood" is a photograph
    roles = recognise(pictures, named)
    lead = leading_first(roles)[0]
    # Relighting a data map does harm, so of the nameless ones only the leading map is taken for colour.
    return [
        "data" if role == "color" and place != lead and not named[place] else role
        for place, role in enumerate(roles)
    ]


def _looks_like(picture: np.ndarray, role: str | None) -> bool:
    if role is None:
        return True
    look = "normal" if ROLES[role].normal_map else role if role in ("color", "packed", "id") else "data"
    return role_from_pixels(picture) == look
