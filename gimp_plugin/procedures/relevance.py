"""Which settings have no effect at the moment. The dialog greys them, and it and Repeat ignore them."""

from __future__ import annotations

from gi.repository import Gimp

from gimp_plugin.host import sources
from gimp_plugin.host.call import Call
from gimp_plugin.procedures import arguments
from gimp_plugin.procedures.arguments import RETOUCHING, Values
from gimp_plugin.procedures.fill import SAVED
from gimp_plugin.procedures.tile_set import TERRAINS

_UNUSED_BY_METHOD = {
    "random": ("overlap", "overlap-height", "search", "tolerance", "candidates", "weights", "edges"),
    "pixel": ("overlap", "overlap-height", "variety"),
}
_UNUSED_BY_STYLE = {
    "draw": {"plane", "straighten"},
    "paint": {"plane", "straighten", "sample-guide", "flow", "match", "shade", "light", "blend", "smooth"},
    "cover": {"sample-guide", "flow", "match", "likeness", "passes"},
}


def hidden_arguments(values: Values) -> dict[str, bool]:
    """For each that only some of Transfer's styles use, whether this one does not."""
    if "style" not in values:
        return {}
    return {
        name: name in _UNUSED_BY_STYLE[values["style"]] for name in set().union(*_UNUSED_BY_STYLE.values())
    }


def idle_arguments(call: Call, values: Values) -> set[str]:
    idle = set(_UNUSED_BY_METHOD.get(values.get("method", ""), ()))
    idle |= _UNUSED_BY_STYLE.get(values.get("style", ""), set())
    if "rim" in values and not (call.source(call.lead).has_alpha or sources.selection_bounds(call.image)):
        idle.add("rim")
    if call.indexed:
        idle.update(("light", *RETOUCHING))
    if values["alpha-is-data"]:
        idle.add("transparency")
    if any(values.get(name) for name in TERRAINS):
        idle.add("clear")
    if call.stand_ins:
        idle.add("output")
    if values["candidates"]:
        idle.add("tolerance")
    if values.get("sample-guide") and "sample-guide" not in idle:
        idle.update(("match", "shade"))
    if values.get("output") in ("pattern", "selected"):
        idle.add("seams-layer")
    idle.update(f"{name}-height" for name in ("patch", "overlap") if not values.get(name))
    if "copy-from" in values:
        idle.update(_idle_in_fill(call, values))
    return idle & set(values)


def effective_values(call: Call, config: Gimp.ProcedureConfig) -> Values:
    """Remembered settings, less those that made sense only for another image or method."""
    values = arguments.values_of(config)
    defaults = arguments.values_of(config.get_procedure().create_config())
    values |= {name: defaults[name] for name in idle_arguments(call, values)}
    if "copy-from" in values:
        if _takes_paint_only(call, values):
            values["output"] = "selected"
        if values["copy-from"] == SAVED and not values["saved-selection"]:
            values["copy-from"] = defaults["copy-from"]
    return values


def _idle_in_fill(call: Call, values: Values) -> set[str]:
    idle: set[str] = set()
    if values["sample"] or values["pattern"]:
        idle.update(("copy-from", "reach", "straighten"))
    if values["tile"] != "none":
        idle.add("straighten")
    if values["copy-from"] == SAVED and values["saved-selection"]:
        idle.add("reach")
    if len(call.drawables) > 1 or _takes_paint_only(call, values):
        idle.add("read")
    if _takes_paint_only(call, values) or not sources.selection_bounds(call.image):
        idle.add("output")
    return idle


def _takes_paint_only(call: Call, values: Values) -> bool:
    """A new layer cannot mend a mask, a channel, or the data in an alpha."""
    return values["alpha-is-data"] or not call.lead.is_layer()
