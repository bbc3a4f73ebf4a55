"""The engine's loop: for each wave of patches, search, choose, cut and paste."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from quiltcore.arrays import Array
from quiltcore.engine.canvas import Canvas
from quiltcore.engine.join import Joiner, Joints
from quiltcore.engine.layout import Layout, Shape
from quiltcore.engine.matcher import Brief, Matcher
from quiltcore.engine.run import Run
from quiltcore.engine.sample import Sample
from quiltcore.engine.scene import Scene
from quiltcore.engine.search import Matches

CUT_VARIANCE = 0.98
LUCK = 0.05  # lets the seed choose between cuts that are about as good
CUT_POWER = 1.0
BATCH_WORK = 1 << 17  # in pixels of patch: any less is not worth another thread
SEARCH_WORK = 6000  # the pixels of patch that take as long as one scan


class Laid(NamedTuple):
    """Patches' positions in the atlas, (count, 2), and their mean squared overlap errors (NaN for none)."""

    positions: Array
    errors: Array

    @classmethod
    def join(cls, parts: Sequence[Laid]) -> Laid:
        return cls(*map(np.concatenate, zip(*parts)))


class Quilter:
    """Lays patches of one shape on a canvas."""

    def __init__(self, run: Run, sample: Sample, canvas: Canvas, shape: Shape, brief: Brief) -> None:
        self.run, self.canvas, self.shape = run, canvas, shape
        self.look = sample.look if run.settings.search == "exact" else sample.planes_for(CUT_VARIANCE)
        self._matcher = Matcher(run.settings, sample, canvas, shape, brief)
        self._joiner = Joiner(self.look, sample.usable if any(brief.overhang) else None, shape)
        self._draft = brief.guide.draft if brief.guide else None
        self._cutting = run.settings.method == "cut" and any(shape.overlap)
        self._contenders = brief.effort.contenders if self._cutting else 1
        self._width, self._offsets = sample.atlas.width, sample.atlas.indices(shape.patch)

    def lay(self, layout: Layout) -> Laid:
        laid, total = [], sum(len(wave) for wave in layout.waves)
        for wave in layout.waves:
            laid.append(self.in_batches(self._lay_batch, wave))
            self.run.advance(len(wave) / total)
        return Laid.join(laid)

    def in_batches(self, work: Callable[[Array, Array, np.random.Generator], Laid], wave: Array) -> Laid:
        """Share a wave among the threads. Batches do not depend on their number, so neither do pixels."""
        neighbours = self._matcher.variety.neighbours(self.canvas, wave)
        size = len(wave) * (math.prod(self.shape.patch) + SEARCH_WORK)
        count = min(len(wave), 1 if size < BATCH_WORK else 2 * math.ceil(size / (4 * BATCH_WORK)))
        parts = [slice(len(wave) * part // count, len(wave) * (part + 1) // count) for part in range(count)]
        laid = Laid.join(
            self.run.map(work, [(wave[part], neighbours[part], self.run.spawn()) for part in parts])
        )
        self._matcher.variety.record(laid.positions)
        return laid

    def propose(self, scene: Scene, neighbours: Array, rng: np.random.Generator) -> tuple[Matches, Joints]:
        contenders = self._matcher.contenders(scene, neighbours, self._contenders, rng)
        return contenders, self._joiner.join(scene, contenders, self._cutting)

    def pasted(self, scene: Scene, contenders: Matches, joints: Joints, winners: Array) -> tuple[Array, Laid]:
        """The scene's windows with one contender cut into each."""
        picks = np.arange(len(winners)) * self._contenders + winners
        chosen = Matches(*(part.ravel()[picks] for part in contenders))
        taken = joints.inside(picks) | scene.still_open if self._cutting else self._straight_join(scene)
        taken &= scene.writable & self._joiner.present(chosen)
        corners = (chosen.rows * self._width + chosen.columns).astype(np.int32)
        windows = np.where(taken, corners[:, None, None] + self._offsets, scene.source)
        return windows, Laid(np.stack(chosen[:2], 1), joints.errors[picks])

    def _lay_batch(self, places: Array, neighbours: Array, rng: np.random.Generator) -> Laid:
        scene = Scene.under(places, self.shape, self.canvas, self.look, draft=self._draft)
        contenders, joints = self.propose(scene, neighbours, rng)
        ranking = contenders.costs * (1 + LUCK * rng.random(contenders.costs.shape))
        if self._cutting:
            # The overlap tells whether shapes agree, and the cut whether the seam will show.
            ranking *= (joints.costs.reshape(ranking.shape) + 1e-3) ** CUT_POWER
        windows, laid = self.pasted(scene, contenders, joints, ranking.argmin(1))
        self.canvas.write(places, windows)
        return laid

    def _straight_join(self, scene: Scene) -> Array:
        """All of each patch but the settled pixels in the outer half of its overlaps."""
        (height, width), (rows, columns) = self.shape
        inner = np.zeros((height, width), bool)
        inner[rows // 2 : height - rows // 2, columns // 2 : width - columns // 2] = True
        return inner | ~scene.settled
