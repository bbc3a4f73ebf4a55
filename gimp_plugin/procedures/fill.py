"""Fill selection: replace the selection, or with none, extend the layer over the canvas."""

from __future__ import annotations

from gi.repository import Gimp

from gimp_plugin.host import composite, sources
from gimp_plugin.host.call import Call
from gimp_plugin.host.geometry import Rect
from gimp_plugin.host.pixels import Format
from gimp_plugin.host.plan import Layout, Map
from gimp_plugin.host.sources import Raster
from gimp_plugin.i18n import _
from gimp_plugin.procedures import arguments, fill_reading, sample
from gimp_plugin.procedures.arguments import READWRITE, Values
from gimp_plugin.procedures.base import Procedure, role_of_kind
from quiltcore.errors import QuiltError
from quiltcore.schema import limits

SAVED = "saved"  # the choice of `copy-from` that uses `saved-selection`
DIRECTIONS = {"around": _("All around"), "sides": _("The sides"), "above-below": _("Above and below")}
_PATCHES_IN_REACH = 3


class Fill(Procedure):
    job = "fill"
    label = _("_Fill selection...")
    summary = _("Fill the selection with the texture around it, or extend a layer over the canvas")
    description = _(
        "Replaces the selection with patches from around it, or from the sample. With no selection, fills "
        "what is transparent or beyond the layer on the canvas."
    )
    front = ("sample", "copy-from", "reach", "read", "light", "straighten", "output")
    per_image = ("sample-id", "pattern", "saved-selection", "output")

    def add_own_arguments(self, procedure: Gimp.Procedure) -> None:
        sample.add_arguments(procedure, _("A layer to copy from, in place of the selection's surroundings."))
        blurb = _(
            "Which layers make up the picture that is mended. The result goes on top of those, so a colour "
            "grade above them is not baked in."
        )
        choices = {
            "layer": _("Only this layer"),
            "visible": _("All that is visible"),
            "below": _("This layer and those below"),
        }
        arguments.add_choice(procedure, "read", _("Layers"), blurb, choices, "visible")
        blurb = _("Where the result goes. An empty layer above the picture can collect many fills.")
        choices = {"layer": _("New layer"), "selected": _("Into the selected layer")}
        arguments.add_choice(procedure, "output", _("Output"), blurb, choices)
        blurb = _(
            "Which of the surroundings may be copied. Select > Save to Channel adds a part to this list."
        )
        choices = DIRECTIONS | {SAVED: _("A saved selection")}
        arguments.add_choice(procedure, "copy-from", _("Part"), blurb, choices)
        blurb = _("The name of the channel to copy from, when copy-from is saved.")
        procedure.add_string_argument("saved-selection", _("Saved selection"), blurb, "", READWRITE)
        blurb = _("How far from the selection patches may come from, in pixels. 0 is automatic.")
        procedure.add_int_argument("reach", _("Distance"), blurb, 0, Gimp.MAX_IMAGE_SIZE, 0, READWRITE)

    def earlier_sources(self, call: Call) -> list[Gimp.Drawable]:
        return []  # a fill builds on its earlier results

    def meant_instead(self, call: Call) -> list[Gimp.Drawable]:
        # Select > Save to Channel leaves its hidden channel selected.
        if call.lead in call.image.get_channels() and not call.lead.get_visible():
            return composite.visible_layers(call.image)[:1]
        return []

    def prepare_repeat(self, config: Gimp.ProcedureConfig) -> None:
        config.set_property("seed", 0)  # the same selection again means that the last try did not please

    def lay_out(self, call: Call, values: Values) -> Layout:
        # A sample that is the layer itself must still leave the hole out.
        donor, narrowed = sample.chosen(call, values) if values["sample"] != call.lead else (None, None)
        inputs = {}
        hole = sources.selection_bounds(call.image)
        saved = None if donor or values["copy-from"] != SAVED else _saved_selection(call, values)
        wanted = sources.canvas_of(call.image)
        if hole:
            # Reading no more than the core does makes time and memory follow the hole, not the picture.
            wanted = hole.grown(self._reach(hole, values))
            wanted = wanted.around(saved.rect) if saved else wanted
        reading = fill_reading.choose(call, values, wanted, has_sample=donor is not None)
        frame = wanted
        if hole:
            # Angles are those of the picture as it was shot.
            whole = values["tile"] != "none" or values["straighten"] == arguments.BY_HAND
            frame = (reading.bounds if whole else wanted.overlap(reading.bounds)).around(hole)
            inputs["selection"] = sources.selection_raster(call.image, frame)
        if not (part := frame.overlap(reading.bounds)).area:
            text = _('The layer "{name}" lies outside the canvas. Move it onto the canvas.')
            raise QuiltError(text.format(name=call.lead.get_name()))
        if saved:
            inputs["area"] = Raster(saved.source, frame, saved.format)
        if donor and len(reading.originals) > 1:
            text = _("One sample cannot fill {count} layers. Select one layer, or use no sample.")
            raise QuiltError(text.format(count=len(reading.originals)))

        maps = []
        for original in reading.originals:
            raster = original.read(part)
            # A mask is read in its own format, and a sample has to follow.
            others = (
                [donor if original.base.is_layer() else Raster(donor.source, donor.rect, raster.format)]
                if donor
                else []
            )
            title = _("{name} fill").format(name=raster.source.name)
            role = role_of_kind(original.base, call.drawables)
            maps.append(Map(title, (raster, *others), original.origin, role, original.into))
        details: Values = {"lands": reading.lands}
        if not (donor or saved):
            details |= {"copy_from": values["copy-from"], "reach": values["reach"] or None}
        selections = [narrowed] if donor else []
        return Layout(
            frame, inputs, maps, reading.above, details, reading.note, hole, sample_selections=selections
        )

    def _reach(self, hole: Rect, values: Values) -> int:
        options = arguments.core_options(self.job, values)
        patch = max(options["patch"] or options["overlap"] or [0])
        return max(limits.fill_reach(*hole.shape), values["reach"], _PATCHES_IN_REACH * patch)


def _saved_selection(call: Call, values: Values) -> Raster:
    name = values["saved-selection"]
    channel = next((each for each in call.image.get_channels() if each.get_name() == name), None)
    if channel is None:
        text = _('There is no saved selection named "{name}". Make one with Select > Save to Channel.')
        raise QuiltError(text.format(name=name))
    bounds = call.once(("bounds", channel.get_id()), lambda: sources.channel_bounds(channel))
    if bounds is None:
        raise QuiltError(_('The saved selection "{name}" is empty. Choose another.').format(name=name))
    return Raster(call.source(channel), bounds, Format.of(channel))
