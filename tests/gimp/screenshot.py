"""Remake the manual's pictures of the dialog:  python -m tests.gimp.screenshot"""

import tempfile

from PIL import Image

from tests.gimp import stage
from tests.gimp.desktop import SCREEN, Desktop, Dialog
from tests.gimp.harness import Profile
from tests.gimp.machine import CHECKOUT

TOWER = (398, 108, 42, 76)


def shoot(desktop, name, title, photo, selection, *steps):
    """Each of `steps` is keys that change the preview."""
    desktop.gimp.call(stage.show, [photo], selection)
    dialog = Dialog(desktop, title)
    preview = dialog.preview()
    for keys in steps:
        dialog.press(*keys)
        preview = dialog.preview(unlike=preview)
    if selection:
        dialog.point_at(312, 252, "click", "--repeat", 2, 4, "mousemove", *SCREEN)
        dialog.preview(unlike=preview)
    picture = Image.fromarray(desktop.screenshot(desktop.geometry(dialog.window)))
    picture.quantize(128).save(CHECKOUT / "docs" / "images" / name, optimize=True)
    dialog.close("Escape")
    desktop.wait_for_plugin_to_end()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home, Desktop(Profile(home).install()) as desktop:
        desktop.xdotool("mousemove", *SCREEN)
        brick, camera = ("brick", "brick", 410, 512), ("camera", "camera", 512, 512)
        shoot(desktop, "dialog.png", "Synthesize texture", brick, None, ["alt+t", "Down"], ["alt+n"])
        steps = ["alt+f", "Down"], ["alt+e"], ["alt+i"]
        shoot(desktop, "dialog-fill.png", "Fill selection", camera, TOWER, *steps)
