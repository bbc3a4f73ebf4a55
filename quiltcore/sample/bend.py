"""Find how a lens, a camber or a slack cloth bends a pattern's rows, once its slant is taken out.

The pattern is modelled by its lattice's waves. Gauss-Newton steps then move the picture until it fits that
model best, as in Lucas and Kanade's alignment (1981).
"""

from __future__ import annotations

import numpy as np

from quiltcore.imaging.arrays import Array
from quiltcore.imaging.filters import blur
from quiltcore.imaging.kernels import dots
from quiltcore.sample.lattice import Lattice
from quiltcore.sample.overview import Overview
from quiltcore.sample.warp import BEND_POWERS, Warp

FEWEST_CELLS = 3000
SHORTEST = 2.5  # cells. A finer wave is mostly lost in the small copy
OUTLINE = 2  # cells
STEPS = 10
LIKELY = 0.002  # of the photograph's side: the size that each term is expected to have
CLEAR_GAIN = 1.05
LARGEST = 0.08  # of the photograph's side


def find_bend(seen: Overview, warp: Warp, lattice: Lattice) -> Array | None:
    """The `Warp.bend` that makes the view most regular, if that gains clearly. `seen` shows the view."""
    lattice = lattice.only(~lattice.zigzags).coarser_than(SHORTEST * seen.cell)
    cells = np.argwhere(seen.weights > 0.5)
    if not lattice or len(cells) < FEWEST_CELLS:
        return None
    cells = cells.T
    # Outlines tell where a row lies. What is left of the light shifts a broad stripe's middle.
    pattern = seen.pattern()
    values = (pattern - blur(pattern, OUTLINE, seen.weights))[tuple(cells)]
    points = (cells + 0.5) * seen.cell
    moves = _moves(warp, points)
    turns = (2 * np.pi * lattice.waves).astype(np.float32)
    bend, fits = np.zeros(len(moves), np.float32), []
    for _ in range(STEPS):
        phases = np.einsum(
            "wa,ap->wp", turns, points.astype(np.float32) - np.einsum("c,cap->ap", bend, moves)
        )
        cosines, sines = np.cos(phases), np.sin(phases)
        even, odd = (2 * (each * values).mean(1, keepdims=True) for each in (cosines, sines))
        fits.append(np.square([even, odd]).sum())
        residuals = values - (even * cosines + odd * sines).sum(0)
        slopes = np.einsum("wa,wp->ap", turns, odd * cosines - even * sines)
        jacobian = -np.einsum("cap,ap->cp", moves, slopes)
        hessian = dots(jacobian[:, None], jacobian)
        # The noisier the picture, the more it takes to believe in a bend.
        prior_weight = residuals.var() / (LIKELY * max(warp.original)) ** 2 + 1e-12
        bend += np.linalg.solve(
            hessian + prior_weight * np.eye(len(bend)),
            np.einsum("cp,p->c", jacobian, residuals) - prior_weight * bend,
        )
    largest = np.abs(np.einsum("c,cap->ap", bend, moves)).max() / max(warp.original)
    return bend.reshape(2, -1) if fits[-1] > CLEAR_GAIN * fits[0] and largest < LARGEST else None


def _moves(warp: Warp, points: Array) -> Array:
    """How far each term of a bend moves each point of the view, as (terms, down or across, points)."""
    places = np.array(warp.places(*(points - 0.5)))
    (a, c), (b, d) = (np.array(warp.places(*(points - 0.5 + step[:, None]))) - places for step in np.eye(2))
    inverse = np.array([[d, -c], [-b, a]]) / (a * d - b * c)
    down, across = (2 * place / side - 1 for place, side in zip(places, warp.original))
    terms = np.array([down**i * across**j for i, j in BEND_POWERS])
    return (inverse[:, None] * terms[:, None]).reshape(-1, *points.shape).astype(np.float32)
