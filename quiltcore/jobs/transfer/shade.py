"""Add the broad contrast that a quilt's own pieces could not give.

1. Stretch the target's tones around the sample's mean: that is full shade.
2. Find the least share of it with which the picture stands out from the sample's stray tones.
3. Lighten or darken each piece as a whole, so that the cuts stay the picture's edges.
4. Halftone the darks, with the sample's grain as the screen: its joints and specks darken, and not its faces.
"""

from __future__ import annotations

import math

import numpy as np

from quiltcore.imaging.arrays import Array
from quiltcore.imaging.boxes import Box
from quiltcore.imaging.filters import soften
from quiltcore.imaging.sharing import in_bands
from quiltcore.jobs.transfer.tones import Tonality, shown_pixels, tones
from quiltcore.jobs.transfer.tuning import TUNING
from quiltcore.render.shade import gains_between
from quiltcore.sample.features import survey
from quiltcore.sample.prepared import Sample

# Full shade. Tones run from 0 to 1.
DARKEST, LIGHTEST = 0.1, 0.82  # leaves room for the grain
SPAN = 0.62  # from the picture's dark to its light
OUTLIERS = 0.02
PLAIN = 0.1  # a target of a narrower span is not stretched further, which would draw its noise
MOST_GAIN = 12
HAIRS_ACROSS = 500  # so many span the target: the radius of its own grain, which would hide the sample's
SURVEYED_RADIUS = 11  # px, at least
SLIGHT = 0.1  # less shade is not worth new pixel values
PAPER = 0.7  # the quantile of the picture's tones below which it counts as dark
DEEPEST = 0.25  # of its tone, what halftoning leaves of a joint


def overlay_share(amount: float) -> float:
    """How far so much shade is laid over an even texture, in the patches' stead."""
    return float(np.interp(amount, (TUNING.overlay_from, 1), (0, 1)))


class Shader:
    """Shades one target in one sample. `needed` is the amount that the first map, `source`, needs."""

    def __init__(
        self,
        sample: Sample,
        tonality: Tonality,
        target: Array,
        region: Array,
        source: Array,
        alpha: bool | None,
    ) -> None:
        side = math.sqrt(region.size)
        self._region, self._radius = region, max(1, round(side / TUNING.shade_across))
        brightness = sample.stack([tones(picture, alpha) for picture in sample.pictures])[0]
        self._tones = (brightness / np.float32(tonality.white)).clip(0, 1)
        self._shown = sample.atlas.stack(shown_pixels(sample, alpha))
        self._grain, self._grain_contrast = _grain(self._tones, self._shown, self._radius)

        picture = soften(tones(target, alpha), round(side / HAIRS_ACROSS), region, rounds=1)[0]
        # Broad tones are surveyed well enough on a few of the pixels.
        step = max(1, self._radius // SURVEYED_RADIUS)
        some, radius = np.s_[::step, ::step], round(self._radius / step)

        def surveyed(plane: Array) -> Array:
            return survey([plane[None]], [region[some]])[0]

        seen, given = surveyed(picture[some]), surveyed(soften(picture[some], radius, region[some]))
        self._wanted, [wanted] = (_stretched(each, seen, tonality.mean) for each in (picture, given[None]))
        drawn = surveyed(self._drawn(source[some], region[some], radius)[2])
        full = max(float(wanted.std()), 1e-3)
        # Of the drawn tones' contrast, this much is the picture's, and the rest is mottle.
        own = float(((wanted - wanted.mean()) * drawn).mean()) / full
        mottle = TUNING.over_mottle * math.sqrt(max(float(drawn.var()) - own**2, 0))
        if own > full:  # shade must not take away what the patches drew
            self._wanted = drawn.mean() + np.float32(own / full) * (self._wanted - wanted.mean())
            full = own
        self._paper = np.quantile(drawn, PAPER), np.quantile(surveyed(self._wanted[some]), PAPER)
        legible = min(max(TUNING.least_contrast * float(given.std()), TUNING.legible), full)
        amount = max((legible - own) / (full - own + 1e-3), (mottle - own) / (full - own + mottle + 1e-3))
        shows = amount >= SLIGHT and wanted.std() > 1e-3
        self.needed = round(min(amount, TUNING.overlay_from), 2) if shows else 0.0

    def gains(self, source: Array, amount: float) -> Array:
        """What moves the broad tones of any map toward the target's, and leaves it its grain."""
        gains, shaded = self._even_gains(source, amount)
        paper = np.float32(max(np.interp(amount, (0, 1), self._paper), 0.01))
        depth = TUNING.halftone * min(amount / TUNING.halftone_from, 1) * (1 - overlay_share(amount))
        # Pieces were chosen for their dark grain. Its mean must go, or the screen would shade them twice.
        grain = _copied(self._grain, source)
        grain -= soften(grain, self._radius, self._region)

        def halftoned(band: Box) -> Array:
            darkness = (1 - shaded[band.slices] / paper).clip(0)
            contrast = self._grain_contrast.take(source[band.slices], mode="clip")
            boost = (np.float32(depth) * darkness / contrast - 1).clip(0, TUNING.most_boost)
            screen = (1 + boost * grain[band.slices]).clip(DEEPEST, 1 / (1 - darkness))
            return (gains[band.slices] * screen).clip(0, MOST_GAIN)

        return in_bands(halftoned, gains)

    def _even_gains(self, source: Array, amount: float) -> tuple[Array, Array]:
        """Those that are alike across each piece, and the broad tones that they give."""
        drawn, shown, broad = self._drawn(source, self._region, self._radius)
        np.copyto(drawn, broad, where=~shown)
        pieces = residual = np.subtract(self._wanted, drawn, out=drawn)
        overlay = np.float32(overlay_share(amount))
        if overlay < 1:  # or else the pieces count for nothing
            pieces = _piece_means(residual, source, self._tones.shape[1])
            residual -= pieces
            pieces += soften(residual, self._radius, self._region)

        def of_band(band: Box) -> Array:
            now = broad[band.slices].copy()
            lacking = (1 - overlay) * pieces[band.slices] + overlay * (self._wanted[band.slices] - now)
            broad[band.slices] = (now + np.float32(amount) * lacking).clip(now / MOST_GAIN, now.clip(0.95))
            return gains_between(now, broad[band.slices])

        return in_bands(of_band, residual), broad

    def _drawn(self, source: Array, region: Array, radius: int) -> tuple[Array, Array, Array]:
        """A map's tones, where they show, and their broad mean."""
        drawn, shown = _copied(self._tones, source), _copied(self._shown, source)
        broad = soften(drawn, radius, region & shown)
        return drawn, shown, broad.clip(0.01, 0.99, out=broad)


def _copied(plane: Array, source: Array) -> Array:
    """What a map shows of a plane of the atlas. In bands, as `take` first widens all its indices."""
    return in_bands(
        lambda band: plane.take(source[band.slices], mode="clip"), np.empty(source.shape, plane.dtype)
    )


def _grain(tones: Array, shown: Array, radius: int) -> tuple[Array, Array]:
    """By what share each pixel is lighter than its surroundings, and the usual size of that around it."""
    fine, weights = soften(tones, max(1, round(radius / 5)), shown, rounds=1), shown
    for _ in range(2):
        broad = soften(tones, radius, weights)
        grain = (fine - broad) / broad.clip(0.01) * shown
        variance = soften(np.square(grain), 4 * radius, shown).clip(1e-6)
        # A joint is no part of the surroundings. Its halo would outline every piece that is cut beside it.
        weights = shown / np.square(1 + np.square(grain) / variance)
    return grain, np.sqrt(variance)


def _piece_means(values: Array, source: Array, atlas_width: int) -> Array:
    """About the mean of each piece of a map: that of its stretches along the columns, then along the rows."""
    return _stretch_means(_stretch_means(values.T, source.T, atlas_width).T, source, 1)


def _stretch_means(values: Array, indices: Array, step: int) -> Array:
    """Along each row, the mean of every stretch in which the indices rise by the `step`."""

    def of_band(band: Box) -> Array:
        begins = np.ones(band.size, bool)
        begins[:, 1:] = np.diff(indices[band.slices]) != step
        starts = np.flatnonzero(begins)
        lengths = np.diff(starts, append=begins.size)
        means = np.add.reduceat(values[band.slices].ravel(), starts) / lengths.astype(np.float32)
        return means.repeat(lengths).reshape(band.size)

    return in_bands(of_band, np.empty(indices.shape, np.float32))


def _stretched(brightness: Array, seen: Array, mean: float) -> Array:
    """The target's brightness around the sample's `mean`, or as near to that as leaves room for it."""
    mean = min(max(mean, 0.02), 0.98)
    darkest, lightest = min(DARKEST, mean / 4), min(LIGHTEST, TUNING.lift * mean)
    below, above = np.quantile(seen, [OUTLIERS, 1 - OUTLIERS]) - seen.mean()
    slope = min(SPAN, lightest - darkest) / max(above - below, PLAIN)
    middle = min(max(mean, darkest - slope * below), lightest - slope * above)

    def of_band(band: Box) -> Array:
        wanted = np.float32(middle) + np.float32(slope) * (brightness[band.slices] - seen.mean())
        return wanted.clip(darkest / 2, (1 + lightest) / 2)

    return in_bands(of_band, np.empty_like(brightness))
