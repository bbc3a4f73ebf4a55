"""Carry out a request: check, read, quilt, write, report."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

import quiltcore
from quiltcore import limits
from quiltcore.cli.arguments import Request
from quiltcore.cli.console import progress_bar
from quiltcore.cli.files.formats import check_fits, format_for
from quiltcore.cli.files.outputs import check_outputs, save_all
from quiltcore.cli.files.picture import Picture
from quiltcore.cli.inputs import Inputs, Map, load

if TYPE_CHECKING:
    from quiltcore import Quilt


def run(request: Request) -> None:
    outputs = request.output_paths()
    check_outputs(outputs, request.input_paths())
    inputs = load(request)
    limits.check_result_size(inputs.size)
    for path in outputs:
        check_fits(path, inputs.size)
    with progress_bar(request.job) as progress:
        quilt = _quilt(request.job, inputs, {**request.options, "progress": progress})
    save_all(_results(request, inputs, quilt))
    print(f"{inputs.size[1]}x{inputs.size[0]}, seed {quilt.seed}")
    if request.stats:
        _print_stats(quilt)


def _quilt(job: str, inputs: Inputs, options: dict[str, Any]) -> Quilt:
    sample = _one_or_list([picture.pixels for picture in inputs.samples])
    options = {**options, "sample_mask": _one_or_list(inputs.sample_masks)}
    if inputs.image is None:
        return quiltcore.synthesize(sample, inputs.size, **options)
    if job == "transfer":
        return quiltcore.transfer(sample, inputs.image.pixels, mask=inputs.mask, **options)
    if inputs.mask is not None:
        return quiltcore.fill(inputs.image.pixels, inputs.mask, sample=sample, **options)
    return quiltcore.make_tileable(inputs.image.pixels, **options)


def _one_or_list(arrays: list[Any]) -> Any:
    return arrays[0] if len(arrays) == 1 else arrays or None


def _results(request: Request, inputs: Inputs, quilt: Quilt) -> Iterator[Picture]:
    """One at a time, so that a material's maps are never all in memory."""
    main, *others = inputs.maps
    # A transfer has its target's size, and so takes its resolution.
    dpi = (inputs.image or inputs.lead).dpi
    yield replace(
        inputs.lead,
        path=main.out,
        pixels=_main_pixels(request, inputs, quilt),
        dpi=dpi,
        inks=_inks(request, inputs, quilt),
    )
    for other in others:
        lead = other.pictures[0]
        yield replace(lead, path=other.out, pixels=_rendered(quilt, other), dpi=dpi or lead.dpi, inks=None)
    if request.seams:
        yield Picture(request.seams, quilt.seams[..., None] * np.uint8(255), dpi=dpi, bilevel=True)


def _main_pixels(request: Request, inputs: Inputs, quilt: Quilt) -> np.ndarray:
    main = inputs.maps[0]
    if not main.normal_convention:
        return quilt.image
    if _keeps_target(request, inputs):
        main = replace(main, pictures=[*main.pictures, inputs.lead])
    return _rendered(quilt, main, relight=True)


def _keeps_target(request: Request, inputs: Inputs) -> bool:
    return request.job == "transfer" and inputs.lead is inputs.image


def _rendered(quilt: Quilt, source: Map, relight: bool = False) -> np.ndarray:
    arrays = _one_or_list([picture.pixels for picture in source.pictures])
    return quilt.render(arrays, normal_map=source.normal_convention, relight=relight)


def _inks(request: Request, inputs: Inputs, quilt: Quilt) -> np.ndarray | None:
    """The main result in CMYK, if all its pixels are copied from CMYK files and its format holds them."""
    sources = inputs.maps[0].pictures
    relit = request.options.get("even_light") or request.options.get("shade")
    all_ink = all(source.inks is not None for source in sources) and not _keeps_target(request, inputs)
    if relit or not all_ink or not format_for(request.out).cmyk:
        return None
    return quilt.render(_one_or_list([source.inks for source in sources]), alpha=False)


def _print_stats(quilt: Quilt) -> None:
    stats = quilt.stats
    print(f"patch        {stats.patch[1]}x{stats.patch[0]}")
    print(f"overlap      {stats.overlap[1]}x{stats.overlap[0]}")
    print(f"patches      {stats.patches}")
    print(f"mean error   {stats.mean_error:.4g}")
    print(f"worst error  {stats.worst_error:.4g}")
    print(f"repeats      {stats.repeats}")
