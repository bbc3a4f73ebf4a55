"""The widget that shows the canvas's pixels, one for each of the screen's."""

from __future__ import annotations

from collections.abc import Callable

from gi.repository import Gdk, GdkPixbuf, Gimp, GimpUi, Gtk

from gimp_plugin.host.geometry import Rect


def work_area() -> Gdk.Rectangle:
    display = Gdk.Display.get_default()
    return (display.get_primary_monitor() or display.get_monitor(0)).get_workarea()


class Monitor:
    """GIMP's preview area knows the monitor's profile, but is enlarged, and so blurred, on a HiDPI screen.

    There an icon takes its place, which is the only way to such pixels without cairo.
    """

    def __init__(self, on_resize: Callable[[], None]) -> None:
        self._area, self._icon = (
            GimpUi.PreviewArea.new(),
            Gtk.Image(halign=Gtk.Align.START, valign=Gtk.Align.START),
        )
        self._area.set_color_config(Gimp.get_color_configuration())
        self._area.connect_after("size-allocate", lambda *_event: on_resize())
        self._icon_holder = Gtk.Layout(no_show_all=True)  # which asks for no room, whatever it holds
        self._icon_holder.put(self._icon, 0, 0)
        self._icon.show()
        self.widget = Gtk.Overlay(child=self._area)
        self.widget.add_overlay(self._icon_holder)

    @property
    def density(self) -> int:
        """The screen's pixels for each of GTK's."""
        return int(self._area.get_scale_factor())

    @property
    def view(self) -> Rect:
        width, height = self._area.get_allocated_width(), self._area.get_allocated_height()
        return Rect(0, 0, width * self.density, height * self.density)

    def show(self, screen: GdkPixbuf.Pixbuf) -> None:
        width, height = screen.get_width(), screen.get_height()
        self._icon_holder.set_visible(self.density > 1)
        if self.density == 1:
            self._area.draw(
                0, 0, width, height, Gimp.ImageType.RGB_IMAGE, screen.get_pixels(), screen.get_rowstride()
            )
            return
        side = max(width, height)  # an icon is square
        square = GdkPixbuf.Pixbuf.new(GdkPixbuf.Colorspace.RGB, False, 8, side, side)
        screen.copy_area(0, 0, width, height, square, 0, 0)
        self._icon.set_properties(gicon=square, pixel_size=side // self.density)
