"""Pixel art that was saved enlarged keeps its cells whole."""

import numpy as np
import pytest

from quiltcore import make_tileable, synthesize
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
