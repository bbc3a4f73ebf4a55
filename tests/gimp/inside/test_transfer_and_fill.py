import numpy as np
import pytest

import quiltcore
from quiltcore.schema import limits
from tests.gimp import scene
from tests.gimp.scene import Gimp, assert_same, bounds, colors, open_array, photo, pixels, quilt, with_alpha


def test_transfer_redraws_a_photo_with_a_sample_from_another_image():
    face, gravel = photo("astronaut", 160, 128), photo("gravel")
    image, target = open_array(face, "face")
    options = {"likeness": 0.7, "passes": 2, "match": "blurred", "shade": 0.3}
    result = quilt("transfer", image, target, sample=open_array(gravel, "gravel")[1], **options)
    assert scene.outline(image) == [128, 160, "face in gravel (seed 7)", "face"]
    assert_same(pixels(result), quiltcore.transfer(gravel, face, seed=7, **options).image)
    assert_same(pixels(target), face)


def test_transfer_textures_only_what_is_selected_and_opaque():
    alpha = np.clip(np.arange(128) * 8 - 240, 0, 255)
    image, target = open_array(with_alpha(photo("astronaut", 128, 128), alpha))
    scene.select(image, 10, 20, 100, 90, ellipse=True)
    coverage = pixels(image.get_selection())[..., 0] / 255 * alpha
    result = quilt("transfer", image, target, sample=open_array(photo("gravel"))[1])
    assert bounds(result) == (31, 20, 79, 90)
    found = pixels(result)
    np.testing.assert_allclose(found[..., 3], coverage[20:110, 31:110], atol=0.51)
    assert colors(found[found[..., 3] > 0][:, :3]) <= colors(photo("gravel"))


def test_transfer_takes_a_pattern():
    pine = Gimp.Pattern.get_by_name("Pine")
    _image, swatch = open_array(np.zeros((pine.get_info().height, pine.get_info().width, 3), np.uint8))
    Gimp.context_set_pattern(pine)
    swatch.fill(Gimp.FillType.PATTERN)
    image, target = open_array(photo("astronaut"))
    result = quilt("transfer", image, target, pattern=pine)
    assert_same(pixels(result), quiltcore.transfer(pixels(swatch), photo("astronaut"), seed=7).image)


def test_a_selection_in_the_samples_own_image_narrows_it():
    other, sample = open_array(np.hstack([photo("gravel"), photo("coffee")]))
    scene.select(other, 0, 0, 96, 80, ellipse=True)
    image, target = open_array(photo("coffee"))
    assert colors(pixels(quilt("transfer", image, target, sample=sample))) <= colors(photo("gravel"))


@pytest.mark.parametrize("job", ["transfer", "fill"])
@pytest.mark.parametrize("mode", ["gray", "indexed", "wide gamut"])
def test_a_sample_of_another_kind_is_converted(job, mode):
    other, sample = open_array(photo("ihc"), precision="FLOAT_LINEAR")
    image, target = open_array(photo("coffee"))
    if mode == "gray":
        image.convert_grayscale()
    elif mode == "indexed":
        image.convert_indexed(Gimp.ConvertDitherType.NONE, Gimp.ConvertPaletteType.WEB, 0, False, False, "")
    else:
        image.set_color_profile(Gimp.ColorProfile.new_rgb_adobe())
    scene.select(image, 20, 20, 50, 40)
    result = quilt(job, image, target, sample=sample)
    own_format = scene.Babl.get_name(target.get_format())
    assert colors(pixels(result, own_format)) <= colors(pixels(sample, own_format))
    assert other.get_precision() == Gimp.Precision.FLOAT_LINEAR


def test_fill_covers_just_the_selection_and_its_feather_becomes_alpha():
    whole = photo("gravel", 500, 500)
    image = scene.new_image(520, 520)
    layer = scene.add_layer(image, whole, at=(10, 20))
    scene.select(image, 240, 250, 24, 20, ellipse=True)
    Gimp.Selection.feather(image, 5)
    left, top, right, bottom = tuple(Gimp.Selection.bounds(image))[2:]
    selection = pixels(image.get_selection())[..., 0]
    result = quilt("fill", image, layer)
    assert bounds(result) == (left, top, right - left, bottom - top)
    assert_same(pixels(result)[..., 3], selection[top:bottom, left:right])
    # The plug-in reads only the hole's surroundings, yet gives what the core makes of the whole picture.
    assert limits.fill_reach(bottom - top, right - left) < 200
    expected = quiltcore.fill(whole, selection[20:, 10:510] > 0, seed=7).image
    assert_same(pixels(result)[..., :3], expected[top - 20 : bottom - 20, left - 10 : right - 10])


def test_fill_never_copies_the_hole_even_with_its_own_layer_as_the_sample():
    flawed = photo("gravel", 120, 120)
    flawed[10:60, 10:60] = flawed[80:110, 70:110] = (255, 0, 0)
    image, layer = open_array(flawed)
    scene.select(image, 10, 10, 50, 50)
    scene.select(image, 70, 80, 40, 30)
    found = pixels(quilt("fill", image, layer, sample=layer))
    assert (found[..., 3] == 255).sum() == 50 * 50 + 40 * 30
    assert colors(found[found[..., 3] > 0][:, :3]) <= colors(photo("gravel", 120, 120))


def test_fill_goes_on_where_the_selection_leaves_the_layer():
    image = scene.new_image(160, 120)
    layer = scene.add_layer(image, photo())
    scene.select(image, 80, 30, 50, 70)
    result = quilt("fill", image, layer)
    assert bounds(result) == (80, 30, 50, 70)
    assert colors(pixels(result)) <= colors(with_alpha(photo()))


@pytest.mark.parametrize("method", ["cut", "pixel"])
def test_with_no_selection_fill_extends_the_layer_over_the_canvas(method):
    alpha = np.full((48, 56), 255)
    alpha[20:26, 20:26], alpha[26, 20:26] = 0, 128
    image = scene.new_image(62, 60)
    layer = scene.add_layer(image, with_alpha(photo("ihc", 48, 56), alpha), at=(-4, 5))
    result = quilt("fill", image, layer, method=method)
    kept = np.zeros((60, 62), bool)
    kept[5:53, :52] = alpha[:, 4:] == 255
    assert bounds(result) == (0, 0, 62, 60)
    assert_same(pixels(result)[..., 3], np.where(kept, 0, 255).astype(np.uint8))
    assert colors(pixels(result)[~kept][:, :3]) <= colors(photo("ihc", 48, 56))


@pytest.mark.parametrize("job", ["fill", "tileable"])
def test_a_materials_maps_stay_aligned(job):
    image, inverse = open_array(255 - photo(), "inverse")
    lead = scene.add_layer(image, photo())
    if job == "fill":
        scene.select(image, 30, 30, 25, 20)
    quilt(job, image, [lead, inverse])
    first, second = (pixels(child)[..., :3] for child in image.get_layers()[0].get_children())
    assert_same(second, 255 - first)
