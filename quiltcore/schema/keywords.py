"""The options as keywords, for editors, type checkers and `help`."""

import textwrap
from collections.abc import Callable, Sequence
from typing import Any, Literal, TypedDict, TypeVar

from quiltcore.schema.options import Option, options_for

Job = TypeVar("Job", bound=Callable[..., Any])
Tilt = tuple[float, ...] | list[float] | Sequence[tuple[float, float]]
Size = int | Sequence[int]
Weights = Sequence[float]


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


# `make keywords` writes all that follows, from `options`.
class _Shared(TypedDict, total=False):
    variety: float | None
    flips: Literal["none", "horizontal", "vertical", "both", "all"] | None
    search: Literal["fast", "exact"] | None
    tolerance: float | None
    candidates: int | None
    weights: Literal["equal", "luminance"] | Weights | None
    edges: float | None
    even_light: float | None
    transparency: Literal["auto", "skip", "keep"] | None
    seed: int | None
    workers: int | None
    light: Literal["keep", "auto"] | None
    straighten: Literal["none", "auto"] | Tilt | None
    elements: Literal["auto", "none"] | None


class SynthesizeOptions(_Shared, total=False):
    patch: Size | None
    overlap: Size | None
    method: Literal["random", "overlap", "cut", "pixel"] | None
    tile: Literal["none", "both", "horizontal", "vertical"] | bool | None
    blend: int | None
    smooth: int | None
    scale: Literal["auto"] | float | None
    strip: Literal["none", "horizontal", "vertical"] | None


class TransferOptions(_Shared, total=False):
    patch: Size | None
    overlap: Size | None
    method: Literal["overlap", "cut"] | None
    likeness: float | None
    passes: int | None
    match: Literal["brightness", "blurred", "color"] | None
    shade: float | None
    blend: int | None
    smooth: int | None
    scale: Literal["auto"] | float | None
    flow: Literal["none", "outlines"] | None
    style: Literal["draw", "paint", "cover"] | None
    plane: Literal["none", "auto"] | Tilt | None
    rim: Literal["exact", "elements"] | None


class FillOptions(_Shared, total=False):
    patch: Size | None
    overlap: Size | None
    method: Literal["random", "overlap", "cut", "pixel"] | None
    tile: Literal["none", "both", "horizontal", "vertical"] | bool | None
    blend: int | None
    smooth: int | None


class TileableOptions(_Shared, total=False):
    patch: Size | None
    overlap: Size | None
    method: Literal["random", "overlap", "cut"] | None
    tile: Literal["both", "horizontal", "vertical"] | bool | None
    blend: int | None
    smooth: int | None
    scale: Literal["auto"] | float | None
    strip: Literal["none", "horizontal", "vertical"] | None


class TilesetOptions(_Shared, total=False):
    scale: Literal["auto"] | float | None
