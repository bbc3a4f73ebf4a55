"""Make tile set, and Make tileable's size."""

from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import quiltcore
from tests.gimp import scene
from tests.gimp.inside.test_previews import plan_of
from tests.gimp.scene import Gimp, Gio, photo


def export(image, folder, **arguments):
    values = scene.run(
        "plug-in-export-quilt-maps",
        image,
        image.get_selected_layers(),
        folder=Gio.File.new_for_path(str(folder)),
        **arguments,
    )
    assert values.index(0) == Gimp.PDBStatusType.SUCCESS, Gimp.get_pdb().get_last_error()
    return sorted(path.name for path in Path(folder).iterdir())


@pytest.mark.parametrize(("variants", "terrain"), [(0, False), (6, False), (1, True)])
def test_the_sheet_is_the_cores_in_a_new_image_with_its_grid(variants, terrain):
    image, layer = scene.open_array(photo())
    grass = photo("grass", 70, 90) if terrain else None
    other = scene.open_array(grass)[1] if terrain else None
    sheet = scene.quilt("tileset", image, layer, variants=variants, terrain=other)
    expected = quiltcore.make_tile_set(photo(), 32, variants or None, grass, seed=7)
    scene.assert_same(scene.pixels(sheet), expected.sheet.image)
    assert sheet.get_image().grid_get_spacing()[1:] == (32, 32) and scene.outline(image) == [96, 80, "photo"]


def test_two_materials_pair_up_by_role_and_are_exported_with_a_tileset(tmp_path):
    def material(name, flat):
        image = scene.new_image(96, 80)
        maps = {
            "color": photo("ihc" if flat > 99 else "coffee"),
            "rough": np.full((80, 96, 3), flat, np.uint8),
        }
        return image, [
            scene.add_layer(image, maps[role], f"{name}_{role}") for role in sorted(maps, reverse=flat > 99)
        ]

    (image, layers), (_other, grass) = material("<a & b>", 200), material("grass", 40)
    sheet = scene.quilt("tileset", image, layers, terrain=grass[0], size=24).get_image()
    color, rough = map(scene.pixels, sheet.get_layers()[0].get_children())
    assert scene.colors(color[rough[..., 0] == 40]) <= scene.colors(photo("coffee"))
    assert scene.colors(color[rough[..., 0] == 200]) <= scene.colors(photo("ihc"))
    assert np.unique(rough).tolist() == [40, 200]

    # It is still a sheet once it is saved, opened and scaled.
    saved = Gio.File.new_for_path(str(tmp_path / "sheet.xcf"))
    Gimp.file_save(Gimp.RunMode.NONINTERACTIVE, sheet, saved)
    assert export(sheet, tmp_path / "a") == ["_a & b__color.png", "_a & b__color.tsx", "_a & b__rough.png"]
    opened = Gimp.file_load(Gimp.RunMode.NONINTERACTIVE, saved)
    opened.scale(2 * opened.get_width(), 2 * opened.get_height())
    [name] = [name for name in export(opened, tmp_path / "b") if name.endswith(".tsx")]
    tileset = ElementTree.parse(tmp_path / "b" / name).getroot()
    assert (tileset.get("tilewidth"), tileset.get("tilecount")) == ("48", "32")
    assert "color" in tileset.find("image").get("source")
    assert [each.get("name") for each in tileset.iter("wangcolor")] == ["<a & b>_color", "grass_color"]


def test_four_grounds_are_exported_with_padding_and_a_picture_that_tiled_shows(tmp_path):
    image, layer = scene.open_array(photo(), "a")
    grounds = [photo("ihc"), photo("coffee"), photo() // 2]
    layers = [scene.open_array(each)[1] for each in grounds]
    terrains = dict(zip(("terrain", "terrain-2", "terrain-3"), layers)) | {"terrain-2-scale": 0.5}
    sheet = scene.quilt("tileset", image, layer, size=16, **terrains).get_image()
    assert export(sheet, tmp_path, padding=2, format="tga") == ["a-tiled.png", "a-tiled.tsx", "a.tga"]
    expected = quiltcore.make_tile_set(
        photo(), 16, terrain=grounds, terrain_scales=[None, 0.5], padding=2, seed=7
    )
    for name in ("a-tiled.png", "a.tga"):
        opened = Gimp.file_load(Gimp.RunMode.NONINTERACTIVE, Gio.File.new_for_path(str(tmp_path / name)))
        scene.assert_same(scene.pixels(opened.get_layers()[0]), expected.sheet.image)
    tileset = ElementTree.parse(tmp_path / "a-tiled.tsx").getroot()
    assert [tileset.get(name) for name in ("margin", "spacing", "tilecount")] == ["2", "4", "320"]


def test_a_terrains_corners_count_from_its_images_corner():
    (image, layer), (other, terrain) = scene.open_array(photo()), scene.open_array(photo("ihc"))
    scene.select(other, 6, 4, 86, 72)
    given = {"terrain-2": terrain, "terrain-2-corners": "26,9 76,9 86,69 16,69", "terrain-corners": "unused"}
    corners = [(5, 20), (5, 70), (65, 80), (65, 10)]
    expected = quiltcore.make_tile_set(
        photo(), 16, terrain=photo("ihc")[4:76, 6:92], terrain_corners=[corners], seed=7
    )
    scene.assert_same(
        scene.pixels(scene.quilt("tileset", image, layer, size=16, **given)), expected.sheet.image
    )


def test_an_overlay_is_exported_with_the_colours_beneath_its_clear_pixels(tmp_path):
    image, layer = scene.open_array(photo(), "a")
    export(scene.quilt("tileset", image, layer, size=16, clear=True).get_image(), tmp_path, padding=1)
    opened = Gimp.file_load(Gimp.RunMode.NONINTERACTIVE, Gio.File.new_for_path(str(tmp_path / "a.png")))
    expected = quiltcore.make_tile_set(photo(), 16, terrain="clear", padding=1, seed=7).sheet.image
    np.testing.assert_array_equal(scene.pixels(opened.get_layers()[0]), expected)


def test_an_indexed_overlay_keeps_the_colours_beneath_its_clear_pixels_too(tmp_path):
    image, layer = scene.open_array(photo("ihc"), "a")
    image.convert_indexed(Gimp.ConvertDitherType.NONE, Gimp.ConvertPaletteType.GENERATE, 8, False, False, "")
    sheet = scene.quilt("tileset", image, layer, size=16, clear=True)
    export(sheet.get_image(), tmp_path)
    opened = Gimp.file_load(Gimp.RunMode.NONINTERACTIVE, Gio.File.new_for_path(str(tmp_path / "a.png")))
    values = scene.pixels(opened.get_layers()[0], "R'G'B'A u8")
    beneath = scene.colors(values[values[..., 3] == 0, :3])
    assert len(beneath) > 3 and beneath <= scene.colors(scene.pixels(layer, "R'G'B' u8"))


@pytest.mark.parametrize(("side", "terrains", "tile"), [(48, 0, 48), (512, 1, 256), (512, 2, 128)])
def test_the_automatic_size_suits_a_drawing_and_many_grounds(side, terrains, tile):
    image, layer = scene.open_array(photo("gravel", side, side))
    plan = plan_of("tileset", image, [layer], **dict.fromkeys(("terrain", "terrain-2")[:terrains], layer))
    assert plan.details["size"] == (tile, tile)


def test_a_sheet_of_the_first_format_is_still_exported(tmp_path):
    image, _layer = scene.open_array(photo()[:48, :32], "a")
    stored = b'{"format": 1, "variants": null, "grounds": ["a", "b"]}'
    image.attach_parasite(Gimp.Parasite.new("quilting-tile-set", Gimp.PARASITE_PERSISTENT, stored))
    assert export(image, tmp_path) == ["a.png", "a.tsx"]
    tileset = ElementTree.parse(tmp_path / "a.tsx").getroot()
    assert [tileset.get(name) for name in ("tilewidth", "tileheight", "tilecount")] == ["8", "8", "24"]


def test_what_cannot_be_made_is_refused():
    image, layer = scene.open_array(photo(), "a_color")
    assert "from 8 up" in scene.refusal("tileset", image, layer, size=4)
    assert "too small" in scene.refusal("tileset", image, layer, size=1024)
    maps, terrain = [layer, scene.add_layer(image, photo(), "a_rough")], scene.open_array(photo(), "b_ao")[1]
    assert "none of the maps" in scene.refusal("tileset", image, maps, terrain=terrain)


def test_a_tile_takes_a_size_and_with_another_than_its_photos_can_open_as_an_image():
    image, layer = scene.open_array(photo())
    tile = scene.quilt("tileable", image, layer, width=64, output="auto")
    scene.assert_same(scene.pixels(tile), quiltcore.make_tileable(photo(), size=64, seed=7).image)
    assert (
        tile.get_image() != image
        and scene.quilt("tileable", image, layer, output="auto").get_image() == image
    )
