"""For one seed, GIMP and the command line make the same material, and GIMP opens the command's files."""

import os

import numpy as np
import pytest

from tests.core.maps import as_bytes, colour_of, normals_of, relief
from tests.gimp import scene
from tests.gimp.scene import Gimp, Gio

HEIGHTS, OTHER = relief((64, 72)), relief((64, 72), seed=1)
MAPS = {
    "a_arm.png": as_bytes(np.dstack([HEIGHTS, OTHER, 0 * OTHER])),
    "a_diff.png": colour_of(HEIGHTS),
    "a_metal.png": as_bytes(0 * HEIGHTS),
    "a_nor_gl.png": normals_of(HEIGHTS, "opengl"),
    "a_rough.png": as_bytes(OTHER),
}


def quilt_as_layers(job, folder, flips):
    image, layers = scene.new_image(72, 64), []
    for name in MAPS:
        file = Gio.File.new_for_path(os.path.join(folder, name))
        layers.append(Gimp.file_load_layer(Gimp.RunMode.NONINTERACTIVE, image, file))
        image.insert_layer(layers[-1], None, 0)
    scene.quilt(job, image, layers, flips=flips)
    maps = {each.get_name().split()[0]: scene.pixels(each) for each in image.get_layers()[0].get_children()}
    image.delete()
    return {name: pixels[..., :3].tolist() for name, pixels in maps.items()}


def opened(path):
    image = Gimp.file_load(Gimp.RunMode.NONINTERACTIVE, Gio.File.new_for_path(path))
    pixels = scene.pixels(image.get_layers()[0]).tolist()
    image.delete()
    return pixels


@pytest.mark.parametrize(
    ("job", "flips"), [("synthesize", "none"), ("synthesize", "all"), ("tileable", "none")]
)
def test_every_map_is_the_same(gimp, tmp_path, monkeypatch, job, flips):
    from PIL import Image  # which GIMP's Python lacks

    from quiltcore.cli import main

    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    folder, out = tmp_path / "in", tmp_path / "out"
    folder.mkdir()
    for name, pixels in MAPS.items():
        Image.fromarray(pixels.squeeze()).save(folder / name)
    assert main([job, str(folder), str(out), "--seed=7", f"--flips={flips}"]) == 0
    in_gimp = gimp.call(quilt_as_layers, job, str(folder), flips)
    for name in MAPS:
        assert np.array_equal(in_gimp[name], Image.open(out / name).convert("RGB")), name


@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_gimp_opens_a_dds_of_the_command(gimp, tmp_path, monkeypatch, channels):
    from tests.cli.pictures import noise, store

    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    pixels = store(tmp_path / "a.dds", noise(channels))
    assert np.array_equal(gimp.call(opened, str(tmp_path / "a.dds")), pixels)
