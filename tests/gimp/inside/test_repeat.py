"""Repeat, while the selected layer is the last result."""

import pytest

import quiltcore
from tests.gimp import scene
from tests.gimp.scene import Gimp, assert_same, open_array, photo, pixels, repeat, shown

EXACT = {"light": "keep", "straighten": "none"}


def test_a_synthesis_starts_from_its_sample_again_and_does_not_double():
    image, _layer = open_array(photo())
    for seed in (1, 2, 3):
        assert repeat("synthesize", image, seed=seed, **EXACT) is None
        assert_same(shown(image)[..., :3], quiltcore.synthesize(photo(), (160, 192), seed=seed).image)


def test_a_tile_is_made_of_the_photo_again():
    image, _layer = open_array(photo())
    for seed in (1, 2):
        assert repeat("tileable", image, seed=seed, **EXACT) is None
        assert_same(shown(image)[..., :3], quiltcore.make_tileable(photo(), seed=seed).image)


def test_a_result_in_a_new_image_still_knows_its_sample():
    image, layer = open_array(photo())
    fresh = scene.quilt("synthesize", image, layer, output="image").get_image()
    assert repeat("synthesize", fresh, seed=2, **EXACT) is None
    assert_same(shown(image)[..., :3], quiltcore.synthesize(photo(), (160, 192), seed=2).image)


@pytest.mark.parametrize("why", ["a script passes it", "it is a copy", "its source is gone", "another job"])
def test_otherwise_a_result_is_a_layer_like_any_other(why):
    image, layer = open_array(photo())
    result = scene.quilt("tileable" if why == "another job" else "synthesize", image, layer)
    sample = pixels(result)
    if why == "it is a copy":
        image.insert_layer(result.copy(), None, 0)
    elif why == "its source is gone":
        image.remove_layer(layer)
    if why == "a script passes it":
        scene.quilt("synthesize", image, result)
    else:
        assert repeat("synthesize", image, seed=7, **EXACT) is None
    size = [2 * side for side in sample.shape[:2]]
    assert_same(shown(image)[..., :3], quiltcore.synthesize(sample, size, seed=7).image)


def test_a_material_starts_from_all_its_maps_again():
    image, rough = open_array(photo("gravel"), "wall_rough")
    scene.quilt("synthesize", image, [scene.add_layer(image, photo(), "wall_color"), rough])
    assert repeat("synthesize", image, seed=2, **EXACT) is None
    assert scene.outline(image)[:4] == [192, 160, "Material (seed 2)", "Material (seed 7)"]
    names = [child.get_name() for child in image.get_layers()[0].get_children()]
    assert names == ["wall_color texture (seed 2)", "wall_rough texture (seed 2)"]


def test_a_sample_of_an_earlier_start_of_gimp_is_not_guessed_at():
    image, layer = open_array(photo())
    assert "Use Re-Show" in repeat("transfer", image, sample_id=f"1234:{layer.get_id()}")
    assert len(Gimp.get_images()[0].get_layers()) == 1
