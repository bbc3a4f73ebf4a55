import numpy as np
import pytest

import quiltcore
from tests.gimp import scene
from tests.gimp.scene import Gimp, assert_same, bounds, colors, open_array, photo, pixels, quilt


def test_a_photo_that_is_the_canvas_doubles_into_a_new_layer():
    sample = photo("gravel", 128, 160)
    image, layer = open_array(sample, "gravel")
    result = quilt("synthesize", image, layer)
    assert scene.outline(image) == [320, 256, "gravel texture (seed 7)", "gravel"]
    assert_same(pixels(result), quiltcore.synthesize(sample, (256, 320), seed=7).image)
    assert_same(pixels(layer), sample)


def test_a_selection_fills_the_canvas_and_a_drawn_seed_is_told():
    whole = photo("ihc", 150, 200)
    image, layer = open_array(whole)
    scene.select(image, 30, 20, 70, 60)
    result = quilt("synthesize", image, layer, seed=0)
    seed = scene.seed_in(result.get_name())
    assert_same(pixels(result), quiltcore.synthesize(whole[20:80, 30:100], (150, 200), seed=seed).image)
    assert tuple(Gimp.Selection.bounds(image))[2:] == (30, 20, 100, 80)


def test_every_option_reaches_the_core():
    options = {"method": "overlap", "tile": "horizontal", "variety": 0.9, "flips": "all", "search": "exact"}
    options |= {"candidates": 3, "weights": "luminance", "edges": 0.4, "blend": 2, "smooth": 1}
    options |= {"even_light": 0.5, "transparency": "keep", "workers": 1, "seed": 12}
    image, layer = open_array(photo())
    sizes = {"patch": 30, "patch_height": 20, "overlap": 8, "overlap_height": 5}
    result = quilt("synthesize", image, layer, width=131, height=70, **sizes, **options)
    expected = quiltcore.synthesize(photo(), (70, 131), patch=(20, 30), overlap=(5, 8), **options)
    assert_same(pixels(result), expected.image)
    assert scene.outline(image)[:2] == [131, 80]


def test_a_result_of_several_bands_arrives_whole():
    sample = photo("gravel", 200, 200)
    image, layer = open_array(sample)
    result = quilt("synthesize", image, layer, width=1500, height=1530, method="random")
    assert_same(pixels(result), quiltcore.synthesize(sample, (1530, 1500), method="random", seed=7).image)


def test_only_a_feathered_selections_islands_are_copied():
    whole = np.full((120, 220, 3), (255, 0, 255), np.uint8)
    whole[10:110, 10:100], whole[10:110, 120:210] = photo("gravel", 100, 90), photo("ihc", 100, 90)
    image, layer = open_array(whole)
    scene.select(image, 12, 12, 86, 96, ellipse=True)
    scene.select(image, 122, 12, 86, 96, ellipse=True)
    Gimp.Selection.feather(image, 10)
    found = colors(
        pixels(quilt("synthesize", image, layer, width=400, height=400, method="random", patch=30))
    )
    left, right = colors(whole[10:110, 10:100]), colors(whole[10:110, 120:210])
    assert found <= left | right and found & (left - right) and found & (right - left)


def test_the_seams_come_as_a_layer_on_top():
    image, layer = open_array(photo())
    quilt("synthesize", image, layer, seams_layer=True)
    assert scene.outline(image)[2:] == ["Seams (seed 7)", "photo texture (seed 7)", "photo"]
    seams = quiltcore.synthesize(photo(), (160, 192), seed=7).seams
    assert seams.any()
    assert_same(pixels(image.get_layers()[0])[..., 3] > 0, seams)


@pytest.mark.parametrize("kind", ["wide gamut", "indexed"])
def test_a_new_image_keeps_the_sources_kind(kind):
    image, layer = open_array(photo(), precision="U8_NON_LINEAR" if kind == "indexed" else "U16_NON_LINEAR")
    image.set_resolution(123, 123)
    if kind == "indexed":
        image.convert_indexed(
            Gimp.ConvertDitherType.NONE, Gimp.ConvertPaletteType.GENERATE, 9, False, False, ""
        )
    else:
        image.set_color_profile(Gimp.ColorProfile.new_rgb_adobe())
    image.clean_all()
    result = quilt("synthesize", image, layer, output="image")
    fresh = result.get_image()
    assert not image.is_dirty() and fresh.undo_is_enabled()
    assert scene.outline(fresh) == [192, 160, "photo texture (seed 7)"]
    assert fresh.get_resolution()[1:] == (123, 123)
    for format_name in (None, "R'G'B' u8"):
        assert colors(pixels(result, format_name)) <= colors(pixels(layer, format_name))


def test_a_pattern_is_usable_at_once_and_never_replaces_another():
    image, layer = open_array(photo(), "../<b>é & b")
    made = [scene.call("synthesize", image, layer, output="pattern", tile="both").index(2) for _ in range(2)]
    assert [pattern.get_name() for pattern in made] == [
        f"../<b>é & b texture (seed 7){end}" for end in ("", " 2")
    ]
    assert len(Gimp.get_images()) == 1 and len(image.get_layers()) == 1
    _wall, paper = open_array(np.zeros((160, 384, 3), np.uint8))
    Gimp.context_set_pattern(made[1])
    paper.fill(Gimp.FillType.PATTERN)
    tile = quiltcore.synthesize(photo(), (160, 192), tile=True, seed=7).image
    assert_same(pixels(paper), np.hstack([tile, tile]))


def test_a_material_is_quilted_alike_into_a_group_and_its_normals_turn():
    color, normal = photo("ihc"), photo("coffee")
    image, normal_layer = open_array(normal, "normal")
    color_layer = scene.add_layer(image, color, "color")
    settings = {"flips": "all", "roles": '{"normal": "directx"}'}
    lead = quilt("synthesize", image, [normal_layer, color_layer], **settings)
    group = image.get_layers()[0]
    assert [child.get_name() for child in group.get_children()] == [
        "color texture (seed 7)",
        "normal texture (seed 7)",
    ]
    expected = quiltcore.synthesize(color, (160, 192), flips="all", seed=7)
    assert_same(pixels(lead), expected.image)
    assert_same(pixels(group.get_children()[1]), expected.render(normal, normal_map="directx"))
    assert (expected.render(normal) != pixels(group.get_children()[1])).any()


def test_light_is_evened_out_in_perceptual_values_on_a_linear_layer():
    lit = (photo("gravel") / 255 * np.linspace(0.4, 1, 96)[:, None]).astype(np.float32)
    image, layer = open_array(lit, precision="FLOAT_LINEAR")
    result = quilt("synthesize", image, layer, even_light=1.0)
    expected = quiltcore.synthesize(pixels(layer, "R'G'B' float"), (160, 192), even_light=1.0, seed=7)
    np.testing.assert_allclose(pixels(result, "R'G'B' float"), expected.image, atol=1e-3)


@pytest.mark.parametrize("output", ["layer", "image"])
def test_tileable_takes_the_selections_rectangle(output):
    whole = photo("gravel", 150, 200)
    image, layer = open_array(whole)
    scene.select(image, 30, 20, 120, 100)
    result = quilt("tileable", image, layer, tile="horizontal", output=output)
    assert bounds(result) == ((30, 20, 120, 100) if output == "layer" else (0, 0, 120, 100))
    assert_same(
        pixels(result), quiltcore.make_tileable(whole[20:120, 30:150], tile="horizontal", seed=7).image
    )
