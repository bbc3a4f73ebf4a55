"""Colour profiles: bringing pictures into one colour space."""

from __future__ import annotations

from dataclasses import replace
from io import BytesIO

import numpy as np
from PIL import Image

from quiltcore.cli.console import note
from quiltcore.cli.files.picture import Picture, split_alpha, unmultiplied, with_alpha
from quiltcore.cli.files.spaces import stated_space
from quiltcore.imaging.arrays import full_scale

_SPACES = {1: b"GRAY", 3: b"RGB ", 4: b"CMYK"}


def fitting(profile: bytes | None, colours: int) -> bytes | None:
    """The profile, if it describes this many colour channels. Viewers reject one that does not."""
    return profile if profile and profile[16:20] == _SPACES[colours] else None


def shown_as_rgb(image: Image.Image, profile: bytes | None) -> Image.Image:
    """A CMYK or Lab image in sRGB."""
    if image.mode == "LAB":
        from PIL import ImageCms

        lab = ImageCms.ImageCmsProfile(ImageCms.createProfile("LAB")).tobytes()
        return _converted(image, lab, None) or image
    return (fitting(profile, 4) and _converted(image, profile, None)) or image.convert("RGB")


def in_space_of(lead: Picture, picture: Picture) -> Picture:
    """A picture whose pixels will lie beside the lead's, converted to the lead's profile."""
    if picture.holds_data:
        return picture
    picture = with_premultiplied(with_linear(picture, lead.linear), lead.premultiplied)
    if stated_space(picture) != stated_space(lead) and picture.profile == lead.profile:
        note(f"'{picture.path}' has another colour space than '{lead.path}'. Its values are used as is.")
    colour, alpha = split_alpha(picture.pixels)
    source, wanted = fitting(picture.profile, colour.shape[2]), fitting(lead.profile, 3)
    if picture.profile == lead.profile or source == wanted:
        return picture
    converted = None
    if colour.dtype == np.uint8:  # Pillow's colour management has no deeper path
        image = Image.fromarray(colour[..., 0] if colour.shape[2] == 1 else colour)
        converted = _converted(image if source else image.convert("RGB"), source, wanted)
    if converted is None:
        note(f"'{picture.path}' has another colour profile than '{lead.path}'. Its values are used as is.")
        return picture
    return replace(picture, pixels=with_alpha(np.asarray(converted), alpha), profile=wanted, indices=None)


def in_srgb(picture: Picture) -> Picture | None:
    """The picture itself if it looks the same in sRGB. None if it cannot be converted."""
    colour, alpha = split_alpha(picture.pixels)
    if colour.dtype != np.uint8 or not fitting(picture.profile, 3) or colour.shape[2] < 3:
        return None
    if (converted := _converted(Image.fromarray(colour), picture.profile, None)) is None:
        return None
    shown = np.asarray(converted)
    if (np.maximum(shown, colour) - np.minimum(shown, colour)).max() <= 1:  # which is only rounding
        return picture
    return replace(picture, pixels=with_alpha(shown, alpha)) if picture.palette is None else None


def with_linear(picture: Picture, linear: bool) -> Picture:
    """Move colours between linear light and sRGB's curve. Data stays as it is, and so does gray.

    A gray picture in linear light is nearly always a height map.
    """
    is_float_tiff = picture.pixels.dtype.kind == "f" and not picture.linear  # which may be either
    if picture.linear == linear or picture.holds_data or picture.pixels.shape[2] < 3 or is_float_tiff:
        return picture
    pixels = as_float(with_premultiplied(picture, False).pixels).astype(np.float32)
    if linear and states_linear_light(picture):
        return replace(picture, pixels=pixels, linear=True, indices=None)
    for row in split_alpha(pixels)[0]:
        light = row.clip(0)
        if linear:
            row[...] = np.where(light <= 0.04045, light / 12.92, ((light + 0.055) / 1.055) ** 2.4)
        else:
            row[...] = np.where(light <= 0.0031308, light * 12.92, 1.055 * light ** (1 / 2.4) - 0.055)
    return replace(picture, pixels=pixels, linear=linear, premultiplied=False, indices=None)


def states_linear_light(picture: Picture) -> bool:
    """Linear middle gray is 188 in sRGB."""
    if not (profile := fitting(picture.profile, 3)):
        return stated_space(picture)[1] == "linear"
    shown = _converted(Image.new("RGB", (1, 1), (128, 128, 128)), profile, None)
    return shown is not None and abs(int(np.asarray(shown)[0, 0, 1]) - 188) < 3


def with_premultiplied(picture: Picture, premultiplied: bool) -> Picture:
    if picture.premultiplied == premultiplied or picture.alpha_is_data or picture.pixels.shape[2] % 2:
        return picture
    if premultiplied:
        colour, alpha = split_alpha(as_float(picture.pixels))
        return replace(picture, pixels=with_alpha(colour * alpha, alpha), premultiplied=True, indices=None)
    return replace(picture, pixels=unmultiplied(picture.pixels), premultiplied=False)


def as_float(pixels: np.ndarray) -> np.ndarray:
    """With white at 1."""
    return (
        pixels if pixels.dtype.kind == "f" else np.divide(pixels, full_scale(pixels.dtype), dtype=np.float32)
    )


def _converted(image: Image.Image, source: bytes | None, wanted: bytes | None) -> Image.Image | None:
    """Convert to RGB between two profiles, of which None is sRGB. Gives None if one is damaged."""
    from PIL import ImageCms

    try:
        first, second = (
            ImageCms.ImageCmsProfile(BytesIO(profile) if profile else ImageCms.createProfile("sRGB"))
            for profile in (source, wanted)
        )
        return ImageCms.profileToProfile(image, first, second, outputMode="RGB")
    except (ImageCms.PyCMSError, OSError):
        return None
