"""Encode a `Picture` in the format that its name asks for, and say what that format loses."""

from __future__ import annotations

import struct
from dataclasses import replace
from io import BytesIO
from typing import Any, BinaryIO

import numpy as np
from PIL import Image

from quiltcore.cli.console import note
from quiltcore.cli.files import exif, jp2, metadata, palettes, profiles
from quiltcore.cli.files.formats import PNG_COMPRESSION, Format, format_for
from quiltcore.cli.files.picture import Picture, is_opaque, rescaled, split_alpha, with_alpha
from quiltcore.cli.files.spaces import stated_space
from quiltcore.imaging.arrays import full_scale

_SAVE_OPTIONS: dict[str, dict[str, Any]] = {
    "PNG": {"compress_level": PNG_COMPRESSION},
    "JPEG": {"quality": 95, "subsampling": 0},
    "TIFF": {"compression": "tiff_adobe_deflate"},
    "WEBP": {"lossless": True, "exact": True, "quality": 25},  # when lossless, quality is only effort
    "GIF": {"optimize": False},  # which would drop unused entries, and renumber the rest
    "AVIF": {"quality": 95, "subsampling": "4:4:4"},
}
_DDS_MASKS = 92  # their place in the header


def write_picture(stream: BinaryIO, picture: Picture) -> None:
    chosen = format_for(picture.path)
    _note_lost_metadata(picture, chosen)
    if picture.inks is not None and chosen.cmyk:
        image = Image.frombuffer(
            "CMYK", picture.size[::-1], np.ascontiguousarray(picture.inks), "raw", "CMYK", 0, 1
        )
        picture = replace(picture, profile=profiles.fitting(picture.ink_profile, 4))
        stream.write(_encoded(image, picture, chosen))
    else:
        for fit in (_fit_light, _fit_space, _fit_depth, _fit_palette, _fit_channels, _fit_profile):
            picture = fit(picture, chosen)
        _write_pixels(stream, picture, chosen)
    if chosen.name == "TIFF" and (tags := metadata.as_tiff_tags(picture.metadata)):
        stream.seek(0)
        if stream.read(4) == b"II*\0":
            exif.add_to_tiff(stream, tags)
        else:
            note(f"'{picture.path}' is written without its source's metadata. PNG keeps it.")


def _write_pixels(stream: BinaryIO, picture: Picture, chosen: Format) -> None:
    """Each library is imported only for a file that needs it."""
    is_deep = picture.pixels.dtype != np.uint8
    if chosen.linear:
        from quiltcore.cli.files import hdr

        stream.write((hdr.encoded_exr if chosen.name == "EXR" else hdr.encoded_radiance)(picture))
    elif chosen.name == "PNG":
        from quiltcore.cli.files import deep_png

        bare = deep_png.encoded(picture) if is_deep else _encoded(_image(picture, chosen), picture, chosen)
        deep_png.write(stream, bare, picture)
    elif chosen.name == "TIFF" and is_deep:
        from quiltcore.cli.files import deep_tiff

        deep_tiff.write(stream, picture)
    elif chosen.name == "PPM" and (is_deep or picture.pixels.shape[2] == 3):
        _write_netpbm(stream, picture)
    else:
        encoded = _encoded(_image(picture, chosen), picture, chosen)
        if chosen.name == "TGA" and picture.palette is not None and picture.palette[:, 3].min() < 255:
            encoded = palettes.tga_with_alpha(encoded, picture.palette)
        elif chosen.name == "DDS" and picture.pixels.shape[2] < 3:
            # Pillow states the wrong bits for gray and its alpha, and GIMP refuses such a file.
            masks = struct.pack("<4I", 0xFF, 0, 0, 0xFF00 * (picture.pixels.shape[2] - 1))
            encoded = encoded[:_DDS_MASKS] + masks + encoded[_DDS_MASKS + len(masks) :]
        elif chosen.name == "JPEG2000":
            encoded = jp2.with_blocks(encoded, metadata.as_blocks(picture.metadata))
        stream.write(encoded)


def _note_lost_metadata(picture: Picture, chosen: Format) -> None:
    facts = picture.metadata
    if chosen.metadata == "texts" and (facts.tags or facts.xmp or facts.iptc):
        note(
            f"'{picture.path}' holds only the date and credits of its source's metadata. PNG keeps the rest."
        )
    elif chosen.metadata == "none" and metadata.plain_texts(facts):
        note(f"'{picture.path}' cannot hold its source's date and credits. PNG, JPEG and TIFF keep them.")


def _fit_light(picture: Picture, chosen: Format) -> Picture:
    """A TIFF takes values as they are, since float ones may be linear or not."""
    fitted = picture if chosen.name == "TIFF" else profiles.with_linear(picture, chosen.linear)
    if fitted is not picture and not (chosen.linear and profiles.states_linear_light(picture)):
        change = "converted to linear light" if chosen.linear else "given the curve of sRGB"
        note(f"The colours of '{picture.path}' are {change}.")
    return profiles.with_premultiplied(fitted, chosen.name == "EXR")


def _fit_space(picture: Picture, chosen: Format) -> Picture:
    keeper = "EXR" if picture.chromaticities else "PNG"
    lost = [name for name in stated_space(picture) if name and not (chosen.linear and name == "linear")]
    if lost and not (chosen.name == keeper or picture.holds_data or (picture.profile and chosen.profile)):
        note(
            f"'{picture.path}' cannot state its source's colour space ({', '.join(lost)}), "
            f"so its colours will look different. {keeper} keeps it."
        )
    return picture


def _fit_depth(picture: Picture, chosen: Format) -> Picture:
    dtype = picture.pixels.dtype
    if chosen.linear:
        if dtype == np.float16 or (dtype == np.uint32 and picture.linear and chosen.name == "EXR"):
            return picture
        if dtype == np.float64 or (chosen.name == "HDR" and dtype == np.uint16):
            note(f"'{picture.path}' holds less precision than the result's {dtype}. TIFF keeps it.")
        return replace(picture, pixels=profiles.as_float(picture.pixels).astype(np.float32, copy=False))
    if chosen.name == "TIFF" or (dtype.kind == "u" and 8 * dtype.itemsize <= chosen.bits):
        return picture
    note(f"'{picture.path}' holds {chosen.bits} bits a channel, not the result's {dtype}. TIFF keeps them.")
    return replace(picture, pixels=rescaled(picture.pixels, np.uint16 if chosen.bits == 16 else np.uint8))


def _fit_palette(picture: Picture, chosen: Format) -> Picture:
    """Afterwards a picture has a palette only if it is to be written with it."""
    palette = picture.palette
    if palette is None or picture.indices is None or not chosen.palette:
        return replace(picture, palette=None, indices=None)
    if chosen.name in ("PNG", "TGA") or (chosen.name == "GIF" and palettes.clear_entry(palette) is not None):
        return picture
    if chosen.alpha and not is_opaque(picture.pixels):
        note(f"'{picture.path}' cannot hold this palette's transparency, so it is not kept. PNG keeps it.")
        return replace(picture, palette=None, indices=None)
    if not is_opaque(picture.pixels):
        note(f"'{picture.path}' holds no transparency, so clear parts show their colour. PNG keeps it.")
    opaque = palette | palettes.OPAQUE_BLACK
    return replace(picture, palette=opaque, pixels=split_alpha(picture.pixels)[0])


def _fit_channels(picture: Picture, chosen: Format) -> Picture:
    colour, alpha = split_alpha(picture.pixels)
    holds_alpha = chosen.alpha and not (picture.alpha_is_data and chosen.name == "GIF")
    if alpha is not None and not holds_alpha:
        if picture.alpha_is_data or (picture.holds_data and not is_opaque(picture.pixels)):
            note(f"'{picture.path}' cannot hold the data in alpha, which is left out. PNG and TGA keep it.")
        elif not is_opaque(picture.pixels):
            note(f"'{picture.path}' holds no transparency, so clear parts are white. PNG and TIFF keep it.")
            white = full_scale(colour.dtype)
            flat = white - (white - colour) * (alpha / np.float32(white))
            colour = (flat if white == 1 else np.rint(flat)).astype(colour.dtype)
        picture, alpha = replace(picture, pixels=colour), None
    needs_colour = not chosen.gray or (picture.path.suffix.lower() == ".ppm" and colour.dtype == np.uint8)
    if needs_colour and colour.shape[2] == 1:
        return replace(picture, pixels=with_alpha(colour.repeat(3, 2), alpha))
    return picture


def _fit_profile(picture: Picture, chosen: Format) -> Picture:
    colours = 3 if picture.palette is not None else split_alpha(picture.pixels)[0].shape[2]
    profile = profiles.fitting(picture.profile, colours) if chosen.profile else None
    if picture.profile and not profile and not picture.holds_data:
        if (shown := profiles.in_srgb(picture)) is None:
            note(f"'{picture.path}' cannot hold its source's colour profile, so it may look different.")
        elif shown is not picture:
            note(f"'{picture.path}' cannot hold its source's colour profile, so it is converted to sRGB.")
        picture = shown or picture
    return replace(picture, profile=profile)


def _image(picture: Picture, chosen: Format) -> Image.Image:
    pixels = picture.pixels
    if picture.palette is not None and picture.indices is not None:
        return palettes.indexed_image(picture.palette, picture.indices)
    if chosen.name == "GIF":
        return palettes.indexed_image(*palettes.gif_palette(picture))
    if (
        picture.indexed
        and chosen.name == "PNG"
        and pixels.shape[2] > 2
        and (own := palettes.exact_palette(pixels))
    ):
        return palettes.indexed_image(*own)
    image = Image.fromarray(pixels[..., 0] if pixels.shape[2] == 1 else pixels)
    may_be_bilevel = picture.bilevel and chosen.name in ("PNG", "TIFF", "BMP", "PCX")
    is_pbm = picture.path.suffix.lower() == ".pbm"
    if (may_be_bilevel or is_pbm) and image.mode == "L" and np.isin(pixels, (0, 255)).all():
        return image.convert("1")
    return image


def _encoded(image: Image.Image, picture: Picture, chosen: Format) -> bytes:
    options = dict(_SAVE_OPTIONS.get(chosen.name, {}))
    if chosen.name != "PNG":  # whose chunks `deep_png.write` adds
        if picture.profile:
            options["icc_profile"] = picture.profile
        if picture.dpi:
            options["dpi"] = picture.dpi
        if picture.metadata:
            options |= metadata.as_save_options(picture.metadata, chosen.name, picture.path)
    # Given a real file, Pillow misses a last write that a full disk cuts short, and reports success.
    encoded = BytesIO()
    image.save(encoded, chosen.name, **options)
    return encoded.getvalue()


def _write_netpbm(stream: BinaryIO, picture: Picture) -> None:
    """Straight from the array, which spares two copies of it."""
    pixels = picture.pixels
    height, width, channels = pixels.shape
    stream.write(
        f"{'P5' if channels == 1 else 'P6'}\n{width} {height}\n{full_scale(pixels.dtype)}\n".encode()
    )
    stream.writelines(row.astype(pixels.dtype.newbyteorder(">")).tobytes() for row in pixels)
