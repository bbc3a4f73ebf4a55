"""A control for each argument, in grids whose columns line up."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial

from gi.repository import Gimp, GimpUi, GObject, Gtk

from gimp_plugin.dialog.layer_lists import GuideChooser, SampleChooser
from gimp_plugin.dialog.numbers import AutoNumber, Chain, keep_wheel_for_scrolling, powers_of_two, slider
from gimp_plugin.dialog.panels import AreaChooser, TiltPanel, upright_corners
from gimp_plugin.host.call import Call
from gimp_plugin.i18n import _
from gimp_plugin.procedures import sample
from gimp_plugin.procedures.arguments import corners_as_text, values_of
from gimp_plugin.procedures.relevance import hidden_arguments
from gimp_plugin.procedures.tile_set import TERRAINS
from quiltcore.schema.options import OPTIONS
from quiltcore.schema.traits import TRAITS

_MNEMONICS = {
    "sample": _("S_ample"),
    "style": _("St_yle"),
    "plane": _("P_lane"),
    "sample-guide": _("G_uide"),
    "size": _("Til_e size"),
    "terrain": _("_Terrain"),
    "width": _("_Width"),
    "height": _("H_eight"),
    "likeness": _("Li_keness"),
    "copy-from": _("P_art"),
    "read": _("La_yers"),
    "straighten": _("Str_aighten"),
    "patch": _("_Patch"),
    "tile": _("_Tile"),
    "output": _("O_utput"),
    "seed": _("See_d"),
}
_JOB_MNEMONICS = {
    "fill": {"sample": _("Copy _from"), "straighten": _("Straighten")},
    "transfer": {"straighten": _("Straighten")},
}
_PARTS_OF_COPY_FROM = ("copy-from", "reach")
_AUTO_LABELS = {"seed": _("Random"), "candidates": _("Off"), "variants": _("Off")}
_LABEL, _FIELD, _CHAIN, _AUTO, _COLUMNS = range(5)


class Rows:
    """`widgets` and `numbers` are by the arguments' names."""

    def __init__(self, config: Gimp.ProcedureConfig, call: Call, job: str) -> None:
        self._config, self._call, self._job = config, call, job
        self._label_widths = Gtk.SizeGroup(mode=Gtk.SizeGroupMode.HORIZONTAL)
        self._auto_widths = Gtk.SizeGroup(mode=Gtk.SizeGroupMode.HORIZONTAL)
        self._grid, self._row = Gtk.Grid(), 0
        self._parts: list[SampleChooser | GuideChooser | AreaChooser | TiltPanel] = []
        self._sample: SampleChooser | None = None
        self.widgets: dict[str, list[Gtk.Widget]] = {}
        self.numbers: dict[str, AutoNumber] = {}
        self.chain: Chain | None = None
        self.tilt: TiltPanel | None = None

    def grid(self, names: Iterable[str]) -> Gtk.Grid:
        self._grid, self._row = Gtk.Grid(row_spacing=4, column_spacing=6), 0
        for name in names:
            self._add(self._config.find_property(name))
            if name == "size":
                self._attach(
                    "square", "", _("As game engines prefer it."), powers_of_two(self._config, [name], 32)
                )
            if name == "height":
                self.chain = Chain(self.numbers["width"], self.numbers["height"])
                self._grid.attach(self.chain.button, _CHAIN, self._row - 2, 1, 2)
                sizes = powers_of_two(self._config, ("width", "height"), 256)
                self._attach("square", "", _("A square of this size, as game engines prefer it."), sizes)
        # Spare width goes to this column, so that the fields of all grids start in line.
        self._grid.attach(Gtk.Box(hexpand=True), _FIELD, 0, 1, 1)
        return self._grid

    def settle(self) -> None:
        """Bring the controls that are not bound to one argument in line with the arguments."""
        for part in self._parts:
            part.settle()
        for name, hidden in hidden_arguments(values_of(self._config)).items():
            self._show(name, not hidden)
            if name == "plane" and hidden and self.tilt:
                self.tilt.widget.hide()
        if self._job == "tileset":
            chosen = [self._config.get_property(name) is not None for name in TERRAINS]
            for place, name in enumerate(TERRAINS):
                self._show(name, not place or any(chosen[place - 1 :]))
                self._show(f"{name}-scale", chosen[place])
                self._show(f"{name}-corners", chosen[place])
        if self._sample:
            self._show("pattern", self._config.get_property("pattern") is not None)
        if self._sample and "sample-material" in self.widgets:
            count = len(self._sample.material)
            self._show("sample-material", count > 1)
            self.widgets["sample-material"][0].set_label(_("With all {count} maps").format(count=count))

    def grey_out(self, idle: set[str]) -> None:
        for name, row in self.widgets.items():
            for widget in row:
                widget.set_sensitive(name not in idle)
                if isinstance(widget, GimpUi.SpinScale):  # GIMP's themes draw an idle one like any other
                    widget.set_opacity(0.45 if name in idle else 1)

    def _show(self, name: str, visible: bool) -> None:
        for widget in self.widgets[name]:
            widget.set_visible(visible)

    def _add(self, argument: GObject.ParamSpec) -> None:
        config, name, kind = self._config, argument.name, argument.value_type
        title = (_MNEMONICS | _JOB_MNEMONICS.get(self._job, {})).get(name, argument.nick)
        option = OPTIONS.get(name.replace("-", "_"))
        tooltip = _(option.help) if option else argument.blurb
        automatic_fraction = name in ("even-light", "shade") or name.endswith("scale")
        if kind == GObject.TYPE_BOOLEAN:
            button = GimpUi.prop_check_button_new(config, name, title)
            self._attach(name, "" if name == "sample-material" else None, tooltip, button)
        elif name == "flow":
            self._attach(name, None, tooltip, _check_button(config, name, title, "none", lambda: "outlines"))
        elif (terrain := name.removesuffix("-corners")) != name:
            button = _check_button(config, name, title, "", partial(self._first_corners, terrain))
            self._attach(name, None, tooltip, button)
        elif automatic_fraction or (kind == GObject.TYPE_INT and not (option and option.default is not None)):
            number = self.numbers[name] = AutoNumber(config, name, title, _AUTO_LABELS.get(name, _("Auto")))
            self._auto_widths.add_widget(number.auto)
            self._attach(name, None if automatic_fraction else title, tooltip, number.field, number.auto)
        elif kind in (GObject.TYPE_INT, GObject.TYPE_DOUBLE):
            self._attach(name, None, tooltip, slider(config, argument, title))
        elif name == "sample":
            self._sample = SampleChooser(config, self._call, optional=self._job == "fill")
            self._parts.append(self._sample)
            self._attach(name, title, tooltip, self._sample.combo)
            self._attach("pattern", _("Pattern"), _("The pattern to copy from."), self._sample.patterns)
        elif name in ("sample-guide", *TERRAINS, "copy-from"):
            chooser = (
                AreaChooser(config, self._call.image)
                if name == "copy-from"
                else GuideChooser(config, self._call, name)
            )
            self._parts.append(chooser)
            self._attach(name, title, tooltip, chooser.combo)
            if name in TERRAINS:  # they were meant for the last photo
                defaults = {f"{name}-scale": 0, f"{name}-corners": ""}
                chooser.combo.connect("changed", lambda _combo: config.set_properties(**defaults))
        else:
            self._attach(name, title, tooltip, GimpUi.prop_choice_combo_box_new(config, name))
        if name == TRAITS[self._job].cornered:
            self.tilt = TiltPanel(config, self._call, name)
            self._parts.append(self.tilt)
            self._grid.attach(self.tilt.widget, _LABEL, self._row, _COLUMNS, 1)
            self._row += 1

    def _first_corners(self, terrain: str) -> str:
        photo, _selection = sample.chosen(self._call, {"sample": self._config.get_property(terrain)})
        assert photo
        return corners_as_text(upright_corners(photo.rect))

    def _attach(
        self, name: str, title: str | None, tooltip: str, control: Gtk.Widget, auto: Gtk.Widget | None = None
    ) -> None:
        """A control without a title starts in the titles' column."""
        widgets = self.widgets[name] = [control]
        keep_wheel_for_scrolling(control)
        if title:
            label = Gtk.Label(label=title, use_underline=True, xalign=0, mnemonic_widget=control)
            label.set_margin_start(12 if name in _PARTS_OF_COPY_FROM else 0)
            self._label_widths.add_widget(label)
            self._grid.attach(label, _LABEL, self._row, 1, 1)
            widgets.append(label)
        start = _LABEL if title is None else _FIELD
        end = _COLUMNS if auto is None else _AUTO if title is None else _CHAIN
        self._grid.attach(control, start, self._row, end - start, 1)
        if auto:
            self._grid.attach(auto, _AUTO, self._row, 1, 1)
            widgets.append(auto)
        for widget in widgets:
            widget.set_tooltip_text(tooltip)
        self._row += 1


def _check_button(
    config: Gimp.ProcedureConfig, name: str, title: str, off: str, ticked: Callable[[], str]
) -> Gtk.CheckButton:
    """For a choice between `off` and any other text."""
    button = Gtk.CheckButton(label=title)
    config.bind_property(
        name,
        button,
        "active",
        GObject.BindingFlags.BIDIRECTIONAL | GObject.BindingFlags.SYNC_CREATE,
        lambda _binding, value: value != off,
        lambda _binding, active: ticked() if active else off,
    )
    return button
