"""The area that shows a picture, which the wheel zooms and a drag pans."""

from __future__ import annotations

from collections.abc import Callable
from itertools import product

from gi.repository import Gdk, GdkPixbuf, Gimp, GimpUi, Gtk

from gimp_plugin.dialog.picture import Picture, scaled_size
from gimp_plugin.host.geometry import Rect

ZOOMS = (1 / 32, 1 / 16, 1 / 8, 1 / 6, 1 / 4, 1 / 3, 1 / 2, 2 / 3, 1, 1.5, 2, 3, 4, 6, 8)
_SURROUND = 0x303030FF
_CHECKS = (8, 0x666666, 0x999999)  # GIMP's default look of transparency
_OUTLINE = bytes((255, 230, 0))
_KEY_STEP = 48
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
        self._picture: Picture | None = None
        self._outlined: Picture | None = None
        self._copies = (1, 1)  # across, down
        self._centre = [0.5, 0.5]  # as shares of the whole, so that it stays put from one picture to the next
        self._pointer = (0.0, 0.0)
        self._scrolled = 0.0

        self._area = GimpUi.PreviewArea.new()
        self._area.set_color_config(Gimp.get_color_configuration())
        self._area.connect_after("size-allocate", lambda *_event: self._draw())
        self.widget = Gtk.EventBox(child=self._area, can_focus=True)
        masks = Gdk.EventMask
        self.widget.add_events(
            masks.BUTTON1_MOTION_MASK | masks.BUTTON_PRESS_MASK | masks.SCROLL_MASK | masks.SMOOTH_SCROLL_MASK
        )
        self.widget.connect("button-press-event", self._on_press)
        self.widget.connect("motion-notify-event", self._on_drag)
        self.widget.connect("scroll-event", self._on_wheel)
        self.widget.connect("key-press-event", self._on_key)

    @property
    def scale(self) -> float:
        """Screen pixels for each of the picture's."""
        return max(self.zoom or 0, self._fit)

    def show(self, picture: Picture | None, copies: tuple[int, int], outlined: Picture | None) -> None:
        """`outlined` is a black and white picture, whose edges are drawn over the other."""
        self._picture, self._copies, self._outlined = picture, copies, outlined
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
        return Rect(0, 0, self._area.get_allocated_width(), self._area.get_allocated_height())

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

    def _draw(self) -> None:
        view = self._view
        screen = self._painted(self._picture, _SURROUND)
        data, stride = screen.get_pixels(), screen.get_rowstride()
        if self._picture and self._outlined:
            data = _with_outline(data, self._painted(self._outlined, 0xFF, sharp=True).get_pixels(), stride)
        self._area.draw(*view, Gimp.ImageType.RGB_IMAGE, data, stride)
        if window := self.widget.get_window():
            can_pan = self.scale > self._fit
            window.set_cursor(Gdk.Cursor.new_from_name(window.get_display(), "grab") if can_pan else None)
        self._on_view()

    def _painted(self, picture: Picture | None, surround: int, sharp: bool = False) -> GdkPixbuf.Pixbuf:
        view, (across, down) = self._view, self._copies
        screen = GdkPixbuf.Pixbuf.new(GdkPixbuf.Colorspace.RGB, False, 8, view.width, view.height)
        screen.fill(surround)
        if not picture:
            return screen
        width, height = self._whole_size[0] // across, self._whole_size[1] // down
        pixels = picture.best_for(width, height)
        scales = width / pixels.get_width(), height / pixels.get_height()
        # Magnified pixels stay square, as in GIMP's own window.
        smooth = not sharp and scales[0] != 1 and self.scale < 1
        how = GdkPixbuf.InterpType.BILINEAR if smooth else GdkPixbuf.InterpType.NEAREST
        for column, row in product(range(across), range(down)):
            x, y = self._start(0) + column * width, self._start(1) + row * height
            if (part := view.overlap(Rect(x, y, width, height))).area:
                pixels.composite_color(screen, *part, x, y, *scales, how, 255, 0, 0, *_CHECKS)
        return screen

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

    def _step_zoom(self, direction: int, point: tuple[float, float] | None = None) -> None:
        if direction > 0:
            self.zoom_to(next((zoom for zoom in ZOOMS if zoom > self.scale), ZOOMS[-1]), point)
        else:
            self.zoom_to(next((zoom for zoom in ZOOMS[::-1] if self._fit < zoom < self.scale), None), point)

    def _on_press(self, widget: Gtk.Widget, event: Gdk.EventButton) -> bool:
        self._pointer = event.x, event.y
        widget.grab_focus()
        return True

    def _on_drag(self, _widget: Gtk.Widget, event: Gdk.EventMotion) -> bool:
        if event.state & Gdk.ModifierType.BUTTON1_MASK:
            self._pan(event.x - self._pointer[0], event.y - self._pointer[1])
            self._pointer = event.x, event.y
        return True

    def _on_wheel(self, _widget: Gtk.Widget, event: Gdk.EventScroll) -> bool:
        clicks = {Gdk.ScrollDirection.UP: 1, Gdk.ScrollDirection.DOWN: -1}
        # A touchpad scrolls by fractions of a click.
        self._scrolled += clicks.get(event.direction) or -event.get_scroll_deltas()[2]
        if abs(self._scrolled) >= 1:
            self._step_zoom(round(self._scrolled), (event.x, event.y))
            self._scrolled = 0
        return True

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
