"""Choose a synthesis's patch, and what it asks of the engine, from the sample and the result's size."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial, reduce

import numpy as np

from quiltcore.choice.in_step import InStep
from quiltcore.choice.nearby import NearbyRepeats
from quiltcore.choice.rare_spots import RareSpots
from quiltcore.choice.rule import RuleMaker
from quiltcore.choice.tone import UsualTone
from quiltcore.choice.wear import Wear
from quiltcore.engine.canvas import Canvas
from quiltcore.engine.layout import Layout, rows_in_order
from quiltcore.engine.matcher import MatchSpec
from quiltcore.imaging.arrays import Array
from quiltcore.jobs.common import smallest_side
from quiltcore.jobs.sizing import choose_shape, within_tile
from quiltcore.jobs.synthesize.continuing import FORBIDDEN, NoContinuing
from quiltcore.jobs.synthesize.grain import Grain
from quiltcore.jobs.synthesize.tuning import TUNING, Tuning
from quiltcore.sample.elements.record import Elements
from quiltcore.sample.lattice import Lattice
from quiltcore.sample.source import Source, across_strip, fits
from quiltcore.schema.options import Pair, Settings
from quiltcore.schema.shape import Shape
from quiltcore.search.effort import QUICK, SWEEPING, VAST

SURVEY_PIXELS = 1 << 16


class Recipe:
    def __init__(
        self, settings: Settings, sources: Sequence[Source], grain: Grain, size: Pair, tuning: Tuning = TUNING
    ) -> None:
        self._settings, self._sources, self._grain, self._size = settings, sources, grain, size
        self._tuning, self._sides = tuning, smallest_side(sources)
        self._lattice = self._with_whole_zigzags(
            reduce(Lattice.shared_with, (each.lattice for each in sources))
        )
        side = math.sqrt(math.prod(size))
        zoom = side / math.sqrt(self._sides.prod())
        self._vastness = max(_ramp(side, tuning.vast_side), _ramp(zoom, tuning.vast_zoom))
        self._is_strip = across_strip(settings) is not None
        self._drift = 0 if self._is_strip else _ramp(grain.drift, tuning.drift)
        self._banding = self._vastness * self._drift

    def shape(self) -> Shape:
        patch, tuning = self._fitted(self._preferred_patch()), self._tuning
        shape = choose_shape(self._settings, self._sources, patch, tuning.overlap, tuning.reach)
        if not self._is_strip:
            shape = self._holding_joint(self._spanning_zigzag(shape))
        return within_tile(shape, self._size, self._settings.wraps)

    def shrinking(self, shape: Shape) -> int:
        """By how much to shrink a photograph that has far more pixels than matching needs."""
        if self._settings.method != "cut" or self._settings.search == "exact" or self._is_strip:
            return 1
        ample = math.sqrt(sum(source.usable.size for source in self._sources) / self._tuning.ample_pixels)
        return max(1, int(min(ample, min(shape.overlap) / self._tuning.miniature_overlap)))

    def gains_by_repairs(self, elements: Elements | None) -> bool:
        """Patches that are free on two sides match well. And many repairs take far longer than quilting."""
        return (
            elements is not None
            and (elements.loose or elements.clarity >= self._tuning.plain_elements)
            and math.prod(self._size) / math.prod(elements.size) <= self._tuning.most_elements
        )

    def spec(self, shape: Shape, shrunk: int = 1) -> MatchSpec:
        """For a sample and a canvas that are `shrunk` by this factor."""
        price = self._tuning.continuing_in_step if self._lattice else FORBIDDEN
        rules: list[RuleMaker] = [NearbyRepeats, partial(NoContinuing, price=price), Wear]
        if not self._settings.variety or self._settings.method != "cut":
            return MatchSpec(QUICK, rules)
        # An overlap that holds a whole period keeps it in line, if less surely: small patches rely on that.
        small = (np.array(shape.patch) <= self._tuning.small_patch * self._sides).all()
        # A small tile has few seams among which to share what its repeats leave over.
        small &= not (self._lattice and any(self._settings.wraps) and not self._vastness)
        if lattice := self._lattice.coarser_than(min(shape.overlap) / (1 if small else 4)):
            tile = np.multiply(self._size, self._settings.wraps) / shrunk
            rules.append(partial(InStep, lattice=lattice.seen_through(shrunk * np.eye(2)), tile=tile))
        if self._vastness:
            rules.append(partial(RareSpots, gain=_ramp(self._vastness, self._tuning.spots_show)))
        if self._banding:
            rules.append(partial(UsualTone, gain=self._banding))
        if small:
            return MatchSpec(QUICK, rules)
        # A large patch has few positions to choose from, and every seam of it shows.
        effort = VAST if self._vastness == 1 else SWEEPING
        return MatchSpec(effort._replace(steered=bool(lattice)), rules, overhang=self._overhang(shape))

    def layout(self, canvas: Canvas, shape: Shape, spec: MatchSpec) -> Layout:
        # Only the first row would show its patches' tops, which in a drifting sample have another tone.
        margin = shape.overlap if self._banding and self._settings.method == "cut" else spec.overhang
        return rows_in_order(canvas, shape, margin, hasty=spec.effort is QUICK)

    def _preferred_patch(self) -> Array:
        """A patch large enough to keep shapes whole, and small enough to leave a choice."""
        tuning = self._tuning
        patch = self._sides * tuning.patch * _mix(1, tuning.drift_patch, self._drift)
        patch *= _mix(1, tuning.vast_regular_patch if self._lattice else tuning.vast_patch, self._vastness)
        held = np.maximum(self._grain.feature, self._lattice.cell / 2)
        patch = np.minimum(patch, np.maximum(tuning.ample_features * held, tuning.ample_patch))
        return self._free_to_slide(patch) if self._lattice else patch

    def _free_to_slide(self, patch: Array) -> Array:
        """Shrunk until it can get in step with the lattice, wherever it is to go."""
        cell = np.minimum(self._lattice.cell, self._tuning.most_sliding * self._sides)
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
        widest = self._tuning.row_overlap * np.array(shape.patch)
        wanted = np.ceil(self._lattice.cell * (self._lattice.cell <= widest))
        rows, columns = np.maximum(shape.overlap, wanted).astype(int).tolist()
        return Shape(shape.patch, (rows, columns))

    def _spanning_zigzag(self, shape: Shape) -> Shape:
        """To slide by a long zigzag, a patch must be small. One that steps by just so much need not."""
        settings, tuning, axis = self._settings, self._tuning, self._lattice.zigzag_axis
        if axis is None or settings.patch or settings.overlap or not all(shape.overlap):
            return shape
        step = math.ceil(self._lattice.periods[self._lattice.zigzags][0] - 1e-6)
        patch, overlap = list(shape.patch), list(shape.overlap)
        patch[axis] = min(round(step / (1 - tuning.overlap)), int(self._sides[axis]))
        overlap[axis] = patch[axis] - step
        spanning = Shape((patch[0], patch[1]), (overlap[0], overlap[1]))
        better = patch[axis] > shape.patch[axis] and overlap[axis] >= tuning.zigzag_overlap * patch[axis]
        possible = all(fits(each.usable, spanning.patch) for each in self._sources)
        return spanning if better and possible else shape

    def _with_whole_zigzags(self, lattice: Lattice) -> Lattice:
        """Around a tile, planks may have to be shorter than the sample's. They cannot be much longer."""
        axis = lattice.zigzag_axis
        if axis is None or not self._settings.wraps[axis]:
            return lattice
        length, waves = self._size[axis], lattice.waves.copy()
        cycles = length * abs(waves[lattice.zigzags, axis][0])
        longest = (1 - self._tuning.zigzag_overlap) * self._sides[axis]
        count = max(round(cycles), math.ceil(length / longest))
        waves[lattice.zigzags] = np.eye(2)[axis] * count / length
        return lattice._replace(waves=waves)

    def _fitted(self, patch: Array) -> Array:
        """A whole number of steps spares the result a sliver, and its seam, along two edges."""
        size = self._size
        step = patch.clip(1, max(max(size) / 2, 8)) * (1 - self._tuning.overlap)
        # On a lattice, a patch that grew could no longer slide.
        count = (np.ceil if self._lattice else np.rint)(size / step)
        return np.ceil(np.where(count > 1, np.ceil(size / count.clip(1)), step) / (1 - self._tuning.overlap))

    def _overhang(self, shape: Shape) -> Pair:
        """How far a large patch may hang over the sample's edge.

        It always holds the sample's middle, and the sample's rim only ever lands in an overlap. Letting half
        of that overlap go missing brings the rim into use, and leaves more positions to choose from.
        """
        if self.shrinking(shape) > 1 or self._is_strip:
            return 0, 0
        return min(shape.overlap[0], shape.step[0]) // 2, min(shape.overlap[1], shape.step[1]) // 2


def _ramp(value: float, span: tuple[float, float]) -> float:
    return float(np.interp(value, span, (0, 1)))


def _mix(start: float, end: float, share: float) -> float:
    return start + (end - start) * share
