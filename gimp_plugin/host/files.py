"""Results as files: patterns, and a material's maps."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from io import BytesIO
from itertools import count
from pathlib import Path
from typing import NamedTuple

from gi.repository import Gimp, Gio

from gimp_plugin.host import pixels, sources
from gimp_plugin.host.geometry import Rect
from gimp_plugin.host.pixels import Format
from gimp_plugin.host.sources import Raster, Source
from gimp_plugin.i18n import _
from quiltcore.errors import QuiltError
from quiltcore.schema.tile_sets import SheetLayout

_UNSAFE = re.compile(r'[\x00-\x1f<>:"/\\|?*]')  # in a file's name, on some system
# What is hidden under alpha is blanked here, as only some exporters would, and data is kept.
_MAP_SETTINGS = {"save-transparent": True, "save-transparent-pixels": True, "include-thumbnail": False}


class MapFile(NamedTuple):
    source: Source
    data: Format | None  # the format whose values are to be written as they are; None for colours
    alpha_is_data: bool
    sheet: SheetLayout | None = None  # if the map is a sheet that is to be padded
    keeps_hidden: bool = False  # the colours of clear pixels, although its alpha is transparency


def save_pattern(layer: Gimp.Layer, image: Gimp.Image) -> Gimp.Pattern:
    title = layer.get_name()[:60]  # the format's field for it is short
    name = next(name for name in _numbered(title) if not Gimp.Pattern.get_by_name(name))
    folder = Path(Gimp.directory()) / "patterns"
    paths = (folder / f"{stem}.pat" for stem in _numbered(re.sub(r"[^A-Za-z0-9]+", "-", name).strip("-")))
    path = next(path for path in paths if not path.exists())
    folder.mkdir(exist_ok=True)

    image.insert_layer(layer, None, 0)
    _export(image, path, {"description": name})
    reason = Gimp.get_pdb().get_last_error()
    image.remove_layer(layer)

    Gimp.patterns_refresh()
    if pattern := Gimp.Pattern.get_by_name(name):
        return pattern
    text = _("GIMP did not take the pattern {path} ({reason}). Check the pattern folders in Preferences.")
    raise QuiltError(text.format(path=path, reason=reason))


def save_maps(maps: Sequence[MapFile], model: Gimp.Image, folder: Path, ending: str) -> list[Path]:
    """Write each map to a file of its name. If a name is taken, all get the same number, and stay a set."""
    stems: list[str] = []
    for source, *_how in maps:
        stem = _UNSAFE.sub("_", source.name).strip(" .")[:120] or "map"
        stems.append(next(each for each in _numbered(stem) if each.lower() not in map(str.lower, stems)))
    sets = ([folder / f"{stem}.{ending}" for stem in each] for each in zip(*map(_numbered, stems)))
    paths = next(each for each in sets if not any(map(os.path.lexists, each)))
    for done, (each, path) in enumerate(zip(maps, paths)):
        Gimp.progress_update(done / len(paths))
        if not _save(each, model, path):
            reason = Gimp.get_pdb().get_last_error()
            for written in paths[: done + 1]:
                written.unlink(missing_ok=True)
            text = _("GIMP could not write {path} ({reason}). Choose another folder or format.")
            raise QuiltError(text.format(path=path, reason=reason))
    return paths


def _save(file: MapFile, model: Gimp.Image, path: Path) -> bool:
    source, data, alpha_is_data, sheet, keeps_hidden = file
    rect, is_linear = source.bounds.within(source.bounds), path.suffix == ".exr"
    if sheet:
        rect = Rect(0, 0, *sheet.size[::-1])
    if data and data.indexed:
        data = Format.srgb(3 + source.has_alpha) if is_linear else None
    if keeps_hidden and model.get_base_type() == Gimp.ImageBaseType.INDEXED:
        data = Format.srgb(4)  # a file's one clear entry could not keep them
    if data:  # in the kind of image that the exporter has no reason to convert
        fresh = pixels.new_image_for(data, model, rect, is_linear)
    else:
        fresh = pixels.new_image_like(model, rect.width, rect.height)
    with sources.scratch(fresh) as image:
        layer = pixels.new_layer(image, source.name, rect, source.has_alpha)
        stored = Format.of(layer)
        raster = Raster(source, source.bounds, data or stored)
        bands = raster.read()
        if source.has_alpha and not (alpha_is_data or keeps_hidden):
            bands = (pixels.without_hidden_colours(band, raster.format) for band in bands)
        if sheet:
            bands = _padded(bands, sheet, raster.format.pixel_bytes)
        pixels.write_bands(layer.get_buffer(), rect, stored, bands)
        image.insert_layer(layer, None, 0)
        # Without their profile, GIMP would convert other colours to sRGB.
        is_srgb = image.get_effective_color_profile().is_equal(Gimp.ColorProfile.new_rgb_srgb())
        return _export(image, path, _MAP_SETTINGS | {"include-color-profile": not (data or is_srgb)})


def _padded(bands: Iterable[bytes], sheet: SheetLayout, pixel: int) -> Iterator[bytes]:
    """A row of tiles at a time, each with its edge pixels repeated around it. `pixel` is in bytes."""
    (height, width), columns, times = sheet.tile, sheet.grid[1], sheet.padding
    stream = BytesIO(b"".join(bands))
    for _row in range(sheet.grid[0]):
        runs = ([stream.read(width * pixel) for _column in range(columns)] for _line in range(height))
        lines = [b"".join(run[:pixel] * times + run + run[-pixel:] * times for run in line) for line in runs]
        yield b"".join([lines[0] * times, *lines, lines[-1] * times])


def _export(image: Gimp.Image, path: Path, settings: Mapping[str, object]) -> bool:
    """Write the format that the path names, with those of the settings that its exporter has."""
    kind = {".tif": "tiff"}.get(path.suffix, path.suffix[1:])
    if (exporter := Gimp.get_pdb().lookup_procedure(f"file-{kind}-export")) is None:
        raise QuiltError(_("This GIMP cannot write {kind} files. Choose another format.").format(kind=kind))
    config = exporter.create_config()
    file = Gio.File.new_for_path(str(path))
    where = {"run-mode": Gimp.RunMode.NONINTERACTIVE, "image": image, "file": file}
    for name, value in {**where, **settings}.items():
        if config.find_property(name):
            config.set_property(name, value)
    return bool(exporter.run(config).index(0) == Gimp.PDBStatusType.SUCCESS)


def _numbered(name: str) -> Iterator[str]:
    yield name
    yield from (f"{name} {number}" for number in count(2))
