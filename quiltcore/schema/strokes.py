"""What the user has painted on a preview, and how much of that outlasts a change of seed or setting.

All is (row, column) in the image that a picture comes from, so marks stay put when the selection moves.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypedDict

RESULT = "result"


class Place(TypedDict, total=False):
    """Where a picture lies that a job copies from."""

    name: str
    corner: Sequence[int]
    shape: Sequence[int]
    step: int  # at which a draft reads it


class Mark(TypedDict, total=False):
    """A stroke of a brush, or else the `bits` of a `box`."""

    tool: str  # "redo", "clone", "avoid" or "erase"
    on: str  # a place's name, or `RESULT`
    radius: float
    points: Sequence[Sequence[float]]
    copies: Sequence[int]  # of a tile, down and across, that the stroke was painted over
    offset: Sequence[int]  # from a clone to its source
    seed: int
    box: Sequence[int]
    bits: str  # packed, compressed, and in base 64


Traced = Mapping[str, Sequence[Mark]]  # by its seed, what a stroke on the result avoids in the places


@dataclass(frozen=True)
class TouchUps:
    arrangement: Mapping[str, Any] | None = None  # the job that the strokes were painted on
    kept: tuple[Mark, ...] = ()
    strokes: tuple[Mark, ...] = ()

    def on(self, arrangement: Mapping[str, Any], traced: Traced) -> TouchUps:
        """What counts for a job. In another arrangement, Redo and Clone only widen a fill's hole."""
        if arrangement == self.arrangement:
            return self
        return TouchUps(arrangement, (*self.kept, *_lasting(self.strokes, traced)))

    def then(self, stroke: Mark, traced: Traced) -> TouchUps:
        if stroke["tool"] != "erase":
            return TouchUps(self.arrangement, self.kept, (*self.strokes, stroke))
        # What is avoided cannot be taken out of a quilt, so that starts again.
        redos = tuple(each for each in self.strokes if each["tool"] in ("redo", "clone"))
        avoids = [each for each in self.strokes if each["tool"] == "avoid"]
        return TouchUps(self.arrangement, (*self.kept, *_lasting(avoids, traced), stroke), redos)


def needs_tracing(stroke: Mark) -> bool:
    """Whether it means what the result showed under it."""
    return bool(stroke["tool"] == "avoid" and stroke["on"] == RESULT)


def _lasting(strokes: Sequence[Mark], traced: Traced) -> list[Mark]:
    return [
        mark
        for stroke in strokes
        for mark in (traced.get(str(stroke["seed"]), ()) if needs_tracing(stroke) else [stroke])
    ]
