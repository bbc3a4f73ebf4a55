import numpy as np
import pytest
from PIL import Image

from quiltcore.sample.roles import alpha_holds_data, role_from_pixels
from quiltcore.schema.roles import roles_from_names
from quiltcore.studio.recognition import matched_channels, roles_of
from tests.core.maps import as_bytes, colour_of, normals_of, relief

HEIGHTS = relief()
COLOUR = colour_of(HEIGHTS)
DISC = np.hypot(*(np.indices((64, 64)) - 32)) / 32


def recognise(pictures, stated):
    return roles_of(pictures, [""] * len(pictures), stated)


@pytest.mark.parametrize("convention", ["opengl", "directx"])
@pytest.mark.parametrize(
    "stored",
    [
        lambda normals: normals,
        lambda normals: normals * np.uint16(257),
        lambda normals: normals / np.float32(127.5) - 1,
        lambda normals: normals * np.uint8([1, 1, 0]),
        lambda normals: np.dstack([normals, as_bytes(HEIGHTS)]),
    ],
    ids=["8 bits", "16 bits", "signed", "no blue", "height in alpha"],
)
def test_a_normal_map_shows_its_convention(convention, stored):
    assert recognise([stored(normals_of(HEIGHTS, convention))], [None]) == [convention]


def test_a_flat_normal_map_leaves_it_open_and_a_name_decides():
    assert recognise([normals_of(0 * HEIGHTS, "opengl")], [None]) == ["normal"]
    assert recognise([normals_of(HEIGHTS, "opengl")] * 2, ["directx", "normal"]) == ["directx", "opengl"]


def test_nameless_maps():
    packed = as_bytes(np.dstack([HEIGHTS, relief(seed=1), 0 * HEIGHTS]))
    ids = as_bytes(np.where(DISC[..., None] < 0.5, (1, 0, 0), (0, 1, 1)))
    assert recognise([as_bytes(HEIGHTS), packed, ids, COLOUR], [None] * 4) == [
        "data",
        "packed",
        "id",
        "color",
    ]


def test_a_gray_map_is_the_colour_where_there_is_no_other():
    gray = as_bytes(HEIGHTS)
    assert recognise([gray, gray, gray], ["height", None, None]) == ["height", "color", "data"]


@pytest.mark.parametrize("shape", [(1, 1), (1, 9, 3), (2, 2, 4), (9, 1, 3), (5, 5, 7)])
@pytest.mark.parametrize("dtype", [bool, np.uint8, np.int64, np.float16])
def test_any_array_gets_a_role(shape, dtype):
    picture = (np.random.default_rng(0).random(shape) * 2).astype(dtype)
    assert recognise([picture], [None]) == ["color"] and recognise([picture], ["normal"]) == ["normal"]
    assert alpha_holds_data(picture) in (False, True)


@pytest.mark.parametrize(
    ("colour", "alpha", "is_data"),
    [
        (COLOUR, 0 * DISC, False),
        (COLOUR, relief(seed=1), True),
        (COLOUR, (relief(seed=1) - 0.4).clip(0), False),
        (COLOUR, relief(seed=1) * (DISC > 0.2), False),
        (COLOUR, 0 * DISC + 1, False),
        (COLOUR, 0 * DISC + 0.5, False),
        (COLOUR, DISC < 0.8, False),
        (COLOUR, (4 - 4 * DISC).clip(0, 1), False),
        (0 * COLOUR + 255, relief(seed=1), False),
        (COLOUR * (DISC < 0.9)[..., None], (0.9 - DISC).clip(0), False),
    ],
    ids=["zero", "height", "faded", "erased", "opaque", "veil", "cut-out", "feathered", "smoke", "glow"],
)
def test_alpha_that_plainly_holds_data(colour, alpha, is_data):
    assert alpha_holds_data(np.dstack([colour, as_bytes(alpha * 1.0)])) == is_data


def test_however_many_maps_there_are_few_are_matched():
    maps = [[COLOUR], *([as_bytes(HEIGHTS)] for _ in range(30))]
    assert len(matched_channels(maps, ["color", *["data"] * 30], [False] * 31, flips=False)) == 8


def test_real_materials_without_their_names(public_images):
    for folder in (public_images / "materials").iterdir():
        paths = sorted(folder.iterdir())
        named = roles_from_names([path.name for path in paths])
        seen = recognise([np.asarray(Image.open(path)) for path in paths], [None] * len(paths))
        assert seen == [
            role if role in ("color", "opengl", "directx", "packed") else "data" for role in named
        ]


def test_photographs_are_colour(public_images):
    paths = [*public_images.glob("surfaces/*.jpg"), *public_images.glob("scenes/*.jpg")]
    assert {role_from_pixels(np.asarray(Image.open(path))) for path in paths} == {"color"}
