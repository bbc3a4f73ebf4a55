"""The dialog's left side: the picture or a message, a line of status, and the preview's switches."""

from __future__ import annotations

from collections.abc import Callable

from gi.repository import Gtk, Pango

from gimp_plugin.dialog.canvas import Canvas
from gimp_plugin.dialog.previewer import Preview
from gimp_plugin.i18n import _

PREVIEW_SIZE = (600, 480)  # with the buttons and a title bar, this fits a screen 768 px high
_COPIES = {"both": (2, 2), "horizontal": (2, 1), "vertical": (1, 2)}


class Pane:
    """`on_switch` is called when the switches ask for another picture."""

    def __init__(self, can_tile: bool, on_switch: Callable[[], None]) -> None:
        self._tile = "none"
        self._canvas = Canvas()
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
        self._progress = Gtk.ProgressBar(valign=Gtk.Align.CENTER)
        status = Gtk.Box(spacing=12)
        status.add(self._status)
        status.add(self._progress)

        self._switches = Gtk.Box(spacing=14)
        self._actual_size = self._add_switch(
            _("_100%"), _("Show the real pixels. Drag the picture, or use the arrow keys."), self._update_view
        )
        self.seams = self._add_switch(_("Show sea_ms"), _("Draw the lines where patches meet."), on_switch)
        self._repeat = self._add_switch(
            _("Repeat _2 x 2"), _("Lay copies side by side, to check how the tile joins."), self._update_view
        )
        self._repeat.set_no_show_all(not can_tile)
        self.original = self._add_switch(
            _("Show ori_ginal"), _("Show what the result is made from, to compare."), on_switch
        )

        self.widget = Gtk.Box(orientation=Gtk.Orientation.VERTICAL, spacing=6)
        for row in (Gtk.Frame(child=self._stack), status, self._switches):
            self.widget.add(row)

    def set_tile(self, tile: str) -> None:
        self._tile = tile
        self._repeat.set_sensitive(tile in _COPIES)
        self.seams.set_sensitive(not self.original.get_active())
        self._update_view()

    def show_progress(self, fraction: float) -> None:
        self._progress.set_opacity(1)
        self._progress.set_fraction(fraction)

    def show_working(self) -> None:
        self._status.set_text(_("Quilting..."))
        self.show_progress(0)

    def show_preview(self, preview: Preview) -> None:
        self._canvas.show(preview.picture)
        self._stack.set_visible_child(self._canvas.widget)
        self._progress.set_opacity(0 if preview.final else 1)
        if preview.draft and preview.final:
            text = _("Draft: a smaller likeness. OK makes the full size.")
        elif preview.draft:
            text = _("Draft: a smaller likeness. The full size follows...")
        elif self.original.get_active():
            text = _("The original")
        else:
            top, left, bottom, right = preview.outcome["box"]
            rows, columns = preview.outcome["patch"]
            text = _("{width} x {height} px, from patches of {columns} x {rows} px").format(
                width=right - left, height=bottom - top, columns=columns, rows=rows
            )
        self._status.set_text(text)

    def show_problem(self, message: str) -> None:
        self._message.set_text(message)
        self._stack.set_visible_child(self._problem)
        self._status.set_text("")
        self._progress.set_opacity(0)

    def _add_switch(self, label: str, tooltip: str, on_toggle: Callable[[], None]) -> Gtk.CheckButton:
        switch = Gtk.CheckButton(label=label, use_underline=True, tooltip_text=tooltip)
        switch.connect("toggled", lambda _switch: on_toggle())
        self._switches.add(switch)
        return switch

    def _update_view(self) -> None:
        copies = _COPIES.get(self._tile, (1, 1)) if self._repeat.get_active() else (1, 1)
        self._canvas.set_view(self._actual_size.get_active(), copies)
