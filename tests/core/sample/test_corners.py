"""Straightening by four corners."""

import numpy as np
import pytest

from quiltcore import QuiltError, make_tileable, synthesize
from quiltcore.sample.view import View
from tests.core.textures import clouds, photographed

SIZE = (300, 400)


def shot(height, width, pitch, turn, lens, drop=0):
    """The corners of a rectangle on a floor, as a camera sees them. It lies `drop` below the axis."""
    pitch, turn = np.radians([pitch, turn])
    points = (
        (height * np.array([-1, -1, 1, 1]) + 1j * width * np.array([-1, 1, 1, -1])) * np.exp(1j * turn) / 2
    )
    depths = lens - points.real * np.sin(pitch)
    places = np.stack([points.real * np.cos(pitch) + drop, points.imag], 1) * lens / depths[:, None]
    return tuple(map(tuple, places + np.divide(SIZE, 2)))


def view_of(picture, straighten):
    return View.of(picture, np.ones(picture.shape[:2], bool), None, straighten)


def in_view(warp, corners):
    seen = np.linalg.solve(warp.matrix, np.column_stack([corners, np.ones(4)]).T)
    return (seen[:2] / seen[2]).T


@pytest.mark.parametrize(
    ("pitch", "turn", "lens", "drop"),
    [(50, 0, 400, 0), (50, 30, 250, 0), (45, -25, 700, 0), (0, 10, 900, 0), (95, 20, 400, 110)],
)
def test_the_rectangle_gets_its_true_proportions_and_is_all_in_view(pitch, turn, lens, drop):
    corners = shot(100, 160, pitch, turn, lens, drop)
    view = view_of(clouds(SIZE), corners)
    (top, left), top_right, (bottom, right), bottom_left = in_view(view.warp, corners)
    assert [*top_right, *bottom_left] == pytest.approx([top, right, bottom, left])
    assert (right - left) / (bottom - top) == pytest.approx(1.6, rel=0.04)
    assert view.warp.covered()[int(top) + 1 : int(bottom), int(left) + 1 : int(right)].all()
    # The angles are those of the usual lens, so that they too lead to this horizon.
    down = np.degrees(np.arctan(abs(np.tan(np.radians(pitch))) * max(SIZE) / lens))
    assert view.tilt[:2] == pytest.approx((down, 0), abs=0.2) and view.corners == corners


@pytest.mark.parametrize("angles", [(35, 0, 0), (-25, 20, 0), (0, 0, 6), (45, 10, 20)])
def test_the_corners_of_a_guess_give_the_same_view(angles):
    photo = photographed(*angles)
    guess = view_of(photo, "auto")
    assert ((np.array(guess.corners) > 0) & (np.array(guess.corners) < SIZE)).all()
    again = view_of(photo, guess.corners)
    assert again.tilt == pytest.approx(guess.tilt, abs=1.5)
    assert again.warp.size == pytest.approx(guess.warp.size, rel=0.03)


@pytest.mark.parametrize("job", [make_tileable, lambda photo, **how: synthesize(photo, 150, **how)])
def test_with_no_slant_the_corners_keep_the_pixels(job):
    photo = clouds((120, 160))
    guess = job(photo, straighten="auto", seed=1)
    again = job(photo, straighten=guess.stats.corners, seed=1)
    assert guess.stats.tilt == again.stats.tilt == (0, 0, 0)
    np.testing.assert_array_equal(again.image, guess.image)


@pytest.mark.parametrize("quarters", [1, 2, 3])
def test_any_corner_may_be_the_top_left(quarters):
    photo, corners = photographed(30, 10, 5, barrel=0.25), shot(100, 160, 30, 0, 400)
    warp = view_of(photo, corners[quarters:] + corners[:quarters]).warp
    assert np.abs(warp.apply(photo, None).astype(int) - warp.nearest(photo))[warp.covered()].mean() < 6


def test_corners_with_the_whole_picture_beyond_their_horizon_are_refused():
    with pytest.raises(QuiltError, match="outside the picture"):
        make_tileable(clouds(), straighten=[(300, 40), (300, 60), (400, 100), (400, 0)])
