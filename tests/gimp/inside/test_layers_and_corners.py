"""Which layers a fill reads, what carries over to another image, and corners in a script."""

import numpy as np
import pytest

import quiltcore
from tests.gimp import scene
from tests.gimp.scene import Gimp, photo


def test_a_fill_of_this_layer_and_those_below_stays_under_a_colour_grade():
    image, _below = scene.open_array(photo(), "below")
    layer = scene.add_layer(image, scene.with_alpha(photo("coffee"), 100), "photo")
    plain = scene.shown(image)
    grade = scene.add_layer(image, np.full((80, 96, 3), (255, 0, 0), np.uint8), "grade")
    grade.set_mode(Gimp.LayerMode.MULTIPLY)
    for left in (20, 40):  # the second goes over the first, though the photo is what is selected
        Gimp.Selection.none(image)
        scene.select(image, left, 25, 30, 28)
        fill = scene.quilt("fill", image, layer, read="below")
        assert image.get_layers()[:2] == [grade, fill]
        assert scene.colors(scene.pixels(fill)) <= scene.colors(plain)


def test_filling_into_the_layer_does_not_carry_over_to_another_image():
    image, layer = scene.open_array(photo())
    scene.select(image, 30, 25, 30, 28)
    assert scene.repeat("fill", image, output="selected", image_id="another:1") is None
    scene.assert_same(scene.pixels(layer), photo())
    assert len(image.get_layers()) == 2


@pytest.mark.parametrize("job", ["synthesize", "tileable"])
def test_a_script_gives_corners_in_the_images_coordinates(job):
    image = scene.new_image(200, 150)
    layer = scene.add_layer(image, photo(), at=(100, 50))
    how = {"straighten": "corners", "width": 64, "height": 64}
    made = scene.quilt(job, image, layer, corners="120,60 180,58 190,120 105,122", **how)
    make = quiltcore.synthesize if job == "synthesize" else quiltcore.make_tileable
    expected = make(photo(), size=64, straighten=[(10, 20), (8, 80), (70, 90), (72, 5)], seed=7)
    scene.assert_same(scene.pixels(made), expected.image)
    for corners, fault in {
        "": "eight numbers",
        "1 2 3 4 5 6 7 x": "eight numbers",
        "0,0 9,9 9,0 0,9": "crossed",
    }.items():
        assert fault in scene.refusal(job, image, layer, corners=corners, **how)
