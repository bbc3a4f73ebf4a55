"""Several layers as one source: the picture as the user sees it, or a layer with its fills."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from gi.repository import Gimp

from gimp_plugin.host import pixels, sources
from gimp_plugin.host.geometry import Rect
from gimp_plugin.host.sources import Source

_IS_ZERO = bytes([1] + [0] * 255)
_NORMAL_MODES = (Gimp.LayerMode.NORMAL, Gimp.LayerMode.NORMAL_LEGACY, Gimp.LayerMode.PASS_THROUGH)


def visible_layers(image: Gimp.Image) -> list[Gimp.Layer]:
    """From the top down, without the groups that hold them."""
    return [
        layer
        for layer in sources.layers_of(image)
        if not layer.is_group() and all(each.get_visible() for each in sources.with_parents(layer))
    ]


def lies_normally(layer: Gimp.Layer) -> bool:
    """Whether a layer's pixels cover what is below, however faintly, in their own colours."""
    return all(each.get_mode() in _NORMAL_MODES for each in sources.with_parents(layer))


def is_plain(layer: Gimp.Layer) -> bool:
    """Whether a layer shows just as its pixels are."""
    return lies_normally(layer) and all(
        each.get_visible() and each.get_opacity() == 100 and not sources.looks_unlike_its_buffer(each)
        for each in sources.with_parents(layer)
    )


def as_seen(image: Gimp.Image, shown: Collection[Gimp.Layer], rect: Rect, name: str) -> Source:
    """A part of the image with only these of its visible layers."""
    with sources.scratch(image.duplicate()) as twin:
        hidden = [
            copy
            for layer, copy in zip(sources.layers_of(image), sources.layers_of(twin))
            if not layer.is_group() and layer not in shown
        ]
        for item in (*hidden, *twin.get_channels()):
            item.set_lock_visibility(False)
            item.set_visible(False)
        return _flattened(twin, image, rect, _key("seen", shown), name)


def stacked(layers: Sequence[Gimp.Layer], rect: Rect, name: str) -> Source:
    """A part of these layers, the first on top, whatever their visibility, opacity and mode."""
    image = layers[0].get_image()
    with sources.scratch(pixels.new_image_like(image, image.get_width(), image.get_height())) as twin:
        for position, layer in enumerate(layers):
            sources.plain_copy(layer, twin, position)
        return _flattened(twin, image, rect, _key("stack", layers), name)


def share_shown(source: Source, rect: Rect, image: Gimp.Image) -> float:
    """How much of what is not selected in `rect` the source has pixels in."""
    shown = unselected = 0
    alphas = pixels.alpha_bands(source.open_buffer(), rect.within(source.bounds))
    for alpha, selection in zip(alphas, pixels.mask_bands(image.get_selection().get_buffer(), rect)):
        # Python's long integers are the only quick arrays on this side.
        free = int.from_bytes(selection.translate(_IS_ZERO), "big")
        shown += (free & ~int.from_bytes(alpha.translate(_IS_ZERO), "big")).bit_count()
        unselected += free.bit_count()
    return shown / max(unselected, 1)


def _key(kind: str, layers: Collection[Gimp.Layer]) -> str:
    return f"{kind} {hash(tuple(layer.get_id() for layer in layers))}"


def _flattened(twin: Gimp.Image, image: Gimp.Image, rect: Rect, key: str, name: str) -> Source:
    twin.resize(rect.width, rect.height, -rect.x, -rect.y)  # so that GIMP composites no more than this
    layer = Gimp.Layer.new_from_visible(twin, image, name)
    try:
        buffer = layer.get_buffer().dup()
    finally:
        layer.delete()
    parts = pixels.alpha_bands(buffer, rect._replace(x=0, y=0))
    return Source(key, name, rect, any(band.count(255) < len(band) for band in parts), lambda: buffer)
