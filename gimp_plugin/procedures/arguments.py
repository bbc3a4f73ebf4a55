"""GIMP's arguments, derived from the core's options, and the way back.

Users' presets store these names, and Script-Fu passes them by position: never rename or move one.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from gi.repository import Gimp, GLib, GObject

from gimp_plugin.i18n import _
from quiltcore.options import OPTIONS, Option, options_for

Values = dict[str, Any]

READWRITE = GObject.ParamFlags.READWRITE
# These change pixel values, which an indexed layer cannot hold.
RETOUCHING = ("blend", "smooth", "even-light", "shade")
ANGLES = {"tilt-down": _("Tilt down"), "tilt-across": _("Tilt across"), "turn": _("Turn")}
BY_HAND = "angles"  # the choice of `straighten` that uses `ANGLES`


def argument_name(option_name: str) -> str:
    return option_name.replace("_", "-")


def add_options(procedure: Gimp.Procedure, job: str, early: bool) -> None:
    """The `early` options come before GIMP's own arguments for seams and normals, and the others after."""
    names = list(OPTIONS)
    first = set(names[: names.index("workers") + 1]) - ({"tile"} if job == "fill" else set())
    for name, option in options_for(job).items():
        if (name in first) == early:
            _add_option(procedure, argument_name(name), option, job)


def add_choice(
    procedure: Gimp.Procedure,
    name: str,
    label: str,
    blurb: str,
    choices: Mapping[str, str],
    default: str | None = None,
) -> None:
    choice = Gimp.Choice.new()
    for number, (value, text) in enumerate(choices.items()):
        choice.add(value, number, text, "")
    procedure.add_choice_argument(name, label, blurb, choice, default or next(iter(choices)), READWRITE)


def values_of(config: Gimp.ProcedureConfig) -> Values:
    names = (argument.name for argument in config.get_procedure().get_arguments())
    return {
        name: config.get_property(name) for name in names if name not in ("run-mode", "image", "drawables")
    }


def dialog_defaults(job: str) -> Values:
    """The options with which a dialog starts, where they differ from a script's."""
    return {
        argument_name(name): 0.0 if option.kind == "scale" else option.dialog_default_for(job)
        for name, option in options_for(job).items()
        if option.dialog_default_for(job) != option.default_for(job)
    }


def core_options(job: str, values: Values) -> dict[str, Any]:
    options = {}
    for option_name, option in options_for(job).items():
        name = argument_name(option_name)
        value = values[name]
        if option.default_for(job) is None and value == 0:
            value = None
        elif option.kind == "pair":
            value = [values[f"{name}-height"] or value, value]
        elif option.kind == "tilt" and value == BY_HAND:
            value = [values[angle] for angle in ANGLES]
        elif option.kind == "scale":
            value = value or "auto"
        elif name == "shade" and values["light"] == "auto":
            value = value or None
        options[option_name] = value
    return options


def _add_option(procedure: Gimp.Procedure, name: str, option: Option, job: str) -> None:
    label, blurb, default = _(option.label), _(option.help), option.default_for(job)
    choices = {choice: _(text) for choice, text in option.choices_for(job).items()}
    highest = int(min(option.high, GLib.MAXINT32))
    if option.kind == "scale":
        blurb, lowest = (f"{blurb} {_('0 is automatic.')}", 0) if choices else (blurb, option.low)
        procedure.add_double_argument(name, label, blurb, lowest, option.high, default, READWRITE)
    elif option.kind == "tilt":
        add_choice(procedure, name, label, blurb, choices | {BY_HAND: _("By hand")}, default)
        blurb = _("In degrees. Used when straighten is angles.")
        for angle, text in ANGLES.items():
            procedure.add_double_argument(angle, text, blurb, option.low, option.high, 0, READWRITE)
    elif choices:
        add_choice(procedure, name, label, blurb, choices, default)
    elif option.kind == "float":
        procedure.add_double_argument(name, label, blurb, option.low, option.high, default or 0, READWRITE)
    elif default is None:
        blurb += " " + (_("0 draws a new one.") if name == "seed" else _("0 is automatic."))
        procedure.add_int_argument(name, label, blurb, 0, highest, 0, READWRITE)
    else:
        procedure.add_int_argument(name, label, blurb, option.low, highest, default, READWRITE)
    if option.kind == "pair":
        blurb = _("A height that differs from the width set in {option}. 0 keeps them the same.")
        label, blurb = _("{option} height").format(option=label), blurb.format(option=label)
        procedure.add_int_argument(f"{name}-height", label, blurb, 0, highest, 0, READWRITE)
