"""A small drawing that wraps already, as a tile set's sample.

Patches are only a few pixels wide, and their overlaps cannot tell where in a course they lie.
So each is moved to the nearest place at which the drawing resembles itself.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from quiltcore.engine.canvas import Canvas
from quiltcore.engine.matcher import MatchSpec
from quiltcore.engine.run import Run
from quiltcore.imaging.arrays import Array, size_of, with_channels
from quiltcore.jobs.requilt import Requilter
from quiltcore.jobs.synthesize.job import synthesize
from quiltcore.quilt import Quilt
from quiltcore.sample.atlas import Atlas
from quiltcore.sample.joint import breaks_at_joint
from quiltcore.sample.lattice import NO_LATTICE
from quiltcore.sample.palette import has_few_colours
from quiltcore.sample.prepared import Sample
from quiltcore.schema.options import Pair, Settings, options_for
from quiltcore.schema.shape import Shape

LEAST_LIKENESS = 0.35  # the correlation of a drawing with itself, shifted, that shows it to have courses
AS_LIKE = 0.85  # of the best shift's correlation, which the others need
SPECKLED = 0.4  # the correlation of neighbouring pixels, below which no cut shows
FLAT = 0.6  # unless such a share of them are equal
SPECKLES_WEIGHT = 0.3  # in a match, or all tiles would be the same
LARGEST = 64  # px a side


def is_drawn_tile(
    sample: Array, mask: Array | None, settings: Settings, tile: Pair, alpha: bool | None
) -> bool:
    """Whether it is a drawing that wraps, of which a tile holds whole copies."""
    size = size_of(sample)
    return (
        max(size) <= LARGEST
        and not np.mod(tile, size).any()
        and (mask is None or bool(mask.all()))
        and settings.flips == "none"
        and settings.scale in ("auto", 1)
        and isinstance(settings.straighten, str)
        and has_few_colours(sample, np.ones(size, bool), alpha)
        and (_has_lines_like_its_joint(sample) or not breaks_at_joint(sample, (True, True), alpha))
    )


def _has_lines_like_its_joint(drawing: Array) -> bool:
    """A chequered floor ends between two squares, and has the same step within it."""
    tones = with_channels(drawing).astype(np.float64)
    steps = (np.square(tones - np.roll(tones, 1, axis)).mean((1 - axis, 2)) for axis in (0, 1))
    return all(joint <= max(within, default=0) for joint, *within in steps)


def as_first_tile(run: Run, settings: Settings, sample: Array, tile: Pair) -> Quilt:
    """The drawing itself, with a sample in which patches may lie across its joint."""
    size = size_of(sample)
    unrolled = sample[np.ix_(*(np.arange(3 * side) % period for side, period in zip(tile, size)))]
    settings = replace(settings, scale=1.0, straighten="none", light="keep")
    options = {name: getattr(settings, name) for name in options_for("tileset")}
    first = synthesize(unrolled, tile, tile=True, alpha=run.alpha, **options)
    editor = first.editor
    assert isinstance(editor, Requilter)
    [crop] = editor.sample.atlas.crops
    atlas = replace(editor.sample.atlas, crops=(crop._replace(periods=size),))
    piece = replace(first.pieces[0], canvas=Canvas(_repeated(atlas, tile), (True, True)))
    # With more copies, perfect matches would crowd all others out of the search.
    usable = np.zeros_like(editor.sample.usable)
    usable[: size[0] + tile[0], : size[1] + tile[1]] = True
    usable &= editor.sample.usable
    editor = replace(editor, sample=replace(editor.sample, atlas=atlas, usable=usable))
    return first.revised([piece], _loosened(editor) if _is_speckled(sample) else editor)


def _is_speckled(drawing: Array) -> bool:
    """Tufts on a flat ground are not: a cut through one would show."""
    likeness, flat = _autocorrelation(drawing), with_channels(drawing == np.roll(drawing, 1, 1)).all(2)
    neighbours = np.r_[likeness[0, 1:2], likeness[1:2, 0]].max(initial=0)
    return neighbours < SPECKLED and flat.mean() < FLAT and _likeliest_shifts(drawing) is None


def _loosened(editor: Requilter) -> Requilter:
    """Speckles match well only in their own place, and their only lattice is the drawing's own repeat."""
    sample = editor.sample
    sources, features = [replace(sample.sources[0], lattice=NO_LATTICE)], SPECKLES_WEIGHT * sample.features
    return replace(editor, sample=replace(sample, sources=sources, features=features), spec=_without_rules)


def _without_rules(_shape: Shape) -> MatchSpec:
    return MatchSpec()


def in_courses(sample: Sample, source: Array) -> Array:
    """A sheet's map, with the courses of a drawn tile where the drawing has them. Any other stays."""
    size = sample.atlas.crops[0].periods
    if size is None or (shifts := _likeliest_shifts(sample.pictures[0][: size[0], : size[1]])) is None:
        return source
    periods = np.reshape(size, (2, 1, 1))
    gaps = (np.indices(size)[..., None] - shifts[:, None, None]) % periods[..., None]
    nearest = np.square(np.minimum(gaps, periods[..., None] - gaps)).sum(0).argmin(-1)
    places, origins = np.indices(source.shape), np.array(sample.atlas.locate(source)[1:])
    rows, columns = (places + shifts[:, nearest[tuple((origins - places) % periods)]]) % periods
    return _repeated(sample.atlas, size)[rows, columns]


def _repeated(atlas: Atlas, size: Pair) -> Array:
    """The map of the drawing, from its top left corner."""
    return atlas.indices(size, *np.subtract(atlas.pages[0].box[:2], atlas.crops[0].box[:2]) + size)


def _autocorrelation(drawing: Array) -> Array:
    tones = np.nan_to_num(with_channels(drawing).astype(np.float64))
    power = np.square(np.abs(np.fft.fft2(tones - tones.mean((0, 1)), axes=(0, 1)))).sum(2)
    return np.fft.ifft2(power).real / max(power.mean(), 1e-20)


def _likeliest_shifts(drawing: Array) -> Array | None:
    """The highest peaks of its autocorrelation, as (2, count). None if it has no courses."""
    likeness = _autocorrelation(drawing)
    beside = np.max([np.roll(likeness, step, axis) for step in (-1, 1) for axis in (0, 1)], 0)
    peaks = likeness * (likeness > beside - 1e-9)
    best = peaks.ravel()[1:].max(initial=0)
    return np.array(np.nonzero(peaks >= AS_LIKE * best)) if best > LEAST_LIKENESS else None
