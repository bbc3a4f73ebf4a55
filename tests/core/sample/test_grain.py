import numpy as np
import pytest

from quiltcore.boxes import Box
from quiltcore.jobs.synthesize.grain import grain_of
from quiltcore.options import Settings
from quiltcore.sample.atlas import Crop
from quiltcore.sample.source import Source, whole_source
from tests.core.textures import bricks, clouds, noise


def grain(*pictures):
    masks = [np.ones(picture.shape[:2], bool) for picture in pictures]
    sources = [Source(Crop(0, Box.of(mask.shape)), each, mask, mask) for each, mask in zip(pictures, masks)]
    return grain_of(sources, None)


def test_bricks_are_regular_and_clouds_are_not():
    assert grain(bricks()).regular and not grain(clouds()).regular


def test_the_grain_tells_each_axis_period():
    def grain(picture):
        return grain_of([whole_source(0, picture, None, Settings(), None)], None)

    rows, columns = np.indices((120, 120))
    assert grain(np.sin(rows * np.pi / 10) + np.sin(columns * np.pi / 15)).period == pytest.approx(
        [20, 30], abs=1
    )
    assert grain(bricks()).period[0] in (12, 24)
    assert not grain(noise((96, 96))).period.any()
    assert (grain(clouds(radius=6)).feature > 2 * grain(clouds(radius=1)).feature).all()
