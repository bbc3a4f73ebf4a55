"""Say what a patch must match, and draw the contenders for each place."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from quiltcore.choice.draw import draw
from quiltcore.choice.neighbours import Neighbours
from quiltcore.choice.ranking import Ranking
from quiltcore.choice.rule import RuleMaker
from quiltcore.cut.overlaps import Overlaps
from quiltcore.engine.canvas import Canvas
from quiltcore.engine.guide import Guide
from quiltcore.imaging.arrays import Array
from quiltcore.imaging.boxes import Box
from quiltcore.imaging.filters import dilate
from quiltcore.imaging.sharing import Share
from quiltcore.sample.prepared import Sample
from quiltcore.schema.options import Pair, Settings
from quiltcore.schema.shape import Shape
from quiltcore.search.effort import QUICK, Effort
from quiltcore.search.search import Group, Matches, Search, Term

COARSE_OVERLAP = 1.5  # the least that still tells which way a line runs
COARSE_PATCH = 4
ABSENT = 1.5  # a pixel that hangs over the sample's edge costs this many usual errors
NEEDED = 0.6  # the cost of an open pixel that the patch cannot paint
DRAFT_WEIGHT = 0.3  # of the pass before, against the overlap
# Around a hole, the weights of fixed pixels far from, near to and on its border, and of those within it.
HOLE_WEIGHTS = np.array([0.1, 1, 4, 1], np.float32)
BORDER_SHARE = 1 / 40  # of the patch

# Factors on costs. One takes places, the rows and columns of their matches, and the patch's size.
MatchFactor = Callable[[Array, Array, Array, Pair], Array]
# The other takes places, and the windows of indices there.
SeamFactor = Callable[[Array, Array], Array]


@dataclass(frozen=True)
class MatchSpec:
    """What a job asks of the engine, beyond the user's settings."""

    effort: Effort = QUICK
    rules: Sequence[RuleMaker] = ()  # they all rest while `variety` is 0
    guide: Guide | None = None
    draft: Array | None = None  # a map of the canvas, which its open pixels are to resemble
    match_factors: Sequence[MatchFactor] = ()
    seam_factor: SeamFactor | None = None  # for mending
    hard_border: bool = False  # whether open pixels touch fixed ones, with no overlap between
    home: Pair | None = None  # where the canvas's corner lies in the atlas, to search nearby
    # Takes places and the patch. Each searches the pages first that it ranks lowest, (count, pages).
    page_ranks: Callable[[Array, Pair], Array] | None = None
    overhang: Pair = (0, 0)  # how much of a patch's rim may be missing from the sample
    tries_all: bool = False  # whether every contender is tried out, so that the best are wanted, not a draw
    mending_rounds: int = 8  # for each size of patch
    cuts_finely: bool = False  # whether even a wide overlap is cut pixel by pixel, as on a shrunk canvas
    watched: bool = True  # whether the canvas is a part of the result, for a caller to look at


class Matcher:
    def __init__(
        self, settings: Settings, sample: Sample, canvas: Canvas, shape: Shape, spec: MatchSpec, share: Share
    ) -> None:
        self._settings, self._canvas, self._shape, self._spec = settings, canvas, shape, spec
        exact = settings.search == "exact"
        features = sample.features if exact else sample.planes_for(spec.effort.variance)
        self._planes = len(features)
        groups = [Group(features), spec.guide.sample] if spec.guide else [Group(features)]
        if any(spec.overhang):
            groups.append(Group(features[:0], extra_cost=(~sample.usable).astype(np.float32)))
        # An overhang that reaches into the patch's middle could leave out pixels that it came to paint.
        self._risks_gaps = any(spare > overlap for spare, overlap in zip(spec.overhang, shape.overlap))
        shrink = min(shape.patch) // COARSE_PATCH
        if not (spec.guide and spec.guide.share):  # then the overlap says most
            shrink = min([shrink, *(int(side / COARSE_OVERLAP) for side in shape.overlap if side)])
        self._search = Search(
            groups,
            sample.atlas.positions(sample.usable, shape.patch, spec.overhang),
            sample.atlas.sheets,
            shape.patch,
            shrink=shrink,
            effort=None if exact else spec.effort.keeping(settings.candidates or 1),
            share=share,
        )
        self.work = math.prod(shape.patch) + self._search.work // 2  # for each patch, in pixels
        makers = spec.rules if settings.variety else ()
        self.ranking = Ranking([make(sample, shape, settings.variety) for make in makers])

    @staticmethod
    def has_two_parts(settings: Settings, spec: MatchSpec) -> bool:
        """Whether most of the work is to refine matches on the two arms of an L."""
        return settings.search != "exact" and not (spec.guide or spec.hard_border or spec.tries_all)

    def contenders(
        self, overlaps: Overlaps, neighbours: Neighbours, count: int, rng: np.random.Generator
    ) -> Matches:
        """`count` good enough matches for each place. Their costs are scores: the rules are included."""
        settings, terms = self._settings, self._terms(overlaps)
        weight = np.sum([term.weights.sum((1, 2)) for term in terms if term.values.size], 0)[:, None]
        ranked = self.ranking.among(neighbours, weight)

        def score(found: Matches, slack: int = 0) -> Array:
            scores = ranked(found, slack)
            for factor in self._spec.match_factors:
                scores *= factor(overlaps.places, found.rows, found.columns, self._shape.patch)
            return scores

        if settings.method == "random" or not weight.any():
            matches = self._search.anywhere(len(weight), max(count, 4), rng)
        else:
            # Only a few matches survive the coarse levels, so a wide tolerance must already act there.
            looseness = 1e-3 if settings.candidates else max(settings.tolerance - 0.3, 1e-3)

            def judge(found: Matches, slack: int) -> Array:
                jitter = 1 + looseness * rng.random(found.costs.shape, np.float32)
                return score(found, slack) * jitter

            near = None if self._spec.home is None else overlaps.places + self._spec.home
            ranks = self._spec.page_ranks
            first = ranks(overlaps.places, self._shape.patch) if ranks else None
            matches = self._search.find(terms, rng, self._parts(overlaps), judge, near, first)
        scored = matches._replace(costs=score(matches))
        if self._spec.tries_all:
            possible = np.maximum(np.isfinite(scored.costs).sum(1, keepdims=True), 1)
            order = scored.costs.argsort(1, kind="stable")
            return scored.at(np.take_along_axis(order, np.arange(count) % possible, 1))
        return scored.at(draw(scored.costs, count, settings, rng))

    def _terms(self, overlaps: Overlaps) -> list[Term]:
        features, weights = overlaps.features[:, : self._planes], overlaps.settled.astype(np.float32)
        if self._spec.draft is not None:
            weights += np.float32(DRAFT_WEIGHT) * overlaps.still_open
        if self._spec.hard_border:
            weights *= self._emphasis(overlaps)
        terms = [Term(features, weights)]
        if guide := self._spec.guide:
            terms = guide.terms(terms[0], overlaps, self._canvas)
        if any(self._spec.overhang):
            terms.append(Term(features[:, :0], self._charges_for_missing(terms, overlaps)))
        return terms

    def _charges_for_missing(self, terms: Sequence[Term], overlaps: Overlaps) -> Array:
        """A missing pixel is 0 in the atlas, and so costs T². Charge a usual error instead, and more."""
        usual = np.float32(ABSENT * self.ranking.usual_error)
        charges = np.float32(NEEDED * self._risks_gaps) * overlaps.still_open
        for values, weights in terms:
            charges += weights * (usual - np.einsum("nphw,nphw->nhw", values, values))
        return charges

    def _emphasis(self, overlaps: Overlaps) -> Array:
        """No cut can hide the border of a hole, so the pixels along it count most."""
        width = max(2, round(BORDER_SHARE * min(self._shape.patch)))
        border = dilate(overlaps.writable, (width, width))
        near = dilate(border, (width, width))
        return HOLE_WEIGHTS[near.astype(np.uint8) + border + overlaps.writable]

    def _parts(self, overlaps: Overlaps) -> tuple[Box, ...] | None:
        """The rectangles of a patch that hold all that is matched, or None for the whole."""
        if overlaps.closed or self._spec.guide or self._risks_gaps:
            return None
        (height, width), (rows, columns) = self._shape
        return Box(0, 0, rows, width), Box(rows, 0, height, columns)
