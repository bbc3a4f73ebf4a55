"""Which settings have no effect at the moment. The dialog greys them, and it and Repeat ignore them."""

from __future__ import annotations

from gi.repository import Gimp

from gimp_plugin.host.call import Call
from gimp_plugin.procedures import arguments
from gimp_plugin.procedures.arguments import RETOUCHING, Values

_UNUSED_BY_METHOD = {
    "random": ("overlap", "overlap-height", "search", "tolerance", "candidates", "weights", "edges"),
    "pixel": ("overlap", "overlap-height", "variety"),
}


def idle_arguments(call: Call, values: Values) -> set[str]:
    idle = set(_UNUSED_BY_METHOD.get(values["method"], ()))
    if call.indexed:
        idle.update(RETOUCHING)
    if values["candidates"]:
        idle.add("tolerance")
    if values.get("output") == "pattern":
        idle.add("seams-layer")
    idle.update(f"{name}-height" for name in ("patch", "overlap") if not values[name])
    if values["flips"] == "none" or call.image.get_base_type() != Gimp.ImageBaseType.RGB:
        idle.update(("normal-layer", "normal-convention"))
    if not call.has_selected(values.get("normal-layer", "")):
        idle.add("normal-convention")
    return idle & set(values)


def effective_values(call: Call, config: Gimp.ProcedureConfig) -> Values:
    """Remembered settings, less those that made sense only for another image or method."""
    values = arguments.values_of(config)
    idle = idle_arguments(call, values)
    if "normal-convention" in idle:
        idle.add("normal-layer")
    defaults = arguments.values_of(config.get_procedure().create_config())
    return values | {name: defaults[name] for name in idle}
