"""Find a material's maps in a folder, among whatever else came with the download."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from pathlib import Path

from quiltcore.cli.console import note, say
from quiltcore.cli.files.formats import check_installed
from quiltcore.cli.files.outputs import same_file
from quiltcore.cli.files.picture import Picture, SizeCheck, is_opaque
from quiltcore.cli.files.read import read_picture, readable_suffixes
from quiltcore.cli.material import Map, enlarged, is_smaller_copy
from quiltcore.cli.request import SKIP, Request
from quiltcore.errors import QuiltError, pixels
from quiltcore.material import roles_of
from quiltcore.roles import ROLES, leading_first, material_in, roles_from_names
from quiltcore.sample.roles import role_from_pixels

Material = list[tuple[Picture, str]]  # each map with its role, the leading one first
_PREVIEW = re.compile(r"(preview|thumb(nail)?|sphere|cube|flat|render|screenshot)[\W_\d]*$", re.IGNORECASE)
_MOST_NAMES_IN_A_NOTE = 8


def read_folders(request: Request, checks: Sequence[SizeCheck]) -> list[Map]:
    """The maps of the first folder, each with those of the same role in the others."""
    _check_folders(request)
    first, *others = (_material(request, *source) for source in zip(request.sources, checks))
    maps: list[Map] = []
    for picture, role in first:
        earlier = sum(one.role == role for one in maps)
        partners = [[one for one, its_role in other if its_role == role][earlier:] for other in others]
        if all(partners):
            out = _output(request.out, picture.path, [one.out for one in maps])
            maps.append(Map(out, [picture, *(found[0] for found in partners)], role))
        else:
            note(f"'{picture.path}' is skipped, since not every folder has such a map ({ROLES[role].label}).")
    if not maps:
        raise QuiltError("The folders have no kind of map in common. Say what each file is with --role.")
    width = max(len(one.pictures[0].path.name) for one in maps)
    for one in maps:
        say(f"{one.pictures[0].path.name:{width}}  {ROLES[one.role].label}")
    return maps


def names_file(given: Path, path: Path) -> bool:
    """Within a folder, a file's name alone is enough."""
    return str(given) == path.name or same_file(given, path)


def _check_folders(request: Request) -> None:
    folder = next(path for path in request.sources if os.path.isdir(path))
    for path in request.sources:
        if not os.path.isdir(path):
            raise QuiltError(
                f"'{folder}' is a folder, and '{path}' is not. Name only folders, or only files."
            )
        if same_file(path, request.out):
            raise QuiltError(
                f"The output '{request.out}' is also an input, and would be lost. Use another name."
            )
    looks_like_a_file = os.path.exists(request.out) or request.out.suffix.lower() in readable_suffixes()
    if looks_like_a_file and not os.path.isdir(request.out):
        raise QuiltError(
            f"'{folder}' is a folder, not a file, so the output must be one too. "
            f"Name a folder in place of '{request.out}'."
        )
    if request.also:
        raise QuiltError(f"--also cannot add to the folder '{folder}'. Put the map into that folder.")
    for given, _ in request.stated_roles():
        if not any(names_file(given, path) for source in request.sources for path in _listing(source)):
            raise QuiltError(f"'{given}' is given a role, but is not in '{folder}'. Name a file in it.")


def _listing(folder: Path) -> list[Path]:
    try:
        return sorted(folder.iterdir())
    except OSError as error:
        raise QuiltError(
            f"The folder '{folder}' cannot be read ({error.strerror}). Check its permissions."
        ) from error


def _material(request: Request, folder: Path, check: SizeCheck) -> Material:
    listing = _listing(folder)
    stated = {
        path: role for given, role in request.stated_roles() for path in listing if names_file(given, path)
    }
    suffixes, taken = readable_suffixes(), [*request.input_paths(), *request.output_paths(), request.out]
    listing = [path for path in listing if not any(same_file(path, other) for other in taken)]

    def may_be_a_map(path: Path) -> bool:
        is_picture = path.suffix.lower() in suffixes and path.is_file()
        return is_picture and not path.name.startswith(".") and not _PREVIEW.search(path.stem)

    paths = [path for path in listing if (stated[path] != SKIP if path in stated else may_be_a_map(path))]
    named = dict(zip(paths, roles_from_names([path.name for path in paths]))) | stated
    _check_one_material(folder, [path for path in paths if named[path] == "color" and path not in stated])
    pictures = []
    for path in paths:
        try:
            pictures.append(read_picture(path, check))
        except QuiltError:
            if named[path] or len(paths) == 1:  # a material that lacks a map is no result
                raise
    if not pictures:
        raise QuiltError(f"The folder '{folder}' holds no maps. Name the folder that the image files are in.")

    material = _without_strays(pictures, named, stated)
    kept = {picture.path for picture, _ in material}
    _note_skipped(folder, [path for path in listing if path not in kept and path not in stated])
    size = max(picture.size for picture, _ in material)
    for picture, _ in material:
        if not is_smaller_copy(picture.size, size):
            largest = max(material, key=lambda each: each[0].size)[0]
            raise QuiltError(
                f"The map '{picture.path}' is {pixels(picture.size)}, but '{largest.path}' is "
                f"{pixels(size)}. Give both the same shape, or leave one out with --role FILE {SKIP}."
            )
    return [(enlarged(picture, size, exact=not ROLES[role].retouch), role) for picture, role in material]


def _without_strays(
    pictures: list[Picture], named: dict[Path, str | None], stated: dict[Path, str]
) -> Material:
    """A picture whose name states no role is a map only if it has the others' shape, and is no preview."""
    # A preview beside a nameless colour map is the smaller of the two, or has a clear background.
    pictures = sorted(pictures, key=lambda one: (is_opaque(one.pixels), one.size), reverse=True)
    arrays, names = [one.pixels for one in pictures], [one.path.name for one in pictures]
    roles = roles_of(arrays, names, [stated.get(one.path) for one in pictures])
    ranked = [(pictures[place], roles[place]) for place in leading_first(roles)]
    lead = ranked[0][0]

    def is_map(picture: Picture) -> bool:
        if picture is lead or named[picture.path]:
            return True
        fits = is_smaller_copy(*sorted((picture.size, lead.size)))
        is_cut_out = is_opaque(lead.pixels) and not is_opaque(picture.pixels[:1, :1])
        look = role_from_pixels(picture.pixels)
        return fits and (look == "normal" or not (look == "color" or is_cut_out))

    return [(picture, role) for picture, role in ranked if is_map(picture)]


def _check_one_material(folder: Path, colour_maps: list[Path]) -> None:
    by_material = {material_in(path.name): path for path in colour_maps}
    if len(by_material) > 1:
        first, second, *_ = by_material.values()
        raise QuiltError(
            f"The folder '{folder}' holds several materials, such as '{first.name}' and '{second.name}'. "
            "Give each a folder of its own."
        )


def _note_skipped(folder: Path, paths: list[Path]) -> None:
    if paths:
        names = [f"'{path.name}'" for path in paths[:_MOST_NAMES_IN_A_NOTE]]
        more = f" and {len(paths) - len(names)} more" * (len(paths) > len(names))
        note(
            f"Skipped in '{folder}', as no maps of the material: {', '.join(names)}{more}. "
            "--role takes one in."
        )


def _output(folder: Path, source: Path, taken: list[Path]) -> Path:
    """The source's name, unless its format cannot be written."""
    out = folder / source.name
    try:
        check_installed(out)
    except QuiltError:
        out = out.with_suffix(".tif")
        if out in taken or source.with_suffix(".tif").exists():
            out = folder / f"{source.name}.tif"
        note(f"The format of '{source}' cannot be written, so its result is '{out.name}'.")
    return out
