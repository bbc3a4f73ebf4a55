"""Runs inside GIMP: sets the scene for painting by numbers."""

import numpy as np

from tests.gimp import scene, stage
from tests.gimp.scene import Gimp

PAINTS = np.uint8([[255, 0, 0], [0, 0, 255]])


def show_painting(target_is_painted=True):
    """A photo that is dark above and pale below, its guide, and a layout that is pale on the left."""
    image_id = stage.show([("paper", "gravel", 120, 160)])
    image = Gimp.Image.get_by_id(image_id)
    below, right = np.indices((120, 160)) >= np.array([60, 80])[:, None, None]
    scene.paint(image.get_layers()[0], np.full((120, 160, 3), 255, np.uint8), "R'G'B' u8")
    scene.add_layer(image, scene.photo("gravel", 120, 160) // 3 + np.uint8(160) * below[..., None], "photo")
    scene.add_layer(image, PAINTS[1 * below], "regions")
    scene.add_layer(
        image, PAINTS[1 * ~right] if target_is_painted else scene.photo("astronaut", 120, 160), "layout"
    )
    return image_id
