"""Fill one hole: plan it, quilt it in miniature, and enlarge the map."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from quiltcore.arrays import Array
from quiltcore.boxes import Box
from quiltcore.choice.nearby import NearbyRepeats
from quiltcore.choice.wear import Wear
from quiltcore.engine.canvas import OPEN, VOID, Canvas
from quiltcore.engine.growth import check_duration, grow
from quiltcore.engine.matcher import MatchSpec
from quiltcore.engine.mend import SIZES, lay_inward, mending_margin, mending_shapes
from quiltcore.engine.pyramid.miniature import Miniature, miniature_for, shrunk_shape
from quiltcore.engine.quilter import Laid
from quiltcore.errors import QuiltError
from quiltcore.jobs.common import piece_of
from quiltcore.jobs.fill.jitter import CostJitter
from quiltcore.jobs.fill.mask import Hole
from quiltcore.jobs.fill.plan import need_for_plan, plan_hole
from quiltcore.jobs.fill.scene import Scene
from quiltcore.jobs.fill.shift_map import optimize_shift_map
from quiltcore.jobs.sizing import check_shape, choose_shape, within_tile
from quiltcore.limits import fill_reach
from quiltcore.options import Pair
from quiltcore.render.piece import Piece
from quiltcore.sample.atlas import Atlas
from quiltcore.sample.prepared import Sample
from quiltcore.sample.source import Source
from quiltcore.search.effort import THOROUGH, Effort
from quiltcore.shape import Shape

PATCH_SHARE = 1 / 3  # of the hole's thickness
SMALLEST_PATCH = 20
OVERLAP_SHARE = 0.4
MINIATURE_PATCH = 14  # about the side of a patch in a miniature
MINIATURE_AREA, TINIEST_PATCH = 2500, 10
LONGEST_SPAN, LONGEST_IN_SCENE = 5, 2.5  # times the thickness
WORTH_WIDENING = 1.25  # times the area
PLANNED = 14  # a thinner hole needs no plan: every patch sees both of its sides
MARGIN_SHARE = 0.75  # of the thickness: how much of the picture around the hole is on the canvas
RULES = (NearbyRepeats, partial(Wear, gentle=True))
# Patches that follow a plan need less search than those that have only seams to go by.
WITH_PLAN = MatchSpec(
    Effort(variance=0.998, area=128 * 128, cells=400, shortlist=24, finalists=6, contenders=4),
    RULES,
    hard_border=True,
)
WITHOUT_PLAN = MatchSpec(THOROUGH, RULES, hard_border=True)
SIZES_TO_RECUT = (1.1, 0.45)  # of the patches that a planned hole is cut anew with, as `SIZES` are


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

    def __init__(self, scene: Scene, hole: Hole) -> None:
        self._scene, self._hole, self.area = scene, hole, hole.area
        settings = scene.run.settings
        self._wraps = scene.wraps_at(hole.box)
        down, across = (wraps and a == b for wraps, a, b in zip(self._wraps, hole.box.size, scene.box.size))
        self._thickness = hole.thickness((down, across))
        self._around = self._surroundings(in_scene=False)
        sources = [self._around, *scene.samples]
        if settings.method == "pixel":
            check_duration(self.area, sources, settings)
        preferred_patch = np.full(2, max(PATCH_SHARE * self._thickness, SMALLEST_PATCH))
        shape = choose_shape(settings, sources, preferred_patch, OVERLAP_SHARE, reach=0.5)
        self.shape = within_tile(shape, scene.box.size, self._wraps)

    def fill(self, share_of_job: float) -> tuple[Piece, Laid]:
        run = self._scene.run
        run.begin(0)
        stage = self._stage(self._around, "near")
        if run.settings.method == "pixel":
            run.begin(share_of_job)
            laid = grow(run, stage.sample, stage.canvas, self.shape.patch)
        else:
            small = self._shrunk(stage)
            planned = small.thickness >= PLANNED and run.settings.method != "random"
            trust = need_for_plan(small.sample, small.canvas, small.thickness) if planned else 0
            if trust and not self._scene.samples and (wider := self._wider_surroundings()):
                small = self._shrunk(stage := self._stage(wider, "far"))
            laid = self._quilt(stage, small, trust, share_of_job)
        return piece_of(stage.sample, stage.canvas, stage.box), laid

    def _wider_surroundings(self) -> Source | None:
        """Those for a scene, if they are worth preparing. Where they are above a limit, the near ones do."""
        try:
            wider = self._surroundings(in_scene=True)
        except QuiltError:
            return None
        return wider if wider.usable.size > WORTH_WIDENING * self._around.usable.size else None

    def _surroundings(self, in_scene: bool) -> Source:
        scene, settings = self._scene, self._scene.run.settings
        least = 3 * max(settings.patch or settings.overlap or (0, 0))
        # However long a wire is, what suits it lies close by.
        span = round((LONGEST_IN_SCENE if in_scene else LONGEST_SPAN) * self._thickness)
        height, width = (min(side, span) for side in self._hole.box.size)
        reach = max(scene.reach or fill_reach(height, width, in_scene), least)
        while True:
            around = scene.surroundings(self._grown(reach))
            try:
                if not (scene.samples or around.usable.any()):
                    raise QuiltError(
                        "The mask leaves nothing to copy from. Mask less of the picture, or give a sample."
                    )
                check_shape(settings, [around, *scene.samples])
                return around
            except QuiltError:
                # What may be copied can lie further off.
                if scene.samples or around.crop.box == scene.box:
                    raise
                reach *= 2

    def _grown(self, margin: int) -> Box:
        return self._hole.box.grown_in(self._scene.box, margin, self._wraps)

    def _stage(self, around: Source, name: str) -> _Stage:
        sample = self._scene.prepared([around], (self._hole.box, name))
        box = self._grown(max(*self.shape.patch, int(MARGIN_SHARE * self._thickness))) & around.crop.box
        seen = box.within(around.crop.box)
        source = sample.atlas.indices(box.size, seen.top, seen.left)
        source[~around.visible[seen.slices]] = VOID
        source[self._hole.box.within(box).slices][self._hole.mask] = OPEN
        return _Stage(sample, Canvas(source, self._wraps, source != OPEN, box[:2]), box, seen[:2])

    def _shrunk(self, stage: _Stage) -> _SmallStage:
        wanted = min(*self.shape.patch, PATCH_SHARE * self._thickness) / MINIATURE_PATCH + 0.5
        # A long hole has so many patches that they had better be smaller still.
        wanted = max(
            wanted, min(math.sqrt(self.area / MINIATURE_AREA), min(self.shape.patch) / TINIEST_PATCH)
        )
        miniature = miniature_for(self._scene.run, stage.sample, stage.home, self.shape, wanted)
        sample = miniature.sample(mending_margin(self._menders(miniature, (*SIZES, *SIZES_TO_RECUT))))
        canvas = miniature.canvas(stage.canvas, sample.atlas)
        return _SmallStage(miniature, sample, canvas, self._thickness / miniature.factor)

    def _quilt(self, stage: _Stage, small: _SmallStage, trust: float, share_of_job: float) -> Laid:
        run, (miniature, sample, canvas, thickness) = self._scene.run, small
        shape = shrunk_shape(self.shape, miniature.factor)
        home = None if self._scene.samples else miniature.home_in(sample.atlas)
        jitter = CostJitter(sample.atlas.size, shape.patch, run.settings.tolerance, run.rng)
        spec = replace(
            WITH_PLAN if trust else WITHOUT_PLAN,
            home=home,
            match_factors=[jitter.of_matches],
            seam_factor=jitter.of_pixels,
        )
        if trust:
            origins = self._origins(miniature, stage.sample, sample.atlas, stage.canvas)
            plan = plan_hole(run, sample, canvas, origins, thickness, trust)
            spec = replace(spec, guide=plan.guide, match_factors=[plan.distance_penalty, jitter.of_matches])
            shapes = self._menders(miniature, SIZES_TO_RECUT)
            laid = lay_inward(run, sample, canvas, shape, [], spec, share_of_job / (1 + len(shapes)))
            optimize_shift_map(run, sample, canvas, miniature.home_in(sample.atlas), shapes, spec, plan)
        else:
            laid = lay_inward(run, sample, canvas, shape, self._menders(miniature, SIZES), spec, share_of_job)
        miniature.enlarge(canvas, sample.atlas, stage.canvas, run.rng, trust)
        return laid._replace(positions=miniature.in_full_atlas(laid.positions, sample.atlas))

    def _menders(self, miniature: Miniature, sizes: Sequence[float]) -> list[Shape]:
        """A patch as wide as the hole leaves no seam inside it. One seldom fits, so those are only tried."""
        width = min(max(self._thickness, SMALLEST_PATCH), 3 * max(self.shape.patch)) / miniature.factor
        laps = [side // miniature.factor for side, wraps in zip(self._scene.box.size, self._wraps) if wraps]
        return mending_shapes(self._scene.run.settings, miniature.source, width, sizes, laps)

    def _origins(self, miniature: Miniature, full: Sample, atlas: Atlas, canvas: Canvas) -> Array:
        """Where each pixel of the small atlas lies on the small canvas."""
        if self._scene.samples:
            return np.full((2, *atlas.size), np.nan, np.float32)
        cells = np.indices(atlas.size, np.int32)
        if len(full.atlas.pages) == 1:
            return (cells.T - miniature.home_in(atlas)).T.astype(np.float32, order="C")
        pixels = miniature.in_full_atlas(np.moveaxis(cells, 0, -1), atlas).clip(
            0, np.array(full.atlas.size) - 1
        )
        _, rows, columns = full.atlas.locate(pixels @ (full.atlas.width, 1))
        return np.array([rows - canvas.corner[0], columns - canvas.corner[1]], np.float32) / miniature.factor
