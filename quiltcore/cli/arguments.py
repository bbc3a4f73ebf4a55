"""Turn a command line into a checked `Request`. Loads without NumPy."""

from __future__ import annotations

import argparse
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NoReturn

from quiltcore import __version__
from quiltcore.errors import QuiltError
from quiltcore.options import JOBS, OPTIONS, Option, Pair, options_for, settings_for


@dataclass(frozen=True)
class Request:
    """One run of the command. `image` is the picture that the job changes, or a transfer's target."""

    job: str
    out: Path
    options: dict[str, Any]
    samples: list[Path] = field(default_factory=list)
    image: Path | None = None
    mask: Path | None = None
    sample_masks: list[Path] = field(default_factory=list)
    size: Pair | None = None
    extend: int = 0
    also: list[tuple[Path, Path]] = field(default_factory=list)
    normal_maps: list[Path] = field(default_factory=list)
    normal_convention: str = "opengl"
    seams: Path | None = None
    stats: bool = False

    def maps_by_output(self) -> dict[Path, list[Path]]:
        """Each OUT of `--also`, with its INs."""
        return {out: [path for path, its_out in self.also if its_out == out] for _, out in self.also}

    def input_paths(self) -> list[Path]:
        paths = [*self.samples, self.image, self.mask, *self.sample_masks, *(path for path, _ in self.also)]
        return [path for path in paths if path]

    def output_paths(self) -> list[Path]:
        return [path for path in (self.out, *self.maps_by_output(), self.seams) if path]


@dataclass(frozen=True)
class _Command:
    files: str
    fewest_files: int
    most_files: int | None
    summary: str


_COMMANDS = {
    "synthesize": _Command("SAMPLE... OUT", 2, None, "Grow a larger texture from one or more samples."),
    "transfer": _Command("SAMPLE... TARGET OUT", 3, None, "Redraw a picture in a sample's texture."),
    "fill": _Command("IMAGE [MASK] OUT", 2, 3, "Fill a mask or what is clear, or extend the edges."),
    "tileable": _Command("IMAGE OUT", 2, 2, "Requilt a picture's edges so that it repeats."),
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise QuiltError(f"{message[0].upper()}{message[1:].rstrip('.')}. See: {self.prog} --help")


def parse(argv: Sequence[str]) -> Request:
    job = _main_parser().parse_args(argv[:1] or ["--help"]).job
    parser = _job_parser(job)
    given = vars(parser.parse_intermixed_args(_spell_out_tile(argv[1:])))
    options = {name: given.pop(name) for name in options_for(job)}
    settings_for(job, options)
    if given["normal_convention"] is None:
        del given["normal_convention"]
    elif not given["normal_maps"]:
        parser.error("the option --normal-convention needs --normal-map, to say which file is one")

    files, command = given.pop("files"), _COMMANDS[job]
    if not command.fewest_files <= len(files) <= (command.most_files or len(files)):
        named = ", ".join(f"'{path}'" for path in files) or "none"
        parser.error(f"the command {job} takes the files {command.files}, but got {named}")
    *inputs, out = files
    if job == "synthesize":
        given["samples"] = inputs
    elif job == "transfer":
        *given["samples"], given["image"] = inputs
    else:
        given["image"], given["mask"] = inputs[0], inputs[1] if len(inputs) > 1 else None
    given["also"] = [tuple(pair) for pair in given["also"]]
    return Request(job, out, options, **given)


def _main_parser() -> _Parser:
    commands = "\n".join(f"  {job:<12}{_COMMANDS[job].summary}" for job in JOBS)
    parser = _Parser(
        prog="quiltcore",
        usage="quiltcore COMMAND FILE... [options]",
        description=f"Image quilting.\n\ncommands:\n{commands}",
        epilog="example:\n  quiltcore synthesize bricks.png wall.png --size 2048x1024 --tile\n\n"
        "For a command's options: quiltcore COMMAND --help",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("job", choices=JOBS, metavar="COMMAND", help="one of the commands above")
    parser.add_argument("--version", action="version", version=f"quiltcore {__version__}")
    return parser


def _job_parser(job: str) -> _Parser:
    command = _COMMANDS[job]
    parser = _Parser(
        prog=f"quiltcore {job}",
        usage=f"%(prog)s {command.files} [options]",
        description=command.summary,
        allow_abbrev=False,  # or each new option could break somebody's script
    )
    parser.add_argument("files", nargs="*", type=Path, help=argparse.SUPPRESS)
    _add_job_flags(parser, job)
    _add_material_flags(parser.add_argument_group("materials"))
    quilting = parser.add_argument_group("quilting")
    for name, option in options_for(job).items():
        _add_option(quilting, name, option, job)
    report = parser.add_argument_group("looking closer")
    report.add_argument("--seams", type=Path, metavar="PNG", help="Also write the seams, white on black.")
    report.add_argument("--stats", action="store_true", help="Print the patch size and the overlap errors.")
    return parser


def _add_job_flags(parser: _Parser, job: str) -> None:
    if job == "synthesize":
        parser.add_argument(
            "--size", type=_pair, metavar="WxH", help="The result's size. Default: twice the first sample's."
        )
    if job == "transfer":
        parser.add_argument("--mask", type=Path, metavar="FILE", help="Texture only where this is white.")
    if job == "fill":
        parser.add_argument(
            "--extend", type=_border, default=0, metavar="N", help="Grow the image by N pixels on each side."
        )
        _add_file_list(parser, "--sample", "samples", "Copy from this, not from around the hole. Repeatable.")
    _add_file_list(
        parser, "--sample-mask", "sample_masks", "Copy only where this is white. Give one for each sample."
    )


def _add_material_flags(group: Any) -> None:
    group.add_argument(
        "--also",
        nargs=2,
        type=Path,
        action="append",
        default=[],
        metavar=("IN", "OUT"),
        help="Quilt another map of the material the same way. Repeatable. With several samples, give each "
        "one's map in their order, with the same OUT.",
    )
    _add_file_list(
        group, "--normal-map", "normal_maps", "This input is a normal map: turn its vectors under --flips."
    )
    group.add_argument(
        "--normal-convention",
        choices=("opengl", "directx"),
        help="Whether green means up (opengl) or down (directx). Default: opengl.",
    )


def _add_file_list(group: Any, flag: str, name: str, help: str) -> None:
    group.add_argument(flag, dest=name, type=Path, action="append", default=[], metavar="FILE", help=help)


def _add_option(group: Any, name: str, option: Option, job: str) -> None:
    choices = ",".join(option.choices_for(job))
    readers: dict[str, tuple[Callable[[str], Any], str]] = {
        "int": (_number, "N"),
        "float": (_number, f"{option.low:g}..{option.high:g}"),
        "choice": (str, f"{{{choices}}}"),
        "pair": (_pair, "N|WxH"),
        "weights": (_word_or_numbers, f"{{{choices}}}|R,G,B"),
        "tilt": (_word_or_numbers, f"{{{choices}}}|DOWN,ACROSS[,TURN]"),
        "scale": (_number, "|".join([*option.choices_for(job), "FACTOR"])),
    }
    reader, metavar = readers[option.kind]
    default = option.default_for(job)
    unset = {"seed": "random", "candidates": "none"}.get(name, "automatic")
    text = f"{option.help} Default: {unset if default is None else default}."
    bare: dict[str, Any] = {}
    if name == "tile":
        bare, text = {"nargs": "?", "const": "both"}, f"{text} Alone, it means both."
    flag = "--" + name.replace("_", "-")
    group.add_argument(flag, type=reader, metavar=metavar, help=text.replace("%", "%%"), **bare)


def _spell_out_tile(words: Sequence[str]) -> list[str]:
    """Keep a bare `--tile` from taking the file name after it as its value."""
    return [
        "--tile=both" if word == "--tile" and _may_be_a_file(following) else word
        for word, following in zip(words, [*words[1:], ""])
    ]


def _may_be_a_file(word: str) -> bool:
    return word not in OPTIONS["tile"].choices and any(mark in word for mark in "./\\")


def _number(text: str) -> int | float | str:
    """Text that is no number is passed on, since the option's own check words the way out best."""
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            pass
    return text


def _pair(text: str) -> Pair:
    """Read WIDTHxHEIGHT, or one number for both, as (rows, columns)."""
    found = re.fullmatch(r"(\d{1,12})(?:\s*[xX\N{MULTIPLICATION SIGN}]\s*(\d{1,12}))?", text.strip())
    if not found:
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a size. Use WIDTHxHEIGHT in pixels, such as 96x64, or one number for both"
        )
    return int(found[2] or found[1]), int(found[1])


def _border(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a border. Use a whole number of pixels from 1 up")
    return int(text)


def _word_or_numbers(text: str) -> str | tuple[int | float | str, ...]:
    return text if text.isalpha() else tuple(_number(part) for part in text.split(","))
