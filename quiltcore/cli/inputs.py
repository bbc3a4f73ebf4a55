"""Read a request's files, and check that they fit each other, before any work."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from quiltcore.cli.console import note
from quiltcore.cli.files.masks import clear_pixels, marked_pixels
from quiltcore.cli.files.outputs import same_file
from quiltcore.cli.files.picture import Picture, SizeCheck, is_opaque
from quiltcore.cli.files.profiles import in_space_of
from quiltcore.cli.files.read import read_picture
from quiltcore.cli.files.xmp import is_full_circle
from quiltcore.cli.material import (
    Map,
    enlarged,
    in_one_format,
    is_smaller_copy,
    neutral,
    with_alpha_settled,
)
from quiltcore.cli.request import SKIP, Request
from quiltcore.errors import QuiltError, pixels
from quiltcore.sample.roles import alpha_holds_data
from quiltcore.schema import limits
from quiltcore.schema.job import Job
from quiltcore.schema.options import Pair
from quiltcore.schema.roles import ROLES
from quiltcore.studio.material import Material
from quiltcore.studio.recognition import roles_of

# Above this share of its picture, a mask is more likely the wrong way round than meant.
_USUAL_SHARES = {"fill": 0.5, "transfer": 0.8}


@dataclass(frozen=True)
class Inputs:
    """What a job needs. `maps[0]` is the main result. Straightening or scaling a tile changes its `size`."""

    job: Job
    size: Pair
    maps: list[Map]
    target: Picture | None
    mask: np.ndarray | None
    sample_masks: list[np.ndarray]
    sample_guides: list[Picture]

    @property
    def material(self) -> Material:
        maps, guides = [one.for_studio for one in self.maps], [guide.pixels for guide in self.sample_guides]
        masks = [*self.sample_masks, *[None] * self.job.terrains][: len(self.maps[0].pictures)]
        return Material(maps, masks, guides, self.target.pixels if self.target else None, self.mask)


def load(request: Request) -> Inputs:
    target = _read_target(request)
    if request.takes_folders:
        from quiltcore.cli.folders import read_folders

        maps = read_folders(request, _size_checks(request))
    else:
        maps = _read_files(request, target)
    main = maps[0]
    image = target or (main.pictures[0] if request.image else None)
    samples = main.pictures[1:] if request.job == "fill" and request.samples else main.pictures
    if request.terrains:  # whose masks are optional
        samples = samples[: max(len(request.samples), len(request.sample_masks))]
    mask = _read_mask(request, image) if image else None
    sample_masks = [
        marked_pixels(picture, sample, invert=request.invert_sample_mask)
        for picture, sample in zip(_one_each(request.sample_masks, "mask", samples, request), samples)
    ]
    guides = _one_each(request.sample_guides, "guide", samples, request)
    size = _size(request, image or main.pictures[0])
    job = _job(request, size, main.pictures[0])
    maps = [
        replace(one, pictures=[with_alpha_settled(each, one.role, job) for each in one.pictures])
        for one in maps
    ]
    if target:
        guides = [in_space_of(target, guide) for guide in guides]
        in_part = mask is not None or not is_opaque(target.pixels)
        if in_part or job.style != "draw":  # the other styles work in the target's colour space
            maps = [replace(one, backdrop=_backdrop(one, maps[0], target, in_part)) for one in maps]
    maps = [in_one_format(one, job.style == "paint" and one.backdrop is target) for one in maps]
    maps.sort(key=lambda one: one.role != "color")
    inputs = Inputs(job, size, maps, target, mask, sample_masks, guides)
    return _extended(inputs, request) if request.extend else inputs


def _job(request: Request, size: Pair, first: Picture) -> Job:
    options = request.options
    may_wrap = (
        request.job == "fill"
        and not (options["tile"] or request.extend)
        and isinstance(options["straighten"], str)
    )
    if may_wrap and is_full_circle(first.metadata.xmp or b""):
        options = options | {"tile": "horizontal"}
    # Whoever fills the clear pixels takes alpha for transparency.
    fills_clear = request.job == "fill" and not (request.mask or request.extend)
    return Job(
        request.job,
        options,
        size if request.job == "synthesize" else request.size,
        alpha="transparency" if fills_clear else request.alpha,
        variants=request.variants,
        terrains=len(request.terrains),
        clear=request.clear,
        padding=request.padding,
        reach=request.reach,
    )


def _size(request: Request, first: Picture) -> Pair:
    if request.job == "tileset":
        return request.sheet_layout().size
    if request.size or request.image:
        return request.size or first.size
    scale = 1 if request.options["scale"] == "auto" else request.options["scale"]
    height, width = (2 * max(round(side * scale), 1) for side in first.size)
    return height, width


def _size_checks(request: Request) -> list[SizeCheck]:
    """One for each source. The samples share a limit."""
    counts = [0] * (len(request.samples) + len(request.terrains))

    def check_sample(place: int) -> SizeCheck:
        def check(size: Pair) -> None:
            limits.check_sample_pixels(sum(counts[:place]) + size[0] * size[1])
            counts[place] = max(counts[place], size[0] * size[1])

        return check

    def check_image(size: Pair) -> None:
        limits.check_result_size(_grown(size, request.extend))

    return [check_image] * (len(request.sources) - len(counts)) + list(map(check_sample, range(len(counts))))


def _read_target(request: Request) -> Picture | None:
    if request.job != "transfer" or request.image is None:
        return None
    return replace(read_picture(request.image, limits.check_result_size), alpha_is_data=False)


def _read_files(request: Request, target: Picture | None) -> list[Map]:
    """The main result first, then those of `--also`."""
    sources = [read_picture(*source) for source in zip(request.sources, _size_checks(request))]
    models = [*sources, target] if target else sources
    by_output = {request.out: sources}
    for out, paths in request.maps_by_output().items():
        if not len(sources) <= len(paths) <= len(models):
            names = ", ".join(f"'{source.path}'" for source in sources)
            raise QuiltError(
                f"The output '{out}' is made from {len(paths)} of --also's maps, but needs {len(sources)}: "
                f"one for each of {names}, in this order."
            )
        by_output[out] = [
            _read_matching(path, "map", model, may_be_smaller=True) for path, model in zip(paths, models)
        ]

    stated: dict[Path, str] = {}
    for path, role in request.roles:
        outputs = [out for out, maps in by_output.items() if any(same_file(path, one.path) for one in maps)]
        if not outputs:
            raise QuiltError(
                f"The map '{path}' is not among the inputs. Name a sample, or the IN of an --also."
            )
        if role == SKIP:
            raise QuiltError(f"The role {SKIP} is for a file in a folder. Leave '{path}' out instead.")
        stated |= dict.fromkeys(outputs, role)
    firsts = [pictures[0] for pictures in by_output.values()]
    arrays, titles = [one.pixels for one in firsts], [one.path.name for one in firsts]
    roles = roles_of(arrays, titles, [stated.get(out) for out in by_output], main_first=True)

    maps = []
    for (out, pictures), role in zip(by_output.items(), roles):
        fitted = [
            enlarged(one, model.size, exact=not ROLES[role].retouch) for one, model in zip(pictures, models)
        ]
        maps.append(Map(out, fitted[: len(sources)], role, next(iter(fitted[len(sources) :]), None)))
    return maps


def _read_matching(path: Path, kind: str, model: Picture, *, may_be_smaller: bool) -> Picture:
    """Read a file that must have the model's size, or at least its shape."""

    def fits(size: Pair) -> bool:
        return is_smaller_copy(size, model.size) if may_be_smaller else size == model.size

    def refusal(size: Pair) -> QuiltError:
        return QuiltError(
            f"The {kind} '{path}' is {pixels(size)}, but '{model.path}' is {pixels(model.size)}. "
            "Give both the same size."
        )

    def check_stored(size: Pair) -> None:
        if not (fits(size) or fits(size[::-1])):  # its orientation may yet turn it
            raise refusal(size)

    picture = read_picture(path, check_stored)
    if not fits(picture.size):
        raise refusal(picture.size)
    return picture


def _read_overlay(path: Path, kind: str, model: Picture, request: Request) -> Picture:
    """A mask or a guide. For a folder, it may have been painted over any of the maps."""
    picture = _read_matching(path, kind, model, may_be_smaller=request.takes_folders)
    return enlarged(picture, model.size, exact=True)


def _one_each(paths: Sequence[Path], kind: str, samples: list[Picture], request: Request) -> list[Picture]:
    if paths and len(paths) != len(samples):
        raise QuiltError(
            f"The number of sample {kind}s ({len(paths)}) is not that of samples ({len(samples)}). "
            f"Give one --sample-{kind} for each sample, in their order."
        )
    return [_read_overlay(path, kind, sample, request) for path, sample in zip(paths, samples)]


def _read_mask(request: Request, image: Picture) -> np.ndarray | None:
    if request.mask:
        picture = _read_overlay(request.mask, "mask", image, request)
        share, is_hole = _USUAL_SHARES[request.job], request.job == "fill"
        return marked_pixels(picture, image, invert=request.invert_mask, usual_share=share, is_hole=is_hole)
    if request.job != "fill":
        return None
    if request.extend:
        return np.zeros(image.size, bool)
    clear = clear_pixels(image)
    if request.alpha == "data" or not clear.any():
        raise QuiltError(
            f"There is nothing to fill: '{image.path}' has no clear pixels. Name a mask between the image "
            "and the output, or use --extend N."
        )
    is_unusual = clear.mean() > _USUAL_SHARES["fill"] and request.alpha == "auto"
    if is_unusual and alpha_holds_data(image.pixels):
        raise QuiltError(
            f"The alpha of '{image.path}' looks like data, yet marks {clear.mean():.0%} to be filled. "
            "Name a mask. If it is transparency, add --alpha transparency."
        )
    return clear


def _backdrop(source: Map, main: Map, target: Picture, in_part: bool) -> Picture:
    if source is main or source.backdrop:
        return source.backdrop or target
    if in_part:
        note(f"Outside the textured part, '{source.out}' is plain, since the target has no such map.")
    return neutral(source.pictures[0], source.role, target.size)


def _grown(size: Pair, border: int) -> Pair:
    return size[0] + 2 * border, size[1] + 2 * border


def _extended(inputs: Inputs, request: Request) -> Inputs:
    """Put a border that is to be filled around a fill's image, and around all that must match it."""
    border = request.extend

    def padded(picture: Picture) -> Picture:
        widths = ((border, border), (border, border), (0, 0))
        # Edge pixels, not zeros, or a border of zero alpha would make the picture look like a cut-out.
        return replace(
            picture,
            pixels=np.pad(picture.pixels, widths, mode="edge"),
            inks=None if picture.inks is None else np.pad(picture.inks, widths, mode="edge"),
            indices=None if picture.indices is None else np.pad(picture.indices, border, mode="edge"),
        )

    assert inputs.mask is not None
    return replace(
        inputs,
        size=_grown(inputs.size, border),
        mask=np.pad(inputs.mask, border, constant_values=True),
        sample_masks=[mask if request.samples else np.pad(mask, border) for mask in inputs.sample_masks],
        maps=[replace(one, pictures=[padded(one.pictures[0]), *one.pictures[1:]]) for one in inputs.maps],
    )
