"""Remake the manual's picture of the dialog:  python -m tests.gimp.screenshot"""

import tempfile

from PIL import Image

from tests.gimp import stage
from tests.gimp.desktop import SCREEN, Desktop, Dialog
from tests.gimp.harness import Profile, wait_for
from tests.gimp.machine import CHECKOUT

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home, Desktop(Profile(home).install()) as desktop:
        desktop.gimp.call(stage.show, [("gravel", "gravel", 256, 320)])
        desktop.xdotool("mousemove", *SCREEN)
        dialog = Dialog(desktop, "Synthesize texture")
        dialog.press("alt+t", "Down")
        first = dialog.preview()
        dialog.enter("w", 1000)
        dialog.press("alt+n")
        dialog.preview(unlike=first)
        wait_for(lambda: not dialog.is_busy(), "the preview")
        picture = Image.fromarray(desktop.screenshot(desktop.geometry(dialog.window)))
        picture.quantize(128).save(CHECKOUT / "docs" / "images" / "dialog.png", optimize=True)
