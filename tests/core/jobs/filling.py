"""A fill for tests that cannot pass on a hole that is left as it is, or painted flat."""

import numpy as np

from quiltcore import fill


def removed(picture, hole, seed=1, **options):
    """The hole is blanked first, and must then be made of copies from all over."""
    blanked = picture.copy()
    blanked[hole] = 0
    quilt = fill(blanked, hole, seed=seed, **options)
    which, rows, columns = (each[hole] for each in (quilt.which, *quilt.source))
    assert not hole[rows[which == 0], columns[which == 0]].any()
    assert len(np.unique(rows + 1j * columns)) > np.sqrt(hole.sum())
    return quilt
