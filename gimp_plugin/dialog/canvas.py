"""The area that shows a picture, which the wheel zooms and a drag pans, unless a tool takes it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import product
from typing import Any

from gi.repository import Gdk, GdkPixbuf, GLib, Gtk

from gimp_plugin.dialog.monitor import Monitor
from gimp_plugin.dialog.overlay import Lens, Overlay
from gimp_plugin.dialog.picture import Picture, scaled_size
from gimp_plugin.dialog.tools import Tool
from gimp_plugin.host.geometry import Rect

ZOOMS = (1 / 32, 1 / 16, 1 / 8, 1 / 6, 1 / 4, 1 / 3, 1 / 2, 2 / 3, 1, 1.5, 2, 3, 4, 6, 8)
_SURROUND = 0x303030FF
_CHECKS = (8, 0x666666, 0x999999)  # GIMP's default look of transparency
_OUTLINE = bytes((255, 230, 0))
_KEY_STEP = 48
_PINCH_STEP = 1.3
_HOME_SHARE = 0.6  # of the view, that the part of interest may take
_ARROWS = {Gdk.KEY_Left: (1, 0), Gdk.KEY_Right: (-1, 0), Gdk.KEY_Up: (0, 1), Gdk.KEY_Down: (0, -1)}
_ZOOM_KEYS = {
    Gdk.KEY_plus: 1,
    Gdk.KEY_equal: 1,
    Gdk.KEY_KP_Add: 1,
    Gdk.KEY_minus: -1,
    Gdk.KEY_KP_Subtract: -1,
}


class Canvas:
    """A `zoom` of None fits the picture. `on_view` is called whenever it is drawn."""

    def __init__(self, zoom: float | None, on_view: Callable[[], None]) -> None:
        self.zoom, self._on_view = zoom, on_view
        self.tool: Tool | None = None
        self.pointer: complex | None = None  # while it is over the area
        self.panning = False  # whatever the tool
        self._picture: Picture | None = None
        self._tint: Picture | None = None
        self._outlined: Picture | None = None
        self._copies = (1, 1)  # across, down
        self._centre = [0.5, 0.5]  # as shares of the whole, so that it stays put from one picture to the next
        self._home: Rect | None = None
        self._middle, self._going_home = (0.5, 0.5), False  # of that part, as shares of the picture
        self._button = 0  # that is held
        self._dragging: Tool | None = None
        self._screen: GdkPixbuf.Pixbuf | None = None  # without what the tool draws
        self._scrolled = 0.0
        self._pinched = 1.0

        self._monitor = Monitor(self._draw)
        self.widget = Gtk.EventBox(child=self._monitor.widget, can_focus=True, above_child=True)
        masks = Gdk.EventMask
        self.widget.add_events(
            masks.POINTER_MOTION_MASK | masks.LEAVE_NOTIFY_MASK | masks.SCROLL_MASK | masks.SMOOTH_SCROLL_MASK
        )
        self.widget.add_events(
            masks.BUTTON_PRESS_MASK | masks.BUTTON_RELEASE_MASK | masks.TOUCHPAD_GESTURE_MASK
        )
        self._pinch = Gtk.GestureZoom.new(self.widget)
        self._pinch.connect("begin", lambda *_start: setattr(self, "_pinched", 1.0))
        self._pinch.connect("scale-changed", self._on_pinch)
        self.widget.connect("button-release-event", self._on_release)
        self.widget.connect("leave-notify-event", self._on_leave)
        self.widget.connect("button-press-event", self._on_press)
        self.widget.connect("motion-notify-event", self._on_motion)
        self.widget.connect("scroll-event", self._on_wheel)
        self.widget.connect("key-press-event", self._on_key)

    @property
    def scale(self) -> float:
        """Screen pixels for each of the picture's."""
        return max(self.zoom or 0, self._fit)

    def show(
        self, picture: Picture | None, copies: tuple[int, int], outlined: Picture | None, tint: Picture | None
    ) -> None:
        """`outlined` is a black and white picture, whose edges are drawn over the other, as `tint` is."""
        self._picture, self._copies, self._outlined, self._tint = picture, copies, outlined, tint
        self._draw()

    def open_on(self, part: Rect, whole: Rect) -> None:
        """Zoom to a part of the pictures to come. From then on, 100% also centres on it."""
        self._home, self._going_home = part, True
        self._middle = (part.x + part.width / 2) / whole.width, (part.y + part.height / 2) / whole.height

    def show_actual_size(self) -> None:
        self.zoom_to(1)
        if self._home:
            self._centre_on_home()
            self._draw()

    def zoom_to(self, zoom: float | None, point: tuple[float, float] | None = None) -> None:
        """What lies at `point` of the view, or in its middle, stays there."""
        room, before = self._view[2:], self._whole_size
        starts = [self._start(axis) for axis in (0, 1)]
        self.zoom = zoom
        for axis, at in enumerate(point or (room[0] / 2, room[1] / 2)):
            share = (at - starts[axis]) / before[axis]
            self._centre[axis] = share + (room[axis] / 2 - at) / self._whole_size[axis]
        self._draw()

    @property
    def _view(self) -> Rect:
        return self._monitor.view

    @property
    def _fit(self) -> float:
        if not self._picture:
            return 1
        (across, down), view = self._copies, self._view
        return min(
            view.width / (across * self._picture.width), view.height / (down * self._picture.height), 1
        )

    @property
    def _whole_size(self) -> tuple[int, int]:
        """Of all copies together, on the screen."""
        if not self._picture:
            return 1, 1
        width, height = scaled_size(self._picture.width, self._picture.height, self.scale)
        return width * self._copies[0], height * self._copies[1]

    @property
    def _lens(self) -> Lens:
        assert self._picture
        (width, height), (across, down) = self._whole_size, self._copies
        corner = complex(self._start(0), self._start(1))
        return Lens(corner, height / down / self._picture.height, width / across / self._picture.width)

    def _centre_on_home(self) -> None:
        self._centre = [share / copies for share, copies in zip(self._middle, self._copies)]

    def _draw(self) -> None:
        view = self._view
        if self._going_home and self._home and self._picture and view.area > 1:
            largest = min(
                _HOME_SHARE * min(view.width / self._home.width, view.height / self._home.height), 1
            )
            self.zoom = next((zoom for zoom in ZOOMS[::-1] if self._fit < zoom <= largest), None)
            self._centre_on_home()
            self._going_home = False
        screen = self._painted(self._picture, _SURROUND)
        if self._picture and self._tint:
            for pixels, *where in self._placements(self._tint, sharp=True):
                pixels.composite(screen, *where, 255)
        if self._picture and self._outlined:
            mask, stride = self._painted(self._outlined, 0xFF, sharp=True), screen.get_rowstride()
            data = GLib.Bytes.new(_with_outline(screen.get_pixels(), mask.get_pixels(), stride))
            screen = GdkPixbuf.Pixbuf.new_from_bytes(
                data, GdkPixbuf.Colorspace.RGB, False, 8, *view[2:], stride
            )
        self._screen = screen
        self._draw_tool()
        if window := self.widget.get_window():
            cursor = "crosshair" if self.tool else "grab" if self.scale > self._fit else "default"
            window.set_cursor(Gdk.Cursor.new_from_name(window.get_display(), cursor))
        self._on_view()

    def _draw_tool(self) -> None:
        if not (screen := self._screen):
            return
        size = screen.get_width(), screen.get_height()
        if self.tool and self._picture:
            screen, overlay = screen.copy(), Overlay(*size)
            self.tool.draw(overlay, self._lens, self.pointer)
            overlay.lay_over(screen)
        self._monitor.show(screen)

    def _painted(self, picture: Picture | None, surround: int, sharp: bool = False) -> GdkPixbuf.Pixbuf:
        screen = GdkPixbuf.Pixbuf.new(GdkPixbuf.Colorspace.RGB, False, 8, *self._view[2:])
        screen.fill(surround)
        for pixels, *where in self._placements(picture, sharp) if picture else ():
            pixels.composite_color(screen, *where, 255, 0, 0, *_CHECKS)
        return screen

    def _placements(self, picture: Picture, sharp: bool) -> Iterator[tuple[Any, ...]]:
        """For each copy in sight, its pixels and where they go, as a pixbuf's `composite` takes that."""
        across, down = self._copies
        width, height = self._whole_size[0] // across, self._whole_size[1] // down
        pixels = picture.best_for(width, height)
        scales = width / pixels.get_width(), height / pixels.get_height()
        # Magnified pixels stay square, as in GIMP's own window.
        smooth = not sharp and scales[0] != 1 and self.scale < 1
        how = GdkPixbuf.InterpType.BILINEAR if smooth else GdkPixbuf.InterpType.NEAREST
        for column, row in product(range(across), range(down)):
            x, y = self._start(0) + column * width, self._start(1) + row * height
            if (part := self._view.overlap(Rect(x, y, width, height))).area:
                yield pixels, *part, x, y, *scales, how

    def _start(self, axis: int) -> int:
        """Where the picture starts on one axis: centred if it fits, else panned no further than its edge."""
        length, room = self._whole_size[axis], self._view[2 + axis]
        if length <= room:
            return (room - length) // 2
        margin = room / 2 / length
        self._centre[axis] = min(max(self._centre[axis], margin), 1 - margin)
        return round(room / 2 - self._centre[axis] * length)

    def _pan(self, right: float, down: float) -> None:
        if self.scale > self._fit:
            self._centre[0] -= right / self._whole_size[0]
            self._centre[1] -= down / self._whole_size[1]
            self._draw()

    def _step_zoom(self, direction: float, at: complex | None = None) -> None:
        point = None if at is None else (at.real, at.imag)
        if direction > 0:
            self.zoom_to(next((zoom for zoom in ZOOMS if zoom > self.scale), ZOOMS[-1]), point)
        else:
            self.zoom_to(next((zoom for zoom in ZOOMS[::-1] if self._fit < zoom < self.scale), None), point)

    def _on_press(self, widget: Gtk.Widget, event: Gdk.EventButton) -> bool:
        widget.grab_focus()
        if event.type == Gdk.EventType.BUTTON_PRESS and self._picture and self._button in (0, event.button):
            self._button, self.pointer = event.button, self._place_of(event)
            tool = self.tool if event.button == Gdk.BUTTON_PRIMARY and not self.panning else None
            picks = bool(event.state & Gtk.accelerator_parse("<Primary>")[1])
            self._dragging = tool if tool and tool.press(self.pointer, self._lens, picks) else None
            self._draw_tool()
        return True

    def _on_motion(self, _widget: Gtk.Widget, event: Gdk.EventMotion) -> bool:
        at = self._place_of(event)
        moved, self.pointer = at - (self.pointer or at), at
        if self._dragging:
            self._dragging.drag(at, self._lens)
        elif self._button or self.panning:
            self._pan(moved.real, moved.imag)
        if self.tool:
            self._draw_tool()
        return True

    def _on_release(self, _widget: Gtk.Widget, event: Gdk.EventButton) -> bool:
        if event.button == self._button:
            tool, self._dragging, self._button = self._dragging, None, 0
            if tool:
                tool.release()
        return True

    def _on_leave(self, _widget: Gtk.Widget, _event: Gdk.EventCrossing) -> None:
        if not self._button:
            self.pointer = None
            self._draw_tool()

    def _on_wheel(self, _widget: Gtk.Widget, event: Gdk.EventScroll) -> bool:
        clicks = {Gdk.ScrollDirection.UP: 1, Gdk.ScrollDirection.DOWN: -1}
        # A trackpad scrolls by fractions of a click, and gives no direction.
        self._scrolled += (
            -event.delta_y
            if event.direction == Gdk.ScrollDirection.SMOOTH
            else clicks.get(event.direction, 0)
        )
        if abs(self._scrolled) >= 1:
            self._step_zoom(self._scrolled, self._place_of(event))
            self._scrolled = 0
        return True

    def _on_pinch(self, _gesture: Gtk.GestureZoom, spread: float) -> None:
        if not 1 / _PINCH_STEP < spread / self._pinched < _PINCH_STEP:
            self._step_zoom(spread - self._pinched, self.pointer)
            self._pinched = spread

    def _place_of(self, event: Gdk.Event) -> complex:
        return complex(event.x, event.y) * self._monitor.density

    def _on_key(self, _widget: Gtk.Widget, event: Gdk.EventKey) -> bool:
        if direction := _ARROWS.get(event.keyval):
            self._pan(direction[0] * _KEY_STEP, direction[1] * _KEY_STEP)
        elif event.keyval in _ZOOM_KEYS:
            self._step_zoom(_ZOOM_KEYS[event.keyval])
        return event.keyval in _ARROWS or event.keyval in _ZOOM_KEYS


def _with_outline(screen: bytes, mask: bytes, stride: int) -> bytes:
    """Colour the pixels just outside a mask. Long integers are the only quick arrays on this side."""
    rows = -(-len(screen) // stride)
    width = (len(screen) - (rows - 1) * stride) // 3

    def in_each_row(row: bytes) -> int:
        return int.from_bytes((row.ljust(stride, b"\0") * rows)[: len(screen)], "little")

    inside = int.from_bytes(mask.translate(bytes(128) + b"\xff" * 128), "little") & in_each_row(
        b"\xff" * 3 * width
    )
    sideways = (inside << 24 | inside >> 24) & in_each_row(bytes(3) + b"\xff" * 3 * (width - 2))
    edge = (sideways | inside << 8 * stride | inside >> 8 * stride) & ~inside
    drawn = int.from_bytes(screen, "little") & ~edge | in_each_row(_OUTLINE * width) & edge
    return drawn.to_bytes(len(screen), "little")
