"""Make a picture tile. The canvas wraps, and starts as the picture with a gap along its joints."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import compress
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from quiltcore.choice.in_step import InStep
from quiltcore.choice.rare_spots import RareSpots
from quiltcore.choice.rule import RuleMaker
from quiltcore.engine.canvas import OPEN, Canvas
from quiltcore.engine.matcher import MatchSpec
from quiltcore.engine.mend import lay_inward, mending_margin, mending_shapes
from quiltcore.engine.pyramid.miniature import miniature_for, shrunk_shape
from quiltcore.engine.quilter import Laid
from quiltcore.engine.run import Progress, Run, Watch
from quiltcore.engine.whole.repair import make_whole
from quiltcore.engine.whole_cells import in_whole_cells
from quiltcore.imaging.arrays import Array, as_picture, size_of
from quiltcore.imaging.boxes import Box
from quiltcore.imaging.filters import dilate
from quiltcore.jobs.common import (
    check_result,
    checked_size,
    further_maps,
    height_maps,
    piece_of,
    sample_masks,
    with_maps,
)
from quiltcore.jobs.framing import MISFIT, scale_for
from quiltcore.jobs.photographs import CORRECTING, MATCHING, corrected, views_of
from quiltcore.jobs.requilt import Requilter
from quiltcore.jobs.sizing import check_shape, choose_shape, within_tile
from quiltcore.jobs.strips import for_strip
from quiltcore.quilt import Quilt
from quiltcore.sample.atlas import Crop
from quiltcore.sample.elements.record import FOR_LARGE_PATCHES
from quiltcore.sample.joint import breaks_at_joint, wraps_already
from quiltcore.sample.lattice import Lattice
from quiltcore.sample.memo import Memo
from quiltcore.sample.pixel_grid import PixelGrid
from quiltcore.sample.prepared import Sample, prepare, with_elements
from quiltcore.sample.skyline import Shear, is_layered
from quiltcore.sample.source import Source, across_strip, visible_pixels, whole_source
from quiltcore.sample.view import View, lattice_as_shot
from quiltcore.sample.warp import Warp
from quiltcore.schema.keywords import TileableOptions, listing_options
from quiltcore.schema.limits import check_sample_pixels
from quiltcore.schema.options import Pair, settings_for
from quiltcore.schema.shape import Shape
from quiltcore.search.effort import Effort
from quiltcore.stats import Stats

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Tuning(NamedTuple):
    patch: float = 0.35  # of the tile, and so the band's width. Wider hides the joint, and keeps less
    largest_patch: int = 768  # px
    overlap: float = 0.3  # of the patch. Wider leaves the cuts more room, and a narrower gap
    mend_sizes: tuple[float, ...] = (1.3, 0.6)  # of the patch: those that are tried over the worst seams
    backdrop_mend_sizes: tuple[float, ...] = (0.4, 0.2)  # they take the steps out of a skyline
    backdrop_slack: float = 0.06  # of the height: the rise that doubles the cost of such a patch
    mend_rounds: int = 4  # for each size. Two more leave seams 1% fainter, and take a fifth longer
    spots: float = 6  # the price of showing a striking spot a second time
    most_courses: int = 12  # of more, the spacing is not known well enough to tell whether a tile holds them
    # The least that a patch and a pattern's repeat measure in the miniature. More is finer, and slower.
    miniature_patch: int = 64
    miniature_repeat: int = 6
    effort: Effort = Effort(
        variance=0.998, area=192 * 192, cells=400, shortlist=24, finalists=8, contenders=6
    )


TUNING = Tuning()


@listing_options("tileable")
def make_tileable(
    image: Any,
    size: int | tuple[int, int] | None = None,
    *,
    sample_mask: Any = None,
    alpha: bool | None = None,
    progress: Progress | None = None,
    maps: Sequence[Any] | None = None,
    heights: Any = None,
    memo: Memo | None = None,
    watch: Watch | None = None,
    **options: Unpack[TileableOptions],
) -> Quilt:
    """Requilt a band along the edges of `image`, half a patch wide, so that it repeats without a joint.

    With `straighten` or `scale`, the tile has another size than `image`. A tile of a given `size` is cut from
    its middle, or else grown from it: if it is too small, or its repeats do not fit. `scale="auto"` makes
    `image` span the tile. A picture that wraps already is kept. The other arguments are as in `synthesize`.

    >>> photo = np.random.default_rng(0).random((80, 80))
    >>> tile = make_tileable(photo, seed=1).image
    >>> bool((tile[20:60, 20:60] == photo[20:60, 20:60]).all())
    True
    """
    settings = for_strip(settings_for("tileable", options))
    image = as_picture(image, "image")
    check_result(size_of(image), image, working_bytes=8)
    wanted = None if size is None else checked_size(size, image)
    heights = height_maps(heights, [image])

    with Run(settings, progress, alpha, memo, watch) as run:
        if is_kept := sample_mask is None and _needs_nothing(run, image, maps, wanted):
            run.settings = replace(settings, light="keep", straighten="none")
        [view] = views_of(run, [image], sample_mask)
        run.settings = replace(run.settings, scale=scale_for(run, image, view, wanted))
        cut = run.recall(
            "source",
            CORRECTING,
            lambda: _cut(run, image, sample_mask, maps, view, wanted, is_kept),
            wanted,
            is_kept,
        )
        if cut:
            return _with_band(run, image, view, cut, wanted, heights)
        assert wanted
        from quiltcore.jobs.synthesize.job import synthesized  # seldom needed, and slow to load

        return synthesized(run, [image], wanted, sample_mask, maps, [view], heights)


class _Cut(NamedTuple):
    source: Source
    tile: Box  # within it
    unfit: Array | None  # what of the tile is too ill lit to stay. None if all stays, edges too
    layers: int | None = None  # the axis along which a backdrop's follow each other


def _needs_nothing(run: Run, image: Array, maps: Any, wanted: Pair | None) -> bool:
    """Whether the picture wraps already, and at most a change of size is asked for."""
    settings, size = run.settings, size_of(image)
    if settings.even_light or not isinstance(settings.straighten, str):
        return False
    view = View.plain(size)
    scale = scale_for(run, image, view, wanted)
    if wanted and wanted != (round(size[0] * scale), round(size[1] * scale)):
        return False

    def measure() -> bool:
        wraps, further = settings.wraps, further_maps(maps, [image])
        if not wraps_already(image, wraps, run.alpha) or any(
            breaks_at_joint(each, wraps, False) for [each] in further
        ):
            return False
        # Edges may meet, and still cut a course of bricks short.
        lattice = lattice_as_shot(image, visible_pixels(image, None, "keep", run.alpha), run.alpha)
        return lattice.coarser_than(max(size) / TUNING.most_courses).misfit(size, wraps) <= 2 * MISFIT

    return run.recall("wraps", ["tile"], measure)


def _with_band(
    run: Run, image: Array, view: View, cut: _Cut, wanted: Pair | None, heights: Sequence[Array]
) -> Quilt:
    if cut.layers is not None:  # patches span all layers, so that each stays at its height
        run.settings = for_strip(replace(run.settings, strip="vertical" if cut.layers else "horizontal"))
    settings, sources, size, home = run.settings, [cut.source], cut.tile.size, cut.tile[:2]
    check_shape(settings, sources)
    preferred_patch = np.minimum(np.multiply(size, TUNING.patch), TUNING.largest_patch)
    shape = within_tile(
        choose_shape(settings, sources, preferred_patch, TUNING.overlap), size, settings.wraps
    )

    run.begin(0)
    prepared = run.recall(
        "prepared",
        MATCHING,
        lambda: with_elements(
            prepare(sources, settings, run.alpha), settings, run.alpha, heights, FOR_LARGE_PATCHES
        ),
        wanted,
    )
    canvas = Canvas(prepared.atlas.indices(size, *home), settings.wraps)
    laid = Laid(np.zeros((0, 2), int), np.zeros(0))
    if cut.unfit is not None:
        gaps = [max(patch - 2 * overlap, min(2, patch - overlap)) for patch, overlap in zip(*shape)]
        canvas.source[_along_joints(size, settings.wraps, gaps) | cut.unfit] = OPEN
        canvas.fixed = ~_along_joints(size, settings.wraps, shape.patch)
        if cut.unfit.any():
            canvas.fixed &= ~dilate(cut.unfit, shape.overlap, settings.wraps)
        laid = _requilt(run, prepared, canvas, home, shape, cut.layers)
        make_whole(prepared, canvas, run.rng, near=~canvas.fixed)
    stats = Stats.of(
        shape,
        [laid],
        tilt=view.tilt,
        corners=view.corners,
        scale=float(settings.scale),
        wraps_already=cut.unfit is None,
    )
    piece = piece_of(prepared, replace(in_whole_cells(prepared, canvas), fixed=None))
    editor = Requilter(prepared, shape, partial(_spec, cut.source.lattice))
    return Quilt(run, size, [image], [piece], stats, editor=editor)


def _spec(lattice: Lattice, shape: Shape) -> MatchSpec:
    rules: list[RuleMaker] = [partial(RareSpots, gain=TUNING.spots)]
    if lattice := lattice.coarser_than(min(shape.overlap)):
        rules.append(partial(InStep, lattice=lattice, tile=np.zeros(2)))
    return MatchSpec(TUNING.effort, rules, mending_rounds=TUNING.mend_rounds)


def _requilt(run: Run, full: Sample, canvas: Canvas, home: Pair, shape: Shape, layers: int | None) -> Laid:
    """Close the canvas's gaps in miniature, and enlarge the map."""
    lattice = full.sources[0].lattice
    wanted = min(
        min(shape.patch) / TUNING.miniature_patch, (lattice.repeat or math.inf) / TUNING.miniature_repeat
    )
    # To align a miniature's patches, or to mend with square ones, would move a strip's bands.
    is_strip = across_strip(run.settings) is not None
    miniature = miniature_for(run, full, home, shape, 1 if is_strip else wanted)
    shape = shrunk_shape(shape, miniature.factor)
    periods = [side // miniature.factor for side in compress(canvas.size, canvas.wraps)]
    sizes = TUNING.backdrop_mend_sizes if layers is not None else () if is_strip else TUNING.mend_sizes
    menders = mending_shapes(run.settings, miniature.source, min(shape.patch), sizes, periods)
    sample = miniature.sample(mending_margin(menders))
    small = miniature.canvas(canvas, sample.atlas)

    spec = _spec(lattice.seen_through(np.eye(2) * miniature.factor), shape)
    spec = replace(spec, home=miniature.home_in(sample.atlas))
    if layers is not None:
        spec = replace(
            spec, match_factors=[partial(_off_its_height, layers, sample.atlas.margin, small.size)]
        )
    laid = lay_inward(run, sample, small, shape, menders, spec)
    miniature.enlarge(small, sample.atlas, canvas, run.rng)
    return laid._replace(positions=miniature.in_full_atlas(laid.positions, sample.atlas))


def _off_its_height(
    axis: int, home: Pair, size: Pair, places: Array, rows: Array, columns: Array, _patch: Pair
) -> Array:
    """A factor on the cost of a backdrop's patches, for how far each would rise or sink."""
    rises = (columns if axis else rows) - home[axis] - places[:, axis, None]
    return 1 + np.square(rises / (TUNING.backdrop_slack * size[axis]))


def _cut(
    run: Run, image: Array, sample_mask: Any, maps: Any, view: View, wanted: Pair | None, is_kept: bool
) -> _Cut | None:
    """None if the photograph holds no tile of the `wanted` size."""
    scale, wraps, across = float(run.settings.scale), run.settings.wraps, across_strip(run.settings)
    if wanted:
        view = view.stretched_to((wanted[0] / scale, wanted[1] / scale), wraps)
    warp = view.scaled(scale)
    whole = Box.of(warp.size if warp else view.size)
    check_sample_pixels(math.prod(whole.size))
    top, left, bottom, right = (round(side * scale) for side in view.filled)
    filled = Box(top, left, max(bottom, top + 1), max(right, left + 1)) & whole
    repeats = wanted or np.rint(np.multiply(view.whole_repeats(wraps), scale)).clip(1, filled.size)
    size = np.array(repeats, int)
    if across is not None:
        size[across] = min(size[across], filled.size[across])
    if ((spare := filled.size - size) < 0).any():
        return None

    source = _source(run, image, sample_mask, warp)
    side = PixelGrid.of(source.picture, source.visible).side  # pixel art is cropped by whole cells
    if not wanted:
        size = (filled.size - side * np.rint(spare / side).astype(int)).clip(1)
    inset = spare // 2 // side * side * (np.arange(2) != across)
    tile = Box.of(size.tolist()).moved(*(inset + filled[:2]).tolist())
    if across is not None:
        band = (
            Box(0, tile.left, whole.bottom, tile.right)
            if across
            else Box(tile.top, 0, tile.bottom, whole.right)
        )
        source, tile = source.part(band), tile.within(band)
    [source] = with_maps([source], further_maps(maps, [image]))
    if is_kept:
        return _Cut(corrected(run, source, view), tile, None)
    # In what wraps only one way, all that changes the other way is content.
    unwrapped, layers = None if all(wraps) else wraps.index(False), None
    may_be_backdrop = across is None and not view.lattice
    if unwrapped is not None and may_be_backdrop and is_layered(source.picture, run.alpha, unwrapped):
        source, tile, layers = source.part(tile), Box.of(tile.size), unwrapped
        if shear := Shear.of(source.picture, run.alpha, layers):
            source = source.sheared(shear)
    lit = corrected(run, source, view, unwrapped)
    if wanted and lit.lattice.misfit(wanted, wraps) > MISFIT:
        return None
    return _Cut(lit, tile, source.usable[tile.slices] & ~lit.usable[tile.slices], layers)


def _source(run: Run, image: Array, sample_mask: Any, warp: Warp | None) -> Source:
    """All of the view. Every pixel stays in sight, since every pixel may stay in the result."""
    [mask], size = sample_masks(sample_mask, [image]), warp.size if warp else size_of(image)
    check_result(size, image, working_bytes=8)
    picture = warp.apply(image, run.alpha) if warp else image
    covered = warp.covered() if warp else None
    allowed = covered if mask is None else warp.covered(mask) if warp else mask
    copied = whole_source(0, picture, allowed, run.settings, run.alpha)
    usable = np.zeros(size, bool)
    usable[copied.crop.box.slices] = copied.usable
    visible = visible_pixels(picture, covered, "keep", run.alpha)
    return Source(Crop(0, Box.of(size), warp), picture, visible, usable)


def _along_joints(size: Pair, wraps: tuple[bool, bool], widths: Sequence[int]) -> Array:
    """Bands of these widths, half on either side of where the edges meet."""
    rows, columns = (
        wrap & ((np.arange(length) + width // 2) % length < width)
        for length, wrap, width in zip(size, wraps, widths)
    )
    return rows[:, None] | columns
