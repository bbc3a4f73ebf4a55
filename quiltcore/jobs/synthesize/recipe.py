"""Choose a synthesis's patch, and what it asks of the engine, from the sample and the result's size."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial, reduce

import numpy as np

from quiltcore.arrays import Array
from quiltcore.choice.in_step import InStep
from quiltcore.choice.nearby import NearbyRepeats
from quiltcore.choice.rare_spots import RareSpots
from quiltcore.choice.rule import RuleMaker
from quiltcore.choice.wear import Wear
from quiltcore.engine.canvas import Canvas
from quiltcore.engine.layout import Layout, rows_in_order
from quiltcore.engine.matcher import MatchSpec
from quiltcore.jobs.common import smallest_side
from quiltcore.jobs.sizing import choose_shape, within_tile
from quiltcore.jobs.synthesize.continuing import NoContinuing
from quiltcore.jobs.synthesize.grain import Grain
from quiltcore.jobs.synthesize.repeated_offsets import RepeatedOffsets
from quiltcore.jobs.synthesize.tone import UsualTone
from quiltcore.options import Pair, Settings
from quiltcore.sample.lattice import Lattice
from quiltcore.sample.source import Source, fits
from quiltcore.search.effort import BRISK, CAREFUL, QUICK, SWEEPING
from quiltcore.shape import Shape

PATCH_SHARE = 0.65  # of the sample
OVERLAP_SHARE = 0.19  # of the patch
VAST_SIDES, VAST_ZOOMS = (800, 1600), (7, 14)  # the result's side: in pixels, and against the sample's
SPOTS_SHOW = (0, 0.25)  # of vastness: a spot's copies are counted long before a patch's are
VAST_SHRINK = 0.58
REGULAR_SHRINK = 0.85
CONTINUING_IN_STEP = 0.6  # less than a pixel out of step
WEAR_IN_STEP = 1.5  # the lattice holds the rows, so a firmer push cannot break them
OFFSETS_IN_ROWS = 0.5  # any stronger, and a row breaks here and there
LEAST_FEATURES, LEAST_PERIODS = 1.6, 1.5  # that a shrunk patch still holds
DRIFTS = (0.1, 0.5)
DRIFT_SHRINK, DRIFT_OVERLAP = 0.6, 0.39
AMPLE_PATCH = 256  # px: a larger one helps only if the sample's features are large too
FEATURES_A_PATCH, PERIODS_A_PATCH = 8, 3
REACH = 0.65  # of a masked sample. To reach every corner, a patch would have to be tiny
MOST_SLIDING = 0.7  # of the sample
ROW_OVERLAP = 0.35  # of the patch, at most
LEAST_OVERLAP = 0.15  # of a patch that spans a zigzag
SURVEY_PIXELS = 1 << 16
AMPLE_PIXELS = 700_000
MINIATURE_OVERLAP = 12  # px
LARGE_PATCH = 0.27  # of the sample
WIDE_OVERLAP = 0.22  # of the patch


class Recipe:
    def __init__(self, settings: Settings, sources: Sequence[Source], grain: Grain, size: Pair) -> None:
        self._settings, self._sources, self._size = settings, sources, size
        self._sides = smallest_side(sources)
        self._grain = grain
        self._lattice = self._with_whole_zigzags(
            reduce(Lattice.shared_with, (each.lattice for each in sources))
        )
        # From 0 to 1. A vast result is seen from afar, where the eye finds repeats and misses seams.
        side = math.sqrt(math.prod(size))
        zoom = side / math.sqrt(self._sides.prod())
        self._vastness = max(_ramp(side, VAST_SIDES), _ramp(zoom, VAST_ZOOMS))
        # From 0 to 1: how much one side of the sample differs from the other.
        self._drift = _ramp(self._grain.drift, DRIFTS)
        self._banding = self._vastness * self._drift
        # Each row of patches ends in a step of tone. Cuts that have room to wander keep it from being a line.
        self._overlap_share = _mix(OVERLAP_SHARE, DRIFT_OVERLAP, self._banding)

    def shape(self) -> Shape:
        shape = choose_shape(
            self._settings, self._sources, self._fitted(self._preferred_patch()), self._overlap_share, REACH
        )
        return within_tile(
            self._holding_joint(self._spanning_zigzag(shape)), self._size, self._settings.wraps
        )

    def shrinking(self, shape: Shape) -> int:
        """By how much to shrink a photograph that has far more pixels than matching needs."""
        if self._settings.method != "cut" or self._settings.search == "exact":
            return 1
        ample = math.sqrt(sum(source.usable.size for source in self._sources) / AMPLE_PIXELS)
        return max(1, int(min(ample, min(shape.overlap) / MINIATURE_OVERLAP)))

    def spec(self, shape: Shape, shrunk: int = 1) -> MatchSpec:
        """For a sample and a canvas that are `shrunk` by this factor."""
        # On a lattice, carrying a neighbour on may be the only way to stay in step.
        continuing = partial(NoContinuing, price=CONTINUING_IN_STEP) if self._lattice else NoContinuing
        wear = partial(Wear, gain=WEAR_IN_STEP) if self._lattice else Wear
        rules: list[RuleMaker] = [NearbyRepeats, continuing, wear]
        if not self._settings.variety or self._settings.method != "cut":
            return MatchSpec(QUICK, rules)
        # An overlap that holds a whole period keeps it in line, if less surely: small patches rely on that.
        small = (np.array(shape.patch) <= LARGE_PATCH * self._sides).all()
        if lattice := self._lattice.coarser_than(min(shape.overlap) / (1 if small else 4)):
            tile = np.multiply(self._size, self._settings.wraps) / shrunk
            rules.append(partial(InStep, lattice=lattice.seen_through(shrunk * np.eye(2)), tile=tile))
        if self._vastness:
            rules.append(partial(RareSpots, gain=_ramp(self._vastness, SPOTS_SHOW)))
        if self._banding:
            rules.append(partial(UsualTone, gain=self._banding))
        if small:
            return MatchSpec(QUICK, rules)
        # A large patch has few positions to choose from, and every seam of it shows.
        if self._vastness and not self._lattice.two_way:
            cell = self._lattice.cell
            rows, columns = (cell // shrunk * (cell > cell.max() / 2)).astype(int).tolist()
            gain = self._vastness * (OFFSETS_IN_ROWS if self._lattice else 1)
            rules.append(partial(RepeatedOffsets, gain=gain, row_periods=(rows, columns)))
        # Wide overlaps make for more patches and dearer cuts, but a cut with room seldom needs a rival.
        wide = (np.array(shape.overlap) > WIDE_OVERLAP * np.array(shape.patch) + 1).all()
        effort = (BRISK if wide else SWEEPING if self._vastness == 1 else CAREFUL)._replace(
            steered=bool(lattice)
        )
        return MatchSpec(effort, rules, overhang=self._overhang(shape))

    def layout(self, canvas: Canvas, shape: Shape, spec: MatchSpec) -> Layout:
        # Only the first row would show its patches' tops, which in a drifting sample have another tone.
        margin = shape.overlap if self._banding and self._settings.method == "cut" else spec.overhang
        return rows_in_order(canvas, shape, margin, hasty=spec.effort is QUICK)

    def _preferred_patch(self) -> Array:
        """A patch large enough to keep shapes whole, and small enough to leave a choice."""
        grain = self._grain
        # In a sample that drifts, large patches would show as a grid.
        preferred_patch = self._sides * PATCH_SHARE * _mix(1, DRIFT_SHRINK, self._drift)
        # Smaller patches repeat less. But a regular texture is meant to repeat, and each seam may break it.
        shrink = _mix(
            1, REGULAR_SHRINK if grain.regular or self._lattice.two_way else VAST_SHRINK, self._vastness
        )
        least = np.maximum(LEAST_FEATURES * grain.feature.min(), LEAST_PERIODS * self._lattice.cell)
        ample = np.maximum(FEATURES_A_PATCH * grain.feature, PERIODS_A_PATCH * grain.period).clip(AMPLE_PATCH)
        patch = np.min([preferred_patch, np.maximum(preferred_patch * shrink, least), ample], 0)
        if not self._lattice:
            # A patch must be free to slide by a whole period. Its overlap may hang over.
            return np.minimum(patch, (self._sides - grain.period) / (1 - OVERLAP_SHARE))
        return self._free_to_slide(patch)

    def _free_to_slide(self, patch: Array) -> Array:
        """Shrunk until it can get in step with the lattice, wherever it is to go."""
        cell = np.minimum(self._lattice.cell, MOST_SLIDING * self._sides)
        patch = np.minimum(patch, self._sides - cell)
        for source in self._sources:
            step = math.isqrt(source.usable.size // SURVEY_PIXELS) + 1
            usable = source.usable[::step, ::step]
            while patch.min() > cell.max() / 2 and not fits(
                usable, ((patch + cell) // step).astype(int).clip(1).tolist()
            ):
                patch = patch * 0.92
        return patch

    def _holding_joint(self, shape: Shape) -> Shape:
        """Where stones lie in rows, but at random along them, a cut must be able to follow a joint."""
        if self._settings.overlap or self._settings.method != "cut" or self._lattice.two_way:
            return shape
        widest = ROW_OVERLAP * np.array(shape.patch)
        wanted = np.ceil(self._lattice.cell * (self._lattice.cell <= widest))
        rows, columns = np.maximum(shape.overlap, wanted).astype(int).tolist()
        return Shape(shape.patch, (rows, columns))

    def _spanning_zigzag(self, shape: Shape) -> Shape:
        """To slide by a long zigzag, a patch must be small. One that steps by just so much need not."""
        settings, axis = self._settings, self._lattice.zigzag_axis
        if axis is None or settings.patch or settings.overlap or not all(shape.overlap):
            return shape
        step = math.ceil(self._lattice.periods[self._lattice.zigzags][0] - 1e-6)
        patch, overlap = list(shape.patch), list(shape.overlap)
        patch[axis] = min(round(step / (1 - OVERLAP_SHARE)), int(self._sides[axis]))
        overlap[axis] = patch[axis] - step
        spanning = Shape((patch[0], patch[1]), (overlap[0], overlap[1]))
        better = patch[axis] > shape.patch[axis] and overlap[axis] >= LEAST_OVERLAP * patch[axis]
        return (
            spanning if better and all(fits(each.usable, spanning.patch) for each in self._sources) else shape
        )

    def _with_whole_zigzags(self, lattice: Lattice) -> Lattice:
        """Around a tile, planks may have to be shorter than the sample's. They cannot be much longer."""
        axis = lattice.zigzag_axis
        if axis is None or not self._settings.wraps[axis]:
            return lattice
        length, waves = self._size[axis], lattice.waves.copy()
        cycles = length * abs(waves[lattice.zigzags, axis][0])
        count = max(round(cycles), math.ceil(length / ((1 - LEAST_OVERLAP) * self._sides[axis])))
        waves[lattice.zigzags] = np.eye(2)[axis] * count / length
        return lattice._replace(waves=waves)

    def _fitted(self, patch: Array) -> Array:
        """A whole number of steps spares the result a sliver, and its seam, along two edges."""
        size = self._size
        step = patch.clip(1, max(max(size) / 2, 8)) * (1 - OVERLAP_SHARE)
        # On a lattice, a patch that grew could no longer slide.
        count = (np.ceil if self._lattice else np.rint)(size / step)
        return np.ceil(np.where(count > 1, np.ceil(size / count.clip(1)), step) / (1 - OVERLAP_SHARE))

    def _overhang(self, shape: Shape) -> Pair:
        """How far a large patch may hang over the sample's edge.

        It always holds the sample's middle, and the sample's rim only ever lands in an overlap. Letting half
        of that overlap go missing brings the rim into use, and leaves more positions to choose from.
        """
        if self.shrinking(shape) > 1:
            return 0, 0
        return min(shape.overlap[0], shape.step[0]) // 2, min(shape.overlap[1], shape.step[1]) // 2


def _ramp(value: float, span: tuple[float, float]) -> float:
    return float(np.interp(value, span, (0, 1)))


def _mix(start: float, end: float, share: float) -> float:
    return start + (end - start) * share
