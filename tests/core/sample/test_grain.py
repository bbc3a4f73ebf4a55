import numpy as np

from quiltcore.jobs.synthesize.grain import grain_of
from quiltcore.sample.source import whole_source
from quiltcore.schema.options import Settings
from tests.core.textures import clouds, noise


def grain(picture):
    return grain_of([whole_source(0, picture, None, Settings(), None)], None)


def test_the_grain_tells_the_size_of_features_along_each_axis():
    assert (grain(clouds(radius=6)).feature > 2 * grain(clouds(radius=1)).feature).all()
    down, across = grain(noise((96, 12)).repeat(8, 1)).feature
    assert across > 4 * down


def test_a_slope_of_light_is_drift():
    assert grain(clouds()).drift < 0.1 < 0.5 < grain(clouds() + np.linspace(0, 300, 96)[:, None]).drift
