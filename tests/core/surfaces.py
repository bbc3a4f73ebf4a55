"""Made-up surfaces whose every element is known. Each gives its picture, and True on its elements."""

import numpy as np


def _scattered(rng, side, gap):
    points = np.empty((0, 2))
    for point in rng.uniform(-gap, side + gap, (1500, 2)):
        if not len(points) or np.hypot(*(points - point).T).min() > gap:
            points = np.vstack([points, point])
    return points


def _cells(rng, side, gap):
    """The number of each pixel's cell, and how far it is from the next cell."""
    points = _scattered(rng, side, gap)
    squares = np.square(np.indices((side, side))[..., None] - points.T[:, None, None]).sum(0)
    nearest = squares.argsort(-1)[..., :2]
    apart = np.linalg.norm(points[nearest[..., 0]] - points[nearest[..., 1]], axis=-1)
    return nearest[..., 0], np.diff(np.take_along_axis(squares, nearest, -1))[..., 0] / (2 * apart)


def _grainy(rng, picture):
    return (picture + rng.normal(0, 5, (*picture.shape[:2], 1))).clip(0, 255).astype(np.uint8)


def paving(seed=0, side=192, gap=24, stone=(150, 140, 125), joint=(55, 50, 45)):
    rng = np.random.default_rng(seed)
    cells, depths = _cells(rng, side, gap)
    tones, cover = stone + rng.normal(0, 12, (cells.max() + 1, 1)), (depths - 1.2).clip(0, 1)[..., None]
    return _grainy(rng, cover * tones[cells] + (1 - cover) * joint), depths > 1.7


def pebbles(seed=0, side=192, gap=24):
    """Each is shaded as a dome."""
    rng = np.random.default_rng(seed)
    _, depths = _cells(rng, side, gap)
    return _grainy(rng, 40 + 170 * np.tanh((depths[..., None] - 1).clip(0) / 6)), depths > 1.7


def facets(seed=0, side=192, gap=24):
    """Flat colours with no joints. It gives each pixel's facet."""
    rng = np.random.default_rng(seed)
    cells, _ = _cells(rng, side, gap)
    return rng.integers(40, 220, (cells.max() + 1, 3), np.uint8)[cells], cells


def leaves(seed=0, side=192, gap=30):
    rng = np.random.default_rng(seed)
    (rows, columns), things = np.indices((side, side)), np.zeros((side, side), bool)
    for row, column in _scattered(rng, side, gap):
        along = (columns - column + 1j * (rows - row)) * np.exp(1j * rng.uniform(0, np.pi)) / 11
        things |= np.abs(along.imag) < 0.55 * (1 - along.real**2)
    return _grainy(rng, np.where(things[..., None], (205, 140, 50), (70, 105, 55))), things
