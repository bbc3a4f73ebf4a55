"""Tell whether a picture's opposite edges meet already."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from quiltcore.imaging.arrays import Array, known_pixels, size_of
from quiltcore.imaging.filters import block_means
from quiltcore.sample.features import standardized
from quiltcore.sample.palette import flat_colours, shows

GRAINS = (1, 2, 4, 8)  # px, over which lines are averaged. A noisy picture shows its joint only at the larger
PLACES = 8  # within the picture, where neighbouring lines are compared
ROUGHEST = 4  # times those, in variance. Bought textures have their joints in the mortar, and gave up to 3.5
RELATED = 0.2  # the least correlation of two lines' details that tells anything
AS_RELATED = 0.4  # the joint's correlation, against that of the lines within
JPEG_BLOCK = 8
DETAIL = 3  # grains


def wraps_already(picture: Array, wraps: tuple[bool, bool], alpha: bool | None) -> bool:
    """Whether the last line runs on into the first as the lines within do, along each axis that `wraps`."""
    turned = (picture.swapaxes(0, axis) for axis in (0, 1) if wraps[axis])
    return not breaks_at_joint(picture, wraps, alpha) and all(_runs_on(each, alpha) for each in turned)


def breaks_at_joint(picture: Array, wraps: tuple[bool, bool], alpha: bool | None) -> bool:
    """Whether opposite edges differ clearly more than neighbouring lines do."""
    for axis in np.flatnonzero(wraps):
        for before, after in _pairs_of_lines(picture.swapaxes(0, axis), alpha):
            joint, *within = np.square(before - after).mean((0, 2))
            if not joint <= ROUGHEST * max(within[0], within[-1], np.mean(within)):
                return True
    return False


def _runs_on(picture: Array, alpha: bool | None) -> bool:
    """Whether the bottom has the top's details, or both show nothing but a flat ground."""
    is_evident = False
    for before, after in _pairs_of_lines(picture, alpha):
        before, after = (each[..., DETAIL:] - each[..., :-DETAIL] for each in (before, after))
        spreads = np.sqrt(np.square(before).sum((0, 2)) * np.square(after).sum((0, 2)))
        joint, *within = (before * after).sum((0, 2)) / np.maximum(spreads, 1e-20)
        chance, expected = 1 / np.sqrt(before.shape[2] + 1), AS_RELATED * np.mean(within)
        if joint < expected - 3.5 * chance and spreads[0]:
            return False
        is_evident |= joint > max(RELATED, expected, 4 * chance)
    if is_evident:
        return True
    edges, ground = (
        picture[[0, -1]],
        flat_colours(picture, np.broadcast_to(True, size_of(picture)), alpha)[:1],
    )
    # A frame is flat too, but is not seen in the middle.
    return bool(
        shows(edges, ground, alpha).all() and shows(picture[[len(picture) // 2]], ground, alpha).mean() > 0.25
    )


def _pairs_of_lines(picture: Array, alpha: bool | None) -> Iterator[tuple[Array, Array]]:
    """For each grain, the lines beside the joint and beside other places, as (planes, places, cells)."""
    length = len(picture)
    for grain in (each for each in GRAINS if 8 * each <= length):
        inner = np.linspace(grain, length - grain, PLACES).astype(int)[1:-1]
        inner -= inner % JPEG_BLOCK * (inner >= JPEG_BLOCK)  # the joint lies between two blocks too
        places = np.array([0, grain, *inner, length - grain])
        lines = picture[(places[:, None] + np.arange(-grain, grain)).ravel()]
        cells = block_means(standardized([lines], [known_pixels(lines)], alpha)[0], (grain, grain))
        yield cells[:, ::2], cells[:, 1::2]
