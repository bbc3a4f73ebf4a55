"""Feather the seams, or run a median along them. All else stays as it was copied."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from quiltcore.imaging.arrays import Array, has_alpha, opacity, to_dtype
from quiltcore.imaging.boxes import Box
from quiltcore.imaging.filters import slide
from quiltcore.render.piece import Piece

FEATHER_TAPS = 4  # to each side, on each axis
MEDIAN_VALUES = 1 << 22  # gathered at once


def retouched(piece: Piece, pixels: Array, box: Box, blend: int, smooth: int, alpha: bool | None) -> Array:
    """Render a box of the canvas from the atlas's `pixels`, which are (indices, channels)."""
    margin = blend + smooth
    source = piece.surroundings(box, margin)
    seams = piece.seams(box, margin + 1)[1:-1, 1:-1]
    inner = _inset(source, blend)
    image = pixels.take(inner, 0, mode="clip")
    if blend:
        rows, columns = np.nonzero(_near(seams, blend) & (inner >= 0))
        image[rows, columns] = _feathered(piece, pixels, source, rows + blend, columns + blend, blend, alpha)
    result = _inset(image, smooth).copy()
    if smooth:
        rows, columns = np.nonzero(_near(_inset(seams, blend), smooth) & (_inset(inner, smooth) >= 0))
        for part in np.array_split(
            np.arange(len(rows)), 1 + len(rows) * (2 * smooth + 1) ** 2 // MEDIAN_VALUES
        ):
            result[rows[part], columns[part]] = _median(image, inner >= 0, rows[part], columns[part], smooth)
    return result


def _feathered(
    piece: Piece, pixels: Array, source: Array, rows: Array, columns: Array, radius: int, alpha: bool | None
) -> Array:
    """Each neighbour votes for what its own patch holds at this pixel.

    Within a patch all votes agree, so nothing blurs; across a seam, one patch fades into the other.
    """
    width, usable = piece.atlas.width, piece.usable.ravel()
    own = source[rows, columns]
    with_alpha = has_alpha(pixels[:1, None], alpha)
    cover = opacity(pixels) if with_alpha else None
    total = np.zeros((len(rows), pixels.shape[1]))
    weight = np.zeros_like(total)
    for down, across, share in _taps(radius):
        neighbour = source[rows + down, columns + across]
        index = neighbour - (down * width + across)
        column = neighbour % width - across
        fits = (neighbour >= 0) & (column >= 0) & (column < width) & (index >= 0) & (index < len(usable))
        index = np.where(fits & usable.take(index, mode="clip"), index, own)
        shares = np.full(total.shape, share)
        if cover is not None:  # the colour hidden under transparency has no vote
            shares[:, :-1] *= cover[index][:, None]
        with np.errstate(invalid="ignore", over="ignore"):
            total += np.where(shares > 0, pixels[index] * shares, 0)
        weight += shares
    return to_dtype(
        np.divide(total, weight, out=pixels[own].astype(np.float64), where=weight > 0), pixels.dtype
    )


def _taps(radius: int) -> Iterator[tuple[int, int, float]]:
    offsets = np.unique(np.rint(np.linspace(-radius, radius, 2 * FEATHER_TAPS + 1))).astype(int).tolist()
    for down in offsets:
        for across in offsets:
            yield down, across, 1 / len(offsets) ** 2


def _median(image: Array, present: Array, rows: Array, columns: Array, radius: int) -> Array:
    """`rows` and `columns` are the windows' corners. The middle pixel stands in for absent ones."""
    down, across = np.indices((2 * radius + 1,) * 2).reshape(2, -1, 1)
    around = np.where(
        present[rows + down, columns + across][..., None],
        image[rows + down, columns + across],
        image[rows + radius, columns + radius],
    )
    return np.partition(around, len(around) // 2, 0)[len(around) // 2]


def _near(seams: Array, radius: int) -> Array:
    """Within `radius` of a seam, for all but a margin of that size. Both sides of a seam are marked."""
    return slide(_inset(seams, 1), (2 * radius - 1,) * 2, np.logical_or)


def _inset(array: Array, margin: int) -> Array:
    return array[Box.of(array.shape).grown(-margin).slices]
