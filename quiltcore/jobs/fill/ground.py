"""Fill a hole with the plain ground that touches it, where that is too narrow for a patch: a sign, a page.

1. Fit a smooth slope of light to the rim. The rim is plain where only its grain differs from that.
2. Unless the ground is only grazed, all that lies between the rim's other parts is left to the patches.
3. So is everything, unless other things lie close behind the plain rim.
4. The ground's tone is carried through the hole by diffusion.
5. The patches have the first try. They stay, unless they bring in more other things than the rim shows.
6. Else each small block of the hole copies one of the ground that has its tone, and so gets its grain.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from quiltcore.engine.canvas import OPEN, VOID, Canvas
from quiltcore.engine.quilter import Laid
from quiltcore.engine.surroundings import features_at
from quiltcore.imaging.arrays import Array
from quiltcore.imaging.filters import (
    block_sums,
    blur,
    box_sum,
    dilate,
    enlarge,
    median,
    pad,
    slide,
    weighted_block_means,
)
from quiltcore.jobs.common import piece_of
from quiltcore.jobs.fill.levels import diffuse_inward
from quiltcore.jobs.fill.lines import carried_lines
from quiltcore.jobs.fill.tuning import TUNING
from quiltcore.render.piece import Piece
from quiltcore.sample.prepared import Sample
from quiltcore.sample.source import fits

VARIANCE = 0.99  # that the planes which are compared must hold
CELL = 4  # px, on which tones are measured
BAND = 16  # px around the hole, which are copied from
BLOCKS = (12, 8, 6, 4, 3, 2, 1)  # px. The largest that has room is used
RIVALS = 8  # blocks of about the right brightness, of which the nearest in colour is copied
COLOUR_BINS = 96  # along each of three features
LARGEST_NARROW = 1 << 17  # px. A larger hole would take too many patches as small as a margin
DIRECTIONS = 16  # of the sides of a convex hull


def plain_ground(sample: Sample, canvas: Canvas, patch: int) -> Ground | None:
    """The one that touches the canvas's hole, filled or not, if it is narrower than a `patch`."""
    assert canvas.fixed is not None
    hole, known, planes = ~canvas.fixed, canvas.fixed & (canvas.source >= 0), sample.planes_for(VARIANCE)
    ring = dilate(hole, (1, 1), canvas.wraps) & ~hole
    if 2 * (shore := ring & known).sum() <= ring.sum() or min(canvas.size) <= CELL:
        return None
    if not (found := _plain_part(shore, features_at(canvas.source[shore][None], planes)[0])):
        return None
    others, (plain, grain, unevenness) = shore.copy(), found
    shore[others], others[others] = plain, ~plain
    features = features_at(canvas.source[None], planes)[0]
    unlike = _unlikeness(features, _diffused(features, shore), grain) * known
    # A glow is no other thing: that has an outline.
    steps = np.abs(features[:, CELL:, CELL:] - features[:, :-CELL, :-CELL]) > 2 * _tolerance(grain)[..., None]
    outlines = pad(steps.any(0) & known[CELL:, CELL:] & known[:-CELL, :-CELL], (0, CELL), (0, CELL))
    # Thin strokes spoil a patch as much as solid things do.
    things = dilate((unlike > 2) & dilate(outlines, (patch // 2,) * 2), (CELL, CELL))
    near = known & dilate(shore, (patch, patch), canvas.wraps)
    if things[near].mean() < TUNING.least_behind + unevenness / TUNING.unevenness / 2:
        return None
    covered, region = 1 - plain.mean(), hole
    between = _convex_hull(others, hole) if covered else others
    if covered and (covered > TUNING.grazed or _has_lines(features, known, hole, patch // 2)):
        region = hole & ~between

    pixels, alike = shore, known & (unlike < 1)
    for _ in range(BAND):
        pixels = dilate(pixels, (1, 1), canvas.wraps) & alike
    # Whatever borders on the ground has a soft edge.
    pixels = pixels & ~dilate(known & ~alike, (2, 2), canvas.wraps) | shore & ~dilate(others, (2, 2))
    sources = pixels & sample.usable.take(canvas.source, mode="clip")
    if region.sum() < TUNING.least_plain * hole.sum() or not sources.any():
        return None
    # A rim that is far cleaner than what lies behind it was drawn around those things, and not through them.
    chance = min(TUNING.spoiling * covered / max((unlike > 2)[near].mean(), 1e-3), 1)
    fair_share = min(chance * covered, max(between.sum() / hole.sum(), TUNING.least_plain))
    return Ground(region, pixels, sources, _diffused(features, pixels), grain, fair_share)


def narrow_ground(sample: Sample, canvas: Canvas, patch: int) -> Array | None:
    """The atlas's pixels in the rim's colours, if a whole `patch` of those is nowhere to be had.

    That finds a ground that is not plain, such as a sign in two colours.
    """
    hole, known = canvas.source == OPEN, canvas.source >= 0
    inner, outer = (dilate(hole, (side, side), canvas.wraps) & known for side in (CELL // 2, CELL))
    if hole.sum() > LARGEST_NARROW or not (outer & ~inner).any() or not fits(sample.usable, (patch, patch)):
        return None
    planes, grid = sample.features[:3].reshape(-1, sample.usable.size), COLOUR_BINS

    def bins_of(values: Array) -> tuple[Array, ...]:
        return tuple((values / TUNING.colour_bin + grid / 2).clip(0, grid - 1).astype(np.uint8))

    present = np.zeros((grid,) * len(planes), bool)
    present[bins_of(planes[:, canvas.source[inner]])] = True
    for axis in range(len(planes)):
        present |= np.roll(present, 1, axis) | np.roll(present, -1, axis)
    # A short rim in a rich texture has too few of its colours to go by.
    foretold = present[bins_of(planes[:, canvas.source[outer & ~inner]])].mean()
    if foretold < TUNING.rim_foretells:
        return None
    alike, radius = present[bins_of(planes)].reshape(sample.atlas.size) & sample.visible, patch // 2
    if box_sum(alike, (radius, radius)).max() >= TUNING.roomy * (2 * radius + 1) ** 2:
        return None
    # A ground ends at an outline. In a sky or a smooth pattern, the rim's colours only fade into others.
    ends = (alike[1:] != alike[:-1]) & sample.visible[1:] & sample.visible[:-1]
    at_ends, within = (
        np.abs(sample.features[:3, 1:][:, each] - sample.features[:3, :-1][:, each]).max(0, initial=0)
        for each in (ends, alike[1:] & alike[:-1])
    )
    usual = max(TUNING.colour_bin, float(median(within))) if len(within) else np.inf
    has_outline = len(at_ends) and median(at_ends) > 2 * usual
    if not (has_outline and fits(alike & sample.usable, (CELL, CELL))):
        return None
    # A plain ground is better filled as such. So is a plain part, unless the rest surely is no texture.
    plain = plain_ground(sample, canvas, patch)
    return None if plain and (plain.fair_share < TUNING.least_plain or foretold < TUNING.surely) else alike


@dataclass(frozen=True)
class Ground:
    """All its arrays are of the canvas."""

    region: Array  # the part of the hole that it fills
    pixels: Array  # where it shows
    sources: Array  # those of them that may be copied
    tones: Array  # (planes, height, width)
    grain: Array  # (planes, 1)
    fair_share: float  # of other things in the hole, to judge by how much of the rim they cover, and where

    def is_spoiled(self, sample: Sample, canvas: Canvas) -> bool:
        """By the patches that have been laid."""
        features = features_at(canvas.source[None], sample.planes_for(VARIANCE))[0]
        share = (_unlikeness(features, self.tones, self.grain)[self.region] > 2).mean()
        return bool(share * (1 - self.fair_share) >= TUNING.spoiling * self.fair_share * (1 - share))

    def mosaic(self, sample: Sample, canvas: Canvas, rng: np.random.Generator) -> tuple[Array, Laid]:
        """A map of the canvas that holds nothing but the ground, in the hole too."""
        side, corners = self._blocks()
        points = np.argwhere(self.region)
        _, firsts, blocks = np.unique(
            points // side @ (canvas.size[1], 1), return_index=True, return_inverse=True
        )
        wanted, offered = (self.tones[(..., *each.T)] for each in (points[firsts], corners))
        chosen, errors = _nearest(wanted, offered, max(self.grain.max(), TUNING.same_tone), rng)
        source = np.where(self.pixels, canvas.source, np.int32(VOID))
        source[self.region] = source[tuple((corners[chosen[blocks]] + points % side).T)]
        positions = np.stack(np.divmod(source[tuple(corners[chosen].T)], sample.atlas.width), 1)
        return source, Laid(positions, errors)

    def piece(self, sample: Sample, canvas: Canvas, rng: np.random.Generator) -> tuple[Piece, Laid]:
        source, laid = self.mosaic(sample, canvas, rng)
        # What lies beyond the ground must not sway the levelling.
        shown = np.zeros(sample.atlas.size, bool)
        shown.flat[source[self.pixels]] = True
        pages = {page.crop: page.box for page in reversed(sample.atlas.pages)}
        visible = [shown[pages[number].slices] for number in range(len(pages))]
        piece = piece_of(sample, replace(canvas, source=source, fixed=~self.region))
        return replace(piece, visible=visible, plain=True), laid

    def _blocks(self) -> tuple[int, Array]:
        """The largest side at which most of the ground can be copied, and the corners of such blocks."""
        for side in (each for each in BLOCKS if each <= min(self.sources.shape)):
            fit = slide(self.sources, (side, side), np.logical_and)
            if 3 * fit.sum() >= self.sources.sum():
                break
        return side, np.argwhere(fit)


def _nearest(wanted: Array, offered: Array, slack: float, rng: np.random.Generator) -> tuple[Array, Array]:
    """For each tone that is wanted, the number of one that is offered, and its squared error.

    Tones within `slack` are drawn at random, or one block would be copied over and over.
    """
    axis = np.linalg.eigh(np.atleast_2d(np.cov(np.hstack([wanted, offered]))))[1][:, -1]
    keys = axis @ offered + slack * rng.normal(size=offered.shape[1])
    order, count = keys.argsort(), wanted.shape[1]
    steps = rng.normal(size=(count, RIVALS)) * np.linspace(0, RIVALS + len(order) / 32, RIVALS)
    ranks = keys[order].searchsorted(axis @ wanted)[:, None] + steps.astype(int)
    rivals = order[np.minimum(np.abs(ranks), 2 * len(order) - 1 - np.abs(ranks)) % len(order)]
    errors = np.square(offered[:, rivals] - wanted[..., None]).sum(0)
    best = np.arange(count), (errors + 4 * slack**2 * rng.random(errors.shape)).argmin(1)
    return rivals[best], errors[best]


def _unlikeness(features: Array, tones: Array, grain: Array) -> Array:
    """Above 1, a pixel is not of the ground. Above 2, it is plainly of another thing."""
    return (np.abs(features - tones) / _tolerance(grain)[..., None]).max(0)


def _tolerance(grain: Array) -> Array:
    return np.maximum(TUNING.grain_tolerance * grain, TUNING.least_tolerance)


def _plain_part(rim: Array, values: Array) -> tuple[Array, Array, float] | None:
    """Which of a rim's `values`, (planes, pixels), are of its main ground; its grain; and its unevenness.

    The fit is by least trimmed squares (Rousseeuw 1984). A texture has shapes of all sizes, and fails.
    """
    points = np.argwhere(rim)
    down, across = ((points - points.mean(0)) / (np.ptp(points, axis=0) + 1)).T
    terms = np.array([np.ones(len(points)), down, across, down * down, down * across, across * across])
    misses = values - median(values)[:, None]
    for count in (1, 3, 3, 6, 6):
        nearest = np.square(misses).sum(0).argsort()[: len(points) // 2 + 1]
        misses = values - _fitted(values, terms[:count], nearest)
    grain = median(np.abs(_fine_detail(points, values)))[:, None]
    for _ in range(3):
        if not (plain := (np.abs(misses) < _tolerance(grain)).all(0)).any():
            return None
        misses = values - _fitted(values, terms, plain)
    broad, fine = (
        np.sqrt(np.square(each).sum(0).mean())
        for each in (misses[:, plain], _fine_detail(points[plain], values[:, plain]))
    )
    unevenness = max(float(broad - 1.5 * fine), 0)
    return (plain, grain, unevenness) if unevenness < TUNING.unevenness else None


def _fitted(values: Array, terms: Array, chosen: Array) -> Array:
    return np.linalg.lstsq(terms.T[chosen], values.T[chosen], rcond=1e-3)[0].T @ terms


def _fine_detail(points: Array, values: Array) -> Array:
    """How each value differs from the mean of those in its cell."""
    cells = np.unique(points // CELL @ (1 << 20, 1), return_inverse=True)[1]
    return values - np.array([np.bincount(cells, plane) / np.bincount(cells) for plane in values])[:, cells]


def _has_lines(features: Array, known: Array, hole: Array, depth: int) -> bool:
    """Whether something runs so deep into the hole, as a joint does and a letter's tail does not."""
    cell = (max(2, min(hole.shape) // 100),) * 2
    (tones, shares), opened = weighted_block_means(features, known, cell), block_sums(hole, cell) > 0
    _, lined = carried_lines(tones, (shares > 0.6) & ~opened, opened)
    return bool((lined & ~dilate(~opened, (depth // cell[0],) * 2)).any())


def _convex_hull(marks: Array, hole: Array) -> Array:
    """Of the marks, and of where the hole meets the picture's border, by which a line may leave."""
    ends = hole | marks
    ends[1:-1, 1:-1] = marks[1:-1, 1:-1]
    points, hull = np.argwhere(ends), hole.copy()
    rows, columns = np.ogrid[: hole.shape[0], : hole.shape[1]]
    for angle in np.linspace(0, 2 * np.pi, DIRECTIONS, endpoint=False):
        down, across = np.sin(angle), np.cos(angle)
        hull &= rows * down <= (points @ (down, across)).max() + 1 - columns * across
    return hull


def _diffused(features: Array, known: Array) -> Array:
    """The local tone of what is `known`, carried everywhere."""
    means, shares = weighted_block_means(features, known, (CELL, CELL))
    tones = diffuse_inward(blur(means, 1, shares, 1), shares > 0, sideways=1)
    return enlarge(tones, (CELL, CELL), (known.shape[0], known.shape[1]))
