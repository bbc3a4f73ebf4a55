"""The dialog's keys. GTK's accelerators find them in any keyboard layout, and take Cmd for Ctrl on macOS."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from gi.repository import Gdk, Gtk


def bind(window: Gtk.Window, actions: Mapping[str, Callable[[], None]]) -> None:
    """`actions` are by their accelerators, such as "<Primary>z"."""
    group = Gtk.AccelGroup()
    window.add_accel_group(group)
    for keys, action in actions.items():
        group.connect(*Gtk.accelerator_parse(keys), 0, lambda *_event, act=action: act() or True)


def bind_held(window: Gtk.Window, keys: str, on_change: Callable[[bool], None]) -> None:
    """An accelerator knows no release, so that is told by the key's place on the keyboard."""
    held: list[int] = []

    def press() -> None:
        held[:] = [Gtk.get_current_event().key.hardware_keycode]
        on_change(True)

    def release(_window: Gtk.Window, event: Gdk.EventKey) -> None:
        if event.hardware_keycode in held:
            on_change(False)

    bind(window, {keys: press})
    window.connect("key-release-event", release)
