"""Patches of a photograph, each slid along a surface that is seen at a slant."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product

import numpy as np

from quiltcore.imaging.arrays import (
    Array,
    has_alpha,
    opacity,
    size_of,
    to_dtype,
    with_channels,
    working_dtype,
)
from quiltcore.imaging.boxes import Box
from quiltcore.sample.warp import Warp

SHARPNESS = 1.0  # of the kernel. At the usual 0.5, a copy is softer than its neighbours


def places_in_view(warp: Warp, rows: Array, columns: Array) -> tuple[Array, Array]:
    """The inverse of `Warp.places`: where the middles of these pixels of the original lie in the view."""
    inverse = np.linalg.inv(warp.matrix)

    def unbent(down: Array, across: Array) -> Array:
        places = np.array([a * down + b * across + c for a, b, c in inverse.tolist()])
        return places[:2] / np.maximum(places[2], 1e-3)

    places = wanted = unbent(rows + 0.5, columns + 0.5)
    for _ in range(0 if warp.bend is None else 4):
        places = places + wanted - unbent(*warp.places(*(places - 0.5)))
    return places[0], places[1]


@dataclass(frozen=True, eq=False)
class PatchWarp(Warp):
    """A warp that is given pixel by pixel. A shift along the surface turns no normals."""

    taken: Array = field(default_factory=lambda: np.zeros((0, 0), bool))  # the pixels that show anything
    sources: Array = field(default_factory=lambda: np.zeros((2, 0)))  # their places in the original
    hidden_taps: Array = field(default_factory=lambda: np.zeros((16, 0), bool))  # which fall in a hole
    clear: Array = field(default_factory=lambda: np.zeros((0, 0), bool))  # the pixels that need no such tap

    @classmethod
    def of(cls, view: Warp, seen: Box, hidden: Array, frame: Box, patches: Array, moves: Array) -> PatchWarp:
        """`patches` number a `frame`'s pixels, or are -1. Their `moves` are complex, in a view of `seen`.

        Nothing is read of what is `hidden` in the picture.
        """
        taken = patches >= 0
        down, across = places_in_view(view, *(np.argwhere(taken) + frame.within(seen)[:2]).T)
        moves = moves[patches[taken]]
        down, across = view.places(down + moves.real - 0.5, across + moves.imag - 0.5)
        sources = np.array([down + seen.top, across + seen.left], np.float32)
        # A pixel whose own place is hidden repeats the one before it.
        shows = ~hidden[_nearest(sources, hidden.shape)]
        sources = sources[:, np.maximum.accumulate(np.where(shows, np.arange(len(shows)), shows.argmax()))]
        hidden_taps = np.array([hidden[taps] for taps, _ in _taps(sources, hidden.shape)])
        clear = taken.copy()
        clear[taken] = shows & ~hidden_taps.any(0)
        return cls(
            np.eye(3),
            frame.size,
            size_of(hidden),
            taken=taken,
            sources=sources,
            hidden_taps=hidden_taps,
            clear=clear,
        )

    @property
    def turn(self) -> float:
        return 0.0

    def cropped(self, box: Box) -> Warp:
        assert box == Box.of(self.size)
        return self

    def places(self, rows: Array, columns: Array) -> tuple[Array, Array]:
        down, across = self.sources[:, self.taken.cumsum().reshape(self.size)[rows, columns] - 1]
        return down, across

    def apply(self, picture: Array, alpha: bool | None) -> Array:
        channels, dtype = with_channels(picture), working_dtype(picture)
        sums = np.zeros((self.sources.shape[1], channels.shape[2]), dtype)
        low, high, cover = sums + np.inf, sums - np.inf, np.zeros((len(sums), 1), dtype)
        colour = np.s_[:, :-1] if has_alpha(picture, alpha) else np.s_[:, :]
        nearest = channels[_nearest(self.sources, self.original)]
        with np.errstate(invalid="ignore", over="ignore"):
            for (taps, weights), hidden in zip(_taps(self.sources, self.original), self.hidden_taps):
                values, weights = np.where(hidden[:, None], nearest, channels[taps]), weights[:, None]
                low, high = np.fmin(low, values), np.fmax(high, values)
                # The colour hidden under transparency does not count.
                shown = opacity(values)[:, None] if has_alpha(picture, alpha) else 1
                values = values.astype(dtype)
                values[colour] = np.where(shown, values[colour] * shown, 0)
                sums += values * weights
                cover += shown * weights
            sums[colour] /= np.maximum(cover, 1e-6)
        result = np.zeros((*self.size, channels.shape[2]), picture.dtype)
        result[self.taken] = to_dtype(sums.clip(low, high), picture.dtype)
        return result.reshape(self.size + picture.shape[2:])


def _nearest(sources: Array, size: tuple[int, ...]) -> tuple[Array, ...]:
    return tuple(places.clip(0, side - 1).astype(int) for places, side in zip(sources, size))


def _taps(sources: Array, size: tuple[int, ...]) -> Iterator[tuple[tuple[Array, Array], Array]]:
    """The 16 pixels that each place draws on, and their weights, by cubic convolution (Keys 1981)."""
    axes = []
    for places, side in zip(sources - 0.5, size):
        before = np.floor(places)
        t, u = places - before, 1 + before - places
        outer = -SHARPNESS * t * u
        inner = t * t * (3 - 2 * t)
        weights = outer * u, 1 - inner - outer * t, inner - outer * u, outer * t
        axes.append([((before.astype(int) + n).clip(0, side - 1), w) for n, w in enumerate(weights, -1)])
    for (rows, down), (columns, across) in product(*axes):
        yield (rows, columns), down * across
