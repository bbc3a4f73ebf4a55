"""Give a floor or a wall in the target a new surface.

1. Find how its plane lies, and stop short of its horizon.
2. Synthesize as much flat texture as the region shows, at the size that it has where it is nearest.
3. Show that in perspective, in the target's light.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from quiltcore.engine.canvas import VOID, Canvas
from quiltcore.engine.run import Run
from quiltcore.errors import QuiltError
from quiltcore.imaging.arrays import Array, size_of
from quiltcore.imaging.boxes import Box
from quiltcore.jobs.photographs import views_of
from quiltcore.jobs.synthesize.job import synthesized
from quiltcore.jobs.transfer.shadows import light_on
from quiltcore.jobs.transfer.style import Arranged, Brief, Work
from quiltcore.jobs.transfer.tuning import TUNING
from quiltcore.render.piece import Piece
from quiltcore.render.projection import Projection, steps_at
from quiltcore.sample.palette import has_few_colours
from quiltcore.sample.view import View
from quiltcore.schema.options import Pair

TILES = {(False, False): "none", (True, False): "vertical", (False, True): "horizontal", (True, True): "both"}
MARGIN = 4  # px of texture beyond what shows, for the filter
LEAST_SIDE = 96  # px, that the automatic scale leaves of a sample


def cover_scale(run: Run, brief: Brief) -> float:
    """A photo of a surface shows less of it than a photo of a room. Enlarged, it would not be sharp."""
    sample, size = brief.samples[0], size_of(brief.samples[0])
    if has_few_colours(sample, np.broadcast_to(True, size), run.alpha):
        return 1.0
    side = max(TUNING.cover_share * math.sqrt(math.prod(size_of(brief.target))), LEAST_SIDE)
    return float(f"{min(max(side / math.sqrt(math.prod(size)), 0.01), 1):.2g}")


def cover(run: Run, brief: Brief, scale: float) -> Work:
    settings, box = run.settings, brief.box
    view, seen = _plane(run, brief)
    middle = np.divide(seen.size, 2) + seen.within(box)[:2]
    from_plane = np.vstack([np.column_stack([np.eye(2), middle]), [0, 0, 1]]) @ view.homography
    projection = _projection(np.linalg.inv(from_plane), brief.region)
    run.settings = replace(settings, scale=scale, tile=TILES[projection.wraps])
    views = views_of(run, brief.samples, brief.sample_mask)
    flat = synthesized(run, brief.samples, projection.flat_size, brief.sample_mask, brief.maps, views, ())
    run.settings = settings

    amount, shading = 1.0 if settings.shade is None else settings.shade, None
    if amount:
        shading = np.ones(size_of(brief.target), np.float32)
        shading[box.slices] = light_on(brief.picture, projection.region, run.alpha) ** np.float32(amount)

    assert flat.editor
    texture = Work(flat.pieces, flat.stats, flat.editor)
    arranged = Arranged([texture], partial(_laid, projection, box), projection)
    corners = tuple((row + seen.top, column + seen.left) for row, column in view.corners)
    return arranged.work(replace(flat.stats, shade=amount, plane=corners, plane_tilt=view.tilt), shading)


def _laid(projection: Projection, box: Box, layers: Sequence[Work]) -> list[Piece]:
    piece, region = layers[0].pieces[0], projection.region
    source = np.where(region, piece.canvas.source.take(projection.nearest), np.int32(VOID))
    seen = replace(piece, parts=[(box, (0, 0))], canvas=Canvas(source, fixed=~region), revisions=())
    return [replace(seen, projected=(piece, projection))]


def _plane(run: Run, brief: Brief) -> tuple[View, Box]:
    """How the surface lies, in a part of the target. Only the region's own pattern can tell that."""
    given, size = run.settings.plane, size_of(brief.target)
    if given == "none":
        return View.plain(brief.box.size), brief.box
    if given == "auto":
        return View.of(brief.picture, brief.region, run.alpha, given), brief.box
    region = np.zeros(size, bool)
    region[brief.box.slices] = brief.region
    return View.of(brief.target, region, run.alpha, given), Box.of(size)


def _projection(plane: Array, region: Array) -> Projection:
    """Onto a texture whose pixels are the target's where the plane is nearest."""
    rows, columns = np.ogrid[Box.of(region.shape).slices]
    nearness = plane[2, 0] * (rows + 0.5) + plane[2, 1] * (columns + 0.5) + plane[2, 2]
    # Within a pixel of the horizon there is no end to the texture.
    least = max(nearness[region].max() / TUNING.furthest, 2 * np.abs(plane[2, :2]).sum())
    if not (region := region & (nearness >= least)).any():
        raise QuiltError("The selection lies beyond the plane's horizon. Put the corners on the surface.")
    # The ends of its rows bound it, in the target and on the plane.
    filled = np.flatnonzero(region.any(1))
    ends = np.append(region[filled].argmax(1), region.shape[1] - 1 - region[filled, ::-1].argmax(1))
    points = np.stack([np.tile(filled, 2) + 0.5, ends + 0.5, np.ones(len(ends))])
    matrix = plane / least
    matrix[:2] /= steps_at(matrix, points).min()
    places = (matrix[:2] @ points) / (matrix[2] @ points)
    matrix[:2] -= np.outer(places.min(1) - MARGIN - 0.5, matrix[2])
    return Projection(matrix, region, *_within_budget(np.ptp(places, axis=1) + 2 * MARGIN + 1, region.size))


def _within_budget(extent: Array, area: int) -> tuple[Pair, tuple[bool, bool]]:
    """The texture's size, and whether it has to wrap. It then repeats, but only far off."""
    budget = max(min(TUNING.flat_share * area, TUNING.most_flat), 1.5 * area)
    longest = max(math.sqrt(budget), budget / extent.min())
    rows, columns = np.minimum(extent, longest).round().astype(int).tolist()
    return (rows, columns), (bool(extent[0] > longest), bool(extent[1] > longest))
