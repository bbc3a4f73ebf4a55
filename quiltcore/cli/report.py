"""What the command tells about a run: the maps' roles, and the result."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING

from quiltcore.cli.console import note, write
from quiltcore.cli.inputs import Inputs
from quiltcore.cli.request import Request
from quiltcore.schema.roles import ROLES

if TYPE_CHECKING:
    from quiltcore import Quilt
    from quiltcore.studio.result import Result


def note_roles(request: Request, inputs: Inputs, quilt: Quilt) -> None:
    """Say where a role that was only recognised changed the result. A folder's roles are all listed."""
    options, stated = request.options, {path.name for path, _ in request.roles}
    turns = options["flips"] not in (None, "none") or any(quilt.stats.tilt)
    for source in inputs.maps:
        path, role = source.pictures[0].path, ROLES[source.role]
        is_news = not request.takes_folders and path.name not in stated
        may_be_colour = not (role.relight or role.normal_map)
        if turns and source.role == "normal":
            note(
                f"Nothing tells whether green points up in the normal map '{path}'. "
                "It is turned as OpenGL's. If it points down, add --role FILE directx."
            )
        elif is_news and turns and role.normal_map:
            note(
                f"'{path}' is recognised ({role.label}), so its vectors turn with its pixels. "
                "--role corrects that."
            )
        elif is_news and options["light"] == "auto" and source is inputs.maps[0] and may_be_colour:
            note(
                f"'{path}' is recognised ({role.label}), so it is not relit. --role FILE color corrects that."
            )


def print_result(result: Result, with_stats: bool) -> None:
    quilt, stats = result.quilt, result.quilt.stats
    details = {
        "patch": f"{stats.patch[1]}x{stats.patch[0]}",
        "overlap": f"{stats.overlap[1]}x{stats.overlap[0]}",
        "patches": stats.patches,
        "mean error": f"{stats.mean_error:.4g}",
        "worst error": f"{stats.worst_error:.4g}",
        "repeats": stats.repeats,
        "tilt": ",".join(f"{round(angle, 2) + 0:g}" for angle in stats.tilt),
        "scale": f"{stats.scale:.4g}",
        "shade": f"{stats.shade:.2g}",
    }
    lines = [f"{name:13}{value}\n" for name, value in details.items() if with_stats]
    summary = ", ".join([f"{quilt.shape[1]}x{quilt.shape[0]}", *result.corrections, f"seed {quilt.seed}"])
    write(sys.stdout, "".join([f"{summary}\n", *lines]))
