"""A material's folder has previews, and surfaces that are named like them."""

import os

import pytest

from tests.cli.pictures import store
from tests.core.maps import colour_of, normals_of, relief

HEIGHTS = relief((40, 48))


@pytest.mark.parametrize(
    ("colour", "normal", "previews"),
    [
        ("cement_render.png", "cement_render_normal.png", []),
        ("cement_render.png", "cement_render_normal.png", ["cement_render_preview.png", "sphere.png"]),
        ("ice_cube.png", "normal.png", []),
        ("slate_color_flat.png", "slate_normal_flat.png", []),
        ("Thumb2.png", "Thumb2_normal.png", []),
        ("rock.png", "rock_normal.png", ["rock_render.png", "rock_flat.png"]),
        ("rock_color.png", "rock_normal.png", ["rock_color_thumb.png", "rock_Cube.png"]),
        (None, "rock_normal.png", ["rock_preview.png"]),
    ],
)
def test_a_word_alone_makes_no_preview(succeed, colour, normal, previews):
    os.mkdir("in")
    store(f"in/{normal}", normals_of(HEIGHTS, "opengl"))
    for name in filter(None, [colour, *previews]):
        store(f"in/{name}", colour_of(HEIGHTS))
    succeed("synthesize in out")
    assert set(os.listdir("out")) == {colour, normal} - {None}
