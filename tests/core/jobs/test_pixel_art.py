"""Pixel art that was saved enlarged keeps its cells whole."""

import numpy as np
import pytest

from quiltcore import fill, make_tile_set, make_tileable, synthesize, transfer
from quiltcore.sample.pixel_grid import PixelGrid
from tests.core.jobs.test_photographs import pixel_bricks
from tests.core.textures import clouds, disc, noise


def enlarged(picture, zoom):
    return picture.repeat(zoom, 0).repeat(zoom, 1)


def art(zoom, cells=20):
    return enlarged(noise((6, 3))[noise((cells, cells)) % 6], zoom)


def is_whole(image, zoom):
    return (enlarged(image[::zoom, ::zoom], zoom)[: len(image), : image.shape[1]] == image).all()


def test_the_grid_is_found_only_where_there_is_one():
    def grid(picture):
        return PixelGrid.of(picture, np.ones(picture.shape[:2], bool))

    assert grid(art(6)[2:, 5:]) == (6, (4, 1))
    assert grid(art(1)).side == grid(clouds()).side == grid(enlarged(np.eye(3), 30)).side == 1


@pytest.mark.parametrize("zoom", [2, 3, 8])
@pytest.mark.parametrize("options", [{}, {"tile": True}, {"flips": "all"}, {"method": "random"}])
def test_a_synthesis_is_made_of_whole_cells(zoom, options):
    sample = art(zoom)[1:, 1:]
    quilt = synthesize(sample, 48 * zoom, seed=1, **options)
    assert is_whole(quilt.image, zoom) and quilt.image.std((0, 1)).min() > 5
    np.testing.assert_array_equal(quilt.image, sample[quilt.source])


@pytest.mark.parametrize("seed", range(3))
def test_enlarged_bricks_keep_their_bond(seed):
    mortar = synthesize(enlarged(pixel_bricks(), 5), 320, tile=True, seed=seed).image[..., 0] == 200
    np.testing.assert_array_equal(mortar, np.roll(mortar, (20, 20), (0, 1)))


@pytest.mark.parametrize("size", [None, 64, 256])
@pytest.mark.parametrize("options", [{}, {"light": "auto", "straighten": "auto"}])
def test_a_tile_is_made_of_whole_cells(size, options):
    for picture in (art(8), enlarged(np.tile(pixel_bricks(), (2, 2, 1))[:27, :29], 4)):
        assert is_whole(make_tileable(picture, size, seed=1, **options).image, 4)


def test_a_cell_that_the_mask_cuts_lends_no_masked_pixel():
    allowed = disc((160, 160), 70)
    quilt = synthesize(art(8), 300, sample_mask=allowed, seed=1)
    assert is_whole(quilt.image, 8) and allowed[quilt.source].all()


@pytest.mark.parametrize("radius", [3, 14, 35])
@pytest.mark.parametrize("light", ["keep", "auto"])
def test_a_fill_keeps_the_pictures_own_grid(radius, light):
    picture, hole = art(6, 40)[2:, 3:], disc((238, 237), radius, (101, 90))
    image = fill(np.where(hole[..., None], np.uint8(255), picture), hole, light=light, seed=1).image
    assert is_whole(image[4:, 3:], 6)
    np.testing.assert_array_equal(image[~hole], picture[~hole])


@pytest.mark.parametrize("mask", [None, np.pad(np.ones((80, 88), bool), ((40, 40), (24, 48)))])
def test_a_transfer_draws_with_whole_cells(mask):
    target = np.dstack([disc((160, 160), 50) * np.uint8(255)] * 3)
    assert is_whole(transfer(art(4, 30), target, mask=mask, seed=1).image[40:120, 24:112], 4)


@pytest.mark.parametrize("job", [synthesize, make_tileable])
def test_a_touch_up_keeps_cells_whole(job):
    first, stroke = job(art(6, 40), 180, seed=1), disc((180, 180), 13, (70, 101))
    for quilt in (first.redo(stroke), first.avoid(stroke)):
        assert is_whole(quilt.image, 6) and (quilt.image != first.image)[stroke].mean() > 0.4


def test_a_tile_set_is_made_of_whole_cells():
    assert is_whole(make_tile_set(art(4, 40), 64, seed=1).sheet.image, 4)


@pytest.mark.parametrize("zoom", [3, 8])
def test_many_specks_keep_their_cells_whole(zoom):
    rows, columns = np.indices((240, 240))
    specks = (abs(rows % 77 - 20) <= 3) & (abs(columns % 83 - 20) <= 3)
    picture = np.where(specks[..., None], np.uint8(255), art(zoom, 240 // zoom))
    assert is_whole(fill(picture, specks, seed=1).image, zoom)
