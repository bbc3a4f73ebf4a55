"""Lists of every open layer, with thumbnails and grouped by image: for the sample, and for its guide."""

from __future__ import annotations

from collections.abc import Collection

from gi.repository import GdkPixbuf, Gimp, GimpUi, GLib, Gtk, Pango

from gimp_plugin.host import lineage, sources
from gimp_plugin.host.call import Call
from gimp_plugin.host.naming import is_result
from gimp_plugin.i18n import _
from gimp_plugin.procedures import sample
from quiltcore.roles import roles_from_names

_THUMBNAIL = 32
_ID, _PICTURE, _MARKUP, _CHOOSABLE = range(4)
_NONE, _PATTERN = "none", "pattern"


class _LayerList:
    """`first` and `last` name the entries that are no layer, if there are any."""

    def __init__(self, call: Call, but: Collection[Gimp.Drawable], first: str = "", last: str = "") -> None:
        self.layers: dict[str, Gimp.Layer] = {}
        store = Gtk.ListStore(str, GdkPixbuf.Pixbuf, str, bool)
        if first:
            store.append([_NONE, None, GLib.markup_escape_text(first), True])
        for image in sorted(Gimp.get_images(), key=lambda image: image != call.image):
            if layers := [layer for layer in sources.layers_of(image) if layer not in but]:
                store.append(["", None, f"<b>{GLib.markup_escape_text(_title(image))}</b>", False])
            for layer in layers:
                self.layers[str(layer.get_id())] = layer
                thumbnail = layer.get_thumbnail(_THUMBNAIL, _THUMBNAIL, Gimp.PixbufTransparency.SMALL_CHECKS)
                store.append([str(layer.get_id()), thumbnail, _caption(layer, image != call.image), True])
        if last:
            store.append([_PATTERN, None, GLib.markup_escape_text(last), True])

        self.combo = Gtk.ComboBox(model=store, id_column=_ID)
        self.combo.set_wrap_width(1)  # drops down, where a long list would open over the edge of the screen
        text = Gtk.CellRendererText(
            ellipsize=Pango.EllipsizeMode.MIDDLE, xpad=4, width_chars=24, max_width_chars=24
        )
        for cell, attribute, column in (
            (Gtk.CellRendererPixbuf(), "pixbuf", _PICTURE),
            (text, "markup", _MARKUP),
        ):
            self.combo.pack_start(cell, cell is text)
            self.combo.add_attribute(cell, attribute, column)
            self.combo.add_attribute(cell, "sensitive", _CHOOSABLE)

    def key_of(self, layer: Gimp.Drawable | None) -> str | None:
        return (
            str(layer.get_id()) if layer and sources.exists(layer) and layer in self.layers.values() else None
        )


class GuideChooser:
    """Edits an argument that is one more layer, or none."""

    def __init__(self, config: Gimp.ProcedureConfig, call: Call, name: str = "sample-guide") -> None:
        self._name = name
        self._config, self._list = config, _LayerList(call, call.drawables, first=_("None"))
        self.combo = self._list.combo
        self.settle()
        self.combo.connect("changed", lambda combo: self._choose(combo.get_active_id()))

    def settle(self) -> None:
        key = self._list.key_of(self._config.get_property(self._name)) or _NONE
        self._choose(key)
        self.combo.set_active_id(key)

    def _choose(self, key: str) -> None:
        _set(self._config, self._name, self._list.layers.get(key))


class SampleChooser:
    """Edits the `sample` and `pattern` arguments. With `optional`, neither need be set."""

    def __init__(self, config: Gimp.ProcedureConfig, call: Call, optional: bool) -> None:
        self._config, self._call, self._optional = config, call, optional
        if optional:
            fills = lineage.results_in(call.image, "fill")
            own = [*call.drawables, *fills, *(origin.source for origin in fills.values())]
            self._list = _LayerList(call, own, _("The surroundings"), _("A pattern"))
        else:
            self._list = _LayerList(call, (), last=_("A pattern"))
        self.combo = self._list.combo
        self.patterns = GimpUi.PatternChooser.new(_("Pattern to copy from"), None, self._pattern())
        self.settle()
        self.combo.connect("changed", lambda combo: self._choose(combo.get_active_id()))
        self.patterns.connect("resource-set", self._on_pattern)

    @property
    def material(self) -> list[Gimp.Drawable]:
        """The maps that the sample could stand for."""
        layer = self._config.get_property("sample")
        if self._optional or not layer:
            return []
        return sample.material_of(layer, but=(self._call.lead, self._config.get_property("sample-guide")))

    def settle(self) -> None:
        """Show the arguments. Reset clears them, a preset can bring a pattern, and a layer can be closed."""
        key = self._list.key_of(self._config.get_property("sample"))
        if self._config.get_property("pattern"):
            key = _PATTERN
        elif key is None:
            key = _NONE if self._optional else self._likeliest()
        self._choose(key)
        self.combo.set_active_id(key)

    def _likeliest(self) -> str:
        """Earlier results, text and groups are seldom the texture."""
        others = [
            each for each in self._list.layers.values() if each != self._call.lead and sources.exists(each)
        ]
        others.sort(
            key=lambda each: bool(each.is_group() or each.is_text_layer() or is_result(each.get_name()))
        )
        return str(others[0].get_id()) if others else _PATTERN

    def _choose(self, key: str) -> None:
        pattern = self._pattern() if key == _PATTERN else None
        _set(self._config, "pattern", pattern)
        if _set(self._config, "sample", self._list.layers.get(key)) and not self._optional:
            named = roles_from_names([layer.get_name() for layer in self.material])
            self._config.set_property("sample-material", len(set(named) - {None}) > 1)
        if pattern and self.patterns.get_resource() != pattern:
            self.patterns.set_resource(pattern)

    def _pattern(self) -> Gimp.Pattern:
        return self._config.get_property("pattern") or Gimp.context_get_pattern()

    def _on_pattern(self, _chooser: GimpUi.PatternChooser, pattern: Gimp.Pattern, _closing: bool) -> None:
        if self.combo.get_active_id() == _PATTERN:
            _set(self._config, "pattern", pattern)


def _set(config: Gimp.ProcedureConfig, name: str, value: object) -> bool:
    """Whether that is a change. Setting an argument asks for a new plan, even if it is none."""
    if changes := bool(config.get_property(name) != value):
        config.set_property(name, value)
    return changes


def _title(image: Gimp.Image) -> str:
    file = image.get_file()
    return str(GLib.filename_display_basename(file.get_parse_name()) if file else image.get_name())


def _caption(layer: Gimp.Layer, elsewhere: bool) -> str:
    """A closed list shows no heading, and most photographs' layers have the same name."""
    details = f"{layer.get_width()} x {layer.get_height()}"
    if elsewhere:
        details = f"{_title(layer.get_image())}, {details}"
    return "{}\n<small>{}</small>".format(*map(GLib.markup_escape_text, (layer.get_name(), details)))
