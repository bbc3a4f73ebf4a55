"""Apply a job's strokes to its result, and keep the last steps, so that one more or one less is quick."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from quiltcore.imaging.boxes import Box
from quiltcore.quilt import Quilt
from quiltcore.schema.strokes import RESULT, Mark
from quiltcore.studio.marks import as_mark, avoided_by, mask_of
from quiltcore.studio.result import Result

_STEPS_KEPT = 3  # each holds a whole result. Further back, the strokes are applied again from the start


class Strokes:
    """`first` is the result of a `job` without its strokes."""

    def __init__(self, first: Result) -> None:
        self.job = first.job
        self._first = replace(first, quilt=self._avoiding(first.quilt, self.job.kept))
        self._steps: list[tuple[Sequence[Mark], Result]] = []

    def after(self, strokes: Sequence[Mark], check: Callable[[], None] = lambda: None) -> Result:
        """`check` raises to cancel."""
        self._steps = [(done, result) for done, result in self._steps if done == strokes[: len(done)]]
        done, result = self._steps[-1] if self._steps else ([], self._first)
        for count in range(len(done), len(strokes)):
            check()
            before, result = result, self._stroked(result, strokes[count])
            result = replace(result, changes=[*before.changes, _change(before, result)])
            self._steps = [*self._steps, (strokes[: count + 1], result)][-_STEPS_KEPT:]
        return result

    def _stroked(self, result: Result, stroke: Mark) -> Result:
        quilt, seed, places = result.quilt, stroke["seed"], self.job.places
        if stroke["on"] != RESULT:
            return replace(result, quilt=self._avoiding(quilt, [stroke], seed))
        mask = mask_of([stroke], {"corner": self.job.corner, "shape": result.shown_shape})
        offset = stroke.get("offset", (0, 0))
        if result.tile_map and stroke["tool"] == "clone" and mask.any():
            mask, offset = result.tile_map.clone_on_sheet(mask, offset)
        elif result.tile_map:
            mask = result.tile_map.on_sheet(mask)
        if not mask.any():
            return replace(result, traced={**result.traced, str(seed): []})
        if stroke["tool"] == "redo":
            return replace(result, quilt=quilt.redo(mask, seed), widening=_widening(result, mask))
        if stroke["tool"] == "clone":
            return replace(result, quilt=quilt.clone(mask, offset, seed), widening=_widening(result, mask))
        revised = quilt.avoid(mask, seed)
        marks = [
            as_mark(added, place)
            for place, before, now in zip(places, quilt.avoided, revised.avoided)
            if now is not None and (added := now if before is None else now & ~before).any()
        ]
        return replace(result, quilt=revised, traced={**result.traced, str(seed): marks})

    def _avoiding(self, quilt: Quilt, marks: Sequence[Mark], seed: int | None = None) -> Quilt:
        masks = avoided_by(marks, self.job.places)
        if not any(mask is not None and np.any(mask) for mask in masks):
            return quilt
        return quilt.avoid_in_sample(masks, seed)


def _widening(result: Result, mask: np.ndarray) -> np.ndarray | None:
    if result.job.name != "fill":
        return None
    return mask if result.widening is None else mask | result.widening


def _change(before: Result, after: Result) -> Box | None:
    """All that may differ, with the pixel beside it that a seam is drawn on."""
    whole, (piece, *more) = Box.of(after.shown_shape), after.quilt.pieces
    if after.tile_map or piece.shown is not None:  # an element may come or go, beyond the stroke
        return whole
    if more or len(piece.revisions) != len(before.quilt.pieces[0].revisions) + 1:
        return None
    box = piece.revisions[-1].box.moved(*piece.parts[0][0][:2]).grown(1)
    return whole if any(piece.canvas.wraps) and box & whole != box else box & whole
