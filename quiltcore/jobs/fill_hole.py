"""Fill one hole: plan it, quilt it in miniature, and enlarge the map."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from quiltcore.arrays import Array
from quiltcore.boxes import Box
from quiltcore.choice.nearby import NearbyRepeats
from quiltcore.choice.wear import Wear
from quiltcore.engine.canvas import OPEN, VOID, Canvas
from quiltcore.engine.growth import check_duration, grow
from quiltcore.engine.luck import Luck
from quiltcore.engine.matcher import MatchSpec
from quiltcore.engine.mend import SIZES, lay_inward, mending_margin, mending_shapes
from quiltcore.engine.miniature import Miniature, miniature_for, shrunk_shape
from quiltcore.engine.quilter import Laid
from quiltcore.errors import QuiltError
from quiltcore.jobs.common import piece_of
from quiltcore.jobs.fill_mask import Hole
from quiltcore.jobs.fill_plan import plan_hole
from quiltcore.jobs.fill_scene import Scene
from quiltcore.jobs.sizing import check_shape, choose_shape, within_tile
from quiltcore.limits import fill_reach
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
LONGEST_SPAN = 5  # times the thickness
PLANNED = 14  # a thinner hole needs no plan: every patch sees both of its sides
MARGIN_SHARE = 0.75  # of the thickness: how much of the picture around the hole is on the canvas
RULES = (NearbyRepeats, partial(Wear, gentle=True))
# Patches that follow a plan need less search and less mending than those that have only seams to go by.
WITH_PLAN = MatchSpec(
    Effort(variance=0.998, area=128 * 128, cells=400, shortlist=24, finalists=6, contenders=4),
    RULES,
    hard_border=True,
    mending_rounds=6,
)
WITHOUT_PLAN = MatchSpec(THOROUGH, RULES, hard_border=True)
SIZES_WITH_PLAN = (SIZES[0], 0.7, 0.25)


class HoleFiller:
    """One hole and its surroundings, checked and ready to fill."""

    def __init__(self, scene: Scene, hole: Hole) -> None:
        self._scene, self._hole, self.area = scene, hole, hole.area
        settings = scene.run.settings
        self._wraps = scene.wraps_at(hole.box)
        down, across = (wraps and a == b for wraps, a, b in zip(self._wraps, hole.box.size, scene.box.size))
        self._thickness = hole.thickness((down, across))
        self._around = self._surroundings()
        sources = [self._around, *scene.samples]
        if settings.method == "pixel":
            check_duration(self.area, sources, settings)
        preferred_patch = np.full(2, max(PATCH_SHARE * self._thickness, SMALLEST_PATCH))
        shape = choose_shape(settings, sources, preferred_patch, OVERLAP_SHARE, reach=0.5)
        self.shape = within_tile(shape, scene.box.size, self._wraps)

    def fill(self, share_of_job: float) -> tuple[Piece, Laid]:
        run, around = self._scene.run, self._around
        run.begin(0)
        sample = self._scene.prepared([around], self._hole.box)

        box = self._grown(max(*self.shape.patch, int(MARGIN_SHARE * self._thickness))) & around.crop.box
        seen = box.within(around.crop.box)
        source = sample.atlas.indices(box.size, seen.top, seen.left)
        source[~around.visible[seen.slices]] = VOID
        source[self._hole.box.within(box).slices][self._hole.mask] = OPEN
        canvas = Canvas(source, self._wraps, source != OPEN, box[:2])
        if run.settings.method == "pixel":
            run.begin(share_of_job)
            laid = grow(run, sample, canvas, self.shape.patch)
        else:
            laid = self._quilt(self._miniature(sample, seen), sample, canvas, share_of_job)
        return piece_of(sample, canvas, box), laid

    def _surroundings(self) -> Source:
        scene, settings = self._scene, self._scene.run.settings
        least = 3 * max(settings.patch or settings.overlap or (0, 0))
        # However long a wire is, what suits it lies close by.
        span = round(LONGEST_SPAN * self._thickness)
        reach = max(scene.reach or fill_reach(*(min(side, span) for side in self._hole.box.size)), least)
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

    def _miniature(self, sample: Sample, seen: Box) -> Miniature:
        wanted = min(*self.shape.patch, PATCH_SHARE * self._thickness) / MINIATURE_PATCH + 0.5
        # A long hole has so many patches that they had better be smaller still.
        wanted = max(
            wanted, min(math.sqrt(self.area / MINIATURE_AREA), min(self.shape.patch) / TINIEST_PATCH)
        )
        return miniature_for(self._scene.run, sample, seen[:2], self.shape, wanted)

    def _quilt(self, miniature: Miniature, full: Sample, canvas: Canvas, share_of_job: float) -> Laid:
        run = self._scene.run
        shape, thickness = shrunk_shape(self.shape, miniature.factor), self._thickness / miniature.factor
        sample = miniature.sample(mending_margin(self._menders(miniature, (*SIZES, *SIZES_WITH_PLAN))))
        small = miniature.canvas(canvas, sample.atlas)

        plan = None
        if thickness >= PLANNED and run.settings.method != "random":
            plan = plan_hole(
                sample, small, self._origins(miniature, full, sample.atlas, canvas), thickness, run.rng
            )
        home = None if self._scene.samples else miniature.home_in(sample.atlas)
        spec, sizes = (WITH_PLAN, SIZES_WITH_PLAN) if plan else (WITHOUT_PLAN, SIZES)
        menders = self._menders(miniature, sizes)
        spec = replace(spec, plan=plan, home=home)
        if not plan or plan.trust < 1:  # a scene's plan already differs from seed to seed
            spec = replace(spec, luck=Luck(sample.atlas.size, shape.patch, run.settings.tolerance, run.rng))
        laid = lay_inward(run, sample, small, shape, menders, spec, share_of_job)
        miniature.enlarge(small, sample.atlas, canvas, run.rng)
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
