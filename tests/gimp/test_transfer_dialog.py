"""What Transfer's dialog starts with."""

import pytest

from tests.gimp import stage, stage_paintings
from tests.gimp.desktop import Dialog, last_values, new_layer, outline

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
