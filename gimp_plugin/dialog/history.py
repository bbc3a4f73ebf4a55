"""Seeds, strokes and corners, in the order that they were tried, and the buttons that step through them."""

from __future__ import annotations

import random
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from gi.repository import Gimp, Gtk

from gimp_plugin.host.plan import Plan
from gimp_plugin.i18n import _
from gimp_plugin.link.protocol import Header
from quiltcore.schema.strokes import Mark, TouchUps, Traced, needs_tracing

_HIGHEST_SEED = 999_999


class History:
    """The argument stays at 0 unless a seed is typed, so that Repeat and the next dialog draw their own."""

    def __init__(self, config: Gimp.ProcedureConfig, on_change: Callable[[], None]) -> None:
        self._config, self._on_change = config, on_change
        self._drawn = random.randint(1, _HIGHEST_SEED)
        self._touch_ups = TouchUps()
        self._resumed: TouchUps | None = None
        self._traced: Traced = {}
        self._undos: list[Callable[[], None]] = []
        self.untried = 0  # how many of the last steps are strokes whose result has not come yet
        self._back = Gtk.Button(label=_("_Back"), use_underline=True, sensitive=False)
        self._back.set_tooltip_text(_("Undo the last stroke, corner or new seed (Ctrl+Z)."))
        self._back.connect("clicked", lambda _button: self.undo())
        self.new_seed = Gtk.Button(label=_("_New seed"), use_underline=True, hexpand=True)
        self.new_seed.set_tooltip_text(_("Try another arrangement of patches, with the same settings."))
        self.new_seed.connect("clicked", lambda _button: self._draw())
        self.widget = Gtk.Box(spacing=6, margin_top=4)
        self.widget.add(self._back)
        self.widget.add(self.new_seed)

    @property
    def seed(self) -> int:
        return int(self._config.get_property("seed") or self._drawn)

    def resume(self, touch_ups: TouchUps) -> None:
        """Start from an earlier dialog's strokes. They belong to the first plan, and can be undone."""
        self._resumed = touch_ups

    def touched_up(self, plan: Plan) -> Plan:
        """Strokes come back with the seed and the settings that they were painted on."""
        if resumed := self._resumed:
            self._resumed, self._touch_ups = None, replace(resumed, arrangement=plan.arrangement())
            for count in range(len(resumed.strokes)):
                before = replace(self._touch_ups, strokes=resumed.strokes[:count])
                self._undos.append(partial(setattr, self, "_touch_ups", before))
            self._back.set_sensitive(bool(self._undos))
        touch_ups = self._touch_ups.on(plan.arrangement(), self._traced)
        if touch_ups is not self._touch_ups:
            self.untried = 0
        return replace(plan, touch_ups=touch_ups)

    def awaits_tracing(self, plan: Plan) -> bool:
        return any(
            needs_tracing(each) and str(each["seed"]) not in self._traced for each in plan.touch_ups.strokes
        )

    def add_stroke(self, plan: Plan, stroke: Mark) -> None:
        undo, untried = partial(setattr, self, "_touch_ups", self._touch_ups), self.untried
        stroke["seed"] = random.getrandbits(48)
        self._touch_ups = self.touched_up(plan).touch_ups.then(stroke, self._traced)
        # Erasing cannot fail, but it may take several strokes to put a failed job right.
        self._step(undo, 0 if stroke["tool"] == "erase" else untried + 1)

    def set(self, values: dict[str, object]) -> None:
        """Change arguments, as a step that can be undone."""
        before = {name: self._config.get_property(name) for name in values}
        self._config.set_properties(**values)
        self._step(partial(self._config.set_properties, **before))

    def note(self, outcome: Header) -> None:
        """The outcome of all steps so far."""
        self._traced, self.untried = {**self._traced, **outcome["traced"]}, 0

    def undo(self) -> None:
        if self._undos:
            self._undos.pop()()
            self._changed(max(self.untried - 1, 0))

    def _draw(self) -> None:
        undo = partial(self._use, self.seed)
        self._use(random.randint(1, _HIGHEST_SEED))
        self._step(undo)

    def _use(self, seed: int) -> None:
        self._drawn = seed
        self._config.set_property("seed", 0)

    def _step(self, undo: Callable[[], None], untried: int = 0) -> None:
        self._undos.append(undo)
        self._changed(untried)

    def _changed(self, untried: int) -> None:
        self.untried = untried
        if not self._undos and self._back.has_focus():
            self.new_seed.grab_focus()
        self._back.set_sensitive(bool(self._undos))
        self._on_change()
