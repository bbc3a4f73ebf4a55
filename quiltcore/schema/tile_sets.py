"""Which tiles a set has, where they lie on its sheet, and its description for Tiled."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from itertools import combinations, cycle, islice, product
from numbers import Integral
from typing import Any, NamedTuple
from xml.etree import ElementTree

from quiltcore.errors import QuiltError, pixels
from quiltcore.schema.limits import check_result_size
from quiltcore.schema.options import Pair, as_pair

SMALLEST_TILE = 8
MOST_VARIANTS = 256
PLAIN_VARIANTS = 4  # of each ground of a terrain, unless more or fewer are asked for
MOST_GROUNDS = 4  # which take 256 tiles. Five would take 625
SHORE_VARIANTS = 2  # more of each straight border, or it would look like a saw
CLEAR = "clear"  # in place of a terrain: transparency
MOST_PADDING = 64
# The colours of the corners on a sheet that wraps. Each of the 16 tiles occurs once: a de Bruijn torus.
PACKING = ((0, 0, 0, 1), (0, 0, 1, 0), (1, 0, 1, 1), (0, 1, 1, 1))
_SWATCHES = ("#ff0000", "#00a0ff", "#00c000", "#ffc000")  # with which Tiled marks the corners
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class SheetLayout(NamedTuple):
    """`corners` has each tile's top left, top right, bottom left and bottom right, in reading order."""

    tile: Pair
    corners: list[tuple[int, ...]]
    padding: int = 0  # around each tile

    @classmethod
    def of(cls, size: Any, variants: Any = None, terrains: int = 0, padding: Any = 0) -> SheetLayout:
        """Check the arguments of `make_tile_set`. `terrains` counts the grounds beside the sample."""
        tile = as_pair(size)
        if tile is None or min(tile) < SMALLEST_TILE:
            raise QuiltError(
                f"A tile's size cannot be {pixels(tile) if tile else repr(size)}. "
                f"Use whole pixels, from {SMALLEST_TILE} up."
            )
        if variants is not None and not _is_whole(variants, 1, MOST_VARIANTS):
            raise QuiltError(
                f"There cannot be {variants!r} variants. Use a whole number from 1 to {MOST_VARIANTS}."
            )
        if terrains >= MOST_GROUNDS:
            raise QuiltError(
                f"A set holds at most {MOST_GROUNDS} grounds, not {terrains + 1}. "
                f"Give up to {MOST_GROUNDS - 1} terrains beside the sample."
            )
        if not _is_whole(padding, 0, MOST_PADDING):
            raise QuiltError(
                f"The padding cannot be {padding!r}. Use whole pixels, from 0 to {MOST_PADDING}."
            )
        corners = [
            tuple(PACKING[(row + down) % 4][(column + across) % 4] for down in (0, 1) for across in (0, 1))
            for row in range(4)
            for column in range(4)
        ]
        if terrains:
            corners = _terrain(corners, terrains + 1, int(variants or PLAIN_VARIANTS))
        elif variants:
            corners = [(0, 0, 0, 0)] * int(variants)
        layout = cls(tile, corners, int(padding))
        check_result_size(layout.size)
        return layout

    @property
    def grid(self) -> Pair:
        """The rows and the columns of tiles: as nearly square as leaves no gap."""
        count = len(self.corners)
        columns = max(each for each in range(1, math.isqrt(count) + 1) if count % each == 0)
        return (count // columns, columns) if any(map(any, self.corners)) else (columns, count // columns)

    @property
    def cell(self) -> Pair:
        """A tile with its padding."""
        return self.tile[0] + 2 * self.padding, self.tile[1] + 2 * self.padding

    @property
    def size(self) -> Pair:
        return self.grid[0] * self.cell[0], self.grid[1] * self.cell[1]

    def unpadded_lines(self, axis: int) -> list[int]:
        """For each row of the sheet, or each column, the one that it shows of a sheet without padding."""
        side = self.tile[axis]
        within = [0] * self.padding + [*range(side)] + [side - 1] * self.padding
        return [number * side + line for number in range(self.grid[axis]) for line in within]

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
            spacing=2 * self.padding,
            margin=self.padding,
            tilecount=len(self.corners),
            columns=self.grid[1],
        )
        # Tiled takes "a:b.png" for a URL.
        source = f"./{image}" if ":" in image.split("/")[0] else image
        _add(tileset, "image", source=source, width=self.size[1], height=self.size[0])
        icons = [self.corners.index((colour,) * 4) for colour in range(1 + max(map(max, self.corners)))]
        terrain = _add(_add(tileset, "wangsets"), "wangset", name=name, type="corner", tile=icons[0])
        for colour, icon in enumerate(icons):
            label = grounds[colour] if colour < len(grounds) else f"{name} {'ABCD'[colour]}"
            _add(terrain, "wangcolor", name=label, color=_SWATCHES[colour], tile=icon, probability=1)
        for number, (top_left, top_right, bottom_left, bottom_right) in enumerate(self.corners):
            clockwise = (top_right, bottom_right, bottom_left, top_left)
            _add(terrain, "wangtile", tileid=number, wangid=",".join(f"0,{each + 1}" for each in clockwise))
        ElementTree.indent(tileset, " ")
        return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(tileset, "unicode")}\n'


def _is_whole(value: Any, least: int, most: int) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool) and least <= int(value) <= most


def _terrain(packed: list[tuple[int, ...]], count: int, variants: int) -> list[tuple[int, ...]]:
    """The corners for `count` grounds. Two begin with the `packed` corner tiles, which lie as they fit."""
    plain: list[tuple[int, ...]] = [(ground,) * 4 for ground in range(count)]
    shores = [
        corners
        for a, b in combinations(range(count), 2)
        for corners in ((a, a, b, b), (b, b, a, a), (a, b, a, b), (b, a, b, a))
    ]
    if count == 2:
        return packed + sorted(plain * variants) + shores * SHORE_VARIANTS
    # The tiles of one shore lie side by side. In one column, they would share their grounds' pixels.
    tiles = sorted(plain * (1 + variants)) + [each for each in shores for _ in range(1 + SHORE_VARIANTS)]
    tiles += [corners for corners in product(range(count), repeat=4) if corners not in plain + shores]
    return tiles + list(islice(cycle(shores), -len(tiles) % count**2))  # or the sheet could be a long strip


def _add(parent: ElementTree.Element | None, tag: str, **attributes: object) -> ElementTree.Element:
    texts = {key: _NOT_IN_XML.sub("\ufffd", str(value)) for key, value in attributes.items()}
    return ElementTree.Element(tag, texts) if parent is None else ElementTree.SubElement(parent, tag, texts)
