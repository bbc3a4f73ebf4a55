"""Trims: what the option strip keeps."""

import numpy as np
import pytest

from quiltcore import Memo, QuiltError, make_tileable, synthesize
from tests.core.textures import clouds, disc, photographed, steps, with_alpha

HEIGHT, WIDTH = 60, 200
each_way = pytest.mark.parametrize(("strip", "across"), [("horizontal", 0), ("vertical", 1)])


def kerb(across=0, height=HEIGHT, width=WIDTH):
    """Bands of three tones."""
    bands = np.array([20, 130, 60], np.uint8)[np.arange(height) * 3 // height]
    return (clouds((height, width)) // 3 + bands[:, None, None]).swapaxes(0, across)


def keeps_its_cross_section(quilt, across):
    return (quilt.source[across] == np.indices(quilt.shape)[across]).all()


@each_way
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"tile": True},
        {"flips": "all"},
        {"patch": 80, "overlap": 20},
        {"method": "random"},
        {"search": "exact"},
    ],
)
def test_every_patch_comes_from_its_own_height(strip, across, options):
    quilt = synthesize(kerb(across), 700, strip=strip, seed=1, **options)
    assert (quilt.shape[across], quilt.shape[1 - across]) == (HEIGHT, 700)
    assert keeps_its_cross_section(quilt, across)
    np.testing.assert_array_equal(quilt.image, kerb(across)[quilt.source])


@each_way
@pytest.mark.parametrize("size", [None, 128, 512])
def test_a_strip_wraps_along_itself_only(strip, across, size):
    quilt = make_tileable(kerb(across), size, strip=strip, seed=1)
    assert (quilt.shape[across], quilt.shape[1 - across]) == (HEIGHT, size or WIDTH)
    assert keeps_its_cross_section(quilt, across)
    *inner, joint = steps(quilt.image, 1 - across)
    assert joint <= max(inner)


def test_a_large_strip_is_not_shifted_by_a_miniature():
    assert keeps_its_cross_section(make_tileable(kerb(0, 500, 900), strip="horizontal", seed=1), 0)


def test_the_thinnest_sample_or_the_size_sets_the_thickness():
    samples, memo = [kerb(), kerb(0, 48)], Memo()
    for height, thickness in ((100, 48), (30, 30), (1, 1)):
        quilt = synthesize(samples, (height, 500), strip="horizontal", seed=1, memo=memo)
        assert quilt.shape == (thickness, 500) and keeps_its_cross_section(quilt, 0)


@each_way
def test_light_is_evened_along_a_strip_and_its_bands_stay(strip, across):
    photo = (kerb() * np.linspace(0.6, 1.3, WIDTH)[:, None]).astype(np.uint8).swapaxes(0, across)
    image = synthesize(photo, 600, strip=strip, even_light=1, light="auto", seed=1).image.swapaxes(0, across)
    assert image.mean((1, 2)) == pytest.approx(photo.mean((1 - across, 2)), abs=7)
    assert image.reshape(HEIGHT, 12, -1).mean((0, 2)).std() < 4


def test_a_ragged_edge_stays_ragged():
    solid = np.arange(HEIGHT)[:, None] > 10 + 6 * np.sin(np.arange(WIDTH) / 5)
    image = synthesize(with_alpha(kerb(), solid), 500, strip="horizontal", seed=1).image
    assert image[..., 3].mean(1) / 255 == pytest.approx(solid.mean(1), abs=0.1)


@pytest.mark.parametrize("job", [synthesize, make_tileable])
def test_a_straightened_strip_has_no_empty_corner(job):
    quilt = job(photographed(25, 0, 4), 500, strip="horizontal", straighten="auto", seed=1)
    assert quilt.shape[1] == 500 and 150 < quilt.shape[0] < 400
    assert np.quantile(quilt.image.mean(1), 0.04) < 75  # the joints run level all along


def test_what_a_strip_cannot_do_is_refused():
    with pytest.raises(QuiltError, match="cannot wrap across"):
        make_tileable(kerb(), strip="horizontal", tile="vertical")
    with pytest.raises(QuiltError, match="pixel by pixel"):
        synthesize(kerb(), 100, strip="horizontal", method="pixel")
    with pytest.raises(QuiltError, match="no whole stretch of 150 px"):
        synthesize(kerb(), 400, strip="horizontal", patch=150, sample_mask=~disc((HEIGHT, WIDTH), 3))
    with pytest.raises(QuiltError, match="No whole cross-section"):
        synthesize(kerb(), 100, strip="horizontal", sample_mask=np.indices((HEIGHT, WIDTH))[0] != 30)


@each_way
@pytest.mark.parametrize("job", [synthesize, make_tileable])
def test_a_touch_up_keeps_the_cross_section(job, strip, across):
    first = job(kerb(across, width=400), 300, strip=strip, flips="both", seed=1)
    stroke = disc((HEIGHT, 300), 8, (12, 140)).swapaxes(0, across)
    for quilt in (first.redo(stroke), first.avoid(stroke)):
        assert keeps_its_cross_section(quilt, across) and (quilt.image != first.image)[stroke].mean() > 0.8
