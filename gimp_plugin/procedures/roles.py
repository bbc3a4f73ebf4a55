"""The argument that says what a material's maps are for, where their names and pixels mislead.

It goes by the layers' names, since GIMP keeps no layer in a preset.
"""

from __future__ import annotations

import json
from dataclasses import replace

from gi.repository import Gimp

from gimp_plugin.host.call import Call
from gimp_plugin.host.plan import Map
from gimp_plugin.i18n import _
from gimp_plugin.procedures import arguments
from gimp_plugin.procedures.arguments import READWRITE, Values
from quiltcore.errors import QuiltError
from quiltcore.schema.roles import ROLES


def add_roles(procedure: Gimp.Procedure) -> None:
    blurb = _(
        "A JSON object from layers' names to their roles. Other maps are recognised. The roles: {roles}."
    )
    procedure.add_string_argument("roles", _("Maps"), blurb.format(roles=", ".join(ROLES)), "", READWRITE)


def given(values: Values) -> dict[str, str]:
    """The roles that the argument states, by the layers' names."""
    try:
        roles = json.loads(values["roles"] or "{}")
    except ValueError:
        roles = None
    if not isinstance(roles, dict) or any(role not in list(ROLES) for role in roles.values()):
        text = _('The roles cannot be {value}. Write them as {{"a layer": "color"}}, with any of {roles}.')
        raise QuiltError(text.format(value=values["roles"], roles=", ".join(ROLES)))
    return roles


def assigned(maps: list[Map], call: Call, values: Values) -> list[Map]:
    """The maps with the roles that they are given. Remembered settings may name layers that are not here."""
    roles, names = given(values), [each.name for each in maps]
    for name, role in roles.items():
        if call.scripted and name not in names:
            text = _('The map "{name}" is not among the selected layers. Select it too, or give it no role.')
            raise QuiltError(text.format(name=name))
        if call.scripted and ROLES[role].normal_map and not call.in_color:
            text = _('The normal map "{name}" needs an RGB image. Choose Image > Mode > RGB first.')
            raise QuiltError(text.format(name=name))
    return [replace(each, role=roles.get(each.name, each.role)) for each in maps]


def correct(config: Gimp.ProcedureConfig, name: str, role: str) -> None:
    roles = given(arguments.values_of(config)) | {name: role}
    config.set_property("roles", json.dumps(roles, ensure_ascii=False))
