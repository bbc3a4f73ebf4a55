"""Find a material's maps in a folder, among whatever else came with the download."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from quiltcore.cli.console import note, say
from quiltcore.cli.files.formats import check_installed, format_for
from quiltcore.cli.files.outputs import identity, same_file
from quiltcore.cli.files.picture import Picture, SizeCheck, is_opaque
from quiltcore.cli.files.read import read_picture, readable_suffixes
from quiltcore.cli.material import Map, enlarged, is_smaller_copy, neutral
from quiltcore.cli.request import SKIP, Request
from quiltcore.errors import QuiltError, pixels
from quiltcore.sample.roles import role_from_pixels, show_one_surface
from quiltcore.schema.roles import ROLES, leading_first, material_in, paired, roles_from_names
from quiltcore.studio.recognition import roles_of

Material = list[tuple[Picture, str]]  # each map with its role, the leading one first
_PREVIEW = re.compile(r"(preview|thumb(?:nail)?|screenshot|sphere|cube|flat|render)[\W_\d]*$", re.IGNORECASE)
_ALSO_SURFACES = ("sphere", "cube", "flat", "render")  # as in "ice_cube" and "cement_render"
_MOST_NAMES_IN_A_NOTE = 8
_MOST_NAMELESS_MAPS = 12


def read_folders(request: Request, checks: Sequence[SizeCheck]) -> list[Map]:
    """The maps of the first folder, each with those of the same role in the others."""
    _check_folders(request)
    materials = [_material(request, *source) for source in zip(request.sources, checks)]
    maps: list[Map] = []
    for places in paired([[role for _, role in each] for each in materials]):
        found = [None if place is None else each[place] for each, place in zip(materials, places)]
        model, role = next(filter(None, found))
        pictures, roles = zip(
            *(own or (neutral(model, role, each[0][0].size), role) for own, each in zip(found, materials))
        )
        if request.job == "fill" and not found[0]:  # the picture has no such map to mend
            continue
        for folder in (folder for folder, own in zip(request.sources, found) if not own):
            note(f"'{folder}' has no such map as '{model.path.name}', so that is plain wherever it shows.")
        out = output_for(model.path, request.out, needs_alpha=request.clear)
        while any(one.out == out for one in maps):
            out = out.with_stem(f"{out.stem}-2")
        maps.append(Map(out, list(pictures), role, other_roles=roles[1:]))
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
        if not (os.path.isdir(path) or request.terrains):  # a material may meet a plain photo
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
    for given, _ in request.roles:
        folders = filter(os.path.isdir, request.sources)
        if not any(names_file(given, path) for source in folders for path in listing_of(source)):
            raise QuiltError(f"'{given}' is given a role, but is not in '{folder}'. Name a file in it.")


def is_picture(path: Path) -> bool:
    """By its name. A hidden file is none, such as the "._a.jpg" that a Mac leaves."""
    return path.suffix.lower() in readable_suffixes() and not path.name.startswith(".") and not path.is_dir()


def listing_of(folder: Path) -> list[Path]:
    try:
        return sorted(folder.iterdir())
    except OSError as error:
        raise QuiltError(
            f"The folder '{folder}' cannot be read ({error.strerror}). Check its permissions."
        ) from error


def _material(request: Request, folder: Path, check: SizeCheck) -> Material:
    if not os.path.isdir(folder):
        return [(read_picture(folder, check), "color")]
    taken = set(map(identity, [*request.input_paths(), request.out]))
    listing = [path for path in listing_of(folder) if identity(path) not in taken]
    stated = {path: role for given, role in request.roles for path in listing if names_file(given, path)}
    previews = _previews([path for path in listing if is_picture(path) and path not in stated])

    def may_be_a_map(path: Path) -> bool:
        return stated[path] != SKIP if path in stated else is_picture(path) and path not in previews

    paths = list(filter(may_be_a_map, listing))
    named = dict(zip(paths, roles_from_names([path.name for path in paths]))) | stated
    _check_names(folder, {path: named[path] for path in paths if path not in stated})
    pictures = []
    for path in paths:
        try:
            picture = read_picture(path, check)
        except QuiltError:
            if named[path] or not any(named.values()):  # a material that lacks a map is no result
                raise
        else:
            if named[path] or not _is_earlier_seams(picture, request):
                pictures.append(picture)
    if not pictures:
        raise QuiltError(
            f"The folder '{folder}' holds no maps. Name the folder that the image files are in, "
            "or for a folder of materials, add --each."
        )

    material = _without_strays(folder, pictures, named, stated)
    kept = {picture.path for picture, _ in material}
    kept |= {*stated, *request.output_paths()}
    if skipped := [path for path in listing if path not in kept]:
        note(
            f"Skipped in '{folder}', as no maps of the material: {some_names(skipped)}. --role takes one in."
        )
    size = max(picture.size for picture, _ in material)
    for picture, _ in material:
        if not is_smaller_copy(picture.size, size):
            largest = max(material, key=lambda each: each[0].size)[0]
            raise QuiltError(
                f"The map '{picture.path}' is {pixels(picture.size)}, but '{largest.path}' is "
                f"{pixels(size)}. Give both the same shape, or leave one out with --role FILE {SKIP}."
            )
    return [(enlarged(picture, size, exact=not ROLES[role].retouch), role) for picture, role in material]


def _previews(paths: list[Path]) -> list[Path]:
    """Those that are named as previews, unless the word is part of the material's own name."""
    words = {path: found[1].lower() for path in paths if (found := _PREVIEW.search(path.stem))}
    roles = {
        path: role or "color" for path, role in zip(paths, roles_from_names([one.name for one in paths]))
    }
    others = [path for path in paths if path not in words]

    def is_preview(path: Path) -> bool:
        if any(other.stem.lower().startswith(path.stem.lower()) for other in others):
            return False
        return words[path] not in _ALSO_SURFACES or any(roles[other] == roles[path] for other in others)

    return list(filter(is_preview, words))


def _without_strays(
    folder: Path, pictures: list[Picture], named: dict[Path, str | None], stated: dict[Path, str]
) -> Material:
    """A picture whose name states no role is a map only if it has the others' shape, and is no preview."""
    # A preview beside a nameless colour map is the smaller of the two, or has a clear background.
    pictures = sorted(pictures, key=lambda one: (is_opaque(one.pixels), one.size), reverse=True)
    arrays, names = [one.pixels for one in pictures], [one.path.name for one in pictures]
    roles = roles_of(arrays, names, [stated.get(one.path) for one in pictures])
    ranked = [(pictures[place], roles[place]) for place in leading_first(roles)]
    lead = ranked[0][0]
    _check_pixels(folder, [picture for picture, _ in ranked], named, stated)

    def is_map(picture: Picture) -> bool:
        if picture is lead or named[picture.path]:
            return True
        fits = is_smaller_copy(*sorted((picture.size, lead.size)))
        is_cut_out = is_opaque(lead.pixels) and not is_opaque(picture.pixels[:1, :1])
        look = role_from_pixels(picture.pixels)
        return fits and (look == "normal" or not (look == "color" or is_cut_out))

    return [(picture, role) for picture, role in ranked if is_map(picture)]


def _is_earlier_seams(picture: Picture, request: Request) -> bool:
    if not (request.seams and same_file(picture.path, request.seams) and picture.pixels.dtype == np.uint8):
        return False
    return bool(np.minimum(picture.pixels, ~picture.pixels).max() < 64)  # black and white, if as a JPEG


def _check_names(folder: Path, named: dict[Path, str | None]) -> None:
    """Before any is read, since a folder of photos may not fit in memory."""
    by_material = {material_in(path.name): path for path, role in named.items() if role == "color"}
    if len(by_material) > 1:
        first, second, *_ = by_material.values()
        raise QuiltError(
            f"The folder '{folder}' holds several materials, such as '{first.name}' and '{second.name}'. "
            "Give each a folder of its own. If they are single pictures, add --each."
        )
    nameless = [path for path, role in named.items() if not role]
    if len(nameless) > _MOST_NAMELESS_MAPS and not by_material:
        raise _no_material(folder, nameless)


def _check_pixels(
    folder: Path, pictures: list[Picture], named: dict[Path, str | None], stated: dict[Path, str]
) -> None:
    """Refuse a folder in which few of the further pictures are plainly maps. A download has previews too."""
    lead, *others = pictures
    has_colour = role_from_pixels(lead.pixels) == "color"

    def is_plainly_a_map(picture: Picture) -> bool:
        look, name = role_from_pixels(picture.pixels), named[picture.path]
        if picture.path in stated or look == "normal" or (name and look != "color"):
            return True
        if look == "color":
            return bool(name and named[lead.path] == "color")
        fits = picture.size == lead.size
        return named[lead.path] == "color" or (
            has_colour and fits and show_one_surface(lead.pixels, picture.pixels)
        )

    doubtful = [picture.path for picture in others if not is_plainly_a_map(picture)]
    if len(doubtful) > 2 * (len(others) - len(doubtful)) + (named[lead.path] == "color"):
        raise _no_material(folder, [lead.path, *doubtful])


def _no_material(folder: Path, paths: list[Path]) -> QuiltError:
    return QuiltError(
        f"The folder '{folder}' holds separate pictures, not the maps of one material: {some_names(paths)}. "
        "To work on each by itself, add --each. If they are maps, say of what kind with --role."
    )


def some_names(paths: Sequence[Path]) -> str:
    names = [f"'{path.name}'" for path in paths[:_MOST_NAMES_IN_A_NOTE]]
    return ", ".join(names) + f" and {len(paths) - len(names)} more" * (len(paths) > len(names))


def output_for(source: Path, folder: Path, needs_alpha: bool) -> Path:
    """Under the source's name, unless its format cannot be written, or lacks an alpha that is needed."""
    out = folder / source.name
    try:
        check_installed(out)
    except QuiltError:
        out = folder / f"{source.name if source.with_suffix('.tif').exists() else source.stem}.tif"
        note(f"The format of '{source}' cannot be written, so its result is '{out.name}'.")
    return out.with_suffix(".png") if needs_alpha and not format_for(out).alpha else out
