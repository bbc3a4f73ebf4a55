"""`refusal` also checks the status, and that the image is as it was."""

import numpy as np
import pytest

from tests.gimp import scene
from tests.gimp.scene import Gimp, open_array, photo, refusal


@pytest.mark.parametrize(
    ("job", "arguments", "words"),
    [
        ("synthesize", {"patch": 200}, ["200", "96 x 80"]),
        ("synthesize", {"patch": 20, "overlap": 25}, ["overlap", "25"]),
        ("synthesize", {"width": 30000, "height": 20000}, ["600.0 Mpx", "500 Mpx"]),
        ("synthesize", {"width": 10001, "output": "pattern"}, ["10001 x 160", "10000"]),
        ("synthesize", {"roles": '{"bumps": "opengl"}'}, ['"bumps"', "selected"]),
        ("transfer", {}, ["sample", "pattern"]),
        ("fill", {}, ["nothing is selected", "enlarge the canvas"]),
    ],
)
def test_a_bad_setting_is_named(job, arguments, words):
    message = refusal(job, *open_array(photo()), **arguments)
    assert all(word in message for word in words), message


@pytest.mark.parametrize("job", ["synthesize", "transfer", "fill", "tileable"])
def test_no_drawable_or_a_deleted_one(job):
    image, _layer = open_array(photo())
    assert "No layer is selected" in refusal(job, image, [])
    deleted = scene.add_layer(image, photo())
    image.remove_layer(deleted)
    # GIMP itself takes a deleted layer out of the call.
    assert "No layer is selected" in refusal(job, image, deleted)


def test_a_layer_of_another_image_or_of_none():
    image, layer = open_array(photo())
    _other, stranger = open_array(photo())
    assert "not in this image" in refusal("tileable", image, stranger)
    assert "sample layer has been closed or deleted" in refusal("transfer", image, layer, sample=layer.copy())


@pytest.mark.parametrize("job", ["synthesize", "transfer", "fill", "tileable"])
def test_a_selection_that_misses_the_layer(job):
    image = scene.new_image(200, 200)
    layer = scene.add_layer(image, photo(), "<b>{a} & %s")
    scene.select(image, 150, 150, 30, 30)
    extra = {"sample": layer} if job == "transfer" else {}
    assert 'misses the layer "<b>{a} & %s"' in refusal(job, image, layer, **extra)


def test_a_hole_with_nothing_left_to_copy():
    image, layer = open_array(photo())
    Gimp.Selection.all(image)
    assert "Select less" in refusal("fill", image, layer)


def test_nothing_to_see():
    image, clear = open_array(np.zeros((60, 60, 4), np.uint8))
    assert "clear" in refusal("transfer", image, clear, sample=open_array(photo())[1])
    group = Gimp.GroupLayer.new(image, "folder")
    image.insert_layer(group, None, 0)
    assert '"folder" is empty' in refusal("synthesize", image, group)


def test_layers_that_make_no_material():
    image, layer = open_array(photo())
    small = scene.add_layer(image, photo("gravel", 40, 50), "small")
    message = refusal("synthesize", image, [layer, small])
    assert "96 x 80 px" in message and "50 x 40 px" in message
    assert "2 layers" in refusal("transfer", image, [layer, small], sample=small)


def test_an_indexed_image_cannot_be_blended():
    image, layer = open_array(photo())
    image.convert_indexed(Gimp.ConvertDitherType.NONE, Gimp.ConvertPaletteType.WEB, 0, False, False, "")
    message = refusal("synthesize", image, layer, blend=3)
    assert "blend (3)" in message and "Image > Mode > RGB" in message


def test_a_huge_sample_is_refused_unread():
    image = scene.new_image(12000, 9000)
    layer = Gimp.Layer.new(image, "huge", 12000, 9000, Gimp.ImageType.RGB_IMAGE, 100, Gimp.LayerMode.NORMAL)
    image.insert_layer(layer, None, 0)
    assert "108.0 Mpx" in refusal("synthesize", image, layer, width=100, height=100)
