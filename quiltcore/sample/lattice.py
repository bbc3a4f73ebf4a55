"""Find the lattice on which a pattern repeats, at any angle.

A lattice is a few families of evenly spaced rows: a wall's courses, the columns of its joints, and their
diagonals. Summed along its rows, a picture keeps that family and loses nearly all else. So find the
directions that keep the most, and look for a period in each.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from quiltcore.arrays import Array
from quiltcore.filters import quick_length, spread
from quiltcore.sample.overview import Overview

SIDE = 200
ANGLES, DIRECTIONS = 360, 5
STANDING_OUT = 1.6  # what a direction must keep, against the usual one
FEWEST_PERIODS = 1.4
FEWEST_ROWS = 2.3  # where nothing crosses them. Fewer may be a floor that uses one plank twice
ALIKE, CERTAIN = 0.55, 5.5  # the correlation of one row with the next, and its deviations from chance
NEARLY_BEST = 0.8
HARMONICS = 5
FAINTEST = 0.002  # of the variance, in one wave
CROSSING = 0.5  # the sine between two families that span the plane
BEYOND_CHANCE = 10
MOST_WAVES = 12
SAME_WAVE = 0.1  # of its frequency
FINE = 4  # steps to a cell, in which a period is first sought


class Lattice(NamedTuple):
    """The waves that a pattern is made of, strongest first. Where nothing repeats, there is none."""

    waves: Array  # (count, 2): the cycles for each pixel down, and across
    shares: Array  # of the pattern's variance
    harmonics: Array  # how many cycles each makes in one repeat of its family

    @classmethod
    def of(cls, overview: Overview) -> Lattice:
        if min(overview.weights.shape) < 6:
            return NO_LATTICE
        pattern = overview.pattern()
        families = [_family(pattern, overview.weights, normal) for normal in _directions(pattern)]
        families = sorted(filter(None, families), key=lambda family: -family.shares.sum())
        crossing = [each for each in families if len(_spans(np.stack([each.waves[0], families[0].waves[0]])))]
        families = families[:1] + crossing[:1]
        if crossing:
            families.append(_bond(pattern, overview.weights, *(family.first_wave for family in families)))
        elif families and np.abs(families[0].first_wave) @ pattern.shape < FEWEST_ROWS:
            return NO_LATTICE
        waves, shares, harmonics = (np.concatenate(parts) for parts in zip(NO_LATTICE, *families))
        order = np.argsort(-shares, kind="stable")
        return cls(waves[order] / overview.cell, shares[order], harmonics[order])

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
        return float((self.periods * self.harmonics).max(initial=0))

    @property
    def weights(self) -> Array:
        """They sum to 1. Thin joints hold little variance, yet the eye follows them."""
        return self.shares**0.25 / (self.shares**0.25).sum()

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

    def coarser_than(self, period: float) -> Lattice:
        """The strongest few of the waves that are so long."""
        kept = np.flatnonzero(self.periods > period)[:MOST_WAVES]
        return Lattice(self.waves[kept], self.shares[kept], self.harmonics[kept])

    def shared_with(self, other: Lattice) -> Lattice:
        """The waves that the other has too."""
        gaps = np.hypot(*(self.waves[:, None] - np.vstack([other.waves, -other.waves])).T)
        kept = gaps.min(0, initial=np.inf) * self.periods < SAME_WAVE
        return Lattice(self.waves[kept], self.shares[kept], self.harmonics[kept])

    def seen_through(self, matrix: Array) -> Lattice:
        """In a picture whose (down, across) the `matrix` takes to this one's."""
        return self._replace(waves=self.waves @ matrix)

    def closing_step(
        self, axis: int, length: float, span: tuple[float, float], aside: float, thrift: float
    ) -> Array:
        """The shift that best maps the pattern onto itself, near one of `length` pixels along an axis.

        It lies within `span` times that length, and at most `aside` times it off the axis. Straying by the
        whole length costs `thrift`, where missing every wave by half costs 2.
        """
        pace, reach = self.periods.min() / 16, 3 * self.repeat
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


NO_LATTICE = Lattice(np.zeros((0, 2)), np.zeros(0), np.zeros(0, int))


def _directions(pattern: Array) -> Array:
    """The normals of the directions that keep the most. Each sum's spectrum is a slice of the picture's."""
    size = quick_length(round(1.5 * max(pattern.shape)))
    spectrum = np.fft.rfft2(pattern.astype(np.float32), (size, size), norm="ortho")
    power = (np.square(spectrum.real) + np.square(spectrum.imag)).ravel()
    angles, radii = np.pi * np.arange(ANGLES) / ANGLES, np.arange(2, 0.45 * size, dtype=np.float32)
    rows, columns = (np.outer(wave(angles).astype(np.float32), radii) for wave in (np.cos, np.sin))
    top, left, width = np.floor(rows), np.floor(columns), spectrum.shape[1]
    corners = (top * width + left).astype(np.intp)
    upper, lower = (
        power[each] + (power[each + 1] - power[each]) * (columns - left)
        for each in (corners, corners + width)
    )
    # Outlines repeat more faithfully than the colours between them.
    kept = ((upper + (lower - upper) * (rows - top)) * radii).sum(1)
    highest = spread(kept.clip(0)[None], (0, ANGLES // 24), (False, True))[0]
    peaks = np.flatnonzero((kept == highest) & (kept > STANDING_OUT * np.median(kept)))
    peaks = peaks[np.argsort(-kept[peaks], kind="stable")[:DIRECTIONS]]
    before, here, after = (kept[(peaks + step) % ANGLES] for step in (-1, 0, 1))
    angles = np.pi / ANGLES * (peaks + 0.5 * (after - before) / np.maximum(2 * here - before - after, 1e-20))
    return np.stack([np.cos(angles), np.sin(angles)], 1)


def _family(pattern: Array, weights: Array, normal: Array) -> Lattice:
    """The waves of the rows that follow each other along `normal`, in cells."""
    places = np.add.outer(*(np.arange(side) * part for side, part in zip(pattern.shape, normal))).ravel()
    places -= places.min()
    before = places.astype(np.intp)

    def summed(plane: Array) -> Array:
        onward = np.bincount(before, plane.ravel() * (places - before))
        return np.append(np.bincount(before, plane.ravel()) - onward, 0) + np.append(0, onward)

    sums, counts = summed(pattern), summed(weights)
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
            families.append(Lattice(np.outer(rates[best, kept], normal), shares[best, kept], kept + 1))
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
    kept = shares[:, 0, 0] > np.maximum(BEYOND_CHANCE * np.median(shares[:, 1:, 1:], (1, 2)), FAINTEST / 2)
    return Lattice(waves[kept], shares[kept, 0, 0], np.ones(np.count_nonzero(kept), int))


def _period(slopes: Array, seen: Array) -> float:
    """The shortest shift that leaves a profile about as like itself as any; 0 if that may be chance."""
    slopes, extent, length = slopes * seen, np.count_nonzero(seen), quick_length(2 * len(seen))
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
