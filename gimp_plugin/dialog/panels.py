"""Controls that stand for several arguments at once."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Sequence

from gi.repository import Gimp, GimpUi, GLib, Gtk, Pango

from gimp_plugin.dialog.numbers import keep_wheel_for_scrolling
from gimp_plugin.dialog.overlay import Point
from gimp_plugin.host import sources
from gimp_plugin.host.call import Call
from gimp_plugin.host.geometry import Rect
from gimp_plugin.host.plan import Plan
from gimp_plugin.i18n import _
from gimp_plugin.link.protocol import Header
from gimp_plugin.procedures import roles
from gimp_plugin.procedures.arguments import ANGLES, BY_CORNERS, BY_HAND, corners_as_text, corners_in
from gimp_plugin.procedures.fill import DIRECTIONS, SAVED
from quiltcore.errors import QuiltError
from quiltcore.schema.roles import ROLES

_INSET = 0.1  # of the photo's sides, for corners that no slant suggests


def upright_corners(photo: Rect) -> list[Point]:
    (x, y, width, height), near, far = photo, _INSET, 1 - _INSET
    shares = (near, near), (near, far), (far, far), (far, near)
    return [(y + down * height, x + across * width) for down, across in shares]


class TiltPanel:
    """What Automatic found, or the angles. Angles and corners by hand both start from what was found."""

    def __init__(self, config: Gimp.ProcedureConfig, call: Call, name: str) -> None:
        self._config, self._name, self._found = config, name, ""
        self._photo = sources.selection_bounds(call.image) or sources.canvas_of(call.image)
        self._guess: list[Point] = []  # counted from the photo's corner
        self._label = Gtk.Label(xalign=1, ellipsize=Pango.EllipsizeMode.END, max_width_chars=1)
        self._label.get_style_context().add_class(Gtk.STYLE_CLASS_DIM_LABEL)
        self._sliders = Gtk.Box(orientation=Gtk.Orientation.VERTICAL, spacing=2)
        for name, title in ANGLES.items():
            slider = GimpUi.prop_spin_scale_new(config, name, 0.5, 5, 1)
            slider.set_label(title)
            keep_wheel_for_scrolling(slider)
            self._sliders.add(slider)
        self.widget = Gtk.Box(orientation=Gtk.Orientation.VERTICAL)
        self.widget.add(self._label)
        self.widget.add(self._sliders)

    @property
    def corners(self) -> list[Point]:
        """Where the handles are, in the image."""
        if self._config.get_property(self._name) == BY_CORNERS:
            with contextlib.suppress(QuiltError):
                return corners_in(self._config.get_property("corners"))
        x, y = self._photo[:2]
        return [(row + y, column + x) for row, column in self._guess] or upright_corners(self._photo)

    def settle(self) -> None:
        how = self._config.get_property(self._name)
        if how == BY_CORNERS and self._config.get_property("corners") != (
            text := corners_as_text(self.corners)
        ):
            self._config.set_property("corners", text)
        self.widget.set_visible(how in ("auto", BY_HAND))
        self._sliders.set_visible(how == BY_HAND)
        self._label.set_visible(how == "auto")
        self._label.set_text(self._found or _("Looking for a slant..."))

    def show_plan(self, plan: Plan) -> None:
        if plan.photo != self._photo:
            self._photo, self._guess, self._found = plan.photo, [], ""

    def show_outcome(self, outcome: Header) -> None:
        how, (down, across, turn) = self._config.get_property(self._name), outcome["tilt"]
        if how != BY_CORNERS:
            self._guess = [(row, column) for row, column in outcome["corners"]]
        if how != "auto":
            return
        for name, angle in zip(ANGLES, outcome["tilt"]):
            if self._config.get_property(name) != round(angle, 1):  # as the slider shows it
                self._config.set_property(name, round(angle, 1))
        text = _("No slant found. Set one with Corners.")
        if down or across:
            text = _("Found a slant: {down:.0f}° down, {across:.0f}° across.")
        elif turn:
            text = _("No slant found. Turned level by {turn:.1f}°.")
        self._found = text.format(down=down, across=across, turn=turn)
        self._label.set_text(self._found)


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
        found = outcome["roles"]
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
