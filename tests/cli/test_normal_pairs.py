import io

import numpy as np
from PIL import Image

from quiltcore.cli import main
from quiltcore.studio.recognition import roles_of
from tests.core.maps import colour_of, normals_of, relief


def test_a_terrain_with_normals_of_the_other_convention_gives_the_same_sheet(tmp_path):
    for folder, seed, convention in [("a", 0, "opengl"), ("gl", 1, "opengl"), ("dx", 1, "directx")]:
        heights = relief(seed=seed)
        (tmp_path / folder).mkdir()
        Image.fromarray(colour_of(heights)).save(tmp_path / folder / "x_color.png")
        normals = normals_of(heights, "opengl")
        if convention == "directx":
            normals[..., 1] = 255 - normals[..., 1]
        Image.fromarray(normals).save(tmp_path / folder / f"x_normal_{convention}.png")
    sheets = []
    for terrain in ("gl", "dx"):
        out = tmp_path / f"with-{terrain}"
        words = ["tileset", tmp_path / "a", out, "--terrain", tmp_path / terrain, "--size", 16, "--seed", 1]
        assert main(list(map(str, words))) == 0
        sheets.append(np.asarray(Image.open(out / "x_normal_opengl.png")))
    np.testing.assert_array_equal(*sheets)


def test_a_small_jpeg_that_is_named_for_normals_is_taken_for_them(public_images):
    picture = Image.open(public_images / "materials/red_bricks_04/red_bricks_04_nor_dx_1k.jpg")
    picture.resize((256, 256)).save(stream := io.BytesIO(), "jpeg", quality=75)
    assert roles_of([np.asarray(Image.open(stream))], ["bricks_nor_dx.jpg"], [None]) == ["directx"]
