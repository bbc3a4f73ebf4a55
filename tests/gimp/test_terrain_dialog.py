"""From further grounds in Make tile set's dialog to the files of Export maps."""

from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image

from tests.gimp import scene, stage
from tests.gimp.desktop import Dialog, last_values, leave_last_values, shown
from tests.gimp.harness import wait_for
from tests.gimp.test_edit_result import EDIT
from tests.gimp.test_touch_ups import GRID, open_dialog

pytestmark = pytest.mark.usefixtures("fresh_start")


def test_each_terrain_brings_a_row_for_the_next_and_an_island_to_the_preview(desktop):
    desktop.gimp.call(stage.show, [(name, name, 120, 160) for name in ("ihc", "coffee", "gravel")])
    leave_last_values(desktop, "tileset", size=32, seed=5)
    dialog = Dialog(desktop, "Make tile set")
    previews = [dialog.preview()]
    for keys in (("alt+t", "Down"), ("Tab", "Tab", "Tab", "Tab", "Down")):
        dialog.press(*keys)
        previews.append(dialog.preview(unlike=previews[-1]))
    gray, one, two = ((np.ptp(each, axis=2) > 20).sum() for each in previews)
    assert gray == 0 and min(one, two) > 32 * 32 and not dialog.shows_message()
    dialog.close("Escape")


def test_a_terrains_corners_are_dragged_on_its_own_photo_and_come_back_with_edit_result(desktop):
    desktop.gimp.call(stage.show, [("ihc", "ihc", 200, 300), ("gravel", "gravel", 240, 320)])
    leave_last_values(desktop, "tileset", **scene.EXACT, size=32, seed=5)
    dialog = Dialog(desktop, "Make tile set")
    plain = dialog.preview()
    dialog.press("alt+t", "Down")
    upright = dialog.preview(unlike=plain)
    dialog.press("Tab", "Tab", "Tab", "space")
    wait_for(lambda: GRID in scene.colors(dialog.picture()), "the grid")
    dialog.drag((150 + 30, 140 + 20), (150 + 70, 140 + 30))
    dialog.press("p")
    slanted = dialog.preview(upright.shape[:2], unlike=upright)
    dialog.ok()
    values = last_values(desktop, "tileset")
    assert (
        values["terrain-corners"] == "70.0,30.0 270.0,20.0 270.0,180.0 30.0,180.0" and not values["corners"]
    )

    dialog = Dialog(desktop, "Make tile set", EDIT)
    dialog.shows(slanted, "the terrain as it was straightened")
    dialog.press("alt+t", "Up")
    dialog.shows(plain, "no terrain")
    dialog.press("Down")
    dialog.shows(upright, "a newly chosen terrain without corners")
    dialog.close("Escape")


def test_export_maps_takes_a_folder_a_name_and_a_padding(desktop, tmp_path):
    open_dialog(desktop, "tileset", size=16)[1].ok()
    sheet = shown(desktop, desktop.gimp.call(stage.newest_image))
    desktop.start_plugin("alt+r", "q", "e")
    window = desktop.window("^Export maps$")
    for field, text in (("f", tmp_path / "new"), ("n", "level_1"), ("p", 3)):
        desktop.press(window, f"alt+{field}", "ctrl+a")
        desktop.xdotool("type", text)
    desktop.press(window, "alt+o")
    desktop.wait_for_plugin_to_end()
    cells = np.asarray(Image.open(tmp_path / "new/level_1.png")).reshape(4, 22, 4, 22, 3)
    scene.assert_same(cells[:, 3:-3, :, 3:-3].reshape(sheet.shape), sheet)
    tileset = ElementTree.parse(tmp_path / "new/level_1.tsx").getroot()
    assert (tileset.get("margin"), tileset.get("spacing")) == ("3", "6")
