"""Indexed pictures: read a palette whole, put several pictures on one, and write it again."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from PIL import Image

from quiltcore.cli.console import note
from quiltcore.cli.files.picture import Picture, split_alpha, with_alpha

PALETTE_SIZE = 256
OPAQUE_BLACK = np.array([0, 0, 0, 255], np.uint8)
_TGA_HEADER_BYTES, _TGA_ENTRY_BITS = 18, 7


def palette_of(image: Image.Image, head: bytes) -> np.ndarray | None:
    """A loaded file's palette as (entries, RGBA), if it has one. `head` is the file's start."""
    if image.mode == "P":
        palette = np.array(image.getpalette("RGBA") or (), np.uint8).reshape(-1, 4)
    elif image.mode == "L" and image.format == "GIF":  # Pillow drops a palette that counts up in gray
        palette = np.full((2 << (head[10] & 7), 4), 255, np.uint8)
        palette[:, :3] = np.arange(len(palette))[:, None]
    else:
        return None
    missing = max(int(np.asarray(image).max()) + 1 - len(palette), 0)
    palette = np.concatenate([palette, np.tile(OPAQUE_BLACK, (missing, 1))])
    clear = image.info.get("transparency")
    if isinstance(clear, bytes):
        palette[: len(clear), 3] = list(clear[: len(palette)])
    elif isinstance(clear, int):
        palette[clear : clear + 1, 3] = 0
    return palette


def shared_palette(lead: Picture, pictures: Sequence[Picture]) -> tuple[np.ndarray, list[np.ndarray]] | None:
    """The lead's palette with the others' further colours after it, and each picture's indices into it.

    None if the lead has no palette, or the colours are too many.
    """
    if lead.palette is None or lead.indices is None:
        return None
    entries, found = _packed(lead.palette).tolist(), []
    for picture in pictures:
        is_the_same = picture.palette is not None and np.array_equal(picture.palette, lead.palette)
        if is_the_same and picture.indices is not None:
            found.append(picture.indices)
            continue
        own = exact_palette(picture.pixels) if picture.pixels.dtype == np.uint8 else None
        if own is None:
            return None
        colours = _packed(own[0]).tolist()
        entries += [colour for colour in colours if colour not in entries]
        if len(entries) > PALETTE_SIZE:
            return None
        found.append(np.array([entries.index(colour) for colour in colours], np.uint8)[own[1]])
    return np.array(entries, np.uint32).view(np.uint8).reshape(-1, 4), found


def shows(palette: np.ndarray, indices: np.ndarray, pixels: np.ndarray) -> bool:
    """Whether these are the pixels that the indices stand for."""
    return pixels.dtype == np.uint8 and np.array_equal(
        _packed(palette)[indices], _packed(np.asarray(_rgba(pixels)))
    )


def exact_palette(pixels: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """A palette of the pixels' own colours, and the indices into it; None if they have too many."""
    rgba = _rgba(pixels)
    counted = rgba.getcolors(PALETTE_SIZE)
    if counted is None:
        return None
    # Pillow's own quantizer merges colours that are close, even when all would fit.
    packed = np.sort(_packed(np.array([colour for _, colour in counted], np.uint8)))
    indices = np.searchsorted(packed, _packed(np.asarray(rgba))).astype(np.uint8)
    return packed.view(np.uint8).reshape(-1, 4), indices


def gif_palette(picture: Picture) -> tuple[np.ndarray, np.ndarray]:
    """The nearest that a GIF comes to any pixels, as `exact_palette` gives it."""
    colour, alpha = split_alpha(picture.pixels)
    clear = np.zeros(picture.size, bool) if alpha is None else alpha[..., 0] < 128
    if alpha is not None and not np.isin(alpha, (0, 255)).all():
        note(f"'{picture.path}' holds only fully clear or opaque pixels. PNG keeps soft transparency.")
    # One colour for all clear pixels, so that they share the one clear entry that a GIF has.
    rgba = with_alpha(np.broadcast_to(colour, (*picture.size, 3)), np.full((*picture.size, 1), 255, np.uint8))
    rgba[clear] = 0
    while (exact := exact_palette(rgba)) is None:
        note(f"'{picture.path}' holds {PALETTE_SIZE} colours, fewer than the result has. PNG keeps them all.")
        reduced = np.asarray(Image.fromarray(rgba[..., :3]).quantize(PALETTE_SIZE - 1).convert("RGB"))
        rgba[~clear, :3] = reduced[~clear]
    return exact


def clear_entry(palette: np.ndarray) -> int | None:
    """The entry that is clear, if there is just one and all others are opaque."""
    see_through = np.flatnonzero(palette[:, 3] < 255)
    return int(see_through[0]) if len(see_through) == 1 and palette[see_through[0], 3] == 0 else None


def indexed_image(palette: np.ndarray, indices: np.ndarray) -> Image.Image:
    image = Image.fromarray(indices)
    image.putpalette(palette[:, :3].tobytes())
    if (clear := clear_entry(palette)) is not None:
        image.info["transparency"] = clear
    elif palette[:, 3].min() < 255:
        image.info["transparency"] = palette[:, 3].tobytes()
    return image


def tga_with_alpha(encoded: bytes, palette: np.ndarray) -> bytes:
    """Give the colour map of an indexed TGA its alpha, which Pillow leaves out."""
    header = bytearray(encoded[:_TGA_HEADER_BYTES])
    header[_TGA_ENTRY_BITS] = 32
    header[-1] |= 8  # bits of alpha
    return (
        bytes(header) + palette[:, [2, 1, 0, 3]].tobytes() + encoded[_TGA_HEADER_BYTES + 3 * len(palette) :]
    )


def _rgba(pixels: np.ndarray) -> Image.Image:
    return Image.fromarray(pixels[..., 0] if pixels.shape[2] == 1 else pixels).convert("RGBA")


def _packed(rgba: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(rgba).view(np.uint32)[..., 0]
