"""Inpaint one hole: plan it, quilt it in miniature, and enlarge the map."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from quiltcore.choice.nearby import NearbyRepeats
from quiltcore.choice.tried import NOVELTY, AlreadyTried, History
from quiltcore.choice.wear import Wear
from quiltcore.engine.canvas import OPEN, VOID, Canvas
from quiltcore.engine.growth import check_duration, grow
from quiltcore.engine.holes import Hole
from quiltcore.engine.matcher import MatchSpec
from quiltcore.engine.mend import SIZES, lay_inward, mending_margin, mending_shapes
from quiltcore.engine.pyramid.miniature import Miniature, miniature_for, shrunk_shape
from quiltcore.engine.quilter import Laid
from quiltcore.engine.whole_cells import in_whole_cells
from quiltcore.errors import QuiltError
from quiltcore.imaging.arrays import Array
from quiltcore.imaging.boxes import Box
from quiltcore.jobs.common import piece_of
from quiltcore.jobs.fill.distance import enlarging_penalty
from quiltcore.jobs.fill.ground import narrow_ground, plain_ground
from quiltcore.jobs.fill.jitter import CostJitter
from quiltcore.jobs.fill.scene import Scene
from quiltcore.jobs.fill.shift_map import optimize_shift_map
from quiltcore.jobs.fill.structure import PlanWeights, plan_hole, plan_weights_for
from quiltcore.jobs.fill.tuning import TUNING
from quiltcore.jobs.sizing import check_shape, choose_shape, within_tile
from quiltcore.render.piece import Piece
from quiltcore.sample.atlas import Atlas
from quiltcore.sample.pixel_grid import PixelGrid
from quiltcore.sample.prepared import Sample
from quiltcore.sample.source import Source
from quiltcore.schema.limits import fill_reach
from quiltcore.schema.options import Pair
from quiltcore.schema.shape import Shape
from quiltcore.search.effort import THOROUGH, Effort

FEW_HOLES = 4
WORTH_WIDENING = 1.25  # times the area
SPANNING = 0.75  # of a thickness, which is measured generously
RULES = (NearbyRepeats, partial(Wear, gentle=True))
# Patches that follow a plan need less search than those that have only seams to go by.
WITH_PLAN = MatchSpec(
    Effort(variance=0.998, area=128 * 128, cells=400, shortlist=24, finalists=6, contenders=4),
    RULES,
    hard_border=True,
)
WITHOUT_PLAN = MatchSpec(THOROUGH, RULES, hard_border=True)


class _Stage(NamedTuple):
    sample: Sample
    canvas: Canvas
    box: Box  # the canvas's, in the picture
    home: Pair  # its corner, in the atlas


class _SmallStage(NamedTuple):
    miniature: Miniature
    sample: Sample
    canvas: Canvas
    thickness: float


class HoleFiller:
    """One hole and its surroundings, checked and ready to fill."""

    def __init__(
        self, scene: Scene, hole: Hole, recession: Array | None = None, regular: bool = False
    ) -> None:
        """In a straightened picture, `recession` is how fast the distance grows, down and across.

        A surface that is known to be `regular` gets no plan, which would keep its rows and lose their joints.
        """
        self._recession, self._regular = recession, regular
        self._scene, self._hole, self.area = scene, hole, hole.area
        settings = scene.run.settings
        self._wraps, self._frame = scene.wraps_at(hole.box), scene.frame_for(hole.box)
        down, across = (wraps and a == b for wraps, a, b in zip(self._wraps, hole.box.size, scene.box.size))
        self._thickness = hole.thickness((down, across))
        self._samples = self._chosen_samples()
        self._around = self._surroundings(in_scene=False)
        sources = [self._around, *self._samples]
        if settings.method == "pixel":
            check_duration(self.area, sources, settings)
        spanning = min(self._thickness, TUNING.touch_up_patch) * scene.is_touch_up
        preferred_patch = np.full(2, max(TUNING.patch * self._thickness, TUNING.smallest_patch, spanning))
        shape = choose_shape(settings, sources, preferred_patch, TUNING.overlap, reach=0.5)
        self.shape = within_tile(shape, scene.box.size, self._wraps)

    def fill(self, share_of_job: float) -> tuple[list[Piece], Laid]:
        run = self._scene.run
        run.begin(0)
        stage = self._stage(self._around, "near")
        # The border of a plain ground would split the cells of enlarged pixel art.
        is_art = PixelGrid.of(self._around.picture, self._around.visible).side > 1
        has_ground = run.settings.method == "cut" and not (self._samples or is_art)
        narrow = self._narrowed(stage) if has_ground else None
        stage, laid = self._with_patches(narrow or stage, share_of_job, not (self._samples or narrow))
        sample, canvas, painted = stage.sample, stage.canvas, []
        assert canvas.fixed is not None
        ground = plain_ground(sample, canvas, max(self.shape.patch)) if has_ground and not narrow else None
        if ground and ground.is_spoiled(sample, canvas):
            painted.append(ground.piece(sample, canvas, run.rng))
            canvas.source[ground.region], canvas.fixed[ground.region] = VOID, True
        if not canvas.fixed.all():
            painted.append((piece_of(sample, in_whole_cells(sample, canvas)), laid))
        parts = stage.box.parts_in(self._scene.box.size)
        return [replace(piece, parts=parts) for piece, _ in painted], Laid.join([laid for _, laid in painted])

    def _narrowed(self, stage: _Stage) -> _Stage | None:
        """With only a narrow ground to copy from, and patches that fit into that."""
        settings = self._scene.run.settings
        if settings.patch or settings.overlap:
            return None
        sample, canvas = stage.sample, stage.canvas
        if (alike := narrow_ground(sample, canvas, max(self.shape.patch))) is None:
            return None
        # What lies beyond the ground must sway neither the match nor the levelling.
        own = alike[sample.atlas.pages[0].box.slices]
        ground = replace(sample.sources[0], visible=own, usable=own & sample.sources[0].usable)
        canvas.source[(canvas.source >= 0) & ~alike.take(canvas.source, mode="clip")] = VOID
        self.shape = choose_shape(settings, [ground], np.array(self.shape.patch), TUNING.overlap, reach=0.5)
        return stage._replace(sample=replace(sample, sources=[ground], usable=sample.usable & alike))

    def _with_patches(self, stage: _Stage, share_of_job: float, may_widen: bool) -> tuple[_Stage, Laid]:
        run = self._scene.run
        if run.settings.method == "pixel":
            run.begin(share_of_job)
            return stage, grow(run, stage.sample, stage.canvas, self.shape.patch)
        small, weights = self._shrunk(stage, self._scene.is_touch_up), PlanWeights()
        if not (self._regular or run.settings.method == "random"):
            weights = plan_weights_for(small.sample, small.canvas, small.thickness)
        # In a smaller copy, the pieces of a thin line would not meet.
        hasty = self._scene.is_touch_up and weights.on_lines < TUNING.bold_line_weight
        if weights.guessed and may_widen and (wider := self._wider_surroundings()):
            small = self._shrunk(stage := self._stage(wider, "far"), hasty)
        elif hasty != self._scene.is_touch_up:
            small = self._shrunk(stage, hasty)
        return stage, self._quilt(stage, small, weights, share_of_job)

    def _chosen_samples(self) -> list[Source]:
        """Among many holes, each prepares only excerpts of the samples, or of a distant sample mask."""
        scene, settings = self._scene, self._scene.run.settings
        if len(scene.holes) <= FEW_HOLES or settings.search == "exact" or settings.patch or settings.overlap:
            return scene.samples
        if not scene.samples and (
            scene.allowed is None or scene.allowed[(self._grown(fill_reach(0, 0)) & scene.box).slices].any()
        ):
            return []
        return scene.excerpts(128 * math.ceil(2 * self._thickness / 128))

    def _wider_surroundings(self) -> Source | None:
        """Those for a scene, if they are worth preparing. Where they are above a limit, the near ones do."""
        try:
            wider = self._surroundings(in_scene=True)
        except QuiltError:
            return None
        worth = TUNING.touch_up_widening if self._scene.is_touch_up else WORTH_WIDENING
        return wider if wider.usable.size > worth * self._around.usable.size else None

    def _surroundings(self, in_scene: bool) -> Source:
        scene, settings = self._scene, self._scene.run.settings
        least = 3 * max(settings.patch or settings.overlap or (0, 0))
        # However long a wire is, what suits it lies close by.
        span = round(TUNING.span * self._thickness / (2 if in_scene else 1))
        height, width = (min(side, span) for side in self._hole.box.size)
        reach = max(scene.reach or fill_reach(height, width, in_scene), least)
        while True:
            around = scene.surroundings(self._grown(reach), self._hole)
            last = bool(self._samples) or around.crop.box == self._frame
            try:
                if not (self._samples or around.usable.any()):
                    raise QuiltError(
                        "The mask leaves nothing to copy from. Mask less of the picture, or give a sample."
                    )
                check_shape(settings, [around, *self._samples])
                if last or scene.reach or scene.allowed is None or self._has_enough(around, scene.allowed):
                    return around
            except QuiltError:
                if last:
                    raise
            reach *= 2  # what may be copied can lie further off

    def _has_enough(self, around: Source, allowed: Array) -> bool:
        """Or else it may hold only a corner of a sample mask."""
        found = np.count_nonzero(around.usable)
        wanted = 4 * max(self.area, TUNING.smallest_patch**2)
        return bool(found >= wanted or 2 * found >= np.count_nonzero(allowed & ~self._scene.hidden))

    def _grown(self, margin: int) -> Box:
        return self._hole.box.grown_in(self._frame, margin, self._wraps)

    def _stage(self, around: Source, name: str) -> _Stage:
        sample = self._scene.prepared([around, *self._samples], (self._hole.box, name))
        box = self._grown(max(*self.shape.patch, int(TUNING.margin * self._thickness))) & around.crop.box
        seen = box.within(around.crop.box)
        source = sample.atlas.indices(box.size, seen.top, seen.left)
        source[~around.visible[seen.slices]] = VOID
        source[self._hole.box.within(box).slices][self._hole.mask] = OPEN
        return _Stage(sample, Canvas(source, self._wraps, source != OPEN, box[:2]), box, seen[:2])

    def _shrunk(self, stage: _Stage, hasty: bool) -> _SmallStage:
        wanted = min(*self.shape.patch, TUNING.patch * self._thickness) / TUNING.miniature_patch + 0.5
        # A long hole has so many patches that they had better be smaller still.
        hurried = math.sqrt(self.area / TUNING.miniature_area)
        if hasty:
            hurried = max(hurried, min(TUNING.touch_up_factor, self._thickness / TUNING.thinnest_planned))
        wanted = max(wanted, min(hurried, min(self.shape.patch) / TUNING.tiniest_patch))
        miniature = miniature_for(self._scene.run, stage.sample, stage.home, self.shape, wanted)
        sample = miniature.sample(mending_margin(self._menders(miniature, (*SIZES, *TUNING.mender_sizes))))
        canvas = miniature.canvas(stage.canvas, sample.atlas)
        return _SmallStage(miniature, sample, canvas, self._thickness / miniature.factor)

    def _quilt(self, stage: _Stage, small: _SmallStage, weights: PlanWeights, share_of_job: float) -> Laid:
        run, (miniature, sample, canvas, thickness) = self._scene.run, small
        shape = shrunk_shape(self.shape, miniature.factor)
        home = None if self._samples else miniature.home_in(sample.atlas)
        jitter = CostJitter(sample.atlas.size, shape.patch, run.settings.tolerance, run.rng)
        spec = replace(
            WITH_PLAN if weights.guessed else WITHOUT_PLAN,
            home=home,
            watched=self._frame == self._scene.box,
            match_factors=[jitter.of_matches],
            seam_factor=jitter.of_pixels,
        )
        if self._recession is not None:
            enlarging = partial(
                enlarging_penalty, self._recession * miniature.factor, miniature.home_in(sample.atlas)
            )
            spec = replace(spec, match_factors=[*spec.match_factors, enlarging])
        if history := self._history(stage, small):
            spec = replace(spec, rules=[*spec.rules, partial(AlreadyTried, history=history, price=NOVELTY)])
        if weights.guessed:
            origins = self._origins(miniature, stage.sample, sample.atlas, stage.canvas)
            plan = plan_hole(run, sample, canvas, origins, thickness, weights)
            spec = replace(spec, guide=plan.guide, match_factors=[plan.distance_penalty, *spec.match_factors])
            # Where a stroke's first patches about span it, they are the largest shifts on offer already.
            spans = self._scene.is_touch_up and min(self.shape.patch) >= SPANNING * self._thickness
            shapes = self._menders(miniature, [size for size in TUNING.mender_sizes if size < 1 or not spans])
            laid = lay_inward(run, sample, canvas, shape, [], spec, share_of_job / (1 + len(shapes)))
            optimize_shift_map(
                run, sample, canvas, miniature.home_in(sample.atlas), shapes, spec, plan, history
            )
        else:
            laid = lay_inward(run, sample, canvas, shape, self._menders(miniature, SIZES), spec, share_of_job)
        miniature.enlarge(canvas, sample.atlas, stage.canvas, run.rng, weights.guessed)
        return laid._replace(positions=miniature.in_full_atlas(laid.positions, sample.atlas))

    def _history(self, stage: _Stage, small: _SmallStage) -> History | None:
        if not self._scene.tried:
            return None
        places = np.indices(small.canvas.size) * small.miniature.factor + np.reshape(stage.box[:2], (2, 1, 1))
        return self._scene.tried(places, _located(small.miniature, stage.sample.atlas, small.sample.atlas))

    def _menders(self, miniature: Miniature, sizes: Sequence[float]) -> list[Shape]:
        """A patch as wide as the hole leaves no seam inside it. One seldom fits, so those are only tried."""
        width = min(max(self._thickness, TUNING.smallest_patch), 3 * max(self.shape.patch)) / miniature.factor
        periods = [
            side // miniature.factor for side, wraps in zip(self._scene.box.size, self._wraps) if wraps
        ]
        return mending_shapes(self._scene.run.settings, miniature.source, width, sizes, periods)

    def _origins(self, miniature: Miniature, full: Sample, atlas: Atlas, canvas: Canvas) -> Array:
        """Where each pixel of the small atlas lies on the small canvas."""
        if self._samples:
            return np.full((2, *atlas.size), np.nan, np.float32)
        if len(full.atlas.pages) == 1:
            cells = np.indices(atlas.size, np.int32)
            return (cells.T - miniature.home_in(atlas)).T.astype(np.float32, order="C")
        _, rows, columns = _located(miniature, full.atlas, atlas)
        return np.array([rows - canvas.corner[0], columns - canvas.corner[1]], np.float32) / miniature.factor


def _located(miniature: Miniature, full: Atlas, small: Atlas) -> Array:
    """The array, the row and the column that each pixel of the small atlas stands for."""
    pixels = miniature.in_full_atlas(np.moveaxis(np.indices(small.size, np.int32), 0, -1), small)
    return np.array(full.locate(pixels.clip(0, np.array(full.size) - 1) @ (full.width, 1)))
