"""Turn a command line into a checked `Request`. Loads without NumPy."""

from __future__ import annotations

import argparse
import os
import re
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn

from quiltcore import __version__
from quiltcore.cli.console import write
from quiltcore.cli.request import SKIP, Request
from quiltcore.errors import QuiltError
from quiltcore.schema.options import OPTIONS, Option, Pair, options_for, settings_for
from quiltcore.schema.roles import ROLES
from quiltcore.schema.tile_sets import CLEAR
from quiltcore.schema.traits import TRAITS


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
    "tileset": _Command(
        "SAMPLE... OUT", 2, None, "Make a sheet of tiles that fit each other, for Tiled too."
    ),
}
_SIZES = {  # the default of --size, and its help
    "synthesize": (None, "The result's size. Default: twice the first sample's, once scaled."),
    "tileable": (None, "The tile's size. Default: the picture's, once straightened and scaled."),
    "tileset": ((128, 128), "The size of one tile. Default: 128."),
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise QuiltError(f"{message[0].upper()}{message[1:].rstrip('.')}. See: {self.prog} --help")

    def print_help(self, file: Any = None) -> None:
        write(file or sys.stdout, self.format_help())


def parse(argv: Sequence[str]) -> Request:
    job = _main_parser().parse_args(argv[:1] or ["--help"]).job
    parser = _job_parser(job)
    end = argv.index("--") if "--" in argv else len(argv)  # which argparse misses among mixed arguments
    given = vars(parser.parse_intermixed_args(_with_signed_tilt(_spell_out_tile(argv[1:end]))))
    given["files"] += map(Path, argv[end + 1 :])
    options = {name: given.pop(name) for name in options_for(job)}
    settings_for(job, options)

    files, command, each = given.pop("files"), _COMMANDS[job], given.pop("each")
    has_too_many = len(files) > (command.most_files or len(files)) and not each
    if len(files) < command.fewest_files or has_too_many:
        named = ", ".join(f"'{path}'" for path in files) or "none"
        way_out = ". For several pictures, add --each" * has_too_many
        parser.error(f"the command {job} takes the files {command.files}, but got {named}{way_out}")
    *inputs, out = files
    if each:
        if given["also"] or given["seams"]:
            parser.error("the options --also and --seams name one file, so they cannot go with --each")
        given |= _batch(job, inputs, given)
    elif job == "transfer":
        *given["samples"], given["image"] = inputs
    elif TRAITS[job].source == "sample":
        given["samples"] = inputs
    else:
        given["image"], given["mask"] = inputs[0], inputs[1] if len(inputs) > 1 else None
    given["also"] = [tuple(pair) for pair in given["also"]]
    given["roles"] = [(Path(name), _role(parser, role)) for name, role in given["roles"]]
    if CLEAR in (terrains := given.pop("terrains", [])) and len(terrains) > 1:
        parser.error(f"--terrain {CLEAR} takes no other terrain. Make a set of its own for each overlay")
    given |= {"clear": CLEAR in terrains, "terrains": [Path(each) for each in terrains if each != CLEAR]}
    request = Request(job, out, options, **given)
    if job == "tileset":
        request.sheet_layout()  # which checks the size and the variants
    if request.invert_mask and not request.mask:
        parser.error("the option --invert-mask needs a mask")
    if request.invert_sample_mask and not request.sample_masks:
        parser.error("the option --invert-sample-mask needs --sample-mask")
    return request


def _batch(job: str, inputs: list[Path], given: dict[str, Any]) -> dict[str, Any]:
    """Part the inputs that take turns from those that all jobs share."""
    if job == "transfer":
        if len(inputs) == 2 and os.path.isdir(inputs[0]) and not os.path.isdir(inputs[1]):
            return {"each": inputs[:1], "each_is_sample": True, "image": inputs[1]}
        return {"each": inputs[1:], "samples": inputs[:1]}
    if job == "fill" and len(inputs) > 1 and (os.path.isdir(inputs[0]) or not given["extend"]):
        return {"each": inputs[:-1], "mask": inputs[-1]}
    return {"each": inputs, "each_is_sample": TRAITS[job].source == "sample"}


def _role(parser: _Parser, text: str) -> str:
    role = text.lower().replace("colour", "color")
    if role not in (*ROLES, SKIP):
        parser.error(f"{text!r} is not a role. Use one of {', '.join(ROLES)}, or {SKIP}")
    return role


def _main_parser() -> _Parser:
    commands = "\n".join(f"  {job:<12}{command.summary}" for job, command in _COMMANDS.items())
    parser = _Parser(
        prog="quiltcore",
        usage="quiltcore COMMAND FILE... [options]",
        description=f"Image quilting.\n\ncommands:\n{commands}",
        epilog="example:\n  quiltcore synthesize bricks.png wall.png --size 2048x1024 --tile\n\n"
        "A folder in place of a sample or an image is a material, whose maps are quilted together.\n"
        "With --each, every picture in it is a job of its own.\n"
        "For a command's options: quiltcore COMMAND --help",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("job", choices=_COMMANDS, metavar="COMMAND", help="one of the commands above")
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
    _add_file_flags(parser.add_argument_group("files"), job)
    quilting = parser.add_argument_group("quilting")
    for name, option in options_for(job).items():
        _add_option(quilting, name, option, job)
    report = parser.add_argument_group("looking closer")
    report.add_argument("--seams", type=Path, metavar="PNG", help="Also write the seams, white on black.")
    report.add_argument(
        "--stats", action="store_true", help="Print the patch size, errors, tilt, scale and shade."
    )
    return parser


def _add_job_flags(parser: _Parser, job: str) -> None:
    if job in _SIZES:
        default, text = _SIZES[job]
        parser.add_argument("--size", type=_pair, default=default, metavar="WxH", help=text)
    if job == "tileset":
        text = "Make N tiles that all fit each other. With --terrain, N more plain ones of each ground."
        parser.add_argument("--variants", type=_number, metavar="N", help=text)
        text = (
            "Make the tiles between the sample and this other ground. Up to three; later ones lie on top. "
            f"Or '{CLEAR}', for the sample on transparency."
        )
        parser.add_argument(
            "--terrain", dest="terrains", action="append", default=[], metavar="OTHER", help=text
        )
        text = "Repeat each tile's edge pixels N times around it, for engines that filter. Default: 0."
        parser.add_argument("--padding", type=_number, default=0, metavar="N", help=text)
    if job == "transfer":
        parser.add_argument("--mask", type=Path, metavar="FILE", help="Texture only where this is white.")
        _add_file_list(
            parser,
            "--sample-guide",
            "sample_guides",
            "Paint by numbers: rough colours over the sample, in which the target is painted too. "
            "Give one for each sample.",
        )
    if job in ("transfer", "fill"):
        text = "Whether the mask is black on white. Say so for one that is mostly white."
        parser.add_argument("--invert-mask", action=argparse.BooleanOptionalAction, help=text)
    if job == "fill":
        parser.add_argument(
            "--extend",
            type=_distance,
            default=0,
            metavar="N",
            help="Grow the image by N pixels on each side.",
        )
        text = "How far around each hole to copy from, in pixels. Default: automatic."
        parser.add_argument("--reach", type=_distance, metavar="N", help=text)
        _add_file_list(parser, "--sample", "samples", "Copy from this, not from around the hole. Repeatable.")
    _add_file_list(
        parser, "--sample-mask", "sample_masks", "Copy only where this is white. Give one for each sample."
    )
    parser.add_argument("--invert-sample-mask", action="store_true", help="Copy only where it is black.")


def _add_file_flags(group: Any, job: str) -> None:
    group.add_argument(
        "--each",
        action="store_true",
        help="Work on every input, or on all in a folder, by itself. OUT is a folder, and gets their names.",
    )
    group.add_argument(
        "--alpha",
        choices=("auto", "transparency", "data"),
        default="auto",
        help="What the alpha channel holds. Data, such as a height, hides no colour. Default: auto.",
    )
    group.add_argument(
        "--overwrite", action="store_true", help="Keep no backup of a file that a result replaces."
    )
    if not TRAITS[job].grows:
        metadata = group.add_mutually_exclusive_group()
        text = "Keep the tags that tell where the photo was taken."
        metadata.add_argument("--keep-location", action="store_true", help=text)
        text = "Leave out the photo's date, camera settings and credits too."
        metadata.add_argument("--no-metadata", action="store_true", help=text)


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
    group.add_argument(
        "--role",
        dest="roles",
        nargs=2,
        action="append",
        default=[],
        metavar=("FILE", "ROLE"),
        help=f"What a map is for, if its name and pixels mislead: {', '.join(ROLES)}; "
        f"or {SKIP}, for a file in a folder. Repeatable.",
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
        "tilt": (_tilt, f"{{{choices}}}|DOWN,ACROSS[,TURN]|X1,Y1,...,X4,Y4"),
        "scale": (_number, "|".join([*option.choices_for(job), "FACTOR"])),
    }
    reader, metavar = readers[option.kind]
    default = option.photo_default_for(job)
    unset = {"seed": "random", "candidates": "none"}.get(name, "automatic")
    text = f"{option.help} Default: {unset if default is None else default}."
    bare: dict[str, Any] = {}
    if name == "tile":
        bare, text = {"nargs": "?", "const": "both"}, f"{text} Alone, it means both."
    flag = "--" + name.replace("_", "-")
    start = default if default == "auto" else None  # a job may tell what is not given from its default
    group.add_argument(
        flag, type=reader, default=start, metavar=metavar, help=text.replace("%", "%%"), **bare
    )


def _spell_out_tile(words: Sequence[str]) -> list[str]:
    """Keep a bare `--tile` from taking the file name after it as its value."""
    return [
        "--tile=both" if word == "--tile" and _may_be_a_file(following) else word
        for word, following in zip(words, [*words[1:], ""])
    ]


def _with_signed_tilt(words: Sequence[str]) -> list[str]:
    """Keep argparse from taking angles such as `-20,5` for an option."""
    joined: list[str] = []
    for word in words:
        if joined[-1:] in (["--straighten"], ["--plane"]) and re.match(r"-[\d.]", word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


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


def _distance(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a distance. Use whole pixels, from 1 up")
    return int(text)


def _word_or_numbers(text: str) -> str | tuple[int | float | str, ...]:
    return text if text.isalpha() else tuple(_number(part) for part in text.split(","))


def _tilt(text: str) -> Any:
    """Eight numbers are four corners, with x before y. The core takes (row, column)."""
    parts = _word_or_numbers(text)
    return tuple(zip(parts[1::2], parts[::2])) if isinstance(parts, tuple) and len(parts) == 8 else parts
