"""Pixel formats, and pixels in and out of GIMP's buffers. No other module knows Babl or GEGL."""

from __future__ import annotations

import re
import struct
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import reduce
from operator import or_
from typing import Any

from gi.repository import Babl, Gegl, Gimp

from gimp_plugin.host.geometry import Rect
from gimp_plugin.link.protocol import bands

_TYPES = {  # Babl's name, then NumPy's, and that of `struct`
    "u8": ("uint8", "B"),
    "u16": ("uint16", "H"),
    "u32": ("uint32", "I"),
    "half": ("float16", "e"),
    "float": ("float32", "f"),
    "double": ("float64", "d"),
}
_PERCEPTUAL_MODELS = {1: "Y'", 2: "Y'A", 3: "R'G'B'", 4: "R'G'B'A"}
# The ' and ~ curves are the same in sRGB. Any other space would follow the type in the name.
_PERCEPTUAL_SRGB = re.compile(r"\w['~]\S* \w+")
_ALL_BITS_IF_ANY = bytes([0] + [255] * 255)
_LAYER_TYPES = {
    Gimp.ImageBaseType.RGB: (Gimp.ImageType.RGB_IMAGE, Gimp.ImageType.RGBA_IMAGE),
    Gimp.ImageBaseType.GRAY: (Gimp.ImageType.GRAY_IMAGE, Gimp.ImageType.GRAYA_IMAGE),
    Gimp.ImageBaseType.INDEXED: (Gimp.ImageType.INDEXED_IMAGE, Gimp.ImageType.INDEXEDA_IMAGE),
}


@dataclass(frozen=True)
class Format:
    """A Babl format by its full name, which includes its colour space or its palette."""

    name: str

    @classmethod
    def of(cls, drawable: Gimp.Drawable) -> Format:
        return cls(Babl.get_name(drawable.get_format()))

    @classmethod
    def of_layers_in(cls, image: Gimp.Image, alpha: bool) -> Format:
        probe = new_layer(image, "", Rect(0, 0, 1, 1), alpha)
        try:
            return cls.of(probe)
        finally:
            probe.delete()

    @classmethod
    def srgb(cls, channels: int, type_name: str = "u8", linear: bool = False) -> Format:
        model = _PERCEPTUAL_MODELS[channels]
        return cls(" ".join([model.replace("'", "") if linear else model, type_name]))

    @property
    def channels(self) -> int:
        return int(Babl.format_get_n_components(self._babl))

    @property
    def pixel_bytes(self) -> int:
        return int(Babl.format_get_bytes_per_pixel(self._babl))

    @property
    def type_name(self) -> str:
        return "u8" if self.indexed else str(Babl.get_name(Babl.format_get_type(self._babl, 0)))

    @property
    def dtype(self) -> str:
        return _TYPES[self.type_name][0]

    @property
    def indexed(self) -> bool:
        return bool(Babl.format_is_palette(self._babl))

    @property
    def linear(self) -> bool:
        return self.name.split()[0] in ("Y", "YA", "RGB", "RGBA")

    @property
    def seen(self) -> Format:
        """The format that shows these pixels as the eye sees them: colours, perceptual, in sRGB."""
        if self.indexed:
            return Format.srgb(self.channels + 2)
        # Floats keep highlights above white, and colours outside sRGB, apart.
        return self if _PERCEPTUAL_SRGB.fullmatch(self.name) else Format.srgb(self.channels, "float")

    def fractions(self, data: bytes) -> list[list[float]]:
        """The channels of each pixel, with white at 1."""
        code = _TYPES[self.type_name][1]
        white = 256 ** struct.calcsize(code) - 1 if code.isupper() else 1
        return [
            [value / white for value in pixel] for pixel in struct.iter_unpack(code * self.channels, data)
        ]

    @property
    def _babl(self) -> Any:
        return Babl.format(self.name)


def new_layer(image: Gimp.Image, name: str, rect: Rect, alpha: bool) -> Gimp.Layer:
    """A layer that belongs to the image, but is not in it yet: nothing shows, and nothing is undoable."""
    kind = _LAYER_TYPES[image.get_base_type()][alpha]
    layer = Gimp.Layer.new(image, name, rect.width, rect.height, kind, 100, Gimp.LayerMode.NORMAL)
    layer.set_offsets(rect.x, rect.y)
    return layer


def new_image_like(model: Gimp.Image, width: int, height: int) -> Gimp.Image:
    """An empty image in which the same values mean the same colours. Its undo is off."""
    image = Gimp.Image.new_with_precision(width, height, model.get_base_type(), model.get_precision())
    image.undo_disable()
    image.set_resolution(*model.get_resolution()[1:])
    if profile := model.get_color_profile():
        image.set_color_profile(profile)
    if model.get_base_type() == Gimp.ImageBaseType.INDEXED:
        image.set_palette(model.get_palette())
    return image


def new_image_for(given: Format, model: Gimp.Image, rect: Rect, linear: bool) -> Gimp.Image:
    """An empty image without a profile, whose layers have the channels and the type of `given`."""
    base = Gimp.ImageBaseType.RGB if given.channels > 2 else Gimp.ImageBaseType.GRAY
    precision = getattr(Gimp.Precision, f"{given.type_name.upper()}_{'LINEAR' if linear else 'NON_LINEAR'}")
    image = Gimp.Image.new_with_precision(rect.width, rect.height, base, precision)
    image.set_resolution(*model.get_resolution()[1:])
    return image


def pattern_buffer(pattern: Gimp.Pattern) -> Gegl.Buffer:
    return pattern.get_buffer(0, 0, Babl.format(Format.srgb(4).name))


def read(buffer: Gegl.Buffer, rect: Rect, wanted: Format) -> bytes:
    """Pixels of a buffer, converted. Those beyond it are zero."""
    return buffer.get(Gegl.Rectangle.new(*rect), 1.0, wanted.name, Gegl.AbyssPolicy.NONE)


def alpha_bands(buffer: Gegl.Buffer, rect: Rect) -> Iterator[bytes]:
    """The opacity of part of a buffer, a byte a pixel, from the top down. Beyond the buffer it is zero."""
    return (read(buffer, band, Format.srgb(4))[3::4] for band in _bands_of(rect))


def mask_bands(buffer: Gegl.Buffer, rect: Rect) -> Iterator[bytes]:
    """The values of a channel, in the same bands."""
    return (read(buffer, band, Format("Y u8")) for band in _bands_of(rect))


def _bands_of(rect: Rect) -> Iterator[Rect]:
    for top, bottom in bands(rect.height, 4 * rect.width):
        yield Rect(rect.x, rect.y + top, rect.width, bottom - top)


def without_hidden_colours(data: bytes, given: Format) -> bytes:
    """With zeros for each pixel that is wholly clear."""
    step, alpha_bytes = given.pixel_bytes, given.pixel_bytes // given.channels
    # Python's long integers are the only quick arrays on this side.
    alphas = reduce(
        or_, (int.from_bytes(data[step - 1 - each :: step], "big") for each in range(alpha_bytes))
    )
    shown, mask = alphas.to_bytes(len(data) // step, "big").translate(_ALL_BITS_IF_ANY), bytearray(len(data))
    for each in range(step):
        mask[each::step] = shown
    return (int.from_bytes(data, "big") & int.from_bytes(mask, "big")).to_bytes(len(data), "big")


def new_buffer(rect: Rect, given: Format) -> Gegl.Buffer:
    return Gegl.Buffer.new(given.name, *rect)


def write(buffer: Gegl.Buffer, rect: Rect, given: Format, data: bytes) -> None:
    buffer.set(Gegl.Rectangle.new(*rect), given.name, data)


def write_bands(buffer: Gegl.Buffer, rect: Rect, given: Format, parts: Iterable[bytes]) -> None:
    """Fill part of a buffer from the top down."""
    top = rect.y
    for band in parts:
        rows = len(band) // given.pixel_bytes // rect.width
        write(buffer, rect._replace(y=top, height=rows), given, band)
        top += rows
    buffer.flush()


def convert(data: bytes, width: int, given: Format, wanted: Format) -> bytes:
    rect = Rect(0, 0, width, len(data) // given.pixel_bytes // width)
    buffer = new_buffer(rect, given)
    write(buffer, rect, given, data)
    return read(buffer, rect, wanted)
