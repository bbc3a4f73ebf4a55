"""Edit result without a dialog: a record makes the same pixels again, or says why it cannot."""

import json
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from tests.gimp import scene
from tests.gimp.inside.test_previews import delivered, plan_of, with_strokes
from tests.gimp.scene import Gimp, Gio, assert_same, open_array, photo, pixels

RESUME, PARASITE = "plug-in-quilt-resume", "quilting-job"


def resume(layer):
    values = scene.run(RESUME, layer.get_image(), layer)
    assert values.index(0) == Gimp.PDBStatusType.SUCCESS, Gimp.get_pdb().get_last_error()
    return values.index(1)


def refusal(layer):
    image, count = layer.get_image(), len(Gimp.get_images())
    before = scene.outline(image)
    assert scene.run(RESUME, image, layer).index(0) == Gimp.PDBStatusType.CALLING_ERROR
    message = Gimp.get_pdb().get_last_error()
    assert scene.outline(image) == before and layer.is_valid() and len(Gimp.get_images()) == count
    return message


def saved_as(image, ending):
    with tempfile.TemporaryDirectory() as folder:
        file = Gio.File.new_for_path(f"{folder}/a.{ending}")
        Gimp.file_save(Gimp.RunMode.NONINTERACTIVE, image, file)
        return Path(file.get_path()).read_bytes(), Gimp.file_load(Gimp.RunMode.NONINTERACTIVE, file)


def reopened(image):
    copy = saved_as(image, "xcf")[1]
    image.delete()
    return copy


def results_in(image):
    from gimp_plugin.host import sources

    return [layer for layer in sources.layers_of(image) if PARASITE in layer.get_parasite_list()]


@pytest.mark.parametrize("job", ["synthesize", "transfer", "fill", "tileable", "tileset"])
def test_a_material_with_strokes_is_made_again_after_its_layers_were_saved_renamed_and_moved(job):
    image, rough = open_array(photo("gravel"), "a_rough")
    layers, more = (
        [scene.add_layer(image, photo(), "a_color"), rough],
        {"size": 16} if job == "tileset" else {},
    )
    if job == "transfer":
        layers, more = (
            [scene.add_layer(image, photo("camera"), "face")],
            {"sample": layers[0], "sample-material": True},
        )
    scene.select(image, *((30, 25, 30, 28) if job == "fill" else (4, 4, 84, 70)), ellipse=True)
    Gimp.Selection.feather(image, 3)
    plan = plan_of(job, image, layers, seed=7, light="auto", **more)
    delivered(with_strokes(plan, ("redo", (40, 44)), ("avoid", (30, 35))))
    Gimp.Selection.none(image)
    *others, home = map(reopened, sorted(Gimp.get_images(), key=Gimp.Image.get_id))
    accepted = [pixels(each) for each in results_in(home)]
    for layer in [] if others else home.get_layers()[::-1]:
        layer.set_name(f"renamed {layer.get_tattoo()}")
        layer.transform_translate(5, 3)
        home.lower_item_to_bottom(layer)
    before = results_in(home)
    places, names = list(map(scene.bounds, before)), scene.outline(home)

    for _again in range(2):
        assert resume(results_in(home)[-1]) in results_in(home)
    after = results_in(home)
    assert not set(before) & set(after) and len(Gimp.get_images()) == 1 + len(others)
    assert list(map(scene.bounds, after)) == places and scene.outline(home) == names
    for layer, expected in zip(after, accepted, strict=True):
        assert_same(pixels(layer), expected)


def test_photos_of_one_name_and_size_are_told_apart():
    (image, sample), (_other, terrain) = (open_array(photo(name)) for name in ("ihc", "coffee"))
    sheet = scene.quilt("tileset", image, sample, size=16, terrain=terrain)
    accepted, sheet = pixels(sheet), resume(sheet)
    assert_same(pixels(sheet), accepted)
    image.delete()
    assert "deleted or closed" in refusal(sheet)


def test_a_fill_is_made_again_from_the_picture_as_it_was_then():
    image, _layer = open_array(photo())
    for hole in ((10, 10, 20, 20), (25, 20, 30, 28), (45, 35, 20, 20)):
        Gimp.Selection.none(image)
        scene.select(image, *hole)
        assert scene.repeat("fill", image) is None
    scene.add_layer(image, photo("camera", 30, 30), "later")
    image = reopened(image)
    shown, outline = scene.shown(image), scene.outline(image)
    for place in (1, 2, 3):
        resume(image.get_layers()[place])
    assert_same(scene.shown(image), shown)
    assert scene.outline(image) == outline


@pytest.mark.parametrize("work", ["paint", "a mask"])
def test_a_result_that_was_worked_on_stays(work):
    image, layer = open_array(photo())
    result = scene.quilt("tileable", image, layer)
    accepted = pixels(result)
    if work == "paint":
        scene.paint(result, 255 - accepted, "R'G'B' u8")
    else:
        result.add_mask(result.create_mask(Gimp.AddMaskType.WHITE))
    assert_same(pixels(again := resume(result)), accepted)
    assert image.get_layers() == [again, result, layer]


def test_a_sample_that_is_changed_or_gone_is_named():
    other, sample = open_array(photo(), "stones")
    image, target = open_array(photo("camera"), "face")
    result = scene.quilt("transfer", image, target, sample=sample)
    scene.paint(sample, 255 - photo(), "R'G'B' u8")
    assert '"stones" has changed' in refusal(result)
    other.delete()
    assert '"stones", which is deleted or closed' in refusal(result)
    open_array(photo(), "stones")
    resume(result)


def test_another_releases_choice_of_patches_replaces_nothing():
    image, layer = open_array(photo())
    plan = plan_of("synthesize", image, layer, seed=7)
    delivered(replace(plan, options=plan.options | {"tolerance": 50}))
    assert "other pixels" in refusal(image.get_layers()[0])


@pytest.mark.parametrize(
    ("spoil", "words"),
    [("cut short", "damaged"), ("edited", "damaged"), ("a list", "damaged"), ("format 2", "newer")],
)
def test_a_record_that_cannot_be_read_gets_a_message(spoil, words):
    image, layer = open_array(photo())
    assert "no result" in refusal(layer)
    result = scene.quilt("tileable", image, layer)
    text = bytes(result.get_parasite(PARASITE).get_data()).decode()
    spoiled = {
        "cut short": text[: len(text) // 2],
        "edited": text.replace("tileable", "tileset"),
        "a list": "[]",
        "format 2": json.dumps({"format": 2}),
    }[spoil]
    result.attach_parasite(Gimp.Parasite.new(PARASITE, Gimp.PARASITE_PERSISTENT, spoiled.encode()))
    assert words in refusal(result)


def test_a_record_holds_nothing_of_what_was_removed_and_reaches_no_export():
    records = []
    for secret in (0, 255):
        picture = photo()
        picture[25:53, 30:60] = np.random.default_rng(secret).integers(0, 256, (28, 30, 3))
        image, layer = open_array(picture)
        scene.select(image, 30, 25, 30, 28)
        record = json.loads(bytes(scene.quilt("fill", image, layer).get_parasite(PARASITE).get_data()))[
            "record"
        ]
        records.append(json.loads(record) | {"read": None})
    assert records[0] == records[1] and "/" not in json.dumps(records[0] | {"images": None})
    for ending in ("png", "jpg", "tif", "webp", "psd"):
        assert b"quilting" not in saved_as(image, ending)[0]


def test_after_reopening_repeat_still_starts_from_the_results_source():
    image, layer = open_array(photo())
    scene.quilt("synthesize", image, layer)
    image = reopened(image)
    assert scene.repeat("synthesize", image) is None
    assert scene.bounds(image.get_layers()[0]) == (0, 0, 192, 160)
    assert image.get_layers()[0].get_name().startswith("photo texture (")
