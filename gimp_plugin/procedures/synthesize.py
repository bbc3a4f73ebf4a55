"""Synthesize texture: grow the selection, or the layer, to any size."""

from __future__ import annotations

from gi.repository import Gimp

from gimp_plugin.host import sources
from gimp_plugin.host.call import Call
from gimp_plugin.host.geometry import Rect
from gimp_plugin.host.plan import Layout
from gimp_plugin.i18n import _
from gimp_plugin.procedures import arguments
from gimp_plugin.procedures.arguments import Values
from gimp_plugin.procedures.base import Procedure


class Synthesize(Procedure):
    job = "synthesize"
    label = _("_Synthesize texture...")
    summary = _("Grow a sample into a texture of any size")
    description = _(
        "The sample is the selection on the selected layer, else the whole layer. With several layers "
        "selected, they are a material's maps, and all are quilted alike."
    )
    front = ("width", "height", "tile", "strip", "light", "straighten", "scale", "output")
    has_outputs = True

    def add_own_arguments(self, procedure: Gimp.Procedure) -> None:
        arguments.add_size(procedure, _("0 fills the canvas, or doubles a sample that already does."))

    def lay_out(self, call: Call, values: Values) -> Layout:
        part = call.selected_part()
        maps = self.maps_of_selected(call, part, _("{name} texture"))
        size = sources.canvas_of(call.image)
        if part.overlap(size) == size:
            size = Rect(0, 0, 2 * part.width, 2 * part.height)
        frame = Rect(0, 0, values["width"] or size.width, values["height"] or size.height)
        return Layout(
            frame, {}, maps, call.above, {"size": frame.shape}, sample_selections=[call.selection_in(part)]
        )
