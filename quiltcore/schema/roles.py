"""What each map of a material is for, and how its name tells that."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby


@dataclass(frozen=True)
class Role:
    """`words` name such a map anywhere in a name, and `endings` only as its last word."""

    label: str
    words: str = ""
    endings: str = ""
    relight: bool = False
    normal_map: str | None = None
    retouch: bool = True
    slopes: bool = False  # whether a photograph or a scan gives it a broad slope of its own


# In the order in which they are fit to lead the matching.
ROLES = {
    "color": Role(
        "Colour",
        "color colour basecolor basecolour albedo diffuse diff col alb basemap albedotransparency "
        "diffusecolor albedoopacity",
        "d bc c",
        relight=True,
    ),
    "height": Role(
        "Height", "height displacement disp displace bump depth parallax heightmap", "h dp", slopes=True
    ),
    "opengl": Role(
        "Normal, OpenGL", "normalgl normalopengl normalogl norgl nrmgl opengl", "gl ogl", normal_map="opengl"
    ),
    "directx": Role(
        "Normal, DirectX", "normaldx normaldirectx nordx nrmdx directx", "dx", normal_map="directx"
    ),
    "normal": Role(
        "Normal, taken as OpenGL",
        "normal normals nor nrm norm nml normalmap normalbump",
        "n nm",
        normal_map="opengl",
    ),
    "occlusion": Role("Ambient occlusion", "ao ambientocclusion occlusion occ cavity", "o", slopes=True),
    "packed": Role(
        "Packed channels",
        "arm orm rma mra mrao rmao ord ordp orh maskmap occlusionroughnessmetallic metallicroughness "
        "metallicsmoothness metalrough roughao specularsmoothness specularglossiness packed",
        "mr dr dpr",
        slopes=True,
    ),
    "roughness": Role("Roughness", "roughness rough rgh", "r", slopes=True),
    "gloss": Role("Gloss", "gloss glossiness smoothness", "g", slopes=True),
    "specular": Role("Specular", "specular spec specularlevel reflection refl", "s"),
    "metallic": Role("Metallic", "metallic metalness metal", "m"),
    "emission": Role("Emission", "emission emissive emit glow", "e"),
    "opacity": Role("Opacity", "opacity alpha transparency mask opacitymask"),
    "id": Role("ID", "id matid materialid colorid colourid idmask", retouch=False),
    "data": Role(
        "Other data",
        "curvature thickness translucency translucent transmission subsurface sss scatter scattering "
        "anisotropy sheen fuzz coat clearcoat worldspacenormal worldspacenormals objectspacenormal",
    ),
}
_BY_WORD = {word: name for name, role in ROLES.items() for word in role.words.split()}
# The colour of a highlight, a glow or a coat is no second base colour.
_BY_WORD |= {
    word + colour: name
    for name in ("specular", "emission", "data")
    for word in ROLES[name].words.split()
    for colour in ("color", "colour")
}
_BY_ENDING = {word: name for name, role in ROLES.items() for word in role.endings.split()}
_LONGEST_PHRASE = 3
_WORKFLOWS = ("metalness", "specular")  # Poliigon ends the name of every map in one
# A file's ending, a resolution, and what GIMP adds to the name of a second layer.
_NOISE = re.compile(r"\.(?i:png|jpe?g|tiff?|tga|exr|hdr|webp|bmp|dds|psd|gif)\b|\d+[kK](?![a-z])|\bcopy\b")
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+")


def roles_from_names(names: Sequence[str]) -> list[str | None]:
    """The role that each name of one material's files or layers states, if any.

    "normal" stands for a normal map whose name leaves its convention open.
    """
    worded = [[word.lower() for word in _WORD.findall(_NOISE.sub(" ", name))] for name in names]
    distinct = set(map(tuple, worded))
    for workflow in _WORKFLOWS:
        if sum(words[-1:] == (workflow,) for words in distinct) > max(len(distinct) / 2, 1):
            worded = [words[:-1] if words[-1:] == [workflow] else words for words in worded]
    lengths = _material_lengths(set(map(tuple, worded)))
    # An underscore tells "T_Brick_D" from "Layer D".
    return [
        _role_in(words[lengths.get(tuple(words[:1]), 0) :], bool(re.search("[_-]", name)))
        for name, words in zip(names, worded)
    ]


def material_in(name: str) -> str:
    """What stands before the word that names a colour map, such as "bricks01" in "Bricks01_2K_Color.png"."""
    words = _words_and_numbers(name)
    places = [place for place, word in enumerate(words) if (_BY_WORD | _BY_ENDING).get(word) == "color"]
    return "".join(words[: places[-1]] if places else words)


def without_role(name: str) -> str:
    """What the names of one material's maps share, such as "bricks01" in "Bricks01_2K_NormalGL.png"."""
    words, telling = _words_and_numbers(name), _BY_WORD | _BY_ENDING
    pairs = zip(words, [*words[1:], ""])
    return "".join(word for word, after in pairs if word not in telling and word + after not in telling)


def leading_first(roles: Sequence[str]) -> list[int]:
    """The maps' places in `roles`, in the order to match them: colour first, whatever the order given."""
    return sorted(range(len(roles)), key=lambda place: list(ROLES).index(roles[place]))


def _words_and_numbers(name: str) -> list[str]:
    words = re.findall(rf"{_WORD.pattern}|\d+", _NOISE.sub(" ", name))
    return [word.lower() for word in words if word.lower() not in ("base", "jpg", "png")]


def paired(materials: Sequence[Sequence[str | None]]) -> list[list[int | None]]:
    """Which maps of several materials go together, given their roles: for each map, its place in each.

    Maps of one role pair in their order. Failing that, normals of either convention do.
    """
    rows: list[tuple[str | None, list[int | None]]] = []
    for number, roles in enumerate(materials):
        free = dict(enumerate(roles))
        for role, places in rows:
            alike = [place for place, its_role in free.items() if its_role == role]
            normals = [place for place, its_role in enumerate(roles) if _are_normals(role, its_role)]
            places.append(next(iter(alike or normals), None))
            free = {place: its_role for place, its_role in free.items() if place != places[-1]}
        new = {
            place: role for place, role in free.items() if not any(_are_normals(role, old) for old, _ in rows)
        }
        rows += [(role, [*[None] * number, place]) for place, role in new.items()]
    return [places for _, places in rows]


def _are_normals(*roles: str | None) -> bool:
    return all(role and ROLES[role].normal_map for role in roles)


def _material_lengths(distinct: set[tuple[str, ...]]) -> dict[tuple[str, ...], int]:
    """By the names' first word, how many are the material's: "rough_wood" and "Metal032" state no role."""
    families = {first: list(kin) for first, kin in groupby(sorted(distinct), lambda words: words[:1])}
    # Among strays, two names that start alike may as well be "Roughness" and "Roughness detail".
    return {
        first: _shared_start(kin)
        for first, kin in families.items()
        if len(kin) > 2 or len(kin) == len(distinct) > 1
    }


def _shared_start(worded: Sequence[Sequence[str]]) -> int:
    count = 0
    for words in zip(*worded):
        # In "NormalGL" beside "NormalDX", or "Normal" beside "Normal detail", the shared word is the role.
        if len(set(words)) > 1 or _BY_WORD.get(words[0]) == "normal":
            break
        count += 1
    return count


def _role_in(words: Sequence[str], may_be_ending: bool) -> str | None:
    """The role of the last phrase that has one, and of the longest such phrase."""
    for end in range(len(words), 0, -1):
        for start in range(max(end - _LONGEST_PHRASE, 0), end):
            if role := _BY_WORD.get("".join(words[start:end])):
                return role
        if end == len(words) and may_be_ending and words[-1] in _BY_ENDING:
            return _BY_ENDING[words[-1]]
    return None
