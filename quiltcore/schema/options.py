"""Every option, described once. The checks, the flags and GIMP's arguments all derive from here."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from difflib import get_close_matches
from numbers import Integral, Real
from typing import Any, Literal

from quiltcore.errors import QuiltError

JOBS = ("synthesize", "transfer", "fill", "tileable", "tileset")
_PATCHED = JOBS[:4]  # the pieces of a tile set follow from its tiles
Pair = tuple[int, int]
Corners = tuple[tuple[float, float], ...]  # four of (row, column), clockwise from the top left
_FURTHEST_CORNER = 10_000_000  # px
_LEAST_TURN = 0.05  # about three degrees
Kind = Literal["int", "float", "choice", "pair", "weights", "tilt", "scale"]


@dataclass(frozen=True)
class Option:
    """An option's range, default and help. A default of None means automatic.

    A `pair` is one whole number or (rows, columns). `weights` is one of `choices`, or a number a channel.
    A `tilt` is one of `choices`, two or three angles, or four corners. A `scale` is one of `choices`, or a
    factor. `choices` maps each value's name to its label.
    """

    kind: Kind
    default: Any
    label: str
    help: str
    low: float = 0
    high: float = 1
    choices: Mapping[str, str] = field(default_factory=dict)
    jobs: tuple[str, ...] = JOBS
    job_defaults: Mapping[str, Any] = field(default_factory=dict)
    choice_jobs: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    # Under a dialog's Advanced, unless its procedure puts it in front.
    section: Literal["Picture", "Patches", "Seams", "Fine tuning"] = "Fine tuning"

    def default_for(self, job: str) -> Any:
        """What the functions on arrays start with. They correct nothing, as an array may hold anything."""
        return self.job_defaults.get(job, self.default)

    def photo_default_for(self, job: str) -> Any:
        """What GIMP and the command line start with: automatic, wherever the job has that choice."""
        return "auto" if "auto" in self.choices_for(job) else self.default_for(job)

    def choices_for(self, job: str) -> dict[str, str]:
        return {name: text for name, text in self.choices.items() if job in self.choice_jobs.get(name, JOBS)}


def _option(kind: Kind, default: Any, label: str, help: str, **details: Any) -> Any:
    return field(default=default, metadata={"option": Option(kind, default, label, help, **details)})


@dataclass(frozen=True)
class Settings:
    """A job's options, checked and with the defaults filled in. Make one with `settings_for`."""

    patch: Pair | None = _option(
        "pair",
        None,
        "Patch",
        "The size of the pieces that are copied, in pixels. Larger ones keep shapes whole; smaller ones "
        "mix the sample more.",
        low=1,
        high=16384,
        jobs=_PATCHED,
        section="Patches",
    )
    overlap: Pair | None = _option(
        "pair",
        None,
        "Overlap",
        "How far neighbouring patches overlap, in pixels. More gives a seam more room to hide.",
        high=16384,
        jobs=_PATCHED,
    )
    method: str = _option(
        "choice",
        "cut",
        "Method",
        "How pieces are joined: unmatched, matched with straight joins, matched and cut along the least "
        "visible line, or grown pixel by pixel (slow).",
        choices={
            "random": "Random patches",
            "overlap": "Straight joins",
            "cut": "Hidden seams",
            "pixel": "Pixel by pixel",
        },
        choice_jobs={"pixel": ("synthesize", "fill"), "random": ("synthesize", "fill", "tileable")},
        jobs=_PATCHED,
        section="Patches",
    )
    tile: str = _option(
        "choice",
        "none",
        "Tile",
        "Make opposite edges meet, so that the result repeats without a visible joint.",
        choices={
            "none": "No",
            "both": "Both ways",
            "horizontal": "Left to right",
            "vertical": "Top to bottom",
        },
        jobs=("synthesize", "fill", "tileable"),
        job_defaults={"tileable": "both"},
        choice_jobs={"none": ("synthesize", "fill")},
        section="Picture",
    )
    likeness: float = _option(
        "float",
        0.5,
        "Likeness",
        "Higher draws the picture more faithfully; lower keeps more of the texture whole.",
        jobs=("transfer",),
    )
    passes: int = _option(
        "int",
        3,
        "Passes",
        "How many times the picture is redrawn, each time with smaller patches. More gives finer detail.",
        low=1,
        high=8,
        jobs=("transfer",),
        section="Picture",
    )
    match: str = _option(
        "choice",
        "brightness",
        "Follow",
        "What of the picture the texture follows: its light and dark, only their broad shapes, or its "
        "colours.",
        choices={"brightness": "Brightness", "blurred": "Blurred brightness", "color": "Colour"},
        jobs=("transfer",),
        section="Picture",
    )
    shade: float | None = _option(
        "float",
        None,
        "Shade",
        "Also lighten and darken the texture toward the picture. Helps a sample of one even tone.",
        jobs=("transfer",),
    )
    variety: float = _option(
        "float",
        0.5,
        "Variety",
        "How hard to avoid using the same part of the sample again. Too much can push rows out of line.",
        section="Patches",
    )
    flips: str = _option(
        "choice",
        "none",
        "Flips",
        "Also use mirrored or turned copies of the sample. Hides repeats, but turns shadows too.",
        choices={
            "none": "None",
            "horizontal": "Left and right",
            "vertical": "Up and down",
            "both": "Both",
            "all": "All turns and mirrors",
        },
        section="Patches",
    )
    search: str = _option(
        "choice",
        "fast",
        "Search",
        "Fast narrows the search on a small copy of the sample. Exact tries every position at full size, "
        "for slightly closer matches.",
        choices={"fast": "Fast", "exact": "Exact"},
    )
    tolerance: float = _option(
        "float",
        0.25,
        "Tolerance",
        "Pick among the patches that match within this share of the best. Higher is more random, with "
        "rougher seams.",
        high=100,
    )
    candidates: int | None = _option(
        "int",
        None,
        "Candidates",
        "Pick among this many of the best patches, in place of the tolerance. 1 always takes the best.",
        low=1,
        high=1000,
    )
    weights: str | tuple[float, ...] = _option(
        "weights",
        "equal",
        "Colour weights",
        "How much each channel counts when patches are matched: all the same, or as the eye sees brightness.",
        choices={"equal": "Equal", "luminance": "By brightness"},
    )
    edges: float = _option(
        "float",
        0.0,
        "Edges",
        "How much outlines count beside colour when patches are matched and cut. Helps lines to meet.",
        job_defaults={"tileable": 0.5},
    )
    blend: int = _option(
        "int",
        0,
        "Blend seams",
        "Feather each seam over this many pixels to either side. Hides steps in tone; too much blurs.",
        high=64,
        jobs=_PATCHED,
        section="Seams",
    )
    smooth: int = _option(
        "int",
        0,
        "Smooth seams",
        "Run a median filter of this radius along the seams. Removes stray pixels.",
        high=8,
        jobs=_PATCHED,
    )
    even_light: float = _option(
        "float",
        0.0,
        "Even out light",
        "Take slow changes of light out of the sample first, so that the result has no blotches.",
        section="Picture",
    )
    transparency: str = _option(
        "choice",
        "auto",
        "Transparency",
        "Skip the sample's clear pixels, as around a cut-out, or keep them, as in a fence.",
        choices={"auto": "Automatic", "skip": "Skip clear pixels", "keep": "Keep clear pixels"},
        section="Picture",
    )
    seed: int | None = _option(
        "int",
        None,
        "Seed",
        "The same seed and settings give the same result again.",
        high=math.inf,
        section="Patches",
    )
    workers: int | None = _option(
        "int",
        None,
        "Threads",
        "How many processor cores to use. The result is the same on any number.",
        low=1,
        high=1024,
    )
    light: str = _option(
        "choice",
        "keep",
        "Light",
        "Copy the pixels exactly, or correct light and tone as far as this picture needs.",
        choices={"keep": "Keep exact pixels", "auto": "Correct as needed"},
    )
    straighten: str | tuple[float, ...] | Corners = _option(
        "tilt",
        "none",
        "Straighten",
        "Look straight at a surface that was shot at a slant. The angles are its tilt down and across, in "
        "degrees, and optionally a turn. Or give the four corners of a rectangle on it.",
        low=-75,
        high=75,
        choices={"none": "No", "auto": "Automatic"},
    )
    scale: str | float = _option(
        "scale",
        1.0,
        "Scale",
        "Resize the sample by this factor first, which makes its grain smaller or larger.",
        low=0.01,
        high=16,
        choices={"auto": "Automatic"},
        jobs=("synthesize", "transfer", "tileable", "tileset"),
    )
    flow: str = _option(
        "choice",
        "none",
        "Follow the outlines",
        "Turn the grain along the picture's outlines, as in embroidery, hatching or brush strokes.",
        choices={"none": "No", "outlines": "Along the outlines"},
        jobs=("transfer",),
    )
    strip: str = _option(
        "choice",
        "none",
        "Strip",
        "Keep the cross-section of a kerb, a cornice or a border. In a horizontal strip, every patch comes "
        "from its own height.",
        choices={"none": "No", "horizontal": "Horizontal", "vertical": "Vertical"},
        jobs=("synthesize", "tileable"),
        section="Picture",
    )
    elements: str = _option(
        "choice",
        "auto",
        "Keep shapes whole",
        "Find the sample's stones, bricks or leaves, and lay whole ones where a seam would cut them.",
        choices={"auto": "Automatic", "none": "No"},
        section="Seams",
    )
    style: str = _option(
        "choice",
        "draw",
        "Style",
        "Draw the picture in the sample's own colours, paint it in its own colours with the sample's strokes "
        "or stones, or cover a floor or a wall with the sample, in the picture's light.",
        choices={"draw": "Draw", "paint": "Paint", "cover": "Cover a surface"},
        jobs=("transfer",),
    )
    plane: str | tuple[float, ...] | Corners = _option(
        "tilt",
        "none",
        "Plane",
        "How the surface to cover lies in the picture: facing the camera, as its old pattern suggests, at a "
        "tilt down and across in degrees, or by the four corners of a rectangle on it.",
        low=-85,
        high=85,
        choices={"none": "Facing the camera", "auto": "Automatic"},
        jobs=("transfer",),
    )
    rim: str = _option(
        "choice",
        "exact",
        "Rim",
        "End the texture exactly at the edge of the selection, or at whole stones, leaves or strokes.",
        choices={"exact": "Exact", "elements": "Whole stones or strokes"},
        jobs=("transfer",),
    )

    @property
    def wraps(self) -> tuple[bool, bool]:
        """Whether the result wraps (top to bottom, left to right)."""
        return self.tile in ("both", "vertical"), self.tile in ("both", "horizontal")


OPTIONS: dict[str, Option] = {entry.name: entry.metadata["option"] for entry in fields(Settings)}


def options_for(job: str) -> dict[str, Option]:
    """The options that one of `JOBS` takes, by name."""
    return {name: option for name, option in OPTIONS.items() if job in option.jobs}


def settings_for(job: str, given: Mapping[str, Any]) -> Settings:
    """Check a job's options. One that is missing or None takes its default."""
    options = options_for(job)
    values = {name: option.default_for(job) for name, option in options.items()}
    for name, value in given.items():
        if name not in options:
            hint = " or ".join(get_close_matches(name, options)) or "one of " + ", ".join(options)
            raise QuiltError(f"{name!r} is not an option of {job}. Use {hint}.")
        if value is not None:
            values[name] = _checked(name, value, job)
    return Settings(**values)


def as_pair(value: Any) -> Pair | None:
    """Read one whole number or two as (rows, columns); None if it is neither."""
    parts = _as_tuple(value) or (value, value)
    if len(parts) == 2 and all(_is_number(part, Integral) for part in parts):
        return int(parts[0]), int(parts[1])
    return None


def _checked(name: str, value: Any, job: str) -> Any:
    option = OPTIONS[name]
    choices = option.choices_for(job)
    span = f"from {option.low:g} " + ("up" if option.high == math.inf else f"to {option.high:g}")
    word = value
    if name == "tile" and not isinstance(value, str) and _as_tuple(value) is None:
        word = {True: "both", False: "none"}.get(value)
    if isinstance(word, str) and word in choices:
        return word
    if option.kind == "choice":
        way_out = f"one of {', '.join(choices)}"
    elif option.kind == "weights":
        numbers = _as_tuple(value) or ()
        if all(_is_number(number, Real) and 0 <= number < math.inf for number in numbers) and any(numbers):
            return tuple(float(number) for number in numbers)
        way_out = f"{', '.join(choices)}, or one number a channel, none negative and not all zero"
    elif option.kind == "tilt":
        angles = _as_tuple(value) or ()
        if corners := _as_corners(angles):
            return corners
        if len(angles) in (2, 3) and all(
            _is_number(a, Real) and option.low <= a <= option.high for a in angles
        ):
            return tuple(float(angle) for angle in angles)
        way_out = (
            f"{', '.join(choices)}, four corners, or the degrees down and across, and optionally a turn, "
            f"each {span}"
        )
    elif option.kind == "pair":
        pair = as_pair(value)
        if pair and option.low <= min(pair) and max(pair) <= option.high:
            return pair
        way_out = f"one or two whole numbers of pixels, {span}"
    else:
        whole = option.kind == "int"
        if _is_number(value, Integral if whole else Real) and option.low <= value <= option.high:
            return int(value) if whole else float(value)
        way_out = ", or ".join([*choices, f"a {'whole ' * whole}number {span}"])
    raise QuiltError(f"The option {name} cannot be {value!r}. Use {way_out}.")


def _as_corners(points: tuple[Any, ...]) -> Corners | None:
    """None unless these are four points. Raises if no rectangle, however seen, has them as corners."""
    pairs = [_as_tuple(point) or () for point in points]
    numbers = [number for pair in pairs for number in pair]
    if [len(pair) for pair in pairs] != [2] * 4 or not all(
        _is_number(number, Real) and math.isfinite(number) for number in numbers
    ):
        return None
    if max(map(abs, numbers)) > _FURTHEST_CORNER:
        raise QuiltError(
            "A corner lies far outside any picture. Put the corners on a rectangle of the surface."
        )
    places = [complex(column, row) for row, column in pairs]
    sides = [after - before for before, after in zip(places, places[1:] + places[:1])]
    # The sine of the turn at each corner.
    turns = [(a.conjugate() * b).imag / (abs(a * b) or 1) for a, b in zip(sides, sides[1:] + sides[:1])]
    if min(map(abs, turns)) < _LEAST_TURN:
        fault = "Three of the corners lie on one line"
    elif max(turns) < 0:
        fault = "The corners run anticlockwise"
    elif min(turns) < 0:
        fault = "The corners are crossed, or one lies within the others"
    else:
        return tuple((place.imag, place.real) for place in places)
    raise QuiltError(f"{fault}. Put them on a rectangle of the surface, clockwise from its top left.")


def _is_number(value: Any, kind: type) -> bool:
    return isinstance(value, kind) and not isinstance(value, bool)


def _as_tuple(value: Any) -> tuple[Any, ...] | None:
    try:
        return None if isinstance(value, str) else tuple(value)
    except TypeError:
        return None
