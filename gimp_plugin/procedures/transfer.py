"""Transfer texture: redraw the layer, or its selected part, in the sample's texture."""

from __future__ import annotations

from dataclasses import replace

from gi.repository import Gimp

from gimp_plugin.host import sources
from gimp_plugin.host.call import Call
from gimp_plugin.host.geometry import Rect
from gimp_plugin.host.lineage import Origin
from gimp_plugin.host.plan import Layout, Map
from gimp_plugin.host.sources import Raster
from gimp_plugin.i18n import _
from gimp_plugin.procedures import sample
from gimp_plugin.procedures.arguments import READWRITE, Values
from gimp_plugin.procedures.base import Procedure
from quiltcore.errors import QuiltError, pixels


class Transfer(Procedure):
    job = "transfer"
    label = _("_Transfer texture...")
    summary = _("Redraw a picture in another layer's texture")
    description = _(
        "Draws, paints or covers the selected layer with patches of the sample. With a selection, or a layer "
        "with transparency, only that part is textured."
    )
    front = (
        *("style", "sample", "sample-material", "plane", "flow", "scale", "likeness", "shade"),
        *("rim", "light", "straighten", "sample-guide"),
    )
    per_image = ("sample-guide-id",)

    def add_own_arguments(self, procedure: Gimp.Procedure) -> None:
        sample.add_arguments(procedure, _("The texture to draw with: a layer of any open image."))
        blurb = _(
            "Paint by numbers: a layer on which the sample's regions are painted in rough colours. The "
            "selected layer then lays those regions out anew, in the same colours."
        )
        procedure.add_drawable_argument("sample-guide", _("Guide"), blurb, True, READWRITE)
        blurb = _("The sample stands for a material: a group's layers, or a layer and those beside it.")
        procedure.add_boolean_argument("sample-material", _("All its maps"), blurb, False, READWRITE)

    def lay_out(self, call: Call, values: Values) -> Layout:
        if len(call.drawables) > 1:
            text = _("{count} layers are selected. Select only the one to redraw; a material goes in Sample.")
            raise QuiltError(text.format(count=len(call.drawables)))
        layers = []
        if values["sample-material"] and sources.exists(values["sample"]):
            layers = sample.material_of(values["sample"], but=(call.lead, values["sample-guide"]))
        texture, narrowed = sample.chosen(call, values | {"sample": layers[0]} if layers else values)
        if texture is None:
            raise QuiltError(
                _("There is no texture to draw with. Set sample to a layer, or pattern to a pattern.")
            )
        selected = call.selected_part()
        part = _frame(call, values, selected)
        target = call.raster(call.source(call.lead), part)
        inputs = {"target": target.seen}
        if selection := call.selection_in(part):
            inputs["selection"] = selection
        if values["sample-guide"]:
            inputs["sample_guide"] = _guide(call, values, texture)
        textures = (
            [call.raster(source, texture.rect) for source in call.material(layers)] if layers else [texture]
        )
        title, origin = _("{target} in {sample}"), Origin(self.job, call.lead.get_id())
        maps = [
            Map(title.format(target=target.source.name, sample=each.source.name), (each,), origin)
            for each in textures
        ]
        return Layout(part, inputs, maps, call.above, sample_selections=[narrowed])


def _frame(call: Call, values: Values, selected: Rect) -> Rect:
    """The selected part, with enough around it to judge it by, and for whole elements to reach into."""
    if values["sample-guide"]:  # the layout's size sets the scale
        return selected
    layer = call.source(call.lead)
    room = layer.bounds
    if values["rim"] == "elements" and layer.has_alpha:  # a text layer ends at its letters
        room = room.around(room.grown(max(room.shape) // 2).overlap(sources.canvas_of(call.image)))
    # The corners of a plane may lie anywhere in the picture.
    return room if values["style"] == "cover" else room.overlap(selected.grown(max(selected.shape)))


def _guide(call: Call, values: Values, texture: Raster) -> Raster:
    """The part of the guide that lies over the texture. In the sample's own image, it may have any size."""
    guide, layer = values["sample-guide"], values["sample"]
    if not sources.exists(guide):
        raise QuiltError(_("The guide layer has been closed or deleted. Choose another guide, or none."))
    source, whole = call.source(guide), texture.source.bounds
    if layer and layer.get_image() == guide.get_image() and source.bounds.overlap(texture.rect).area:
        # In the target's own mode, so that equal paint is equal in both; with alpha for what is unpainted.
        return call.raster(replace(source, has_alpha=True), texture.rect).seen
    if source.bounds.shape != whole.shape:
        text = _(
            'The guide "{name}" is {size}, but the sample is {wanted}. Paint it on a layer over the sample.'
        )
        raise QuiltError(
            text.format(name=source.name, size=pixels(source.bounds.shape), wanted=pixels(whole.shape))
        )
    part = texture.rect.within(whole)
    return call.raster(source, part._replace(x=part.x + source.bounds.x, y=part.y + source.bounds.y)).seen
