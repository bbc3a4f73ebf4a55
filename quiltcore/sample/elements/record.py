"""The elements of all of a job's samples, laid out as its atlas is."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from quiltcore.imaging.arrays import Array, size_of
from quiltcore.imaging.filters import dilate, enlarge, median
from quiltcore.sample.atlas import Atlas
from quiltcore.sample.elements.regions import means_in, outlines, rim_of
from quiltcore.sample.elements.stones import find_stones
from quiltcore.sample.elements.survey import Survey
from quiltcore.sample.elements.things import find_things
from quiltcore.sample.overview import Overview
from quiltcore.sample.source import Source
from quiltcore.schema.options import Pair

SIDE = 360  # cells
SMALLEST = 32  # cells across a sample
FEWEST_WHOLE = 3


class Demand(NamedTuple):
    """What stones must be like to be of use. Loose things always are."""

    clarity: float = 0.34  # the least
    roundness: float = math.inf  # the most. Fruit and pebbles have about 0.2, and paving about 0


ANY_SURE = Demand()
# Large patches cut few stones, and softly. In a heap of round things, a repair leaves dark crescents that
# look worse. The many cuts of small patches are easier to beat.
FOR_LARGE_PATCHES = Demand(roundness=0.1)
FOR_SMALL_PATCHES = Demand(0.25)


@dataclass(frozen=True)
class Elements:
    """Elements are numbered from 1, alike in every flip. 0 is the ground, and what is not seen."""

    labels: Array  # for each pixel of the atlas. A stone has half of its joint
    bodies: Array  # for each pixel of the atlas, whether it is neither joint nor ground
    areas: Array  # for each label, of its body, in pixels
    whole: Array  # for each label, whether the sample shows all of it
    sureness: Array  # for each label, of its outline, from 0 to 1
    oddness: Array  # for each label, how far its colour is from the others', in standard deviations
    contrast: Array  # for each label, against the joints or the ground. A usual one has 1
    size: Pair  # of a usual element
    joint: int  # px: the usual width of a joint, or the margin of ground that goes with a thing
    loose: bool  # whether they lie apart on a ground
    clarity: float  # how well they explain the sample: 0.35 is barely, and 0.6 plainly

    @property
    def usual_area(self) -> float:
        """Of the element in which the median pixel lies."""
        areas = np.sort(self.areas[self.whole & (self.sureness > 0.5)])
        return float(areas[np.cumsum(areas).searchsorted(areas.sum() / 2)])

    def uses_in(self, source: Array, step: int) -> Array:
        """About how often a map shows each, by every `step`-th row and column."""
        some = source[::step, ::step][source[::step, ::step] >= 0]
        shown = np.bincount(self.labels.take(some), self.bodies.take(some), len(self.areas))
        return shown * step**2 / np.maximum(self.areas, step**2)

    def outlines_of(self, source: Array) -> Array:
        """In a window of indices, the outlines that are more sure than not."""
        labels = self.labels.take(source, mode="clip")
        return outlines(labels) & (self.sureness[labels] > 0.5) & ~dilate(source < 0, (1, 1))

    def may_level(self, first: Array, second: Array) -> Array:
        """For the indices on both sides of seams. A step at a stone's joint or rim belongs there."""
        (labels, bodies) = (each.take([first, second], mode="clip") for each in (self.labels, self.bodies))
        return self.loose | (bodies.all(0) & (labels[0] != labels[1]))


def elements_of(
    sources: Sequence[Source], atlas: Atlas, alpha: bool | None, demand: Demand = ANY_SURE
) -> Elements | None:
    """None unless every sample that may be copied has sure elements, all of one kind."""
    found = [_elements_in(source, alpha, demand) if source.usable.any() else None for source in sources]
    own = [each for each in found if each]
    if len(own) < sum(source.usable.any() for source in sources) or len({each.loose for each in own}) != 1:
        return None
    kind = np.min_scalar_type(sum(len(each.areas) for each in own))
    labels, first = [], 0
    for source, each in zip(sources, found):
        numbers = each.labels.astype(kind, copy=False) if each else np.zeros(source.usable.shape, kind)
        labels.append(numbers + (numbers > 0) * kind.type(first) if first else numbers)
        first += len(each.areas) - 1 if each else 0
    areas, whole, sureness, oddness, contrast = (
        np.concatenate([getattr(each, name)[number > 0 :] for number, each in enumerate(own)])
        for name in ("areas", "whole", "sureness", "oddness", "contrast")
    )
    bodies = atlas.stack([each.bodies if each else source.usable for source, each in zip(sources, found)])
    rows, columns = np.max([each.size for each in own], 0).tolist()
    if any(page.turn.transposed for page in atlas.pages):
        rows = columns = max(rows, columns)
    joint = max(each.joint for each in own)
    return Elements(
        atlas.stack(labels),
        bodies,
        areas,
        whole,
        sureness,
        oddness,
        contrast,
        (rows, columns),
        joint,
        own[0].loose,
        min(each.clarity for each in own),
    )


def _elements_in(source: Source, alpha: bool | None, demand: Demand) -> Elements | None:
    colours = Overview.of(source.picture, source.visible, alpha, SIDE)
    seen = colours.weights > 0.5
    if min(seen.shape) < SMALLEST or np.count_nonzero(seen[::6, ::6]) < SMALLEST:
        return None
    planes, survey = _components(colours.planes, seen), None
    if source.height is not None:
        heights = Overview.of(source.height, source.visible, False, SIDE).planes
        survey = find_stones(_components(heights, seen), seen, demand.clarity, is_height=True)
    # On a lattice, things must keep their places. Matching sees to that.
    survey = survey or _best(
        find_stones(planes, seen, demand.clarity, is_height=False),
        None if source.lattice else find_things(planes, seen),
    )
    return _enlarged(survey, planes, seen, colours.cell, source.visible, demand) if survey else None


def _best(*surveys: Survey | None) -> Survey | None:
    return max(filter(None, surveys), key=lambda each: each.score, default=None)


def _components(planes: Array, seen: Array) -> Array:
    """Up to three principal components. The first rises with the brightness, and has a spread of 1."""
    some = planes[:, ::3, ::3][:, seen[::3, ::3]].astype(np.float64)
    some -= some.mean(1, keepdims=True)
    variances, axes = np.linalg.eigh(np.einsum("ap,bp->ab", some, some) / some.shape[1])
    axes = axes[:, :-4:-1] * np.where(axes[:, -1].sum() < 0, -1, 1) / math.sqrt(max(variances[-1], 1e-6))
    return np.einsum("ab,ahw->bhw", axes.astype(np.float32), planes)


def _roundness(tones: Array, bodies: Array, seen: Array, side: float) -> float:
    """The share of the stones' contrast with the joints that is shading within them."""
    rim, middle = (
        bodies & ~dilate(~bodies, (max(least, round(share * side)),) * 2)
        for least, share in ((1, 0.03), (2, 0.16))
    )
    joint, outer, inner = (
        tones[part & seen].sum() / max(int((part & seen).sum()), 1)
        for part in (~bodies, rim & ~middle, middle)
    )
    # Joints that only a height map shows have no contrast to share.
    return float((inner - outer) * np.sign(inner - joint) / max(abs(inner - joint), 1))


def _enlarged(
    survey: Survey, planes: Array, seen: Array, cell: int, visible: Array, demand: Demand
) -> Elements | None:
    """One sample's survey, at its full size."""
    first = 0 if survey.loose else 1
    labels = (survey.regions + first) * seen
    count, size = int(labels.max()) + 1, size_of(visible)
    sureness = np.append(np.zeros(first), survey.sureness)[:count]
    areas = np.bincount(labels.ravel(), survey.depth.ravel() > 0) * cell**2
    whole = areas > 0
    whole[0] = whole[labels[rim_of(seen)]] = False
    if np.count_nonzero(usual := whole & (sureness > 0.5)) < FEWEST_WHOLE:
        return None

    # The extent of a rectangle with the same spread, for the element in which the median pixel lies.
    spans = (
        np.sqrt(12 * (means_in(labels, places**2.0, seen) - means_in(labels, places, seen) ** 2).clip(0))
        for places in np.indices(labels.shape)
    )
    rows, columns = (math.ceil(cell * median(each[labels[usual[labels]]])) for each in spans)
    tones = np.array([means_in(labels, plane, survey.depth > 0) for plane in planes])
    contrast = np.linalg.norm(tones - planes[:, seen & (survey.depth < 0)].mean(1)[:, None], axis=0)
    contrast = (contrast / (contrast[usual].mean() + 1e-6)).clip(0.5, 2) * (np.arange(count) > 0)
    tones -= median(tones[:, usual])[:, None]
    oddness = np.sqrt((np.square(tones) / (tones[:, usual].var(1, keepdims=True) + 0.02)).sum(0))

    has_joints = survey.joint and not survey.loose
    if (
        has_joints
        and _roundness(planes[0], survey.depth > 0, seen, min(rows, columns) / cell) > demand.roundness
    ):
        return None

    labels = labels.astype(np.min_scalar_type(count)).repeat(cell, 1).repeat(cell, 0)[: size[0], : size[1]]
    labels *= visible
    depth = survey.depth.astype(np.float32)
    bodies = (enlarge(depth, (cell, cell), size) > 0) & (labels > 0)
    joint = math.ceil(survey.joint * cell)
    return Elements(
        labels,
        bodies,
        areas,
        whole,
        sureness,
        oddness,
        contrast,
        (rows, columns),
        joint,
        survey.loose,
        survey.score,
    )
