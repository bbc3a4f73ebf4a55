"""Controls that stand for several arguments at once."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from gi.repository import Gimp, GimpUi, GLib, Gtk, Pango

from gimp_plugin.dialog.numbers import keep_wheel_for_scrolling
from gimp_plugin.dialog.picture import Picture, scaled_size
from gimp_plugin.host.plan import Plan
from gimp_plugin.i18n import _
from gimp_plugin.link.protocol import Header
from gimp_plugin.procedures import roles
from gimp_plugin.procedures.arguments import ANGLES, BY_HAND
from gimp_plugin.procedures.fill import DIRECTIONS, SAVED
from quiltcore.roles import ROLES

_THUMBNAIL = (112, 84)


class TiltPanel:
    """The straightened sample beside its angles. Changing an angle that was found takes over by hand."""

    def __init__(self, config: Gimp.ProcedureConfig) -> None:
        self._config, self._showing = config, False
        self._thumbnail = Gtk.Image(tooltip_text=_("The sample, straightened. Original shows it large."))
        self._thumbnail.set_size_request(*_THUMBNAIL)
        self.widget = Gtk.Grid(row_spacing=2, column_spacing=6)
        self.widget.attach(self._thumbnail, 0, 0, 1, len(ANGLES))
        self._sliders = {}
        for row, (name, title) in enumerate(ANGLES.items()):
            argument = config.find_property(name)
            degrees = Gtk.Adjustment.new(0, argument.minimum, argument.maximum, 0.5, 5, 0)
            slider = self._sliders[name] = GimpUi.SpinScale.new(degrees, title, 1)
            slider.set_properties(
                hexpand=True, tooltip_text=_("In degrees. Change it to correct it by hand.")
            )
            slider.connect("value-changed", self._on_slider, name)
            keep_wheel_for_scrolling(slider)
            self.widget.attach(slider, 1, row, 1, 1)

    def settle(self) -> None:
        self.widget.set_visible(self._config.get_property("straighten") != "none")
        self._showing = True
        for name, slider in self._sliders.items():
            if slider.get_value() != self._config.get_property(name):
                slider.set_value(self._config.get_property(name))
        self._showing = False

    def show_outcome(self, outcome: Header) -> None:
        if self._config.get_property("straighten") == "auto":
            for name, angle in zip(ANGLES, outcome["tilt"]):
                if self._config.get_property(name) != round(angle, 1):  # as the slider shows it
                    self._config.set_property(name, round(angle, 1))

    def show_sample(self, picture: Picture) -> None:
        scale = min(_THUMBNAIL[0] / picture.width, _THUMBNAIL[1] / picture.height)
        self._thumbnail.set_from_pixbuf(
            picture.best_for(*scaled_size(picture.width, picture.height, min(scale, 1)))
        )

    def _on_slider(self, slider: GimpUi.SpinScale, name: str) -> None:
        if not self._showing:
            self._config.set_property(name, slider.get_value())
            self._config.set_property("straighten", BY_HAND)


class MapsPanel:
    """A material's maps: which one the preview shows, and what each was recognised as."""

    def __init__(self, config: Gimp.ProcedureConfig, on_show: Callable[[], None]) -> None:
        self._config, self._on_show, self._showing = config, on_show, False
        self.shown: int | None = None  # None for the leading map
        self._names: list[str] = []
        self._rows: list[tuple[Gtk.RadioButton, Gtk.ComboBoxText]] = []
        self.widget = Gtk.Grid(row_spacing=2, column_spacing=6, no_show_all=True)

    def show_outcome(self, plan: Plan, outcome: Header) -> None:
        if self._names != (names := [each.name for each in plan.maps]):
            self._build(names)
        found = [plan.role(index, outcome) for index in range(len(names))]
        self._showing = True
        for (_button, combo), role in zip(self._rows, found):
            combo.set_active_id(role)
        self._rows[outcome["lead"] if self.shown is None else self.shown][0].set_active(True)
        self._showing = False
        # A lone photograph needs no role, unless flips could spoil it as an unrecognised normal map.
        worth_telling = found != ["color"] or plan.maps[0].role or plan.options["flips"] != "none"
        self.widget.set_visible(bool(worth_telling))

    def _build(self, names: Sequence[str]) -> None:
        self._names, self._rows, self.shown = list(names), [], None
        self.widget.foreach(Gtk.Widget.destroy)
        heading = Gtk.Label(label=f"<b>{GLib.markup_escape_text(_('Maps'))}</b>", use_markup=True, xalign=0)
        self.widget.attach(heading, 0, 0, 2, 1)
        for index, name in enumerate(names):
            button = Gtk.RadioButton.new_from_widget(self._rows[0][0] if self._rows else None)
            button.add(
                Gtk.Label(
                    label=name, xalign=0, ellipsize=Pango.EllipsizeMode.START, max_width_chars=1, hexpand=True
                )
            )
            button.set_tooltip_text(_('Show "{name}" in the preview.').format(name=name))
            button.connect("toggled", self._on_button, index)
            combo = Gtk.ComboBoxText(
                tooltip_text=_("Colour leads and may be relit. Normals turn with their pixels.")
            )
            for role, details in ROLES.items():
                combo.append(role, _(details.label))
            combo.connect("changed", self._on_role, name)
            keep_wheel_for_scrolling(combo)
            self.widget.attach(button, 0, index + 1, 1, 1)
            self.widget.attach(combo, 1, index + 1, 1, 1)
            self._rows.append((button, combo))
        self.widget.foreach(Gtk.Widget.show_all)

    def _on_button(self, button: Gtk.RadioButton, index: int) -> None:
        if button.get_active() and not self._showing:
            self.shown = index
            self._on_show()

    def _on_role(self, combo: Gtk.ComboBoxText, name: str) -> None:
        if not self._showing:
            roles.correct(self._config, name, combo.get_active_id())


class AreaChooser:
    """Edits `copy-from` and `saved-selection`: the directions, then each of the image's channels."""

    def __init__(self, config: Gimp.ProcedureConfig, image: Gimp.Image) -> None:
        self._config = config
        self._channels = {f"{SAVED} {each.get_name()}": each.get_name() for each in image.get_channels()}
        self.combo = Gtk.ComboBoxText()
        self.combo.get_cells()[0].set_properties(ellipsize="middle", max_width_chars=18)
        for key, text in (DIRECTIONS | self._channels).items():
            self.combo.append(key, text)
        self.settle()
        self.combo.connect("changed", self._on_change)

    def settle(self) -> None:
        key = self._config.get_property("copy-from")
        if key == SAVED:
            key = f"{SAVED} {self._config.get_property('saved-selection')}"
        if not self.combo.set_active_id(key):
            self._config.set_property("copy-from", "around")
            self.combo.set_active_id("around")

    def _on_change(self, combo: Gtk.ComboBoxText) -> None:
        key = combo.get_active_id()
        self._config.set_property("saved-selection", self._channels.get(key, ""))
        self._config.set_property("copy-from", SAVED if key in self._channels else key)
