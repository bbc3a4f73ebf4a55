"""Tell what was drawn from what was photographed. The automatic corrections leave drawn colours alone."""

from __future__ import annotations

import numpy as np

from quiltcore.imaging.arrays import Array, colours, full_scale, has_alpha
from quiltcore.imaging.filters import dilate
from quiltcore.sample.features import survey

MOST_COLOURS = 256
APART = 1.5 / 255
SURVEYED_ROWS, MOST_FLAT_COLOURS = 48, 16
LEAST_SHARE = 0.01  # of the picture, that a flat colour covers
NEAR = 8 / 255
MOST_FADING = 0.15  # of a flat colour's border. A clear sky or a burnt highlight runs into its like
HARD_EDGE = 0.85  # of the full step, within one pixel. Antialiasing gives about 0.6
MOSTLY_FLAT = 0.9


def has_few_colours(picture: Array, visible: Array, alpha: bool | None) -> bool:
    """Whether it is pixel art, indexed, or a drawing in flat colours."""
    seen = survey([np.moveaxis(colours(picture, alpha), -1, 0)], [visible]).astype(np.float64)
    seen = np.nan_to_num(seen).clip(-1e30, 1e30)
    _, firsts = np.unique(_codes(seen.T), return_index=True)
    if len(firsts) <= MOST_COLOURS:
        # A gray photograph or a clear sky has few colours too, but they run into each other.
        palette = seen[:, firsts]
        gaps = np.abs(palette[:, None] - palette[..., None]).max(0)
        np.fill_diagonal(gaps, np.inf)
        if np.median(gaps.min(0)) > APART * max(full_scale(picture), np.abs(palette).max()):
            return True
    # So do the soft outlines of a drawing.
    rows = _some_rows(picture)
    flat = shows(picture[rows], flat_colours(picture, visible, alpha), alpha) & visible[rows]
    return bool(flat.any() and dilate(flat, (0, 2))[visible[rows]].mean() > MOSTLY_FLAT)


def flat_colours(picture: Array, visible: Array, alpha: bool | None) -> Array:
    """The colours that cover areas without any grain, and end at an outline. The commonest comes first."""
    rows = _some_rows(picture)
    tones = colours(picture[rows], alpha)
    inside = (tones[:, 1:-1] == tones[:, :-2]).all(2) & (tones[:, 1:-1] == tones[:, 2:]).all(2)
    inside &= visible[rows, :-2] & visible[rows, 1:-1] & visible[rows, 2:]
    if has_alpha(picture, alpha):
        inside &= picture[rows, 1:-1, -1] > 0
    found = tones[:, 1:-1][inside]
    _, firsts, counts = np.unique(_codes(found), return_index=True, return_counts=True)
    commonest = np.argsort(-counts, kind="stable")[:MOST_FLAT_COLOURS]
    common = found[firsts[commonest[counts[commonest] > LEAST_SHARE * visible[rows].sum()]]]
    borders = (_beyond(picture, visible, each, alpha)[1] for each in common)
    near = NEAR * full_scale(picture)
    return common[[len(border) > 0 and np.mean(border < near) < MOST_FADING for border in borders]]


def colour_key(picture: Array, alpha: bool | None) -> Array:
    """The flat colour that an engine may take for clear, in a list of one or none. Its edges are hard."""
    if colours(picture, alpha).shape[2] != 3:
        return np.zeros((0, 3))
    visible = np.broadcast_to(True, picture.shape[:2])
    for colour in flat_colours(picture, visible, alpha)[:1]:
        first, second = _beyond(picture, visible, colour, alpha)
        if first.sum() > HARD_EDGE * second.sum():
            return colour[None]
    return np.zeros((0, 3))


def shows(picture: Array, palette: Array, alpha: bool | None) -> Array:
    """Where a picture has one of these very colours."""
    channels, found = np.moveaxis(colours(picture, alpha), -1, 0), np.zeros(picture.shape[:2], bool)
    for colour in palette:
        found |= np.logical_and.reduce([channel == value for channel, value in zip(channels, colour)])
    return found


def _beyond(picture: Array, visible: Array, colour: Array, alpha: bool | None) -> Array:
    """Wherever an area of the colour ends, how far the next pixel is from it, and the one after that."""
    found = []
    for turned, seen in ((picture, visible), (picture.swapaxes(0, 1), visible.T)):
        rows = _some_rows(turned)
        tones = np.nan_to_num(colours(turned[rows], alpha).astype(np.float64)).clip(-1e30, 1e30)
        apart = np.where(seen[rows], np.abs(tones - colour).max(2), -1)
        for line in (apart, apart[:, ::-1]):
            ends = (line[:, :-2] == 0) & (line[:, 1:-1] > 0) & (line[:, 2:] >= 0)
            found.append([line[:, 1:-1][ends], line[:, 2:][ends]])
    return np.concatenate(found, 1)


def _some_rows(picture: Array) -> slice:
    return slice(None, None, len(picture) // SURVEYED_ROWS | 1)


def _codes(tones: Array) -> Array:
    """A weighted sum tells (count, channels) of colours apart, and is much quicker to sort than they are."""
    return np.einsum("pc,c->p", tones, np.pi ** np.arange(tones.shape[1]))
