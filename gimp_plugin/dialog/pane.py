"""The dialog's left side: the tools, the picture or a message, a line of status, and the switches."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from gi.repository import GLib, Gtk, Pango

from gimp_plugin.dialog.monitor import work_area
from gimp_plugin.dialog.numbers import styled
from gimp_plugin.dialog.overlay import Point
from gimp_plugin.dialog.picture import Picture
from gimp_plugin.dialog.preferences import Preferences
from gimp_plugin.dialog.previewer import Originals, Preview
from gimp_plugin.dialog.stage import ORIGINAL, SAMPLE, Editor, Stage
from gimp_plugin.dialog.toolbar import GroundButtons, Toolbar
from gimp_plugin.host.plan import Plan
from gimp_plugin.i18n import _

PREVIEW_SIZE = (600, 480)  # or lower, on a small screen
_AROUND_PREVIEW = 250  # px, that the tools, the buttons and a title bar take
_CAPTIONS = {ORIGINAL: _("The original"), SAMPLE: _("The sample")}
_CORNERS_HINT = _("Drag the corners onto a rectangle. Hold O for the result.")


class Pane:
    """It keeps `preferences` up to date. `on_switch` is called when that asks for another picture."""

    def __init__(
        self, job: str, preferences: Preferences, editor: Editor, on_switch: Callable[[], None]
    ) -> None:
        self._job, self._preferences, self._on_switch = job, preferences, on_switch
        self._peeking, self._news, self._refusal = False, "", ""
        self._stage = Stage(preferences, editor, self._on_view)
        self._canvas = self._stage.canvas
        self.toolbar = Toolbar(preferences, self._on_tool, self._redraw)
        self.grounds = GroundButtons(on_switch)
        self._message = Gtk.Label(wrap=True, wrap_mode=Pango.WrapMode.WORD_CHAR, max_width_chars=52)
        self._message.set_selectable(True)  # it may hold a command to copy
        self._message.set_can_focus(False)
        self._message.set_justify(Gtk.Justification.CENTER)
        self._problem = Gtk.Box(orientation=Gtk.Orientation.VERTICAL, spacing=12, margin=24)
        self._problem.set_valign(Gtk.Align.CENTER)
        self._problem.add(Gtk.Image.new_from_icon_name("dialog-warning", Gtk.IconSize.DIALOG))
        self._problem.add(self._message)
        self._stack = Gtk.Stack(expand=True)
        self._stack.set_size_request(
            PREVIEW_SIZE[0], min(PREVIEW_SIZE[1], work_area().height - _AROUND_PREVIEW)
        )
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
        self._add_view_switch(
            "seams", _("Sea_ms"), _("Draw where patches meet in magenta, and the outlines of stones in cyan.")
        )
        if job == "fill":
            self._add_view_switch("outline", _("Outl_ine"), _("Draw a line around what is filled."))
            self._area = self._add_view_switch("area", _("Copy ar_ea"), _("Tint what may be copied from."))
        tooltip = _("Lay copies side by side, to check how the tile joins.")
        self._repeats = {
            count: self._add_switch(
                label, tooltip, partial(self._on_repeat, count), preferences.copies == count
            )
            for count, label in ((2, _("Repeat _2 x 2")), (3, _("_3 x 3")))
        }
        for switch in self._repeats.values():
            switch.set_no_show_all(True)

        self._notice = Gtk.Label(wrap=True, max_width_chars=1, valign=Gtk.Align.END, no_show_all=True)
        picture = Gtk.Overlay(child=self._stack)
        picture.add_overlay(styled(self._notice, "background: #702020; color: white; padding: 6px"))
        picture.set_overlay_pass_through(self._notice, True)
        picture.add_overlay(self.grounds.widget)
        self.widget = Gtk.Box(orientation=Gtk.Orientation.VERTICAL, spacing=3)
        for row in (self.toolbar.widget, Gtk.Frame(child=picture), status, self._switches):
            self.widget.add(row)

    def follow(self, plan: Plan, corners: list[Point]) -> None:
        """`corners` are in the image's coordinates."""
        wraps = any(plan.wraps)
        for switch in self._repeats.values():
            switch.set_sensitive(wraps)
            switch.set_visible(wraps or ("tile" in plan.options and not plan.traits.in_place))
        if self._job == "fill":
            self._area.set_sensitive(not plan.has_sample_apart)
        self._stage.follow(plan, corners)
        self._redraw()

    def show_corners(self, ground: str) -> None:
        self.grounds.buttons[ground].set_active(True)
        self.toolbar.choose("corners")

    def peek(self, held: bool) -> None:
        """Show the original for as long as a key is held."""
        if held != self._peeking:
            self._peeking = held
            self._redraw()

    def hold_to_pan(self, held: bool) -> bool:
        """Whether the key counts. Away from the picture, it is the focused button's."""
        was_held, self._canvas.panning = self._canvas.panning, held and self._canvas.pointer is not None
        return was_held or self._canvas.panning

    def show_progress(self, fraction: float) -> None:
        self._progress.set_opacity(1)
        self._progress.set_fraction(fraction)

    def show_working(self) -> None:
        self._news = _("Quilting...")
        self._status.set_text(self._news)
        self.show_progress(0)

    def show_sketch(self, picture: Picture) -> None:
        self._stage.result = picture
        self._message.set_text("")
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
            if preview.outcome["wraps-already"]:
                self._news = _("This picture wraps already, so its edges are kept.")
        if preview.final:
            self._stage.brush.wet.clear()
        self._stage.preview = preview
        self.show_sketch(preview.picture)

    def show_originals(self, originals: Originals) -> None:
        if originals is not self._stage.originals:
            self._stage.originals = originals
            self._redraw()

    def show_problem(self, message: str) -> None:
        """In place of the result."""
        self._message.set_text(message)
        self._news = ""
        self._progress.set_opacity(0)
        self.show_refusal("")

    def show_refusal(self, message: str) -> None:
        """Why a stroke came to nothing, over the result that stays. An empty message takes that away."""
        self._refusal = message
        if message or self._message.get_text():
            self._stage.brush.wet.clear()
        self._redraw()

    def _add_switch(
        self, label: str, tooltip: str, on_toggle: Callable[[], None], active: bool = False
    ) -> Gtk.CheckButton:
        switch = Gtk.CheckButton(label=label, use_underline=True, tooltip_text=tooltip, active=active)
        switch.connect("toggled", lambda _switch: on_toggle())
        self._switches.add(switch)
        return switch

    def _add_view_switch(self, name: str, label: str, tooltip: str) -> Gtk.CheckButton:
        def on_toggle() -> None:
            setattr(self._preferences, name, switch.get_active())
            self._redraw()
            self._on_switch()

        switch = self._add_switch(label, tooltip, on_toggle, getattr(self._preferences, name))
        return switch

    def _on_repeat(self, count: int) -> None:
        if self._repeats[count].get_active():
            self._repeats[5 - count].set_active(False)
        self._preferences.copies = next(
            (each for each, switch in self._repeats.items() if switch.get_active()), 1
        )
        self._redraw()

    def _on_tool(self, before: str) -> None:
        """Turn to the picture that the tool works on."""
        tool, plan = self.toolbar.tool, self._stage.plan
        on_original = {"corners"} if plan and plan.copies_from_result else {"corners", "erase"}
        if tool in on_original or tool in ("redo", "clone") or before == "corners":
            self._show_original.set_active(tool in on_original)
        self._redraw()

    def _redraw(self) -> None:
        tool, problem = self.toolbar.tool, self._message.get_text()
        self._stage.show(self._peeking != self._show_original.get_active(), tool)
        caption = _CAPTIONS.get(self._stage.shown)
        # Corners that are crossed, or too much that is avoided, must stay within reach.
        can_mend = caption and tool in ("corners", "erase")
        self._stack.set_visible_child(self._problem if problem and not can_mend else self._canvas.widget)
        self.grounds.widget.set_visible(bool(caption and (can_mend or not problem)))
        self._notice.set_text((problem if can_mend else "") if problem else self._refusal)
        self._notice.set_visible(bool(self._notice.get_text()))
        self._status.set_text(_CORNERS_HINT if caption and tool == "corners" else caption or self._news)

    def _on_actual_size(self) -> None:
        if self._actual_size.get_active() != (self._canvas.zoom == 1):
            self._canvas.show_actual_size() if self._actual_size.get_active() else self._canvas.zoom_to(None)

    def _on_view(self) -> None:
        self._preferences.zoom = float(self._canvas.zoom or 0)
        self._actual_size.set_active(self._canvas.zoom == 1)
        text = f"{self._canvas.scale:.0%}" if self._stage.result and not self._message.get_text() else ""
        if text != self._zoom.get_text():
            GLib.idle_add(self._zoom.set_text, text)  # this may be in the middle of GTK's layout
