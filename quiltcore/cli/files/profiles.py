"""Colour profiles: bringing pictures into one colour space."""

from __future__ import annotations

from dataclasses import replace
from io import BytesIO

import numpy as np
from PIL import Image, ImageCms

from quiltcore.cli.console import note
from quiltcore.cli.files.picture import Picture, split_alpha, with_alpha

_SPACES = {1: b"GRAY", 3: b"RGB ", 4: b"CMYK"}


def fitting(profile: bytes | None, colours: int) -> bytes | None:
    """The profile, if it describes this many colour channels. Viewers reject one that does not."""
    return profile if profile and profile[16:20] == _SPACES[colours] else None


def shown_as_rgb(image: Image.Image, profile: bytes | None) -> Image.Image:
    """A CMYK or Lab image in sRGB."""
    if image.mode == "LAB":
        lab = ImageCms.ImageCmsProfile(ImageCms.createProfile("LAB")).tobytes()
        return _converted(image, lab, None) or image
    return (fitting(profile, 4) and _converted(image, profile, None)) or image.convert("RGB")


def in_space_of(lead: Picture, picture: Picture) -> Picture:
    """A picture whose pixels will lie beside the lead's, converted to the lead's profile."""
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
    return replace(picture, pixels=with_alpha(np.asarray(converted), alpha), profile=wanted)


def _converted(image: Image.Image, source: bytes | None, wanted: bytes | None) -> Image.Image | None:
    """Convert to RGB between two profiles, of which None is sRGB. Gives None if one is damaged."""
    try:
        first, second = (
            ImageCms.ImageCmsProfile(BytesIO(profile) if profile else ImageCms.createProfile("sRGB"))
            for profile in (source, wanted)
        )
        return ImageCms.profileToProfile(image, first, second, outputMode="RGB")
    except (ImageCms.PyCMSError, OSError):
        return None
