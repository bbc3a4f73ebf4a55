"""Efros and Leung's method: grow pixel by pixel, each from a place whose neighbourhood matches."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from quiltcore.choice.draw import draw
from quiltcore.choice.ranking import COST_FLOOR
from quiltcore.engine.canvas import OPEN, Canvas
from quiltcore.engine.layout import best_surrounded
from quiltcore.engine.quilter import Laid
from quiltcore.engine.run import Run
from quiltcore.engine.surroundings import features_at
from quiltcore.errors import QuiltError
from quiltcore.imaging.arrays import Array
from quiltcore.sample.atlas import TURNS
from quiltcore.sample.prepared import Sample
from quiltcore.sample.source import Source
from quiltcore.schema.options import Pair, Settings
from quiltcore.search.effort import THOROUGH
from quiltcore.search.search import Group, Search, Term

SECONDS_A_COMPARISON = 1.5e-8  # one new pixel against one of the sample's, on one core
SECONDS_A_PIXEL = 5e-5
MAX_MINUTES = 30
BATCH = 64
SIGMAS_A_WINDOW = 6.4  # as published


def check_duration(pixels: int, sources: Sequence[Source], settings: Settings) -> None:
    """Refuse to grow so many pixels that nobody would wait for them."""
    sample_pixels = len(TURNS[settings.flips]) * sum(s.usable.size for s in sources if s.usable.any())
    minutes = pixels * (SECONDS_A_PIXEL + sample_pixels * SECONDS_A_COMPARISON) / 60
    if minutes > MAX_MINUTES:
        duration = f"{minutes:.0f} minutes" if minutes < 120 else f"{minutes / 60:.0f} hours"
        raise QuiltError(
            f"The method pixel would take about {duration} to grow {pixels:,} pixels from a sample of "
            f"{sample_pixels:,}. Use the method cut, or a smaller result and sample."
        )


def grow(run: Run, sample: Sample, canvas: Canvas, window: Pair) -> Laid:
    """Paint every open pixel."""
    exact = run.settings.search == "exact"
    features = sample.features if exact else sample.planes_for(THOROUGH.variance)
    valid = sample.atlas.positions(sample.usable, window)
    search = Search([Group(features)], valid, sample.atlas.sheets, window)
    middle = np.array(window) // 2
    bell = np.outer(*(_bell(side) for side in window)).astype(np.float32)
    width, total = sample.atlas.width, np.count_nonzero(canvas.source == OPEN)

    def choose(places: Array, rng: np.random.Generator) -> Laid:
        source = canvas.read(places - middle, window)
        weights = bell * (source >= 0)
        weights /= np.maximum(weights.sum((1, 2), keepdims=True), 1e-12)
        if weights.any():
            matches = search.find([Term(features_at(source, features), weights)], rng)
        else:
            matches = search.anywhere(len(places), 1, rng)
        chosen = matches.at(draw(np.maximum(matches.costs, 0) + COST_FLOOR, 1, run.settings, rng))
        return Laid(np.concatenate(chosen[:2], 1), chosen.costs[:, 0].clip(0))

    laid = []
    if not (canvas.source >= 0).any():
        laid.append(_plant(canvas, search, sample, window, run.rng))
    # Pixels grown side by side at once could not agree with each other, so a front leaves gaps.
    spacing = (max(1, window[0] // 6), max(1, window[1] // 6))
    pending, settled = canvas.source == OPEN, canvas.source >= 0
    for front in best_surrounded(pending, settled, tuple(middle), spacing, canvas.wraps, run.rng):
        parts = np.array_split(front, max(min(2, len(front)), len(front) // BATCH))
        for places, batch in zip(parts, run.map(choose, [(part,) for part in parts])):
            rows, columns = (batch.positions + middle).T
            canvas.source[tuple(places.T)] = rows * width + columns
            laid.append(batch)
        run.show(sample, canvas)
        run.advance(len(front) / total)
    return Laid.join(laid)


def _plant(canvas: Canvas, search: Search, sample: Sample, window: Pair, rng: np.random.Generator) -> Laid:
    """Copy one window, to grow from."""
    start = search.anywhere(1, 1, rng)
    openings = np.argwhere(canvas.source == OPEN)
    nearest = np.square(openings - openings.mean(0)).sum(1).argmin()
    place = openings[nearest][None] - np.array(window) // 2
    copied = sample.atlas.indices(window, start.rows.item(), start.columns.item())
    canvas.write(place, copied[None], canvas.read(place, window) == OPEN)
    return Laid(np.concatenate(start[:2], 1), np.full(1, np.nan))


def _bell(side: int) -> Array:
    return np.exp(-0.5 * np.square((np.arange(side) - side // 2) * SIGMAS_A_WINDOW / side))
