"""The maps of a material: their files, and how those are made to fit each other."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from PIL import Image

from quiltcore.cli.console import note
from quiltcore.cli.files.metadata import Metadata
from quiltcore.cli.files.palettes import shared_palette
from quiltcore.cli.files.picture import Picture
from quiltcore.cli.files.profiles import in_space_of
from quiltcore.errors import pixels
from quiltcore.imaging.arrays import to_dtype
from quiltcore.schema.job import Job
from quiltcore.schema.options import Pair
from quiltcore.studio import material as studio
from quiltcore.studio.recognition import alpha_is_data, neutral_like


@dataclass(frozen=True)
class Map:
    """One output, and the pictures that it is copied from, in the order that `Quilt.render` wants.

    `backdrop` is what shows outside a transfer's mask.
    """

    out: Path
    pictures: list[Picture]
    role: str
    backdrop: Picture | None = None
    other_roles: Sequence[str] = ()  # of the further pictures, whose normals may have the other convention

    @property
    def model(self) -> Picture:
        """Gives the result its colour space. Where part of a picture stays, new pixels must take on its."""
        return self.backdrop or self.pictures[0]

    @property
    def layers(self) -> list[Picture]:
        return [*self.pictures, self.backdrop] if self.backdrop else self.pictures

    @property
    def for_studio(self) -> studio.Map:
        has_palette = self.model.palette is not None or all(layer.bilevel for layer in self.layers)
        roles = [self.role, *self.other_roles, *[self.role] * len(self.layers)]
        layers = [
            studio.Layer(each.pixels, each.path.name, role, each.alpha_is_data, has_palette)
            for each, role in zip(self.layers, roles)
        ]
        return studio.Map(layers[: len(self.pictures)], *layers[len(self.pictures) :])

    def with_layers(self, layers: list[Picture]) -> Map:
        return replace(self, pictures=layers[: len(self.pictures)], backdrop=self.backdrop and layers[-1])


def with_alpha_settled(picture: Picture, role: str, job: Job) -> Picture:
    is_data = alpha_is_data(picture.pixels, role, job, declared=picture.alpha_is_data)
    if is_data and job.alpha == "auto":
        note(
            f"The alpha of '{picture.path}' is taken for data, so its colour counts everywhere. "
            "If it is transparency, add --alpha transparency."
        )
    return replace(picture, alpha_is_data=is_data)


def in_one_format(source: Map, is_painted: bool = False) -> Map:
    """With all its pictures in the model's colour space and, if they fit, on its palette.

    A painted one shows none of the samples' colours, so the palette need not hold those.
    """
    layers = [replace(layer, holds_data=source.role not in ("color", "emission")) for layer in source.layers]
    model = source.with_layers(layers).model
    layers = [in_space_of(model, layer) for layer in layers]
    if is_painted:
        return source.with_layers(layers)
    shared = shared_palette(model, layers)
    if shared is None:
        if model.palette is not None:
            note(f"The palette of '{model.path}' has no room for the sample's colours, so it is not kept.")
        return source.with_layers([replace(layer, palette=None, indices=None) for layer in layers])
    palette, indices = shared
    return source.with_layers(
        [replace(layer, palette=palette, indices=own) for layer, own in zip(layers, indices)]
    )


def is_smaller_copy(size: Pair, full: Pair) -> bool:
    """Whether a map of this size shows the same as one of the full size: in proportion, or as a mip level."""
    in_proportion = size[0] * full[1] == size[1] * full[0] and size <= full
    return in_proportion or any(
        all(abs(side * factor - whole) < factor for side, whole in zip(size, full)) for factor in (2, 4)
    )


def enlarged(picture: Picture, size: Pair, *, exact: bool = False) -> Picture:
    """A map of lower resolution, at the size of the others. With `exact`, no values are mixed."""
    if picture.size == size:
        return picture
    note(
        f"'{picture.path}' is enlarged from {pixels(picture.size)} to {pixels(size)}, to fit the other maps."
    )
    dpi = picture.dpi and (
        picture.dpi[0] * size[1] / picture.size[1],
        picture.dpi[1] * size[0] / picture.size[0],
    )
    if exact or picture.indexed or picture.bilevel:
        nearest = np.ix_(
            *((2 * np.arange(new) + 1) * old // (2 * new) for old, new in zip(picture.size, size))
        )
        indices = None if picture.indices is None else picture.indices[nearest]
        return replace(picture, pixels=picture.pixels[nearest], indices=indices, inks=None, dpi=dpi)
    result = np.empty((*size, picture.pixels.shape[2]), picture.pixels.dtype)
    for channel in range(result.shape[2]):
        plane = Image.fromarray(picture.pixels[..., channel].astype(np.float32))
        result[..., channel] = to_dtype(
            np.asarray(plane.resize(size[::-1], Image.Resampling.BILINEAR)), result.dtype
        )
    return replace(picture, pixels=result, inks=None, dpi=dpi)


def neutral(model: Picture, role: str, size: Pair) -> Picture:
    """In place of a map that a picture lacks."""
    plain = neutral_like(model.pixels, role, size, model.alpha_is_data)
    return replace(
        model, pixels=plain, indices=None, palette=None, inks=None, metadata=Metadata(), attachments=()
    )
