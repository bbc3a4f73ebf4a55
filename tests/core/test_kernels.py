"""The quick operations, each against its plain version."""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from quiltcore.imaging.kernels import Windows, dots


@pytest.mark.parametrize("size", [(1, 1), (3, 5), (7, 1), (7, 9)])
@pytest.mark.parametrize("count", [1, 3])
def test_windows_are_those_that_slices_give(size, count):
    rng = np.random.default_rng(0)
    planes = rng.random((count, 9, 7), np.float32).swapaxes(1, 2)
    rows, columns = (rng.integers(side - length + 1, size=(2, 6)) for side, length in zip((7, 9), size))
    expected = np.moveaxis(sliding_window_view(planes, size, (1, 2))[:, rows, columns], 0, 2)
    np.testing.assert_array_equal(Windows(planes, size).at(rows, columns), expected)


def test_dot_products_broadcast():
    rng = np.random.default_rng(0)
    first, second = rng.random((2, 3, 50), np.float32), rng.random((2, 1, 50), np.float32)
    np.testing.assert_allclose(dots(first, second), (first * second).sum(-1), 1e-5)
