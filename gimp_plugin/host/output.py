"""Carry out a plan, and hand GIMP the result: layers, a new image or patterns.

Cancel kills the plug-in outright, so layers are filled first, and only then put into the image.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import NamedTuple

from gi.repository import Gimp, Gio

from gimp_plugin.host import pixels, sources
from gimp_plugin.host.geometry import Rect
from gimp_plugin.host.naming import with_seed
from gimp_plugin.host.pixels import Format
from gimp_plugin.host.plan import Map, Plan
from gimp_plugin.i18n import _
from gimp_plugin.link.protocol import Header, Message
from gimp_plugin.link.runner import Runner
from quiltcore.errors import QuiltError

QUILTING_SHARE = 0.9  # of the progress bar; the rest is for the pixels' way back


class Delivery(NamedTuple):
    layer: Gimp.Layer | None = None
    pattern: Gimp.Pattern | None = None


def deliver(plan: Plan, runner: Runner, show: bool) -> Delivery:
    """`show` opens a window on a new image."""
    outcome = runner.quilt(
        plan.inputs.values(),
        plan.request(),
        lambda reply: Gimp.progress_update(reply.header["progress"] * QUILTING_SHARE),
    )
    image = plan.above.get_image()
    top, left, bottom, right = outcome["box"]
    rect = Rect(plan.frame.x + left, plan.frame.y + top, right - left, bottom - top)
    if plan.output == "layer":
        layers = _render(plan, runner, outcome, image, rect)
        with _one_undo_step(image):
            if plan.job == "synthesize" and (canvas := sources.canvas_of(image)).around(rect) != canvas:
                image.resize(*canvas.around(rect)[2:], 0, 0)
            _insert(plan, layers, image, sources.layer_of(plan.above), outcome["seed"])
        Gimp.displays_flush()
        return Delivery(layers[0])

    fresh = pixels.new_image_like(image, rect.width, rect.height)
    try:
        layers = _render(plan, runner, outcome, fresh, rect._replace(x=0, y=0))
        if plan.output == "pattern":
            patterns = [_save_pattern(layer, fresh) for layer in layers[: len(plan.maps)]]
            Gimp.context_set_pattern(patterns[0])
            fresh.delete()
            return Delivery(pattern=patterns[0])
        _insert(plan, layers, fresh, None, outcome["seed"])
    except BaseException:
        fresh.delete()
        raise
    fresh.undo_enable()
    if show:
        Gimp.Display.new(fresh)
    return Delivery(layers[0])


def _render(plan: Plan, runner: Runner, outcome: Header, image: Gimp.Image, rect: Rect) -> list[Gimp.Layer]:
    """A layer for each map, and lastly one for the seams if the plan wants it."""
    layers: list[Gimp.Layer] = []
    total = len(plan.maps) + plan.seams_layer

    def receive(title: str, alpha: bool, request: Header, sent_as: Format | None) -> None:
        layer = pixels.new_layer(image, with_seed(title, outcome["seed"]), rect, alpha)
        layers.append(layer)
        buffer, given = layer.get_buffer(), sent_as or Format.of(layer)

        def write(band: Message) -> None:
            top, rows = band.header["top"], band.header["shape"][0]
            pixels.write(buffer, Rect(0, top, rect.width, rows), given, band.payload)
            done = (len(layers) - 1 + (top + rows) / rect.height) / total
            Gimp.progress_update(QUILTING_SHARE + (1 - QUILTING_SHARE) * done)

        try:
            runner.ask(request, write)
        finally:
            buffer.flush()

    try:
        for result in plan.maps:
            alpha = outcome["partial"] or any(raster.source.has_alpha for raster in result.rasters)
            receive(result.title, alpha, *_render_request(plan, result, alpha, runner))
        if plan.seams_layer:
            in_color = image.get_base_type() == Gimp.ImageBaseType.RGB
            request = {"do": "seams", "color": (255, 0 if in_color else 255, 255, 255)}
            receive(_("Seams"), True, request, Format.srgb(4))
    except BaseException:
        for layer in layers:
            layer.delete()
        raise
    return layers


def _render_request(plan: Plan, result: Map, alpha: bool, runner: Runner) -> tuple[Header, Format | None]:
    """The request for a map, and the format of the answer where that is not the new layer's own."""
    rasters, sent_as = result.rasters, None
    relight = result is plan.maps[0] and bool(plan.options["even_light"] or plan.options.get("shade"))
    if relight and rasters[0].seen != rasters[0]:
        # The light was measured in perceptual values, so it must be changed in them.
        rasters = tuple(raster.seen for raster in rasters)
        colors = 3 if rasters[0].format.channels > 2 else 1
        sent_as = Format.srgb(colors + alpha, "float")
    runner.send(rasters)
    how = {"relight": relight, "normal_map": result.normal_convention}
    return {"do": "render", "sources": [raster.key for raster in rasters], **how}, sent_as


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
        image.insert_layer(group, parent, position)
        for index, layer in enumerate(maps):
            image.insert_layer(layer, group, index)
    for layer in seams:
        image.insert_layer(layer, parent, position)
    image.set_selected_layers(maps)


@contextmanager
def _one_undo_step(image: Gimp.Image) -> Iterator[None]:
    image.undo_group_start()
    try:
        yield
    finally:
        image.undo_group_end()


def _save_pattern(layer: Gimp.Layer, image: Gimp.Image) -> Gimp.Pattern:
    title = layer.get_name()[:60]  # the format's field for it is short
    name = next(name for name in _numbered(title) if not Gimp.Pattern.get_by_name(name))
    folder = Path(Gimp.directory()) / "patterns"
    paths = (folder / f"{stem}.pat" for stem in _numbered(re.sub(r"[^A-Za-z0-9]+", "-", name).strip("-")))
    path = next(path for path in paths if not path.exists())
    folder.mkdir(exist_ok=True)

    image.insert_layer(layer, None, 0)
    export = Gimp.get_pdb().lookup_procedure("file-pat-export")
    config = export.create_config()
    config.set_property("run-mode", Gimp.RunMode.NONINTERACTIVE)
    config.set_property("image", image)
    config.set_property("file", Gio.File.new_for_path(str(path)))
    config.set_property("description", name)
    export.run(config)
    reason = Gimp.get_pdb().get_last_error()
    image.remove_layer(layer)

    Gimp.patterns_refresh()
    if pattern := Gimp.Pattern.get_by_name(name):
        return pattern
    text = _("GIMP did not take the pattern {path} ({reason}). Check the pattern folders in Preferences.")
    raise QuiltError(text.format(path=path, reason=reason))


def _numbered(name: str) -> Iterator[str]:
    yield name
    yield from (f"{name} {number}" for number in count(2))
