"""Export maps: write each map of a result to a file of its own."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import reduce
from pathlib import Path

from gi.repository import Gimp

from gimp_plugin.host import composite, lineage, sources
from gimp_plugin.host.call import Call
from gimp_plugin.host.files import MapFile, save_maps
from gimp_plugin.host.geometry import Rect
from gimp_plugin.host.naming import without_seed
from gimp_plugin.host.pixels import Format
from gimp_plugin.host.sheets import save_for_tiled, stored_in
from gimp_plugin.host.sources import Source
from gimp_plugin.host.values import Survey, as_opened
from gimp_plugin.i18n import _
from gimp_plugin.procedures import arguments
from gimp_plugin.procedures.arguments import READWRITE, Values
from quiltcore.errors import QuiltError
from quiltcore.schema.roles import ROLES, leading_first, roles_from_names
from quiltcore.schema.tile_sets import MOST_PADDING, SheetLayout

NAME = "plug-in-export-quilt-maps"
_FORMATS = {"auto": _("To suit the precision"), "png": "PNG", "tif": "TIFF", "tga": "TGA", "exr": "OpenEXR"}
_ENDINGS: dict[str | None, str] = {
    "opengl": "normal_gl",
    "directx": "normal_dx",
    "occlusion": "ao",
    "data": "",
}
_FILE_ENDING = re.compile(r"\.(png|jpe?g|tiff?|tga|exr|hdr|webp|bmp|dds|psd|gif)\b", re.IGNORECASE)


class Export:
    label = _("_Export maps...")
    title = _("Export maps")
    summary = _("Write each map of a material to a file of its own")
    description = _(
        "Exports the selected layers, the layers of a selected group, or all maps of the selected result. "
        "No file is ever replaced."
    )

    def add_arguments(self, procedure: Gimp.Procedure) -> None:
        action, blurb = Gimp.FileChooserAction.CREATE_FOLDER, _("Where the files go.")
        procedure.add_file_argument("folder", _("_Folder"), blurb, action, True, None, READWRITE)
        blurb = _(
            "What the files are called, before each map's role. If empty, they keep their sources' names."
        )
        procedure.add_string_argument("name", _("_Name"), blurb, "", READWRITE)
        arguments.add_choice(procedure, "format", _("For_mat"), _("The files' format."), _FORMATS)
        arguments.add_alpha_is_data(procedure, _("_Alpha holds data"))
        blurb = _("For a tile set: how often each tile's edge pixels are repeated around it.")
        procedure.add_int_argument("padding", _("_Padding"), blurb, 0, MOST_PADDING, 0, READWRITE)
        procedure.add_string_array_return_value("files", _("Files"), _("The files' paths."), READWRITE)

    def run(self, call: Call, values: Values) -> list[str]:
        path = values["folder"] and values["folder"].get_path()
        if not path:
            raise QuiltError(
                _("There is no folder to export to. Give the whole path of one on this computer.")
            )
        try:
            Path(path).mkdir(parents=True, exist_ok=True)
        except OSError as error:
            text = _("The folder {path} cannot be made ({reason}). Choose another.")
            raise QuiltError(text.format(path=path, reason=error.strerror)) from error
        ending = _ending_for(call.image.get_precision()) if values["format"] == "auto" else values["format"]
        layers = maps_of(call)
        named = roles_from_names([file_stem(each) for each in layers])
        maps = [
            MapFile(
                *_map_values(call, each, role, len(layers) > 1, ending), _has_data_alpha(each, role, values)
            )
            for each, role in zip(layers, named)
        ]
        if values["name"]:
            names = [
                f"{values['name']}_{_ENDINGS.get(role, role) or each.source.name}"
                for each, role in zip(maps, named)
            ]
            names = names if len(maps) > 1 else [values["name"]]
            maps = [each._replace(source=replace(each.source, name=name)) for each, name in zip(maps, names)]
        Gimp.progress_init(self.title)
        try:
            if stored := stored_in(call.image):
                sheet, layout = stored[0], stored[1]._replace(padding=values["padding"])
                lead = leading_first([role or "color" for role in named])[0]
                keeps = sheet.is_overlay and not _is_masked(layers[lead])  # or filtering would draw a fringe
                maps[lead] = maps[lead]._replace(keeps_hidden=keeps)
                files = _save_sheets(maps, lead, layout, sheet.grounds, call.image, Path(path), ending)
            else:
                files = save_maps(maps, call.image, Path(path), ending)
        finally:
            Gimp.progress_end()
        return list(map(str, files))


def _save_sheets(
    maps: list[MapFile],
    lead: int,
    layout: SheetLayout,
    grounds: list[str],
    image: Gimp.Image,
    folder: Path,
    ending: str,
) -> list[Path]:
    """The maps of a tile set, and a tileset that shows the `lead`."""
    if layout.padding:
        whole = Rect(0, 0, image.get_width(), image.get_height())
        if any(each.source.bounds != whole for each in maps):
            raise QuiltError(
                _("Only a layer that covers the whole sheet can be padded. Use Layer > Layer to Image Size.")
            )
        maps = [each._replace(sheet=layout) for each in maps]
    files = save_maps(maps, image, folder, ending)
    shown = maps[lead]
    if ending == "png" and not (shown.alpha_is_data and shown.source.has_alpha):
        return [*files, save_for_tiled(layout, grounds, files[lead])]
    # PNG is the only one of these formats that every Tiled shows, and Tiled takes any alpha for transparency.
    has_alpha = shown.source.has_alpha and not shown.alpha_is_data
    source = replace(shown.source, name=f"{files[lead].stem}-tiled", has_alpha=has_alpha)
    [picture] = save_maps([shown._replace(source=source)], image, folder, "png")
    return [*files, picture, save_for_tiled(layout, grounds, picture)]


def maps_of(call: Call) -> list[Gimp.Drawable]:
    """One map of a result stands for all, and a fill for the layer that it mends."""
    wholes = dict.fromkeys(map(lineage.whole_result, call.drawables))
    maps = (each for whole in wholes for each in (whole.get_children() if whole.is_group() else [whole]))
    found = list(dict.fromkeys(lineage.source_of(each, "fill") or each for each in maps))
    if not found:
        raise QuiltError(_("The selected group is empty. Select the layers to export."))
    return found


def file_stem(layer: Gimp.Drawable) -> str:
    return _FILE_ENDING.sub("", _first_name(layer))


def _first_name(layer: Gimp.Drawable) -> str:
    """The name of what the map was first made from, since engines tell a map's role from its name's end."""
    while (origin := lineage.origin_of(layer)) and origin.job != "transfer" and origin.source:
        layer = origin.source
    return without_seed(layer.get_name())


def _is_masked(layer: Gimp.Drawable) -> bool:
    return bool(layer.is_layer() and layer.get_mask() and layer.get_apply_mask())


def _has_data_alpha(layer: Gimp.Drawable, named: str | None, values: Values) -> bool:
    """Only then is the colour of clear pixels exported. What a mask hides never is."""
    if _is_masked(layer):
        return False
    return bool(values["alpha-is-data"] or named == "packed" or lineage.has_data_alpha(layer))


def _map_values(
    call: Call, layer: Gimp.Drawable, named: str | None, in_a_set: bool, ending: str
) -> tuple[Source, Format | None]:
    """Tell data from colour by a map's name and pixels. Alone, "rough wood" is a photo unless it is gray."""
    source = replace(_look(call, layer), name=file_stem(layer))
    if named in ("color", "emission"):
        return source, None
    own = Format.of_layers_in(call.image, source.has_alpha)
    survey = Survey(source.open_buffer(), source.bounds.width, source.bounds.height, own)
    if named:
        is_data = in_a_set or survey.is_gray or named in ("packed", "id") or bool(ROLES[named].normal_map)
    else:  # a gray photo keeps its profile where the format has room for one
        is_data = survey.is_gray and (in_a_set or ending in ("tga", "exr"))
    return source, survey.normals or (as_opened(_first_name(layer), own) if is_data else None)


def _ending_for(precision: Gimp.Precision) -> str:
    if precision in (Gimp.Precision.HALF_LINEAR, Gimp.Precision.FLOAT_LINEAR):
        return "exr"  # in a TIFF, GIMP would give the colours a curve
    return "png" if precision < Gimp.Precision.U32_LINEAR else "tif"


def _look(call: Call, layer: Gimp.Drawable) -> Source:
    layers = [*lineage.fills_of(layer), layer]
    if len(layers) == 1 or not layer.is_layer():
        return call.source(layer)
    return composite.stacked(layers, reduce(Rect.around, map(sources.bounds_of, layers)), "")
