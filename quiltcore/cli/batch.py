"""`--each`: make a request of every input, carry them all out, and sum up."""

from __future__ import annotations

import os
import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from itertools import chain
from pathlib import Path

from quiltcore.cli.console import note, printable, say, write
from quiltcore.cli.files.outputs import check_spared, identity, output_folder
from quiltcore.cli.files.read import read_picture, readable_suffixes
from quiltcore.cli.folders import is_picture, listing_of, names_file, output_for, some_names
from quiltcore.cli.pool import Outcome, outcomes
from quiltcore.cli.process import SOME_FAILED
from quiltcore.cli.request import SKIP, Request
from quiltcore.errors import QuiltError
from quiltcore.sample.roles import role_from_pixels
from quiltcore.schema.limits import check_result_size
from quiltcore.schema.roles import material_in, roles_from_names, without_role


def run_each(batch: Request) -> int:
    """Returns the exit status."""
    _check_shared(batch)
    requests = {subject: _request_for(batch, subject) for subject in _subjects(batch)}
    _check_apart(batch, requests)
    _check_no_maps(requests)
    unmasked = dict(_match_masks(batch.mask, requests)) if batch.mask and os.path.isdir(batch.mask) else {}
    if batch.job == "fill" and batch.mask and len(batch.each) > 1:
        note(f"'{batch.mask}' is taken for the mask, as it is the last input.")
    ready = {subject: request for subject, request in requests.items() if subject not in unmasked}
    done, failed = 0, []
    with output_folder(batch.out), closing(outcomes(ready, batch.options["workers"])) as finished:
        try:
            for subject, outcome in chain(unmasked.items(), finished):
                write(sys.stderr, outcome.notes)
                if outcome.status:
                    failed.append(subject)
                    say(f"[{done + len(failed)}/{len(requests)}] '{subject}' failed.")
                else:
                    done += 1
                    out = printable(str(requests[subject].out))
                    write(sys.stdout, f"[{done + len(failed)}/{len(requests)}] {out}: {outcome.result}")
        finally:
            failures = f" {len(failed)} failed: {some_names(sorted(failed))}." * bool(failed)
            say(f"{done} of {len(requests)} done.{failures}")
    return SOME_FAILED if failed else 0


def _check_shared(batch: Request) -> None:
    """What would fail every job is said once."""
    is_file = os.path.exists(batch.out) or batch.out.suffix.lower() in readable_suffixes()
    if is_file and not os.path.isdir(batch.out):
        raise QuiltError(f"With --each, the output is a folder. Name one in place of '{batch.out}'.")
    for path in batch.input_paths():
        if not os.path.isdir(path):
            read_picture(path, check_result_size)


def _subjects(batch: Request) -> list[Path]:
    """The pictures, and the folders of materials, that take turns."""
    taken = set(map(identity, [*batch.input_paths(), batch.out]))
    skips = [given for given, role in batch.roles if role == SKIP]
    subjects: list[Path] = []
    skipped: list[Path] = []
    for given in batch.each:
        # So `materials/*` keeps the maps of each together.
        if not os.path.isdir(given) or (len(batch.each) > 1 and _is_material(given)):
            subjects.append(given)
            continue
        for path in listing_of(given):
            if identity(path) not in taken and not path.name.startswith("."):
                (subjects if is_picture(path) or _pictures_in(path) else skipped).append(path)
    if skipped:
        note(f"Skipped, as no pictures that can be read: {some_names(skipped)}.")
    files = [path for subject in subjects for path in (subject, *_pictures_in(subject))]
    for given, _ in batch.roles:
        if not any(names_file(given, path) for path in files + batch.sources):
            raise QuiltError(f"'{given}' is given a role, but is not among the inputs. Name one of them.")
    subjects = [path for path in subjects if not any(names_file(given, path) for given in skips)]
    if not subjects:
        raise QuiltError(f"There is no picture in '{batch.each[0]}'. Name the folder that they are in.")
    return subjects


def _pictures_in(folder: Path) -> list[Path]:
    is_open = os.path.isdir(folder) and os.access(folder, os.R_OK)
    return list(filter(is_picture, listing_of(folder))) if is_open else []


def _is_material(folder: Path) -> bool:
    """Whether most of its pictures are named as maps, and as those of one surface."""
    names = [path.name for path in _pictures_in(folder)]
    roles = roles_from_names(names)
    surfaces = {material_in(name) for name, role in zip(names, roles) if role == "color"}
    return len(surfaces) == 1 and len(set(roles) - {None}) > 1 and 2 * roles.count(None) <= len(roles)


def _request_for(batch: Request, subject: Path) -> Request:
    request = replace(batch, samples=[subject]) if batch.each_is_sample else replace(batch, image=subject)
    name = Path(os.path.abspath(subject))  # even of ".."
    if request.takes_folders:
        out = batch.out / (name.name if os.path.isdir(subject) else name.stem)
    else:
        out = output_for(subject, batch.out, needs_alpha=batch.clear)
    own = [path for source in request.sources for path in _pictures_in(source) or [source]]
    roles = [(given, role) for given, role in batch.roles if any(names_file(given, path) for path in own)]
    return replace(request, out=out, roles=roles, each=[])


def _check_apart(batch: Request, requests: dict[Path, Request]) -> None:
    by_name: dict[str, Path] = {}
    for subject, request in requests.items():
        out = request.out
        out = out.with_suffix(".tsx") if batch.job == "tileset" and not request.takes_folders else out
        # Most disks of Windows and macOS take "A.png" for "a.png".
        if (other := by_name.setdefault(out.name.casefold(), subject)) != subject:
            raise QuiltError(f"'{other}' and '{subject}' would both be written as '{out}'. Rename one.")
    outputs = [batch.out, *(request.out for request in requests.values())]
    check_spared([*batch.each, *batch.input_paths(), *requests], outputs)


def _check_no_maps(requests: dict[Path, Request]) -> None:
    """Each map of a material would be cut in its own way, and no longer fit the others."""
    by_surface = defaultdict(list)
    for path, request in requests.items():
        if is_picture(path) and not any(role == "color" for _, role in request.roles):
            by_surface[path.parent, without_role(path.name)].append(path)
    for paths in by_surface.values():
        roles = roles_from_names([path.name for path in paths])
        named_as_data = [path for path, role in zip(paths, roles) if role not in (None, "color")]
        # By a whole word, since "wall_c" and "wall_e" may be two photos of a series.
        has_named_colour = "color" in roles_from_names([re.sub("[_-]", " ", path.name) for path in paths])
        if len(set(roles)) > 1 and (has_named_colour or any(map(_looks_like_data, named_as_data))):
            raise QuiltError(
                f"{some_names(paths)} are the maps of one material, which --each would cut apart. "
                "Name their folder without --each, or give each material a folder of its own."
            )


def _looks_like_data(path: Path) -> bool:
    try:
        return role_from_pixels(read_picture(path, check_result_size).pixels) != "color"
    except QuiltError:  # its own job will say why
        return False


def _match_masks(folder: Path, requests: dict[Path, Request]) -> Iterator[tuple[Path, Outcome]]:
    """Give each request the mask of its subject's name, and yield the failures of those that have none."""
    masks = defaultdict(list)
    for path in _pictures_in(folder):
        for name in {path.name, path.stem, re.sub(r"(?i)[ ._-]mask$", "", path.stem)}:
            masks[name.casefold()].append(path)
    for subject, request in requests.items():
        found = masks[subject.name.casefold()] or masks[subject.stem.casefold()]
        if len(found) == 1:
            requests[subject] = replace(request, mask=found[0])
        else:
            fault = (
                f"several masks for '{subject}': {some_names(found)}" if found else f"no mask for '{subject}'"
            )
            yield subject, Outcome.of_error(f"'{folder}' has {fault}. Give it one, as '{subject.stem}.png'.")
