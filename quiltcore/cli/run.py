"""Carry out a request: check, read, quilt, write, report."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import quiltcore
from quiltcore.cli.console import progress_bar
from quiltcore.cli.files.formats import FORMATS, check_fits
from quiltcore.cli.files.outputs import check_outputs, output_folder, save_all
from quiltcore.cli.files.read import read_picture
from quiltcore.cli.inputs import Inputs, load
from quiltcore.cli.report import note_roles, print_result
from quiltcore.cli.request import Request
from quiltcore.cli.results import descriptions, rendering, results, shown
from quiltcore.material import matched_channels
from quiltcore.schema import limits

if TYPE_CHECKING:
    from quiltcore import Quilt


def run(request: Request) -> None:
    if not request.takes_folders and not any(request.out.suffix.lower() in each.suffixes for each in FORMATS):
        # Then a folder was meant, and the fault is more likely the input's, such as an archive or a typo.
        read_picture(request.sources[0], limits.check_result_size)
    check_outputs(request.output_paths(), request.input_paths())
    inputs = load(request)
    limits.check_result_size(inputs.size)
    outputs = [one.out for one in inputs.maps] + ([request.seams] if request.seams else [])
    with output_folder(request.out if request.takes_folders else None):
        found = [layer.path for one in inputs.maps for layer in one.layers]
        check_outputs(outputs, [*request.input_paths(), *found], descriptions(request, inputs))
        if request.size or request.job != "tileable":  # whose size may yet change
            check_fits(outputs, inputs.size)
        with progress_bar(request.job) as progress:
            quilt = _quilt(request, inputs, {**_options(request, inputs), "progress": progress})
        check_fits(outputs, quilt.shape)
        note_roles(request, inputs, quilt)
        save_all(results(request, inputs, quilt), overwrite=request.overwrite)
    print_result(quilt, request.stats)


def _options(request: Request, inputs: Inputs) -> dict[str, Any]:
    options, lead = dict(request.options), inputs.maps[0]
    if not rendering(request, lead)["relight"]:  # or patches would be matched in a light that they never get
        options["light"] = "keep"
    weights, first = options["weights"], lead.pictures[0]
    if first.alpha_is_data and isinstance(weights, tuple) and len(weights) == first.pixels.shape[2]:
        options["weights"] = weights[:-1]
    if inputs.sample_guides:
        options["sample_guide"] = _one_or_list([guide.pixels for guide in inputs.sample_guides])
    options["maps"] = matched_channels(
        [[picture.pixels for picture in one.pictures] for one in inputs.maps],
        [one.role for one in inputs.maps],
        [all(picture.alpha_is_data for picture in one.pictures) for one in inputs.maps],
        flips=options["flips"] not in (None, "none"),
    )
    return options | {"sample_mask": _one_or_list(inputs.sample_masks)}


def _quilt(request: Request, inputs: Inputs, options: dict[str, Any]) -> Quilt:
    first, *others = arrays = shown(inputs.maps[0].pictures)
    if inputs.target:
        return quiltcore.transfer(arrays, *shown([inputs.target]), mask=inputs.mask, **options)
    if request.job == "fill":
        return quiltcore.fill(first, inputs.mask, sample=others or None, reach=request.reach, **options)
    if request.job == "tileable":
        return quiltcore.make_tileable(first, request.size, **options)
    if request.job == "tileset":
        assert request.size
        terrain = arrays.pop() if request.terrain else None
        heights = next((shown(one.pictures) for one in inputs.maps if one.role == "height"), None)
        return quiltcore.make_tile_set(
            arrays, request.size, request.variants, terrain, heights=heights, **options
        ).sheet
    return quiltcore.synthesize(arrays, inputs.size, **options)


def _one_or_list(arrays: list[Any]) -> Any:
    return arrays[0] if len(arrays) == 1 else arrays or None
