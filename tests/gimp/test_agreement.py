"""Told only a seed, GIMP and the command give the same pixels. GIMP opens the command's files."""

import os

import numpy as np
import pytest

from tests.core.maps import as_bytes, colour_of, normals_of, relief
from tests.core.textures import disc, vignetted, with_alpha
from tests.gimp import scene
from tests.gimp.scene import Gimp, Gio

SIZE = (64, 72)
HEIGHTS, OTHER, THIRD = (relief((90, 90), seed)[: SIZE[0], : SIZE[1]] for seed in range(3))
SLOPING = as_bytes(0.3 * OTHER + np.linspace(0, 0.7, SIZE[1]))
HOLE = np.pad(np.ones((16, 20), bool), ((24, 24), (26, 26)))
SUBJECTS = {
    "material": {
        "a_arm.png": as_bytes(np.dstack([HEIGHTS, OTHER, 0 * OTHER])),
        "a_diff.png": vignetted(colour_of(HEIGHTS)),
        "a_metal.png": as_bytes(0 * HEIGHTS),
        "a_nor_gl.png": normals_of(HEIGHTS, "opengl"),
        "a_rough.png": SLOPING,
    },
    "data map": {"a_rough.png": SLOPING},
    "cut-out": {"leaf.png": with_alpha(vignetted(colour_of(HEIGHTS)), disc(SIZE, 31))},
}
# It lacks some maps, and its normals have the other convention.
TERRAIN = {"b_diff.png": colour_of(THIRD)[..., ::-1], "b_nor_dx.png": normals_of(THIRD, "directx")}
TARGET = {"target.png": colour_of(THIRD)}


def load_layers(folder):
    image, layers = scene.new_image(*SIZE[::-1]), []
    for name in sorted(os.listdir(folder), reverse=True):
        file = Gio.File.new_for_path(os.path.join(folder, name))
        layers.append(Gimp.file_load_layer(Gimp.RunMode.NONINTERACTIVE, image, file))
        image.insert_layer(layers[-1], None, 0)
    return image, layers


def quilt_as_layers(job, folder, other, arguments):
    """Each map's result by its source's name, as RGBA. A fill is laid over its picture."""
    image, layers = load_layers(folder)
    sources = {layer.get_name(): scene.pixels(layer, "R'G'B'A u8") for layer in layers}
    if job == "fill":
        scene.select(image, 26, 24, 20, 16)
    if job == "transfer":
        arguments |= {"sample": layers[0], "sample_material": True}
        image, layers = load_layers(other)
    elif other:
        arguments["terrain"] = load_layers(other)[1][0]
    values = scene.run(f"plug-in-quilt-{job}", image, layers, seed=7, **arguments)
    assert values.index(0) == Gimp.PDBStatusType.SUCCESS, Gimp.get_pdb().get_last_error()
    lead, maps = values.index(1), {}
    for layer in lead.get_parent().get_children() if lead.get_parent() else [lead]:
        [name] = [name for name in sources if name in layer.get_name()]
        pixels = scene.pixels(layer, "R'G'B'A u8")
        if job == "fill":
            pixels, patch = sources[name].copy(), pixels
            pixels[HOLE] = patch.reshape(-1, 4)
        maps[name] = pixels.tolist()
    scene.close_all()
    return maps


@pytest.mark.parametrize(
    ("job", "arguments", "subject"),
    [
        *(
            (job, {}, subject)
            for job in ("synthesize", "transfer", "fill", "tileable")
            for subject in SUBJECTS
        ),
        *(("tileset", {"size": 16}, subject) for subject in SUBJECTS),
        ("synthesize", {"flips": "all"}, "material"),
        ("tileset", {"size": 16, "terrain": True}, "material"),
    ],
)
def test_every_map_is_the_same(gimp, tmp_path, monkeypatch, job, arguments, subject):
    from PIL import Image  # which GIMP's Python lacks

    from quiltcore.cli import main

    monkeypatch.chdir(tmp_path)
    others = TARGET if job == "transfer" else TERRAIN if "terrain" in arguments else {}
    for folder, pictures in (("in", SUBJECTS[subject]), ("other", others)):
        os.mkdir(folder)
        for name, pixels in pictures.items():
            Image.fromarray(pixels.squeeze()).save(f"{folder}/{name}")
    Image.fromarray(HOLE).save("hole.png")
    second = {"transfer": ["other/target.png"], "fill": ["hole.png"]}.get(job, [])
    flags = [f"--{name}={'other' if value is True else value}" for name, value in arguments.items()]
    assert main([job, "in", *second, "out", "--seed=7", *flags]) == 0
    in_gimp = gimp.call(
        quilt_as_layers, job, str(tmp_path / "in"), others and str(tmp_path / "other"), arguments
    )
    assert in_gimp.keys() == SUBJECTS[subject].keys()
    for name, pixels in in_gimp.items():
        assert np.array_equal(pixels, Image.open(f"out/{name}").convert("RGBA")), name


def opened(path):
    image = Gimp.file_load(Gimp.RunMode.NONINTERACTIVE, Gio.File.new_for_path(path))
    pixels = scene.pixels(image.get_layers()[0]).tolist()
    image.delete()
    return pixels


@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_gimp_opens_a_dds_of_the_command(gimp, tmp_path, monkeypatch, channels):
    from tests.cli.pictures import noise, store

    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    pixels = store(tmp_path / "a.dds", noise(channels))
    assert np.array_equal(gimp.call(opened, str(tmp_path / "a.dds")), pixels)
