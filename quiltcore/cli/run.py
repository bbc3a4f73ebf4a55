"""Carry out a request: check, read, quilt, write, report."""

from __future__ import annotations

from quiltcore.cli.console import progress_bar
from quiltcore.cli.files.formats import FORMATS, check_fits, format_for
from quiltcore.cli.files.outputs import check_outputs, output_folder, save_all
from quiltcore.cli.files.read import read_picture
from quiltcore.cli.inputs import load
from quiltcore.cli.report import note_roles, print_result
from quiltcore.cli.request import Request
from quiltcore.cli.results import descriptions, picture_for_tiled, results
from quiltcore.errors import QuiltError
from quiltcore.schema import limits
from quiltcore.studio.run import run as run_job


def run(request: Request) -> None:
    if not request.takes_folders and not any(request.out.suffix.lower() in each.suffixes for each in FORMATS):
        # Then a folder was meant, and the fault is more likely the input's, such as an archive or a typo.
        read_picture(request.sources[0], limits.check_result_size)
    check_outputs(request.output_paths(), request.input_paths())
    if request.clear and not (request.takes_folders or format_for(request.out).alpha):
        raise QuiltError(
            f"'{request.out}' can hold no transparency, which this ground needs. End it in .png."
        )
    inputs = load(request)
    limits.check_result_size(inputs.size)
    outputs = [one.out for one in inputs.maps]
    outputs += filter(None, [request.seams, picture_for_tiled(request, inputs)])
    with output_folder(request.out if request.takes_folders else None):
        found = [layer.path for one in inputs.maps for layer in one.layers]
        check_outputs(outputs, [*request.input_paths(), *found], descriptions(request, inputs))
        if request.size or request.job != "tileable":  # whose size may yet change
            check_fits(outputs, inputs.size)
        with progress_bar(request.job) as progress:
            result = run_job(inputs.material, inputs.job, progress=progress)
        check_fits(outputs, result.quilt.shape)
        note_roles(request, inputs, result.quilt)
        save_all(results(request, inputs, result), overwrite=request.overwrite)
    print_result(result, request.stats)
