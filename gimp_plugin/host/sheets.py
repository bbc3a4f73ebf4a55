"""An image that is a tile set's sheet says so in a parasite, which is saved with it."""

from __future__ import annotations

import json
from itertools import count
from pathlib import Path
from typing import NamedTuple

from gi.repository import Gimp

from gimp_plugin.i18n import _
from quiltcore.errors import QuiltError
from quiltcore.schema.tile_sets import SHORE_VARIANTS, SMALLEST_TILE, SheetLayout

_PARASITE = "quilting-tile-set"
_FORMAT = 2  # 1 had no further tiles for straight borders


class Sheet(NamedTuple):
    variants: int | None
    grounds: list[str]  # their names, if there is a terrain
    is_overlay: bool = False

    def layout_in(self, image: Gimp.Image, stored_format: int = _FORMAT) -> SheetLayout | None:
        """The image may have been scaled since. None if it no longer divides into its tiles."""
        layout = SheetLayout.of(SMALLEST_TILE, self.variants, len(self.grounds[1:]))
        if self.grounds and stored_format == 1:
            layout = layout._replace(corners=layout.corners[: -4 * SHORE_VARIANTS])
        size = image.get_height(), image.get_width()
        layout = layout._replace(tile=(size[0] // layout.grid[0], size[1] // layout.grid[1]))
        return layout if layout.size == size else None


def mark(image: Gimp.Image, sheet: Sheet) -> None:
    text = json.dumps({"format": _FORMAT, **sheet._asdict()})
    image.attach_parasite(Gimp.Parasite.new(_PARASITE, Gimp.PARASITE_PERSISTENT, text.encode()))
    if layout := sheet.layout_in(image):
        image.grid_set_spacing(*layout.tile[::-1])


def is_sheet(image: Gimp.Image) -> bool:
    return _PARASITE in image.get_parasite_list()


def stored_in(image: Gimp.Image) -> tuple[Sheet, SheetLayout] | None:
    """What a sheet is marked with, and its layout. None for any other image."""
    if not is_sheet(image):
        return None
    try:
        stored = json.loads(bytes(image.get_parasite(_PARASITE).get_data()))
        sheet = Sheet(stored["variants"], stored["grounds"], stored.get("is_overlay", False))
        if stored["format"] in (1, _FORMAT) and (layout := sheet.layout_in(image, stored["format"])):
            return sheet, layout
    except (ValueError, LookupError, TypeError):
        pass
    Gimp.message(_("No tileset was written for Tiled: the image no longer divides into its tiles."))
    return None


def save_for_tiled(layout: SheetLayout, grounds: list[str], picture: Path) -> Path:
    """Write a tileset beside the exported `picture`. No file is replaced."""
    paths = (picture.with_name(f"{picture.stem}{f' {each}' * (each > 1)}.tsx") for each in count(1))
    path = next(each for each in paths if not each.exists())
    try:
        with path.open("x", encoding="utf-8") as stream:
            stream.write(layout.for_tiled(picture.stem, picture.name, grounds))
    except OSError as error:
        text = _("The maps are exported, but {path} cannot be written ({reason}). Choose another folder.")
        raise QuiltError(text.format(path=path, reason=error.strerror)) from error
    return path
