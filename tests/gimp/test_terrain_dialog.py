"""The rows that Make tile set's dialog adds for each further ground."""

import numpy as np
import pytest

from tests.gimp import stage
from tests.gimp.desktop import Dialog, leave_last_values

pytestmark = pytest.mark.usefixtures("fresh_start")


def test_each_terrain_brings_a_row_for_the_next_and_an_island_to_the_preview(desktop):
    desktop.gimp.call(stage.show, [(name, name, 120, 160) for name in ("ihc", "coffee", "gravel")])
    leave_last_values(desktop, "tileset", size=32, seed=5)
    dialog = Dialog(desktop, "Make tile set")
    previews = [dialog.preview()]
    for keys in (("alt+t", "Down"), ("Tab", "Tab", "Tab", "Down")):
        dialog.press(*keys)
        previews.append(dialog.preview(unlike=previews[-1]))
    gray, one, two = ((np.ptp(each, axis=2) > 20).sum() for each in previews)
    assert gray == 0 and min(one, two) > 32 * 32 and not dialog.shows_message()
    dialog.close("Escape")
