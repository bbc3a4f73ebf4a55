"""What Transfer's dialog starts with, and its styles."""

import numpy as np
import pytest
from skimage import data

from tests.gimp import stage, stage_paintings
from tests.gimp.desktop import Dialog, last_values, leave_last_values, new_layer, outline

pytestmark = pytest.mark.usefixtures("fresh_start")


def confirmed(desktop, image, count):
    """The new layer after an untouched dialog, and its name."""
    dialog = Dialog(desktop, "Transfer texture")
    dialog.preview()
    dialog.ok()
    pixels = new_layer(desktop, image, count)
    desktop.wait_for_plugin_to_end()
    return pixels, outline(desktop, image)[2]


def test_paint_by_numbers_opens_ready_also_after_another_transfer(desktop):
    face = desktop.gimp.call(stage.show, [("coffee", "coffee", 100, 100), ("face", "astronaut", 120, 160)])
    confirmed(desktop, face, 3)
    image = desktop.gimp.call(stage_paintings.show_painting)
    for count in (5, 6):
        pixels, name = confirmed(desktop, image, count)
        assert name.startswith("layout in photo") and last_values(desktop, "transfer")["sample-guide-id"]
        assert pixels[:, :60].mean() > pixels[:, 100:].mean() + 100


def test_a_photograph_as_the_target_gets_the_photo_and_no_guide(desktop):
    image = desktop.gimp.call(stage_paintings.show_painting, False)
    assert confirmed(desktop, image, 5)[1].startswith("layout in photo")
    assert not last_values(desktop, "transfer").get("sample-guide-id")


def test_another_image_starts_with_its_own_sample_and_scale(desktop):
    first = desktop.gimp.call(stage.show, [("gravel", "gravel", 100, 100), ("face", "astronaut", 120, 160)])
    leave_last_values(desktop, "transfer", scale=0.5)
    confirmed(desktop, first, 3)
    second = desktop.gimp.call(stage.show, [("grass", "grass", 100, 100), ("cup", "coffee", 120, 160)])
    assert confirmed(desktop, second, 3)[1].startswith("cup in grass")
    assert not float(last_values(desktop, "transfer").get("scale", 0))


def test_a_selection_is_previewed_on_its_picture_and_covered_by_dragged_corners(desktop):
    layers = [("gravel", "gravel", 100, 100), ("cup", "coffee", 200, 300)]
    image = desktop.gimp.call(stage.show, layers, (100, 80, 120, 100))
    leave_last_values(desktop, "transfer", seed=5)
    dialog = Dialog(desktop, "Transfer texture")
    drawn = dialog.preview((200, 300))
    dialog.press("alt+y", "End")
    facing = dialog.preview(unlike=drawn)
    np.testing.assert_array_equal(facing[:80], data.coffee()[100:180, 150:450])

    dialog.press("c")
    dialog.preview(unlike=facing)
    dialog.drag((150 + 112, 140 + 90), (150 + 142, 140 + 90))  # the guess lies within the selection
    dialog.press("r")
    slanted = dialog.preview(unlike=facing)
    dialog.drag((150 + 160, 140 + 150))
    redone = dialog.preview(unlike=slanted)
    dialog.ok()
    values = last_values(desktop, "transfer")
    assert (values["style"], values["plane"]) == ("cover", "corners")
    assert values["corners"] == "142.0,90.0 208.0,90.0 208.0,170.0 112.0,170.0"
    np.testing.assert_array_equal(new_layer(desktop, image, 3), redone[80:180, 100:220])
