"""How much of its target a transfer leaves to shade, and the gains that draw that much."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from quiltcore.arrays import Array
from quiltcore.filters import soften
from quiltcore.jobs.transfer.tones import Tonality, shown_pixels, tones
from quiltcore.jobs.transfer.tuning import TUNING
from quiltcore.render.shade import gains_between
from quiltcore.sample.features import survey
from quiltcore.sample.prepared import Sample

# Full shade. Tones run from 0 to 1.
DARKEST, LIGHTEST = 0.1, 0.82  # leaves room for the grain
SPAN = 0.62  # from the picture's dark to its light
LIFT = 2.5  # a dark material stays dark: its lightest is at most this many times its mean
OUTLIERS = 0.02
PLAIN = 0.1  # a target of a narrower span is not stretched further, which would draw its noise
MOST_GAIN = 12
# So many of each span the target.
GRAINS_ACROSS = 80  # the radius within which the texture keeps its own light and dark
HAIRS_ACROSS = 500  # the radius of the target's own grain, which would hide the sample's
# A picture can be read once its contrast is this much, and that much of the grain's more.
LEGIBLE, OVER_GRAIN = 0.07, 0.85
USUAL_CONTRAST = 0.17  # more comes from broad areas of black and white, and does not help to read a face
# A coarse grain with this range of contrast, or more, hides the shade: the patches must go on drawing.
HIDING = (0.08, 0.15)
SLIGHT = 0.1  # less shade is not worth new pixel values


class Shade(NamedTuple):
    amount: float = 0
    share: float = 0  # of the picture, that it draws in the patches' stead


class Shader:
    """Shades one target in one sample."""

    def __init__(self, tonality: Tonality, target: Array, region: Array, alpha: bool | None) -> None:
        self._tonality, self._region, self._alpha = tonality, region, alpha
        self._side = math.sqrt(region.size)
        brightness = soften(tones(target, alpha), round(self._side / HAIRS_ACROSS), region, rounds=1)
        self._wanted = _stretched(brightness[0], survey([brightness], [region])[0], tonality.mean)
        self._contrast = min(float(survey([self._wanted[None]], [region]).std()), USUAL_CONTRAST)

    def needed(self) -> Shade:
        """What makes up the contrast that the sample's own light and dark parts cannot give."""
        own = self._tonality.spread(self._side / TUNING.shapes_across)
        grain = math.sqrt(max(self._tonality.contrast**2 - own**2, 0))
        lacking = min(self._contrast, LEGIBLE + OVER_GRAIN * grain) - own
        amount = round(lacking / (self._contrast - own), 2) if lacking > 0 else 0.0
        return self.given(amount if amount >= SLIGHT else 0.0)

    def given(self, amount: float) -> Shade:
        shaded, quilted = (amount * self._contrast) ** 2, ((1 - amount) * self._tonality.contrast) ** 2
        hiding = self._tonality.spread(max(1, self._side / GRAINS_ACROSS))
        return Shade(amount, shaded / max(shaded + quilted, 1e-12) * float(np.interp(hiding, HIDING, (1, 0))))

    def gains(self, sample: Sample, source: Array, amount: float) -> Array:
        """What moves the broad tones of a finished map toward the target's, and leaves it its grain."""
        brightness = sample.stack([tones(picture, self._alpha) for picture in sample.pictures])[0]
        shown = sample.atlas.stack(shown_pixels(sample, self._alpha)).take(source, mode="clip")
        drawn = (brightness / np.float32(self._tonality.white)).clip(0, 1).take(source, mode="clip")
        radius = max(1, round(self._side / GRAINS_ACROSS))
        broad = soften(drawn, radius, self._region & shown).clip(0.01, 0.99)
        return gains_between(broad, broad + np.float32(amount) * (self._at_least(broad) - broad)).clip(
            0, MOST_GAIN
        )

    def _at_least(self, drawn: Array) -> Array:
        """The wanted tones, with no less contrast than the patches have already `drawn` them in."""
        wanted, drawn = (survey([each[None]], [self._region])[0] for each in (self._wanted, drawn))
        slope = float(((wanted - wanted.mean()) * drawn).mean()) / max(float(wanted.var()), 1e-6)
        if slope <= 1:
            return self._wanted
        return (drawn.mean() + np.float32(slope) * (self._wanted - wanted.mean())).clip(
            DARKEST / 2, (1 + LIGHTEST) / 2
        )


def _stretched(brightness: Array, seen: Array, mean: float) -> Array:
    """The target's brightness around the sample's `mean`, or as near to that as leaves room for it."""
    mean = min(max(mean, 0.02), 0.98)
    darkest, lightest = min(DARKEST, mean / 4), min(LIGHTEST, LIFT * mean)
    below, above = np.quantile(seen, [OUTLIERS, 1 - OUTLIERS]) - seen.mean()
    slope = min(SPAN, lightest - darkest) / max(above - below, PLAIN)
    middle = min(max(mean, darkest - slope * below), lightest - slope * above)
    wanted = np.float32(middle) + np.float32(slope) * (brightness - seen.mean())
    return wanted.clip(darkest / 2, (1 + lightest) / 2)
