"""Sliders, and number fields for arguments in which 0 means automatic."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

from gi.repository import Gimp, GimpUi, GObject, Gtk

from gimp_plugin.i18n import _
from gimp_plugin.procedures.tile_set import TERRAINS

_NEXT_TO_NOTHING = 0.001  # stands for a fraction of 0, which would mean automatic
_POWERS = 5
_SLIDER_ENDS = dict.fromkeys(("scale", *(f"{name}-scale" for name in TERRAINS)), (0.05, 2))


class AutoNumber:
    """A field and an "Auto" box. While that is ticked, the field shows the value that was chosen.

    A whole number gets a plain field, and a fraction a slider that carries the `title`.
    """

    def __init__(self, config: Gimp.ProcedureConfig, name: str, title: str, auto_label: str) -> None:
        self._config, self._name = config, name
        self._showing = False
        argument = config.find_property(name)
        self._highest, self._whole = argument.maximum, argument.value_type == GObject.TYPE_INT
        self._known = not self._whole
        self.on_edit: Callable[[float], None] = lambda value: None
        if self._whole:
            self.field = GimpUi.SpinButton.new_with_range(1, self._highest, 1)
            self.field.set_properties(width_chars=7, max_width_chars=7, activates_default=True)
            self.field.connect("output", self._blank_until_known)
        else:
            first, lowest = (1, 0.01) if name in _SLIDER_ENDS else (0, 0)
            self.field = GimpUi.SpinScale.new(
                Gtk.Adjustment.new(first, lowest, self._highest, 0.05, 0.1, 0), "", 2
            )
            _dress_slider(self.field, argument, title)
        self.field.set_hexpand(True)
        self.auto = Gtk.CheckButton(label=auto_label)
        self.field.connect("value-changed", self._on_field)
        self.auto.connect("toggled", self._on_auto)
        config.connect(f"notify::{name}", lambda *_change: self.show())
        self.show()

    @property
    def value(self) -> float:
        return int(self.field.get_value_as_int()) if self._whole else float(self.field.get_value())

    def set(self, value: float) -> None:
        self._config.set_property(
            self._name, min(max(value, 1 if self._whole else _NEXT_TO_NOTHING), self._highest)
        )

    def show(self, chosen: float | None = None, highest: int | None = None) -> None:
        """Show the argument, or `chosen` if that is automatic. The range never hides a value that is set."""
        given = self._config.get_property(self._name)
        value = given or (self.value if chosen is None else round(chosen, 2))
        adjustment = self.field.get_adjustment()
        self._showing = True
        upper = max(highest or adjustment.get_upper(), value)
        if upper != adjustment.get_upper():
            adjustment.set_upper(upper)
        if chosen == 0 and not given:
            adjustment.set_lower(0)
        news = not self._known and bool(given or chosen is not None)
        self._known |= news
        if news or value != self.value:  # setting it anyway would wipe what is being typed
            self.field.set_value(value)
        self.auto.set_active(not given)
        self._showing = False

    def _blank_until_known(self, field: Gtk.SpinButton) -> bool:
        if not self._known:
            field.set_text("")
        return not self._known

    def _on_field(self, _field: Gtk.SpinButton) -> None:
        if not self._showing:
            self.set(self.value)
            self.on_edit(self.value)

    def _on_auto(self, auto: Gtk.CheckButton) -> None:
        if self._showing:
            return
        if auto.get_active():
            self._config.set_property(self._name, 0)
        else:
            self.set(self.value)


class Chain:
    """While closed, it keeps the proportions of two fields."""

    def __init__(self, width: AutoNumber, height: AutoNumber) -> None:
        self._width, self._height = width, height
        self._ratio = 1.0
        self.button = GimpUi.ChainButton.new(GimpUi.ChainPosition.RIGHT)
        self.button.set_active(True)
        self.button.get_button().set_tooltip_text(_("Keep the proportions."))
        self.button.connect("toggled", lambda _button: self.measure())
        width.on_edit = lambda value: self._follow(height, value / self._ratio)
        height.on_edit = lambda value: self._follow(width, value * self._ratio)

    def measure(self) -> None:
        """Take the fields' proportions, unless they differ from the chain's only by rounding."""
        width, height = self._width.value, self._height.value
        if height != _whole(width / self._ratio) and width != _whole(height * self._ratio):
            self._ratio = width / height

    def _follow(self, other: AutoNumber, value: float) -> None:
        if self.button.get_active():
            other.set(_whole(value))


def _whole(value: float) -> int:
    return max(round(value), 1)


def slider(config: Gimp.ProcedureConfig, argument: GObject.ParamSpec, title: str) -> GimpUi.SpinScale:
    whole = argument.value_type == GObject.TYPE_INT
    made = GimpUi.prop_spin_scale_new(config, argument.name, *((1, 2, 0) if whole else (0.05, 0.1, 2)))
    _dress_slider(made, argument, title)
    return made


def powers_of_two(config: Gimp.ProcedureConfig, names: Sequence[str], lowest: int) -> Gtk.Box:
    """Buttons that each set these arguments to one size, as game engines prefer it."""
    buttons = []
    for size in (lowest << power for power in range(_POWERS)):
        button = Gtk.Button(label=str(size), hexpand=True)
        button.connect(
            "clicked", lambda _button, size: config.set_properties(**dict.fromkeys(names, size)), size
        )
        buttons.append(button)
    return button_row(buttons)


def button_row(buttons: Iterable[Gtk.Button]) -> Gtk.Box:
    """Low buttons that touch, and leave the keyboard's focus where it is."""
    row = Gtk.Box()
    row.get_style_context().add_class(Gtk.STYLE_CLASS_LINKED)
    for button in buttons:
        button.set_focus_on_click(False)
        row.add(styled(button, "min-height: 0; min-width: 0; padding: 2px 8px"))
    return row


def styled(widget: Gtk.Widget, css: str) -> Gtk.Widget:
    provider = Gtk.CssProvider()
    provider.load_from_data(f"* {{{css}}}".encode())
    widget.get_style_context().add_provider(provider, Gtk.STYLE_PROVIDER_PRIORITY_USER)
    return widget


def keep_wheel_for_scrolling(control: Gtk.Widget) -> None:
    """The wheel scrolls the column. It must not change each control that passes under the pointer."""
    control.connect("scroll-event", lambda widget, _event: widget.stop_emission_by_name("scroll-event"))


def _dress_slider(slider: GimpUi.SpinScale, argument: GObject.ParamSpec, title: str) -> None:
    slider.set_label(title)
    # Larger values can still be typed.
    highest = min(argument.maximum, 16 if argument.value_type == GObject.TYPE_INT else 1)
    slider.set_scale_limits(*_SLIDER_ENDS.get(argument.name, (argument.minimum, highest)))
