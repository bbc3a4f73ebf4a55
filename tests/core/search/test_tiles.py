"""Both ways to scan a tile give the plain sums, and the same quilt."""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from quiltcore import synthesize, transfer
from quiltcore.imaging import kernels
from quiltcore.search import scan
from quiltcore.search.tiles import BLOCK, Tiling, Transformed, Unrolled
from tests.core.textures import clouds, noise


@pytest.mark.parametrize("way", [Transformed, Unrolled])
@pytest.mark.parametrize("cell", [(1, 1), (3, 2)])
@pytest.mark.parametrize("chosen", [None, np.array([[2, 0], [0, 2], [3, 2]])])
def test_each_template_is_summed_at_every_position_of_its_tiles(way, cell, chosen, monkeypatch):
    monkeypatch.setattr("quiltcore.search.tiles.LARGEST_PRODUCT", 2 * 40 * BLOCK)  # two templates at a time
    rng, tiling = np.random.default_rng(0), Tiling((4, 5), (11, 13), cell)
    sizes = [(14, 17), (14, 17), (14, 9), (6, 17)]  # the sample's edge cuts some short
    tiles = [rng.standard_normal((2, *size), np.float32) for size in sizes]
    templates = rng.standard_normal((3, 2, 4, 5), np.float32)
    found = way(tiles, tiling).correlate(templates, chosen)
    for template, numbers, in_cells in zip(templates, [range(4)] * 3 if chosen is None else chosen, found):
        for number, cells in zip(numbers, in_cells, strict=True):
            expected = np.einsum(
                "pyxhw,phw->yx", sliding_window_view(tiles[number], (4, 5), (1, 2)), template
            )
            sums = cells.swapaxes(1, 2).reshape(tiling.in_whole_cells)
            np.testing.assert_allclose(sums[: len(expected), : expected.shape[1]], expected, atol=1e-4)


@pytest.mark.skipif(not kernels.HAS_QUICK_BLAS, reason="This NumPy has only the one way.")
@pytest.mark.parametrize("job", [synthesize, transfer])
def test_a_seed_gives_the_same_map_with_and_without_a_quick_blas(job, monkeypatch):
    sample = clouds((160, 160)) // 2 + noise((160, 160, 3)) // 4
    arguments = sample, 300 if job is synthesize else clouds((200, 200))[::-1]
    quick = job(*arguments, patch=32, seed=1).source
    for module in (kernels, scan):
        monkeypatch.setattr(module, "HAS_QUICK_BLAS", False)
    np.testing.assert_array_equal(job(*arguments, patch=32, seed=1).source, quick)


def test_the_exact_search_favours_no_position_among_equals():
    """Exact ties would all go to the first in each cell, and shapes in a drawing would run on into bars."""
    drawing = np.kron(noise((16, 16, 1)) > 200, np.ones((8, 8, 1), bool))
    rows, columns = synthesize(drawing, 40, method="pixel", patch=5, seed=1).source
    in_cell = rows % 3 * 3 + columns % 3
    assert np.bincount(in_cell.ravel()).max() < 0.25 * in_cell.size
