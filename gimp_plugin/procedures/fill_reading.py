"""Which pixels a fill looks at, and where its result has to go to look right."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import reduce

from gi.repository import Gimp

from gimp_plugin.host import composite, lineage, sources
from gimp_plugin.host.call import Call
from gimp_plugin.host.geometry import Rect
from gimp_plugin.host.lineage import Origin
from gimp_plugin.host.pixels import Format
from gimp_plugin.host.sources import Raster, Source
from gimp_plugin.i18n import _
from gimp_plugin.procedures.arguments import Values
from quiltcore.errors import QuiltError

_RIM = 8  # pixels around the selection that tell whether a layer holds the picture there
_GENERATED = ("GimpTextLayer", "GimpVectorLayer", "GimpLinkLayer")  # by name, as 3.0 has only the first


@dataclass(frozen=True)
class Original:
    """One picture to mend. `base` is the drawable that names it."""

    base: Gimp.Drawable
    bounds: Rect
    read: Callable[[Rect], Raster]
    into: Gimp.Drawable | None = None

    @property
    def origin(self) -> Origin:
        image = self.base.get_image()
        return Origin("fill", self.base.get_id(), "" if sources.selection_bounds(image) else _size_of(image))


@dataclass(frozen=True)
class Reading:
    originals: list[Original]
    above: Gimp.Drawable
    lands: str | None = None  # as `worker.fill` takes it
    note: str = ""

    @property
    def bounds(self) -> Rect:
        return reduce(Rect.overlap, (original.bounds for original in self.originals))


def choose(call: Call, values: Values, near: Rect, has_sample: bool) -> Reading:
    """`near` is the part of the image that matters."""
    hole = sources.selection_bounds(call.image)
    one_layer = len(call.drawables) == 1 and call.lead.is_layer()
    visible = one_layer and values["read"] != "layer" and not values["alpha-is-data"]
    if values["output"] == "selected":
        return _into_selected(call, hole, near, visible)
    if values["alpha-is-data"]:
        raise QuiltError(_("A new layer cannot mend an alpha that holds data. Set output to selected."))
    if call.scripted and not visible:
        if not (one_layer and hole and not has_sample and _has_nothing_to_copy(call, hole, near)):
            return _as_passed(call, hole)
        visible = True
    bases = list(dict.fromkeys(map(_base_of, call.drawables)))
    if visible:
        top, layers = call.image.get_layers()[0], composite.visible_layers(call.image)
        if values["read"] == "below":
            top, layers = _from_lead_down(call, layers)
        original = _seen(call, bases[0], _without_other_tries(call, layers), near)
        # Over a backdrop, the picture has nothing clear to extend into, though the layer has.
        if hole or original.bounds.overlap(near) != near or original.read(near).source.has_alpha:
            return Reading([original], top, "over" if hole else None)
    return _layers_with_their_fills(call, bases, hole)


def _from_lead_down(call: Call, visible: list[Gimp.Layer]) -> tuple[Gimp.Layer, list[Gimp.Layer]]:
    """The selected layer or the last of the fills that lie right on it, and what shows from there down."""
    top = call.lead
    if not all(map(composite.is_plain, list(sources.with_parents(top))[1:2])):
        text = _(
            '"{name}" is in a group that is hidden or changes its look, which would change the fill too. '
            "Select the group, or set Layers to only this layer."
        )
        raise QuiltError(text.format(name=top.get_name()))
    siblings = top.get_parent().get_children() if top.get_parent() else call.image.get_layers()
    for layer in reversed(siblings[: siblings.index(top)]):
        if not (origin := lineage.origin_of(layer)) or origin.job not in ("fill", lineage.SEAMS):
            break
        top = layer
    stack = list(sources.layers_of(call.image))
    return top, [layer for layer in stack[stack.index(top) :] if layer in visible]


def _as_passed(call: Call, hole: Rect | None) -> Reading:
    if hole:
        call.selected_part()
    material = call.material(call.drawables)
    return Reading([_whole(call, *each) for each in zip(call.drawables, material)], call.lead)


def _layers_with_their_fills(call: Call, bases: list[Gimp.Drawable], hole: Rect | None) -> Reading:
    call.material(bases)
    originals, base = [_mended(call, base) for base in bases], bases[0]
    _check_hit(originals[0], hole)
    lone = len(bases) == 1 and base.is_layer() and hole is not None
    if lone and (base.get_opacity() < 100 or not composite.lies_normally(base)):
        text = _(
            'On a new layer, the fill would not look like "{name}", which has an opacity or a blend mode. '
            "Set Layers to all that is visible, or set Output to fill into the selected layer."
        )
        raise QuiltError(text.format(name=base.get_name()))
    below = [*bases, *(lineage.whole_result(fill) for each in bases for fill in lineage.fills_of(each))]
    top = min(below, key=lambda each: sources.stack_position(each, call.image) or 0)
    return Reading(originals, top, "over" if lone else None)


def _into_selected(call: Call, hole: Rect | None, near: Rect, visible: bool) -> Reading:
    if hole is None:
        raise QuiltError(_("Nothing is selected. Select the part of the layer, mask or channel to replace."))
    lead, note = call.lead, ""
    for drawable in call.drawables:
        _check_paintable(drawable, hole)
    if visible and not _holds_the_picture(call, lead, hole, near):
        _check_collects(lead)
        stack = composite.visible_layers(call.image)
        fills = lineage.results_in(call.image, "fill")
        shown = [layer for place, layer in enumerate(stack) if place >= stack.index(lead) or layer in fills]
        original = _seen(call, _base_of(lead), _without_other_tries(call, shown), near)
        return Reading([replace(original, into=lead)], lead, "in" if shown == [lead] else "over")
    originals = [replace(_own(call, drawable), into=drawable) for drawable in call.drawables]
    call.material(list(map(_base_of, call.drawables)))
    _check_hit(originals[0], hole)
    if lead.is_layer_mask():
        note = _('This fills the mask of "{name}". For the picture, click the layer itself first.')
    elif not lead.is_layer():
        note = _('This fills the channel "{name}". For the picture, click a layer first.')
    elif not composite.is_plain(lead):
        note = _('The preview shows "{name}" without its opacity, mode, mask and filters.')
    return Reading(originals, lead, "in", note.format(name=(sources.layer_of(lead) or lead).get_name()))


def _whole(call: Call, drawable: Gimp.Drawable, source: Source) -> Original:
    return Original(drawable, source.bounds, lambda rect: call.raster(source, rect))


def _own(call: Call, drawable: Gimp.Drawable) -> Original:
    """What painting on a drawable has to match: its own values, or those of the layer that it mends."""
    base = _base_of(drawable)
    if base != drawable or (drawable.is_layer() and composite.is_plain(base) and lineage.fills_of(base)):
        return _mended(call, base)
    source = sources.from_buffer_of(drawable)
    return Original(drawable, source.bounds, lambda rect: Raster(source, rect, Format.of(drawable)))


def _mended(call: Call, base: Gimp.Drawable) -> Original:
    layers = [*_without_other_tries(call, lineage.fills_of(base)), base]
    if len(layers) == 1 or not base.is_layer():
        return _whole(call, base, call.source(base))
    bounds = reduce(Rect.around, map(sources.bounds_of, layers))
    return _composed(
        call, base, bounds, ("stacked", *layers), lambda rect, name: composite.stacked(layers, rect, name)
    )


def _seen(call: Call, base: Gimp.Drawable, layers: Sequence[Gimp.Layer], near: Rect) -> Original:
    if not layers:
        raise QuiltError(_("No layer is visible, so there is nothing to mend. Show one."))
    if len(layers) == 1 and composite.is_plain(layers[0]):
        hole = sources.selection_bounds(call.image) or near
        if sources.bounds_of(layers[0]).overlap(hole).area:
            return _whole(call, layers[0], call.source(layers[0]))
    image = call.image
    return _composed(
        call,
        base,
        sources.canvas_of(image),
        ("seen", *layers),
        lambda rect, name: composite.as_seen(image, layers, rect, name),
    )


def _composed(
    call: Call,
    base: Gimp.Drawable,
    bounds: Rect,
    key: tuple[object, ...],
    compose: Callable[[Rect, str], Source],
) -> Original:
    def read(rect: Rect) -> Raster:
        return call.raster(call.once((key, rect), lambda: compose(rect, base.get_name())), rect)

    return Original(base, bounds, read)


def _base_of(drawable: Gimp.Drawable) -> Gimp.Drawable:
    return lineage.source_of(drawable, "fill") or drawable


def _without_other_tries(call: Call, layers: Sequence[Gimp.Layer]) -> list[Gimp.Layer]:
    """Drawn seams are no part of the picture, and an extension over this canvas leaves nothing to extend."""
    left_out = set(lineage.results_in(call.image, lineage.SEAMS))
    if not sources.selection_bounds(call.image):
        fills = lineage.results_in(call.image, "fill")
        left_out |= {layer for layer, origin in fills.items() if origin.extends == _size_of(call.image)}
    return [layer for layer in layers if layer not in left_out]


def _size_of(image: Gimp.Image) -> str:
    return f"{image.get_width()}x{image.get_height()}"


def _has_nothing_to_copy(call: Call, hole: Rect, near: Rect) -> bool:
    """As an empty retouch layer has, or an earlier fill that the selection misses or covers."""
    layer = call.lead
    if not sources.bounds_of(layer).overlap(hole).area:
        return _base_of(layer) != layer
    part = near.overlap(sources.bounds_of(layer))
    return call.source(layer).has_alpha and composite.share_shown(call.source(layer), part, call.image) == 0


def _holds_the_picture(call: Call, layer: Gimp.Layer, hole: Rect, near: Rect) -> bool:
    """Rather than retouching the layers below it."""
    if _base_of(layer) != layer:
        return False
    # What is seen through a plain layer can be painted on it, so any gap is a reason to look below.
    part, enough = (near, 1.0) if composite.is_plain(layer) else (hole.grown(_RIM), 0.5)
    part, source = part.overlap(sources.canvas_of(call.image)), sources.from_buffer_of(layer)
    return (
        call.once(("share", layer, part), lambda: composite.share_shown(source, part, call.image)) >= enough
    )


def _check_hit(original: Original, hole: Rect | None) -> None:
    if hole and not original.bounds.overlap(hole).area:
        text = _('The selection misses the layer "{name}". Select a part of it, or nothing.')
        raise QuiltError(text.format(name=original.base.get_name()))


def _check_paintable(drawable: Gimp.Drawable, hole: Rect) -> None:
    must_grow = drawable.has_alpha() and sources.bounds_of(drawable).overlap(hole) != hole
    locks = (
        each.get_lock_content() or (must_grow and each.get_lock_position())
        for each in sources.with_parents(drawable)
    )
    # In GIMP 3.2, such a layer keeps its class once it is rasterized. GIMP 3.0 has no such question.
    is_rasterized = hasattr(drawable, "is_rasterized") and drawable.is_rasterized()
    if drawable.is_group() or (drawable.__gtype__.name in _GENERATED and not is_rasterized):
        text = _(
            '"{name}" is a group, a text, a vector or a link, and takes no paint. Select another layer, or '
            "fill a new one."
        )
    elif any(locks):
        text = _('"{name}" is locked. Unlock it, or set Output to a new layer.')
    else:
        return
    raise QuiltError(text.format(name=drawable.get_name()))


def _check_collects(layer: Gimp.Layer) -> None:
    hidden = not all(each.get_visible() for each in sources.with_parents(layer))
    if hidden or layer.get_lock_alpha() or not composite.lies_normally(layer):
        text = _(
            'A fill would not show as it should on "{name}": that is hidden, has a blend mode, or has its '
            "alpha locked. Change that, or set Output to a new layer."
        )
        raise QuiltError(text.format(name=layer.get_name()))
