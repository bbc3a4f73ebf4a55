"""All samples, in all their orientations, stacked into one array so that one number names any pixel."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from quiltcore.imaging.arrays import Array
from quiltcore.imaging.boxes import Box
from quiltcore.imaging.filters import slide
from quiltcore.sample.skyline import Shear
from quiltcore.sample.warp import Warp
from quiltcore.schema.options import Pair


class Turn(NamedTuple):
    """One of the 8 orientations: the mirrors come first, then the swap of rows and columns."""

    upside_down: bool = False
    mirrored: bool = False
    transposed: bool = False

    def apply(self, picture: Array) -> Array:
        picture = picture[:: -1 if self.upside_down else 1, :: -1 if self.mirrored else 1]
        return picture.swapaxes(0, 1) if self.transposed else picture


_MIRRORS = [Turn(), Turn(mirrored=True), Turn(upside_down=True), Turn(True, True)]
TURNS = {
    "none": _MIRRORS[:1],
    "horizontal": _MIRRORS[:2],
    "vertical": _MIRRORS[::2],
    "both": _MIRRORS,
    "all": _MIRRORS + [turn._replace(transposed=True) for turn in _MIRRORS],
}


class Crop(NamedTuple):
    """A part of one of the job's arrays, or of its `warp`."""

    which: int
    box: Box
    warp: Warp | None = None
    periods: Pair | None = None  # the size of a tile, if the box lies across its joint
    shear: Shear | None = None  # within the box

    def cut(self, array: Array, alpha: bool | None, exact: bool = False) -> Array:
        """The same part of any map of that array. An `exact` one has no new values."""
        if self.shear:
            return self.shear.apply(self._replace(shear=None).cut(array, alpha, exact))
        if self.periods:
            rows, columns = np.ogrid[self.box.slices]
            return array[rows % self.periods[0], columns % self.periods[1]]
        if self.warp is None:
            return array[self.box.slices]
        part = self.warp.cropped(self.box)
        return part.nearest(array) if exact else part.apply(array, alpha)


class Page(NamedTuple):
    """A crop in one orientation, and its place in the atlas."""

    crop: int
    turn: Turn
    box: Box


@dataclass(frozen=True)
class Atlas:
    """Only the geometry. A pixel's index is `row * width + column`."""

    crops: tuple[Crop, ...]
    pages: tuple[Page, ...]
    size: Pair
    margin: Pair

    @classmethod
    def of(cls, crops: Sequence[Crop], turns: Sequence[Sequence[Turn]], margin: Pair) -> Atlas:
        """`margin` is the blank space around each page."""
        pages, top = [], margin[0]
        for number, crop in enumerate(crops):
            for turn in turns[number]:
                size = crop.box.size[::-1] if turn.transposed else crop.box.size
                pages.append(Page(number, turn, Box.of(size).moved(top, margin[1])))
                top += (
                    size[0] + 2 * margin[0] + 1
                )  # a spare row, so that no page seems to continue on the next
        size = (pages[-1].box.bottom + margin[0], max(page.box.right for page in pages) + margin[1])
        return cls(tuple(crops), tuple(pages), size, margin)

    @property
    def width(self) -> int:
        return self.size[1]

    @property
    def sheets(self) -> list[Box]:
        """The pages with their margins."""
        rows, columns = self.margin
        return [
            Box(page.box.top - rows, 0, page.box.bottom + rows, page.box.right + columns)
            for page in self.pages
        ]

    def stack(self, parts: Sequence[Array]) -> Array:
        """Lay out one array for each crop. The result may be a view of it."""
        if self.pages[0].box.size == self.size:
            return parts[0]
        stacked = np.zeros(self.size + parts[0].shape[2:], parts[0].dtype)
        for page in self.pages:
            stacked[page.box.slices] = page.turn.apply(parts[page.crop])
        return stacked

    def indices(self, size: Pair, top: int = 0, left: int = 0) -> Array:
        """The indices of a rectangle's pixels."""
        rows = np.arange(top, top + size[0], dtype=np.int32)
        return rows[:, None] * self.width + np.arange(left, left + size[1], dtype=np.int32)

    def positions(self, usable: Array, patch: Pair, overhang: Pair = (0, 0)) -> Array:
        """Where a patch's top-left corner may lie, for all its pixels but an `overhang` to be usable."""
        rows, columns = overhang
        valid = np.zeros(self.size, bool)
        inner = usable[rows : self.size[0] - rows, columns : self.size[1] - columns]
        fits = slide(inner, (patch[0] - 2 * rows, patch[1] - 2 * columns), np.logical_and)
        valid[: fits.shape[0], : fits.shape[1]] = fits
        return valid

    def locate(self, index: Array) -> tuple[Array, Array, Array]:
        """The array, the row and the column that each index stands for."""
        rows, columns = np.divmod(index, self.width)
        numbers = np.searchsorted([page.box.top for page in self.pages], rows, "right") - 1
        which = np.empty(index.shape, np.int32)
        for number in np.flatnonzero(np.bincount(numbers.ravel() + 1)[1:]):
            page = self.pages[number]
            here = numbers == number
            crop = self.crops[page.crop]
            down, across = rows[here] - page.box.top, columns[here] - page.box.left
            if page.turn.transposed:
                down, across = across, down
            down = crop.box.size[0] - 1 - down if page.turn.upside_down else down
            across = crop.box.size[1] - 1 - across if page.turn.mirrored else across
            if crop.shear:
                down, across = crop.shear.origins(down, across)
            which[here], rows[here], columns[here] = crop.which, crop.box.top + down, crop.box.left + across
            if crop.periods:
                rows[here], columns[here] = rows[here] % crop.periods[0], columns[here] % crop.periods[1]
            if crop.warp:
                rows[here], columns[here] = crop.warp.origins(rows[here], columns[here])
        return which, rows, columns
