"""`redo` and `avoid` on a transfer."""

import pickle

import numpy as np
import pytest

from quiltcore import transfer
from tests.core.jobs.test_transfer import SAMPLE, TARGET, likeness
from tests.core.jobs.test_transfer_numbers import LAYOUT, REGIONS, painted
from tests.core.jobs.test_transfer_numbers import SAMPLE as LAND
from tests.core.textures import disc, noise

PART = np.s_[46:94, 66:114]
STROKE = disc(TARGET.shape, 34)


@pytest.mark.parametrize(
    "options", [{}, {"light": "auto", "shade": 0.5}, {"mask": disc(TARGET.shape, 55, (75, 100))}]
)
def test_a_redone_part_is_new_and_still_draws_the_target(options):
    first = pickle.loads(pickle.dumps(transfer(SAMPLE, TARGET, seed=1, **options)))
    second = first.redo(STROKE)
    assert (second.source[0] != first.source[0])[PART].mean() > 0.8
    before, after = (likeness(each.image[PART], TARGET[PART]) for each in (first, second))
    assert after > max(before - 0.1, 0.75)
    far = ~disc(TARGET.shape, 70)
    np.testing.assert_array_equal(second.image[far], first.image[far])


def test_a_redone_border_keeps_to_its_paints():
    stroke = disc(LAYOUT.shape, 20, (70, 100))
    quilt = transfer(LAND, painted(LAYOUT), sample_guide=painted(REGIONS), seed=1).redo(stroke)
    assert (REGIONS[quilt.source] == LAYOUT)[stroke].mean() > 0.85


def test_a_redone_flat_part_keeps_its_rows():
    rows = np.indices((200, 200))[0] % 20 < 2
    wall = np.where(rows, 90, 180 + noise((200, 200)) // 32).astype(np.uint8)
    first = transfer(wall, np.full((260, 260), 0.5), light="auto", seed=1)
    before, after = (
        rows[each.source][100:160, 100:160] for each in (first, first.redo(disc((260, 260), 50)))
    )
    assert before.any() and (before & after).sum() > 0.8 * before.sum()
