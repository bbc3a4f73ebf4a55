import numpy as np
import pytest

from quiltcore import make_tileable
from tests.core.textures import clouds, steps

SIZE = (150, 190)


@pytest.mark.parametrize(("tile", "axes"), [(True, (0, 1)), ("vertical", (0,)), ("horizontal", (1,))])
def test_a_picture_made_tileable_wraps_and_keeps_its_middle(tile, axes):
    picture = clouds(SIZE)
    quilt = make_tileable(picture, tile=tile, seed=1)
    middle = tuple(
        slice(side // 4, -side // 4) if axis in axes else slice(None) for axis, side in enumerate(SIZE)
    )
    np.testing.assert_array_equal(quilt.image[middle], picture[middle])
    np.testing.assert_array_equal(quilt.image, picture[quilt.source])
    for axis in (0, 1):
        *inner, joint = steps(quilt.image, axis)
        assert joint <= max(inner) if axis in axes else joint > 3 * np.mean(inner)


def test_even_light_rescues_a_tile_from_a_gradient():
    picture = clouds(SIZE, radius=1) * np.linspace(0.3, 1, SIZE[0])[:, None, None]
    plain, even = (make_tileable(picture, even_light=amount, seed=1).image.mean((1, 2)) for amount in (0, 1))
    assert even.std() < 0.3 * plain.std()
