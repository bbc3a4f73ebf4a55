"""The area that shows a picture, fitted or at 100% with panning."""

from __future__ import annotations

from itertools import product

from gi.repository import Gdk, GdkPixbuf, Gimp, GimpUi, Gtk

from gimp_plugin.dialog.picture import Picture
from gimp_plugin.host.geometry import Rect

_SURROUND = 0x303030FF
_CHECKS = (8, 0x666666, 0x999999)  # GIMP's default look of transparency
_KEY_STEP = 48
_ARROWS = {Gdk.KEY_Left: (1, 0), Gdk.KEY_Right: (-1, 0), Gdk.KEY_Up: (0, 1), Gdk.KEY_Down: (0, -1)}


class Canvas:
    def __init__(self) -> None:
        self._picture: Picture | None = None
        self._copies = (1, 1)  # across, down
        self._actual_size = False
        self._centre = [0.5, 0.5]  # as shares of the whole, so that it stays put from draft to result
        self._pointer = (0.0, 0.0)

        self._area = GimpUi.PreviewArea.new()
        self._area.set_color_config(Gimp.get_color_configuration())
        self._area.connect_after("size-allocate", lambda *_event: self._draw())
        self.widget = Gtk.EventBox(child=self._area)
        self.widget.add_events(Gdk.EventMask.BUTTON1_MOTION_MASK | Gdk.EventMask.BUTTON_PRESS_MASK)
        self.widget.connect("button-press-event", self._on_press)
        self.widget.connect("motion-notify-event", self._on_drag)
        self.widget.connect("key-press-event", self._on_key)

    def show(self, picture: Picture) -> None:
        self._picture = picture
        self._draw()

    def set_view(self, actual_size: bool, copies: tuple[int, int]) -> None:
        if (actual_size, copies) != (self._actual_size, self._copies):
            self._actual_size, self._copies = actual_size, copies
            self.widget.set_can_focus(actual_size)
            if window := self.widget.get_window():
                grab = Gdk.Cursor.new_from_name(window.get_display(), "grab")
                window.set_cursor(grab if actual_size else None)
            self._draw()

    def _draw(self) -> None:
        view = Rect(0, 0, self._area.get_allocated_width(), self._area.get_allocated_height())
        screen = GdkPixbuf.Pixbuf.new(GdkPixbuf.Colorspace.RGB, False, 8, view.width, view.height)
        screen.fill(_SURROUND)
        if self._picture:
            self._paint(self._picture, screen, view)
        self._area.draw(*view, Gimp.ImageType.RGB_IMAGE, screen.get_pixels(), screen.get_rowstride())

    def _paint(self, picture: Picture, screen: GdkPixbuf.Pixbuf, view: Rect) -> None:
        across, down = self._copies
        fit = min(view.width / (across * picture.width), view.height / (down * picture.height), 1)
        tile = picture.scaled(1 if self._actual_size else fit)
        width, height = tile.get_width(), tile.get_height()
        left, top = self._start(0, across * width, view.width), self._start(1, down * height, view.height)
        for column, row in product(range(across), range(down)):
            x, y = left + column * width, top + row * height
            part = view.overlap(Rect(x, y, width, height))
            if part.area:
                tile.composite_color(
                    screen, *part, x, y, 1, 1, GdkPixbuf.InterpType.NEAREST, 255, 0, 0, *_CHECKS
                )

    def _start(self, axis: int, length: int, room: int) -> int:
        """Where the picture starts on one axis: centred if it fits, else panned no further than its edge."""
        if length <= room:
            return (room - length) // 2
        margin = room / 2 / length
        self._centre[axis] = min(max(self._centre[axis], margin), 1 - margin)
        return round(room / 2 - self._centre[axis] * length)

    def _pan(self, right: float, down: float) -> None:
        if self._picture and self._actual_size:
            self._centre[0] -= right / (self._copies[0] * self._picture.width)
            self._centre[1] -= down / (self._copies[1] * self._picture.height)
            self._draw()

    def _on_press(self, widget: Gtk.Widget, event: Gdk.EventButton) -> bool:
        self._pointer = event.x, event.y
        widget.grab_focus()
        return True

    def _on_drag(self, _widget: Gtk.Widget, event: Gdk.EventMotion) -> bool:
        self._pan(event.x - self._pointer[0], event.y - self._pointer[1])
        self._pointer = event.x, event.y
        return True

    def _on_key(self, _widget: Gtk.Widget, event: Gdk.EventKey) -> bool:
        if direction := _ARROWS.get(event.keyval):
            self._pan(direction[0] * _KEY_STEP, direction[1] * _KEY_STEP)
        return direction is not None
