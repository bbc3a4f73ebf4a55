"""Read a mask as people paint them: white on black, on transparency, 1-bit, or saved as JPEG."""

from __future__ import annotations

import numpy as np

from quiltcore.cli.files.picture import Picture, full_scale, split_alpha
from quiltcore.errors import QuiltError

# A cut-out photograph has mid-tones; a black-and-white drawing has them only along its outlines.
_MOST_MID_TONES_IN_A_DRAWING = 0.1


def marked_pixels(mask: Picture) -> np.ndarray:
    """True where a mask is light, or, if it has clear parts, where it is painted."""
    colour, alpha = split_alpha(mask.pixels)
    white = full_scale(colour.dtype)
    # The brightest channel lets red on black count; the threshold at half lies beyond any JPEG noise.
    brightness = colour.max(axis=2)
    marked = brightness > white / 2
    if alpha is not None:
        painted = alpha[..., 0] > alpha.max() / 2
        if not painted.all():
            marked = painted & marked if _is_white_on_black(brightness[painted], white) else painted
    if not marked.any():
        raise QuiltError(f"The mask '{mask.path}' marks nothing. Paint the part you mean white on black.")
    return marked


def clear_pixels(image: Picture) -> np.ndarray:
    """True where a picture is not fully opaque."""
    alpha = split_alpha(image.pixels)[1]
    return np.zeros(image.size, bool) if alpha is None else alpha[..., 0] < full_scale(alpha.dtype)


def _is_white_on_black(tones: np.ndarray, white: int) -> bool:
    light, dark = tones > 0.9 * white, tones < 0.1 * white
    return bool(light.any() and dark.any() and np.mean(~light & ~dark) < _MOST_MID_TONES_IN_A_DRAWING)
