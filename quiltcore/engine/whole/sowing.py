"""Keep loose things whole, and as many as the sample has.

1. Complete each thing that a seam has cut, if it has room. Else cover it with plain ground.
2. Put whole things into the widest gaps, each with its margin of ground, until they have their share.
   Where they have more, take some away.
"""

from __future__ import annotations

import math

import numpy as np

from quiltcore.engine.canvas import Canvas
from quiltcore.engine.whole.pieces import Window, among
from quiltcore.imaging.arrays import Array
from quiltcore.imaging.boxes import Box
from quiltcore.imaging.filters import dilate
from quiltcore.sample.elements.record import Elements
from quiltcore.sample.prepared import Sample

ROUNDS = 2  # a thing that must be completed may cut another
WORTH_COMPLETING = 0.3  # of a thing
GROUNDS, PROBES = 400, 200  # the places that are tried for a piece of ground, and the pixels of it
SPOTS = 20  # among which the widest gap is sought
TRIES = 6  # for each thing that is lacking


class Sower:
    def __init__(
        self,
        sample: Sample,
        elements: Elements,
        canvas: Canvas,
        rng: np.random.Generator,
        rejected: Array | None,
    ) -> None:
        self._sample, self._elements, self._canvas, self._rng = sample, elements, canvas, rng
        self._rejected, self._margin = rejected, (elements.joint,) * 2
        self._ground = sample.usable & ~dilate(elements.labels > 0, (1, 1))
        self._cover = np.count_nonzero(elements.bodies & sample.usable) / np.count_nonzero(sample.usable)
        self._uses, self._step = np.zeros(len(elements.areas)), max(1, min(elements.size) // 6)

        places = np.flatnonzero(elements.labels)
        labels, points = elements.labels.take(places), np.stack(np.divmod(places, sample.atlas.width), 1)
        barred = np.bincount(labels, ~sample.usable.take(places), len(self._uses)) > 0
        self._whole = elements.whole & ~barred
        numbers, firsts = np.unique(labels, return_index=True)
        self._tops = np.zeros((len(self._uses), 2), int)  # the first pixel of each thing
        self._tops[numbers] = points[firsts]
        self._reach = math.ceil(2 * math.sqrt(elements.areas[1:].max())) + elements.joint + 2

    def repair(self, box: Box, zone: Array | None = None) -> None:
        for _ in range(ROUNDS):
            window = Window(self._elements, self._canvas, box.grown(self._reach))
            places = window.across_seams()
            inside = np.pad(np.ones(box.size, bool), self._reach).take(places).any(0)
            places = places[:, inside & ~window.fixed.take(places).all(0)].ravel()
            places = places[window.bodies.take(places)]
            pieces, firsts = np.unique(window.pieces_at(places), return_index=True)
            if zone is not None:
                firsts = firsts[among(pieces, window.pieces_in(window.of(zone)))]
            for place in places[firsts]:
                self._mend(window, place)
        # A stroke may be meant to take a thing away.
        if self._rejected is None and self._whole.any():
            self._restore_share(box, zone)

    def finish(self) -> None:
        """A thing brings its own rim."""

    def _around(self, place: Array) -> Window:
        return Window(
            self._elements, self._canvas, Box(*place.tolist(), *(place + 1).tolist()).grown(self._reach)
        )

    def _thing(self, index: int) -> tuple[Array, Array, Array]:
        """The indices of a window around one, where its thing lies there, and that with its margin."""
        atlas, elements = self._sample.atlas, self._elements
        whole = Canvas(elements.labels)
        corner, size = np.array([divmod(index, atlas.width)]) - self._reach, (2 * self._reach + 1,) * 2
        labels, usable = (
            whole.windows(each, corner, size)[0] for each in (elements.labels, self._sample.usable)
        )
        own = labels == elements.labels.take(index)
        margin = dilate(own, self._margin) & usable & (own | (labels == 0))
        return atlas.indices(size, *corner[0].tolist()), own, margin

    def _mend(self, seen: Window, at: int, is_unwanted: bool = False) -> None:
        """The thing at a place in a flattened window, if it is still there."""
        place, index = np.add(divmod(at, seen.box.size[1]), seen.box[:2]), int(seen.source.take(at))
        window, label = self._around(place), self._elements.labels.take(index)
        if self._canvas.probe(place) != index:
            return
        indices, own, margin = self._thing(index)
        shown = own & (window.source == indices)
        others = (window.labels > 0) & ~shown
        is_possible = self._whole[label] and not (own & ~shown & window.fixed & (window.source >= 0)).any()
        if self._rejected is not None:
            is_unwanted = (window.of(self._rejected) == indices)[own].any()
        has_room = not (dilate(own, (1, 1)) & others).any()
        is_wanted = has_room and not is_unwanted and shown.sum() > WORTH_COMPLETING * own.sum()
        if is_possible and (is_wanted or (shown & window.bodies & window.fixed).any()):
            window.paint(indices, own | (margin & ~others))
        else:
            self._cover_up(window, dilate(shown, self._margin) & ~others & ~window.fixed)

    def _cover_up(self, window: Window, mask: Array) -> None:
        """With the ground that is most like that around it. If none is wide enough, half by half."""
        if not mask.any():
            return
        atlas, box, tones = self._sample.atlas, Box.around(mask), self._sample.features[0]
        offsets = atlas.indices(window.box.size, -box.top, -box.left)
        corners = self._rng.integers(0, np.maximum(np.subtract(atlas.size, box.size), 0) + 1, (GROUNDS, 2))
        starts, probes = corners @ (atlas.width, 1), offsets[mask]
        starts = starts[
            self._ground.take(starts[:, None] + probes[:: len(probes) // PROBES + 1], mode="clip").all(1)
        ]
        rim = mask & (window.labels == 0)
        steps = tones.take(starts[:, None] + offsets[rim], mode="clip") - tones.take(window.source[rim])
        for start in starts[np.square(steps).sum(1).argsort(kind="stable")]:
            if self._ground.take(start + probes, mode="clip").all():
                window.paint((start + offsets).astype(np.int32), mask)
                return
        if max(box.size) > 2:
            axis = int(box.size[1] > box.size[0])
            first = np.indices(mask.shape)[axis] < box[axis] + box.size[axis] // 2
            self._cover_up(window, mask & first)
            self._cover_up(window, mask & ~first)

    def _restore_share(self, box: Box, zone: Array | None) -> None:
        elements, window = self._elements, Window(self._elements, self._canvas, box)
        field = ~window.fixed
        if zone is not None:
            field &= dilate(window.of(zone), (elements.size[0] // 2, elements.size[1] // 2))
        self._uses = elements.uses_in(self._canvas.source, self._step)
        lack = float(self._cover * np.count_nonzero(field) - np.count_nonzero(window.bodies & field))
        if zone is None:
            # One part may be sparse where others are crowded.
            overall = self._cover * self._canvas.source.size - (self._uses * elements.areas).sum()
            lack = float(np.clip(0, min(lack, overall), max(lack, overall)))
        if lack > 0:
            self._sow(window, field, lack)
        else:
            self._weed(window, field, -lack)

    def _weed(self, window: Window, field: Array, excess: float) -> None:
        places = np.flatnonzero(window.bodies & field)
        pieces, firsts = np.unique(window.pieces_at(places), return_index=True)
        places = places[firsts[~among(pieces, window.pieces_in(window.fixed))]]
        for place in self._rng.permutation(places)[: int(excess / self._elements.usual_area)]:
            self._mend(window, place, is_unwanted=True)

    def _sow(self, window: Window, field: Array, lack: float) -> None:
        elements, step = self._elements, self._step
        spots, taken = (
            np.argwhere(each[::step, ::step]) * step + window.box[:2] for each in (field, window.bodies)
        )
        for _ in range(TRIES * math.ceil(lack / elements.usual_area) if len(spots) else 0):
            wear = self._uses + elements.oddness + self._rng.random(len(self._uses))
            label = np.where(self._whole, wear, np.inf).argmin()
            if lack < elements.areas[label] / 2:
                return
            some = self._rng.choice(spots, SPOTS)
            spot = some[np.square(some[:, None] - taken).sum(2).min(1, initial=1 << 30).argmax()]
            indices, own, margin = self._thing(self._tops[label] @ (self._sample.atlas.width, 1))
            there = self._around(spot - np.argwhere(own).mean(0).astype(int) + self._reach)
            if not (dilate(own, (1, 1)) & ((there.labels > 0) | there.fixed & (there.source >= 0))).any():
                there.paint(indices, margin & (there.labels == 0))
                taken, lack = np.vstack([taken, spot]), lack - elements.areas[label]
                self._uses[label] += 1
