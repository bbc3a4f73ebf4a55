"""Lists of every open layer, with thumbnails and grouped by image: for the sample, and for its guide."""

from __future__ import annotations

from collections.abc import Collection
from functools import cache
from itertools import chain

from gi.repository import GdkPixbuf, Gimp, GimpUi, GLib, Gtk, Pango

from gimp_plugin.host import lineage, sources
from gimp_plugin.host.call import Call
from gimp_plugin.host.naming import is_result
from gimp_plugin.host.paintings import paints_of
from gimp_plugin.i18n import _
from gimp_plugin.procedures import memory, sample
from quiltcore.schema.roles import roles_from_names

_THUMBNAIL = 32
_ID, _PICTURE, _MARKUP, _CHOOSABLE = range(4)
_NONE, _PATTERN = "none", "pattern"


class LayerList:
    """`first` and `last` name the entries that are no layer, if there are any."""

    def __init__(
        self, call: Call | None, but: Collection[Gimp.Drawable], first: str = "", last: str = ""
    ) -> None:
        self.layers: dict[str, Gimp.Layer] = {}
        store = Gtk.ListStore(str, GdkPixbuf.Pixbuf, str, bool)
        if first:
            store.append([_NONE, None, GLib.markup_escape_text(first), True])
        current, replaced = (call.image, list(call.stand_ins.values())) if call else (None, [])
        images = [image for image in Gimp.get_images() if image not in replaced]
        for image in sorted(images, key=lambda image: image != current):
            title = _title(call.real(image) if call else image)
            if layers := [layer for layer in sources.layers_of(image) if layer not in but]:
                store.append(["", None, f"<b>{GLib.markup_escape_text(title)}</b>", False])
            for layer in layers:
                self.layers[str(layer.get_id())] = layer
                thumbnail = layer.get_thumbnail(_THUMBNAIL, _THUMBNAIL, Gimp.PixbufTransparency.SMALL_CHECKS)
                store.append(
                    [str(layer.get_id()), thumbnail, _caption(layer, title * (image != current)), True]
                )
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
        self._config, self._list = config, LayerList(call, call.drawables, first=_("None"))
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
            self._list = LayerList(call, own, _("The surroundings"), _("A pattern"))
        else:
            self._list = LayerList(call, (), last=_("A pattern"))
        self._paints = cache(paints_of)
        # Only Repeat takes the last sample to another image.
        if not optional and memory.is_of_another_image(config, call.image):
            _set(config, "sample", None)
            _set(config, "pattern", None)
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
        """Earlier results, text, groups and flat paint are seldom the texture."""
        others = [each for each in self._others() if _is_plain_layer(each)]
        photos = (each for each in others if not self._paints(each))
        likeliest = self._guided_photo() or next(chain(photos, others, self._others()), None)
        return str(likeliest.get_id()) if likeliest else _PATTERN

    def _others(self) -> list[Gimp.Layer]:
        return [
            each for each in self._list.layers.values() if each != self._call.lead and sources.exists(each)
        ]

    def _guided_photo(self) -> Gimp.Layer | None:
        return next(filter(self._guide_for, filter(_is_plain_layer, self._others())), None)

    def _guide_for(self, photo: Gimp.Layer) -> Gimp.Layer | None:
        """Paint by numbers: where the target is a painting, another that lies over this photo."""
        if self._paints(self._call.lead) < 2 or self._paints(photo):
            return None
        image, shape = photo.get_image(), sources.bounds_of(photo).shape
        over = (
            each
            for each in self._others()
            if each.get_image() == image and sources.bounds_of(each).shape == shape
        )
        return next((each for each in over if _is_plain_layer(each) and self._paints(each) > 1), None)

    def _choose(self, key: str) -> None:
        pattern = self._pattern() if key == _PATTERN else None
        _set(self._config, "pattern", pattern)
        layer = self._list.layers.get(key)
        if _set(self._config, "sample", layer) and not self._optional:
            if layer and (guide := self._guide_for(layer)):
                _set(self._config, "sample-guide", guide)
            named = roles_from_names([layer.get_name() for layer in self.material])
            self._config.set_property("sample-material", len(set(named) - {None}) > 1)
        if pattern and self.patterns.get_resource() != pattern:
            self.patterns.set_resource(pattern)

    def _pattern(self) -> Gimp.Pattern:
        return self._config.get_property("pattern") or Gimp.context_get_pattern()

    def _on_pattern(self, _chooser: GimpUi.PatternChooser, pattern: Gimp.Pattern, _closing: bool) -> None:
        if self.combo.get_active_id() == _PATTERN:
            _set(self._config, "pattern", pattern)


def _is_plain_layer(layer: Gimp.Layer) -> bool:
    return not (layer.is_group() or layer.is_text_layer() or is_result(layer.get_name()))


def _set(config: Gimp.ProcedureConfig, name: str, value: object) -> bool:
    """Whether that is a change. Setting an argument asks for a new plan, even if it is none."""
    if changes := bool(config.get_property(name) != value):
        config.set_property(name, value)
    return changes


def _title(image: Gimp.Image) -> str:
    file = image.get_file()
    return str(GLib.filename_display_basename(file.get_parse_name()) if file else image.get_name())


def _caption(layer: Gimp.Layer, image_title: str) -> str:
    """A closed list shows no heading, and most photographs' layers have the same name."""
    details = f"{layer.get_width()} x {layer.get_height()}"
    if image_title:
        details = f"{image_title}, {details}"
    return "{}\n<small>{}</small>".format(*map(GLib.markup_escape_text, (layer.get_name(), details)))
