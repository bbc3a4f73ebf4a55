"""The maps of a material: what each is for, and how they are made to fit each other."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from PIL import Image

from quiltcore.cli.console import note
from quiltcore.cli.files.metadata import Metadata
from quiltcore.cli.files.palettes import shared_palette
from quiltcore.cli.files.picture import Picture, is_opaque, split_alpha
from quiltcore.cli.files.profiles import in_space_of
from quiltcore.errors import pixels
from quiltcore.imaging.arrays import full_scale, to_dtype
from quiltcore.sample.roles import alpha_holds_data
from quiltcore.schema.options import Pair
from quiltcore.schema.roles import ROLES


@dataclass(frozen=True)
class Map:
    """One output, and the pictures that it is copied from, in the order that `Quilt.render` wants.

    `backdrop` is what shows outside a transfer's mask.
    """

    out: Path
    pictures: list[Picture]
    role: str
    backdrop: Picture | None = None

    @property
    def model(self) -> Picture:
        """Gives the result its colour space. Where part of a picture stays, new pixels must take on its."""
        return self.backdrop or self.pictures[0]

    @property
    def layers(self) -> list[Picture]:
        return [*self.pictures, self.backdrop] if self.backdrop else self.pictures

    @property
    def has_fixed_colours(self) -> bool:
        return self.model.palette is not None or all(layer.bilevel for layer in self.layers)

    def with_layers(self, layers: list[Picture]) -> Map:
        return replace(self, pictures=layers[: len(self.pictures)], backdrop=self.backdrop and layers[-1])


def with_alpha_settled(picture: Picture, alpha: str, role: str = "color") -> Picture:
    """`alpha` is the option's value. Under "auto", only what is plainly data is taken for it."""
    if picture.pixels.shape[2] % 2 or is_opaque(picture.pixels):
        return replace(picture, alpha_is_data=False)
    if alpha != "auto":
        return replace(picture, alpha_is_data=alpha == "data")
    is_data = picture.alpha_is_data or role == "packed" or alpha_holds_data(picture.pixels)
    if is_data:
        note(
            f"The alpha of '{picture.path}' is taken for data, so its colour counts everywhere. "
            "If it is transparency, add --alpha transparency."
        )
    return replace(picture, alpha_is_data=is_data)


def in_one_format(source: Map) -> Map:
    """With all its pictures in the model's colour space and, if they fit, on its palette."""
    layers = [replace(layer, holds_data=source.role not in ("color", "emission")) for layer in source.layers]
    model = source.with_layers(layers).model
    layers = [in_space_of(model, layer) for layer in layers]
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


def plain_backdrop(source: Map, size: Pair) -> Picture:
    """A map that says nothing: flat for normals, and else of the map's middle value."""
    model = source.pictures[0]
    typical = np.sort(model.pixels[::7, ::7].reshape(-1, model.pixels.shape[2]), axis=0)
    value = typical[len(typical) // 2].copy()
    if ROLES[source.role].normal_map:
        middle = 0 if typical.min() < -0.1 else full_scale(value.dtype) / 2
        value[:2] = to_dtype(np.array([middle, middle], float), value.dtype)
        if len(value) > 2 and value[2] > middle:
            value[2] = full_scale(value.dtype)
    elif not ROLES[source.role].retouch:
        value[:] = 0  # any other ID would mean something
    if split_alpha(model.pixels)[1] is not None and not model.alpha_is_data:
        value[-1] = full_scale(value.dtype)
    plain = np.broadcast_to(value, (*size, len(value)))
    return replace(
        model, pixels=plain, indices=None, palette=None, inks=None, metadata=Metadata(), attachments=()
    )
