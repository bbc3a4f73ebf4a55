"""The buttons that try another seed, and step back to the ones before."""

from __future__ import annotations

import random
from collections.abc import Callable

from gi.repository import Gimp, Gtk

from gimp_plugin.i18n import _

_HIGHEST_SEED = 999_999


class Seeds:
    """The argument stays at 0 unless a seed is typed, so that Repeat and the next dialog draw their own."""

    def __init__(self, config: Gimp.ProcedureConfig, on_change: Callable[[], None]) -> None:
        self._config, self._on_change = config, on_change
        self._drawn = random.randint(1, _HIGHEST_SEED)
        self._earlier: list[int] = []
        self._back = Gtk.Button(label=_("_Back"), use_underline=True, sensitive=False)
        self._back.set_tooltip_text(_("Step back to the seed before."))
        self._back.connect("clicked", lambda _button: self._use(self._earlier.pop()))
        self.new = Gtk.Button(label=_("_New seed"), use_underline=True, hexpand=True)
        self.new.set_tooltip_text(_("Try another arrangement of patches, with the same settings."))
        self.new.connect("clicked", lambda _button: self._draw())
        self.widget = Gtk.Box(spacing=6, margin_top=4)
        self.widget.add(self._back)
        self.widget.add(self.new)

    @property
    def current(self) -> int:
        return int(self._config.get_property("seed") or self._drawn)

    def _draw(self) -> None:
        self._earlier.append(self.current)
        self._use(random.randint(1, _HIGHEST_SEED))

    def _use(self, seed: int) -> None:
        self._drawn = seed
        self._config.set_property("seed", 0)
        if not self._earlier and self._back.has_focus():
            self.new.grab_focus()
        self._back.set_sensitive(bool(self._earlier))
        self._on_change()
