"""The dialogs, driven as a person would drive them."""

import contextlib
import os
import shutil
import signal

import numpy as np
import pytest

from tests.gimp import scene, stage
from tests.gimp.desktop import SCREEN, Dialog
from tests.gimp.harness import wait_for

GRAVEL = ("gravel", "gravel", 120, 160)
COFFEE = ("<b>a & b", "coffee", 100, 100)
FACE = ("face", "astronaut", 120, 160)
STATUS_BAR = (400, 738, 600, 28)  # of an image window that fills the screen
CANCEL_BUTTON = (1085, 751)


@pytest.fixture(autouse=True)
def _fresh_start(desktop):
    shutil.rmtree(desktop.gimp.profile.folder / "plug-in-settings", ignore_errors=True)
    (desktop.gimp.profile.folder / "plug-in-settings").mkdir()
    logged = desktop.gimp.log.stat().st_size
    yield
    kill(desktop.processes()[0])
    desktop.wait_for_plugin_to_end()
    desktop.gimp.call(stage.close_all)
    log = desktop.gimp.log.read_bytes()[logged:].decode()
    complaints = [line for line in log.splitlines() if "quilt" in line and "gimp_flush" not in line]
    assert not complaints, log


def kill(processes):
    for process in processes:
        with contextlib.suppress(ProcessLookupError):
            os.kill(process, signal.SIGKILL)


def outline(desktop, image):
    return desktop.gimp.call(stage.outline, image)


def new_layer(desktop, image, count):
    """The top layer's pixels, once the image has `count` layers."""
    wait_for(lambda: len(outline(desktop, image)[2:]) == count, "the new layer")
    shape, data = desktop.gimp.call(stage.top_layer, image)
    return np.frombuffer(data, np.uint8).reshape(shape)


@pytest.mark.parametrize(
    ("title", "layers", "hole", "change"),
    [
        ("Synthesize texture", [GRAVEL], None, ["alt+n"]),
        ("Transfer texture", [COFFEE, FACE], None, ["alt+k", "Page_Up"]),
        ("Fill selection", [GRAVEL], (50, 40, 60, 40), ["alt+p", "ctrl+a", "9", "Tab"]),
        ("Make tileable", [GRAVEL], None, ["alt+t", "Down"]),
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
    dialog.press(*change)
    shown = dialog.preview(unlike=first)
    assert desktop.processes() == processes
    dialog.ok()
    scene.assert_same(new_layer(desktop, image, len(layers) + 1), shown[40:80, 50:110] if hole else shown)
    desktop.press(desktop.image_window, "ctrl+z")
    wait_for(lambda: outline(desktop, image) == before, "one undo to restore the image")


def test_the_switches_change_the_view_but_not_the_result(desktop):
    image = desktop.gimp.call(stage.show, [GRAVEL])
    dialog = Dialog(desktop, "Make tileable")
    tile = dialog.preview((120, 160))
    dialog.press("alt+m")
    marked = dialog.preview(unlike=tile)
    assert scene.colors(marked[(marked != tile).any(axis=2)]) == {bytes([255, 0, 255])}
    dialog.press("alt+g")
    original = dialog.preview(unlike=marked)
    scene.assert_same(original, new_layer(desktop, image, 1))
    dialog.press("alt+2")
    scene.assert_same(dialog.preview((240, 320)), np.tile(original, (2, 2, 1)))
    dialog.ok()
    scene.assert_same(new_layer(desktop, image, 2), tile)


def test_a_large_result_replaces_its_draft_and_can_be_panned(desktop):
    image = desktop.gimp.call(stage.show, [("gravel", "gravel", 240, 320)])
    dialog = Dialog(desktop, "Synthesize texture")
    dialog.preview()
    dialog.enter("w", 2000)  # the chain takes the height along
    dialog.preview((450, 600))
    dialog.press("alt+1")
    dialog.preview((480, 600))
    drag = ["mousemove", 20, 20, "mousedown", 1, "mousemove", 1300, 700, "mouseup", 1]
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
    shown = dialog.preview((180, 240))
    dialog.ok()
    scene.assert_same(new_layer(desktop, image, 2), shown)


def make_slow(dialog):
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
    samples = [name.rpartition(" in ")[2].partition(" (seed")[0] for name in names[:4]]
    assert samples[1:] == [COFFEE[0]] * 3 and samples[0] in ("face", "gravel")
    assert len({scene.seed_in(name) for name in names[:4]}) > 1
