"""Size a sample's grain for a transfer: large enough to tell the material, small enough to draw with."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from quiltcore.filters import halve, slide
from quiltcore.jobs.transfer_tones import unit_channels
from quiltcore.sample.palette import has_few_colours
from quiltcore.sample.source import Source

COARSEST, FINEST = 1 / 130, 1 / 500  # the grain, as a share of the target's side
LEAST_GRAIN = 2.5  # in pixels
ROOM, LEAST_SIDE = 1 / 8, 64  # the sample keeps this share of the target's side, and this many pixels
USUAL_CONTRAST = 0.06
MOST = 2  # any larger, and the sample is a blur
CLOSE = 1.2  # a factor nearer to 1 is not worth the sharpness that it costs
SURVEY_SIDE = 600
FEWEST_CELLS = 10  # across the sample. What is larger may be its light


def fitting_scale(sources: Sequence[Source], area: int, alpha: bool | None) -> float:
    """The factor for a target of `area` pixels. Pixel art stays as it is."""
    side, grain = math.sqrt(area), max(_grain_size(source, alpha) for source in sources)
    if not grain or _pixel_art(sources, alpha):
        return 1.0
    smallest = min(math.sqrt(np.count_nonzero(source.usable)) for source in sources)
    shrunk = max(max(COARSEST * side, LEAST_GRAIN) / grain, max(ROOM * side, LEAST_SIDE) / smallest)
    enlarged = min(FINEST * side / grain, MOST, side / smallest)
    return _rounded(shrunk if shrunk < 1 / CLOSE else enlarged if enlarged > CLOSE else 1)


def scale_by_numbers(sources: Sequence[Source], area: int, alpha: bool | None) -> float:
    """The factor for a painted layout of `area` pixels, which could not hold a far larger photo's things."""
    factor = math.sqrt(area / min(source.usable.size for source in sources)) * MOST
    return _rounded(factor) if factor < 1 / CLOSE and not _pixel_art(sources, alpha) else 1.0


def _pixel_art(sources: Sequence[Source], alpha: bool | None) -> bool:
    return any(has_few_colours(source.picture, source.visible, alpha) for source in sources)


def _rounded(factor: float) -> float:
    """To be read in a dialog, and typed again."""
    return max(float(f"{factor:.2g}"), 0.01)


def _grain_size(source: Source, alpha: bool | None) -> float:
    """How large the sample's detail looks, in pixels: a mean over the octaves. 0 if it has none.

    Each octave counts by its contrast and its size: from afar, the eye sees a tartan and not its threads.
    """
    skip = math.ceil(math.sqrt(source.visible.size) / (2 * SURVEY_SIDE))
    visible = source.visible[::skip, ::skip]
    planes = unit_channels(source.picture[::skip, ::skip], alpha)
    energies = []
    while min(visible.shape) >= FEWEST_CELLS:
        # A second difference is blind to a slope of light.
        around = planes[:, :-2, 1:-1] + planes[:, 2:, 1:-1] + planes[:, 1:-1, :-2] + planes[:, 1:-1, 2:]
        detail = np.square(planes[:, 1:-1, 1:-1] - around / 4).mean(0)
        whole = slide(visible, (3, 3), np.logical_and)
        energies.append(float(detail[whole].mean()) if whole.any() else 0.0)
        planes, visible = halve(planes) / 4, halve(visible, np.logical_and)
    octaves = np.arange(len(energies))
    weights = np.array(energies) * 2.0**octaves
    if not weights.any():
        return 0.0
    contrast = math.sqrt(np.average(energies, weights=weights))
    # Faint detail hides less of the picture, and has to be larger to be seen.
    return skip * 2 ** float(np.average(octaves, weights=weights)) * math.sqrt(contrast / USUAL_CONTRAST)
