"""What lies under a batch of patches before they are laid."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from quiltcore.arrays import Array
from quiltcore.engine.canvas import OPEN, VOID, Canvas
from quiltcore.engine.layout import Shape


@dataclass(frozen=True)
class Scene:
    """The masks are (count, rows, columns), as is `source`. `look` is (count, planes, rows, columns)."""

    places: Array
    source: Array
    look: Array
    settled: Array
    still_open: Array
    writable: Array
    closed: bool  # whether anything is settled beyond the top and the left overlap

    @classmethod
    def under(
        cls,
        places: Array,
        shape: Shape,
        canvas: Canvas,
        look: Array,
        *,
        draft: Array | None = None,
        reopen: Array | None = None,
    ) -> Scene:
        """Open pixels look like the `draft`, if there is one. Those in `reopen` count as open again."""
        source = canvas.read(places, shape.patch)
        writable = source != VOID
        if canvas.fixed is not None:
            writable &= ~canvas.windows(canvas.fixed, places, shape.patch)
        still_open = source == OPEN if reopen is None else writable & reopen
        settled = source >= 0 if reopen is None else (source >= 0) & ~still_open
        shown = source
        if draft is not None:
            shown = np.where(still_open, canvas.windows(draft, places, shape.patch, VOID), source)
        closed = bool(settled[:, shape.overlap[0] :, shape.overlap[1] :].any())
        return cls(places, source, look_of(shown, look), settled, still_open, writable, closed)


def look_of(source: Array, look: Array) -> Array:
    """Windows of indices as (count, planes, rows, columns). Where an index is negative, any value."""
    return look.reshape(len(look), -1).take(source, 1, mode="clip").swapaxes(0, 1)
