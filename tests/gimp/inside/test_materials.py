import json
import tempfile
from pathlib import Path

import numpy as np
import pytest

import quiltcore
from tests.gimp import scene
from tests.gimp.scene import Gimp, Gio, assert_same, bounds, open_array, photo, pixels, quilt, with_alpha

EXPORT = "plug-in-export-quilt-maps"


def normals(convention="opengl"):
    """The normal map of the gravel's brightness, taken as a height."""
    down, across = np.gradient(photo("gravel")[..., 0] / 40)
    vectors = np.dstack([-across, down if convention == "opengl" else -down, np.ones_like(down)])
    return np.rint(vectors / np.linalg.norm(vectors, axis=2, keepdims=True) * 127.5 + 127.5).astype(np.uint8)


def open_material(maps, **kind):
    """The last of the maps, which are by name, is on top."""
    image = scene.new_image(96, 80, **kind)
    return image, [scene.add_layer(image, array, name) for name, array in maps.items()]


def results(image):
    """The top group's maps, by the first word of their names."""
    return {child.get_name().split()[0]: pixels(child) for child in image.get_layers()[0].get_children()}


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("names", [("b_diff_1k.jpg", "b_nor_gl_1k.jpg"), ("one", "two")])
def test_maps_are_matched_together_with_colour_leading_in_any_order(names, order):
    image, layers = open_material(dict(list(zip(names, (photo(), normals())))[::order]))
    quilt("synthesize", image, layers)
    expected = quiltcore.synthesize(photo(), (160, 192), maps=[normals()[..., :2]], seed=7)
    assert_same(results(image)[names[0]], expected.image)
    assert_same(results(image)[names[1]], expected.render(normals()))


@pytest.mark.parametrize("names", [("a_NormalGL", "a_NormalDX"), ("one", "two")])
def test_flips_turn_both_kinds_of_normals_unasked(names):
    maps = dict(zip(names, (normals("opengl"), normals("directx"))))
    image, layers = open_material({"a_Color": photo(), **maps})
    quilt("synthesize", image, layers, flips="all")
    expected = quiltcore.synthesize(photo(), (160, 192), flips="all", seed=7)
    for name, convention in zip(names, ("opengl", "directx")):
        assert_same(results(image)[name], expected.render(maps[name], normal_map=convention))
        assert (results(image)[name] != expected.render(maps[name])).any()


def test_a_lone_normal_map_turns_too_unless_it_is_given_another_role():
    image, layer = open_array(normals(), "Background")
    expected = quiltcore.synthesize(normals(), (90, 90), flips="all", seed=7)
    for roles, convention in (("", "opengl"), (json.dumps({"Background": "color"}), None)):
        found = quilt("synthesize", image, layer, width=90, height=90, flips="all", roles=roles)
        assert_same(pixels(found), expected.render(normals(), normal_map=convention))


@pytest.mark.parametrize("roles", ["{", "[]", '{"photo": "shiny"}', '{"photo": []}', '{"gone": "color"}'])
def test_bad_roles_are_refused(roles):
    assert "role" in scene.refusal("synthesize", *open_array(photo()), roles=roles)


@pytest.mark.parametrize("job", ["synthesize", "tileable", "fill"])
def test_only_the_colour_map_is_relit(job):
    shadow = np.linspace(0.4, 1, 96)[:, None]
    color, rough = ((photo(name) * shadow).astype(np.uint8) for name in ("ihc", "gravel"))
    image, layers = open_material({"a_color": color, "a_specular": rough})
    if job == "fill":
        scene.select(image, 30, 25, 30, 28)
    quilt(job, image, layers, light="auto")
    found = results(image)
    assert scene.colors(found["a_specular"][..., :3]) <= scene.colors(rough)
    assert not scene.colors(found["a_color"][..., :3]) <= scene.colors(color)


def test_a_masked_transfer_of_a_material_is_clear_around_the_mask_in_every_map():
    _other, (color, _inverse) = open_material({"a_color": photo(), "a_rough": 255 - photo()})
    image, target = open_array(photo("astronaut", 100, 100), "face")
    scene.select(image, 10, 20, 70, 60, ellipse=True)
    quilt("transfer", image, target, sample=color, sample_material=True)
    first, second = image.get_layers()[0].get_children()
    assert [first.get_name(), second.get_name()] == ["face in a_color (seed 7)", "face in a_rough (seed 7)"]
    selection = pixels(image.get_selection())[20:80, 10:80, 0]
    for layer in (first, second):
        assert bounds(layer) == (10, 20, 70, 60)
        assert_same(pixels(layer)[..., 3], selection)
    assert_same(pixels(first)[selection > 0, :3], 255 - pixels(second)[selection > 0, :3])


@pytest.mark.parametrize("job", ["synthesize", "tileable", "fill"])
@pytest.mark.parametrize("data", ["zeros", "heights"])
def test_an_alpha_that_holds_data_hides_no_colour_and_is_cut_alike(job, data):
    alpha = np.maximum(photo("gravel")[..., 0], 128) - 128 if data == "heights" else 0
    packed = with_alpha(photo(), alpha)
    image, layer = open_array(packed)
    how = {"maps": [alpha] if data == "heights" else [], "seed": 7}
    if job == "fill":
        scene.select(image, 30, 25, 30, 28)
        assert "Set output" in scene.refusal(job, image, layer, alpha_is_data=True)
        expected = quiltcore.fill(photo(), pixels(image.get_selection())[..., 0] > 0, **how)
    elif job == "tileable":
        expected = quiltcore.make_tileable(photo(), **how)
    else:
        expected = quiltcore.synthesize(photo(), (160, 192), **how)
    found = quilt(job, image, layer, alpha_is_data=True, output="selected" if job == "fill" else "layer")
    assert_same(pixels(found), packed[expected.source])


def export(image, drawables, folder, **arguments):
    values = scene.run(EXPORT, image, drawables, folder=Gio.File.new_for_path(str(folder)), **arguments)
    assert values.index(0) == Gimp.PDBStatusType.SUCCESS, Gimp.get_pdb().get_last_error()
    return sorted(path.name for path in Path(folder).iterdir())


def load(path):
    return Gimp.file_load(Gimp.RunMode.NONINTERACTIVE, Gio.File.new_for_path(str(path))).get_layers()[0]


@pytest.mark.parametrize(
    ("precision", "ending"),
    [
        ("U8_NON_LINEAR", "png"),
        ("U16_LINEAR", "png"),
        ("FLOAT_NON_LINEAR", "tif"),
        ("FLOAT_LINEAR", "exr"),
    ],
)
def test_one_map_of_a_result_exports_them_all_and_replaces_no_file(precision, ending):
    image, layers = open_material({"a_diff.jpg": photo(), "../a_nor_gl.jpg": normals()}, precision=precision)
    lead = quilt("synthesize", image, layers)
    with tempfile.TemporaryDirectory() as parent:
        folder = Path(parent, "new é")
        names = [f"_a_nor_gl.{ending}", f"a_diff.{ending}"]
        assert export(image, lead, folder) == names
        turned, colour = image.get_layers()[0].get_children()
        assert_same(pixels(load(folder / names[1])), pixels(colour))
        vectors = pixels(load(folder / names[0])).astype(float)  # as they were before GIMP made them linear
        assert abs(vectors / vectors.max() - pixels(turned, "R'G'B' float")).max() < 0.002
        (folder / names[0]).unlink()
        (folder / names[1]).write_text("mine")
        assert export(image, lead, folder) == [f"_a_nor_gl 2.{ending}", f"a_diff 2.{ending}", names[1]]
        assert (folder / names[1]).read_text() == "mine"


@pytest.mark.parametrize("ending", ["png", "tif", "tga"])
@pytest.mark.parametrize("told_by", ["the argument", "its name", "its job"])
def test_an_export_keeps_the_colour_under_an_alpha_that_holds_data(ending, told_by):
    packed = with_alpha(photo(), np.maximum(photo("gravel")[..., 0], 128) - 128)
    image, layer = open_array(packed, "a_maskmap" if told_by == "its name" else "a")
    if told_by == "its job":
        layer = quilt("tileable", image, layer, alpha_is_data=True)
    with tempfile.TemporaryDirectory() as folder:
        [name] = export(image, layer, folder, format=ending, alpha_is_data=told_by == "the argument")
        assert_same(pixels(load(Path(folder, name))), pixels(layer))


@pytest.mark.parametrize(
    ("ending", "precision"), [("png", "U8_NON_LINEAR"), ("tga", "U8_NON_LINEAR"), ("tif", "FLOAT_LINEAR")]
)
@pytest.mark.parametrize("hidden_by", ["a mask", "the eraser", "a selection"])
def test_an_export_holds_no_hidden_pixels(ending, precision, hidden_by):
    image, layer = open_array(with_alpha(photo() | 1), precision=precision)
    scene.select(image, 20, 10, 60, 60, ellipse=True)
    if hidden_by == "a mask":
        layer.add_mask(layer.create_mask(Gimp.AddMaskType.SELECTION))
    elif hidden_by == "the eraser":
        layer.edit_clear()
    else:
        layer = quilt("transfer", image, layer, sample=layer, light="auto")
    with tempfile.TemporaryDirectory() as folder:
        [name] = export(image, layer, folder, format=ending, alpha_is_data=hidden_by == "a mask")
        written = pixels(load(Path(folder, name)))
    is_clear = written[..., 3] == 0
    assert 0.1 < is_clear.mean() < 0.9 and not written[is_clear].any() and written[~is_clear].all()


def test_an_export_can_be_given_a_name():
    image, layers = open_material({"a_diff.jpg": photo(), "a_nor_gl.jpg": normals()})
    with tempfile.TemporaryDirectory() as folder:
        assert export(image, layers, folder, name="../wall") == ["_wall_color.png", "_wall_normal_gl.png"]
        assert "floor.png" in export(image, layers[0], folder, name="floor")


def test_a_mended_material_is_exported_with_its_fills():
    image, layers = open_material({"a_rough": photo("gravel"), "a_color": photo()})
    scene.select(image, 30, 25, 30, 28)
    lead = quilt("fill", image, layers)
    with tempfile.TemporaryDirectory() as folder:
        assert export(image, lead, folder, format="tga") == ["a_color.tga", "a_rough.tga"]
        assert_same(pixels(load(Path(folder, "a_color.tga")), "R'G'B'A u8"), scene.shown(image))
