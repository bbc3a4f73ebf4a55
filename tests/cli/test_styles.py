import numpy as np
from PIL import Image

import quiltcore
from tests.cli.pictures import load, store
from tests.core.textures import clouds

SAMPLE, TARGET = clouds(radius=1, channels=1)[..., 0], clouds((80, 100), 1, 6)


def test_a_gray_sample_paints_in_the_targets_colours(succeed):
    store("sample.png", SAMPLE)
    store("target.png", TARGET)
    assert succeed("transfer sample.png target.png out.png --style paint --seed 1").err == ""
    expected = quiltcore.transfer(SAMPLE, TARGET, style="paint", scale="auto", seed=1).image
    assert np.abs(load("out.png").pixels - expected.astype(int)).mean() < 0.5 * np.abs(TARGET - 128.0).mean()


def test_an_indexed_target_is_painted_on_its_palette(succeed):
    store("sample.png", clouds(radius=1))
    (indexed := Image.fromarray(TARGET).quantize(16)).save("target.png")
    assert succeed("transfer sample.png target.png out.png --style paint --seed 1").err == ""
    with Image.open("out.png") as result:
        assert result.getpalette() == indexed.getpalette()
        assert np.corrcoef(np.ravel(result.convert("RGB")), TARGET.ravel())[0, 1] > 0.6


def test_a_plane_is_given_as_x_and_y_and_may_start_beyond_the_picture(exactly):
    store("sample.png", clouds())
    store("target.png", TARGET)
    exactly("transfer sample.png target.png out.png --style cover --plane -5,0,90,10,90,70,-5,80 --seed 1")
    plane = [(0, -5), (10, 90), (70, 90), (80, -5)]
    expected = quiltcore.transfer(clouds(), TARGET, style="cover", plane=plane, seed=1).image
    np.testing.assert_array_equal(load("out.png").pixels, expected)
