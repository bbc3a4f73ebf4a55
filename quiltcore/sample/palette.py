"""Tell pixel art, drawings and indexed pictures from photographs. `auto` adds no colour to them."""

from __future__ import annotations

import numpy as np

from quiltcore.imaging.arrays import Array, colours, full_scale
from quiltcore.sample.features import survey

MOST_COLOURS = 256
APART = 1.5 / 255


def has_few_colours(picture: Array, visible: Array, alpha: bool | None) -> bool:
    seen = survey([np.moveaxis(colours(picture, alpha), -1, 0)], [visible]).astype(np.float64)
    seen = np.nan_to_num(seen).clip(-1e30, 1e30)
    # A weighted sum tells colours apart, and is much quicker to sort than they are.
    _, firsts = np.unique(np.einsum("c,cp->p", np.pi ** np.arange(len(seen)), seen), return_index=True)
    if len(firsts) > MOST_COLOURS:
        return False
    # A gray photograph or a clear sky has few colours too, but they run into each other.
    palette = seen[:, firsts]
    gaps = np.abs(palette[:, None] - palette[..., None]).max(0)
    np.fill_diagonal(gaps, np.inf)
    return bool(np.median(gaps.min(0)) > APART * max(full_scale(picture), np.abs(palette).max()))
