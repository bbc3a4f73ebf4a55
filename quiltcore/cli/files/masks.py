"""Read a mask as people paint them, and question one that looks meant otherwise."""

from __future__ import annotations

import math
from functools import reduce

import numpy as np

from quiltcore.cli.console import note
from quiltcore.cli.files.picture import Picture, is_opaque, split_alpha
from quiltcore.errors import QuiltError
from quiltcore.imaging.arrays import full_scale
from quiltcore.imaging.filters import box_sum, dilate

# A photograph has mid-tones; a black-and-white drawing has them only along its outlines.
_MOST_MID_TONES_IN_A_DRAWING = 0.1
_FEWEST_MID_TONES_IN_A_PHOTO = 0.4
_SURVEY_PIXELS = 1 << 14
_ROUNDING, _JPEG_NOISE, _PAINT = 0.012, 0.1, 0.2  # differences in a channel, where white is 1


def marked_pixels(
    mask: Picture,
    photo: Picture | None = None,
    *,
    invert: bool | None = None,
    usual_share: float = 1,
    is_hole: bool = False,
) -> np.ndarray:
    """True where a mask for `photo` is light, or painted.

    One that marks more than `usual_share`, or looks like a photograph, gets a note. If it `is_hole`, it is
    refused, unless `invert` says which way round it is. Only for a hole does a copy of the photo mark what
    was erased from it, and not what is left.
    """
    marked = _paint_on(photo, mask, may_be_erased=is_hole) if photo else None
    if marked is not None:
        note(f"The mask '{mask.path}' is the picture itself, so what was changed on it is marked.")
    else:
        marked = _drawn(mask)
        if _looks_like_a_photograph(mask) and not (is_hole and invert is not None):
            doubt = f"The mask '{mask.path}' looks like a photograph. Check the order of the files."
            if is_hole:
                raise QuiltError(f"{doubt} To fill its light half, add --no-invert-mask.")
            note(f"{doubt} Its light half is marked.")
    share = np.count_nonzero(marked) / marked.size
    if share == bool(invert):
        colours = "black on white" if invert else "white on black"
        raise QuiltError(f"The mask '{mask.path}' marks nothing. Paint the part you mean {colours}.")
    if usual_share < share < 1 and invert is None:
        doubt = (
            f"The mask '{mask.path}' marks {math.floor(100 * share)}% of the picture, so it may be inverted. "
            "If you mean the rest, add --invert-mask. If you mean what it marks, add --no-invert-mask."
        )
        if is_hole:
            raise QuiltError(doubt)
        note(doubt)
    return ~marked if invert else marked


def clear_pixels(image: Picture) -> np.ndarray:
    """True where a picture is not fully opaque."""
    alpha = split_alpha(image.pixels)[1]
    return np.zeros(image.size, bool) if alpha is None else alpha[..., 0] < full_scale(alpha.dtype)


def _drawn(mask: Picture) -> np.ndarray:
    colour, alpha = split_alpha(mask.pixels)
    white = full_scale(colour.dtype)
    # The brightest channel lets red on black count; the threshold at half lies beyond any JPEG noise.
    brightness = _brightest(colour)
    marked = brightness > white / 2
    if alpha is not None:
        painted = alpha[..., 0] > alpha.max() / 2
        if not painted.all():
            return painted & marked if _is_white_on_black(brightness[painted], white) else painted
    if marked.any() and not marked.all():
        return marked
    paint = _on_plain_ground(colour)
    if paint is None:
        return marked
    note(f"The mask '{mask.path}' is not white on black, so what differs from its background is marked.")
    return paint


def _on_plain_ground(colour: np.ndarray) -> np.ndarray | None:
    """The paint in a drawing such as red on white, or ones on zeros; None for any other picture."""
    seen = _survey(colour).reshape(-1, colour.shape[2]).astype(np.float32)
    edges = np.concatenate([colour[0], colour[-1], colour[:, 0], colour[:, -1]]).astype(np.float32)
    # Black is the ground wherever there is some. Otherwise the ground is what lies along the edges.
    ground = np.zeros(colour.shape[2]) if not seen.any(1).all() else np.median(edges, axis=0)
    distance = _brightest(np.abs(np.subtract(colour, ground, dtype=np.float32)))
    contrast = distance.max()
    is_faint = ground.any() and contrast < _JPEG_NOISE * full_scale(colour.dtype)
    if not contrast > 0 or is_faint:
        return None
    is_between = (distance > 0.1 * contrast) & (distance < 0.5 * contrast)
    return None if is_between.mean() > _MOST_MID_TONES_IN_A_DRAWING else distance > contrast / 2


def _paint_on(photo: Picture, mask: Picture, may_be_erased: bool) -> np.ndarray | None:
    """Where the mask differs from the photo, if it is a copy of it that was painted on or partly erased."""
    original, copy = _survey(photo.pixels), _survey(mask.pixels)
    differences = _differences(original, copy, 0)
    # A real mask agrees with a night sky too, but not with what is neither black nor white in it.
    telling = differences[_mid_tones(original)]
    if len(telling) < 0.01 * differences.size or np.mean(telling < _JPEG_NOISE / 2) < 0.5:
        return None
    # With its background erased, the copy is a cut-out, which marks its own shape.
    erased = np.mean(_opacity(original) - _opacity(copy) > 0.5)
    if erased > (0.25 if may_be_erased else 0):
        return None
    differences = _differences(photo.pixels, mask.pixels, 0)
    if np.mean(telling[telling < _JPEG_NOISE] < _ROUNDING / 4) > 0.9:
        paint = differences > _ROUNDING
    else:  # saved again as JPEG, whose errors cancel among neighbours
        strokes = _differences(photo.pixels, mask.pixels, 1) > _PAINT
        paint = dilate(dilate(strokes, (3, 3)) & (differences > _JPEG_NOISE), (1, 1))
    # Paint leaves pinholes where the photo had its colour already.
    return ~dilate(~dilate(paint, (1, 1)), (1, 1)) if paint.any() else None


def _differences(first: np.ndarray, second: np.ndarray, radius: int) -> np.ndarray:
    """The largest difference in any channel, between the means within `radius`."""
    covers = _opacity(first), _opacity(second)
    largest = np.zeros(first.shape[:2], np.float32) + np.abs(covers[0] - covers[1])
    for channel in range(3):
        one, other = (_plane(pixels, channel * (pixels.shape[2] > 2)) for pixels in (first, second))
        change = (one - other) * np.minimum(*covers)
        change = box_sum(change, (radius, radius)) / (2 * radius + 1) ** 2 if radius else change
        np.fmax(largest, np.abs(change), out=largest)
    return largest


def _looks_like_a_photograph(picture: Picture) -> bool:
    seen = _survey(picture.pixels)
    tones = _brightest(split_alpha(seen)[0])[_mid_tones(seen)]
    is_mostly_mid_tones = tones.size > _FEWEST_MID_TONES_IN_A_PHOTO * seen[..., 0].size
    return is_mostly_mid_tones and is_opaque(seen) and np.mean(tones[1:] != tones[:-1]) > 0.25


def _is_white_on_black(tones: np.ndarray, white: int) -> bool:
    light, dark = tones > 0.9 * white, tones < 0.1 * white
    return bool(light.any() and dark.any() and np.mean(~light & ~dark) < _MOST_MID_TONES_IN_A_DRAWING)


def _mid_tones(pixels: np.ndarray) -> np.ndarray:
    brightness = _brightest(split_alpha(pixels)[0]) / full_scale(pixels.dtype)
    return (brightness > 0.1) & (brightness < 0.9)


def _brightest(colour: np.ndarray) -> np.ndarray:
    """Many times quicker than a maximum along the last axis."""
    return reduce(np.maximum, np.moveaxis(colour, 2, 0))


def _opacity(pixels: np.ndarray) -> np.ndarray:
    return np.ones((), np.float32) if pixels.shape[2] % 2 else _plane(pixels, -1)


def _plane(pixels: np.ndarray, channel: int) -> np.ndarray:
    return np.divide(pixels[..., channel], full_scale(pixels.dtype), dtype=np.float32)


def _survey(pixels: np.ndarray) -> np.ndarray:
    step = math.isqrt(pixels.shape[0] * pixels.shape[1] // _SURVEY_PIXELS) | 1
    return pixels[::step, ::step]
