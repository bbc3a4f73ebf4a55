"""What automatic straightening finds, and what it leaves alone."""

import numpy as np
import pytest
from PIL import Image

from quiltcore.sample.view import View
from tests.core.textures import noise, photographed, surface_places

SIZE = (300, 400)


def guess(picture):
    return View.of(picture, np.ones(picture.shape[:2], bool), None, "auto")


def flagstones(places, seed):
    """Rows of uneven width, of stones of uneven length: joints, but no lattice."""
    rng = np.random.default_rng(seed)
    row_ends, stone_ends = (rng.uniform(30, 110, shape).cumsum(-1) - 1400 for shape in (40, (41, 40)))
    ends = stone_ends[np.searchsorted(row_ends, places.real)]
    gaps = np.abs(np.dstack([places.real[..., None] - row_ends, places.imag[..., None] - ends])).min(-1)
    return (150 - 100 * np.exp(-np.square(gaps / 2)) + noise(places.shape) // 10).astype(np.uint8)


def surface_steps(view, places):
    """What a step down and one across the view cover of the surface, as complex numbers, at four spots."""
    rows, columns = np.multiply(view.warp.size, [(0.4, 0.4), (0.4, 0.55), (0.55, 0.4), (0.55, 0.55)]).T
    here, below, beside = (
        places[view.warp.origins(rows + y, columns + x)] for y, x in ((0, 0), (50, 0), (0, 50))
    )
    return below - here, beside - here


def is_square_on(view, places, stretch):
    down, across = surface_steps(view, places)
    off_axis = np.degrees(np.angle(np.concatenate([down, across]) ** 4)) / 4
    lengths = np.abs([down, across])
    return np.abs(off_axis).max() < 4 and lengths.max() < (1 + stretch) * lengths.min()


@pytest.mark.parametrize(("seed", "angles"), [(0, (42, 0, 35)), (1, (35, -15, 10)), (2, (30, 20, -25))])
def test_stones_with_no_lattice_are_straightened_by_their_joints(seed, angles):
    places = surface_places(*angles, SIZE)
    assert is_square_on(guess(flagstones(places, seed)), places, stretch=0.2)


@pytest.mark.parametrize("turn", [0, 30])
def test_parallel_joints_are_no_slant(turn):
    assert guess(flagstones(surface_places(0, 0, turn, SIZE), 0)).tilt[:2] == (0, 0)


@pytest.mark.parametrize(("turn", "part"), [(35, np.s_[130:430, 175:575]), (0, np.s_[130:430, 350:])])
def test_a_longer_lens_or_a_crop_leaves_no_shear(turn, part):
    photo, places = photographed(45, 0, turn, (560, 750))[part], surface_places(45, 0, turn, (560, 750))[part]
    assert is_square_on(guess(photo), places, stretch=0.3)


def test_the_hard_photographs(public_images):
    def view(name):
        return guess(np.asarray(Image.open(public_images / "hard" / f"{name}.jpg")))

    assert view("cobbles").warp is None
    assert view("setts-diagonal").tilt[0] == pytest.approx(43, abs=5)
    first, second = view("herringbone-slanted").lattice.waves[:2]
    assert abs(first @ second) < 0.03 * np.hypot(*first) * np.hypot(*second)
    assert np.hypot(*first) == pytest.approx(np.hypot(*second), rel=0.25)
