"""Remake the manual's pictures of the dialog:  python -m tests.gimp.screenshot"""

import tempfile

from PIL import Image

from tests.gimp import stage
from tests.gimp.desktop import SCREEN, Desktop, Dialog
from tests.gimp.harness import Profile
from tests.gimp.machine import CHECKOUT

TOWER = (398, 108, 42, 76)


def start(desktop, title, photo, selection=None):
    desktop.gimp.call(stage.show, [photo], selection)
    dialog = Dialog(desktop, title)
    dialog.preview()
    return dialog


def change(dialog, *keys):
    before = dialog.preview()
    dialog.press(*keys)
    dialog.preview(unlike=before)


def shoot(desktop, dialog, name):
    picture = Image.fromarray(desktop.screenshot(desktop.geometry(dialog.window)))
    picture.quantize(128).save(CHECKOUT / "docs" / "images" / name, optimize=True)
    dialog.close("Escape")
    desktop.wait_for_plugin_to_end()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home, Desktop(Profile(home).install()) as desktop:
        desktop.xdotool("mousemove", *SCREEN)
        brick, camera = ("brick", "brick", 410, 512), ("camera", "camera", 512, 512)
        dialog = start(desktop, "Synthesize texture", brick)
        change(dialog, "alt+t", "Down")
        change(dialog, "alt+n")
        shoot(desktop, dialog, "dialog.png")

        dialog = start(desktop, "Make tileable", brick)
        change(dialog, "c")
        shoot(desktop, dialog, "dialog-corners.png")

        dialog = start(desktop, "Fill selection", camera, TOWER)
        for keys in (["alt+a", "Down"], ["alt+e"], ["alt+i"]):
            change(dialog, *keys)
        fitted = dialog.preview()
        dialog.wheel((300, 240), 2)
        dialog.preview(unlike=fitted)
        shoot(desktop, dialog, "dialog-fill.png")
