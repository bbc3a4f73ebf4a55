"""Render each map of a quilt as a `Picture`, in the way that its role and its file ask for."""

from __future__ import annotations

import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from quiltcore.cli.console import note
from quiltcore.cli.files import palettes
from quiltcore.cli.files.formats import format_for
from quiltcore.cli.files.metadata import Metadata, passed_on
from quiltcore.cli.files.outputs import Text
from quiltcore.cli.files.picture import Picture, is_opaque, split_alpha
from quiltcore.cli.inputs import Inputs
from quiltcore.cli.material import Map
from quiltcore.cli.request import Request
from quiltcore.schema.tile_sets import CLEAR
from quiltcore.studio.result import Result, rendering

if TYPE_CHECKING:
    from quiltcore import Quilt

_SHOWN_BY_TILED = ("PNG", "JPEG", "GIF", "BMP")  # without the plug-ins that some builds lack


def results(request: Request, inputs: Inputs, made: Result) -> Iterator[Picture | Text]:
    """One at a time, so that a material's results are never all in memory."""
    quilt = made.quilt
    # A transfer has its target's size, and so takes its resolution. A scaled sample keeps its size in print.
    dpi = inputs.target.dpi if inputs.target else _scaled(inputs.maps[0].model.dpi, quilt.stats.scale)
    for index, source in enumerate(inputs.maps):
        model, how = source.model, rendering(made.material, made.job, index)
        is_painted = made.job.style == "paint" and how["relight"]
        result = replace(
            model,
            path=source.out,
            pixels=made.renderer(index)(None),
            alpha_is_data=made.has_data_alpha(index),
            dpi=dpi or (None if inputs.target else _scaled(model.dpi, quilt.stats.scale)),
            inks=None if is_painted or request.clear else _inks(quilt, source, how),
            metadata=_metadata(request, source, quilt),
        )
        if not index and (preview := picture_for_tiled(request, inputs)):
            yield _shown_in_tiled(result, preview)
        if model.palette is None:
            yield result
        elif request.clear and not index:  # one clear entry could not keep the colours beneath
            yield replace(result, palette=None, indices=None)
        else:
            yield (
                _painted_on_its_palette(result, model)
                if is_painted
                else _on_its_palette(result, quilt, source)
            )
    if request.seams:
        yield Picture(request.seams, quilt.seams[..., None] * np.uint8(255), dpi=dpi, bilevel=True)
    yield from descriptions(request, inputs)


def descriptions(request: Request, inputs: Inputs) -> list[Text]:
    """The results that are no pictures: a tile set's file for Tiled, beside its leading map."""
    if request.job != "tileset":
        return []
    sheet = inputs.maps[0].out
    name = Path(os.path.abspath(request.out)).name if request.takes_folders else sheet.stem
    further = [path.stem for path in request.terrains] + [CLEAR] * request.clear
    grounds = [request.samples[0].stem, *further] if further else []
    shown = picture_for_tiled(request, inputs) or sheet
    return [Text(sheet.with_suffix(".tsx"), request.sheet_layout().for_tiled(name, shown.name, grounds))]


def picture_for_tiled(request: Request, inputs: Inputs) -> Path | None:
    """A PNG of a sheet's colours, if Tiled cannot show the sheet, or would take its data for transparency."""
    lead = inputs.maps[0]
    has_data = any(each.alpha_is_data and not is_opaque(each.pixels) for each in lead.pictures)
    if request.job != "tileset" or (format_for(lead.out).name in _SHOWN_BY_TILED and not has_data):
        return None
    return lead.out.with_name(f"{lead.out.stem}-tiled.png")


def _shown_in_tiled(sheet: Picture, path: Path) -> Picture:
    pixels = split_alpha(sheet.pixels)[0] if sheet.alpha_is_data else sheet.pixels
    return replace(
        sheet, path=path, pixels=pixels, alpha_is_data=False, inks=None, indices=None, palette=None
    )


def _metadata(request: Request, source: Map, quilt: Quilt) -> Metadata:
    """Only a retouched photo keeps it."""
    model = source.model
    if not (source.backdrop if request.job == "transfer" else request.image):
        return Metadata()
    if model.attachments:
        note(f"'{source.out}' is written without its source's {' and '.join(model.attachments)}.")
    if request.no_metadata:
        return Metadata()
    is_reframed = bool(request.extend) or quilt.shape != model.size
    return passed_on(model.metadata, source.out, keep_location=request.keep_location, is_reframed=is_reframed)


def _on_its_palette(result: Picture, quilt: Quilt, source: Map) -> Picture:
    indices = quilt.render([layer.indices for layer in source.layers], retouch=False)
    if result.palette is not None and palettes.shows(result.palette, indices, result.pixels):
        return replace(result, indices=indices)
    if format_for(result.path).palette:
        note(f"'{result.path}' gets new colours by blending or relighting, so its palette is not kept.")
    return replace(result, palette=None, indices=None)


def _painted_on_its_palette(result: Picture, model: Picture) -> Picture:
    shared = palettes.shared_palette(model, [result := replace(result, palette=None, indices=None)])
    return replace(result, palette=shared[0], indices=shared[1][0]) if shared else result


def _inks(quilt: Quilt, source: Map, how: dict[str, Any]) -> np.ndarray | None:
    """The result in CMYK, if all its pixels come from CMYK files and its format holds them."""
    if source.model.inks is None or not format_for(source.out).cmyk:
        return None
    inks = [layer.inks for layer in source.layers if layer.inks is not None]
    if len(inks) < len(source.layers):
        note(f"'{source.out}' is sRGB, not CMYK, since one of its sources is not.")
        return None

    def render(plates: slice, relight: bool) -> np.ndarray:
        # Inverted, an ink is the light that it lets through, which is what evening and levelling expect.
        clear = [~each[..., plates] for each in inks]
        return ~quilt.render(clear, relight=relight, retouch=how["retouch"], alpha=False)

    if not (how["relight"] and quilt.stats.shade):
        return render(np.s_[:], how["relight"])
    return np.dstack([render(np.s_[:3], True), render(np.s_[3:], False)])  # or shade would count twice


def _scaled(dpi: tuple[float, float] | None, factor: float) -> tuple[float, float] | None:
    return dpi and (dpi[0] * factor, dpi[1] * factor)
