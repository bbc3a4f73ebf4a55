"""What Synthesize is tuned by. To try a change, pass a `Recipe` another `Tuning`."""

from __future__ import annotations

from typing import NamedTuple


class Tuning(NamedTuple):
    """A pair is the span over which an effect rises from none to full."""

    patch: float = 0.65  # of the sample. Larger keeps shapes whole, and leaves fewer to choose from
    overlap: float = 0.19  # of the patch. Wider hides seams better, and takes more patches
    ample_patch: int = 256  # px. A patch is larger only to hold so many features:
    ample_features: float = 8
    reach: float = 0.65  # of a masked sample. To reach every corner, a patch would have to be tiny
    small_patch: float = 0.27  # of the sample. Up to this, positions are many and a quick search does

    # A vast result is seen from afar, where the eye finds repeats and misses seams.
    vast_side: tuple[float, float] = (800, 1600)  # px
    vast_zoom: tuple[float, float] = (7, 14)  # times the sample's side
    vast_patch: float = 0.58  # the factor on its patch: smaller ones repeat less
    vast_regular_patch: float = 0.85  # the same for a pattern, which is meant to repeat
    spots_show: tuple[float, float] = (0, 0.25)  # of vastness. A spot's copies are seen before a patch's
    plain_elements: float = 0.45  # the clarity from which broken stones are replaced
    most_elements: int = 2500  # in a result whose broken ones are replaced

    # In a sample whose one side differs from the other, large patches show as a grid.
    drift: tuple[float, float] = (0.1, 0.5)  # the share of the variance in slow changes
    drift_patch: float = 0.6  # the factor on its patch

    continuing_in_step: float = 0.6  # the price of carrying a neighbour on, where that keeps to a lattice
    most_sliding: float = 0.7  # of the sample, that a patch gives up to get in step with a lattice
    row_overlap: float = 0.35  # of the patch, that an overlap may take to hold a joint between rows
    zigzag_overlap: float = 0.15  # of a patch that spans a zigzag, at least

    ample_pixels: int = 700_000  # a sample with more is quilted in miniature: quicker, with coarser seams
    miniature_overlap: int = 12  # px, at least


TUNING = Tuning()
