"""Ask for a layer in place of one that a result was made from."""

from __future__ import annotations

from gi.repository import Gimp, GimpUi, Gtk

from gimp_plugin.dialog.layer_lists import LayerList
from gimp_plugin.errors import CancelledError
from gimp_plugin.i18n import _


def ask_for_layer(name: str) -> Gimp.Drawable:
    """Raises `CancelledError`."""
    GimpUi.init("quilting")
    dialog = GimpUi.Dialog(title=_("Edit result"), use_header_bar=False)
    dialog.add_button(_("_Cancel"), Gtk.ResponseType.CANCEL)
    dialog.add_button(_("_OK"), Gtk.ResponseType.OK)
    text = _('The result was made from "{name}", which is deleted or closed. Choose a layer in its place.')
    choices = LayerList(None, ())
    choices.combo.set_active_id(next(iter(choices.layers)))
    area = dialog.get_content_area()
    area.set_properties(margin=12, spacing=8)
    area.add(Gtk.Label(label=text.format(name=name), wrap=True, max_width_chars=48, xalign=0))
    area.add(choices.combo)
    dialog.show_all()
    response, key = dialog.run(), choices.combo.get_active_id()
    dialog.destroy()
    if response != Gtk.ResponseType.OK:
        raise CancelledError
    return choices.layers[key]
