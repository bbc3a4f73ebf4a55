"""Round a finished map to the cells of enlarged pixel art, so that neither a shift nor a cut splits one.

Patches of such art match best where their cells agree, so they are all rounded alike.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from quiltcore.engine.canvas import Canvas
from quiltcore.imaging.arrays import Array
from quiltcore.imaging.filters import pad
from quiltcore.sample.pixel_grid import PixelGrid
from quiltcore.sample.prepared import Sample


def in_whole_cells(sample: Sample, canvas: Canvas, before: Array | None = None) -> Canvas:
    """Each cell of the canvas copies one of the sample. `before` is the map that a touch-up began with."""
    atlas, source = sample.atlas, canvas.source
    grids = [
        PixelGrid.of(*map(page.turn.apply, (sample.pictures[page.crop], sample.sources[page.crop].visible)))
        for page in atlas.pages
    ]
    if (side := math.gcd(*(grid.side for grid in grids))) == 1:
        return canvas
    tops = [page.box.top for page in atlas.pages]
    starts = np.array([np.add(page.box[:2], grid.start) for page, grid in zip(atlas.pages, grids)])

    def in_cell(indices: Array) -> Array:
        """As (..., down or across)."""
        page = np.searchsorted(tops, indices // atlas.width, "right") - 1
        return (np.stack(np.divmod(indices, atlas.width), -1) - starts[page]) % side

    # What stays in its place sets the canvas's grid.
    fixed = np.zeros(canvas.size, bool) if canvas.fixed is None else canvas.fixed
    changed = ~fixed if before is None else source != before
    kept = np.argwhere((~changed & (source >= 0))[::side, ::side]) * side
    leads = (in_cell(source[tuple(kept.T)]) - kept) % side if len(kept) else np.mod([canvas.corner], side)
    top, left = (int(np.bincount(each).argmax()) for each in leads.T)
    margins = (top, -(top + canvas.size[0]) % side), (left, -(left + canvas.size[1]) % side)

    def cells(plane: Array) -> Array:
        padded = pad(plane, *margins)
        return padded.reshape(len(padded) // side, side, -1, side).swapaxes(1, 2).reshape(-1, side * side)

    # One pixel decides for each cell: one that must stay, or else one that is new.
    usable = sample.usable.ravel()
    ranks = cells((usable.take(source, mode="clip") & (source >= 0)) * (np.uint8(1) + changed + 2 * fixed))
    chosen = np.take_along_axis(cells(source), ranks.argmax(1)[:, None], 1)
    whole = (
        chosen - (in_cell(chosen) @ (atlas.width, 1)).astype(np.int32) + atlas.indices((side, side)).ravel()
    )
    # Part of that cell may be masked, or beyond the sample's edge.
    columns = chosen % atlas.width - in_cell(chosen)[..., 1] + np.arange(side * side) % side
    there = usable.take(whole, mode="clip") & (whole >= 0) & (whole < len(usable))
    whole = np.where(there & (whole % atlas.width == columns), whole, chosen)
    whole = np.where(cells(changed).any(1, keepdims=True) & ranks.any(1, keepdims=True), whole, cells(source))
    size = canvas.size[0] + sum(margins[0]), canvas.size[1] + sum(margins[1])
    whole = whole.reshape(size[0] // side, -1, side, side).swapaxes(1, 2).reshape(size)
    whole = whole[top : top + canvas.size[0], left : left + canvas.size[1]]
    return replace(canvas, source=np.where(fixed | (source < 0), source, whole))
