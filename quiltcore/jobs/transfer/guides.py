"""What a transfer follows: the sample's and the target's tones, made comparable."""

from __future__ import annotations

import numpy as np

from quiltcore.imaging.arrays import Array, size_of
from quiltcore.imaging.filters import block_means, enlarge, soften
from quiltcore.imaging.sharing import in_bands
from quiltcore.jobs.transfer.tones import shown_pixels, tones
from quiltcore.jobs.transfer.tuning import TUNING
from quiltcore.sample.features import survey
from quiltcore.sample.prepared import Sample
from quiltcore.schema.options import Pair
from quiltcore.search.search import Group

SLIGHT, BROAD = 1 / 24, 1 / 6  # the radius of the guide's blur, as a share of the patch
QUANTILES = np.linspace(0, 1, 65)


def guides(
    sample: Sample, target: Array, region: Array, match: str, patch: int, alpha: bool | None
) -> tuple[Array, Array]:
    """Planes for the atlas and for the target, scaled so that unrelated pixels differ by about 1."""
    radius = max(1, round(patch * (BROAD if match == "blurred" else SLIGHT)))
    masks = shown_pixels(sample, alpha)
    offered = [
        soften(tones(picture, alpha, match == "color"), radius, mask, 1)
        for picture, mask in zip(sample.pictures, masks)
    ]
    wanted = soften(tones(target, alpha, match == "color"), radius, region, 1)

    seen = survey(offered, masks)
    levels, fitted = _tone_curve(survey([wanted[:1]], [region])[0], seen[0])
    in_bands(lambda band: np.interp(wanted[0][band.slices], levels, fitted), wanted[0])
    centre = seen.mean(1)[:, None, None]
    scale = np.float32(1 / np.sqrt(2 * max(float(seen.var(1).sum()), 1e-8)))
    for planes in (*offered, wanted):
        planes -= centre
        planes *= scale
    return sample.stack(offered), wanted


def crediting_detail(planes: Array, usable: Array, patch: Pair) -> Group:
    """Refund part of what a patch's own detail costs against a smooth target.

    Without this the sample's blandest spots win everywhere, and a weave loses its weave.
    """
    weights = np.maximum(block_means(usable, patch), 1e-6)
    means = enlarge(block_means(planes * usable, patch) / weights, patch, size_of(usable))
    detail = np.square(planes - means).sum(0) * usable
    # The constant keeps costs positive, as a tolerance needs them.
    return Group(
        planes,
        TUNING.detail_credit * (np.float32(np.quantile(block_means(detail, patch) / weights, 0.8)) - detail),
    )


def _tone_curve(own: Array, offered: Array) -> tuple[Array, Array]:
    """Move the target's tones onto the sample's, or a dark sample could not draw a bright face.

    Matching ranks uses all of the sample, but blows up the noise in a plain background. So a share of
    the fit is only a stretch.
    """
    levels, first, repeats = np.unique(np.quantile(own, QUANTILES), return_index=True, return_counts=True)
    by_rank = np.quantile(offered, QUANTILES[first] + (repeats - 1) * QUANTILES[1] / 2)
    stretched = (levels - own.mean()) * offered.std() / max(float(own.std()), 1e-6) + offered.mean()
    fitted = TUNING.equalize * by_rank + (1 - TUNING.equalize) * stretched
    fitted = offered.mean() + TUNING.stretch * (fitted - offered.mean())
    # Only one spot answers a call for the sample's very brightest, and it would repeat as a grid.
    return levels, fitted.clip(*np.quantile(offered, [TUNING.extremes, 1 - TUNING.extremes]))
