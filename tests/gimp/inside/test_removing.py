"""Removing things one after another, judged by what the image shows afterwards.

The photograph is gray and the things on it are red, so any colour is something left, or copied, of them.
"""

import numpy as np
import pytest

from tests.gimp import scene
from tests.gimp.inside.test_any_layer import open_kind
from tests.gimp.scene import Gimp, assert_same, open_array, photo, pixels, repeat, shown

SIZE = (150, 200)
THINGS = [(20, 20, 24, 20), (150, 100, 22, 26), (90, 60, 20, 20), (110, 66, 18, 20), (30, 110, 26, 18)]


def littered(things=THINGS):
    picture = photo("gravel", *SIZE)
    for x, y, width, height in things:
        picture[y : y + height, x : x + width] = (255, 0, 0)
    return picture


def select_only(image, *shapes, ellipse=False):
    Gimp.Selection.none(image)
    for shape in shapes:
        scene.select(image, *shape, ellipse=ellipse)
    return pixels(image.get_selection())[..., 0] > 0


def colored(picture):
    return np.ptp(picture[..., :3], axis=2) > 2


def remove(image, *shapes, **last_values):
    """Select, and Repeat. Nothing may change outside the selection."""
    before, hole = shown(image), select_only(image, *shapes)
    assert repeat("fill", image, **last_values) is None
    after = shown(image)
    assert_same(after[~hole], before[~hole])
    assert (after[hole] != before[hole]).any(axis=1).mean() > 0.5
    return after


def add_empty_layer(image):
    return scene.add_layer(image, np.zeros((*SIZE, 4), np.uint8), "retouch")


@pytest.mark.parametrize("selected", ["the last fill", "the photo", "an empty layer"])
def test_one_thing_after_another_goes_and_stays_gone(selected):
    image, layer = open_array(littered([]))
    empty = add_empty_layer(image) if selected == "an empty layer" else None
    # Each thing appears only once the one before is gone: a later fill could copy it from under that fill.
    for count, thing in enumerate(THINGS, start=1):
        scene.paint(layer, littered(THINGS[:count]), "R'G'B' u8")
        if selected != "the last fill":
            image.set_selected_layers([empty or layer])
        after = remove(image, thing)
        assert not colored(after).any() and after[..., 3].min() == 255
        assert scene.bounds(image.get_layers()[0]) == thing
    assert len(image.get_layers()) == len(THINGS) + 1 + bool(empty)
    assert_same(pixels(layer), littered())


@pytest.mark.parametrize("kind", ["indexed", "gray alpha 16 linear", "rgba float linear", "wide gamut"])
def test_a_second_fill_copies_the_own_values_of_any_kind_of_image(kind):
    image, layer = open_kind(kind)
    for hole in ((20, 20, 20, 20), (35, 30, 25, 25)):
        select_only(image, hole)
        assert repeat("fill", image, light="keep") is None
    own = pixels(layer)
    assert len(image.get_layers()) == 3
    assert scene.colors(pixels(image.get_layers()[0])[..., : own.shape[2]]) <= scene.colors(own)


@pytest.mark.parametrize("output", ["layer", "selected"])
def test_the_same_ellipse_again_is_another_try_even_with_a_typed_seed(output):
    image, _layer = open_array(littered([THINGS[2]]))
    hole = select_only(image, (80, 50, 40, 40), ellipse=True)
    tries = []
    for _ in range(4):
        assert repeat("fill", image, seed=5, output=output) is None
        tries.append(shown(image)[hole])
    assert len({each.tobytes() for each in tries}) > 2
    assert not colored(shown(image)).any()
    assert all(pixels(layer, "R'G'B'A u8")[..., 3].any() for layer in image.get_layers())


@pytest.mark.parametrize("into", ["the photo", "an empty layer", "the last fill"])
def test_many_specks_need_no_more_layers(into):
    image, layer = open_array(littered([]))
    if into == "an empty layer":
        add_empty_layer(image)
    elif into == "the last fill":
        remove(image, (60, 100, 20, 20))
    layers = image.get_layers()
    for thing in THINGS[:3]:
        x, y, width, height = thing
        spoiled = pixels(layer).copy()
        spoiled[y : y + height, x : x + width] = (255, 0, 0)
        scene.paint(layer, spoiled, "R'G'B' u8")
        assert not colored(remove(image, thing, output="selected")).any()
    assert image.get_layers() == layers
    assert colored(pixels(layer)).any() == (into != "the photo")


@pytest.mark.parametrize("scrap", ["an empty layer", "a fill elsewhere", "a fill of the same ellipse"])
def test_a_script_that_passes_a_layer_with_nothing_to_copy_gets_the_picture_mended(scrap):
    image, layer = open_array(littered([THINGS[2]]))
    if scrap == "an empty layer":
        passed = add_empty_layer(image)
    else:
        select_only(image, THINGS[0] if scrap == "a fill elsewhere" else (80, 50, 40, 40), ellipse=True)
        passed = scene.quilt("fill", image, layer)
    select_only(image, (80, 50, 40, 40), ellipse=True)
    result = scene.quilt("fill", image, passed, seed=8)
    assert pixels(result)[20, 20, 3] == 255 and not colored(shown(image)).any()


@pytest.mark.parametrize("job", ["fill", "synthesize", "tileable"])
def test_no_run_adds_an_empty_layer(job):
    image, _layer = open_array(np.zeros((*SIZE, 4), np.uint8))
    scene.select(image, 50, 50, 60, 60)
    assert repeat(job, image)
    assert len(image.get_layers()) == 1


def dress(layer, how):
    if how == "opacity":
        layer.set_opacity(60)
    elif how == "mode":
        layer.set_mode(Gimp.LayerMode.MULTIPLY)
    else:
        layer.add_mask(layer.create_mask(Gimp.AddMaskType.WHITE))
        scene.paint(layer.get_mask(), np.full(SIZE, 150, np.uint8), "Y u8")
        layer.set_edit_mask(False)


@pytest.mark.parametrize("output", ["layer", "selected"])
@pytest.mark.parametrize("how", ["opacity", "mode", "mask"])
def test_a_fill_looks_like_a_layer_that_is_not_plain(how, output):
    image, _paper = open_array(np.full((*SIZE, 3), 190, np.uint8), "paper")
    dress(scene.add_layer(image, littered([THINGS[2]])), how)
    before = shown(image)
    after = remove(image, (85, 55, 30, 30), output=output, light="keep", read="visible")
    assert not colored(after).any()
    assert scene.colors(after) <= scene.colors(before)


@pytest.mark.parametrize(
    ("how", "words"), [("opacity", "an opacity"), ("mode", "a blend mode"), ("mask", "show through")]
)
def test_a_new_layer_that_could_not_look_right_is_refused_with_the_way_out(how, words):
    image, layer = open_array(littered([THINGS[2]]))
    dress(layer, how)
    select_only(image, THINGS[2])
    message = repeat("fill", image, read="layer")
    assert words in message and "into the selected layer" in message
    assert image.get_layers() == [layer]


def test_a_mask_that_is_being_edited_is_mended_itself():
    image, layer = open_array(photo("ihc", *SIZE))
    layer.add_mask(layer.create_mask(Gimp.AddMaskType.WHITE))
    veil = photo("gravel", *SIZE)[..., 0] // 2 + 120
    veil[60:80, 90:110] = 0
    scene.paint(layer.get_mask(), veil, "Y u8")
    layer.set_edit_mask(True)
    assert remove(image, THINGS[2])[..., 3].min() >= 120
    assert image.get_layers() == [layer]
    assert_same(pixels(layer), photo("ihc", *SIZE))


def test_a_selection_that_was_just_saved_is_not_what_gets_mended():
    image, _layer = open_array(littered([THINGS[2]]))
    select_only(image, (0, 0, 70, 70))
    saved = Gimp.Selection.save(image)
    saved.set_name("corner")
    image.set_selected_channels([saved])
    assert not colored(remove(image, THINGS[2], copy_from="saved", saved_selection="corner")).any()


def test_a_locked_layer_takes_no_paint():
    image, layer = open_array(littered())
    layer.set_lock_content(True)
    select_only(image, THINGS[2])
    assert "is locked" in scene.refusal("fill", image, layer, output="selected")


def marked_with_places():
    """A photo whose red and green tell each pixel's column and row."""
    rows, columns = np.indices((250, 250), np.uint8)
    return np.dstack([columns, rows, photo("gravel", 250, 250)[..., 0]])


@pytest.mark.parametrize(
    ("arguments", "box"),
    [
        ({"copy_from": "sides"}, (0, 94, 250, 156)),
        ({"copy_from": "above-below"}, (94, 0, 156, 250)),
        ({"reach": 25}, (85, 85, 165, 165)),
        ({"copy_from": "saved", "saved_selection": "<corner>"}, (0, 190, 60, 250)),
    ],
)
def test_patches_come_only_from_where_they_may(arguments, box):
    image, layer = open_array(marked_with_places())
    select_only(image, (0, 190, 60, 60))
    Gimp.Selection.save(image).set_name("<corner>")
    select_only(image, (110, 110, 30, 30))
    columns, rows = pixels(scene.quilt("fill", image, layer, method="random", **arguments)).T[:2]
    left, top, right, bottom = box
    assert left <= columns.min() and columns.max() < right and top <= rows.min() and rows.max() < bottom


def test_a_saved_selection_that_is_missing_or_all_selected_is_named():
    image, layer = open_array(littered())
    select_only(image, THINGS[2])
    Gimp.Selection.save(image).set_name("hole")
    for name, words in (("gone", '"gone"'), ("hole", "all in the hole")):
        assert words in scene.refusal("fill", image, layer, copy_from="saved", saved_selection=name)


def test_a_materials_fills_build_on_each_other_in_every_map():
    image, rough = open_array(255 - littered([]), "wall_rough")
    color = scene.add_layer(image, littered([]), "wall_color")
    for count in (1, 2):
        scene.paint(color, littered(THINGS[2 : 2 + count]), "R'G'B' u8")
        scene.paint(rough, 255 - littered(THINGS[2 : 2 + count]), "R'G'B' u8")
        if count == 1:
            image.set_selected_layers([color, rough])
        assert not colored(remove(image, THINGS[1 + count], light="keep")).any()
    first, second = (pixels(child)[..., :3] for child in image.get_layers()[0].get_children())
    assert_same(second, 255 - first)


def test_extending_again_is_another_try():
    image = scene.new_image(130, 100)
    scene.add_layer(image, photo())
    tries = []
    for _ in range(2):
        assert repeat("fill", image) is None
        tries.append(shown(image))
        assert tries[-1][..., 3].min() == 255
        assert_same(tries[-1][:80, :96, :3], photo())
    assert (tries[0] != tries[1]).any()
