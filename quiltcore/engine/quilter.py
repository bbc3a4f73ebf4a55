"""The engine's loop: for each wave of patches, search, choose, cut and paste."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from quiltcore.choice.neighbours import Neighbours
from quiltcore.cut.join import Joiner, Joints
from quiltcore.cut.overlaps import Overlaps
from quiltcore.engine.canvas import Canvas
from quiltcore.engine.layout import Layout
from quiltcore.engine.matcher import Matcher, MatchSpec
from quiltcore.engine.run import Run
from quiltcore.engine.surroundings import neighbours_of, overlaps_under
from quiltcore.imaging.arrays import Array
from quiltcore.imaging.sharing import Share, shared
from quiltcore.sample.prepared import Sample
from quiltcore.schema.shape import Shape
from quiltcore.search.search import Matches

CUT_VARIANCE = 0.98
JITTER = 0.02  # lets the seed choose between cuts that are about as good
SHARED_WORK = 220_000  # a smaller wave loses more to the interpreter's lock than a second thread gains
BATCH_WORK = 800_000  # a larger batch falls out of the cache
LARGE_PATCH = 160 * 160


class Laid(NamedTuple):
    """Patches' positions in the atlas, (count, 2), and their mean squared overlap errors (NaN for none)."""

    positions: Array
    errors: Array

    @classmethod
    def join(cls, parts: Sequence[Laid]) -> Laid:
        return cls(*map(np.concatenate, zip(*parts)))


class Patches(NamedTuple):
    """A batch that is ready to paste: `taken` marks which of the `indices` go on the canvas."""

    places: Array
    indices: Array
    taken: Array
    positions: Array
    errors: Array


def batches_of(count: int, work: int, shared_work: int = SHARED_WORK) -> list[slice]:
    """Divide so many patches, each of which takes this much `work`, among the threads."""
    size = count * work
    parts = min(count, 1 if size < shared_work else 2 * math.ceil(size / (2 * BATCH_WORK)))
    return [slice(count * part // parts, count * (part + 1) // parts) for part in range(parts)]


class Quilter:
    """Lays patches of one shape on a canvas."""

    def __init__(self, run: Run, sample: Sample, canvas: Canvas, shape: Shape, spec: MatchSpec) -> None:
        self.run, self._sample, self.canvas, self.shape = run, sample, canvas, shape
        compared = sample.planes_for(max(CUT_VARIANCE, spec.effort.variance))
        self.features = sample.features if run.settings.search == "exact" else compared
        # Large patches come few to a wave. Two threads do better with one arm of each than with half a wave.
        by_arms = math.prod(shape.patch) >= LARGE_PATCH and Matcher.has_two_parts(run.settings, spec)
        share: Share = shared if by_arms else map
        self._shared_work = BATCH_WORK if by_arms else SHARED_WORK
        self._matcher = Matcher(run.settings, sample, canvas, shape, spec, share)
        usable = sample.usable if any(spec.overhang) else None
        self._joiner = Joiner(compared, usable, shape, share, spec.cuts_finely)
        self._draft = spec.draft
        self._watched = spec.watched
        self._cutting = run.settings.method == "cut" and any(shape.overlap)
        self._contenders = spec.effort.contenders if self._cutting else 1
        self._width, self._offsets = sample.atlas.width, sample.atlas.indices(shape.patch)

    def lay(self, layout: Layout) -> Laid:
        laid, total = [], sum(len(wave) for wave in layout.waves)
        for wave in layout.waves:
            laid.append(self.in_batches(self._lay_batch, wave))
            self.run.advance(len(wave) / total)
        return Laid.join(laid)

    def in_batches(
        self, work: Callable[[Array, Neighbours, np.random.Generator], Patches], wave: Array
    ) -> Laid:
        """Share a wave among the threads, and paste what they chose.

        Neither the batches nor the order of pasting depend on the number of threads, so nor do the pixels.
        """
        neighbours = neighbours_of(wave, self.shape, self.canvas, self._width)
        parts = batches_of(len(wave), self._matcher.work, self._shared_work)
        batches = self.run.map(work, [(wave[part], neighbours.of(part)) for part in parts])
        for batch in batches:
            self.canvas.write(batch.places, batch.indices, batch.taken)
        laid = Laid.join([Laid(batch.positions, batch.errors) for batch in batches])
        self._matcher.ranking.record(*laid, neighbours)
        if self._watched:
            self.run.show(self._sample, self.canvas)
        return laid

    def propose(
        self, overlaps: Overlaps, neighbours: Neighbours, rng: np.random.Generator
    ) -> tuple[Matches, Joints]:
        contenders = self._matcher.contenders(overlaps, neighbours, self._contenders, rng)
        return contenders, self._joiner.join(overlaps, contenders, self._cutting)

    def cut_out(self, overlaps: Overlaps, contenders: Matches, joints: Joints, winners: Array) -> Patches:
        """One contender for each place, ready to paste. `winners` may also be (trials, count)."""
        picks = np.arange(winners.shape[-1]) * self._contenders + winners
        chosen = Matches(*(part.ravel()[picks] for part in contenders))
        if self._cutting:
            taken = (
                joints.inside(picks.ravel()).reshape(*picks.shape, *self.shape.patch) | overlaps.still_open
            )
        else:
            taken = self._straight_join(overlaps)
        taken &= self._joiner.present(chosen, overlaps.writable)
        corners = (chosen.rows * self._width + chosen.columns).astype(np.int32)
        indices = corners[..., None, None] + self._offsets
        return Patches(overlaps.places, indices, taken, np.stack(chosen[:2], -1), joints.errors[picks])

    def _lay_batch(self, places: Array, neighbours: Neighbours, rng: np.random.Generator) -> Patches:
        overlaps = overlaps_under(places, self.shape, self.canvas, self.features, draft=self._draft)
        contenders, joints = self.propose(overlaps, neighbours, rng)
        ranking = contenders.costs * (1 + JITTER * rng.random(contenders.costs.shape))
        if self._cutting:
            # The overlap tells whether shapes agree, and the cut whether the seam will show.
            ranking *= joints.costs.reshape(ranking.shape) + 1e-3
        return self.cut_out(overlaps, contenders, joints, ranking.argmin(1))

    def _straight_join(self, overlaps: Overlaps) -> Array:
        """All of each patch but the settled pixels in the outer half of its overlaps."""
        (height, width), (rows, columns) = self.shape
        taken, settled = np.ones(overlaps.settled.shape, bool), overlaps.settled
        taken[settled[:, 0, width // 2], : rows // 2] = False
        taken[settled[:, -1, width // 2], height - rows // 2 :] = False
        taken[settled[:, height // 2, 0], :, : columns // 2] = False
        taken[settled[:, height // 2, -1], :, width - columns // 2 :] = False
        return taken | ~settled
