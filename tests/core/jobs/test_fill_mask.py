import numpy as np

from quiltcore.engine.holes import holes_in
from tests.core.textures import disc

NO_WRAP = (False, False)


def test_far_holes_are_separate():
    mask = np.zeros((100, 100), bool)
    mask[5:8, 5:8] = mask[10:12, 9:11] = mask[6:9, 80:90] = mask[90:, 40:42] = True
    boxes = sorted(hole.box for hole in holes_in(mask, NO_WRAP))
    assert boxes == [(5, 5, 12, 11), (6, 80, 9, 90), (90, 40, 100, 42)]


def test_a_hole_within_the_box_of_another_is_its_own():
    ring, dot = disc((300, 300), 140) & ~disc((300, 300), 135), disc((300, 300), 5)
    assert [hole.area for hole in holes_in(ring | dot, NO_WRAP)] == [ring.sum(), dot.sum()]


def test_a_hole_across_the_joint_of_a_tile_is_one():
    mask = np.roll(disc((100, 130), 20), 65, 1)
    assert (len(holes_in(mask, NO_WRAP)), len(holes_in(mask, (False, True)))) == (2, 1)


def test_a_long_wire_is_cut_into_stretches_that_add_up_to_it():
    rows, columns = np.ogrid[:900, :1500]
    wire = abs(rows - 100 - 0.5 * columns) < 4
    [whole], covered = holes_in(wire, NO_WRAP), np.zeros(wire.shape, int)
    for stretch in whole.in_stretches():
        covered[stretch.box.slices] += stretch.mask
        assert stretch.mask.size < whole.mask.size / 8
    np.testing.assert_array_equal(covered, wire)
