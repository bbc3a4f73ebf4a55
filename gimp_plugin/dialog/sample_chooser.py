"""A list of every open layer, with thumbnails, and GIMP's patterns."""

from __future__ import annotations

from gi.repository import GdkPixbuf, Gimp, GimpUi, GLib, Gtk, Pango

from gimp_plugin.host import sources
from gimp_plugin.host.call import Call
from gimp_plugin.host.naming import is_result
from gimp_plugin.i18n import _
from gimp_plugin.procedures import sample

_THUMBNAIL = 32
_ID, _PICTURE, _MARKUP = range(3)
_SURROUNDINGS, _PATTERN = "surroundings", "pattern"


class SampleChooser:
    """Edits the `sample` and `pattern` arguments. With `optional`, neither need be set."""

    def __init__(self, config: Gimp.ProcedureConfig, call: Call, optional: bool) -> None:
        self._config, self._optional = config, optional
        self._layers = {str(layer.get_id()): layer for layer in _likely_first(call)}
        self._target = str(call.lead.get_id())
        store = Gtk.ListStore(str, GdkPixbuf.Pixbuf, str)
        if optional:
            self._layers.pop(self._target, None)
            store.append([_SURROUNDINGS, None, GLib.markup_escape_text(_("The surroundings"))])
        for key, layer in self._layers.items():
            thumbnail = layer.get_thumbnail(_THUMBNAIL, _THUMBNAIL, Gimp.PixbufTransparency.SMALL_CHECKS)
            store.append([key, thumbnail, _caption(layer)])
        store.append([_PATTERN, None, GLib.markup_escape_text(_("A pattern"))])

        self.combo = Gtk.ComboBox(model=store, id_column=_ID)
        self.combo.set_wrap_width(1)  # drops down, where a long list would open over the edge of the screen
        picture = Gtk.CellRendererPixbuf()
        text = Gtk.CellRendererText(
            ellipsize=Pango.EllipsizeMode.MIDDLE, xpad=6, width_chars=24, max_width_chars=24
        )
        for cell, expand, attribute, column in (
            (picture, False, "pixbuf", _PICTURE),
            (text, True, "markup", _MARKUP),
        ):
            self.combo.pack_start(cell, expand)
            self.combo.add_attribute(cell, attribute, column)
        self.patterns = GimpUi.PatternChooser.new(_("Pattern to copy from"), None, self._pattern())

        sample.recall(config)
        self.settle()
        self.combo.connect("changed", lambda combo: self._choose(combo.get_active_id()))
        self.patterns.connect("resource-set", self._on_pattern)

    def settle(self) -> None:
        """Show the arguments. Reset clears them, a preset can bring a pattern, and a layer can be closed."""
        layer = self._config.get_property("sample")
        if self._config.get_property("pattern"):
            key = _PATTERN
        elif sources.exists(layer) and str(layer.get_id()) in self._layers:
            key = str(layer.get_id())
        elif self._optional:
            key = _SURROUNDINGS
        else:
            others = (
                key for key, other in self._layers.items() if key != self._target and sources.exists(other)
            )
            key = next(others, _PATTERN)
        self._choose(key)
        self.combo.set_active_id(key)

    def _choose(self, key: str) -> None:
        pattern = self._pattern() if key == _PATTERN else None
        for name, value in (("sample", self._layers.get(key)), ("pattern", pattern)):
            if self._config.get_property(name) != value:
                self._config.set_property(name, value)
        if pattern and self.patterns.get_resource() != pattern:
            self.patterns.set_resource(pattern)

    def _pattern(self) -> Gimp.Pattern:
        return self._config.get_property("pattern") or Gimp.context_get_pattern()

    def _on_pattern(self, _chooser: GimpUi.PatternChooser, pattern: Gimp.Pattern, _closing: bool) -> None:
        if self.combo.get_active_id() == _PATTERN and pattern != self._config.get_property("pattern"):
            self._config.set_property("pattern", pattern)


def _likely_first(call: Call) -> list[Gimp.Layer]:
    """This image's layers, then the others'. Earlier results, text and groups are seldom the texture."""
    images = sorted(Gimp.get_images(), key=lambda image: image.get_id() != call.image.get_id())
    layers = [layer for image in images for layer in sources.layers_of(image)]
    return sorted(
        layers,
        key=lambda layer: bool(layer.is_group() or layer.is_text_layer() or is_result(layer.get_name())),
    )


def _caption(layer: Gimp.Layer) -> str:
    name, image_name = map(GLib.markup_escape_text, (layer.get_name(), layer.get_image().get_name()))
    return f"{name}\n<small>{layer.get_width()} x {layer.get_height()}, {image_name}</small>"
