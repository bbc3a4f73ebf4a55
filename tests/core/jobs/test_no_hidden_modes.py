"""The same settings give the same result, however they were reached."""

import numpy as np
import pytest

from quiltcore import fill, make_tileable, synthesize, transfer
from tests.core.textures import bricks, clouds, disc, shelves

UNEVEN = (clouds((160, 160)) // 2 + np.linspace(0, 70, 160)[:, None, None]).astype(np.uint8)
JOBS = {
    "rows": lambda **options: synthesize(shelves(), (300, 300), **options),
    "vast": lambda **options: synthesize(UNEVEN, (1000, 1100), **options),
    "tile": lambda **options: synthesize(bricks(), (200, 240), tile=True, **options),
    "transfer": lambda **options: transfer(clouds(), clouds((120, 130), 1, 6), **options),
    "fill": lambda **options: fill(clouds((200, 200)), disc((200, 200), 25), **options),
    "tileable": lambda **options: make_tileable(clouds((100, 120)), **options),
}


@pytest.mark.parametrize("job", JOBS)
def test_asking_for_the_automatic_patch_changes_nothing(job):
    automatic = JOBS[job](seed=1)
    for names in (["patch"], ["overlap"], ["patch", "overlap"]):
        asked = JOBS[job](seed=1, **{name: getattr(automatic.stats, name) for name in names})
        np.testing.assert_array_equal(asked.image, automatic.image, str(names))
