"""Fill many specks at once. Their surroundings are the pages of one atlas, and each takes a single patch."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from quiltcore.choice.tried import NOVELTY, AlreadyTried
from quiltcore.engine.canvas import OPEN, VOID, Canvas
from quiltcore.engine.holes import Hole
from quiltcore.engine.layout import Layout
from quiltcore.engine.matcher import MatchSpec
from quiltcore.engine.quilter import Laid, Quilter
from quiltcore.imaging.arrays import Array
from quiltcore.imaging.boxes import Box
from quiltcore.imaging.filters import dilate
from quiltcore.jobs.common import piece_of
from quiltcore.jobs.fill.ground import plain_ground
from quiltcore.jobs.fill.scene import Scene
from quiltcore.jobs.fill.tuning import TUNING
from quiltcore.jobs.sizing import check_shape
from quiltcore.render.piece import Piece
from quiltcore.sample.pixel_grid import PixelGrid
from quiltcore.sample.prepared import Sample
from quiltcore.sample.source import Source, fits
from quiltcore.schema.shape import Shape
from quiltcore.search.effort import Effort

RING = 4  # around a speck, that its patch must match
SIDES = (16, 24, 36, 54, 80)  # of patches
MANY = 1 / 4  # for each pixel of the side. Fewer specks are worth filling one by one
SAMPLE_AREA = 128 * 128
ATLAS_PIXELS = 1 << 21
_BLANK_ROW = ((0, 0), (0, 1), (0, 0))
EFFORT = Effort(variance=0.99, area=0, cells=32, shortlist=6, finalists=3, contenders=1)


class SpeckFiller:
    """Specks that take patches of one size, each with its surroundings."""

    def __init__(
        self, scene: Scene, specks: Sequence[tuple[Hole, Source]], side: int, samples: Sequence[Source]
    ) -> None:
        """Without `samples`, each is filled from its own surroundings."""
        self._samples = samples
        self._scene, self.shape = scene, Shape((side, side), (RING, RING))
        self._specks, self._surroundings = zip(*specks)
        self.area = sum(speck.area for speck in self._specks)

    def fill(self, share_of_job: float) -> tuple[list[Piece], Laid]:
        run, patch = self._scene.run, self.shape.patch
        run.begin(share_of_job)
        sample = self._scene.prepared([*self._surroundings, *self._samples], self._specks[0].box)
        canvas, windows, wave = self._lay_out(sample)
        # A patch scans its own page and one more, or else a fair part of the samples.
        effort, home = (EFFORT._replace(area=SAMPLE_AREA), None) if self._samples else (EFFORT, (0, 0))
        spec = MatchSpec(effort, hard_border=True, home=home, watched=False)
        if self._scene.tried:
            located = np.array(sample.atlas.locate(sample.atlas.indices(sample.atlas.size)))
            history = self._scene.tried(located[1:], located)
            spec = replace(spec, rules=[partial(AlreadyTried, history=history, price=NOVELTY)])
        opened = canvas.read(wave, patch) == OPEN
        laid = Quilter(run, sample, canvas, self.shape, spec).lay(Layout(self.shape, [wave]))
        if not self._samples and run.settings.method == "cut":
            self._clear_plain_grounds(sample, canvas, wave, opened)

        # The piece keeps only the windows, one under the other, with a blank row after each.
        source = np.pad(canvas.read(wave, patch), _BLANK_ROW, constant_values=VOID)
        kept = Canvas(np.concatenate(source), fixed=~np.concatenate(np.pad(opened, _BLANK_ROW)))
        parts = [(window, (number * source.shape[1], 0)) for number, window in enumerate(windows)]
        return [replace(piece_of(sample, kept), parts=parts)], laid

    def _clear_plain_grounds(self, sample: Sample, canvas: Canvas, wave: Array, opened: Array) -> None:
        """Between the lines of a page no patch is blank. Where one has brought ink, copy the ground."""
        windows = canvas.read(wave, self.shape.patch)
        tones, rims = sample.features[0].take(windows, mode="clip"), dilate(opened, (1, 1)) & ~opened
        shares = rims / rims.sum((1, 2), keepdims=True).astype(np.float32).clip(1)
        misses = np.abs(tones - (tones * shares).sum((1, 2), keepdims=True))
        usual = TUNING.grain_tolerance * (misses * shares).sum((1, 2)) + 2 * TUNING.least_tolerance
        stained = (misses * opened).max((1, 2)) > usual
        for place, window, hole in zip(wave[stained], windows[stained], opened[stained]):
            own = Canvas(window, fixed=~hole)
            ground = plain_ground(sample, own, TUNING.smallest_patch)
            if ground and ground.is_spoiled(sample, own):
                source, _ = ground.mosaic(sample, own, self._scene.run.rng)
                canvas.write(place[None], source[None], ground.region[None])

    def _lay_out(self, sample: Sample) -> tuple[Canvas, list[Box], Array]:
        """The atlas itself as a canvas, and where each patch lies: in the picture, and on that canvas."""
        atlas, side = sample.atlas, self.shape.patch[0]
        source = np.where(sample.visible, atlas.indices(atlas.size), np.int32(VOID))
        corners = {page.crop: page.box[:2] for page in reversed(atlas.pages)}
        windows, places = [], []
        for number, (box, mask) in enumerate(self._specks):
            crop = atlas.crops[number].box
            source[box.within(crop).moved(*corners[number]).slices][mask] = OPEN
            windows.append(_window(box, side, crop))
            places.append(windows[-1].within(crop).moved(*corners[number])[:2])
        return Canvas(source, fixed=source != OPEN), windows, np.array(places)


def _window(speck: Box, side: int, within: Box) -> Box:
    top, left = (
        min(max((speck[axis] + speck[axis + 2] - side) // 2, within[axis]), within[axis + 2] - side)
        for axis in (0, 1)
    )
    return Box.of((side, side)).moved(top, left)


def _is_in_enlarged_art(scene: Scene, hole: Hole) -> bool:
    """Only a canvas of its own can be rounded to the art's cells."""
    around = scene.surroundings(hole.box.grown(SIDES[-1]) & scene.box, hole)
    return PixelGrid.of(around.picture, around.visible).side > 1


def gather_specks(scene: Scene) -> tuple[list[SpeckFiller], list[Hole]]:
    """Fillers for those of the holes that are specks among many, and the other holes."""
    settings, holes = scene.run.settings, scene.holes
    if settings.method == "pixel" or settings.search == "exact":
        return [], list(holes)
    check_shape(settings, scene.samples)
    by_side: dict[int, list[Hole]] = {}
    for hole in holes:
        side = next((side for side in SIDES if side >= max(hole.box.size) + 2 * RING), 0)
        at_joint = any(scene.wraps_at(hole.box)) or scene.frame_for(hole.box) != scene.box
        by_side.setdefault(0 if at_joint else side, []).append(hole)
    fillers, others = [], by_side.pop(0, [])
    for side, alike in by_side.items():
        # One by one, each would prepare what it copies from anew, wherever that lies.
        rivals = holes if scene.samples or scene.allowed is not None else alike
        if len(rivals) <= MANY * side or _is_in_enlarged_art(scene, alike[0]):
            others += alike
            continue
        near: list[tuple[Hole, Source]] = []
        far = near.copy()
        margin = min(side + RING, scene.reach or 2 * side)
        for hole in alike:
            # Beside a sample, a speck needs only what lies under its patch.
            box = _window(hole.box, side, scene.box) if scene.samples else hole.box.grown(margin)
            around = scene.surroundings(box & scene.box, hole)
            if min(around.usable.shape) < side:
                others.append(hole)
            else:
                (near if fits(around.usable, (side, side)) else far).append((hole, around))
        samples = (
            [each for each in scene.excerpts(3 * side) if fits(each.usable, (side, side))] if far else []
        )
        if not samples:
            others, far = others + [hole for hole, _ in far], []
        for specks, given in ((near, []), (far, samples)):
            # The samples' excerpts take memory too.
            count = ATLAS_PIXELS // (3 * side) ** 2 // (4 if given else 1)
            fillers += [
                SpeckFiller(scene, specks[at : at + count], side, given)
                for at in range(0, len(specks), count)
            ]
    return fillers, others
