"""Say what a patch must match, and draw the contenders for each place."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from quiltcore.arrays import Array
from quiltcore.boxes import Box
from quiltcore.engine.canvas import Canvas
from quiltcore.engine.choice import draw
from quiltcore.engine.echoes import Echoes
from quiltcore.engine.layout import Shape
from quiltcore.engine.neighbours import Neighbours
from quiltcore.engine.rows import Rows
from quiltcore.engine.sample import Sample
from quiltcore.engine.scene import Scene
from quiltcore.engine.search import Effort, Group, Matches, Search, Term
from quiltcore.engine.tone import Tone
from quiltcore.engine.variety import USUAL_WEAR, Variety, Wear
from quiltcore.filters import spread
from quiltcore.options import Pair, Settings

# For many small patches; for large ones with wide overlaps; for large ones whose every seam shows;
# and for the few that fill a hole.
QUICK = Effort(variance=0.9, area=96 * 96, cells=80, shortlist=10, finalists=2, contenders=2)
BRISK = Effort(variance=0.99, area=128 * 128, cells=300, shortlist=14, finalists=4, contenders=4)
CAREFUL = Effort(variance=0.99, area=128 * 128, cells=600, shortlist=32, finalists=12, contenders=10)
THOROUGH = Effort(variance=0.998, area=256 * 256, cells=400, shortlist=48, finalists=16, contenders=8)

COARSE_OVERLAP = 1.5  # the least that still tells which way a line runs
COARSE_PATCH = 4
ABSENT = 1.5  # a pixel that hangs over the sample's edge costs this many usual errors
NEEDED = 0.6  # the cost of an open pixel that the patch cannot paint
DRAFT_WEIGHT = 0.3  # of the pass before, against the overlap
# Around a hole, the weights of fixed pixels far from, near to and on its border, and of those within it.
HOLE_WEIGHTS = np.array([0.1, 1, 4, 1], np.float32)
BORDER_SHARE = 1 / 40  # of the patch


@dataclass(frozen=True)
class Guide:
    """What a transfer follows: planes for the atlas and for the canvas, and the pass before."""

    sample: Group
    target: Array
    weight: float  # against the overlap's, which is 1 - weight
    draft: Array | None


@dataclass(frozen=True)
class Brief:
    """What a job asks of the engine, beyond the user's settings."""

    effort: Effort = QUICK
    guide: Guide | None = None
    may_continue: bool = False  # whether a patch may simply carry its neighbour on
    wear: Wear = USUAL_WEAR
    hard_border: bool = False  # whether open pixels touch fixed ones, with no overlap between
    home: Pair | None = None  # where the canvas's corner lies in the atlas, to search nearby
    overhang: Pair = (0, 0)  # how much of a patch's rim may be missing from the sample
    row_periods: Pair = (0, 0)  # of rows and of columns to keep in line; 0 for none
    tone: float = 0  # scales the cost of parts that are paler or darker than usual
    echoes: float = 0  # scales the cost of jumps that were taken too often


class Matcher:
    def __init__(
        self, settings: Settings, sample: Sample, canvas: Canvas, shape: Shape, brief: Brief
    ) -> None:
        self._settings, self._canvas, self._shape, self._brief = settings, canvas, shape, brief
        exact = settings.search == "exact"
        look = sample.look if exact else sample.planes_for(brief.effort.variance)
        self._planes = len(look)
        groups = [Group(look), brief.guide.sample] if brief.guide else [Group(look)]
        if any(brief.overhang):
            groups.append(Group(look[:0], toll=(~sample.usable).astype(np.float32)))
        # An overhang that reaches into the patch's middle could leave out pixels that it came to paint.
        self._risks_gaps = any(spare > overlap for spare, overlap in zip(brief.overhang, shape.overlap))
        shrink = min(shape.patch) // COARSE_PATCH
        if not brief.guide:
            shrink = min([shrink, *(int(side / COARSE_OVERLAP) for side in shape.overlap if side)])
        self._search = Search(
            groups,
            sample.atlas.positions(sample.usable, shape.patch, brief.overhang),
            sample.atlas.sheets,
            shape.patch,
            shrink=shrink,
            effort=None if exact else brief.effort.keeping(settings.candidates or 1),
        )
        self.work = math.prod(shape.patch) + self._search.work // 2  # for each patch, in pixels
        echoes = Echoes(brief.echoes, shape.step, brief.row_periods) if brief.echoes else None
        self.variety = Variety(
            settings.variety, shape, sample.usable, brief.wear, brief.may_continue, brief.hard_border, echoes
        )
        # An overlap that holds a whole period keeps its rows in line by itself.
        self._rules: list[Rows | Tone] = [
            Rows(sample, shape.patch, axis, period)
            for axis, period in enumerate(brief.row_periods)
            if period > shape.overlap[axis]
        ]
        if brief.tone:
            self._rules.append(Tone(sample, shape.patch, brief.tone))

    def contenders(
        self, scene: Scene, neighbours: Neighbours, count: int, rng: np.random.Generator
    ) -> Matches:
        """`count` good enough matches for each place. Their costs are scores: variety is included."""
        settings, terms = self._settings, self._terms(scene)
        weight = np.sum([term.weights.sum((1, 2)) for term in terms if term.values.size], 0)[:, None]
        if settings.method == "random" or not weight.any():
            matches = self._search.anywhere(len(weight), max(count, 4), rng)
        else:
            # Only a few matches survive the coarse levels, so a wide tolerance must already act there.
            looseness = 1e-3 if settings.candidates else max(settings.tolerance - 0.3, 1e-3)

            def judge(found: Matches) -> Array:
                luck = 1 + looseness * rng.random(found.costs.shape, np.float32)
                return self._score(found, neighbours, weight) * luck

            near = None if self._brief.home is None else scene.places + self._brief.home
            matches = self._search.find(terms, rng, self._parts(scene), judge, near)
        scored = matches._replace(costs=self._score(matches, neighbours, weight))
        return scored.at(draw(scored.costs, count, settings, rng))

    def _score(self, matches: Matches, neighbours: Neighbours, weight: Array) -> Array:
        scores = self.variety.score(matches, neighbours, weight)
        for rule in self._rules:
            scores += rule.misfit(np.array(matches[:2], np.float32), neighbours) * weight
        return scores

    def _terms(self, scene: Scene) -> list[Term]:
        look, weights = scene.look[:, : self._planes], scene.settled.astype(np.float32)
        if guide := self._brief.guide:
            if guide.draft is not None:
                weights += np.float32(DRAFT_WEIGHT) * scene.still_open
            target = self._canvas.windows(guide.target, scene.places, self._shape.patch)
            return [
                Term(look, _summing_to(1 - guide.weight, weights)),
                Term(target, _summing_to(guide.weight, scene.writable.astype(np.float32))),
            ]
        if self._brief.hard_border:
            weights *= self._emphasis(scene)
        if not any(self._brief.overhang):
            return [Term(look, weights)]
        # A missing pixel is 0 in the atlas, and so costs T². Charge it a usual error instead, and some more.
        usual = np.float32(ABSENT * self.variety.usual_error)
        charges = weights * (usual - np.einsum("nphw,nphw->nhw", look, look))
        if self._risks_gaps:
            charges += np.float32(NEEDED) * scene.still_open
        return [Term(look, weights), Term(look[:, :0], charges)]

    def _emphasis(self, scene: Scene) -> Array:
        """No cut can hide the border of a hole, so the pixels along it count most."""
        width = max(2, round(BORDER_SHARE * min(self._shape.patch)))
        border = spread(scene.writable, (width, width))
        near = spread(border, (width, width))
        return HOLE_WEIGHTS[near.astype(np.uint8) + border + scene.writable]

    def _parts(self, scene: Scene) -> tuple[Box, ...] | None:
        """The rectangles of a patch that hold all that is matched, or None for the whole."""
        if scene.closed or self._brief.guide or self._risks_gaps:
            return None
        (height, width), (rows, columns) = self._shape
        return Box(0, 0, rows, width), Box(rows, 0, height, columns)


def _summing_to(total: float, weights: Array) -> Array:
    return weights * (total / np.maximum(weights.sum((1, 2), keepdims=True), 1))
