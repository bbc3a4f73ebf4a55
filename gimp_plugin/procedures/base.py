"""What the procedures share."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import replace

from gi.repository import Gimp

from gimp_plugin.host.call import Call
from gimp_plugin.host.geometry import Rect
from gimp_plugin.host.plan import Map, Plan
from gimp_plugin.host.sources import Raster
from gimp_plugin.i18n import _
from gimp_plugin.procedures import arguments
from gimp_plugin.procedures.arguments import READWRITE, RETOUCHING, Values
from quiltcore import limits
from quiltcore.errors import QuiltError, pixels

LARGEST_PATTERN = 10000  # GIMP's limit, in pixels a side

Layout = tuple[Rect, dict[str, Raster], list[Map]]  # a plan's frame, inputs and maps


class Procedure(ABC):
    job: str
    label: str
    summary: str
    description: str
    takes_materials = True
    has_outputs = False

    @property
    def name(self) -> str:
        return f"plug-in-quilt-{self.job}"

    @property
    def title(self) -> str:
        return self.label.replace("_", "").removesuffix("...")

    def add_own_arguments(self, procedure: Gimp.Procedure) -> None:  # noqa: B027
        """Declare the arguments that no other procedure has."""

    @abstractmethod
    def lay_out(self, call: Call, values: Values) -> Layout:
        """Decide what is read, and where the result lies."""

    def add_arguments(self, procedure: Gimp.Procedure) -> None:
        self.add_own_arguments(procedure)
        procedure.add_layer_return_value("layer", _("Layer"), _("The new layer."), True, READWRITE)
        if self.has_outputs:
            _add_output(procedure)
        arguments.add_options(procedure, self.job)
        blurb = _("Also add a layer that draws the lines where patches meet.")
        procedure.add_boolean_argument(
            "seams-layer", _("Add a layer with the seams"), blurb, False, READWRITE
        )
        if self.takes_materials:
            _add_normal_map(procedure)

    def plan(self, call: Call, values: Values) -> Plan:
        """Check a call, without reading a pixel. Raises `QuiltError`."""
        call.check()
        _check_settings(call, values)
        if len(call.drawables) > 1 and not self.takes_materials:
            text = _("{count} layers are selected. Select only the one to redraw.")
            raise QuiltError(text.format(count=len(call.drawables)))
        frame, inputs, maps = self.lay_out(call, values)
        for index, drawable in enumerate(call.drawables):
            if drawable.get_name() == values.get("normal-layer"):
                maps[index] = replace(maps[index], normal_convention=values["normal-convention"])
        options = arguments.core_options(self.job, values)
        output = values.get("output", "layer")
        plan = Plan(self.job, options, frame, inputs, maps, call.lead, output, values["seams-layer"])
        limits.check_result_size(frame.shape)
        limits.check_sample_pixels(plan.sample.rect.area)
        limits.check_memory(sum(frame.area * result.rasters[0].format.pixel_bytes for result in maps))
        if output == "pattern" and max(frame.shape) > LARGEST_PATTERN:
            text = _("The result ({size}) is too large for a pattern. Use at most {limit} px a side.")
            raise QuiltError(text.format(size=pixels(frame.shape), limit=LARGEST_PATTERN))
        return plan


def maps_titled(title: str, rasters: list[Raster]) -> list[Map]:
    """A map for each layer of a material. `title` has a place for the layer's {name}."""
    return [Map(title.format(name=raster.source.name), (raster,)) for raster in rasters]


def _check_settings(call: Call, values: Values) -> None:
    for name in RETOUCHING:
        if call.indexed and values.get(name):
            text = _(
                "The option {option} ({value:g}) makes new colours, which an indexed image cannot hold. "
                "Set it to 0, or choose Image > Mode > RGB first."
            )
            raise QuiltError(text.format(option=name, value=values[name]))
    if normal := values.get("normal-layer"):
        if not call.has_selected(normal):
            text = _('The normal map "{name}" is not among the selected layers. Select it too, or name none.')
            raise QuiltError(text.format(name=normal))
        if call.image.get_base_type() != Gimp.ImageBaseType.RGB:
            text = _('The normal map "{name}" needs an RGB image. Choose Image > Mode > RGB first.')
            raise QuiltError(text.format(name=normal))


def _add_output(procedure: Gimp.Procedure) -> None:
    blurb = _("Where the result goes. A pattern becomes the active one, ready to fill with.")
    choices = {"layer": _("New layer"), "image": _("New image"), "pattern": _("Pattern")}
    arguments.add_choice(procedure, "output", _("Output"), blurb, choices)
    blurb = _("The new pattern, when that is the output.")
    procedure.add_pattern_return_value("pattern", _("Pattern"), blurb, READWRITE)


def _add_normal_map(procedure: Gimp.Procedure) -> None:
    # By name, since GIMP keeps no layer in a preset.
    blurb = _("The name of the selected layer that is a normal map. Its vectors turn when patches flip.")
    procedure.add_string_argument("normal-layer", _("Normal map"), blurb, "", READWRITE)
    blurb = _("Which way the normal map's green points. A wrong choice lights turned patches wrongly.")
    choices = {"opengl": _("OpenGL (green up)"), "directx": _("DirectX (green down)")}
    arguments.add_choice(procedure, "normal-convention", _("Convention"), blurb, choices)
