"""Make tile set: a sheet of tiles that fit each other, in a new image."""

from __future__ import annotations

from dataclasses import replace

from gi.repository import Gimp

from gimp_plugin.host import sources
from gimp_plugin.host.call import Call
from gimp_plugin.host.geometry import Rect
from gimp_plugin.host.plan import Layout
from gimp_plugin.host.sheets import Sheet
from gimp_plugin.i18n import _
from gimp_plugin.procedures import sample
from gimp_plugin.procedures.arguments import READWRITE, Values, corners_in
from gimp_plugin.procedures.base import Procedure
from quiltcore.errors import QuiltError
from quiltcore.schema.options import OPTIONS
from quiltcore.schema.roles import paired, roles_from_names
from quiltcore.schema.tile_sets import CLEAR, MOST_VARIANTS, SMALLEST_TILE, SheetLayout

TERRAINS = {"terrain": _("Terrain"), "terrain-2": _("Terrain 2"), "terrain-3": _("Terrain 3")}
_USUAL_TILE = 256
_TILE_OF_MANY = 128  # with three grounds or four. At 256 px, their sheet has up to 21 Mpx
_DRAWN_TILE = 64  # a sample up to this size is likely a tile itself


class TileSet(Procedure):
    job = "tileset"
    label = _("Make t_ile set...")
    summary = _("Make a sheet of tiles that fit each other and show no grid, or the borders between grounds")
    description = _(
        "The sample is the selection on the selected layer, else the whole layer. The sheet is a new image, "
        "and Export maps writes it with a tileset for Tiled."
    )
    front = (
        "size",
        *(name + ending for name in TERRAINS for ending in ("", "-scale", "-corners")),
        "clear",
        "variants",
        "light",
        "straighten",
        "scale",
    )
    output = "image"
    per_image = tuple(name + ending for name in TERRAINS for ending in ("-id", "-scale", "-corners"))

    def add_own_arguments(self, procedure: Gimp.Procedure) -> None:
        blurb = _(
            "A tile's width and height, in pixels. 0 is 256, or less for a small sample or many grounds."
        )
        procedure.add_int_argument("size", _("Tile size"), blurb, 0, Gimp.MAX_IMAGE_SIZE, 0, READWRITE)
        blurb = _(
            "So many tiles that all fit each other, or with a terrain, so many more of each plain ground. "
            "0 gives 16 tiles that fit where their corners agree."
        )
        procedure.add_int_argument("variants", _("Variants"), blurb, 0, MOST_VARIANTS, 0, READWRITE)
        blurb = _(
            "Another ground, such as grass beside gravel: a layer of any open image. Later ones lie on top."
        )
        for name, label in TERRAINS.items():
            procedure.add_drawable_argument(name, label, blurb, True, READWRITE)
        blurb, highest = _("This ground's own scale. 0 is as Scale says."), OPTIONS["scale"].high
        for name in TERRAINS:
            procedure.add_double_argument(f"{name}-scale", _("Its scale"), blurb, 0, highest, 0, READWRITE)
        blurb = _("Straighten this ground by four corners of its own, on its photo.")
        for name in TERRAINS:
            procedure.add_string_argument(f"{name}-corners", _("Its own corners"), blurb, "", READWRITE)
        blurb = _("In place of a terrain: the ground ends in clear pixels, to be laid over any other.")
        procedure.add_boolean_argument("clear", _("On transparency"), blurb, False, READWRITE)

    def lay_out(self, call: Call, values: Values) -> Layout:
        part, variants = call.selected_part(), values["variants"] or None
        terrains, corners = {name: values[name] for name in TERRAINS if values[name]}, []
        maps, selections = self.maps_of_selected(call, part, _("{name} tiles")), [call.selection_in(part)]
        for name, terrain in terrains.items():
            if not sources.exists(terrain):
                raise QuiltError(_("The terrain has been closed or deleted. Choose another, or none."))
            whole, narrowed = sample.chosen(call, {"sample": terrain})
            assert whole
            selections.append(narrowed)
            text, (x, y) = values[f"{name}-corners"], whole.rect[:2]
            corners.append([(row - y, column - x) for row, column in corners_in(text)] if text else None)
            layers = _maps_of_terrain(call, terrain)
            call.material(list(filter(None, layers)))
            rasters = [layer and call.raster(call.source(layer), whole.rect) for layer in layers]
            maps = [replace(each, terrains=(*each.terrains, raster)) for each, raster in zip(maps, rasters)]
        is_clear = values["clear"] and not terrains
        further = [each.get_name() for each in terrains.values()] + [CLEAR] * is_clear
        side, largest = min(part.shape), _TILE_OF_MANY if len(terrains) > 1 else _USUAL_TILE
        usual = side if side <= _DRAWN_TILE else min(1 << side.bit_length() - 2, largest)
        layout = SheetLayout.of(values["size"] or max(usual, SMALLEST_TILE), variants, len(further))
        details = {"size": layout.tile, "variants": variants, "terrains": len(terrains), "clear": is_clear}
        details["terrain_scales"] = [values[f"{name}-scale"] or None for name in terrains]
        details["terrain_corners"] = corners
        frame, note = Rect(0, 0, *layout.size[::-1]), _told(layout, variants, bool(further))
        sheet = Sheet(variants, [call.lead.get_name(), *further] if further else [], is_clear)
        return Layout(frame, {}, maps, call.above, details, note, sheet=sheet, sample_selections=selections)


def _maps_of_terrain(call: Call, terrain: Gimp.Drawable) -> list[Gimp.Drawable | None]:
    """For each selected map, any of the same role by its name, or failing names, in the same place."""
    if len(call.drawables) == 1:
        return [terrain]
    layers = sample.material_of(terrain, but=[each for each in call.drawables if each != terrain])
    wanted, found = (
        roles_from_names([each.get_name() for each in maps]) for maps in (call.drawables, layers)
    )
    if len(layers) == len(wanted) and not (any(wanted) and any(found)):
        return list(layers)
    if terrain in layers and "color" not in found and not found[layers.index(terrain)]:
        found[layers.index(terrain)] = "color"  # a plain photo
    if "color" not in wanted and None in wanted:
        wanted[wanted.index(None)] = "color"
    places = [place for _, place in paired([wanted, found])[: len(wanted)]]
    if all(place is None for place in places):
        text = _(
            'The terrain "{name}" has none of the maps that are selected. Put its maps in an image or a '
            "group of their own, with names that end alike."
        )
        raise QuiltError(text.format(name=terrain.get_name()))
    return [None if place is None else layers[place] for place in places]


def _told(layout: SheetLayout, variants: int | None, terrain: bool) -> str:
    text = _("16 tiles that fit wherever their corners agree.")
    if terrain:
        text = _("{count} tiles, for every way in which the grounds can meet.")
    elif variants:
        text = _("Tiles that all fit each other.")
    return text.format(count=len(layout.corners))
