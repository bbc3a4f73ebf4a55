import numpy as np
import pytest

from quiltcore import QuiltError, make_tileable
from tests.core.jobs.test_photographs import strongest_cycles
from tests.core.textures import bricks, clouds, disc, photographed, steps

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


@pytest.mark.parametrize("size", [(16, 16), (128, 128), (128, 256), (300, 300)])
def test_a_tile_of_any_size_wraps_and_is_exact(size):
    picture = clouds(SIZE)
    quilt = make_tileable(picture, size=size, seed=1)
    assert quilt.shape == size
    np.testing.assert_array_equal(quilt.image, picture[quilt.source])
    for axis in (0, 1):
        *inner, joint = steps(quilt.image, axis)
        assert joint <= 1.1 * max(inner)


def test_a_smaller_tile_is_the_middle_of_the_picture():
    picture = clouds(SIZE)
    np.testing.assert_array_equal(
        make_tileable(picture, 100, seed=1).image[20:80, 20:80], picture[45:105, 65:125]
    )


@pytest.mark.parametrize("size", [(100, 100), (128, 160), (135, 256), (400, 400)])
def test_a_pattern_holds_whole_repeats_and_is_hardly_stretched(size):
    image = make_tileable(photographed(20), size, straighten="auto", seed=1).image
    down, across, share = strongest_cycles(image)
    assert share > 0.75 and size[0] / down == pytest.approx(size[1] / across, rel=0.08)


def test_without_straightening_the_courses_share_what_is_left_over():
    courses = np.flatnonzero(
        np.diff((make_tileable(bricks((200, 200)), 128, seed=1).image > 200).mean(1) > 0.9)
    )
    assert np.abs(np.diff(courses[::2], append=courses[0] + 128) - 12).max() <= 3  # 8 px, among three seams


@pytest.mark.parametrize("seed", range(4))
def test_a_striking_spot_is_not_doubled(seed):
    picture, spot = (
        clouds((200, 200), radius=1),
        disc((200, 200), 8, (70, 80)) | disc((200, 200), 8, (130, 120)),
    )
    picture[spot] = np.uint8([230, 190, 20]) + picture[spot] // 16
    assert spot[make_tileable(picture, seed=seed).source].sum() < 1.05 * spot.sum()


def test_what_cannot_be_made_is_refused_before_any_work():
    def no_work(fraction):
        raise AssertionError

    for options, fault in (
        ({"scale": 10.1}, "above the limit"),
        ({"size": 0}, "empty"),
        ({"size": "big"}, "cannot be"),
    ):
        with pytest.raises(QuiltError, match=fault):
            make_tileable(np.zeros((1000, 1000), np.uint8), progress=no_work, **options)
