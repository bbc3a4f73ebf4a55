"""What a drag on the preview can do, other than pan: paint a stroke, or move a corner."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Protocol

from gimp_plugin.dialog.overlay import Lens, Overlay, Point

_WHITE, _SHADOW = bytes((255, 255, 255, 255)), bytes((0, 0, 0, 190))
_PAINTS = {
    "redo": bytes((40, 150, 255, 120)),
    "clone": bytes((40, 220, 150, 120)),
    "avoid": bytes((255, 40, 40, 120)),
    "erase": bytes((255, 255, 255, 120)),
}
_GRID, _CROSSED = bytes((255, 230, 0, 255)), bytes((255, 40, 40, 255))
_CELLS = 6  # of the grid, each way
_HANDLE, _GRIP = 8, 24  # radii on the screen: as drawn, and within which a press takes hold


class Tool(Protocol):
    def press(self, at: complex, lens: Lens, picks: bool) -> bool:
        """Whether the tool takes the drag. With Ctrl held, or Cmd, a press `picks` a place."""

    def drag(self, at: complex, lens: Lens) -> None: ...
    def release(self) -> None: ...
    def draw(self, overlay: Overlay, lens: Lens, pointer: complex | None) -> None: ...


@dataclass
class Trail:
    """Where the pointer was dragged with a brush."""

    tool: str
    radius: float  # in the picture's pixels, as are the points
    points: list[Point] = field(default_factory=list)
    offset: tuple[int, int] | None = None  # from a clone's stroke to its source


class Brush:
    """Its `size` is on the screen, so zooming in makes it finer. A stroke is `wet` until it takes effect."""

    def __init__(self, on_stroke: Callable[[Trail], None]) -> None:
        self._on_stroke = on_stroke
        self.tool, self.size = "redo", 1
        self.wet: list[Trail] = []
        self._stroke: Trail | None = None
        # Clone's source stays put until the first stroke. From then on, it keeps its offset from the pointer.
        self._source: Point | None = None
        self._offset: tuple[int, int] | None = None

    def abandon(self) -> None:
        self.wet, self._stroke = [], None

    def press(self, at: complex, lens: Lens, picks: bool) -> bool:
        point, offset = lens.in_picture(at), None
        if self.tool == "clone" and picks:
            self._source, self._offset = point, None
            return True
        if self.tool == "clone" and (source := self._source):
            offset = self._offset = self._offset or (round(source[0] - point[0]), round(source[1] - point[1]))
        self._stroke = Trail(self.tool, self.size / 2 / lens.across, [point], offset)
        return True

    def drag(self, at: complex, lens: Lens) -> None:
        if stroke := self._stroke:
            # The last point follows the pointer, until it is far enough from the one before.
            ends = [lens.on_screen(point) for point in stroke.points[-2:]]
            if (
                len(ends) == 2
                and abs(ends[1] - ends[0]) < self.size / 6
                and abs(at - ends[1]) < self.size / 6
            ):
                stroke.points.pop()
            stroke.points.append(lens.in_picture(at))

    def release(self) -> None:
        if stroke := self._stroke:
            self._stroke = None
            self.wet.append(stroke)
            self._on_stroke(stroke)

    def draw(self, overlay: Overlay, lens: Lens, pointer: complex | None) -> None:
        for stroke in filter(None, (*self.wet, self._stroke)):
            points, radius = list(map(lens.on_screen, stroke.points)), stroke.radius * lens.across
            for start, end in pairwise([points[0], *points]):
                for at in overlay.along(start, end, max(radius / 3, 1)):
                    overlay.disc(at, radius, _PAINTS[stroke.tool])
        for centre, color in ((self._source_on_screen(lens, pointer), _GRID), (pointer, _WHITE)):
            if centre is not None:
                overlay.disc(centre, self.size / 2 + 1, _SHADOW, self.size / 2)
                overlay.disc(centre, self.size / 2, color, self.size / 2 - 1)

    def _source_on_screen(self, lens: Lens, pointer: complex | None) -> complex | None:
        if self.tool != "clone" or self._source is None or pointer is None:
            return None
        if self._offset is None:
            return lens.on_screen(self._source)
        return pointer + lens.on_screen(self._offset) - lens.corner


class Handles:
    """Four `corners` within a photo of a `shape`, and the grid of the rectangle that they stand for."""

    def __init__(self, on_move: Callable[[list[Point]], None]) -> None:
        self._on_move = on_move
        self.corners: list[Point] = []
        self.shape = (1, 1)
        self._held: int | None = None
        self._grip, self._moved = 0j, False

    def show(self, corners: list[Point]) -> None:
        if self._held is None:
            self.corners = list(corners)

    def press(self, at: complex, lens: Lens, _picks: bool) -> bool:
        offsets = [lens.on_screen(corner) - at for corner in self.corners]
        self._grip, self._moved = min(offsets, key=abs), False
        self._held = offsets.index(self._grip) if abs(self._grip) <= _GRIP else None
        return self._held is not None

    def drag(self, at: complex, lens: Lens) -> None:
        if self._held is not None:
            row, column = lens.in_picture(at + self._grip)
            self.corners[self._held] = min(max(row, 0), self.shape[0]), min(max(column, 0), self.shape[1])
            self._moved = True

    def release(self) -> None:
        self._held = None
        if self._moved:
            self._on_move(self.corners)

    def draw(self, overlay: Overlay, lens: Lens, _pointer: complex | None) -> None:
        corners = list(map(lens.on_screen, self.corners))
        grid = _grid(corners)
        for shift, color in ((1 + 1j, _SHADOW), (0, _GRID if grid else _CROSSED)):
            for start, end in grid or pairwise([*corners, corners[0]]):
                overlay.line(start + shift, end + shift, color)
        for corner in corners:
            overlay.disc(corner, _HANDLE + 1, _SHADOW, _HANDLE - 3)
            overlay.disc(corner, _HANDLE, _WHITE, _HANDLE - 2)


def _grid(corners: list[complex]) -> list[tuple[complex, complex]]:
    """Evenly spaced lines on the surface, in perspective. None unless it is convex and clockwise."""
    # The area of the triangle opposite a corner is its weight in homogeneous coordinates.
    weights = [
        ((corners[each - 2] - corners[each - 3]).conjugate() * (corners[each - 1] - corners[each - 2])).imag
        for each in range(4)
    ]
    if min(weights) <= 0:
        return []

    def between(one: int, other: int, share: float) -> complex:
        near, far = weights[one] * (1 - share), weights[other] * share
        return (corners[one] * near + corners[other] * far) / (near + far)

    return [
        (between(0, first, cell / _CELLS), between(second, 2, cell / _CELLS))
        for first, second in ((1, 3), (3, 1))
        for cell in range(_CELLS + 1)
    ]
