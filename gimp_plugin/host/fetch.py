"""Bring a finished quilt's pixels from the worker into layers and buffers that are in no image yet."""

from __future__ import annotations

from collections.abc import Sequence

from gi.repository import Gegl, Gimp

from gimp_plugin.host import lineage, pixels, record, sources
from gimp_plugin.host.geometry import Rect
from gimp_plugin.host.lineage import Origin
from gimp_plugin.host.naming import with_seed
from gimp_plugin.host.pixels import Format
from gimp_plugin.host.plan import Plan
from gimp_plugin.host.sources import Raster, Source
from gimp_plugin.i18n import _
from gimp_plugin.link.protocol import Header, Message
from gimp_plugin.link.runner import Runner

QUILTING_SHARE = 0.9  # of the progress bar; the rest is for the pixels' way back


class Fetcher:
    """`rect` is where the result lies in the image."""

    def __init__(self, plan: Plan, runner: Runner, outcome: Header) -> None:
        self._plan, self._runner, self.outcome = plan, runner, outcome
        top, left, bottom, right = outcome["box"]
        self.rect = Rect(plan.frame.x + left, plan.frame.y + top, right - left, bottom - top)
        self._rows_done, self._rows = 0, (len(plan.maps) + plan.seams_layer) * self.rect.height

    def layers(self, image: Gimp.Image, rect: Rect, recorded: bool = True) -> list[Gimp.Layer]:
        """A layer for each map, and lastly one for the seams if the plan wants it."""
        layers: list[Gimp.Layer] = []

        def add(title: str, alpha: bool, request: Header, sent_as: Format | None) -> Gimp.Layer:
            layer = pixels.new_layer(image, with_seed(title, self.outcome["seed"]), rect, alpha)
            layers.append(layer)
            self._receive(request, layer.get_buffer(), sent_as or Format.of(layer))
            return layer

        try:
            for index, each in enumerate(self._plan.maps):
                is_partial = self.outcome["partial"]
                alpha = is_partial or any(raster and raster.source.has_alpha for raster in each.layers)
                alpha |= bool(self._plan.details.get("clear")) and index == self.outcome["lead"]
                layer = add(each.title, alpha, *self._request(index, alpha))
                lineage.mark(
                    layer, self._real(each.origin), self.outcome["data-alphas"][index] and not is_partial
                )
            if self._plan.seams_layer:
                in_color = image.get_base_type() == Gimp.ImageBaseType.RGB
                request = {"do": "seams", "color": (255, 0 if in_color else 255, 255, 255)}
                lineage.mark(add(_("Seams"), True, request, Format.srgb(4)), Origin(lineage.SEAMS))
            if recorded:
                record.attach(layers, self._plan, self.outcome, rect)
        except BaseException:
            for layer in layers:
                layer.delete()
            raise
        return layers

    def raster(self, index: int) -> Raster:
        """A map's result, not faded by the selection."""
        each = self._plan.maps[index]
        widest = max(each.rasters, key=lambda raster: raster.source.has_alpha)
        request, sent_as = self._request(index, widest.source.has_alpha)
        given = sent_as or widest.format
        buffer = pixels.new_buffer(self.rect.within(self.rect), given)
        self._receive(request | {"fade": False}, buffer, given)
        return Raster(
            Source("", each.title, self.rect, widest.source.has_alpha, lambda: buffer), self.rect, given
        )

    def widening(self, image: Gimp.Image) -> Gimp.Channel | None:
        """What strokes have added to a fill's selection."""
        if not self.outcome["widened"]:
            return None
        channel = Gimp.Channel.new(
            image, "", image.get_width(), image.get_height(), 0, Gegl.Color.new("black")
        )
        self._rows += self.rect.height
        self._receive({"do": "widening"}, channel.get_buffer(), Format("Y u8"), self.rect[:2])
        return channel

    def _real(self, origin: Origin) -> Origin:
        """With the user's own layer as its source, where a copy has stood in for that."""
        source, stand_ins = origin.source, self._plan.call.stand_ins
        if source is None or source.get_image() not in stand_ins:
            return origin
        real = sources.by_tattoo(stand_ins[source.get_image()], source.get_tattoo())
        return origin._replace(source_id=real.get_id() if real else 0)

    def _request(self, index: int, alpha: bool) -> tuple[Header, Format | None]:
        """The request for a map, and the format of the answer where that is not the map's own."""
        each, sent_as = self._plan.maps[index], None
        rasters, first = each.layers, each.rasters[0]
        if first.seen != first and self._changes_as_seen(index):
            rasters = [raster and raster.seen for raster in rasters]
            colors = 3 if first.seen.format.channels > 2 else 1
            sent_as = Format.srgb(colors + alpha, first.seen.format.type_name, first.seen.format.linear)
        self._runner.send(filter(None, rasters))
        sources = [raster and raster.key for raster in rasters]
        return {"do": "render", "index": index, "sources": sources, **self._plan.finish(index)}, sent_as

    def _changes_as_seen(self, index: int) -> bool:
        """Light is measured in perceptual values. Normals turn in the values that they were made with."""
        options, how = self._plan.options, self.outcome["renderings"][index]
        turns = options["flips"] != "none" or any(self.outcome["tilt"]) or self.outcome["scale"] != 1
        style = options.get("style", "draw")
        turns |= style != "draw" or options.get("flow") == "outlines"
        if how["normal_map"] and (turns or self._plan.maps[index].terrains):
            return self._plan.maps[index].rasters[0].normals is not None
        changes_light = options["light"] == "auto" or options["even_light"] or self.outcome["shade"]
        changes_light = changes_light or style == "paint"
        return bool(how["relight"] and changes_light and not self.outcome["wraps-already"])

    def _receive(
        self, request: Header, buffer: Gegl.Buffer, given: Format, at: Sequence[int] = (0, 0)
    ) -> None:
        def write(band: Message) -> None:
            top, rows = band.header["top"], band.header["shape"][0]
            pixels.write(buffer, Rect(at[0], at[1] + top, self.rect.width, rows), given, band.payload)
            self._rows_done += rows
            Gimp.progress_update(QUILTING_SHARE + (1 - QUILTING_SHARE) * self._rows_done / self._rows)

        try:
            self._runner.ask(request, write)
        finally:
            buffer.flush()
