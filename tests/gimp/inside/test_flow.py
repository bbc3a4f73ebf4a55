import pytest

import quiltcore
from tests.gimp.scene import Gimp, add_layer, assert_same, colors, open_array, photo, pixels, quilt


def test_flow_gives_the_cores_pixels():
    image, target = open_array(photo("astronaut"))
    result = quilt("transfer", image, target, sample=open_array(photo("brick"))[1], flow="outlines")
    assert_same(
        pixels(result), quiltcore.transfer(photo("brick"), photo("astronaut"), flow="outlines", seed=7).image
    )


@pytest.mark.parametrize("colours", [4, 200])
def test_flow_gives_an_indexed_picture_no_colour_that_its_sample_lacks(colours):
    image, target = open_array(photo("astronaut"))
    sample = add_layer(image, photo("coffee"), "coffee")
    image.convert_indexed(
        Gimp.ConvertDitherType.NONE, Gimp.ConvertPaletteType.GENERATE, colours, False, False, ""
    )
    result = quilt("transfer", image, target, sample=sample, flow="outlines", light="auto")
    assert colors(pixels(result, "R'G'B' u8")) <= colors(pixels(sample, "R'G'B' u8"))
