"""Help: the manual's page on the dialogs, in a window. GIMP's own Help knows nothing of this plug-in."""

from __future__ import annotations

import re
from collections.abc import Iterator

from gi.repository import Gdk, Gimp, GimpUi, GLib, Gtk

from gimp_plugin.i18n import PLUGIN_FOLDER, _

PAGE = PLUGIN_FOLDER / "docs" / "gimp.md"
_SIZE = (820, 640)
_INLINE = {r"\*\*(.+?)\*\*": r"<b>\1</b>", r"`(.+?)`": r"<tt>\1</tt>", r"\[(.+?)\]\(.+?\)": r"\1"}


def dialog_with_help(config: Gimp.ProcedureConfig, title: str) -> GimpUi.ProcedureDialog:
    """GIMP's dialog for a procedure, whose Help button and F1 open our manual."""
    header = Gtk.Settings.get_default().get_property("gtk-dialogs-use-header")
    dialog = GimpUi.ProcedureDialog(
        procedure=config.get_procedure(), config=config, title=title, use_header_bar=header
    )
    if gimps_own := dialog.get_widget_for_response(Gtk.ResponseType.HELP):
        gimps_own.destroy()
    button = Gtk.Button(label=_("_Help"), use_underline=True, visible=True)
    if header:
        dialog.get_header_bar().pack_start(button)
    else:
        dialog.get_action_area().add(button)
        dialog.get_action_area().set_child_secondary(button, True)
    keys = Gtk.AccelGroup()
    dialog.add_accel_group(keys)
    button.add_accelerator("clicked", keys, Gdk.KEY_F1, 0, 0)
    opened: list[Gtk.Window] = []

    def show(_button: Gtk.Button) -> None:
        if not opened:
            opened.append(_window(dialog))
        opened[0].present()

    button.connect("clicked", show)
    return dialog


def _window(parent: Gtk.Window) -> Gtk.Window:
    try:
        text = PAGE.read_text(encoding="utf-8")
    except OSError:
        text = _("The manual is missing from {path}. Install Quilting again.").format(path=PAGE)
    page = Gtk.Box(orientation=Gtk.Orientation.VERTICAL, spacing=10, margin=20)
    for widget in _blocks(text):
        page.add(widget)
    window = Gtk.Window(title=_("Quilting manual"), transient_for=parent, destroy_with_parent=True)
    window.add(Gtk.ScrolledWindow(hscrollbar_policy=Gtk.PolicyType.NEVER, child=page))
    window.set_default_size(*_SIZE)
    window.connect("delete-event", lambda *_event: window.hide_on_delete())
    window.connect(
        "key-press-event", lambda _window, key: key.keyval == Gdk.KEY_Escape and window.hide_on_delete()
    )
    window.show_all()
    return window


def _blocks(text: str) -> Iterator[Gtk.Widget]:
    """The little of Markdown that the page uses. A picture's block, with its credit, is left out."""
    for block in text.strip().split("\n\n"):
        if block.startswith("#"):
            size = "large" if block.startswith("##") else "xx-large"
            yield _label(block.lstrip("# "), f'<span size="{size}" weight="bold">{{}}</span>', margin_top=10)
        elif block.startswith("|"):
            yield _table(block)
        elif block.startswith("- "):
            yield from (_label(item, "\N{BULLET} {}", margin_start=12) for item in block[2:].split("\n- "))
        elif not block.startswith("!["):
            yield _label(block)


def _table(block: str) -> Gtk.Grid:
    heading, _rule, *rows = block.splitlines()
    grid = Gtk.Grid(row_spacing=8, column_spacing=18, margin_start=12)
    for top, row in enumerate([heading, *rows]):
        for left, cell in enumerate(row.strip("|").split("|")):
            label = _label(
                cell, "{}" if top else "<b>{}</b>", width_chars=20, max_width_chars=70 if left else 20
            )
            grid.attach(label, left, top, 1, 1)
    return grid


def _label(text: str, template: str = "{}", **properties: int) -> Gtk.Label:
    markup = GLib.markup_escape_text(" ".join(text.split()))
    for pattern, replacement in _INLINE.items():
        markup = re.sub(pattern, replacement, markup)
    return Gtk.Label(
        label=template.format(markup), use_markup=True, wrap=True, xalign=0, yalign=0, **properties
    )
