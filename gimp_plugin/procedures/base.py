"""What the procedures share."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace

from gi.repository import Gimp

from gimp_plugin.host.call import Call
from gimp_plugin.host.geometry import Rect
from gimp_plugin.host.lineage import Origin
from gimp_plugin.host.plan import Layout, Map, Plan
from gimp_plugin.i18n import _
from gimp_plugin.procedures import arguments, memory, roles
from gimp_plugin.procedures.arguments import READWRITE, RETOUCHING, Values
from quiltcore.errors import QuiltError, pixels
from quiltcore.schema import limits
from quiltcore.schema.traits import TRAITS

LARGEST_PATTERN = 10000  # GIMP's limit, in pixels a side
_PER_IMAGE = ("roles", "alpha-is-data", "corners", "scale")


class Procedure(ABC):
    job: str
    label: str
    summary: str
    description: str
    front: tuple[str, ...]  # the arguments that the dialog shows before Advanced
    has_outputs = False
    output = "layer"  # unless an argument says
    per_image: tuple[str, ...] = ()  # its own arguments that do not carry over to another image

    @property
    def name(self) -> str:
        return f"plug-in-quilt-{self.job}"

    @property
    def title(self) -> str:
        return self.label.replace("_", "").removesuffix("...")

    @abstractmethod
    def add_own_arguments(self, procedure: Gimp.Procedure) -> None:
        """Declare those that are not the core's options."""

    def earlier_sources(self, call: Call) -> list[Gimp.Drawable]:
        """What a second run goes back to, if the selected layers are the first one's result."""
        return call.earlier_sources(self.job)

    def meant_instead(self, call: Call) -> list[Gimp.Drawable]:
        """What a person means, where the drawables are selected only because they were made last."""
        return self.earlier_sources(call)

    def forget_image(self, config: Gimp.ProcedureConfig) -> None:
        """Drop those of the last values that were chosen for their image alone."""
        defaults = config.get_procedure().create_config()
        for name in filter(config.find_property, (*_PER_IMAGE, *self.per_image)):
            config.set_property(name, defaults.get_property(name))
        if config.get_property(cornered := TRAITS[self.job].cornered) not in ("none", "auto"):
            config.set_property(cornered, "auto")

    def prepare_repeat(self, config: Gimp.ProcedureConfig) -> None:  # noqa: B027
        """Adjust the last values for Filters > Repeat."""

    @abstractmethod
    def lay_out(self, call: Call, values: Values) -> Layout:
        """Decide what is read, and where the result lies."""

    def add_arguments(self, procedure: Gimp.Procedure) -> None:
        self.add_own_arguments(procedure)
        procedure.add_layer_return_value("layer", _("Layer"), _("The new layer."), True, READWRITE)
        if self.has_outputs:
            _add_output(procedure, TRAITS[self.job].repeats)
        arguments.add_options(procedure, self.job)
        blurb = _("Also add a layer that draws the lines where patches meet.")
        procedure.add_boolean_argument(
            "seams-layer", _("Add a layer with the seams"), blurb, False, READWRITE
        )
        roles.add_roles(procedure)
        arguments.add_alpha_is_data(procedure, _("Alpha holds data"))
        memory.add_arguments(procedure)

    def plan(self, call: Call, values: Values) -> Plan:
        """Check a call. Raises `QuiltError`."""
        call.check()
        options = arguments.core_options(self.job, values)
        if call.indexed:
            _check_no_new_colors(values)
        layout = self.lay_out(call, values)
        note = f"{call.remark} {layout.note}".strip()
        layout = replace(layout, maps=roles.assigned(layout.maps, call, values), note=note)
        frame, output = layout.frame, values.get("output", self.output)
        plan = Plan(
            **vars(layout),
            job=self.job,
            call=call,
            values=values,
            options=options,
            output=output,
            alpha_is_data=values["alpha-is-data"],
            seams_layer=values["seams-layer"] and output != "selected",
        )
        if values[cornered := plan.traits.cornered] == arguments.BY_CORNERS:
            x, y = plan.photo[:2]
            options[cornered] = [(row - y, column - x) for row, column in options[cornered]]
        limits.check_result_size(frame.shape)
        limits.check_sample_pixels(plan.sample.rect.area)
        limits.check_memory(sum(frame.area * each.rasters[0].format.pixel_bytes for each in plan.maps))
        if output == "pattern" and max(frame.shape) > LARGEST_PATTERN:
            text = _("The result ({size}) is too large for a pattern. Use at most {limit} px a side.")
            raise QuiltError(text.format(size=pixels(frame.shape), limit=LARGEST_PATTERN))
        return plan

    def maps_of_selected(self, call: Call, part: Rect, title: str) -> list[Map]:
        """A map for this part of each of the call's drawables. `title` has a place for the layer's {name}."""
        return [
            Map(
                title.format(name=source.name),
                (call.raster(source, part),),
                Origin(self.job, drawable.get_id()),
                role_of_kind(drawable, call.drawables),
            )
            for drawable, source in zip(call.drawables, call.material(call.drawables))
        ]


def role_of_kind(drawable: Gimp.Drawable, material: Sequence[Gimp.Drawable]) -> str | None:
    """A mask or a channel holds no light to correct."""
    return "data" if len(material) == 1 and not drawable.is_layer() else None


def _check_no_new_colors(values: Values) -> None:
    for name in RETOUCHING:
        if values.get(name):
            text = _(
                "The option {option} ({value:g}) makes new colours, which an indexed image cannot hold. "
                "Set it to 0, or choose Image > Mode > RGB first."
            )
            raise QuiltError(text.format(option=name, value=values[name]))


def _add_output(procedure: Gimp.Procedure, for_tiles: bool) -> None:
    blurb = _("Where the result goes. A pattern becomes the active one, ready to fill with.")
    choices = {"layer": _("New layer"), "image": _("New image"), "pattern": _("Pattern")}
    if for_tiles:
        choices["auto"] = _("Layer, or image if resized")
    arguments.add_choice(procedure, "output", _("Output"), blurb, choices, "auto" if for_tiles else "layer")
    blurb = _("The new pattern, when that is the output.")
    procedure.add_pattern_return_value("pattern", _("Pattern"), blurb, READWRITE)
