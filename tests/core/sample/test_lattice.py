import numpy as np
import pytest

from quiltcore.sample.lattice import SIDE, Lattice
from quiltcore.sample.overview import Overview
from quiltcore.sample.view import lattice_as_shot
from tests.core.textures import bricks, clouds, herringbone, noise, photographed, shelves, tartan, vignetted


def lattice(picture):
    return Lattice.of(Overview.of(picture, np.ones(picture.shape[:2], bool), None, SIDE))


def test_rows_and_columns_are_found_only_where_they_are():
    assert lattice(shelves()).cell == pytest.approx([32, 0], abs=1)
    assert lattice(shelves().T).cell == pytest.approx([0, 32], abs=1)


@pytest.mark.parametrize("seed", range(6))
def test_clouds_have_none(seed):
    assert not lattice(clouds(seed=seed, radius=1 + seed))


@pytest.mark.parametrize("turn", [0, 17, 45, 70])
def test_it_is_found_at_any_angle_and_in_any_light(turn):
    found = lattice(vignetted(photographed(0, 0, turn)))
    assert found.repeat == pytest.approx(30, abs=0.5)
    lean = np.degrees(np.arctan2(*found.waves[0]))
    assert abs((lean - turn + 45) % 90 - 45) < 0.5


def test_two_samples_share_only_rows_that_are_spaced_alike():
    assert lattice(shelves(32)).shared_with(lattice(shelves(32)[5:])).repeat == pytest.approx(32, abs=1)
    assert not lattice(shelves(32)).shared_with(lattice(shelves(32).T))
    assert not lattice(bricks()).shared_with(lattice(clouds()))


def test_one_stretch_that_comes_twice_is_no_lattice():
    def floor(count):
        return np.tile(noise((16, 1)).repeat(4, 0) // 2, (count, 1)) + noise((64 * count, 128)) // 8

    assert not lattice(floor(2)) and lattice(floor(3))


@pytest.mark.parametrize("width", [12, 20, 28])
def test_the_bands_of_a_herringbone_are_found(width):
    found = lattice(herringbone((300, 400), width))
    [wave] = np.abs(found.waves[found.zigzags])
    assert wave == pytest.approx([1 / (5 * width * 2**0.5), 0], rel=0.03, abs=1e-4)


@pytest.mark.parametrize("picture", [bricks(), photographed(0, 0, 45), tartan(), clouds()])
def test_other_patterns_have_no_zigzag(picture):
    assert not lattice(picture).zigzags.any()


def test_a_slight_slant_does_not_hide_a_large_pattern():
    cloth = tartan(10)
    assert not lattice(cloth)
    assert lattice_as_shot(cloth, np.ones(cloth.shape, bool), None).cell == pytest.approx(
        [130, 173], rel=0.06
    )
