"""Read a request's files, and check that they fit each other, before any work."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from quiltcore import limits
from quiltcore.cli.arguments import Request
from quiltcore.cli.files.masks import clear_pixels, marked_pixels
from quiltcore.cli.files.outputs import same_file
from quiltcore.cli.files.picture import Picture
from quiltcore.cli.files.profiles import in_space_of
from quiltcore.cli.files.read import read_picture
from quiltcore.errors import QuiltError, pixels


@dataclass(frozen=True)
class Map:
    """One output, and the pictures that it is rendered from, in the order that `Quilt.render` wants."""

    out: Path
    pictures: list[Picture]
    normal_convention: str | None


@dataclass(frozen=True)
class Inputs:
    """What a job needs. `lead` gives the result its colour space; `maps[0]` is the main result."""

    size: tuple[int, int]
    lead: Picture
    samples: list[Picture]
    image: Picture | None
    mask: np.ndarray | None
    sample_masks: list[np.ndarray]
    maps: list[Map]


def load(request: Request) -> Inputs:
    samples = _read_samples(request.samples)
    image = _read_image(request.image, request.extend) if request.image else None
    mask = _read_mask(request.mask, image) if request.mask and image else None
    sample_masks = _read_sample_masks(request, samples or ([image] if image else []))

    # Where part of a picture stays, new pixels must take on its colour space.
    keeps_image = request.job != "transfer" or mask is not None or (image and clear_pixels(image).any())
    lead = image if image and keeps_image else samples[0]
    samples = [in_space_of(lead, sample) for sample in samples]
    sources = [image, *samples] if image and request.job != "transfer" else samples
    maps = _read_maps(request, sources)

    if image and request.job == "fill" and mask is None:
        mask = np.zeros(image.size, bool) if request.extend else _clear_part(image)
    size = image.size if image else request.size or (2 * lead.size[0], 2 * lead.size[1])
    inputs = Inputs(size, lead, samples, image, mask, sample_masks, maps)
    return _extended(inputs, request.extend) if request.extend else inputs


def _read_samples(paths: Sequence[Path]) -> list[Picture]:
    samples: list[Picture] = []

    def check(size: tuple[int, int]) -> None:
        limits.check_sample_pixels(sum(h * w for h, w in [size, *(sample.size for sample in samples)]))

    for path in paths:
        samples.append(read_picture(path, check))
    return samples


def _read_image(path: Path, border: int) -> Picture:
    return read_picture(path, lambda size: limits.check_result_size(_grown(size, border)))


def _read_matching(path: Path, role: str, model: Picture) -> Picture:
    """Read a file that must have the model's size."""

    def refusal(size: tuple[int, int]) -> QuiltError:
        return QuiltError(
            f"The {role} '{path}' is {pixels(size)}, but '{model.path}' is {pixels(model.size)}. "
            "Give both the same size."
        )

    def check_stored(size: tuple[int, int]) -> None:
        if sorted(size) != sorted(model.size):  # its orientation may yet turn it
            raise refusal(size)

    picture = read_picture(path, check_stored)
    if picture.size != model.size:
        raise refusal(picture.size)
    return picture


def _read_mask(path: Path, model: Picture) -> np.ndarray:
    return marked_pixels(_read_matching(path, "mask", model))


def _read_sample_masks(request: Request, samples: list[Picture]) -> list[np.ndarray]:
    if request.sample_masks and len(request.sample_masks) != len(samples):
        raise QuiltError(
            f"The number of sample masks ({len(request.sample_masks)}) is not that of samples "
            f"({len(samples)}). Give one --sample-mask for each sample, in their order."
        )
    return [_read_mask(path, sample) for path, sample in zip(request.sample_masks, samples)]


def _clear_part(image: Picture) -> np.ndarray:
    clear = clear_pixels(image)
    if not clear.any():
        raise QuiltError(
            f"There is nothing to fill: '{image.path}' has no clear pixels. Name a mask between the image "
            "and the output, or use --extend N."
        )
    return clear


def _read_maps(request: Request, sources: list[Picture]) -> list[Map]:
    by_output = {request.out: sources}
    for out, paths in request.maps_by_output().items():
        if len(paths) != len(sources):
            names = ", ".join(f"'{source.path}'" for source in sources)
            raise QuiltError(
                f"The output '{out}' is made from {len(paths)} of --also's maps, but needs {len(sources)}: "
                f"one for each of {names}, in this order."
            )
        by_output[out] = [_read_matching(path, "map", source) for path, source in zip(paths, sources)]

    normal_outputs = set()
    for path in request.normal_maps:
        outputs = {out for out, maps in by_output.items() if any(same_file(path, one.path) for one in maps)}
        if not outputs:
            raise QuiltError(
                f"The normal map '{path}' is not among the inputs. Name a sample, or the IN of an --also."
            )
        normal_outputs |= outputs
    return [
        Map(out, pictures, request.normal_convention if out in normal_outputs else None)
        for out, pictures in by_output.items()
    ]


def _grown(size: tuple[int, int], border: int) -> tuple[int, int]:
    return size[0] + 2 * border, size[1] + 2 * border


def _extended(inputs: Inputs, border: int) -> Inputs:
    """Put a border that is to be filled around a fill's image, and around all that must match it."""

    def padded(picture: Picture) -> Picture:
        widths = ((border, border), (border, border), (0, 0))
        inks = None if picture.inks is None else np.pad(picture.inks, widths)
        # Edge pixels, not zeros, or a border of zero alpha would make the picture look like a cut-out.
        return replace(picture, pixels=np.pad(picture.pixels, widths, mode="edge"), inks=inks)

    assert inputs.mask is not None
    maps = [replace(one, pictures=[padded(one.pictures[0]), *one.pictures[1:]]) for one in inputs.maps]
    return replace(
        inputs,
        size=_grown(inputs.size, border),
        image=maps[0].pictures[0],
        mask=np.pad(inputs.mask, border, constant_values=True),
        sample_masks=[mask if inputs.samples else np.pad(mask, border) for mask in inputs.sample_masks],
        maps=maps,
    )
