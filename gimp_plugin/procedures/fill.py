"""Fill selection: replace the selection, or with none, extend the layer over the canvas."""

from __future__ import annotations

from dataclasses import replace

from gi.repository import Gimp

from gimp_plugin.host import sources
from gimp_plugin.host.call import Call
from gimp_plugin.i18n import _
from gimp_plugin.procedures import arguments, sample
from gimp_plugin.procedures.arguments import Values
from gimp_plugin.procedures.base import Layout, Procedure, maps_titled
from quiltcore import limits
from quiltcore.errors import QuiltError

_PATCHES_IN_REACH = 3


class Fill(Procedure):
    job = "fill"
    label = _("_Fill selection...")
    summary = _("Fill the selection with the texture around it, or extend a layer over the canvas")
    description = _(
        "Replaces the selection with patches from around it, or from the sample. With no selection, fills "
        "what is transparent or beyond the layer on the canvas."
    )

    def add_own_arguments(self, procedure: Gimp.Procedure) -> None:
        sample.add_arguments(procedure, _("A layer to copy from, in place of the selection's surroundings."))

    def lay_out(self, call: Call, values: Values) -> Layout:
        layer = call.source(call.lead)
        frame = sources.canvas_of(call.image)
        donor, inputs = sample.chosen(call, values)
        if donor and donor.source == layer:  # the hole itself must never be copied
            donor, inputs = None, {}
        if hole := sources.selection_bounds(call.image):
            call.selected_part()
            # Reading no more than the core does makes time and memory follow the hole, not the picture.
            options = arguments.core_options(self.job, values)
            patch = max(options["patch"] or options["overlap"] or [0])
            reach = max(limits.fill_reach(*hole.shape), _PATCHES_IN_REACH * patch)
            frame = hole.grown(reach).overlap(layer.bounds).around(hole)
            inputs["selection"] = sources.selection_raster(call.image, frame)
        elif not frame.overlap(layer.bounds).area:
            text = _('The layer "{name}" lies outside the canvas. Move it onto the canvas.')
            raise QuiltError(text.format(name=layer.name))

        material = call.material(frame.overlap(layer.bounds))
        inputs["image"] = material[0].seen
        maps = maps_titled(_("{name} fill"), material)
        if donor:
            if len(maps) > 1:
                text = _("One sample cannot fill {count} layers. Select one layer, or use no sample.")
                raise QuiltError(text.format(count=len(maps)))
            maps = [replace(maps[0], rasters=(material[0], donor))]
        return frame, inputs, maps
