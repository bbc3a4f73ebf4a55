"""Transfer texture: redraw the layer, or its selected part, in the sample's texture."""

from __future__ import annotations

from gi.repository import Gimp

from gimp_plugin.host import sources
from gimp_plugin.host.call import Call
from gimp_plugin.host.plan import Map
from gimp_plugin.i18n import _
from gimp_plugin.procedures import sample
from gimp_plugin.procedures.arguments import Values
from gimp_plugin.procedures.base import Layout, Procedure
from quiltcore.errors import QuiltError


class Transfer(Procedure):
    job = "transfer"
    label = _("_Transfer texture...")
    summary = _("Redraw a picture in another layer's texture")
    description = _(
        "Redraws the selected layer with patches of the sample. With a selection, or a layer with "
        "transparency, only that part is textured."
    )
    takes_materials = False

    def add_own_arguments(self, procedure: Gimp.Procedure) -> None:
        sample.add_arguments(procedure, _("The texture to draw with: a layer of any open image."))

    def lay_out(self, call: Call, values: Values) -> Layout:
        texture, inputs = sample.chosen(call, values)
        if texture is None:
            raise QuiltError(
                _("There is no texture to draw with. Set sample to a layer, or pattern to a pattern.")
            )
        part = call.selected_part()
        (target,) = call.material(part)
        inputs["image"] = target.seen
        if sources.selection_bounds(call.image):
            inputs["selection"] = sources.selection_raster(call.image, part)
        title = _("{target} in {sample}").format(target=target.source.name, sample=texture.source.name)
        return part, inputs, [Map(title, (texture,))]
