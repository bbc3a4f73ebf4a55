"""The roles of a material's maps, and the channels that are matched: one rule for GIMP and the command."""

from __future__ import annotations

from collections.abc import Sequence

from quiltcore.imaging.arrays import Array
from quiltcore.sample.roles import holds_normals, normal_convention, role_from_pixels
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
    if ROLES[named].normal_map:
        # A small JPEG ties the channels together, as a photograph's are. It still has the vectors' lengths.
        return look == "data" or (look == "color" and not holds_normals(picture))
    if look == "normal":  # lavender paint, or packed channels, have no slopes of one surface
        return named not in ("color", "packed") or normal_convention(picture) is not None
    # Alone, "metal tile" is more likely a picture of one than a gray map.
    return alone and look != (named if named in ("color", "packed", "id") else "data")
