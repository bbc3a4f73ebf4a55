"""Runs inside GIMP: sets the scene for a test of the dialogs or a benchmark, and reports on it."""

import os
import time

import numpy as np

import quiltcore
from tests.gimp import scene
from tests.gimp.scene import Gimp

_MOST_DISPLAYS = 200  # in a session. GIMP has no list of them


def show(layers, selection=None):
    """Open an image of (name, photo, height, width) layers. The last is on top, and is selected."""
    image = scene.new_image(*layers[-1][:1:-1])
    for name, *crop in layers:
        scene.add_layer(image, scene.photo(*crop), name)
    if selection:
        scene.select(image, *selection)
    Gimp.Display.new(image)
    Gimp.displays_flush()
    return image.get_id()


def close_all():
    for display in filter(Gimp.Display.id_is_valid, range(1, _MOST_DISPLAYS) if Gimp.get_images() else ()):
        Gimp.Display.get_by_id(display).delete()
    scene.close_all()


def save_and_close_all(folder):
    os.makedirs(folder)
    time.sleep(2)  # GIMP 3.0.4 can crash if a window is closed right after a filter has changed its image
    for image in Gimp.get_images():
        file = scene.Gio.File.new_for_path(f"{folder}/{image.get_id():03}.xcf")
        Gimp.file_save(Gimp.RunMode.NONINTERACTIVE, image, file)
    close_all()


def open_all(folder):
    """The last gets a window."""
    for name in sorted(os.listdir(folder)):
        image = Gimp.file_load(Gimp.RunMode.NONINTERACTIVE, scene.Gio.File.new_for_path(f"{folder}/{name}"))
    Gimp.Display.new(image)
    Gimp.displays_flush()
    return image.get_id()


def select_top_layer(image_id):
    image = Gimp.Image.get_by_id(image_id)
    image.set_selected_layers(image.get_layers()[:1])
    Gimp.displays_flush()


def newest_image():
    return max(image.get_id() for image in Gimp.get_images())


def outline(image_id):
    return scene.outline(Gimp.Image.get_by_id(image_id))


def top_layer(image_id):
    """Its RGB values, as (shape, bytes)."""
    values = scene.pixels(Gimp.Image.get_by_id(image_id).get_layers()[0], "R'G'B' u8")
    return values.shape, values.tobytes()


def shown(image_id):
    """What the image's window shows, as (shape, bytes) of RGB."""
    values = scene.shown(Gimp.Image.get_by_id(image_id))[..., :3]
    return values.shape, values.tobytes()


def select(image_id, *box, operation="REPLACE"):
    image = Gimp.Image.get_by_id(image_id)
    image.select_rectangle(getattr(Gimp.ChannelOps, operation), *box)
    Gimp.displays_flush()


def selection(image_id):
    """Its bounds, and the number of the image's channels."""
    image = Gimp.Image.get_by_id(image_id)
    left, top, right, bottom = Gimp.Selection.bounds(image)[2:]
    return (left, top, right - left, bottom - top), len(image.get_channels())


def stain(image_id, name, x, y, width, height):
    """Tint a part of a gray layer. Its grain and its brightness stay, so that it is copied like the rest."""
    layer = Gimp.Image.get_by_id(image_id).get_layer_by_name(name)
    values = scene.pixels(layer, "R'G'B' u8").copy()
    part = values[y : y + height, x : x + width]
    part[...] = np.add(part.clip(20, 235), (12, -2, -12))
    scene.paint(layer, values, "R'G'B' u8")


def run_on_bottom_layer(image_id, job, **arguments):
    """The result, as `top_layer` gives one."""
    image = Gimp.Image.get_by_id(image_id)
    values = scene.pixels(scene.quilt(job, image, image.get_layers()[-1], **arguments), "R'G'B' u8")
    return values.shape, values.tobytes()


def select_all_layers(image_id):
    image = Gimp.Image.get_by_id(image_id)
    image.set_selected_layers(image.get_layers())
    Gimp.displays_flush()


def delete_layer(image_id, name):
    image = Gimp.Image.get_by_id(image_id)
    image.remove_layer(image.get_layer_by_name(name))
    Gimp.displays_flush()


def time_core_and_call(crop, side, seed):
    """Seconds for one synthesis by the core alone, and by the whole procedure."""
    sample = scene.photo(*crop)
    image, layer = scene.open_array(sample)
    start = time.perf_counter()
    expected = quiltcore.synthesize(sample, (side, side), seed=seed).image
    middle = time.perf_counter()
    result = scene.quilt("synthesize", image, layer, width=side, height=side, seed=seed)
    end = time.perf_counter()
    scene.assert_same(scene.pixels(result), expected)
    image.delete()
    return middle - start, end - middle
