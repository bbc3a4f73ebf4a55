"""Tell from a map's pixels what it is for, where its name does not."""

from __future__ import annotations

import math

import numpy as np

from quiltcore.imaging.arrays import Array, colours, full_scale, has_alpha, opacity
from quiltcore.imaging.filters import median, slide

SURVEY_PIXELS = 1 << 16
GRAY = 0.02  # the channels of a gray JPEG differ by less
MOST_IDS = 64
LEAN = 0.15  # the most by which a normal map's vectors lean on the whole
ERASED = 4  # surveyed pixels. A map of data is 0 only at its lowest points, which are narrower
CLEAR_CORRELATION = 0.15  # the slopes of real normal maps correlate by 0.3 and more


def role_from_pixels(picture: Array) -> str:
    """One of "normal", "color", "packed", "id", or "data" for any gray map."""
    if has_x_in_alpha(picture) and normal_convention(picture):
        return "normal"
    tones = _tones(_spread_over(picture))
    if tones.shape[2] != 3 or np.ptp(tones, axis=2).mean() < GRAY / 2:
        return "data"
    steps = np.diff(tones.reshape(-1, 3), axis=0, prepend=tones[0, :1])
    # Light and dark move a photograph's channels together. Packed channels are unrelated, or unused.
    together = min(_correlation(steps[:, 1], steps[:, other]) for other in (0, 2))
    if together < 0.9 and holds_normals(picture):  # JPEG ties a normal map's channels a little
        return "normal"
    if steps.any(1).mean() < 0.25 and len(np.unique(tones.reshape(-1, 3), axis=0)) <= MOST_IDS:
        return "id"
    return "color" if together > 0.4 else "packed"


def normal_convention(picture: Array) -> str | None:
    """Whether a normal map's green points up ("opengl") or down ("directx"); None if it does not show.

    The slopes of a surface have no curl: the slope across changes downward as the downward slope changes
    across. Reversing green turns that agreement into its opposite.
    """
    if has_x_in_alpha(picture):
        picture = unpacked_normals(picture)[..., [0, 1, 1]]
    if colours(picture, None).shape[2] < 2 or min(picture.shape[:2]) < 3:
        return None
    # Close neighbours of each surveyed pixel, since the stride itself would step over the fine relief.
    step = _stride(picture)
    corners = [
        _tones(
            picture[row : picture.shape[0] - 2 + row : step, column : picture.shape[1] - 2 + column : step]
        )
        for row in (0, 2)
        for column in (0, 2)
    ]
    top_left, top_right, bottom_left, bottom_right = corners
    red_downward = (bottom_left + bottom_right - top_left - top_right)[..., 0]
    green_across = (top_right + bottom_right - top_left - bottom_left)[..., 1]
    agreement = _correlation(red_downward, green_across)
    if abs(agreement) < max(CLEAR_CORRELATION, 4 / math.sqrt(red_downward.size)):
        return None
    return "directx" if agreement > 0 else "opengl"


def has_x_in_alpha(normals: Array) -> bool:
    """Whether a normal map is packed for games (DXT5nm): x in alpha, y in green, and nothing in red."""
    if not has_alpha(normals, None):
        return False
    seen = _spread_over(normals)
    tones, x = _tones(seen), opacity(seen)
    red, y = tones[..., 0], tones[..., min(1, tones.shape[2] - 1)]
    is_red_unused = min(red.std(), np.abs(red - y).mean()) < GRAY / 2 and (y != y[0, 0]).any()
    return bool(is_red_unused and max(abs(x.mean() - 0.5), abs(y.mean() - 0.5)) < LEAN / 2 and x.std() > 0)


def unpacked_normals(picture: Array) -> Array:
    """The x and y of a map that `has_x_in_alpha`."""
    return picture[..., [-1, picture.shape[2] // 2 - 1]]


def alpha_holds_data(picture: Array) -> bool:
    """Whether alpha is plainly one more map, such as a height or a smoothness, and no transparency.

    Editors keep the colour under what is erased. So an alpha that is clear over any area is never taken
    for data, which would bring that colour back.
    """
    if not has_alpha(picture, None):
        return False
    seen = _spread_over(picture)
    cover = opacity(seen)
    if np.mean(cover < 0.98) < 0.25 or cover.min() == cover.max():
        return False
    if slide(cover < GRAY / 2, (min(ERASED, len(cover)), min(ERASED, cover.shape[1])), np.logical_and).any():
        return False
    # Smoke and glows are partly clear too, but have one colour.
    return bool(np.diff(_tones(seen), axis=1).any())


def show_one_surface(first: Array, second: Array) -> bool:
    """Whether two pictures of one size change in the same places, as a material's maps do."""
    changes = []
    for picture in (first, second):
        tones = _tones(_spread_over(picture)).mean(2)
        height, width = (length // 2 for length in tones.shape)
        blocks = tones[: 2 * height, : 2 * width].reshape(height, 2, width, 2).sum((1, 3))  # less noisy
        changes.append(np.append(np.diff(blocks, axis=0), np.diff(blocks, axis=1)))
    return abs(_correlation(*changes)) > max(CLEAR_CORRELATION, 6 / math.sqrt(changes[0].size + 1))


def holds_normals(picture: Array) -> bool:
    """Unit vectors that point out of the surface on the whole."""
    tones = _tones(_spread_over(picture))
    vectors = tones.reshape(-1, 3) if tones.min() < -0.1 else 2 * tones.reshape(-1, 3) - 1
    if np.abs(vectors[:, :2].mean(0)).max() > LEAN:
        return False
    if tones[..., 2].max() < GRAY:  # games leave blue out, since it follows from the others
        return normal_convention(picture) is not None
    lengths = np.sqrt(np.square(vectors).sum(1))
    # Scaling a map down and saving it as JPEG both shorten its vectors.
    return bool(median(np.abs(lengths - 1)) < 0.15 and np.mean(vectors[:, 2] > 0) > 0.95)


def _stride(picture: Array) -> int:
    return math.isqrt(picture.shape[0] * picture.shape[1] // SURVEY_PIXELS) | 1


def _spread_over(picture: Array) -> Array:
    step = _stride(picture)
    return picture[::step, ::step]


def _tones(picture: Array) -> Array:
    """The colour channels, with white at 1."""
    tones = colours(picture, None).astype(np.float64) / full_scale(picture)
    return np.nan_to_num(tones, posinf=0, neginf=0).clip(-1e6, 1e6)


def _correlation(first: Array, second: Array) -> float:
    """Of two sets of differences, whose means are zero."""
    spread = math.sqrt(np.square(first).sum() * np.square(second).sum())
    return float((first * second).sum() / spread) if spread else 0.0
