"""What a material's maps and their alphas are for, and which of their channels are matched."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from quiltcore.imaging.arrays import Array, full_scale, has_alpha, is_opaque, to_dtype
from quiltcore.sample.roles import (
    alpha_holds_data,
    has_x_in_alpha,
    holds_normals,
    normal_convention,
    role_from_pixels,
)
from quiltcore.schema.job import Job
from quiltcore.schema.options import Pair
from quiltcore.schema.roles import ROLES, roles_from_names

_MOST_MATCHED = 8  # the cost grows with the square of the channels, while each one's say shrinks


def roles_of(
    pictures: Sequence[Array], names: Sequence[str], stated: Sequence[str | None], main_first: bool = False
) -> list[str]:
    """A role that the user states wins over a map's name, and that over its pixels, unless they belie it.

    With `main_first`, the first picture is the colour map unless something speaks against that.
    """
    looks = [role_from_pixels(picture) for picture in pictures]
    known = [
        role or (None if name and _belies(picture, look, name, alone=len(pictures) == 1) else name)
        for picture, look, name, role in zip(pictures, looks, roles_from_names(names), stated)
    ]
    may_lead = looks[0] == "color" or (looks[0] != "normal" and "color" not in (*known, *looks))
    if main_first and may_lead and not known[0]:
        known[0] = "color"
    if "color" not in known:
        # "rough-stone.jpg" is a photograph if it looks like one. So is gray concrete, or flat pixel art.
        nameless = [place for place, role in enumerate(known) if not role]
        choices = [place for place in (*nameless, *range(len(known))) if looks[place] == "color"]
        choices += [place for look in ("id", "packed", "data") for place in nameless if looks[place] == look]
        if choices := [place for place in choices if not stated[place]]:
            known[choices[0]] = "color"
    # A further colourful map may be anything, and must not be relit on a guess.
    roles = [role or ("data" if look == "color" else look) for role, look in zip(known, looks)]
    return [
        normal_convention(picture) or role if role == "normal" else role
        for picture, role in zip(pictures, roles)
    ]


def alpha_is_data(picture: Array, role: str, job: Job, declared: bool = False) -> bool:
    """Under "auto", only what is plainly data is taken for it, or what its file has `declared` to be."""
    if is_opaque(picture) or job.alpha == "transparency":
        return False
    if job.alpha == "data":
        return True
    # Whoever says what to do with the clear pixels takes alpha for transparency.
    if job.options.get("transparency") in ("skip", "keep"):
        return False
    is_packed = role == "packed" or bool(ROLES[role].normal_map and has_x_in_alpha(picture))
    is_unused = role != "color" and not picture[..., -1].any()
    return declared or is_packed or is_unused or alpha_holds_data(picture)


def neutral_like(model: Array, role: str, size: Pair, has_data_alpha: bool) -> Array:
    """A map that says nothing: flat for normals, and else of the model's middle value."""
    typical = np.sort(model[::7, ::7].reshape(-1, model.shape[2]), axis=0)
    value, white = typical[len(typical) // 2].copy(), full_scale(model.dtype)
    if ROLES[role].normal_map and not has_x_in_alpha(model):
        middle = 0 if typical.min() < -0.1 else white / 2
        value[:2] = to_dtype(np.array([middle, middle], float), value.dtype)
        if len(value) > 2 and value[2] > middle:
            value[2] = white
    elif role in ("id", "metallic", "emission"):  # any other value would mean something
        value[:] = 0
    elif role in ("occlusion", "opacity"):
        value[:] = white
    if has_alpha(model, None) and not has_data_alpha:
        value[-1] = white
    return np.broadcast_to(value, (*size, len(value)))


def matched_channels(
    maps: Sequence[Sequence[Array]], roles: Sequence[str], alpha_is_data: Sequence[bool], flips: bool
) -> list[list[Array]]:
    """A job's `maps`, from a material with the leading map first, and a picture of each for every sample.

    Each channel costs time and memory, so none is said twice.
    """
    first_normals = next((place for place, role in enumerate(roles) if ROLES[role].normal_map), None)
    matched = []
    for place, (pictures, role) in enumerate(zip(maps, roles)):
        if place == 0 or role == "id" or (role == "packed" and "roughness" in roles):
            count = 0
        elif ROLES[role].normal_map:
            # Blue follows from the others. Under flips, the vectors would be matched unturned.
            count = 2 if place == first_normals and not flips else 0
        else:
            count = 1 if any(role_from_pixels(picture) == "data" for picture in pictures) else 3
        if count:
            matched.append([picture[..., :count] for picture in pictures])
    matched += [
        [each[..., -1:] for each in pictures] for pictures, is_data in zip(maps, alpha_is_data) if is_data
    ]
    # A map of one value, as metalness often is, would only take its share from the others.
    return [pictures for pictures in matched if any((each != each[0, 0]).any() for each in pictures)][
        :_MOST_MATCHED
    ]


def _belies(picture: Array, look: str, named: str, alone: bool) -> bool:
    """Whether a picture that looks so cannot be what its name says."""
    if ROLES[named].normal_map and has_x_in_alpha(picture):
        return False
    if ROLES[named].normal_map:
        # A small JPEG ties the channels together, as a photograph's are. It still has the vectors' lengths.
        return look == "data" or (look == "color" and not holds_normals(picture))
    if look == "normal":  # lavender paint, or packed channels, have no slopes of one surface
        return named not in ("color", "packed") or normal_convention(picture) is not None
    # Alone, "metal tile" is more likely a picture of one than a gray map.
    return alone and look != (named if named in ("color", "packed", "id") else "data")
