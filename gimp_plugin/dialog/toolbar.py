"""The row of tools above the preview, and the buttons that choose a ground's photo."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

from gi.repository import GimpUi, Gtk

from gimp_plugin.dialog.numbers import button_row
from gimp_plugin.dialog.preferences import Preferences
from gimp_plugin.i18n import _
from gimp_plugin.procedures.tile_set import TERRAINS

_TOOLS = {  # each one's key, label and tooltip
    "pan": (
        "p",
        _("Pan"),
        _("Drag the picture (P). With any tool, so do the middle button and a held Space."),
    ),
    "redo": (
        "r",
        _("Redo"),
        _("Paint over a flaw to quilt it again (R). In Fill, this also adds to the hole."),
    ),
    "clone": ("l", _("Clone"), _("Ctrl+click what to copy, and paint where it should go (L).")),
    "avoid": ("a", _("Avoid"), _("Paint over what must not be copied, on the result or on Original (A).")),
    "erase": ("e", _("Erase"), _("Paint over what is avoided, to allow it again (E).")),
    "corners": ("c", _("Corners"), _("Set the slant: drag four handles onto a rectangle (C).")),
}
_SIZES, _SIZE_STEP = (4, 300), 1.25


class Toolbar:
    """It keeps `tool` and the `brush` of the preferences up to date."""

    def __init__(
        self, preferences: Preferences, on_tool: Callable[[str], None], on_size: Callable[[], None]
    ) -> None:
        self.tool, self._preferences, self._on_tool, self._on_size = "pan", preferences, on_tool, on_size
        self._buttons: dict[str, Gtk.RadioButton] = {}
        for name, (_key, label, tooltip) in _TOOLS.items():
            button = Gtk.RadioButton(label=label, tooltip_text=tooltip, draw_indicator=False)
            button.join_group(self._buttons.get("pan"))
            button.connect("toggled", self._on_button, name)
            self._buttons[name] = button
        preferences.brush = min(max(preferences.brush, _SIZES[0]), _SIZES[1])
        self._size = GimpUi.SpinScale.new(
            Gtk.Adjustment.new(preferences.brush, *_SIZES, 1, 10, 0), _("Brush"), 0
        )
        self._size.set_properties(hexpand=True, tooltip_text=_("Its size on the screen. Or press [ and ]."))
        self._size.set_gamma(2)
        self._size.connect("value-changed", self._on_slider)
        self.widget = Gtk.Box(spacing=12)
        self.widget.add(button_row(self._buttons.values()))
        self.widget.add(self._size)

    def choose(self, name: str) -> None:
        if self._buttons[name].get_sensitive():
            self._buttons[name].set_active(True)

    def allow_corners(self, allowed: bool) -> None:
        self._buttons["corners"].set_sensitive(allowed)
        if self.tool == "corners" and not allowed:
            self.choose("pan")

    @property
    def keys(self) -> dict[str, Callable[[], None]]:
        tools = {_TOOLS[name][0]: partial(self.choose, name) for name in self._buttons}
        return {**tools, "bracketleft": partial(self._resize, -1), "bracketright": partial(self._resize, 1)}

    def _resize(self, steps: int) -> None:
        self._size.set_value(round(self._preferences.brush * _SIZE_STEP**steps))

    def _on_button(self, button: Gtk.RadioButton, name: str) -> None:
        if button.get_active():
            before, self.tool = self.tool, name
            self._on_tool(before)

    def _on_slider(self, slider: GimpUi.SpinScale) -> None:
        self._preferences.brush = slider.get_value_as_int()
        self._on_size()


class GroundButtons:
    """They go by the names of the terrains' arguments, and "" for the sample."""

    def __init__(self, on_change: Callable[[], None]) -> None:
        self.buttons: dict[str, Gtk.RadioButton] = {}
        for name, label in ({"": _("Sample")} | TERRAINS).items():
            button = self.buttons[name] = Gtk.RadioButton(label=label, draw_indicator=False)
            button.join_group(self.buttons[""] if name else None)
            button.connect("toggled", lambda _button: on_change())
        self.widget = button_row(self.buttons.values())
        self.widget.set_properties(halign=Gtk.Align.CENTER, valign=Gtk.Align.START, no_show_all=True)

    def offer(self, terrains: Sequence[str]) -> int:
        """The number of the ground that is chosen. 0 is the sample."""
        for name, button in self.buttons.items():
            button.set_visible(bool(terrains) and name in ("", *terrains))
        chosen = next((name for name in terrains if self.buttons[name].get_active()), "")
        self.buttons[chosen].set_active(True)
        return ["", *terrains].index(chosen)
