"""The dialog's right side: a few controls, and the rest under Advanced."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Callable

from gi.repository import Gimp, GLib, Gtk, Pango

from gimp_plugin.dialog.history import History
from gimp_plugin.dialog.panels import MapsPanel
from gimp_plugin.dialog.preferences import Preferences
from gimp_plugin.dialog.rows import Rows
from gimp_plugin.host import sources
from gimp_plugin.host.call import Call
from gimp_plugin.host.plan import Plan
from gimp_plugin.i18n import _
from gimp_plugin.link.protocol import Header
from gimp_plugin.procedures import arguments
from gimp_plugin.procedures.arguments import Values
from gimp_plugin.procedures.base import Procedure
from gimp_plugin.procedures.tile_set import TERRAINS
from quiltcore.errors import QuiltError
from quiltcore.schema import limits
from quiltcore.schema.options import options_for

_SECTIONS = {
    "Picture": ("alpha-is-data",),
    "Patches": (),
    "Seams": ("seams-layer",),
}  # with GIMP's own arguments
_SCROLLBAR_ROOM = 4


class Controls:
    """`on_change` is called for what is no argument: another seed, source or map to show."""

    def __init__(
        self,
        procedure: Procedure,
        config: Gimp.ProcedureConfig,
        call: Call,
        preferences: Preferences,
        on_change: Callable[[], None],
    ) -> None:
        self._config, self._call = config, call
        self._defaults = arguments.values_of(config.get_procedure().create_config())
        self._rows = Rows(config, call, procedure.job)
        self.history = History(config, on_change)
        self.maps = MapsPanel(config, on_change)
        self._note, self._resized, self._changed = _remark(), _remark(), _remark()
        self._tile_shape: tuple[int, ...] | None = None

        front = self._rows.grid(procedure.front)
        self.tilt = self._rows.tilt
        groups = Gtk.Box(orientation=Gtk.Orientation.VERTICAL, spacing=6)
        self._advanced: list[str] = []
        for title, extras in _SECTIONS.items():
            own = [*_options_in(title, procedure), *extras]
            self._advanced += own
            markup = f"<b>{GLib.markup_escape_text(_(title))}</b>"
            groups.add(Gtk.Label(label=markup, use_markup=True, xalign=0, margin_top=8))
            groups.add(self._rows.grid(own))
        self._fine = _options_in("Fine tuning", procedure)
        fine = self._rows.grid(self._fine)
        self._fold = Gtk.Expander(label=_("Fine tuning"), child=fine, margin_top=8)
        self._fold.connect("notify::expanded", lambda *_change: on_change())
        groups.add(self._fold)
        self._expander = Gtk.Expander(
            label=_("Ad_vanced"), use_underline=True, child=groups, expanded=preferences.advanced
        )

        def on_expander(*_change: object) -> None:
            preferences.advanced = self._expander.get_expanded()
            on_change()

        self._expander.connect("notify::expanded", on_expander)
        parts = [self._note, front, self.history.widget, self._resized, self.maps.widget]
        parts += [self._expander, self._changed]
        if earlier := procedure.earlier_sources(call):
            parts.insert(0, _source_switch(call, earlier, on_change))
        self.widget = _scrolling_column(parts, widest=(front, groups, fine))

    def settle(self) -> None:
        self._rows.settle()

    def show_values(self, values: Values, idle: set[str]) -> None:
        self._rows.grey_out(idle)
        hidden = [] if self._expander.get_expanded() else self._advanced
        changes = [
            self._told(name, values[name])
            for name in (*hidden, *(self._fine if hidden or not self._fold.get_expanded() else ()))
            if values[name] != self._defaults[name] and name not in idle
        ]
        _say(self._changed, ", ".join(changes))

    def show_plan(self, plan: Plan | None) -> None:
        """Show the automatic values that are known before any work, and fit the ranges to the sample."""
        _say(self._note, plan.note if plan else "")
        if plan is None:
            return
        self._tell_of_size(plan)
        if self.tilt:
            self.tilt.show_plan(plan)
        numbers = self._rows.numbers
        numbers["seed"].show(plan.options["seed"])
        numbers["workers"].show(os.cpu_count())
        scale = plan.options.get("scale", 1)
        height, width = (round(side * (1 if scale == "auto" else scale)) for side in plan.sample.rect.shape)
        if "size" in numbers:
            numbers["size"].show(plan.details["size"][0])
        for name in numbers.keys() & {"patch", "overlap"}:
            numbers[name].show(highest=width)
            numbers[f"{name}-height"].show(highest=height)
        if "reach" in numbers:
            numbers["reach"].show(
                limits.fill_reach(*(sources.selection_bounds(self._call.image) or plan.frame).shape)
            )
        if plan.traits.grows or plan.details.get("size") or not self._tile_shape:
            self._show_size(*plan.frame.shape)

    def show_outcome(self, plan: Plan, outcome: Header, draft: bool) -> None:
        numbers = self._rows.numbers
        self.maps.show_outcome(plan, outcome)
        if self.tilt:
            self.tilt.show_outcome(outcome)
        for name in numbers.keys() & {"shade", "even-light"}:
            numbers[name].show(outcome[name])
        if draft:  # its sizes are not the result's
            return
        self._tile_shape = tuple(outcome["box"][2:]) if plan.traits.repeats else None
        self._tell_of_size(plan)
        self._show_size(*outcome["box"][2:])
        if "scale" in numbers:
            numbers["scale"].show(outcome["scale"])
        for name, scale in zip(filter(plan.values.get, TERRAINS), outcome["terrain-scales"]):
            numbers[f"{name}-scale"].show(scale)
        for name in numbers.keys() & {"patch", "overlap"}:
            numbers[f"{name}-height"].show(outcome[name][0])
            numbers[name].show(outcome[name][1])

    def _show_size(self, height: int, width: int) -> None:
        if self._rows.chain:
            self._rows.numbers["width"].show(width)
            self._rows.numbers["height"].show(height)
            self._rows.chain.measure()

    def _tell_of_size(self, plan: Plan) -> None:
        texts = {
            "auto": _("The tile has another size than the photo, so it opens as a new image."),
            "layer": _("The tile's size differs from the layer's. To export it, set Output to a new image."),
        }
        resized = self._tile_shape not in (None, plan.photo.shape)
        _say(self._resized, texts.get(plan.output, "") if resized else "")

    def _told(self, name: str, value: object) -> str:
        """A setting in a few words."""
        argument = self._config.find_property(name)
        if isinstance(value, bool):
            return str(argument.nick)
        if isinstance(value, str):
            return f"{argument.nick}: {Gimp.param_spec_choice_get_choice(argument).get_label(value)}"
        return f"{argument.nick}: {round(value, 2) if isinstance(value, float) else value}"


def _options_in(section: str, procedure: Procedure) -> list[str]:
    """The arguments of the options that are not in front. The height of a pair is fine tuning."""
    names = []
    for name, option in options_for(procedure.job).items():
        names += [arguments.argument_name(name)] * (option.section == section)
        names += [f"{name}-height"] * (option.kind == "pair" and section == "Fine tuning")
    return [name for name in names if name not in procedure.front]


def _source_switch(call: Call, earlier: list[Gimp.Drawable], on_change: Callable[[], None]) -> Gtk.Widget:
    def on_toggle(switch: Gtk.CheckButton) -> None:
        with contextlib.suppress(QuiltError):  # a deleted layer: the next plan tells
            call.work_on(earlier if switch.get_active() else call.selected)
        on_change()

    text = _('Start again from "{name}"').format(name=earlier[0].get_name())
    switch = Gtk.CheckButton(active=True)
    switch.add(
        Gtk.Label(label=text, xalign=0, ellipsize=Pango.EllipsizeMode.MIDDLE, max_width_chars=1, hexpand=True)
    )
    switch.set_tooltip_text(_("The selected layer is the last result. Untick this to work on that instead."))
    switch.connect("toggled", on_toggle)
    return switch


def _remark() -> Gtk.Label:
    label = Gtk.Label(
        xalign=0, wrap=True, wrap_mode=Pango.WrapMode.WORD_CHAR, max_width_chars=1, no_show_all=True
    )
    label.set_use_markup(True)
    return label


def _say(label: Gtk.Label, text: str) -> None:
    label.set_markup(f"<i>{GLib.markup_escape_text(text)}</i>")
    label.set_visible(bool(text))


def _scrolling_column(parts: list[Gtk.Widget], widest: tuple[Gtk.Widget, ...]) -> Gtk.Widget:
    """Opening Advanced neither grows the dialog nor moves a control sideways."""
    column = Gtk.Box(orientation=Gtk.Orientation.VERTICAL, spacing=8, margin_end=_SCROLLBAR_ROOM)
    for part in parts:
        column.add(part)
    column.show_all()
    column.set_size_request(max(part.get_preferred_width().natural_width for part in widest), -1)
    scroller = Gtk.ScrolledWindow(hscrollbar_policy=Gtk.PolicyType.NEVER, hexpand=False, child=column)
    scroller.set_overlay_scrolling(False)  # or nothing tells that there is more below
    column.set_focus_vadjustment(scroller.get_vadjustment())
    return scroller
