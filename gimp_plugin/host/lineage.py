"""Which layers are our results, and what each was made from.

A result carries this in two parasites. One has ids, which reach other images, and last while GIMP runs. The
other has tattoos, and is saved.
"""

from __future__ import annotations

import contextlib
import json
from collections.abc import Iterable
from typing import Any, NamedTuple

from gi.repository import Gimp

from gimp_plugin.host import sources

_PARASITE = "quilting-origin"
_SAVED, _FORMAT = "quilting-result", 1
SEAMS = "seams"  # in place of a job


class Origin(NamedTuple):
    job: str
    source_id: int = 0  # none for a material's group
    extends: str = ""  # the size of the canvas, for a fill that had no selection

    @property
    def source(self) -> Gimp.Drawable | None:
        """None once it has been deleted."""
        return sources.drawable_by_id(self.source_id)


def mark(layer: Gimp.Layer, origin: Origin, has_data_alpha: bool = False) -> None:
    layer.attach_parasite(Gimp.Parasite.new(_PARASITE, 0, json.dumps([layer.get_id(), *origin]).encode()))
    source = origin.source
    saved = {
        "format": _FORMAT,
        "tattoo": layer.get_tattoo(),
        "job": origin.job,
        "source": source.get_tattoo() if source and source.get_image() == layer.get_image() else 0,
        "extends": origin.extends,
        "data_alpha": has_data_alpha,
    }
    layer.attach_parasite(Gimp.Parasite.new(_SAVED, Gimp.PARASITE_PERSISTENT, json.dumps(saved).encode()))


def has_data_alpha(layer: Gimp.Drawable) -> bool:
    return bool(_saved(layer).get("data_alpha"))


def origin_of(drawable: Gimp.Drawable) -> Origin | None:
    """None for what is no result. A copy of a result is the user's own layer."""
    if _PARASITE in drawable.get_parasite_list():
        owner, *origin = json.loads(bytes(drawable.get_parasite(_PARASITE).get_data()))
        if owner == drawable.get_id():
            return Origin(*origin)
    match _saved(drawable):
        case {"tattoo": tattoo, "job": str(job), "source": int(made_from), "extends": str(extends)}:
            if tattoo == drawable.get_tattoo():
                source = sources.by_tattoo(drawable.get_image(), made_from)
                return Origin(job, source.get_id() if source else 0, extends)
    return None


def _saved(drawable: Gimp.Drawable) -> dict[str, Any]:
    """Empty if there is none, or none that this release can read."""
    if _SAVED in drawable.get_parasite_list():
        with contextlib.suppress(ValueError, LookupError, TypeError):
            saved = json.loads(bytes(drawable.get_parasite(_SAVED).get_data()))
            return dict(saved) if saved["format"] == _FORMAT else {}
    return {}


def source_of(drawable: Gimp.Drawable, job: str) -> Gimp.Drawable | None:
    """What a result of this job was made from."""
    origin = origin_of(drawable)
    return origin.source if origin and origin.job == job else None


def results_in(image: Gimp.Image, job: str) -> dict[Gimp.Layer, Origin]:
    """From the top down."""
    origins = {layer: origin_of(layer) for layer in sources.layers_of(image)}
    return {layer: origin for layer, origin in origins.items() if origin and origin.job == job}


def whole_result(drawable: Gimp.Drawable) -> Gimp.Drawable:
    """The group of a material's result, for one of its maps; else the drawable itself."""
    parent = drawable.get_parent()
    return parent if parent and origin_of(parent) and origin_of(drawable) else drawable


def maps_in(drawables: Iterable[Gimp.Drawable]) -> list[Gimp.Drawable]:
    """The drawables, with a material's result in place of its group."""
    unfolded = (
        (drawable.is_group() and origin_of(drawable) and drawable.get_children()) or [drawable]
        for drawable in drawables
    )
    return list(dict.fromkeys(each for maps in unfolded for each in maps))


def is_latest(drawable: Gimp.Drawable, job: str) -> bool:
    """Whether no later result of the job is in the image. Tattoos count up."""
    results = results_in(drawable.get_image(), job)
    return bool(results) and whole_result(max(results, key=Gimp.Item.get_tattoo)) == whole_result(drawable)


def fills_of(layer: Gimp.Drawable) -> list[Gimp.Layer]:
    """The fills that mend a layer, from the top down. Hiding one map of a material only shows the next."""
    return [
        fill
        for fill, origin in results_in(layer.get_image(), "fill").items()
        if origin.source_id == layer.get_id() and whole_result(fill).get_visible()
    ]
