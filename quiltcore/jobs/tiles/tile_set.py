"""Make a set of tiles that fit each other: corner tiles (Lagae and Dutré 2006), variants, or a terrain."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from quiltcore.engine.run import Progress, Run, Watch
from quiltcore.errors import QuiltError, pixels
from quiltcore.imaging.arrays import (
    Array,
    as_picture,
    as_pictures,
    check_size,
    colours,
    in_common_format,
    is_list_of_arrays,
    size_of,
)
from quiltcore.imaging.boxes import Box
from quiltcore.jobs.common import check_result, further_maps, height_maps, sample_masks
from quiltcore.jobs.photographs import views_of
from quiltcore.jobs.requilt import Requilter
from quiltcore.jobs.synthesize.job import synthesized
from quiltcore.jobs.tiles.drawn_tile import as_first_tile, is_drawn_tile
from quiltcore.jobs.tiles.loud_spots import is_grainy
from quiltcore.jobs.tiles.overlay import Overlay
from quiltcore.jobs.tiles.padding import PaddedSheet
from quiltcore.jobs.tiles.sheet import WRAPS, Sheet, SheetEditor
from quiltcore.jobs.tiles.terrain import NO_GROUND, Border, Ground
from quiltcore.quilt import LEAST_VARIETY, Quilt
from quiltcore.render.ties import Ties
from quiltcore.sample.elements.record import FOR_SMALL_PATCHES, Elements
from quiltcore.sample.memo import Memo
from quiltcore.sample.palette import has_few_colours
from quiltcore.sample.view import View
from quiltcore.schema.keywords import TilesetOptions, listing_options
from quiltcore.schema.options import OPTIONS, Pair, Settings, options_for, settings_for
from quiltcore.schema.tile_sets import CLEAR, SheetLayout

if TYPE_CHECKING:
    from typing_extensions import Unpack

SMALLEST_SAMPLE = 0.25  # of a tile
TILES_ACROSS = 3.5  # a sample, at its automatic scale
SCALES = (1, 0.68, 0.46)  # times that, for a coarse pattern. A synthesis zooms by as much as lies between
COURSES = 3  # that a tile had better hold. With fewer, its cuts have to run through stones
ELEMENTS_ACROSS = 3.6  # a tile, at the automatic scale
MANY_ELEMENTS = 150  # in a tile, whose patches then cut as few of them as a synthesis does
OWN_TILES = 16  # of each ground, at least. On a larger sheet they repeat, between other borders
SMALLEST_ELEMENT = 20  # px. Smaller ones are hard to find


@dataclass(frozen=True)
class TileSet:
    """What `make_tile_set` returns. After a touch-up, `dataclasses.replace` gives it the new `sheet`."""

    sheet: Quilt
    layout: SheetLayout
    scales: Sequence[float] = ()  # that were used, for each ground

    @property
    def tiles(self) -> Array:
        """All tiles, row by row of the sheet, as (count, height, width) and any channels."""
        return self.cut(self.sheet.image)

    @property
    def corners(self) -> Array:
        """Each tile's top left, top right, bottom left and bottom right. Tiles fit where these agree."""
        return np.array(self.layout.corners)

    def cut(self, sheet: Array) -> Array:
        """The `tiles` of any picture of the sheet's size, such as another map."""
        sheet = as_picture(sheet, "picture")
        check_size(sheet, "picture", self.layout.size, "sheet")
        (rows, columns), (height, width), channels = self.layout.grid, self.layout.cell, sheet.shape[2:]
        cells = sheet.reshape(rows, height, columns, width, *channels).swapaxes(1, 2)
        padding = self.layout.padding
        tiles = cells[:, :, padding : height - padding, padding : width - padding]
        return tiles.reshape(-1, *self.layout.tile, *channels)

    def choose(self, corners: Any, seed: int = 0) -> Array:
        """The number of a tile for each cell of a map, given its corners as (rows + 1, columns + 1)."""
        corners = as_picture(corners, "grid of corners")
        if corners.ndim != 2:
            raise QuiltError("The grid of corners has channels. Give one number for each corner.")
        if min(corners.shape) < 2:
            raise QuiltError("The grid of corners holds no cell. Give at least two rows and two columns.")
        rng = np.random.default_rng(settings_for("tileset", {"seed": seed}).seed)
        cells = np.stack([corners[:-1, :-1], corners[:-1, 1:], corners[1:, :-1], corners[1:, 1:]], -1)
        fitting = (cells[:, :, None] == self.corners).all(-1)
        if not fitting.any(-1).all():
            raise QuiltError(f"No tile has these corners. Use numbers from 0 to {self.corners.max()}.")
        return (fitting * (1 + rng.random(fitting.shape))).argmax(-1)

    def lay(self, numbers: Array, sheet: Array | None = None) -> Array:
        """The picture of a map of tiles' numbers, out of the sheet or another picture of its size."""
        numbers = as_picture(numbers, "map of tiles")
        if numbers.ndim != 2:
            raise QuiltError("The map of tiles has channels. Give one number for each cell.")
        if not np.isin(numbers, np.arange(len(self.corners))).all():
            raise QuiltError(f"There is no such tile. Use numbers from 0 to {len(self.corners) - 1}.")
        tiles = (self.tiles if sheet is None else self.cut(sheet))[numbers.astype(int)].swapaxes(1, 2)
        return tiles.reshape(len(numbers) * self.layout.tile[0], -1, *tiles.shape[4:])


@listing_options("tileset")
def make_tile_set(
    sample: Any,
    size: int | tuple[int, int],
    variants: int | None = None,
    terrain: Any = None,
    *,
    padding: int = 0,
    terrain_scales: Sequence[float | str | None] = (),
    terrain_corners: Sequence[Any] = (),
    heights: Any = None,
    sample_mask: Any = None,
    alpha: bool | None = None,
    progress: Progress | None = None,
    maps: Sequence[Any] | None = None,
    memo: Memo | None = None,
    watch: Watch | None = None,
    **options: Unpack[TilesetOptions],
) -> TileSet:
    """Make 16 tiles of `size` that fit wherever their corners agree, or so many `variants` that all fit.

    `terrain` is a picture of another ground, or a list of up to three. Corners then count the grounds from
    0, the sample, and each plain tile gets `variants` more. The terrains come after the samples in every
    list: in `sample_mask`, in each of `maps`, in what the sheet renders, and in `heights`.
    `terrain_scales` give the terrains, in turn, a `scale` of their own. None leaves one with the sample's.
    `terrain_corners` likewise give each four corners of its own, as `straighten` takes them.
    With `terrain="clear"`, corner 1 is transparency, and the sheet's image has an alpha.
    On the sheet, each tile's edge pixels are repeated `padding` times around it.
    The other arguments are as in `synthesize`.

    >>> sample = np.random.default_rng(0).random((96, 96))
    >>> tile_set = make_tile_set(sample, 32, seed=1)
    >>> tile_set.tiles.shape, tile_set.sheet.shape
    ((16, 32, 32), (128, 128))
    >>> tile_set.lay(tile_set.choose([[0, 1, 1], [1, 0, 0]])).shape
    (32, 64)
    """
    settings = settings_for("tileset", options)
    settings = replace(settings, variety=settings.variety or LEAST_VARIETY)
    is_overlay = isinstance(terrain, str) and terrain == CLEAR
    terrains = [] if terrain is None or is_overlay else as_pictures(terrain, "terrain")
    padded = SheetLayout.of(size, variants, len(terrains) + is_overlay, padding)
    layout = padded._replace(padding=0)
    samples = as_pictures(sample, "sample")
    count = len(samples)
    arrays = in_common_format([*samples, *terrains], alpha)
    if is_overlay and colours(arrays[0], alpha).shape[2] not in (1, 3):
        raise QuiltError(
            "The sample has no room for transparency. Give a gray or RGB one, with no data in its alpha."
        )
    check_result(padded.size, arrays[0], working_bytes=12 * max(2, 1 + len(terrains)))
    owns = [range(count), *(range(number, number + 1) for number in range(count, len(arrays)))]
    masks = list(sample_mask) if is_list_of_arrays(sample_mask) else [sample_mask] * (sample_mask is not None)
    masks = sample_masks(masks + [None] * (len(arrays) - len(masks)) * (len(masks) >= count) or None, arrays)
    further = further_maps(maps, arrays)
    heights = height_maps(heights, arrays)
    grounds = list(zip(owns, _grounds_settings(settings, terrain_scales, terrain_corners, len(terrains))))
    for own, its in grounds:
        for array, mask in ((arrays[number], masks[number]) for number in own):
            if not (isinstance(its.scale, str) or is_drawn_tile(array, mask, its, layout.tile, alpha)):
                _check_room(array, mask, its.scale, layout.tile)

    with Run(settings, progress, alpha, memo, watch) as run:
        ties = _ties(layout, len(terrains) + is_overlay)
        editors, sources, stats = [], [], []
        for own, its in grounds:
            run.begin(0)
            tile = _first_tile(
                run, replace(its, seed=run.seed), own, arrays, masks, further, heights, layout.tile
            )
            editors.append(editor := _renumbered(tile, own.start))
            sheet = Sheet(
                run, editor, editor.sample, ties, np.tile(tile.pieces[0].canvas.source, ties.colours.shape)
            )
            may_be_even = terrain is not None and settings.elements == "auto"  # or it may have stones
            evenly = may_be_even and is_grainy(editor.sample, layout.tile, alpha)
            sheet.vary(1 / len(grounds), evenly, _middles_gain_by_repairs(tile, editor.sample.elements))
            sources.append(sheet.canvas.source)
            stats.append(tile.stats)
        border = None
        if terrains or is_overlay:
            met = [Ground.of(run, editor.sample, layout.tile) for editor in editors]
            border = Border(layout, met + [NO_GROUND] * is_overlay, run.seed)
        whole = SheetEditor(editors, ties, border)
        kind = Overlay if is_overlay else Quilt
        quilt = kind(run, layout.size, arrays, whole.pieces(sources), stats[0], editor=whole)
        return TileSet(
            PaddedSheet(quilt, padded) if padding else quilt, padded, [each.scale for each in stats]
        )


def _grounds_settings(settings: Settings, scales: Any, corners: Any, terrains: int) -> list[Settings]:
    """For the sample, and for each terrain. The sample's angles and corners fit no other photo."""
    further = settings if isinstance(settings.straighten, str) else replace(settings, straighten="auto")
    grounds = [settings, *[further] * terrains]
    for name, option, values in (("scales", "scale", scales), ("corners", "straighten", corners)):
        if not isinstance(values, (list, tuple)) or len(values) > terrains:
            raise QuiltError(
                f"The terrains' {name} cannot be {values!r}. Give a list, with one for each terrain."
            )
        for number, value in enumerate(values, 1):
            if value is not None:
                checked = getattr(settings_for("tileset", {option: value}), option)
                grounds[number] = replace(grounds[number], **{option: checked})
    return grounds


def _ties(layout: SheetLayout, terrains: int) -> Ties:
    kinds = np.array(layout.corners)[:, 0].reshape(layout.grid)
    if terrains > 1:
        count = max(OWN_TILES, layout.corners.count((0, 0, 0, 0)))
        kinds = kinds[: math.ceil(count / layout.grid[1])]
    return Ties(layout.tile, kinds * (not terrains))  # each ground of a terrain is a set of variants


def _check_room(sample: Array, mask: Array | None, scale: float, tile: Pair) -> None:
    size = Box.around(mask).size if mask is not None and mask.any() else size_of(sample)
    if (scale * np.array(size) <= SMALLEST_SAMPLE * np.array(tile)).any():
        raise QuiltError(
            f"The sample ({pixels(size)}, at a scale of {scale:g}) is too small for tiles of {pixels(tile)}. "
            "Use smaller tiles, a larger sample, or a larger scale."
        )


def _first_tile(
    run: Run,
    settings: Settings,
    own: range,
    arrays: Sequence[Array],
    masks: Sequence[Array | None],
    maps: Sequence[Sequence[Array]],
    heights: Sequence[Array],
    tile: Pair,
) -> Quilt:
    """One tile of a ground, whose `own` are among the arrays. It sets the courses for all."""
    samples, masks = [arrays[number] for number in own], [masks[number] for number in own]
    memo = run.recall(("ground", own.start), [], Memo)
    if len(own) == 1 and is_drawn_tile(samples[0], masks[0], settings, tile, run.alpha):
        return as_first_tile(run, settings, samples[0], tile)
    with Run(settings, alpha=run.alpha, memo=memo) as measuring:
        views = views_of(measuring, samples, masks)
    options = {name: getattr(settings, name) for name in options_for("tileset")} | {"tile": True}
    own_maps = [[each[number] for number in own] for each in maps]
    heights = heights[own.start : own.stop]

    def grown(scale: float, memo: Memo) -> Quilt:
        with Run(settings_for("synthesize", options | {"scale": scale}), None, run.alpha, memo) as growing:
            return synthesized(growing, samples, tile, masks, own_maps, views, heights, FOR_SMALL_PATCHES)

    if not isinstance(settings.scale, str):
        return grown(settings.scale, memo)
    is_art = has_few_colours(samples[0], np.ones(size_of(samples[0]), bool), run.alpha)
    scale = 1.0 if is_art else _fitting_scale(views[0], masks[0], tile)
    _check_room(samples[0], masks[0], scale, tile)
    first = grown(scale, memo)
    if not is_art and (shrinking := _shrinking(first, tile)) < 0.9:
        smaller = grown(
            max(round(shrinking * scale, 3), OPTIONS["scale"].low), memo.recall("smaller", (), Memo)
        )
        return smaller if _renumbered(smaller, 0).sample.elements else first
    return first


def _middles_gain_by_repairs(first: Quilt, elements: Elements | None) -> bool:
    """Corners and edges always do: a flaw or an odd stone there shows all over a map."""
    has_many = elements and math.prod(first.shape) > MANY_ELEMENTS * math.prod(elements.size)
    return not has_many or first.pieces[0].elements is not None  # whether its synthesis was repaired


def _shrinking(first: Quilt, tile: Pair) -> float:
    """By which a tile would hold enough elements for its middle to differ from the next one's."""
    assert isinstance(first.editor, Requilter)
    elements, source = first.editor.sample.elements, first.editor.sample.sources[0]
    if elements is None or source.lattice:
        return 1
    side = math.sqrt(math.prod(elements.size))
    least = max(SMALLEST_ELEMENT / side, *np.divide(tile, source.usable.shape).tolist())
    return max(math.sqrt(math.prod(tile)) / (ELEMENTS_ACROSS * side), least)


def _fitting_scale(view: View, mask: Array | None, tile: Pair) -> float:
    """At which the photo is a few tiles across, and a tile holds whole repeats with the least stretch."""
    area = math.prod(view.size) if mask is None else int(np.count_nonzero(mask)) or 1
    usual = min(1.0, TILES_ACROSS * math.sqrt(math.prod(tile) / area))

    def misfit(scale: float) -> float:
        shown = tile[0] / scale, tile[1] / scale
        lattice = view.stretched_to(shown, WRAPS).lattice
        lacking = max(0, COURSES - int(min(shown) / (lattice.repeat or 1) + 0.1))
        return round(lattice.misfit(shown, WRAPS) + lacking / 4, 1)

    return min((max(round(usual * each, 3), OPTIONS["scale"].low) for each in SCALES), key=misfit)


def _renumbered(tile: Quilt, first: int) -> Requilter:
    """What made a tile, with its samples counted from `first`."""
    editor = tile.editor
    assert isinstance(editor, Requilter)
    atlas = editor.sample.atlas
    crops = tuple(crop._replace(which=crop.which + first) for crop in atlas.crops)
    return replace(editor, sample=replace(editor.sample, atlas=replace(atlas, crops=crops)))
