"""What the command tells about a run: the maps' roles, the result, and what might improve it."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING

from quiltcore.cli.console import note, say, write
from quiltcore.cli.inputs import Inputs
from quiltcore.cli.request import Request
from quiltcore.cli.results import rendering, shown
from quiltcore.schema.roles import ROLES

if TYPE_CHECKING:
    from quiltcore import Quilt


_FLAWS = {"light": "is unevenly lit", "straighten": "was shot at a slant"}


def note_roles(request: Request, inputs: Inputs) -> None:
    """Say where a role that was only recognised changes the result. A folder's roles are all listed."""
    options, stated = request.options, {path.name for path, _ in request.roles}
    turns = options["flips"] not in (None, "none") or options.get("straighten") not in (None, "none")
    for source in inputs.maps:
        path, role = source.pictures[0].path, ROLES[source.role]
        is_news = not request.takes_folders and path.name not in stated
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
        elif is_news and options["light"] == "auto" and source is inputs.maps[0] and not role.relight:
            note(
                f"'{path}' is recognised ({role.label}), so its light is kept. "
                "--role FILE color corrects that."
            )


def print_result(quilt: Quilt, with_stats: bool) -> None:
    stats = quilt.stats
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
    write(sys.stdout, "".join([f"{quilt.shape[1]}x{quilt.shape[0]}, seed {quilt.seed}\n", *lines]))


def hint(request: Request, inputs: Inputs) -> None:
    """Tell a person at a terminal which automatic corrections would help. A script is spared the time."""
    lead, options = inputs.maps[0], request.options
    undecided = [name for name in _FLAWS if options.get(name, "none") is None]
    if "light" in undecided and (request.asks_for_relighting or not rendering(request, lead)["relight"]):
        undecided.remove("light")
    if not undecided or not sys.stderr.isatty():
        return
    from quiltcore.jobs.advice import would_help

    if names := [name for name in would_help(request.job, shown(lead.pictures)[0]) if name in undecided]:
        flaws = " and ".join(_FLAWS[name] for name in names)
        flags = " ".join(f"--{name} auto" for name in names)
        say(f"hint: '{lead.pictures[0].path}' {flaws}. Try {flags}.")
