import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from quiltcore.imaging.filters import block_means, box_sum, dilate, quick_length, slide


def test_sliding_filters_equal_their_windows():
    values = np.random.default_rng(0).random((20, 23))
    np.testing.assert_array_equal(
        slide(values, (5, 7), np.minimum), sliding_window_view(values, (5, 7)).min((2, 3))
    )
    around = sliding_window_view(np.pad(np.pad(values, ((2, 2), (0, 0)), "wrap"), ((0, 0), (3, 3))), (5, 7))
    np.testing.assert_array_equal(dilate(values, (2, 3), (True, False)), around.max((2, 3)))
    np.testing.assert_allclose(box_sum(values, (2, 3), (True, False)), around.sum((2, 3)), 1e-5)


def test_quick_lengths_are_long_enough_and_no_more():
    assert all(least <= quick_length(least) <= 1.2 * least + 1 for least in range(1, 700))


@pytest.mark.parametrize("block", [(1, 1), (2, 3), (4, 4), (20, 5)])
@pytest.mark.parametrize("dtype", [bool, np.uint8, np.float64])
def test_block_means_are_those_of_each_block_even_a_short_one(block, dtype):
    planes = np.random.default_rng(0).integers(0, 2 if dtype is bool else 256, (2, 9, 11)).astype(dtype)
    means = block_means(planes, block)
    assert means.dtype == np.float32 and means.shape == (2, -(-9 // block[0]), -(-11 // block[1]))
    for plane, row, column in np.ndindex(means.shape):
        part = planes[plane, row * block[0] :, column * block[1] :][: block[0], : block[1]]
        assert means[plane, row, column] == pytest.approx(part.mean())
