"""Clone, and Edit result across a restart of GIMP, driven by real pointer events."""

import numpy as np
import pytest

from tests.gimp import scene, stage
from tests.gimp.desktop import PREVIEW, SCREEN, Desktop, Dialog, leave_last_values, outline, shown
from tests.gimp.harness import Profile, wait_for
from tests.gimp.test_touch_ups import GRID, TITLES, near, open_dialog, shows_notice, stained

EDIT = ["alt+r", "q", "r"]
LEFT, TOP = 140, 120  # of a 320 x 240 px picture in the preview


def pick(dialog, x, y):
    dialog.point_at(PREVIEW[0] + x, PREVIEW[1] + y, "keydown", "ctrl", "click", 1, "keyup", "ctrl")


@pytest.mark.usefixtures("fresh_start")
def test_clone_copies_from_where_it_was_told_and_can_be_undone(desktop):
    image, dialog = open_dialog(desktop, "fill", stain=(5, 0, 60, 42), **{"copy-from": "sides"})
    first = dialog.preview((240, 320))
    dialog.press("l")
    dialog.drag((LEFT + 160, TOP + 120))
    wait_for(lambda: shows_notice(dialog), "a word on the missing source")
    pick(dialog, LEFT + 32, TOP + 21)
    dialog.drag((LEFT + 160, TOP + 120))
    cloned = dialog.preview(unlike=first)
    assert stained(cloned)[near(first.shape, 160, 120, 10)].all() and not stained(first)[60:180, 60:260].any()
    assert not (cloned != first).any(axis=2)[~near(first.shape, 160, 120, 50)].any()

    dialog.point_at(PREVIEW[0] + LEFT + 260, PREVIEW[1] + TOP + 200)
    ring = wait_for(
        lambda: np.argwhere((dialog.picture() == list(GRID)).all(2)).tolist(), "the source's outline"
    )
    np.testing.assert_allclose(np.mean(ring, 0), (200 - 99, 260 - 128), atol=1.5)
    desktop.xdotool("mousemove", *SCREEN)
    dialog.press("ctrl+z")
    dialog.shows(first, "no stroke")
    dialog.drag((LEFT + 160, TOP + 120))
    cloned = dialog.preview(unlike=first)
    dialog.ok()
    scene.assert_same(shown(desktop, image), cloned)


def test_each_jobs_dialog_opens_as_it_was_after_a_restart(machine, tmp_path):
    profile, previews = Profile(tmp_path / "home").install(), {}
    with Desktop(profile) as desktop:
        for job in TITLES:
            _image, dialog = open_dialog(desktop, job, **{"size": 48} if job == "tileset" else {})
            previews[job] = [dialog.preview()]
            dialog.press("r")
            dialog.drag((300, 240), (310, 240))
            previews[job].append(dialog.preview(unlike=previews[job][0]))
            dialog.ok()
            desktop.gimp.call(stage.save_and_close_all, str(tmp_path / job))
    with Desktop(profile) as desktop:
        for job, (plain, stroked) in previews.items():
            image = desktop.gimp.call(stage.open_all, str(tmp_path / job))
            before, accepted = outline(desktop, image), shown(desktop, image)
            dialog = Dialog(desktop, TITLES[job], EDIT)
            dialog.shows(stroked, f"the {job} with its stroke")
            dialog.press("ctrl+z")
            dialog.shows(plain, f"the {job} without it")
            dialog.ok()
            assert outline(desktop, image) == before and (shown(desktop, image) != accepted).any()
            desktop.press(desktop.image_window, "ctrl+z")
            wait_for(lambda: np.array_equal(shown(desktop, image), accepted), "one undo to bring it back")  # noqa: B023
            desktop.gimp.call(stage.save_and_close_all, str(tmp_path / "again" / job))


@pytest.mark.usefixtures("fresh_start")
def test_a_sample_that_is_gone_can_be_chosen_again_and_the_old_result_stays(desktop):
    image, dialog = open_dialog(desktop, "transfer")
    dialog.ok()
    desktop.gimp.call(stage.delete_layer, image, "gravel")
    desktop.gimp.call(stage.select_top_layer, image)
    before = outline(desktop, image)
    desktop.start_plugin(*EDIT)
    desktop.press(desktop.window("^Edit result$"), "Down", "alt+o")
    desktop.press(desktop.window("^Transfer texture$"), "alt+o")
    desktop.wait_for_plugin_to_end()
    assert len(outline(desktop, image)) == len(before) + 1


@pytest.mark.usefixtures("fresh_start")
def test_the_keys_work_under_a_cyrillic_layout(desktop):
    _image, dialog = open_dialog(desktop, "synthesize")
    first = dialog.preview((240, 320))
    keycodes = {"r": 27, "z": 52, "ctrl": 37}
    desktop.set_layouts("ru,us")
    try:
        dialog.press(keycodes["r"])
        dialog.drag((300, 240))
        dialog.preview(unlike=first)
        dialog.press("{ctrl}+{z}".format(**keycodes))
        dialog.shows(first, "no stroke")
    finally:
        desktop.set_layouts("us")


def test_on_a_small_hidpi_screen_the_dialog_fits_and_its_pixels_are_sharp(machine, tmp_path):
    with Desktop(Profile(tmp_path).install(), screen=(2560, 1280), GDK_SCALE="2") as desktop:
        image = desktop.gimp.call(stage.show, [("gravel", "gravel", 240, 320)])
        shape, data = desktop.gimp.call(stage.run_on_bottom_layer, image, "synthesize", output="image")
        expected = np.frombuffer(data, np.uint8).reshape(shape)
        leave_last_values(desktop, "synthesize", **scene.EXACT, seed=7)
        desktop.start_plugin("alt+r", "q", "s")
        window = desktop.window("^Synthesize texture$")
        desktop.xdotool("mousemove", 2560, 1280)
        left, top, _width, height = desktop.geometry(window)
        assert height <= 1280 - 80

        def picture():
            area = desktop.screenshot((left + 2 * PREVIEW[0], top + 2 * PREVIEW[1], 1200, 760))
            drawn = (area != 0x30).any(axis=2)
            return area[drawn.any(axis=1)][:, drawn.any(axis=0)]

        wait_for(lambda: np.array_equal(picture(), expected), "the preview, pixel for pixel")
