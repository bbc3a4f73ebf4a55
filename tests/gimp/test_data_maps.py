"""A data map keeps its values on its way through GIMP, whatever curve GIMP gives it."""

import numpy as np
import pytest

from tests.core.maps import as_bytes, colour_of, normals_of, relief
from tests.gimp import scene
from tests.gimp.scene import Gimp, Gio

HEIGHTS = relief((48, 56))
NORMALS, ROUGH, COLOUR = normals_of(HEIGHTS, "opengl"), as_bytes(HEIGHTS), colour_of(HEIGHTS)
ENDINGS = ("png", "tif", "tga", "exr")


def file(path):
    return Gio.File.new_for_path(str(path))


def export(image, layers, folder):
    for ending in ENDINGS:
        values = scene.run("plug-in-export-quilt-maps", image, layers, folder=file(folder), format=ending)
        assert values.index(0) == Gimp.PDBStatusType.SUCCESS, Gimp.get_pdb().get_last_error()
    image.delete()


def paint_and_export(precision, base, folder):
    image = scene.new_image(56, 48, base, precision)
    maps = {"a_rough": ROUGH.repeat(3, 2), "Layer": NORMALS} if base == "RGB" else {"a_rough": ROUGH}
    layers = [scene.add_layer(image, pixels, name) for name, pixels in maps.items()]
    for layer, pixels in zip(layers, maps.values()):
        model = scene.Babl.get_name(layer.get_format()).split()[0]
        scene.paint(layer, pixels / np.float32(255), f"{model} float")
    export(image, [*layers, scene.add_layer(image, COLOUR, "a_color")], folder)


def open_flip_and_export(first, others, folder):
    image = Gimp.file_load(Gimp.RunMode.NONINTERACTIVE, file(first))
    for path in others:
        image.insert_layer(Gimp.file_load_layer(Gimp.RunMode.NONINTERACTIVE, image, file(path)), None, 0)
    export(image, scene.quilt("synthesize", image, image.get_layers(), flips="all"), folder)


def values(path):
    """From 0 to 255, as the file holds them."""
    from quiltcore.cli.files.profiles import as_float  # only here, since GIMP's Python has no Pillow
    from tests.cli.pictures import load

    return 255 * as_float(load(path).pixels[..., :3]).astype(float)


@pytest.mark.parametrize(
    ("precision", "base"),
    [("U8_NON_LINEAR", "RGB"), ("U16_LINEAR", "RGB"), ("FLOAT_LINEAR", "RGB"), ("HALF_LINEAR", "GRAY")],
)
def test_data_is_exported_with_its_values_and_colour_with_its_look(gimp, tmp_path, precision, base):
    gimp.call(paint_and_export, precision, base, str(tmp_path))
    for ending in ENDINGS:
        assert abs(values(tmp_path / f"a_rough.{ending}") - ROUGH).max() < 0.6, ending
        if base == "RGB":
            assert abs(values(tmp_path / f"Layer.{ending}") - NORMALS).max() < 0.6, ending
    if base == "RGB":
        assert abs(values(tmp_path / "a_color.tga") - COLOUR).max() < 1.1
        assert abs(values(tmp_path / "a_color.exr") - 255 * (COLOUR / 255) ** 2.2).max() < 3


@pytest.mark.parametrize(("colour", "data"), [("png", "exr"), ("exr", "png")])
def test_maps_of_another_curve_than_their_image_turn_and_come_out_right(
    gimp, tmp_path, monkeypatch, colour, data
):
    from tests.cli.pictures import store

    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    paths = [str(tmp_path / name) for name in (f"a_diff.{colour}", f"a_nor.{data}", f"a_rough.{data}")]
    store(paths[0], COLOUR)
    store(paths[1], NORMALS, holds_data=True)
    store(paths[2], ROUGH.repeat(3, 2), holds_data=True)
    gimp.call(open_flip_and_export, paths[0], paths[1:], str(tmp_path / "out"))
    for ending in ENDINGS:
        normals, heights = (values(tmp_path / f"out/a_{name}.{ending}") for name in ("nor", "rough"))
        assert abs(normals[..., :2].mean((0, 1)) - 127.5).max() < 4, ending
        assert abs(np.linalg.norm(normals / 127.5 - 1, axis=2) - 1).max() < 0.03
        assert abs(heights.mean() - ROUGH.mean()) < 10
        down, across = np.gradient(heights[..., 0])
        for channel, slope in enumerate((-across, down)):
            assert np.corrcoef(normals[..., channel].ravel(), slope.ravel())[0, 1] > 0.7
