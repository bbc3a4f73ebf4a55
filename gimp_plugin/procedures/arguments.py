"""GIMP's arguments, derived from the core's options, and the way back.

Presets store them by name, so one that is renamed needs a migration in `memory`.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from gi.repository import Gimp, GLib, GObject

from gimp_plugin.i18n import _
from quiltcore.errors import QuiltError
from quiltcore.schema.options import Option, options_for
from quiltcore.schema.traits import TRAITS

Values = dict[str, Any]

READWRITE = GObject.ParamFlags.READWRITE
# These change pixel values, which an indexed layer cannot hold.
RETOUCHING = ("blend", "smooth", "even-light", "shade")
ANGLES = {"tilt-down": _("Tilt down"), "tilt-across": _("Tilt across"), "turn": _("Turn")}
BY_HAND = "angles"  # the choice of `straighten`, or of `plane`, that uses `ANGLES`
BY_CORNERS = "corners"  # the one that uses the argument of that name


def argument_name(option_name: str) -> str:
    return option_name.replace("_", "-")


def add_options(procedure: Gimp.Procedure, job: str) -> None:
    for name, option in options_for(job).items():
        _add_option(procedure, argument_name(name), option, job)


def add_size(procedure: Gimp.Procedure, automatic: str) -> None:
    for name, label, blurb in (
        ("width", _("Width"), _("The result's width, in pixels.")),
        ("height", _("Height"), _("The result's height, in pixels.")),
    ):
        procedure.add_int_argument(name, label, f"{blurb} {automatic}", 0, Gimp.MAX_IMAGE_SIZE, 0, READWRITE)


def add_alpha_is_data(procedure: Gimp.Procedure, label: str) -> None:
    blurb = _("Alpha is no transparency, but one more map, such as a height. Colour counts everywhere.")
    procedure.add_boolean_argument("alpha-is-data", label, blurb, False, READWRITE)


def _add_corners(procedure: Gimp.Procedure, option: str) -> None:
    blurb = _(
        "Eight numbers: x and y in the image of each corner of a rectangle on the surface, clockwise from "
        "its top left. Used when {option} is corners."
    ).format(option=option)
    procedure.add_string_argument("corners", _("Corners"), blurb, "", READWRITE)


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
    for option_name, option in options_for(job).items():
        name = argument_name(option_name)
        value = values[name]
        if option.default_for(job) is None and value == 0:
            value = None
        elif option.kind == "pair":
            value = [values[f"{name}-height"] or value, value]
        elif option.kind == "tilt" and value == BY_HAND:
            value = [values[angle] for angle in ANGLES]
        elif option.kind == "tilt" and value == BY_CORNERS:
            value = corners_in(values["corners"])
        elif option.kind == "scale":
            value = value or "auto"
        options[option_name] = value
    return options


def corners_in(text: str) -> list[tuple[float, float]]:
    """The `corners` argument as four of (row, column)."""
    try:
        numbers = [float(word) for word in text.replace(",", " ").split()]
    except ValueError:
        numbers = []
    if len(numbers) != 8:
        problem = _('The corners cannot be "{value}". Give eight numbers: x and y of each corner.')
        raise QuiltError(problem.format(value=text))
    return list(zip(numbers[1::2], numbers[::2]))


def corners_as_text(corners: Iterable[tuple[float, float]]) -> str:
    return " ".join(f"{column:.1f},{row:.1f}" for row, column in corners)


def _add_option(procedure: Gimp.Procedure, name: str, option: Option, job: str) -> None:
    label, blurb, default = _(option.label), _(option.help), option.photo_default_for(job)
    choices = {choice: _(text) for choice, text in option.choices_for(job).items()}
    highest = int(min(option.high, GLib.MAXINT32))
    if option.kind == "scale":
        procedure.add_double_argument(
            name, label, f"{blurb} {_('0 is automatic.')}", 0, option.high, 0, READWRITE
        )
    elif name == TRAITS[job].cornered:
        by_hand = {BY_HAND: _("By angles"), BY_CORNERS: _("By four corners")}
        add_choice(procedure, name, label, blurb, choices | by_hand, default)
        blurb = _("In degrees. Used when {option} is angles.").format(option=name)
        for angle, text in ANGLES.items():
            procedure.add_double_argument(angle, text, blurb, option.low, option.high, 0, READWRITE)
        _add_corners(procedure, name)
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
