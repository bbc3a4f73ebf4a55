"""Apply a job's strokes to its result, and keep the last steps, so that one more or one less is quick."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from gimp_plugin.link.protocol import Header
from gimp_plugin.link.touch_ups import RESULT
from gimp_plugin.worker.marks import as_mark, avoided_by, mask_of
from gimp_plugin.worker.result import Result
from quiltcore import Quilt
from quiltcore.imaging.boxes import Box

_STEPS_KEPT = 3  # each holds a whole result. Further back, the strokes are applied again from the start


class Strokes:
    """`job` has no strokes, and `first` is its result."""

    def __init__(self, job: Header, first: Result) -> None:
        self.job = job
        if job.get("kept"):
            first = replace(first, quilt=self._avoiding(first.quilt, job["kept"]))
        self._first = first
        self._steps: list[tuple[Sequence[Header], Result]] = []

    def after(self, strokes: Sequence[Header], check: Callable[[], None]) -> Result:
        """`check` raises to cancel."""
        self._steps = [(done, result) for done, result in self._steps if done == strokes[: len(done)]]
        done, result = self._steps[-1] if self._steps else ([], self._first)
        for count in range(len(done), len(strokes)):
            check()
            before, result = result, self._stroked(result, strokes[count])
            result = replace(result, changes=[*before.changes, _change(before, result)])
            self._steps = [*self._steps, (strokes[: count + 1], result)][-_STEPS_KEPT:]
        return result

    def _stroked(self, result: Result, stroke: Header) -> Result:
        quilt, seed, places = result.quilt, stroke["seed"], self.job["places"]
        if stroke["on"] != RESULT:
            return replace(result, quilt=self._avoiding(quilt, [stroke], seed))
        mask = mask_of([stroke], {"corner": self.job["corner"], "shape": result.shown_shape})
        mask = result.tile_map.on_sheet(mask) if result.tile_map else mask
        if not mask.any():
            return replace(result, traced=result.traced | {str(seed): []})
        if stroke["tool"] == "redo":
            return replace(result.widened(mask), quilt=quilt.redo(mask, seed))
        revised = quilt.avoid(mask, seed)
        marks = [
            as_mark(added, place)
            for place, before, now in zip(places, quilt.avoided, revised.avoided)
            if now is not None and (added := now if before is None else now & ~before).any()
        ]
        return replace(result, quilt=revised, traced=result.traced | {str(seed): marks})

    def _avoiding(self, quilt: Quilt, marks: Sequence[Header], seed: int | None = None) -> Quilt:
        masks = avoided_by(marks, self.job["places"])
        if not any(mask is not None and np.any(mask) for mask in masks):
            return quilt
        return quilt.avoid_in_sample(masks, seed)


def _change(before: Result, after: Result) -> Box:
    """All that may differ, with the pixel beside it that a seam is drawn on."""
    whole, (piece, *more) = Box.of(after.shown_shape), after.quilt.pieces
    if after.tile_map:
        return whole
    if more or len(piece.revisions) != len(before.quilt.pieces[0].revisions) + 1:
        return Box(*after.box)
    box = piece.revisions[-1].box.moved(*piece.parts[0][0][:2]).grown(1)
    return whole if any(piece.canvas.wraps) and box & whole != box else box & whole
