"""The dialog's left side: the picture or a message, a line of status, and the preview's switches."""

from __future__ import annotations

from collections.abc import Callable

from gi.repository import GLib, Gtk, Pango

from gimp_plugin.dialog.canvas import ZOOMS, Canvas
from gimp_plugin.dialog.picture import Picture
from gimp_plugin.dialog.previewer import Preview
from gimp_plugin.dialog.view import View
from gimp_plugin.i18n import _
from quiltcore.traits import TRAITS

PREVIEW_SIZE = (600, 480)  # with the buttons and a title bar, this fits a screen 768 px high
_COPIES = {"both": (2, 2), "horizontal": (2, 1), "vertical": (1, 2)}


class Pane:
    """It keeps `view` up to date. `on_switch` is called when that asks for another picture."""

    def __init__(self, job: str, view: View, on_switch: Callable[[], None]) -> None:
        self._job, self._view, self._on_switch = job, view, on_switch
        self._tile, self._peeking, self._news = "none", False, ""
        self._result: Picture | None = None
        self._original: Picture | None = None
        self._replaced: Picture | None = None
        self._canvas = Canvas(view.zoom if view.zoom in ZOOMS else None, self._on_view)
        self._message = Gtk.Label(wrap=True, wrap_mode=Pango.WrapMode.WORD_CHAR, max_width_chars=52)
        self._message.set_selectable(True)  # it may hold a command to copy
        self._message.set_can_focus(False)
        self._message.set_justify(Gtk.Justification.CENTER)
        self._problem = Gtk.Box(orientation=Gtk.Orientation.VERTICAL, spacing=12, margin=24)
        self._problem.set_valign(Gtk.Align.CENTER)
        self._problem.add(Gtk.Image.new_from_icon_name("dialog-warning", Gtk.IconSize.DIALOG))
        self._problem.add(self._message)
        self._stack = Gtk.Stack(expand=True)
        self._stack.set_size_request(*PREVIEW_SIZE)
        self._stack.add(self._canvas.widget)
        self._stack.add(self._problem)

        self._status = Gtk.Label(xalign=0, hexpand=True, ellipsize=Pango.EllipsizeMode.END)
        self._zoom = Gtk.Label(xalign=1, width_chars=5, tooltip_text=_("The wheel zooms at the pointer."))
        self._progress = Gtk.ProgressBar(valign=Gtk.Align.CENTER)
        status = Gtk.Box(spacing=12)
        for part in (self._status, self._zoom, self._progress):
            status.add(part)

        self._switches = Gtk.Box(spacing=10)
        tooltip = _("Show the real pixels. The wheel zooms; drag the picture, or use the arrow keys.")
        self._actual_size = self._add_switch(_("_100%"), tooltip, self._on_actual_size)
        tooltip = _("Show what the result is made from, to compare. Or hold the O key.")
        self._show_original = self._add_switch(_("Ori_ginal"), tooltip, self._redraw)
        self._add_view_switch("seams", _("Sea_ms"), _("Draw the lines where patches meet."))
        if job == "fill":
            self._add_view_switch("outline", _("Outl_ine"), _("Draw a line around what is filled."))
            self._area = self._add_view_switch("area", _("Copy ar_ea"), _("Tint what may be copied from."))
        tooltip = _("Lay copies side by side, to check how the tile joins.")
        self._repeat = self._add_view_switch("repeat", _("Repeat _2 x 2"), tooltip)
        self._repeat.set_no_show_all(TRAITS[job].in_place)

        self.widget = Gtk.Box(orientation=Gtk.Orientation.VERTICAL, spacing=6)
        for row in (Gtk.Frame(child=self._stack), status, self._switches):
            self.widget.add(row)

    def fit_switches(self, tile: str, has_sample: bool) -> None:
        self._repeat.set_sensitive(tile in _COPIES)
        if self._job == "fill":
            self._repeat.set_visible(tile in _COPIES)
            self._area.set_sensitive(not has_sample)
        if tile != self._tile:
            self._tile = tile
            self._redraw()

    def peek(self, held: bool) -> None:
        """Show the original for as long as a key is held."""
        if held != self._peeking:
            self._peeking = held
            self._redraw()

    def show_progress(self, fraction: float) -> None:
        self._progress.set_opacity(1)
        self._progress.set_fraction(fraction)

    def show_working(self) -> None:
        self._news = _("Quilting...")
        self._status.set_text(self._news)
        self.show_progress(0)

    def show_sketch(self, picture: Picture) -> None:
        self._result = picture
        self._stack.set_visible_child(self._canvas.widget)
        self._redraw()

    def show_preview(self, preview: Preview) -> None:
        self._progress.set_opacity(0 if preview.final else 1)
        if preview.draft and preview.final:
            self._news = _("Draft: a smaller likeness. OK makes the full size.")
        elif preview.draft:
            self._news = _("Draft: a smaller likeness. The full size follows...")
        else:
            top, left, bottom, right = preview.outcome["box"]
            text = _("{width} x {height} px, seed {seed}")
            self._news = text.format(width=right - left, height=bottom - top, seed=preview.outcome["seed"])
        self._replaced = preview.replaced
        self.show_sketch(preview.picture)

    def show_original(self, picture: Picture) -> None:
        self._original = picture
        if self._peeking != self._show_original.get_active():
            self._redraw()

    def show_problem(self, message: str) -> None:
        self._message.set_text(message)
        self._stack.set_visible_child(self._problem)
        self._news = ""
        for label in (self._status, self._zoom):
            label.set_text("")
        self._progress.set_opacity(0)

    def _add_switch(
        self, label: str, tooltip: str, on_toggle: Callable[[], None], active: bool = False
    ) -> Gtk.CheckButton:
        switch = Gtk.CheckButton(label=label, use_underline=True, tooltip_text=tooltip, active=active)
        switch.connect("toggled", lambda _switch: on_toggle())
        self._switches.add(switch)
        return switch

    def _add_view_switch(self, name: str, label: str, tooltip: str) -> Gtk.CheckButton:
        def on_toggle() -> None:
            setattr(self._view, name, switch.get_active())
            self._redraw()
            self._on_switch()

        switch = self._add_switch(label, tooltip, on_toggle, getattr(self._view, name))
        return switch

    def _redraw(self) -> None:
        original = self._original if self._peeking != self._show_original.get_active() else None
        # A sample of another size than the result has no joints to compare.
        sizes = {(each.width, each.height) for each in (original, self._result) if each}
        repeats = self._view.repeat and len(sizes) == 1
        copies = _COPIES.get(self._tile, (1, 1)) if repeats else (1, 1)
        self._canvas.show(original or self._result, copies, self._replaced if self._view.outline else None)
        if original and not TRAITS[self._job].in_place:
            text = _("The sample, as it is quilted from: {width} x {height} px")
            self._status.set_text(text.format(width=original.width, height=original.height))
        else:
            self._status.set_text(_("The original") if original else self._news)

    def _on_actual_size(self) -> None:
        if self._actual_size.get_active() != (self._canvas.zoom == 1):
            self._canvas.zoom_to(1 if self._actual_size.get_active() else None)

    def _on_view(self) -> None:
        self._view.zoom = float(self._canvas.zoom or 0)
        self._actual_size.set_active(self._canvas.zoom == 1)
        text = f"{self._canvas.scale:.0%}" if self._result else ""
        if text != self._zoom.get_text():
            GLib.idle_add(self._zoom.set_text, text)  # this may be in the middle of GTK's layout
