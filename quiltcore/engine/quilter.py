"""The engine's loop: for each wave of patches, search, choose, cut and paste."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from quiltcore.arrays import Array
from quiltcore.boxes import Box
from quiltcore.engine.canvas import OPEN, VOID, Canvas
from quiltcore.engine.choice import draw
from quiltcore.engine.join import Joiner
from quiltcore.engine.layout import Layout, Shape
from quiltcore.engine.run import Run
from quiltcore.engine.sample import Sample
from quiltcore.engine.search import Matches, Search, Term
from quiltcore.engine.variety import Variety

FAST_VARIANCE = 0.96  # the fast search drops the weakest colour components
CUT_VARIANCE = 0.995
CONTENDERS = 4
COST_FLOOR = 2e-3  # a pixel
LUCK = 0.1
CUT_POWER = 1.0
DRAFT_WEIGHT = 0.3
BATCH_WORK = 1 << 17
SEARCH_WORK = 6000  # a patch's search, in pixels of patch that take as long


@dataclass(frozen=True)
class Guide:
    """What a transfer follows: planes for the atlas and for the canvas, and the pass before."""

    sample: Array
    target: Array
    weight: float  # against the overlap's, which is 1 - weight
    draft: Array | None


class Laid(NamedTuple):
    """Patches' positions in the atlas, (count, 2), and their mean squared overlap errors (NaN for none)."""

    positions: Array
    errors: Array


class Quilter:
    def __init__(
        self,
        run: Run,
        sample: Sample,
        canvas: Canvas,
        shape: Shape,
        *,
        guide: Guide | None = None,
        may_continue: bool = False,
        home: tuple[int, int] | None = None,
    ) -> None:
        """`home` is where the canvas's corner lies in the atlas, if patches should come from nearby."""
        self._run, self._canvas, self._shape, self._guide, self._home = run, canvas, shape, guide, home
        self._settings = settings = run.settings
        exact = settings.search == "exact"
        self._look = sample.look if exact else sample.planes_for(CUT_VARIANCE)
        searched = sample.look if exact else sample.planes_for(FAST_VARIANCE)
        self._searched = len(searched)
        self._search = Search(
            [searched, guide.sample] if guide else [searched],
            sample.atlas.positions(sample.usable, shape.patch),
            [page.box for page in sample.atlas.pages],
            shape,
            exact,
        )
        self._joiner = Joiner(self._look, shape)
        self._variety = Variety(settings.variety, shape, sample.usable, may_continue)
        self._width, self._offsets = sample.atlas.width, sample.atlas.indices(shape.patch)

    def lay(self, layout: Layout) -> Laid:
        laid = []
        for wave in layout.waves:
            neighbours = self._variety.neighbours(self._canvas, wave)
            # Batches and their seeds do not depend on the number of threads, so neither do the pixels.
            batches = [(wave[part], neighbours[part], self._run.spawn()) for part in self._batches(len(wave))]
            for batch in self._run.map(self._lay_batch, batches):
                self._variety.record(batch.positions)
                laid.append(batch)
            self._run.advance(len(wave) * math.prod(self._shape.patch) / layout.area)
        return Laid(*map(np.concatenate, zip(*laid)))

    def _batches(self, count: int) -> list[slice]:
        work = count * (math.prod(self._shape.patch) + SEARCH_WORK)
        parts = min(count, 1 if work < BATCH_WORK else 2 * math.ceil(work / (4 * BATCH_WORK)))
        return [slice(count * part // parts, count * (part + 1) // parts) for part in range(parts)]

    def _lay_batch(self, places: Array, neighbours: Array, rng: np.random.Generator) -> Laid:
        canvas, (patch, overlap) = self._canvas, self._shape
        source = canvas.read(places, patch)
        settled, still_open = source >= 0, source == OPEN
        closed = bool(settled[:, overlap[0] :, overlap[1] :].any())
        shown = source
        if self._guide and self._guide.draft is not None:
            shown = np.where(still_open, canvas.windows(self._guide.draft, places, patch, VOID), source)
        old = self._look.reshape(len(self._look), -1).take(shown, 1, mode="clip").swapaxes(0, 1)

        terms = self._terms(places, old[:, : self._searched], settled, still_open)
        floor = COST_FLOOR * sum(term.weights.sum((1, 2)) for term in terms)[:, None] + np.float32(1e-6)
        matches = self._find(places, terms, closed, neighbours, floor, rng)
        scores = self._variety.score(matches, neighbours, floor)

        writable = source != VOID
        if canvas.fixed is not None:
            writable &= ~canvas.windows(canvas.fixed, places, patch)
        cutting = self._settings.method == "cut" and any(overlap)
        drawn = draw(scores, CONTENDERS if cutting else 1, self._settings, rng)
        chosen = contenders = matches.at(drawn)
        each = np.arange(len(places))[:, None]
        if cutting:
            cuts = self._joiner.cuts(old, settled & writable, still_open, contenders, closed)
            seam_costs = sum(cut.costs for cut in cuts).reshape(drawn.shape) + floor
            ranking = seam_costs**CUT_POWER * scores[each, drawn] * (1 + LUCK * rng.random(drawn.shape))
            winners = ranking.argmin(1)[:, None]
            chosen = contenders.at(winners)
            writable &= self._joiner.inside(cuts, (each * CONTENDERS + winners).ravel()) | still_open
        else:
            writable &= self._straight_join(settled)

        corners = (chosen.rows * self._width + chosen.columns).astype(np.int32)
        np.copyto(source, corners[..., None] + self._offsets, where=writable)
        canvas.write(places, source)
        positions = np.concatenate([chosen.rows, chosen.columns], 1)
        return Laid(positions, self._overlap_errors(positions, old, settled, closed))

    def _terms(self, places: Array, old: Array, settled: Array, still_open: Array) -> list[Term]:
        weights = settled.astype(np.float32)
        if self._guide is None:
            return [Term(old, weights)]
        if self._guide.draft is not None:
            weights += np.float32(DRAFT_WEIGHT) * still_open
        target = self._canvas.windows(self._guide.target, places, self._shape.patch)
        return [
            Term(old, _summing_to(1 - self._guide.weight, weights)),
            Term(target, _summing_to(self._guide.weight, (settled | still_open).astype(np.float32))),
        ]

    def _find(
        self,
        places: Array,
        terms: list[Term],
        closed: bool,
        neighbours: Array,
        floor: Array,
        rng: np.random.Generator,
    ) -> Matches:
        settings = self._settings
        if settings.method == "random" or not any(term.weights.any() for term in terms):
            return self._search.anywhere(len(places), CONTENDERS, rng)
        # Only a few matches survive the coarse levels, so a wide tolerance must already act there.
        looseness = 1e-3 if settings.candidates else max(settings.tolerance - 0.3, 1e-3)

        def judge(matches: Matches) -> Array:
            luck = 1 + looseness * rng.random(matches.costs.shape, np.float32)
            return self._variety.score(matches, neighbours, floor) * luck

        near = None if self._home is None else places + self._home
        parts = self._parts(closed or self._guide is not None)
        return self._search.find(terms, parts, judge, settings.candidates or 1, rng, near)

    def _parts(self, whole: bool) -> list[Box]:
        """The rectangles of a patch that hold its settled pixels."""
        (height, width), (rows, columns) = self._shape
        parts = (
            [Box(0, 0, height, width)] if whole else [Box(0, 0, rows, width), Box(rows, 0, height, columns)]
        )
        return [part for part in parts if not part.empty]

    def _straight_join(self, settled: Array) -> Array:
        """All of each patch but the settled pixels in the outer half of its overlaps."""
        (height, width), (rows, columns) = self._shape
        inner = np.zeros((height, width), bool)
        inner[rows // 2 : height - rows // 2, columns // 2 : width - columns // 2] = True
        return inner | ~settled

    def _overlap_errors(self, positions: Array, old: Array, settled: Array, closed: bool) -> Array:
        totals = np.zeros(len(positions))
        for number, (top, left) in enumerate(positions.tolist()):
            for part in self._parts(closed):
                difference = (
                    self._look[(..., *part.moved(top, left).slices)] - old[number][(..., *part.slices)]
                )
                difference *= settled[number][part.slices]
                totals[number] += np.einsum("phw,phw->", difference, difference)
        counts = np.count_nonzero(settled, axis=(1, 2))
        return np.divide(totals, counts, out=np.full_like(totals, np.nan), where=counts > 0)


def _summing_to(total: float, weights: Array) -> Array:
    return weights * (total / np.maximum(weights.sum((1, 2), keepdims=True), 1))
