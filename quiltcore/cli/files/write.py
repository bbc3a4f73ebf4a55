"""Encode a `Picture` in the format that its name asks for, and say what that format loses."""

from __future__ import annotations

from dataclasses import replace
from io import BytesIO
from typing import Any, BinaryIO

import numpy as np
from PIL import Image, PngImagePlugin

from quiltcore.cli.console import note
from quiltcore.cli.files import deep_png, deep_tiff, profiles
from quiltcore.cli.files.formats import Format, format_for
from quiltcore.cli.files.picture import Picture, full_scale, is_opaque, rescaled, split_alpha, with_alpha

_SAVE_OPTIONS: dict[str, dict[str, Any]] = {
    "PNG": {"compress_level": 4},  # within a few percent of the default's size, in half its time
    "JPEG": {"quality": 95, "subsampling": 0},
    "TIFF": {"compression": "tiff_adobe_deflate"},
    "WEBP": {"lossless": True, "exact": True, "quality": 25},  # when lossless, quality is only effort
}
_PALETTE_SIZE = 256


def write_picture(stream: BinaryIO, picture: Picture) -> None:
    chosen = format_for(picture.path)
    if picture.inks is not None and chosen.cmyk:
        image = Image.frombytes("CMYK", picture.size[::-1], picture.inks.tobytes())
        _save(stream, image, replace(picture, profile=profiles.fitting(picture.ink_profile, 4)), chosen)
        return
    picture = _fit_profile(_fit_channels(_fit_depth(picture, chosen), chosen), chosen)
    if picture.pixels.dtype == np.uint8:
        _save(stream, _pillow_image(picture, chosen), picture, chosen)
    else:
        {"PNG": deep_png.write, "TIFF": deep_tiff.write, "PPM": _write_deep_netpbm}[chosen.name](
            stream, picture
        )


def _fit_depth(picture: Picture, chosen: Format) -> Picture:
    dtype = picture.pixels.dtype
    if chosen.name == "TIFF" or (dtype.kind == "u" and 8 * dtype.itemsize <= chosen.bits):
        return picture
    note(f"'{picture.path}' holds {chosen.bits} bits a channel, not the result's {dtype}. TIFF keeps them.")
    return replace(picture, pixels=rescaled(picture.pixels, np.uint16 if chosen.bits == 16 else np.uint8))


def _fit_channels(picture: Picture, chosen: Format) -> Picture:
    colour, alpha = split_alpha(picture.pixels)
    if alpha is None or chosen.alpha:
        return picture
    if not is_opaque(picture.pixels):
        note(f"'{picture.path}' holds no transparency, so clear parts are white. PNG and TIFF keep it.")
        white = full_scale(colour.dtype)
        colour = np.rint(white - (white - colour) * (alpha / np.float32(white))).astype(colour.dtype)
    return replace(picture, pixels=colour)


def _fit_profile(picture: Picture, chosen: Format) -> Picture:
    stored_as_rgb = chosen.name == "WEBP"
    colours = 3 if stored_as_rgb else split_alpha(picture.pixels)[0].shape[2]
    profile = profiles.fitting(picture.profile, colours) if chosen.profile else None
    if picture.profile and not profile:
        note(f"'{picture.path}' cannot hold its source's colour profile, so its colours may look different.")
    return replace(picture, profile=profile)


def _pillow_image(picture: Picture, chosen: Format) -> Image.Image:
    pixels = picture.pixels
    if chosen.name == "GIF":
        return _gif_image(picture)
    if picture.indexed and chosen.name == "PNG" and pixels.shape[2] > 2:
        indexed = _exactly_indexed(pixels)
        if indexed:
            return indexed
    image = Image.fromarray(pixels[..., 0] if pixels.shape[2] == 1 else pixels)
    suffix = picture.path.suffix.lower()
    if suffix == ".ppm" or chosen.name == "WEBP":
        return image.convert("RGBA" if image.has_transparency_data else "RGB")
    may_be_bilevel = picture.bilevel and chosen.name in ("PNG", "TIFF", "BMP")
    if (may_be_bilevel or suffix == ".pbm") and image.mode == "L" and np.isin(pixels, (0, 255)).all():
        return image.convert("1")
    return image


def _gif_image(picture: Picture) -> Image.Image:
    colour, alpha = split_alpha(picture.pixels)
    colour = np.broadcast_to(colour, (*picture.size, 3))
    clear = np.zeros(picture.size, bool) if alpha is None else alpha[..., 0] < 128
    if alpha is not None and not np.isin(alpha, (0, 255)).all():
        note(f"'{picture.path}' holds only fully clear or opaque pixels. PNG keeps soft transparency.")
    # One colour for all clear pixels, so that they share the one clear entry that a GIF has.
    rgba = with_alpha(colour, np.full((*picture.size, 1), 255, np.uint8))
    rgba[clear] = 0
    exact = _exactly_indexed(rgba)
    if exact:
        return exact
    note(f"'{picture.path}' holds {_PALETTE_SIZE} colours, fewer than the result has. PNG keeps them all.")
    reduced = np.asarray(Image.fromarray(rgba[..., :3]).quantize(_PALETTE_SIZE - 1).convert("RGB"))
    rgba[~clear, :3] = reduced[~clear]
    return _exactly_indexed(rgba) or Image.fromarray(rgba)


def _exactly_indexed(pixels: np.ndarray) -> Image.Image | None:
    """RGB or RGBA pixels on a palette of their own colours; None if they have too many."""
    rgba = Image.fromarray(pixels).convert("RGBA")
    counted = rgba.getcolors(_PALETTE_SIZE)
    if counted is None:
        return None
    # Pillow's own quantizer merges colours that are close, even when all would fit.
    packed = np.sort(np.array([colour for _, colour in counted], np.uint8).view(np.uint32)[:, 0])
    indices = np.searchsorted(packed, np.asarray(rgba).view(np.uint32)[..., 0]).astype(np.uint8)
    palette = packed.view(np.uint8).reshape(-1, 4)
    image = Image.fromarray(indices)
    image.putpalette(palette[:, :3].tobytes())
    see_through = np.flatnonzero(palette[:, 3] < 255)
    if len(see_through) == 1 and palette[see_through[0], 3] == 0:
        image.info["transparency"] = int(see_through[0])
    elif len(see_through):
        image.info["transparency"] = palette[:, 3].tobytes()
    return image


def _save(stream: BinaryIO, image: Image.Image, picture: Picture, chosen: Format) -> None:
    options = dict(_SAVE_OPTIONS.get(chosen.name, {}))
    if picture.profile:
        options["icc_profile"] = picture.profile
    if picture.dpi:
        options["dpi"] = picture.dpi
    if chosen.name == "PNG":
        options["pnginfo"] = PngImagePlugin.PngInfo()
        for kind, content in picture.png_colour_chunks:
            options["pnginfo"].add(kind, content)
    # Given a real file, Pillow misses a last write that a full disk cuts short, and reports success.
    encoded = BytesIO()
    image.save(encoded, chosen.name, **options)
    stream.write(encoded.getbuffer())


def _write_deep_netpbm(stream: BinaryIO, picture: Picture) -> None:
    height, width, channels = picture.pixels.shape
    stream.write(f"{'P5' if channels == 1 else 'P6'}\n{width} {height}\n65535\n".encode())
    stream.writelines(row.astype(">u2").tobytes() for row in picture.pixels)
