"""What the user has painted on a preview, and how much of that outlasts a change of seed or setting.

A **place** is an array that a job copies from: its source's `name`, its `corner` there, and its `shape`.
A **mark** has a `tool` ("redo", "avoid" or "erase"), and lies `on` a place's name or on `RESULT`. It is
a **stroke** of a `radius` through `points`, over so many `copies` of a tile and with a `seed` of its own, or
the `bits` of a `box`. All is (row, column) in the source's image, so marks stay put when the selection moves.

A job starts from its `kept` marks, and then applies its `strokes` in turn.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from gimp_plugin.link.protocol import Header

RESULT = "result"
Traced = Mapping[str, Sequence[Header]]  # by its seed, what a stroke on the result avoids in the places


@dataclass(frozen=True)
class TouchUps:
    arrangement: Header | None = None  # the job that the strokes were painted on
    kept: tuple[Header, ...] = ()
    strokes: tuple[Header, ...] = ()

    def on(self, arrangement: Header, traced: Traced) -> TouchUps:
        """What counts for a job. In another arrangement, a Redo only widens a fill's hole."""
        if arrangement == self.arrangement:
            return self
        return TouchUps(arrangement, (*self.kept, *_lasting(self.strokes, traced)))

    def then(self, stroke: Header, traced: Traced) -> TouchUps:
        if stroke["tool"] != "erase":
            return TouchUps(self.arrangement, self.kept, (*self.strokes, stroke))
        # What is avoided cannot be taken out of a quilt, so that starts again.
        redos = tuple(each for each in self.strokes if each["tool"] == "redo")
        avoids = [each for each in self.strokes if each["tool"] == "avoid"]
        return TouchUps(self.arrangement, (*self.kept, *_lasting(avoids, traced), stroke), redos)


def needs_tracing(stroke: Header) -> bool:
    """Whether it means what the result showed under it."""
    return bool(stroke["tool"] == "avoid" and stroke["on"] == RESULT)


def _lasting(strokes: Sequence[Header], traced: Traced) -> list[Header]:
    return [
        mark
        for stroke in strokes
        for mark in (traced.get(str(stroke["seed"]), ()) if needs_tracing(stroke) else [stroke])
    ]
