"""Find the lattice on which a pattern repeats, at any angle.

A lattice is a few families of evenly spaced rows: a wall's courses, the columns of its joints, and their
diagonals. Summed along its rows, a picture keeps that family and loses nearly all else. So find the
directions that keep the most, and look for a period in each.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from quiltcore.imaging.arrays import Array
from quiltcore.imaging.filters import median, quick_length
from quiltcore.imaging.sharing import shared
from quiltcore.sample.directions import CROSSING, crossing_pair, directions, projections
from quiltcore.sample.overview import Overview
from quiltcore.sample.zigzag import zigzag_wave

SIDE, SMALLEST = 200, 6  # cells
GRID = 3  # how far both directions of a grid stand out
FEWEST_PERIODS = 1.4
FEWEST_ROWS = 2.3  # where nothing crosses them. Fewer may be a floor that uses one plank twice
ALIKE, CERTAIN = 0.55, 5.5  # the correlation of one row with the next, and its deviations from chance
NEARLY_BEST = 0.8
HARMONICS = 12
FAINTEST = 0.002  # of the variance, in one wave
BEYOND_CHANCE = 10
MOST_WAVES = 12
SAME_WAVE = 0.1  # of its frequency
ZIGZAG_SHARE = 0.3  # what a zigzag counts as
LONGEST_ZIGZAG = 0.78  # of the picture, which must also hold an overlap
ALONG_AXIS = 0.05  # as a tangent
FINE = 4  # steps to a cell, in which a period is first sought


class Lattice(NamedTuple):
    """The waves that a pattern is made of, strongest first. Where nothing repeats, there is none."""

    waves: Array  # (count, 2): the cycles for each pixel down, and across
    shares: Array  # of the pattern's variance
    harmonics: Array  # how many cycles each makes in one repeat of its family
    zigzags: Array  # whether each is one of the lines' direction, and not of tone

    @classmethod
    def of(cls, overview: Overview) -> Lattice:
        return Lines(overview).lattice()

    def __bool__(self) -> bool:
        return len(self.shares) > 0

    @property
    def periods(self) -> Array:
        return 1 / np.hypot(*self.waves.T)

    @property
    def first_wave(self) -> Array:
        """The fundamental of the strongest family."""
        return self.waves[0] / self.harmonics[0]

    @property
    def repeat(self) -> float:
        """The widest spacing of any family's rows."""
        return float((self.periods * self.harmonics)[~self.zigzags].max(initial=0))

    @property
    def weights(self) -> Array:
        """They sum to 1. Thin joints hold little variance, yet the eye follows them, and a zigzag most."""
        weights = self.shares**0.25
        weights[self.zigzags] = weights.sum()
        return weights / weights.sum()

    @property
    def cell(self) -> Array:
        """How far a patch must be free to slide, down and across, to get in step with every wave."""
        fundamentals = self.waves / self.harmonics[:, None]
        cell = (np.abs(fundamentals) / np.square(fundamentals).sum(1, keepdims=True)).max(0, initial=0)
        # Between them, the two slides must cover one repeat's area, which is more where rows are offset.
        if len(spans := _spans(fundamentals)):
            cell[cell.argmin()] = max(cell.min(), 1 / spans.min() / cell.max())
        return cell

    @property
    def two_way(self) -> bool:
        """Whether it repeats along its rows too."""
        return len(_spans(self.waves)) > 0

    @property
    def zigzag_axis(self) -> int | None:
        """The axis along which a zigzag's bands follow each other, if they run level or upright."""
        waves = np.abs(self.waves[self.zigzags])
        return int(waves.argmax()) if len(waves) and waves.min() < ALONG_AXIS * waves.max() else None

    def coarser_than(self, period: float) -> Lattice:
        """The strongest few of the waves that are so long."""
        return self.only(np.flatnonzero(self.periods > period)[:MOST_WAVES])

    def shared_with(self, other: Lattice) -> Lattice:
        """The waves that the other has too."""
        gaps = np.hypot(*(self.waves[:, None] - np.vstack([other.waves, -other.waves])).T)
        return self.only(gaps.min(0, initial=np.inf) * self.periods < SAME_WAVE)

    def only(self, which: Array) -> Lattice:
        return Lattice(*(part[which] for part in self))

    def seen_through(self, matrix: Array) -> Lattice:
        """In a picture whose (down, across) the `matrix` takes to this one's."""
        return self._replace(waves=self.waves @ matrix)

    def misfit(self, tile: tuple[float, float], wraps: tuple[bool, bool]) -> float:
        """0 if a tile holds whole repeats. Each axis on which all waves miss by half adds 2."""
        return float((self.weights @ (1 - np.cos(2 * np.pi * self.waves * tile))) @ wraps) if self else 0

    def closing_step(
        self, axis: int, length: float, span: tuple[float, float], aside: float, thrift: float
    ) -> Array:
        """The shift that best maps the pattern onto itself, near one of `length` pixels along an axis.

        It lies within `span` times that length, and at most `aside` times it off the axis. Straying by the
        whole length costs `thrift`, where missing every wave by half costs 2.
        """
        pace, reach = self.periods.min() / 16, max(3 * self.repeat, self.periods.max())
        low, high = max((span[0] - 1) * length, -reach), min((span[1] - 1) * length, reach)
        pace = max(pace, (high - low) / 600)
        along = pace * np.arange(math.ceil(low / pace), math.floor(high / pace) + 1)[:, None]
        off = min(aside * length, reach) * np.linspace(-1, 1, 101 if aside else 1)
        waves = self.waves[:, [axis, 1 - axis], None, None]
        cycles = waves[:, 0] * (length + along) + waves[:, 1] * off
        scores = np.einsum("w,wao->ao", self.weights, np.cos(2 * np.pi * cycles))
        # Rows that lean show sooner than bricks that are a little longer.
        scores -= thrift * (np.abs(along) + 3 * np.abs(off)) / length
        best_along, best_off = np.unravel_index(scores.argmax(), scores.shape)
        return np.array([length + along[best_along, 0], off[best_off]])[[axis, 1 - axis]]


def _of_tone(waves: Array, shares: Array, harmonics: Array) -> Lattice:
    return Lattice(waves, shares, harmonics, np.zeros(len(waves), bool))


NO_LATTICE = _of_tone(np.zeros((0, 2)), np.zeros(0), np.zeros(0, int))


class Lines:
    """The directions that stand out in a picture, whether or not their lines repeat."""

    def __init__(self, overview: Overview) -> None:
        _, self._weights, self._cell = overview
        self._normals, self._strengths = np.zeros((0, 2)), np.zeros(0)
        if min(self._weights.shape) >= SMALLEST:
            self._pattern = overview.pattern()
            self._normals, self._strengths = directions(self._pattern)

    @property
    def form_a_grid(self) -> bool:
        return len(crossing_pair(self._normals[self._strengths > GRID])) > 0

    def lattice(self) -> Lattice:
        families = self._families()
        waves, *rest = (np.concatenate(parts) for parts in zip(NO_LATTICE, *families, self._zigzag(families)))
        found = Lattice(waves / self._cell, *rest)
        return found.only(np.argsort(-found.shares, kind="stable"))

    def _families(self) -> list[Lattice]:
        """The strongest family, then one that crosses it and their bond."""
        families = shared(lambda normal: _family(self._pattern, self._weights, normal), self._normals)
        families = sorted(filter(None, families), key=lambda family: -family.shares.sum())
        for other in families[1:]:
            if len(_spans(pair := np.stack([families[0].first_wave, other.first_wave]))):
                return [families[0], other, _bond(self._pattern, self._weights, *pair)]
        return [each for each in families[:1] if np.abs(each.first_wave) @ self._weights.shape >= FEWEST_ROWS]

    def _zigzag(self, families: list[Lattice]) -> Lattice:
        pair = crossing_pair(self._normals)
        if not len(pair) or (wave := zigzag_wave(self._pattern, self._weights, *pair)) is None:
            return NO_LATTICE
        cycles = LONGEST_ZIGZAG * np.abs(wave) @ self._weights.shape
        if cycles < 1:
            # The picture holds too little of it. Make do with shorter planks, by a whole number of widths.
            widths = sum(abs(each.first_wave @ wave) for each in families[:2]) / (wave @ wave)
            wave = wave * (widths / int(widths * cycles) if widths * cycles >= 2 else 1 / cycles)
        return Lattice(wave[None], np.array([ZIGZAG_SHARE]), np.ones(1, int), np.ones(1, bool))


def _family(pattern: Array, weights: Array, normal: Array) -> Lattice:
    """The waves of the rows that follow each other along `normal`, in cells."""
    sums, counts = projections(normal, pattern, weights)
    means = sums / np.maximum(counts, 1e-6)
    seen = np.convolve(counts > counts.max() / 4, np.ones(3), "same") == 3  # a slope needs both neighbours
    families = [NO_LATTICE]
    # A fine weave can hide a broad stripe, so look again through a blur.
    for profile in (means, np.convolve(means, np.hanning(9), "full")[4:-4]):
        if period := _period(np.gradient(profile) * np.sqrt(counts), seen):
            harmonics = np.arange(1, min(HARMONICS, int(period / 2)) + 1)
            rates = harmonics / (period + np.linspace(-1, 1, 21)[:, None] * min(0.05 * period, 0.5))
            turns = (2 * np.pi * rates[..., None] * np.arange(len(sums))).astype(np.float32)
            powers = sum(np.square(np.einsum("phx,x->ph", wave(turns), sums)) for wave in (np.cos, np.sin))
            shares = 2 * powers / (counts.sum() * np.square(pattern).sum())
            best = (shares * harmonics).sum(1).argmax()
            kept = np.flatnonzero(shares[best] > max(FAINTEST, shares[best].max() / 20))
            families.append(_of_tone(np.outer(rates[best, kept], normal), shares[best, kept], kept + 1))
    return max(families, key=lambda family: family.shares.sum())


def _spans(waves: Array) -> Array:
    """The area between each pair of waves that clearly cross."""
    products, lengths = np.outer(*waves.T), np.hypot(*waves.T)
    areas = np.abs(products - products.T)
    return areas[areas > CROSSING * np.outer(lengths, lengths)]


def _bond(pattern: Array, weights: Array, first: Array, second: Array) -> Lattice:
    """The waves that tell whether each row is offset by a half or a third. Sums along rows hide that."""
    waves = np.array([(first + sign * second) / part for part in (2, 3) for sign in (1, -1)])
    # Each is measured beside some that are a few cycles off, which tell what chance gives.
    offsets = np.array([0, -3, -1, 1, 3])[:, None]
    down, across = (
        np.exp(-2j * np.pi * (waves[:, axis, None, None] + offsets / side) * np.arange(side))
        for axis, side in enumerate(pattern.shape)
    )
    sums = np.einsum("way,wby->wab", down, np.einsum("wbx,yx->wby", across, pattern))
    shares = 2 * np.square(np.abs(sums)) / (weights.sum() * np.square(pattern).sum())
    chance = median(shares[:, 1:, 1:].reshape(len(waves), -1))
    kept = shares[:, 0, 0] > np.maximum(BEYOND_CHANCE * chance, FAINTEST / 2)
    # In a small picture, a strong wave leaks into those beside it.
    kept &= shares[:, 0, 0] >= shares[:, [0, 2, 3]][..., [0, 2, 3]].max((1, 2)) / 3
    return _of_tone(waves[kept], shares[kept, 0, 0], np.ones(np.count_nonzero(kept), int))


def _period(slopes: Array, seen: Array) -> float:
    """The shortest shift that leaves a profile about as like itself as any; 0 if that may be chance."""
    slopes, extent, length = slopes * seen, np.count_nonzero(seen), quick_length(2 * len(seen))
    if not extent:
        return 0
    lags = np.arange(int(FINE * extent / FEWEST_PERIODS)) / FINE
    values, squares, ones = np.fft.rfft([slopes, np.square(slopes), seen], length)
    products, first, second = np.fft.irfft(
        [values * values.conj(), squares * ones.conj(), ones * squares.conj()], FINE * length
    )[:, : len(lags)]
    alike = products / np.sqrt(np.maximum(first * second, 1e-30))
    apart = int(np.argmax(alike < 0))
    peaks = 1 + np.flatnonzero((alike[1:-1] > alike[:-2]) & (alike[1:-1] >= alike[2:]))
    peaks = peaks[(lags[peaks] > max(2.5, lags[apart])) & (alike[peaks] > ALIKE)]
    # Chance does better, the fewer features are compared.
    features = (extent - lags[peaks]) / max(2 * np.square(alike[:apart]).sum() / FINE, 1)
    certainty = np.arctanh(alike[peaks].clip(0, 0.995)) * np.sqrt(features)
    if not apart or certainty.max(initial=0) < CERTAIN:
        return 0
    return float(lags[peaks[np.argmax(alike[peaks] >= NEARLY_BEST * alike[peaks].max())]])
