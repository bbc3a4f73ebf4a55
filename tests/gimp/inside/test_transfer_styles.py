import numpy as np
import pytest

import quiltcore
from tests.gimp import scene
from tests.gimp.scene import Gimp, assert_same, bounds, colors, open_array, photo, pixels, quilt, with_alpha


@pytest.mark.parametrize("precision", ["U8_NON_LINEAR", "FLOAT_LINEAR"])
def test_paint_gives_the_targets_colours_in_any_precision(precision):
    cup, gravel = photo("coffee"), photo("gravel")
    image, target = open_array(cup, precision=precision)
    result = quilt("transfer", image, target, sample=open_array(gravel)[1], style="paint")
    expected = quiltcore.transfer(gravel, cup, style="paint", seed=7).image
    found = pixels(result, "R'G'B' u8")
    np.testing.assert_allclose(found.mean((0, 1)), expected.mean((0, 1)), atol=4)


def test_paint_keeps_to_an_indexed_images_colours():
    image, target = open_array(photo("coffee"))
    image.convert_indexed(Gimp.ConvertDitherType.NONE, Gimp.ConvertPaletteType.GENERATE, 24, False, False, "")
    result = quilt("transfer", image, target, sample=open_array(photo("gravel"))[1], style="paint")
    before, after = (pixels(each, "R'G'B' u8") for each in (target, result))
    assert colors(after) <= colors(before)
    assert np.corrcoef(before.ravel(), after.ravel())[0, 1] > 0.7


def test_cover_takes_its_corners_in_the_image_and_leaves_the_sky_clear():
    cup, gravel, plane = photo("coffee"), photo("gravel"), [(40, 36), (40, 60), (80, 96), (80, 0)]
    image = scene.new_image(120, 100)
    target = scene.add_layer(image, cup, at=(10, 20))
    corners = " ".join(f"{column + 10},{row + 20}" for row, column in plane)
    given = {"style": "cover", "plane": "corners", "corners": corners}
    result = quilt("transfer", image, target, sample=open_array(gravel)[1], **given)
    expected = quiltcore.transfer(gravel, cup, style="cover", plane=plane, seed=7)
    top = int(expected.painted().any(1).argmax())
    assert top > 20 and bounds(result) == (10, 20 + top, 96, 80 - top)
    assert_same(pixels(result)[..., :3], expected.image[top:])


@pytest.mark.parametrize("shape", ["selection", "layer"])
def test_a_rim_of_elements_reaches_beyond(shape):
    image = scene.new_image(160, 160)
    if shape == "selection":
        target = scene.add_layer(image, photo("coffee", 160, 160))
        scene.select(image, 40, 40, 80, 80)
    else:
        target = scene.add_layer(image, with_alpha(photo("coffee", 80, 80)), at=(40, 40))
    result = quilt("transfer", image, target, sample=open_array(photo("gravel", 200, 200))[1], rim="elements")
    x, y, width, height = bounds(result)
    assert 10 < max(x, y) < 40 and min(x + width, y + height) > 120, bounds(result)
    assert set(np.unique(pixels(result)[..., 3])) == {0, 255}
