"""The dialogs, driven as a person would drive them."""

import numpy as np
import pytest

from tests.gimp import scene, stage
from tests.gimp.desktop import (
    PREVIEW,
    SCREEN,
    SURROUND,
    Dialog,
    is_plain,
    kill,
    last_values,
    new_layer,
    outline,
    shown,
)
from tests.gimp.harness import wait_for

pytestmark = pytest.mark.usefixtures("fresh_start")

GRAVEL = ("gravel", "gravel", 120, 160)
COFFEE = ("<b>a & b", "coffee", 100, 100)
# Seeds are drawn at random. Two can agree on the few patches that fill a small texture, but not on a scene.
FACE = ("face", "astronaut", 120, 160)
STATUS_BAR = (400, 738, 600, 28)  # of an image window that fills the screen
CANCEL_BUTTON = (1085, 751)
HOLE = (50, 40, 60, 40)
UNDER_FILLS_ADVANCED = (626, 368, 300, 24)  # in the dialog
RESET_MENU = (700, 564, 150, 35)
FIRST_MAP, SMALLEST_POWER = (637, 441), (783, 99)  # in the dialog of Make tileable
FLOW = (638, 109)  # in that of Transfer
TILT_DOWN, LOWEST_CONTROL = (900, 280), (640, 466)  # in that of Synthesize


def repeat(desktop):
    desktop.start_plugin("ctrl+f")
    desktop.wait_for_plugin_to_end()


@pytest.mark.parametrize(
    ("title", "layers", "hole", "change"),
    [
        ("Synthesize texture", [GRAVEL], None, ["alt+n"]),
        ("Transfer texture", [COFFEE, FACE], None, ["alt+k", "Page_Up"]),
        ("Fill selection", [FACE], HOLE, ["alt+a", "Down"]),
        ("Make tileable", [GRAVEL], None, ["alt+2", "alt+t", "Down"]),
    ],
    ids=["synthesize", "transfer", "fill", "tileable"],
)
def test_ok_gives_the_pixels_shown_and_one_undo_takes_them_back(desktop, title, layers, hole, change):
    image = desktop.gimp.call(stage.show, layers, hole)
    before = outline(desktop, image)
    dialog = Dialog(desktop, title)
    first, processes = dialog.preview(), desktop.processes()
    _left, _top, width, height = desktop.geometry(dialog.window)
    assert width <= SCREEN[0] and height <= SCREEN[1] - 80  # room for a title bar and a task bar
    for key in change:
        dialog.press(key)
        if key == "alt+2":  # the tile opens repeated
            first = dialog.preview(unlike=first)
    previewed = dialog.preview(unlike=first)
    assert desktop.processes() == processes
    dialog.ok()
    scene.assert_same(
        new_layer(desktop, image, len(layers) + 1), previewed[40:80, 50:110] if hole else previewed
    )
    desktop.press(desktop.image_window, "ctrl+z")
    wait_for(lambda: outline(desktop, image) == before, "one undo to restore the image")


def test_the_switches_change_the_view_but_not_the_result(desktop):
    image = desktop.gimp.call(stage.show, [GRAVEL])
    dialog = Dialog(desktop, "Make tileable")
    repeated = dialog.preview()
    dialog.press("alt+2")
    tile = dialog.preview(unlike=repeated)
    scene.assert_same(repeated, np.tile(tile, (2, 2, 1)))
    dialog.press("alt+m")
    marked = dialog.preview(unlike=tile)
    assert scene.colors(marked[(marked != tile).any(axis=2)]) == {bytes([255, 0, 255]), bytes([0, 230, 255])}
    dialog.press("alt+g")
    original = dialog.preview(unlike=marked)
    scene.assert_same(original, new_layer(desktop, image, 1))
    dialog.press("alt+2")
    scene.assert_same(dialog.preview((240, 320)), np.tile(original, (2, 2, 1)))
    dialog.ok()
    scene.assert_same(new_layer(desktop, image, 2), tile)


def test_a_large_result_can_be_panned(desktop):
    image = desktop.gimp.call(stage.show, [("gravel", "gravel", 240, 320)])
    dialog = Dialog(desktop, "Synthesize texture")
    dialog.preview()
    dialog.enter("w", 2000)  # the chain takes the height along
    dialog.preview((450, 600))
    dialog.press("alt+1")
    dialog.preview((480, 600))
    drag = ["mousemove", 20, 50, "mousedown", 1, "mousemove", 1300, 700, "mouseup", 1]
    wait_for(lambda: not dialog.is_busy(), "the full size")
    middle = dialog.preview()
    desktop.xdotool(*drag)
    corner = dialog.preview(unlike=middle)
    dialog.press("Right")
    shifted = dialog.preview(unlike=corner)
    dialog.ok()
    layer = new_layer(desktop, image, 2)
    assert layer.shape == (1500, 2000, 3)
    scene.assert_same(middle, layer[510:990, 700:1300])
    scene.assert_same(corner, layer[:480, :600])
    scene.assert_same(shifted, layer[:480, 48:648])


def test_a_bad_setting_or_a_killed_worker_shows_a_message_until_it_is_put_right(desktop):
    image = desktop.gimp.call(stage.show, [GRAVEL])
    dialog = Dialog(desktop, "Synthesize texture")
    dialog.preview()
    dialog.enter("w", 400000)
    wait_for(dialog.shows_message, "the message")
    dialog.press("alt+o")
    dialog.enter("w", 200)
    dialog.preview((150, 200))
    make_slow(dialog)
    # A digit that is still on its way starts another job, and so another worker.
    wait_for(lambda: kill(desktop.processes()[1]) or dialog.shows_message(), "the message")
    dialog.enter("w", 240)
    previewed = dialog.preview((180, 240))
    dialog.ok()
    scene.assert_same(new_layer(desktop, image, 2), previewed)


def make_slow(dialog):
    dialog.press("alt+v")
    dialog.enter("p", 6)
    dialog.enter("w", 4000)
    wait_for(lambda: dialog.is_busy() and not dialog.shows_message(), "the job")


@pytest.mark.parametrize("when", ["in the dialog", "after OK"])
def test_cancel_in_mid_job_leaves_no_layer_and_no_process(desktop, when):
    image = desktop.gimp.call(stage.show, [GRAVEL])
    desktop.xdotool("windowsize", desktop.image_window, *SCREEN)
    dialog = Dialog(desktop, "Synthesize texture")
    dialog.preview()
    make_slow(dialog)
    dialog.close("Escape" if when == "in the dialog" else "alt+o")
    if when == "after OK":
        looks = set()
        wait_for(lambda: looks.add(desktop.screenshot(STATUS_BAR).tobytes()) or len(looks) > 3, "progress")
        desktop.xdotool("mousemove", *CANCEL_BUTTON, "click", 1)
    desktop.wait_for_plugin_to_end()
    assert outline(desktop, image) == [160, 120, "gravel"]


def test_the_sample_survives_repeat_and_re_show_until_it_is_closed(desktop):
    image = desktop.gimp.call(stage.show, [COFFEE, GRAVEL, FACE])
    dialog = Dialog(desktop, "Transfer texture")
    first = dialog.preview()
    dialog.press("alt+a", "Down")
    dialog.preview(unlike=first)
    dialog.ok()
    new_layer(desktop, image, 4)
    desktop.start_plugin("ctrl+f")
    new_layer(desktop, image, 5)
    desktop.wait_for_plugin_to_end()
    for count in (6, 7):
        dialog = Dialog(desktop, "Transfer texture", keys=["ctrl+shift+f"])
        dialog.preview()
        dialog.ok()
        new_layer(desktop, image, 6)
        if count == 6:
            desktop.gimp.call(stage.delete_layer, image, COFFEE[0])
    names = outline(desktop, image)[2:]
    assert all(name.startswith("face in ") for name in names[:4])
    samples = [name.removeprefix("face in ").partition(" (seed")[0] for name in names[:4]]
    assert samples[1:] == [COFFEE[0]] * 3 and samples[0] in ("face", "gravel")
    assert len({scene.seed_in(name) for name in names[:4]}) > 1


def test_select_and_repeat_goes_on_from_the_dialog_but_its_sample_stays_with_its_photo(desktop):
    image = desktop.gimp.call(stage.show, [COFFEE, GRAVEL], HOLE)
    dialog = Dialog(desktop, "Fill selection")
    first = dialog.preview()
    dialog.press("alt+f", "Down")
    dialog.preview(unlike=first)
    dialog.ok()
    before = shown(desktop, image)
    desktop.gimp.call(stage.select, image, 100, 70, 50, 40)
    repeat(desktop)
    after, hole = shown(desktop, image), np.zeros((120, 160), bool)
    hole[70:110, 100:150] = True
    scene.assert_same(after[~hole], before[~hole])
    assert np.ptp(after[hole], axis=1).mean() > 5  # the coffee's colour, on gray gravel

    other = desktop.gimp.call(stage.show, [GRAVEL], HOLE)
    before = shown(desktop, other)
    repeat(desktop)
    assert (shown(desktop, other) != before).any() and not np.ptp(shown(desktop, other), axis=2).any()


def test_a_fill_can_be_judged_by_its_original_its_outline_its_area_and_the_seed_before(desktop):
    image = desktop.gimp.call(stage.show, [FACE], HOLE)
    dialog = Dialog(desktop, "Fill selection")
    first = dialog.preview()
    desktop.xdotool("windowfocus", "--sync", dialog.window, "keydown", "o")
    try:
        dialog.shows(shown(desktop, image), "the original, while the key is held")
    finally:
        desktop.xdotool("keyup", "o")
    dialog.shows(first, "the result again")
    dialog.press("alt+n")
    dialog.preview(unlike=first)
    dialog.press("alt+b")
    dialog.shows(first, "the seed before")

    dialog.press("alt+i")
    rows, columns = np.nonzero((dialog.preview(unlike=first) != first).any(axis=2))
    assert (columns.min(), rows.min(), columns.max(), rows.max(), len(rows)) == (49, 39, 110, 80, 200)
    dialog.press("alt+i")
    dialog.shows(first, "no outline")
    dialog.press("alt+a", "Down")
    sides = dialog.preview(unlike=first)
    dialog.press("alt+e")
    tinted = (dialog.preview(unlike=sides) != sides).any(axis=2)
    assert tinted[40:80, :50].all() and not tinted[:20].any() and not tinted[40:80, 50:110].any()
    dialog.ok()
    scene.assert_same(shown(desktop, image), sides)


def test_the_wheel_zooms_at_the_pointer_up_to_800_percent_and_back_to_fit(desktop):
    desktop.gimp.call(stage.show, [("gravel", "gravel", 240, 300)])
    dialog = Dialog(desktop, "Synthesize texture")
    whole = dialog.preview((480, 600))
    dialog.point_at(PREVIEW[0] + 160, PREVIEW[1] + 120, "click", "--repeat", 9, "--delay", 60, 4)
    dialog.shows(whole[105:165, 140:215].repeat(8, 0).repeat(8, 1), "800% around the pointer")
    dialog.point_at(300, 300, "click", "--repeat", 9, "--delay", 60, 5)
    dialog.shows(whole, "the whole picture")


def test_the_size_and_the_view_are_remembered_and_a_hidden_change_is_told(desktop):
    desktop.gimp.call(stage.show, [GRAVEL], HOLE)
    dialog = Dialog(desktop, "Fill selection")
    first = dialog.preview()
    assert is_plain(dialog.part(UNDER_FILLS_ADVANCED))
    dialog.press("alt+v")
    dialog.enter("p", 12)
    dialog.preview(unlike=first)
    dialog.press("alt+v", "alt+m")
    wait_for(lambda: is_plain(dialog.part((626, 410, 300, 100))), "Advanced to shut")
    wait_for(lambda: not is_plain(dialog.part(UNDER_FILLS_ADVANCED)), "a line about the patch")
    desktop.xdotool("windowsize", "--sync", dialog.window, 1100, 700)
    wait_for(lambda: dialog.part((650, 100, 1, 1)).max() == SURROUND, "the preview to grow")
    dialog.close("Escape")
    desktop.wait_for_plugin_to_end()
    dialog = Dialog(desktop, "Fill selection")
    assert desktop.geometry(dialog.window)[2:] == (1100, 700)
    wait_for(lambda: bytes([255, 0, 255]) in scene.colors(dialog.picture()), "the seams")


def test_help_opens_our_manual(desktop):
    desktop.gimp.call(stage.show, [GRAVEL])
    dialog = Dialog(desktop, "Make tileable")
    assert (desktop.gimp.profile.plugin / "docs" / "gimp.md").is_file()
    for key in ("F1", "alt+h"):
        dialog.press(key)
        manual = desktop.window("Quilting manual")
        desktop.press(manual, "Escape")
        wait_for(lambda: not desktop.windows("Quilting manual"), "the manual to close")


def test_a_dialog_and_its_reset_start_with_auto_and_an_angle_can_be_corrected(desktop):
    image = desktop.gimp.call(stage.show, [GRAVEL])
    dialog = Dialog(desktop, "Synthesize texture")
    first = dialog.preview()
    dialog.press("alt+a", "Down")
    wait_for(lambda: not is_plain(dialog.part((*LOWEST_CONTROL, 60, 20))), "the angles to show")
    dialog.point_at(*TILT_DOWN, "click", 1)
    tilted = dialog.preview(unlike=first)
    dialog.ok()
    scene.assert_same(new_layer(desktop, image, 2), tilted)
    values = last_values(desktop, "synthesize")
    assert (values["light"], values["straighten"]) == ("auto", "angles") and float(values["tilt-down"])

    dialog = Dialog(desktop, "Synthesize texture", keys=["ctrl+shift+f"])
    tilted = dialog.preview()
    dialog.press("alt+r")
    wait_for(lambda: not is_plain(dialog.part(RESET_MENU)), "Reset's menu")
    dialog.press("Down", "Return")  # to the factory's defaults
    dialog.preview(unlike=tilted)
    dialog.ok()
    values = last_values(desktop, "synthesize")
    assert (values["light"], values["straighten"]) == ("auto", "auto")


def test_the_preview_opens_on_the_colour_map_and_can_show_another(desktop):
    image = desktop.gimp.call(stage.show, [("a_color", "ihc", 120, 160), ("a_rough", *GRAVEL[1:])])
    desktop.gimp.call(stage.select_all_layers, image)
    dialog = Dialog(desktop, "Make tileable")
    color = dialog.preview()
    dialog.point_at(*FIRST_MAP, "click", 1)
    rough = dialog.preview(unlike=color)
    assert np.ptp(color, axis=2).any() and not np.ptp(rough, axis=2).any()
    dialog.ok()
    scene.assert_same(np.tile(new_layer(desktop, image, 3), (2, 2, 1)), rough)


def test_one_click_gives_a_power_of_two_and_that_tile_opens_as_a_new_image(desktop):
    image = desktop.gimp.call(stage.show, [("gravel", "gravel", 240, 320)])
    dialog = Dialog(desktop, "Make tileable")
    dialog.press("alt+2")
    dialog.preview((240, 320))
    dialog.point_at(*SMALLEST_POWER, "click", 1)
    tile = dialog.preview((256, 256))
    dialog.ok()
    assert outline(desktop, image) == [320, 240, "gravel"]
    scene.assert_same(new_layer(desktop, desktop.gimp.call(stage.newest_image), 1), tile)


def test_following_the_outlines_is_a_checkbox(desktop):
    desktop.gimp.call(stage.show, [("brick", "brick", 120, 160), FACE])
    dialog = Dialog(desktop, "Transfer texture")
    plain = dialog.preview()
    dialog.point_at(*FLOW, "click", 1)
    dialog.preview(unlike=plain)
    dialog.ok()
    assert last_values(desktop, "transfer")["flow"] == "outlines"
