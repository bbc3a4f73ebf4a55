"""Size a sample's grain for a transfer: large enough to tell the material, small enough to draw with."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from quiltcore.imaging.arrays import Array
from quiltcore.imaging.filters import halve, pad, slide
from quiltcore.jobs.transfer.tones import unit_channels
from quiltcore.jobs.transfer.tuning import TUNING
from quiltcore.sample.palette import has_few_colours
from quiltcore.sample.source import Source
from quiltcore.sample.view import lattice_as_shot
from quiltcore.schema.options import Settings

LEAST_GRAIN = 4  # pixels
ROOM, LEAST_BREADTH, PATCHES = 1 / 8, 64, 2  # the sample keeps: of the target's side, pixels, given patches
MOST = 2  # any larger, and the sample is a blur
LAYOUTS = 2  # a painted photo is at most this many times its layout's side
CLOSE = 1.2  # a factor nearer to 1 is not worth the sharpness that it costs
USUAL_CONTRAST = 0.06
SURVEY_SIDE = 1200
FEWEST_CELLS, FINE_OCTAVES = 10, 5  # beyond the fine octaves, what spans more of the sample may be its light


def fitting_scale(
    sources: Sequence[Source], area: int, settings: Settings, alpha: bool | None, by_numbers: bool
) -> float:
    """The factor for a target of `area` pixels, to two figures. Pixel art stays as it is."""
    if any(has_few_colours(source.picture, source.visible, alpha) for source in sources):
        return 1.0
    side, breadth = math.sqrt(area), min(_breadth(source.usable) for source in sources)
    if by_numbers:
        # The things in a photo are wanted at their size, unless the layout is far too small to hold them.
        lowest, highest = 0.0, LAYOUTS * side / breadth
    elif grain := max(grain_size(source, alpha) for source in sources):
        fewest, most = TUNING.grains_across
        highest = max(side / fewest, LEAST_GRAIN) / grain
        if repeat := max(lattice_as_shot(each.picture, each.usable, alpha).repeat for each in sources):
            highest = min(highest, side / TUNING.repeats_across / repeat)
        lowest = min(side / most / grain, highest)
    else:
        return 1.0
    room = max(ROOM * side, LEAST_BREADTH, PATCHES * max(settings.patch or settings.overlap or [0]))
    shrunk = max(highest, room / breadth, 0.01)
    enlarged = min(lowest, MOST, side / breadth) if breadth >= LEAST_BREADTH else 1
    return float(f"{shrunk if shrunk < 1 / CLOSE else enlarged if enlarged > CLOSE else 1:.2g}")


def _breadth(usable: Array) -> float:
    """A square's side, and about twice a strip's width."""
    framed = pad(usable, (1, 1), (1, 1))
    outline = np.count_nonzero(framed[1:] != framed[:-1]) + np.count_nonzero(framed[:, 1:] != framed[:, :-1])
    return float(4 * np.count_nonzero(usable) / outline)


def grain_size(source: Source, alpha: bool | None) -> float:
    """How large the sample's detail looks, in pixels: a mean over the octaves. 0 if it has none.

    Each octave counts by its contrast and its size: from afar, the eye sees a tartan and not its threads.
    """
    skip = math.ceil(math.sqrt(source.visible.size) / SURVEY_SIDE)
    visible = source.visible[::skip, ::skip]
    planes = unit_channels(source.picture[::skip, ::skip], alpha)
    energies: list[float] = []
    while min(visible.shape) >= (FEWEST_CELLS if len(energies) >= FINE_OCTAVES else 5):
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
