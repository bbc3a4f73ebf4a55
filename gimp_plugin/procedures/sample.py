"""The `sample` argument of Transfer and Fill: a drawable of any open image, or a pattern."""

from __future__ import annotations

from collections.abc import Collection

from gi.repository import Gimp

from gimp_plugin.host import lineage, sources
from gimp_plugin.host.call import Call
from gimp_plugin.host.sources import Raster
from gimp_plugin.i18n import _
from gimp_plugin.procedures.arguments import READWRITE, Values
from quiltcore.errors import QuiltError


def add_arguments(procedure: Gimp.Procedure, blurb: str) -> None:
    procedure.add_drawable_argument("sample", _("Sample"), blurb, True, READWRITE)
    blurb = _("One of GIMP's patterns, to copy from when there is no sample layer.")
    procedure.add_pattern_argument("pattern", _("Pattern"), blurb, True, None, False, READWRITE)


def closed_error() -> QuiltError:
    return QuiltError(_("The sample layer has been closed or deleted. Choose another sample."))


def chosen(call: Call, values: Values) -> tuple[Raster | None, Raster | None]:
    """The sample if there is one, and any selection that narrows it."""
    drawable, narrowed = values["sample"], None
    if drawable:
        if not sources.exists(drawable):
            raise closed_error()
        source, image = call.source(drawable), drawable.get_image()
        part = source.bounds
        # The selection in this image says where the result goes; one in another image narrows the sample.
        selection = sources.selection_bounds(image) if image.get_id() != call.image.get_id() else None
        if selection and part.overlap(selection).area:
            part = part.overlap(selection)
            narrowed = sources.selection_raster(image, part)
    elif values["pattern"]:
        source = sources.from_pattern(values["pattern"])
        part = source.bounds
    else:
        return None, None
    return call.raster(source, part), narrowed


def material_of(sample: Gimp.Drawable, but: Collection[Gimp.Drawable | None]) -> list[Gimp.Drawable]:
    """The maps that a sample stands for: a group's layers, or a layer and those beside it that line up."""
    if not sample.is_layer():
        return [sample]
    if sample.is_group():
        return [layer for layer in sample.get_children() if layer not in but] or [sample]
    parent, bounds = sample.get_parent(), sources.bounds_of(sample)
    return [
        layer
        for layer in (parent.get_children() if parent else sample.get_image().get_layers())
        if layer == sample
        or not (layer in but or layer.is_group() or sources.bounds_of(layer) != bounds or _is_apart(layer))
    ]


def _is_apart(layer: Gimp.Layer) -> bool:
    """A result that lies beside its source is not one more map of that."""
    return lineage.origin_of(layer) is not None and lineage.whole_result(layer) == layer
