"""The small dialog of Export maps."""

from __future__ import annotations

import os

from gi.repository import Gimp, GimpUi, Gio, GLib, Gtk, Pango

from gimp_plugin.dialog.manual import dialog_with_help
from gimp_plugin.errors import CancelledError
from gimp_plugin.host.call import Call
from gimp_plugin.host.sheets import is_sheet
from gimp_plugin.i18n import _
from gimp_plugin.procedures import export


def ask_where(call: Call, config: Gimp.ProcedureConfig) -> None:
    """Let the user set the arguments. Raises `CancelledError`."""
    names = [export.file_stem(layer) for layer in export.maps_of(call)]
    if not config.get_property("folder"):
        file = call.image.get_file()
        config.set_property(
            "folder", file.get_parent() if file else Gio.File.new_for_path(GLib.get_home_dir())
        )
    GimpUi.init(export.NAME)
    dialog = dialog_with_help(config, export.Export.title)
    heading = _("A file for each of these. If a name is taken, all get a number.")
    for text, indent in ((heading, 0), ("\n".join(names), 12)):
        label = Gtk.Label(label=text, xalign=0, margin_start=indent, margin_bottom=8, visible=True)
        label.set_properties(ellipsize=Pango.EllipsizeMode.MIDDLE, max_width_chars=64, width_chars=48)
        dialog.get_content_area().add(label)
    # GIMP's own field for a folder fills itself with the working directory whenever it is emptied.
    folder = Gtk.Entry(
        text=config.get_property("folder").get_path() or "", hexpand=True, activates_default=True
    )
    browse = Gtk.Button(label=_("_Browse..."), use_underline=True)
    browse.connect("clicked", lambda _button: _browse(dialog, folder))
    row = Gtk.Box(spacing=6, margin_bottom=4)
    for part in (Gtk.Label(label=_("_Folder"), use_underline=True, mnemonic_widget=folder), folder, browse):
        row.add(part)
    row.show_all()
    dialog.get_content_area().add(row)
    config.set_properties(name="", alpha_is_data=False)  # they were meant for the last result
    dialog.fill(["name", "format", "alpha-is-data", *["padding"] * is_sheet(call.image)])
    accepted = dialog.run()
    path = os.path.expanduser(folder.get_text().strip())
    dialog.destroy()
    if not accepted:
        raise CancelledError
    config.set_property("folder", Gio.File.new_for_path(path) if os.path.isabs(path) else None)


def _browse(parent: Gtk.Window, folder: Gtk.Entry) -> None:
    chooser = Gtk.FileChooserNative.new(_("Folder"), parent, Gtk.FileChooserAction.SELECT_FOLDER, None, None)
    chooser.set_current_folder(folder.get_text())
    if chooser.run() == Gtk.ResponseType.ACCEPT:
        folder.set_text(chooser.get_filename() or "")
