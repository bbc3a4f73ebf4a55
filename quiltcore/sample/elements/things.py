"""Find things that lie apart on a ground, such as leaves on grass.

1. Take the median colour for the ground's.
2. Split the distances from that colour in two classes (Otsu 1979).
3. The far class is things, if it stands well clear, and falls into many separate parts.
"""

from __future__ import annotations

import math

import numpy as np

from quiltcore.imaging.arrays import Array
from quiltcore.imaging.filters import dilate, median
from quiltcore.sample.elements.regions import islands, rim_of
from quiltcore.sample.elements.survey import Survey, smoothed

COVER = (0.01, 0.36)  # of the sample
CLEAR = 2.2  # the distance between the classes, in the sum of their standard deviations
SPECK = 30  # cells
LARGEST = 1 / 16  # of the sample
FEWEST = 5
IN_THINGS = 0.8  # the least share of the far class that is neither specks nor too large
MARGIN = 0.1  # of a thing: the ground that goes with it, and holds its shadow
SCORE = 0.4  # only clear stones explain a sample better


def find_things(planes: Array, seen: Array) -> Survey | None:
    planes = smoothed(planes)
    ground = median(planes[:, ::3, ::3][:, seen[::3, ::3]])
    distances = np.sqrt(np.square(planes - ground[:, None, None]).sum(0)) * seen
    ordered = np.sort(distances[::2, ::2][seen[::2, ::2]]).astype(np.float64)
    split = _otsu(ordered)
    near, far = ordered[:split], ordered[split:]
    if not COVER[0] < len(far) / len(ordered) < COVER[1]:
        return None
    if far.mean() - near.mean() <= CLEAR * (far.std() + near.std()):
        return None

    # Closing joins the halves of a leaf across its vein.
    marked = ~dilate(~dilate(distances > (near.mean() + far[0]) / 2 + near.std(), (1, 1)), (1, 1))
    regions = islands(marked)
    areas = np.bincount(regions.ravel(), marked.ravel())
    is_thing = (areas >= SPECK) & (areas <= LARGEST * seen.sum())
    if is_thing.sum() < FEWEST or areas[is_thing].sum() < IN_THINGS * areas.sum():
        return None
    on_rim = regions[rim_of(seen)]
    is_thing[on_rim] = areas[on_rim] > 0  # a speck there may be the tip of one
    numbers = (is_thing.cumsum() * is_thing)[regions]
    sureness = np.arange(is_thing.sum() + 1).clip(max=1)
    margin = 1 + MARGIN * math.sqrt(areas[is_thing].mean())
    return Survey(dilate(numbers, (1, 1)), (numbers > 0) - 0.5, sureness, margin, SCORE, loose=True)


def _otsu(ordered: Array) -> int:
    """How many of the sorted values are in the lower class."""
    counts = np.arange(1, len(ordered))
    excess = np.cumsum(ordered - ordered.mean())[:-1]
    return 1 + int((np.square(excess) / (counts * counts[::-1])).argmax())
