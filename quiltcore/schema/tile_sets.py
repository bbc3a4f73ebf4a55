"""Which tiles a set has, where they lie on its sheet, and its description for Tiled."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from numbers import Integral
from typing import Any, NamedTuple
from xml.etree import ElementTree

from quiltcore.errors import QuiltError, pixels
from quiltcore.schema.limits import check_result_size
from quiltcore.schema.options import Pair, as_pair

SMALLEST_TILE = 8
MOST_VARIANTS = 256
PLAIN_VARIANTS = 4  # of each ground of a terrain, unless more or fewer are asked for
# The colours of the corners on a sheet that wraps. Each of the 16 tiles occurs once: a de Bruijn torus.
PACKING = ((0, 0, 0, 1), (0, 0, 1, 0), (1, 0, 1, 1), (0, 1, 1, 1))
_SWATCHES = ("#ff0000", "#00a0ff")  # with which Tiled marks the corners
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class SheetLayout(NamedTuple):
    """`corners` has each tile's top left, top right, bottom left and bottom right, in reading order."""

    tile: Pair
    corners: list[tuple[int, ...]]

    @classmethod
    def of(cls, size: Any, variants: Any = None, terrain: bool = False) -> SheetLayout:
        """Check the arguments of `make_tile_set`."""
        tile = as_pair(size)
        if tile is None or min(tile) < SMALLEST_TILE:
            raise QuiltError(
                f"A tile's size cannot be {pixels(tile) if tile else repr(size)}. "
                f"Use whole pixels, from {SMALLEST_TILE} up."
            )
        whole = isinstance(variants, Integral) and not isinstance(variants, bool)
        if variants is not None and not (whole and 1 <= variants <= MOST_VARIANTS):
            raise QuiltError(
                f"There cannot be {variants!r} variants. Use a whole number from 1 to {MOST_VARIANTS}."
            )
        corners = [
            tuple(PACKING[(row + down) % 4][(column + across) % 4] for down in (0, 1) for across in (0, 1))
            for row in range(4)
            for column in range(4)
        ]
        if terrain:
            corners += [(ground,) * 4 for ground in (0, 1) for _ in range(variants or PLAIN_VARIANTS)]
        elif variants:
            corners = [(0, 0, 0, 0)] * int(variants)
        layout = cls(tile, corners)
        check_result_size(layout.size)
        return layout

    @property
    def grid(self) -> Pair:
        """The rows and the columns of tiles: as nearly square as leaves no gap."""
        count = len(self.corners)
        columns = max(each for each in range(1, math.isqrt(count) + 1) if count % each == 0)
        return (count // columns, columns) if any(map(any, self.corners)) else (columns, count // columns)

    @property
    def size(self) -> Pair:
        return self.grid[0] * self.tile[0], self.grid[1] * self.tile[1]

    def for_tiled(self, name: str, image: str, grounds: Sequence[str] = ()) -> str:
        """The text of a `.tsx` file. `image` leads from it to the sheet. `grounds` name the corners."""
        height, width = self.tile
        tileset = _add(
            None,
            "tileset",
            version="1.8",
            name=name,
            tilewidth=width,
            tileheight=height,
            tilecount=len(self.corners),
            columns=self.grid[1],
        )
        # Tiled takes "a:b.png" for a URL.
        source = f"./{image}" if ":" in image.split("/")[0] else image
        _add(tileset, "image", source=source, width=self.size[1], height=self.size[0])
        terrain = _add(_add(tileset, "wangsets"), "wangset", name=name, type="corner", tile=-1)
        for colour in range(1 + max(map(max, self.corners))):
            label = grounds[colour] if colour < len(grounds) else f"{name} {'AB'[colour]}"
            _add(terrain, "wangcolor", name=label, color=_SWATCHES[colour], tile=-1, probability=1)
        for number, (top_left, top_right, bottom_left, bottom_right) in enumerate(self.corners):
            clockwise = (top_right, bottom_right, bottom_left, top_left)
            _add(terrain, "wangtile", tileid=number, wangid=",".join(f"0,{each + 1}" for each in clockwise))
        ElementTree.indent(tileset, " ")
        return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(tileset, "unicode")}\n'


def _add(parent: ElementTree.Element | None, tag: str, **attributes: object) -> ElementTree.Element:
    texts = {key: _NOT_IN_XML.sub("\ufffd", str(value)) for key, value in attributes.items()}
    return ElementTree.Element(tag, texts) if parent is None else ElementTree.SubElement(parent, tag, texts)
