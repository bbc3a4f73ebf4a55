"""What a result was made from, and how. It is saved with the layer, so that the job can be taken up again.

The record is JSON. It names layers by their tattoos, and holds the selection, the arguments and the strokes.
It has checksums in place of pixels, and no paths.
"""

from __future__ import annotations

import base64
import json
import zlib
from collections.abc import Iterable, Sequence
from typing import Any

from gi.repository import Gimp

from gimp_plugin.host import pixels, sources
from gimp_plugin.host.geometry import Rect
from gimp_plugin.host.pixels import Format
from gimp_plugin.host.plan import Plan
from gimp_plugin.host.sources import Raster
from gimp_plugin.i18n import _
from gimp_plugin.link.protocol import Header
from quiltcore.errors import QuiltError

Record = dict[str, Any]

PARASITE = "quilting-job"
_FORMAT = 1
_MASK_FORMATS = [f"{model} {kind}" for model in ("Y", "Y'") for kind in ("u8", "u16", "u32", "half", "float")]


def attach(layers: Sequence[Gimp.Layer], plan: Plan, outcome: Header, rect: Rect) -> None:
    """To a result's layers, before they are in their image: later, it would be a step to undo."""
    call, values = plan.call, plan.values
    chosen = {name: value for name, value in values.items() if isinstance(value, Gimp.Drawable)}
    images = list(dict.fromkeys(each.get_image() for each in (*call.drawables, *chosen.values())))

    def is_home(image: Gimp.Image) -> bool:
        return bool(call.real(image) == layers[0].get_image())

    def reference(drawable: Gimp.Drawable) -> Record:
        item = sources.layer_of(drawable) or drawable
        return {
            "image": images.index(drawable.get_image()),
            "tattoo": item.get_tattoo(),
            "is_mask": item != drawable,
            "name": item.get_name(),
            "bounds": sources.bounds_of(item),
            "fingerprint": None if is_home(item.get_image()) else fingerprint(item),
        }

    record = {
        "job": plan.job,
        "scripted": call.scripted,
        "values": {name: value for name, value in values.items() if isinstance(value, (str, int, float))}
        | {"seed": outcome["seed"]},
        "pattern": values["pattern"].get_name() if values.get("pattern") else None,
        "drawables": list(map(reference, call.drawables)),
        "chosen": {name: reference(drawable) for name, drawable in chosen.items()},
        "images": [_state_of(each, is_home(each)) for each in images],
        "places": [place["name"] for place in plan.places],
        "kept": plan.touch_ups.kept,
        "strokes": plan.touch_ups.strokes,
        "read": [outcome["checksums"][raster.key] for raster in plan.rasters],
        "corner": rect[:2],
        "results": [(layer.get_tattoo(), checksum(layer)) for layer in layers],
    }
    text = json.dumps(record)
    stored = json.dumps({"format": _FORMAT, "checksum": zlib.crc32(text.encode()), "record": text})
    for layer in layers:
        layer.attach_parasite(Gimp.Parasite.new(PARASITE, Gimp.PARASITE_PERSISTENT, stored.encode()))


def record_of(layer: Gimp.Drawable) -> Record:
    name = layer.get_name()
    if PARASITE not in layer.get_parasite_list():
        text = _(
            '"{name}" is no result of Quilting that can be edited. Select the layer that a job has added.'
        )
        raise QuiltError(text.format(name=name))
    try:
        stored = json.loads(bytes(layer.get_parasite(PARASITE).get_data()))
        is_newer = stored["format"] > _FORMAT
        if not is_newer and zlib.crc32(stored["record"].encode()) == stored["checksum"]:
            return dict(json.loads(stored["record"]))
    except (ValueError, LookupError, TypeError, AttributeError):
        is_newer = False
    if is_newer:
        raise QuiltError(
            _('"{name}" was made by a newer Quilting. Install that to edit it.').format(name=name)
        )
    raise damaged(layer)


def damaged(layer: Gimp.Drawable) -> QuiltError:
    text = _(
        'The record of how "{name}" was made is damaged. Its pixels are unharmed, but it cannot be edited.'
    )
    return QuiltError(text.format(name=layer.get_name()))


def checksum(layer: Gimp.Layer) -> int:
    source, total = sources.from_buffer_of(layer), zlib.crc32(repr(sources.bounds_of(layer).shape).encode())
    for band in Raster(source, source.bounds, Format.of(layer)).read():
        total = zlib.crc32(band, total)
    return total


def fingerprint(item: Gimp.Drawable) -> int:
    """A checksum of its middle row, which tells photos of one name and size apart."""
    row = Rect(0, item.get_height() // 2, item.get_width(), 1)
    return zlib.crc32(pixels.read(item.get_buffer(), row, Format.srgb(4)))


def restore_selection(image: Gimp.Image, stored: Record | None) -> None:
    Gimp.Selection.none(image)
    if stored is None:
        return
    rect, given = Rect(*stored["bounds"]), Format(_MASK_FORMATS[_MASK_FORMATS.index(stored["format"])])
    if rect.overlap(sources.canvas_of(image)) != rect or not rect.area:
        return
    data = zlib.decompressobj().decompress(base64.b64decode(stored["values"]), rect.area * given.pixel_bytes)
    # By way of a channel, soft edges would be given that channel's curve.
    Gimp.context_push()
    Gimp.context_set_feather(False)
    image.select_rectangle(Gimp.ChannelOps.REPLACE, *rect)
    Gimp.context_pop()
    pixels.write_bands(image.get_selection().get_buffer(), rect, given, [data])


def _state_of(image: Gimp.Image, is_home: bool) -> Record:
    """`is_home` tells whether the result lies in this image."""
    selection = None
    if bounds := sources.selection_bounds(image):
        source = sources.from_buffer_of(image.get_selection())
        raster = Raster(source, bounds, Format.of(image.get_selection()))
        selection = {"bounds": bounds, "format": raster.format.name, "values": _packed(raster.read())}
    layers = [
        (each.get_tattoo(), *sources.bounds_of(each)[:2], each.get_visible())
        for each in sources.layers_of(image)
    ]
    return {
        "is_home": is_home,
        "size": sources.canvas_of(image)[2:],
        "selection": selection,
        "layers": layers,
    }


def _packed(bands: Iterable[bytes]) -> str:
    packer = zlib.compressobj(3)
    return base64.b64encode(b"".join([*map(packer.compress, bands), packer.flush()])).decode()
