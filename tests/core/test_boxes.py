import numpy as np

from quiltcore.boxes import clusters


def test_far_holes_are_separate_clusters():
    mask = np.zeros((100, 100), bool)
    mask[5:8, 5:8] = mask[10:12, 9:11] = mask[6:9, 80:90] = mask[90:, 40:42] = True
    assert sorted(clusters(mask, 10)) == [(5, 5, 12, 11), (6, 80, 9, 90), (90, 40, 100, 42)]
