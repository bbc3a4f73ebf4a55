"""The options as keywords, for editors, type checkers and `help`.

`options` describes each one. A test holds that the two agree.
"""

import textwrap
from collections.abc import Callable, Sequence
from typing import Any, Literal, TypedDict, TypeVar

from quiltcore.schema.options import Option, options_for

Job = TypeVar("Job", bound=Callable[..., Any])
Wrapping = Literal["both", "horizontal", "vertical"] | bool
Tilt = Literal["none", "auto"] | tuple[float, ...] | list[float] | Sequence[tuple[float, float]]
Strip = Literal["none", "horizontal", "vertical"]
Size = int | Sequence[int]


class _Shared(TypedDict, total=False):
    variety: float | None
    flips: Literal["none", "horizontal", "vertical", "both", "all"] | None
    search: Literal["fast", "exact"] | None
    tolerance: float | None
    candidates: int | None
    weights: Literal["equal", "luminance"] | Sequence[float] | None
    edges: float | None
    even_light: float | None
    transparency: Literal["auto", "skip", "keep"] | None
    seed: int | None
    workers: int | None
    light: Literal["keep", "auto"] | None
    elements: Literal["auto", "none"] | None


class _Patched(_Shared, total=False):
    patch: Size | None
    overlap: Size | None
    blend: int | None
    smooth: int | None


class SynthesizeOptions(_Patched, total=False):
    method: Literal["random", "overlap", "cut", "pixel"] | None
    tile: Literal["none"] | Wrapping | None
    straighten: Tilt | None
    scale: Literal["auto"] | float | None
    strip: Strip | None


class TransferOptions(_Patched, total=False):
    method: Literal["overlap", "cut"] | None
    likeness: float | None
    passes: int | None
    match: Literal["brightness", "blurred", "color"] | None
    shade: float | None
    scale: Literal["auto"] | float | None
    flow: Literal["none", "outlines"] | None
    straighten: Tilt | None
    style: Literal["draw", "paint", "cover"] | None
    plane: Tilt | None
    rim: Literal["exact", "elements"] | None


class FillOptions(_Patched, total=False):
    method: Literal["random", "overlap", "cut", "pixel"] | None
    tile: Literal["none"] | Wrapping | None
    straighten: Tilt | None


class TileableOptions(_Patched, total=False):
    method: Literal["random", "overlap", "cut"] | None
    tile: Wrapping | None
    straighten: Tilt | None
    scale: Literal["auto"] | float | None
    strip: Strip | None


class TilesetOptions(_Shared, total=False):
    straighten: Tilt | None
    scale: Literal["auto"] | float | None


def listing_options(job: str) -> Callable[[Job], Job]:
    """A decorator that adds the job's options to its function's docstring."""

    def add(function: Job) -> Job:
        entries = (_entry(name, option, job) for name, option in options_for(job).items())
        summary, _, body = (function.__doc__ or "").partition("\n")
        function.__doc__ = "\n".join([summary, textwrap.dedent(body), "Options", "-------", *entries])
        return function

    return add


def _entry(name: str, option: Option, job: str) -> str:
    values = [repr(choice) for choice in option.choices_for(job)]
    span = f"from {option.low:g} to {option.high:g}"
    numbers = {
        "pair": f"pixels or (rows, columns), {span}",
        "weights": "a number a channel",
        "tilt": f"(down, across) in degrees, {span} | four corners, each (row, column)",
    }
    if option.kind != "choice":
        values.append(numbers.get(option.kind, span))
    text = textwrap.fill(option.help, 76, initial_indent="    ", subsequent_indent="    ")
    return f"{name}={option.default_for(job)!r} : {' | '.join(values)}\n{text}"
