"""GIMP's arguments, derived from the core's options, and the way back.

Users' presets and scripts store these names: never rename one.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from gi.repository import Gimp, GLib, GObject

from gimp_plugin.i18n import _
from quiltcore.options import Option, options_for

Values = dict[str, Any]

READWRITE = GObject.ParamFlags.READWRITE
# These change pixel values, which an indexed layer cannot hold.
RETOUCHING = ("blend", "smooth", "even-light", "shade")
# Script-Fu passes arguments by position, so these keep their places. Any later option goes last.
_RELEASED = [
    "patch",
    "overlap",
    "method",
    "tile",
    "likeness",
    "passes",
    "match",
    "shade",
    "variety",
    "flips",
    "search",
    "tolerance",
    "candidates",
    "weights",
    "edges",
    "blend",
    "smooth",
    "even_light",
    "transparency",
    "seed",
    "workers",
]


def argument_name(option_name: str) -> str:
    return option_name.replace("_", "-")


def add_options(procedure: Gimp.Procedure, job: str) -> None:
    for option_name, option in _released_options(job).items():
        name, label, blurb = argument_name(option_name), _(option.label), _(option.help)
        default = option.default_for(job)
        if option.choices:
            choices = {choice: _(text) for choice, text in option.choices_for(job).items()}
            add_choice(procedure, name, label, blurb, choices, default)
        elif option.kind == "float":
            procedure.add_double_argument(name, label, blurb, option.low, option.high, default, READWRITE)
        elif default is None:
            blurb += " " + (_("0 draws a new one.") if name == "seed" else _("0 is automatic."))
            procedure.add_int_argument(name, label, blurb, 0, _highest(option), 0, READWRITE)
        else:
            procedure.add_int_argument(name, label, blurb, option.low, _highest(option), default, READWRITE)
        if option.kind == "pair":
            blurb = _("A height that differs from the width set in {option}. 0 keeps them the same.")
            label, blurb = _("{option} height").format(option=label), blurb.format(option=label)
            procedure.add_int_argument(f"{name}-height", label, blurb, 0, _highest(option), 0, READWRITE)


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


def core_options(job: str, values: Values) -> dict[str, Any]:
    options = {}
    for option_name, option in _released_options(job).items():
        name = argument_name(option_name)
        value = values[name]
        if option.default_for(job) is None and value == 0:
            value = None
        elif option.kind == "pair":
            value = [values[f"{name}-height"] or value, value]
        options[option_name] = value
    return options


def _released_options(job: str) -> dict[str, Option]:
    options = options_for(job)
    return {name: options[name] for name in _RELEASED if name in options and (job, name) != ("fill", "tile")}


def _highest(option: Option) -> int:
    return int(min(option.high, GLib.MAXINT32))
