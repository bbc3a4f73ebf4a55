"""Which picture the preview shows, and which tool can work on that."""

from __future__ import annotations

from collections.abc import Callable
from typing import Protocol

from gimp_plugin.dialog.canvas import ZOOMS, Canvas
from gimp_plugin.dialog.overlay import Point
from gimp_plugin.dialog.picture import Picture
from gimp_plugin.dialog.preferences import Preferences
from gimp_plugin.dialog.previewer import Originals, Preview
from gimp_plugin.dialog.tools import Brush, Handles, Tool, Trail
from gimp_plugin.host.geometry import Rect
from gimp_plugin.host.plan import Plan
from quiltcore.schema.strokes import RESULT, Mark

ORIGINAL, SAMPLE = "original", "sample"


class Editor(Protocol):
    """Both come in the image's coordinates."""

    def on_stroke(self, stroke: Mark) -> None: ...
    def on_corners(self, corners: list[Point]) -> None: ...


class Stage:
    """`shown` is `RESULT`, `ORIGINAL`, or the `SAMPLE` where that is another picture."""

    def __init__(self, preferences: Preferences, editor: Editor, on_view: Callable[[], None]) -> None:
        self._preferences, self._editor = preferences, editor
        self.canvas = Canvas(preferences.zoom if preferences.zoom in ZOOMS else None, on_view)
        self.brush, self._handles = Brush(self._on_stroke), Handles(self._on_corners)
        self.result: Picture | None = None
        self.preview: Preview | None = None
        self.originals: Originals | None = None
        self._terrain: Picture | None = None  # the photo that is shown in place of the original
        self.shown = RESULT
        self.plan: Plan | None = None
        self._focus: Rect | None = None
        self._copies = (1, 1)  # down, across

    def follow(self, plan: Plan, corners: list[Point]) -> None:
        self.plan, photo = plan, plan.photo
        self._handles.shape, self._terrain = photo.shape, None
        if plan.ground:
            raster, opaque = plan.pictures[plan.ground], plan.alpha_is_data
            self._terrain = plan.call.once((raster.key, opaque), lambda: Picture.of(raster, opaque))
        self._handles.show([(row - photo.y, column - photo.x) for row, column in corners])
        if plan.focus and self._focus != (focus := plan.focus.within(plan.frame)):
            self._focus = focus
            self.canvas.open_on(focus, plan.frame)

    def show(self, original: bool, tool: str) -> None:
        if not self.plan:
            return
        shown, picture, avoiding = RESULT, self.result, tool in ("avoid", "erase")
        if original and self._terrain:
            shown, picture = ORIGINAL, self._terrain
        elif original and self.originals:
            shown, picture = ORIGINAL, self.originals.original
            if avoiding and self.originals.sample:
                shown, picture = SAMPLE, self.originals.sample
        if shown != self.shown:
            self.brush.abandon()
        self.shown, self.brush.tool, self.brush.size = shown, tool, self._preferences.brush
        self.canvas.tool = self._tool_named(tool, self.plan)

        # A sample of another size than the result has no joints to compare.
        like_result = picture and self.result and picture.shape == self.result.shape
        count = self._preferences.copies if like_result and shown != SAMPLE and tool != "corners" else 1
        down, across = self.plan.wraps
        self._copies = count if down else 1, count if across else 1
        lined_up = self.plan.traits.in_place and shown != SAMPLE
        outlined = self.preview.replaced if self.preview and self._preferences.outline and lined_up else None
        tinted = self._shows_source(self.plan) and (avoiding or shown != RESULT)
        tint = self.preview.avoided if self.preview and tinted else None
        self.canvas.show(picture, self._copies[::-1], outlined, tint)

    def _shows_source(self, plan: Plan) -> bool:
        return plan.copies_from_result or self.shown == (SAMPLE if plan.has_sample_apart else ORIGINAL)

    def _tool_named(self, tool: str, plan: Plan) -> Tool | None:
        if tool == "corners":
            return self._handles if self.shown == ORIGINAL else None
        can_paint = {
            "redo": self.shown == RESULT or plan.traits.in_place,
            "clone": self.shown == RESULT,
            "avoid": True,
            "erase": self._shows_source(plan),
        }
        return self.brush if can_paint.get(tool) else None

    def _on_stroke(self, stroke: Trail) -> None:
        assert self.plan
        on, (top, left) = RESULT, (self.plan.frame.y, self.plan.frame.x)
        if stroke.tool == "erase" or (stroke.tool == "avoid" and self.shown != RESULT):
            source = self.plan.places[self.plan.sample_place]
            on, (top, left) = source["name"], source["corner"]
        points = [(round(row + top, 2), round(column + left, 2)) for row, column in stroke.points]
        mark: Mark = {
            "tool": stroke.tool,
            "on": on,
            "radius": stroke.radius,
            "points": points,
            "copies": self._copies,
        }
        self._editor.on_stroke({**mark, "offset": stroke.offset} if stroke.offset else mark)

    def _on_corners(self, corners: list[Point]) -> None:
        assert self.plan
        photo = self.plan.photo
        self._editor.on_corners([(row + photo.y, column + photo.x) for row, column in corners])
