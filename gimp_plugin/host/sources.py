"""Where pixels come from: a drawable as it looks, a selection, or a pattern."""

from __future__ import annotations

import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache

from gi.repository import Gegl, Gimp

from gimp_plugin.host import pixels
from gimp_plugin.host.geometry import Rect
from gimp_plugin.host.pixels import Format
from gimp_plugin.host.values import Survey
from gimp_plugin.i18n import _
from gimp_plugin.link.protocol import bands
from quiltcore.errors import QuiltError


@dataclass(frozen=True)
class Source:
    key: str
    name: str
    bounds: Rect  # in its own image
    has_alpha: bool
    open_buffer: Callable[[], Gegl.Buffer] = field(compare=False)


@dataclass(frozen=True)
class Raster:
    """Part of a source in one format: an array that the worker can hold, under `key`."""

    source: Source
    rect: Rect
    format: Format
    palette: Format | None = None  # its colours are first reduced to this

    @property
    def key(self) -> str:
        return f"{self.source.key} {tuple(self.rect)} {self.format.name}"

    @property
    def shape(self) -> tuple[int, int, int]:
        return *self.rect.shape, self.format.channels

    @property
    def dtype(self) -> str:
        return self.format.dtype

    @property
    def seen(self) -> Raster:
        """The same pixels as the eye sees them, which is what patches are matched by."""
        seen = self.normals or self.format.seen
        return Raster(self.source, self.rect, seen, self.format if self.format.indexed else None)

    @property
    def normals(self) -> Format | None:
        """The format in which the source is a normal map, if there is one."""
        return _normals(self.source, self.format)

    def read(self) -> Iterator[bytes]:
        buffer = self.source.open_buffer()
        x, y = self.rect.x - self.source.bounds.x, self.rect.y - self.source.bounds.y
        for top, bottom in bands(self.rect.height, self.rect.width * self.format.pixel_bytes):
            band = pixels.read(
                buffer, Rect(x, y + top, self.rect.width, bottom - top), self.palette or self.format
            )
            yield pixels.convert(band, self.rect.width, self.palette, self.format) if self.palette else band

    def write_to(self, buffer: Gegl.Buffer, rect: Rect) -> None:
        pixels.write_bands(buffer, rect, self.format, self.read())


@cache
def _normals(source: Source, own: Format) -> Format | None:
    return Survey(source.open_buffer(), source.bounds.width, source.bounds.height, own).normals


def from_drawable(drawable: Gimp.Drawable) -> Source:
    if drawable.is_group() and not drawable.get_children():
        text = _('The group "{name}" is empty. Select a layer, or a group with layers in it.')
        raise QuiltError(text.format(name=drawable.get_name()))
    if not looks_unlike_its_buffer(drawable):
        return from_buffer_of(drawable)
    image = drawable.get_image()
    size, is_layer = (image.get_width(), image.get_height()), drawable.is_layer()
    with scratch(pixels.new_image_like(image, *size) if is_layer else image.duplicate()) as twin:
        copy = _flattened_layer(drawable, twin) if is_layer else _flattened_channel(drawable, twin)
        buffer = copy.get_buffer().dup()
        key = f"look {drawable.get_id()}"
        return Source(key, drawable.get_name(), bounds_of(copy), copy.has_alpha(), lambda: buffer)


def from_buffer_of(drawable: Gimp.Drawable) -> Source:
    """A drawable's own pixels, without its mask and its live filters."""
    key = f"drawable {drawable.get_id()}"
    return Source(key, drawable.get_name(), bounds_of(drawable), drawable.has_alpha(), drawable.get_buffer)


def from_pattern(pattern: Gimp.Pattern) -> Source:
    _found, width, height, channels = pattern.get_info()
    return Source(
        f"pattern {pattern.get_id()}",
        pattern.get_name(),
        Rect(0, 0, width, height),
        channels in (2, 4),
        lambda: pixels.pattern_buffer(pattern),
    )


def selection_raster(image: Gimp.Image, rect: Rect) -> Raster:
    selection = image.get_selection()
    checksum = 0  # it can be edited while a dialog is open, even within the same bounds
    for band in pixels.mask_bands(selection.get_buffer(), selection_bounds(image) or rect):
        checksum = zlib.crc32(band, checksum)
    source = Source(
        f"selection {image.get_id()} {checksum}", "", canvas_of(image), False, selection.get_buffer
    )
    return Raster(source, rect, Format.of(selection))


def selection_bounds(image: Gimp.Image) -> Rect | None:
    _found, any_selected, left, top, right, bottom = Gimp.Selection.bounds(image)
    return Rect(left, top, right - left, bottom - top) if any_selected else None


def channel_bounds(channel: Gimp.Channel) -> Rect | None:
    """The bounds of a saved selection, which GIMP tells only of the live one."""
    image = channel.get_image()
    with scratch(image.duplicate()) as twin:
        twin.select_item(Gimp.ChannelOps.REPLACE, twin.get_channels()[image.get_item_position(channel)])
        return selection_bounds(twin)


def canvas_of(image: Gimp.Image) -> Rect:
    return Rect(0, 0, image.get_width(), image.get_height())


def bounds_of(drawable: Gimp.Drawable) -> Rect:
    _found, x, y = drawable.get_offsets()
    return Rect(x, y, drawable.get_width(), drawable.get_height())


def layers_of(image: Gimp.Image) -> Iterator[Gimp.Layer]:
    """Every layer and group, from the top down, as the Layers panel lists them."""
    waiting = list(image.get_layers())
    while waiting:
        layer = waiting.pop(0)
        yield layer
        if layer.is_group():
            waiting[:0] = layer.get_children()


def with_parents(layer: Gimp.Layer) -> Iterator[Gimp.Layer]:
    while layer:
        yield layer
        layer = layer.get_parent()


def layer_of(drawable: Gimp.Drawable) -> Gimp.Layer | None:
    """The layer itself, or a mask's layer. None for a channel."""
    if drawable.is_layer_mask():
        return Gimp.Layer.from_mask(drawable)
    return drawable if drawable.is_layer() else None


def stack_position(drawable: Gimp.Drawable | None, image: Gimp.Image) -> int | None:
    """How far down the image's layers, then channels, a drawable lies. None if it is not there."""
    if drawable is None or not drawable.is_valid():
        return None
    # A layer that was made but never inserted is valid too.
    stack = [item.get_id() for item in stack_of(image)]
    wanted = (layer_of(drawable) or drawable).get_id()
    return stack.index(wanted) if wanted in stack else None


def exists(drawable: Gimp.Drawable | None) -> bool:
    if drawable is None or not drawable.is_valid():
        return False
    return stack_position(drawable, drawable.get_image()) is not None


def by_tattoo(image: Gimp.Image, tattoo: int) -> Gimp.Drawable | None:
    """Unlike its id, a layer's or a channel's tattoo is saved with it."""
    return image.get_layer_by_tattoo(tattoo) or image.get_channel_by_tattoo(tattoo) if tattoo else None


def drawable_by_id(number: int) -> Gimp.Drawable | None:
    """None unless it is in an image."""
    drawable = Gimp.Item.get_by_id(number) if number and Gimp.Item.id_is_drawable(number) else None
    return drawable if exists(drawable) else None


@contextmanager
def scratch(image: Gimp.Image) -> Iterator[Gimp.Image]:
    """Work on an image that is then thrown away."""
    try:
        if image.undo_is_enabled():
            image.undo_disable()
        yield image
    finally:
        image.delete()


def looks_unlike_its_buffer(drawable: Gimp.Drawable) -> bool:
    masked = drawable.is_layer() and drawable.get_mask() is not None and drawable.get_apply_mask()
    return masked or any(effect.get_visible() for effect in drawable.get_filters())


def plain_copy(layer: Gimp.Layer, image: Gimp.Image, position: int = 0) -> Gimp.Layer:
    """The layer in another image: unlocked, visible, opaque and in normal mode."""
    copy = Gimp.Layer.new_from_drawable(layer, image)
    image.insert_layer(copy, None, position)
    for unlock in (copy.set_lock_content, copy.set_lock_position, copy.set_lock_visibility):
        unlock(False)
    if not copy.is_group():
        copy.set_lock_alpha(False)
    copy.set_visible(True)
    copy.set_opacity(100)
    copy.set_mode(Gimp.LayerMode.NORMAL)
    return copy


def _flattened_layer(layer: Gimp.Layer, image: Gimp.Image) -> Gimp.Drawable:
    """The layer in an empty image, with its live filters and its mask applied."""
    copy = plain_copy(layer, image)
    if copy.is_group():
        return image.merge_visible_layers(Gimp.MergeType.EXPAND_AS_NECESSARY)
    copy.merge_filters()
    if copy.get_mask():
        copy.remove_mask(Gimp.MaskApplyMode.APPLY if layer.get_apply_mask() else Gimp.MaskApplyMode.DISCARD)
    return copy


def _flattened_channel(channel: Gimp.Drawable, twin: Gimp.Image) -> Gimp.Drawable:
    """A channel or a mask in a duplicate of its image, with its live filters applied."""
    copy = stack_of(twin)[stack_position(channel, channel.get_image()) or 0]
    copy.set_lock_content(False)
    copy = copy.get_mask() if channel.is_layer_mask() else copy
    copy.merge_filters()
    return copy


def stack_of(image: Gimp.Image) -> list[Gimp.Drawable]:
    return [*layers_of(image), *image.get_channels(), image.get_selection()]
