"""The dialog's right side: a few controls, and the rest under Advanced."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable

from gi.repository import Gimp, GimpUi, GLib, GObject, Gtk

from gimp_plugin.dialog.numbers import AutoNumber, Chain
from gimp_plugin.dialog.sample_chooser import SampleChooser
from gimp_plugin.host.call import Call
from gimp_plugin.host.plan import Plan
from gimp_plugin.i18n import _
from gimp_plugin.link.protocol import Header
from quiltcore.options import OPTIONS

_FIRST = ("sample", "width", "height", "likeness", "patch", "tile", "output", "seed")
_GROUPS = {
    _("Drawing"): ("match", "passes", "shade"),
    _("Patches"): ("method", "patch-height", "overlap", "overlap-height", "variety", "flips"),
    _("Sample"): ("even-light", "transparency", "normal-layer", "normal-convention"),
    _("Seams"): ("blend", "smooth", "seams-layer"),
    _("Matching"): ("search", "tolerance", "candidates", "weights", "edges", "workers"),
}
_MNEMONICS = {
    "sample": _("S_ample"),
    "width": _("_Width"),
    "height": _("H_eight"),
    "likeness": _("Li_keness"),
    "patch": _("_Patch"),
    "tile": _("_Tile"),
    "output": _("O_utput"),
    "seed": _("See_d"),
}
_AUTO_LABELS = {"seed": _("Random"), "candidates": _("Off")}
_LABEL, _FIELD, _CHAIN, _AUTO, _COLUMNS = range(5)
_SCROLLBAR_ROOM = 12


class Controls:
    def __init__(
        self, config: Gimp.ProcedureConfig, call: Call, job: str, on_new_seed: Callable[[], None]
    ) -> None:
        self._config, self._call, self._job = config, call, job
        self._rows: dict[str, list[Gtk.Widget]] = {}
        self._numbers: dict[str, AutoNumber] = {}
        self._label_widths = Gtk.SizeGroup(mode=Gtk.SizeGroupMode.HORIZONTAL)
        self._auto_widths = Gtk.SizeGroup(mode=Gtk.SizeGroupMode.HORIZONTAL)
        self._chooser: SampleChooser | None = None
        self._chain: Chain | None = None

        first = self._grid(_FIRST)
        if "width" in self._numbers:
            self._chain = Chain(self._numbers["width"], self._numbers["height"])
            first.attach(self._chain.button, _CHAIN, _FIRST.index("width"), 1, 2)
        self.new_seed = Gtk.Button.new_with_mnemonic(_("_New seed"))
        self.new_seed.set_tooltip_text(_("Try another arrangement of patches, with the same settings."))
        self.new_seed.connect("clicked", lambda _button: on_new_seed())
        first.attach_next_to(
            self.new_seed, self._numbers["seed"].field, Gtk.PositionType.BOTTOM, _COLUMNS - _FIELD, 1
        )

        groups = Gtk.Box(orientation=Gtk.Orientation.VERTICAL, spacing=6)
        for title, names in _GROUPS.items():
            if any(map(config.find_property, names)):
                markup = f"<b>{GLib.markup_escape_text(title)}</b>"
                groups.add(Gtk.Label(label=markup, use_markup=True, xalign=0, margin_top=8))
                groups.add(self._grid(names))
        self.widget = _scrolling_column(first, groups)

    def settle(self) -> None:
        if self._chooser:
            self._chooser.settle()
            for widget in self._rows["pattern"]:
                widget.set_visible(self._config.get_property("pattern") is not None)

    def grey_out(self, idle: set[str]) -> None:
        for name, row in self._rows.items():
            for widget in row:
                widget.set_sensitive(name not in idle)
                if isinstance(widget, GimpUi.SpinScale):  # GIMP's themes draw an idle one like any other
                    widget.set_opacity(0.45 if name in idle else 1)

    def show_plan(self, plan: Plan) -> None:
        """Show the automatic values that are known before any work, and fit the ranges to the sample."""
        self._numbers["seed"].show(plan.options["seed"])
        self._numbers["workers"].show(os.cpu_count())
        height, width = plan.sample.rect.shape
        for name in ("patch", "overlap"):
            self._numbers[name].show(highest=width)
            self._numbers[f"{name}-height"].show(highest=height)
        if self._chain:
            self._numbers["width"].show(plan.frame.width)
            self._numbers["height"].show(plan.frame.height)
            self._chain.measure()

    def show_outcome(self, outcome: Header) -> None:
        for name in ("patch", "overlap"):
            self._numbers[f"{name}-height"].show(outcome[name][0])
            self._numbers[name].show(outcome[name][1])

    def _grid(self, names: Iterable[str]) -> Gtk.Grid:
        grid = Gtk.Grid(row_spacing=4, column_spacing=6)
        for row, name in enumerate(names):
            if argument := self._config.find_property(name):
                self._add_row(grid, row, argument)
                # Spare width goes to this column, so that the fields of all groups start in line.
                grid.attach(Gtk.Box(hexpand=True), _FIELD, row, 1, 1)
        return grid

    def _add_row(self, grid: Gtk.Grid, row: int, argument: GObject.ParamSpec) -> None:
        config, name = self._config, argument.name
        title = _MNEMONICS.get(name, argument.nick)
        option = OPTIONS.get(name.replace("-", "_"))
        tooltip = _(option.help) if option else argument.blurb
        kind = argument.value_type
        if kind == GObject.TYPE_BOOLEAN:
            self._attach(grid, row, name, None, tooltip, GimpUi.prop_check_button_new(config, name, title))
        elif kind == GObject.TYPE_DOUBLE or (option and option.kind == "int" and option.default is not None):
            self._attach(grid, row, name, None, tooltip, _slider(config, argument, title))
        elif kind == GObject.TYPE_INT:
            number = self._numbers[name] = AutoNumber(config, name, _AUTO_LABELS.get(name, _("Auto")))
            self._auto_widths.add_widget(number.auto)
            self._attach(grid, row, name, title, tooltip, number.field, number.auto)
        elif name == "sample":
            self._chooser = SampleChooser(config, self._call, optional=self._job == "fill")
            self._attach(grid, row - 1, name, title, tooltip, self._chooser.combo)
            self._attach(
                grid, row, "pattern", _("Pattern"), _("The pattern to copy from."), self._chooser.patterns
            )
        elif name == "normal-layer":
            self._attach(grid, row, name, title, tooltip, self._layer_names(name))
        else:
            self._attach(grid, row, name, title, tooltip, GimpUi.prop_choice_combo_box_new(config, name))

    def _attach(
        self,
        grid: Gtk.Grid,
        row: int,
        name: str,
        title: str | None,
        tooltip: str,
        control: Gtk.Widget,
        auto: Gtk.Widget | None = None,
    ) -> None:
        widgets = self._rows[name] = [control]
        control.connect("scroll-event", _pass_on_scrolling)
        if title:
            label = Gtk.Label(label=title, use_underline=True, xalign=0, mnemonic_widget=control)
            self._label_widths.add_widget(label)
            grid.attach(label, _LABEL, row, 1, 1)
            widgets.append(label)
        start = _FIELD if title else _LABEL
        grid.attach(control, start, row, 1 if auto else _COLUMNS - start, 1)
        if auto:
            grid.attach(auto, _AUTO, row, 1, 1)
            widgets.append(auto)
        for widget in widgets:
            widget.set_tooltip_text(tooltip)

    def _layer_names(self, name: str) -> Gtk.ComboBoxText:
        combo = Gtk.ComboBoxText()
        combo.get_cells()[0].set_properties(ellipsize="middle", max_width_chars=18)
        combo.append("", _("None"))
        for drawable in self._call.drawables:
            combo.append(drawable.get_name(), drawable.get_name())
        if not self._call.has_selected(self._config.get_property(name)):
            self._config.set_property(name, "")
        both_ways = GObject.BindingFlags.BIDIRECTIONAL | GObject.BindingFlags.SYNC_CREATE
        self._config.bind_property(name, combo, "active-id", both_ways)
        return combo


def _slider(config: Gimp.ProcedureConfig, argument: GObject.ParamSpec, title: str) -> GimpUi.SpinScale:
    whole = argument.value_type == GObject.TYPE_INT
    slider = GimpUi.prop_spin_scale_new(config, argument.name, *((1, 2, 0) if whole else (0.05, 0.1, 2)))
    slider.set_label(title)
    # Larger values can still be typed.
    slider.set_scale_limits(argument.minimum, min(argument.maximum, 16 if whole else 1))
    return slider


def _scrolling_column(first: Gtk.Widget, groups: Gtk.Widget) -> Gtk.Widget:
    """Opening Advanced neither grows the dialog nor moves a control sideways."""
    expander = Gtk.Expander(label=_("Ad_vanced"), use_underline=True, child=groups)
    column = Gtk.Box(orientation=Gtk.Orientation.VERTICAL, spacing=8, margin_end=_SCROLLBAR_ROOM)
    column.add(first)
    column.add(expander)
    column.show_all()
    column.set_size_request(max(part.get_preferred_width().natural_width for part in (first, groups)), -1)
    scroller = Gtk.ScrolledWindow(hscrollbar_policy=Gtk.PolicyType.NEVER, hexpand=False, child=column)
    column.set_focus_vadjustment(scroller.get_vadjustment())
    return scroller


def _pass_on_scrolling(widget: Gtk.Widget, _event: object) -> bool:
    """The wheel scrolls the column. It must not change each control that passes under the pointer."""
    widget.stop_emission_by_name("scroll-event")
    return False
