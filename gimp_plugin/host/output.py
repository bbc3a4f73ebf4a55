"""Carry out a plan, and hand GIMP the result: layers, a new image, patterns, or paint on a layer.

Cancel kills the plug-in outright, so pixels are fetched first, and only then put into the image.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from typing import NamedTuple

from gi.repository import Gimp

from gimp_plugin.host import lineage, pixels, sheets, sources
from gimp_plugin.host.fetch import QUILTING_SHARE, Fetcher
from gimp_plugin.host.files import save_pattern
from gimp_plugin.host.lineage import Origin
from gimp_plugin.host.naming import is_result, with_seed
from gimp_plugin.host.plan import Plan
from gimp_plugin.host.sources import Raster
from gimp_plugin.i18n import _
from gimp_plugin.link.runner import Runner


class Delivery(NamedTuple):
    layer: Gimp.Layer | None = None
    pattern: Gimp.Pattern | None = None


class Earlier(NamedTuple):
    """A result that is being edited."""

    layer: Gimp.Layer  # the selected one
    replaced: list[Gimp.Layer]  # all of its layers, or none if they are to stay
    moved: tuple[int, int]  # by the user, since it was made
    is_by_its_source: bool  # or else it has an image of its own


def fetcher_for(plan: Plan, runner: Runner) -> Fetcher:
    """Once the plan has been quilted."""
    outcome = runner.quilt(
        plan.rasters,
        plan.request(),
        lambda reply: Gimp.progress_update(reply.header["progress"] * QUILTING_SHARE),
    )
    return Fetcher(plan, runner, outcome)


def deliver(plan: Plan, runner: Runner, show: bool, earlier: Earlier | None = None) -> Delivery:
    """`show` opens a window on a new image."""
    fetcher, image = fetcher_for(plan, runner), plan.above.get_image()
    rect, outcome = fetcher.rect, fetcher.outcome
    if earlier:
        return _add_layers(plan, fetcher, earlier.layer.get_image(), earlier)
    output = plan.output_for(rect.shape)
    if output == "selected":
        return _paint_into_layers(plan, fetcher, image)
    if output == "layer":
        return _add_layers(plan, fetcher, image, None)

    fresh = pixels.new_image_like(image, rect.width, rect.height)
    try:
        layers = fetcher.layers(fresh, rect.within(rect), recorded=output != "pattern")
        if output == "pattern":
            patterns = [save_pattern(layer, fresh) for layer in layers[: len(plan.maps)]]
            Gimp.context_set_pattern(patterns[outcome["lead"]])
            fresh.delete()
            return Delivery(pattern=patterns[0])
        _insert(plan, layers, fresh, None, outcome["seed"])
        if plan.sheet:
            sheets.mark(fresh, plan.sheet)
    except BaseException:
        fresh.delete()
        raise
    fresh.undo_enable()
    if show:
        with suppress(TypeError):  # how PyGObject tells that batch mode has no windows
            Gimp.Display.new(fresh)
    return Delivery(layers[0])


def _add_layers(plan: Plan, fetcher: Fetcher, image: Gimp.Image, earlier: Earlier | None) -> Delivery:
    rect, above, replaced = fetcher.rect, sources.layer_of(plan.above), []
    outgrows = plan.traits.grows or not (plan.traits.in_place or rect == plan.photo)
    if earlier:
        above, replaced = lineage.whole_result(earlier.layer), earlier.replaced
        rect = rect if earlier.is_by_its_source else rect.within(rect)
    layers = fetcher.layers(image, rect)
    if earlier:
        for layer in layers:
            layer.set_offsets(rect.x + earlier.moved[0], rect.y + earlier.moved[1])
    # Of a transfer's maps, only the colour shows the picture.
    lead = layers[fetcher.outcome["lead"] if plan.job == "transfer" else 0]
    canvas = sources.canvas_of(image)
    with _one_undo_step(image):
        if (
            replaced
            and earlier
            and not earlier.is_by_its_source
            and canvas == sources.bounds_of(earlier.layer)
        ):
            image.resize(rect.width, rect.height, 0, 0)
            if plan.sheet:
                sheets.mark(image, plan.sheet)
        elif outgrows and (grown := canvas.around(rect)) != canvas:
            image.resize(grown.x + grown.width, grown.y + grown.height, 0, 0)
        if len(replaced) == len(layers):
            _replace(replaced, layers, fetcher.outcome["seed"])
            image.set_selected_layers(layers[: len(plan.maps)])
        else:
            _insert(
                plan,
                [lead, *(each for each in layers if each != lead)],
                image,
                above,
                fetcher.outcome["seed"],
            )
    Gimp.displays_flush()
    return Delivery(lead)


def _replace(olds: list[Gimp.Layer], news: list[Gimp.Layer], seed: int) -> None:
    """Each new layer takes an old one's place, look and name."""
    for old, new in zip(olds, news):
        image, name = old.get_image(), old.get_name()
        new.set_opacity(old.get_opacity())
        new.set_mode(old.get_mode())
        new.set_visible(old.get_visible())
        image.insert_layer(new, old.get_parent(), image.get_item_position(old))
        image.remove_layer(old)
        new.set_name(with_seed(name, seed) if is_result(name) else name)


def _insert(
    plan: Plan, layers: list[Gimp.Layer], image: Gimp.Image, above: Gimp.Layer | None, seed: int
) -> None:
    """Insert the maps, in a group if there are several, and the seams on top."""
    parent, position = (above.get_parent(), image.get_item_position(above)) if above else (None, 0)
    maps, seams = layers[: len(plan.maps)], layers[len(plan.maps) :]
    if len(maps) == 1:
        image.insert_layer(maps[0], parent, position)
    else:
        group = Gimp.GroupLayer.new(image, with_seed(_("Material"), seed))
        lineage.mark(group, Origin(plan.job))
        image.insert_layer(group, parent, position)
        for index, layer in enumerate(maps):
            image.insert_layer(layer, group, index)
    for layer in seams:
        image.insert_layer(layer, parent, position)
    image.set_selected_layers(maps)


def _paint_into_layers(plan: Plan, fetcher: Fetcher, image: Gimp.Image) -> Delivery:
    patches = [fetcher.raster(index) for index in range(len(plan.maps))]
    widening = fetcher.widening(image)
    with _one_undo_step(image), _also_selected(image, widening) if widening else nullcontext():
        for each, patch in zip(plan.maps, patches):
            _paint(each.into, patch)
    Gimp.displays_flush()
    return Delivery(sources.layer_of(plan.above))


def _paint(drawable: Gimp.Drawable, patch: Raster) -> None:
    """Replace a drawable's pixels within the selection, as any filter does. A clear layer grows to fit."""
    bounds = sources.bounds_of(drawable)
    if drawable.has_alpha() and (grown := bounds.around(patch.rect)) != bounds:
        drawable.resize(grown.width, grown.height, *bounds.within(grown)[:2])
        bounds = grown
    part = patch.rect.within(bounds)
    patch.write_to(drawable.get_shadow_buffer(), part)
    drawable.merge_shadow(True)
    drawable.free_shadow()
    drawable.update(*part)


@contextmanager
def _also_selected(image: Gimp.Image, more: Gimp.Channel) -> Iterator[None]:
    layers, channels = image.get_selected_layers(), image.get_selected_channels()
    saved = Gimp.Selection.save(image)
    image.insert_channel(more, None, 0)
    image.select_item(Gimp.ChannelOps.ADD, more)
    try:
        yield
    finally:
        image.select_item(Gimp.ChannelOps.REPLACE, saved)
        for channel in (more, saved):
            image.remove_channel(channel)
        image.set_selected_channels(channels) if channels else image.set_selected_layers(layers)


@contextmanager
def _one_undo_step(image: Gimp.Image) -> Iterator[None]:
    image.undo_group_start()
    try:
        yield
    finally:
        image.undo_group_end()
