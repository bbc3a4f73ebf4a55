"""Make tileable: requilt the edges of the layer, or of the selection's rectangle, so that it wraps."""

from __future__ import annotations

from gi.repository import Gimp

from gimp_plugin.host.call import Call
from gimp_plugin.host.plan import Layout
from gimp_plugin.i18n import _
from gimp_plugin.procedures import arguments
from gimp_plugin.procedures.arguments import Values
from gimp_plugin.procedures.base import Procedure


class Tileable(Procedure):
    job = "tileable"
    label = _("_Make tileable...")
    summary = _("Make a picture repeat without a visible joint")
    description = _(
        "Keeps the size and the middle of the layer, or of the rectangle around the selection, and "
        "requilts a band at its edges so that opposite edges meet. A size, a slant or a scale changes it."
    )
    front = ("width", "height", "tile", "strip", "light", "straighten", "scale", "output")
    has_outputs = True

    def add_own_arguments(self, procedure: Gimp.Procedure) -> None:
        arguments.add_size(procedure, _("0 is the same as the other. With both at 0, the photo decides."))

    def lay_out(self, call: Call, values: Values) -> Layout:
        part = call.selected_part()
        maps = self.maps_of_selected(call, part, _("{name} tileable"))
        width, height = values["width"] or values["height"], values["height"] or values["width"]
        frame = part._replace(width=width, height=height) if width else part
        return Layout(frame, {}, maps, call.above, {"size": frame.shape if width else None})
