"""Additions to GIMP's memory of the last values, which forgets layers, and takes all else to any image."""

from __future__ import annotations

import uuid

from gi.repository import Gimp

from gimp_plugin.host import sources
from gimp_plugin.procedures import roles
from gimp_plugin.procedures.arguments import READWRITE, values_of

_LAYER_ARGUMENTS = ("sample", "sample-guide", "terrain", "terrain-2", "terrain-3")
_RETIRED = ("normal-layer", "normal-convention")
_SESSION = "quilting-session"


def add_arguments(procedure: Gimp.Procedure) -> None:
    for name in _LAYER_ARGUMENTS:
        if procedure.find_argument(name):
            procedure.add_string_aux_argument(f"{name}-id", "Layer id", None, "", READWRITE)
    for name in ("image-id", *_RETIRED):
        procedure.add_string_aux_argument(name, name, None, "", READWRITE)


def migrate(config: Gimp.ProcedureConfig) -> None:
    """Bring stored settings up to date. GIMP would skip an argument that is gone, and lose its value."""
    layer, convention = map(config.get_property, _RETIRED)
    if layer:
        config.set_property("normal-layer", "")
        if layer not in roles.given(values_of(config)):
            roles.correct(config, layer, convention or "opengl")


def remember(config: Gimp.ProcedureConfig, image: Gimp.Image) -> None:
    config.set_property("image-id", _token(image))
    for name in filter(config.find_property, _LAYER_ARGUMENTS):
        layer = config.get_property(name)
        config.set_property(f"{name}-id", _token(layer) if layer else "")
        config.set_property(name, None)  # or GIMP warns that it cannot save it


def is_of_another_image(config: Gimp.ProcedureConfig, image: Gimp.Image) -> bool:
    return config.get_property("image-id") not in ("", _token(image))


def recall(config: Gimp.ProcedureConfig) -> bool:
    """Restore the last run's layers. False if one has been closed since."""
    found = [_recall_layer(config, name) for name in filter(config.find_property, _LAYER_ARGUMENTS)]
    return all(found)


def _recall_layer(config: Gimp.ProcedureConfig, name: str) -> bool:
    remembered = config.get_property(f"{name}-id")
    if sources.exists(config.get_property(name)) or not remembered:
        return True
    number = remembered.removeprefix(_session())
    config.set_property(name, sources.drawable_by_id(int(number)) if number.isdecimal() else None)
    return config.get_property(name) is not None


def _token(item: Gimp.Image | Gimp.Drawable) -> str:
    return f"{_session()}{item.get_id()}"


def _session() -> str:
    """Ids start again with each start of GIMP, and so does a parasite that is not saved."""
    if _SESSION not in Gimp.get_parasite_list():
        Gimp.attach_parasite(Gimp.Parasite.new(_SESSION, 0, f"{uuid.uuid4().hex}:".encode()))
    return bytes(Gimp.get_parasite(_SESSION).get_data()).decode()
