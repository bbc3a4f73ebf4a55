"""Inpaint a hole in a surface that is seen at a slant (after Huang et al. 2014).

1. Straighten the hole's surroundings, and fill it there.
2. Each patch is then a shift along the surface, which in the photograph is a homography.
3. Resample each patch once through that, straight from the photograph.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from quiltcore.choice.tried import History
from quiltcore.engine.canvas import VOID, Canvas
from quiltcore.engine.holes import Hole
from quiltcore.engine.quilter import Laid
from quiltcore.engine.run import Run
from quiltcore.errors import QuiltError
from quiltcore.imaging.arrays import Array
from quiltcore.imaging.boxes import Box
from quiltcore.imaging.filters import dilate
from quiltcore.jobs.fill.hole import HoleFiller
from quiltcore.jobs.fill.one_plane import Sides
from quiltcore.jobs.fill.patch_warp import PatchWarp, places_in_view
from quiltcore.jobs.fill.scene import Scene
from quiltcore.jobs.fill.tuning import TUNING
from quiltcore.render.piece import Piece
from quiltcore.sample.atlas import TURNS, Atlas, Crop
from quiltcore.sample.palette import flat_colours
from quiltcore.sample.view import View
from quiltcore.sample.warp import Warp
from quiltcore.schema.limits import fill_reach

RIM = 32  # px around the hole, which the levelling looks at
BLURRED = 8  # px around the hole, which resampling may mix with it
MARGIN = 2  # px around each patch, whose slopes it needs
DEEPEST = 3  # times the distance of a hole's nearest pixel. Straightened, what is further would be vast


def fillers_for(scene: Scene, hole: Hole) -> list[HoleFiller | PlaneFiller]:
    """By the option `straighten`. What lies towards the horizon, or above it, is filled as it is seen."""
    run, straighten, flat = scene.run, scene.run.settings.straighten, HoleFiller(scene, hole)
    if straighten == "none" or scene.samples or any(run.settings.wraps):
        return [flat]
    if straighten == "auto" and hole.thickness((False, False)) < TUNING.thinnest_straightened:
        return [flat]
    # Angles and corners are of the whole picture.
    box = hole.box.grown(fill_reach(*hole.box.size)) & scene.box if straighten == "auto" else scene.box

    def measure() -> tuple[View, bool]:
        """The view, and whether it holds all around the hole."""
        around = scene.surroundings(box, hole)
        view = View.of(around.picture, around.visible, run.alpha, straighten)
        slight = TUNING.slightest_tilt if straighten == "auto" else 0
        if math.hypot(*view.tilt[:2]) <= slight:
            return View.plain(box.size), False
        sides = Sides(around, hole, run.alpha)
        if straighten != "auto":
            return view, sides.show_one_material()
        # Resampling would give a colour key a fringe.
        is_drawn = len(flat_colours(around.picture, around.visible, run.alpha)) > 0
        return view, not is_drawn and sides.show_one_material() and sides.share_slant(view.tilt)

    view, is_one_plane = run.recall(("view", box, hole.box), ["straighten", "transparency"], measure)
    if not (warp := view.warp) or (straighten == "auto" and not is_one_plane):
        return [flat]
    rows, columns = np.ogrid[hole.box.within(box).slices]
    down, across, constant = np.linalg.inv(warp.matrix)[2]
    nearness = (down * rows + across * columns + constant) * hole.mask
    near = nearness > max(nearness.max() / DEEPEST, 0.5 / DEEPEST)
    if not near.any() or (straighten == "auto" and (hole.mask & ~near).any()):
        return [flat]
    far = [HoleFiller(scene, _part(hole, rest))] if (rest := hole.mask & ~near).any() else []
    return [PlaneFiller(scene, _part(hole, near), view, box, is_one_plane), *far]


def _part(hole: Hole, mask: Array) -> Hole:
    box = Box.around(mask)
    return Hole(box.moved(*hole.box[:2]), mask[box.slices])


class PlaneFiller:
    """One hole on a surface, of which `view` is that of the picture's part `seen`."""

    def __init__(self, scene: Scene, hole: Hole, view: View, seen: Box, is_one_plane: bool) -> None:
        self._scene, self._hole, self.area, self._flat = scene, hole, hole.area, HoleFiller(scene, hole)
        self.shape, self.tilt = self._flat.shape, view.tilt
        self._regular, self.gave_way = is_one_plane and bool(view.lattice), False
        self.corners = tuple((row + seen.top, column + seen.left) for row, column in view.corners)
        assert view.warp is not None
        self._shrink = max(1, hole.thickness((False, False)) / TUNING.straightened_size)
        self._seen, self._warp = seen, self._framed(view.warp, seen)

    def fill(self, share_of_job: float) -> tuple[list[Piece], Laid]:
        run = self._scene.run
        run.begin(share_of_job)
        try:
            shifts, box, laid, levelled = self._filled_straight()
        except QuiltError:  # straightened, too little is left to copy from
            self.gave_way = True
            return self._flat.fill(share_of_job)
        return [self._piece(shifts, box, levelled)], laid

    def _framed(self, warp: Warp, seen: Box) -> Warp:
        """The view around the hole, in which that keeps its area, unless it is shrunk."""
        points = np.argwhere(self._hole.mask) + self._hole.box.within(seen)[:2]
        points = points[:: len(points) // 4096 + 1]
        depths = 1 / (np.linalg.inv(warp.matrix)[2] @ np.vstack([points.T, np.ones(len(points))]))
        scale = math.sqrt(abs(np.linalg.det(warp.matrix)) / np.mean(depths) ** 3)
        matrix = warp.matrix @ np.diag([self._shrink / scale, self._shrink / scale, 1]) / np.mean(depths)
        warp = replace(warp, matrix=matrix, furthest=TUNING.furthest * depths.max() / np.mean(depths))
        places = np.array(places_in_view(warp, *points.T))
        box = Box(*np.floor(places.min(1)).astype(int).tolist(), *np.ceil(places.max(1)).astype(int).tolist())
        reach = round(min(self._scene.reach or 0, max(seen.size)) / self._shrink)
        return warp.cropped(box.grown(max(reach or fill_reach(*box.size, scene=False), RIM)))

    def _filled_straight(self) -> tuple[Array, Box, Laid, bool]:
        """The shift of each pixel in a box of the view, as (2, rows, columns)."""
        scene, run, warp = self._scene, self._scene.run, self._warp
        around = scene.surroundings(self._seen, self._hole)
        own = np.zeros(self._seen.size, bool)
        own[self._hole.box.within(self._seen).slices] = self._hole.mask
        # Whatever draws on the hole is open. And each of its pixels needs a patch, however small it shows.
        known = warp.covered(around.visible)
        opened = warp.nearest(dilate(own, (round(BLURRED * self._shrink),) * 2)) & warp.covered() & ~known
        opened[tuple(self._cells(self._hole.box)[:, self._hole.mask])] = True
        known &= ~opened
        allowed = known & (scene.allowed is None or warp.covered(around.usable))
        # Even a weight of 0 would let a NaN in the hole through.
        picture, *maps = (
            warp.apply(np.where(around.visible.T, each.T, np.zeros((), each.dtype)).T, alpha)
            for each, alpha in ((around.picture, run.alpha), *((each, False) for each in around.maps))
        )
        done = [0.0]

        def report(share: float) -> None:
            run.advance(share - done[0])
            done[0] = share

        settings = replace(run.settings, flips="none", seed=int(run.rng.integers(1 << 31)))
        tried = self._tried if scene.tried else None
        with Run(settings, report, run.alpha) as inner:
            hole = _part(Hole(Box.of(warp.size), opened), opened)
            straight = Scene(
                inner, [picture], ~known, allowed, maps, max(warp.size), holes=[hole], tried=tried
            )
            pieces, laid = HoleFiller(straight, hole, warp.matrix[2, :2], self._regular).fill(1)
        shifts = np.zeros((2, *hole.box.size), np.int32)
        for piece in pieces:
            for band, here in piece.bands(hole.box):
                moves = piece.located(here)[1:] - np.mgrid[band.slices]
                np.copyto(shifts[(..., *band.within(hole.box).slices)], moves, where=piece.painted(here))
        return shifts, hole.box, laid, pieces[0].levelled

    def _tried(self, places: Array, located: Array) -> History:
        assert self._scene.tried
        located = np.array([located[0], *self._in_picture(*located[1:])])
        return self._scene.tried(self._in_picture(*places), located)

    def _in_picture(self, rows: Array, columns: Array) -> Array:
        return np.array([each + start for each, start in zip(self._warp.origins(rows, columns), self._seen)])

    def _cells(self, box: Box) -> Array:
        """The view's pixel for each of a box in the picture."""
        places = places_in_view(self._warp, *np.mgrid[box.within(self._seen).slices])
        return np.array([place.clip(0, side - 1) for place, side in zip(places, self._warp.size)], np.int32)

    def _piece(self, shifts: Array, filled: Box, levelled: bool) -> Piece:
        """Its atlas holds the rim, and then the patches, on as few pages as keep them apart."""
        scene, (box, mask) = self._scene, self._hole
        frame = box.grown(RIM) & scene.box
        rim, whole = scene.surroundings(frame, self._hole), Box.of(frame.size)
        rows, columns = self._cells(box)[:, mask] - np.array(filled[:2])[:, None]
        moves, numbers = np.unique(
            shifts[0, rows, columns] + 1j * shifts[1, rows, columns], return_inverse=True
        )
        points = np.argwhere(mask) + box.within(frame)[:2]
        margin, page_of = MARGIN + scene.run.settings.blend, np.zeros(len(moves), int)
        pages: list[Array] = []
        groups = np.split(points[numbers.argsort()], np.bincount(numbers).cumsum()[:-1])
        for number, group in enumerate(groups):
            near = Box(*group.min(0), *group.max(0) + 1).grown(margin) & whole
            taken = np.zeros(near.size, bool)
            taken[tuple((group - near[:2]).T)] = True
            taken = dilate(taken, (margin, margin))
            free = (at for at, page in enumerate(pages) if (page[near.slices][taken] < 0).all())
            page_of[number] = at = next(free, len(pages))
            if at == len(pages):
                pages.append(np.full(frame.size, -1, np.int32))
            pages[at][near.slices][taken] = number

        warps = [PatchWarp.of(self._warp, self._seen, scene.hidden, frame, page, moves) for page in pages]
        crops = [rim.crop, *(Crop(0, whole, warp) for warp in warps)]
        atlas = Atlas.of(crops, [TURNS["none"]] * len(crops), (0, 0))
        source, fixed = (
            np.where(rim.visible, atlas.indices(frame.size), np.int32(VOID)),
            np.ones(frame.size, bool),
        )
        tops = np.array([page.box.top for page in atlas.pages[1:]])
        source[tuple(points.T)] = (points[:, 0] + tops[page_of[numbers]]) * atlas.width + points[:, 1]
        fixed[tuple(points.T)] = False
        visible = [rim.visible, *(warp.clear for warp in warps)]
        canvas, nothing = Canvas(source, fixed=fixed, corner=frame[:2]), [None] * len(crops)
        return Piece(
            [(frame, (0, 0))], canvas, atlas, atlas.stack(visible), visible, nothing, levelled, nothing
        )
