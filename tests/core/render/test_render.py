import numpy as np
import pytest

from quiltcore import QuiltError, fill, synthesize
from quiltcore.imaging.filters import block_means, dilate
from tests.core.textures import clouds, disc, noise, roughness, steps, with_alpha

SIZE = (150, 180)
ROUGH = {"method": "random", "patch": 30, "seed": 1}


def test_every_map_of_a_material_is_cut_alike():
    quilt = synthesize(clouds(), SIZE, flips="all")
    for other in (np.random.default_rng(0).random((96, 96)), noise((96, 96, 5)).astype(np.uint16) * 257):
        np.testing.assert_array_equal(quilt.render(other), other[quilt.source], strict=True)


@pytest.mark.parametrize("option", ["blend", "smooth"])
def test_retouching_softens_seams_and_touches_nothing_else(option):
    plain, soft = (synthesize(clouds(), SIZE, **ROUGH, **{option: radius}) for radius in (0, 3))
    changed = (plain.image != soft.image).any(-1)
    assert not (changed & ~dilate(plain.seams, (2, 2))).any()
    assert roughness(soft.image) < 0.8 * roughness(plain.image)
    np.testing.assert_array_equal(soft.render(clouds(), retouch=False), plain.image)


def test_blending_carries_on_around_a_tile():
    image = synthesize(clouds(), SIZE, tile=True, blend=4, **ROUGH).image
    assert all(steps(image, axis)[-1] < 1.5 * steps(image, axis).mean() for axis in (0, 1))


def test_blending_lets_no_hidden_colour_through():
    opaque = noise((96, 96)) > 100
    sample = with_alpha(np.where(opaque[..., None], np.uint8([10, 200, 30]), np.uint8(255)), opaque)
    image = synthesize(sample, SIZE, blend=4, **ROUGH).image
    assert (image[image[..., 3] > 0][:, :3] == [10, 200, 30]).all()
    assert len(np.unique(image[..., 3])) > 2


def test_boxes_add_up_to_the_whole_result():
    quilt = synthesize(clouds(), SIZE, blend=2, smooth=1, even_light=0.5, **ROUGH)
    render = quilt.renderer(clouds(), relight=True)
    parts = [[render((top, left, top + 50, left + 90)) for left in (0, 90)] for top in (0, 50, 100)]
    np.testing.assert_array_equal(np.vstack([np.hstack(row) for row in parts]), quilt.image)


def shaded():
    return (clouds(radius=1) * np.linspace(0.4, 1.2, 96)[:, None]).clip(0, 255).astype(np.uint8)


def test_even_light_removes_blotches_from_the_colour_map_only():
    plain, even = (synthesize(shaded(), SIZE, even_light=amount, **ROUGH) for amount in (0, 1))
    plain_blotches, even_blotches = (block_means(q.image.mean(-1), (30, 30)).std() for q in (plain, even))
    assert even_blotches < 0.25 * plain_blotches
    assert even.image.mean() == pytest.approx(shaded().mean(), rel=0.03)
    np.testing.assert_array_equal(even.render(shaded()), shaded()[even.source])


def test_a_fill_with_even_light_takes_on_the_light_around_it():
    hole = disc((96, 96), 20)
    image = fill(shaded(), hole, even_light=1, seed=1).image
    np.testing.assert_array_equal(image[~hole], shaded()[~hole])
    for half in (np.s_[:, :48], np.s_[:, 48:]):
        assert image[half][hole[half]].mean() == pytest.approx(shaded()[half][hole[half]].mean(), rel=0.08)


@pytest.mark.parametrize(("convention", "down"), [("opengl", -1), ("directx", 1)])
@pytest.mark.parametrize("stored", ["uint8", "unit", "signed"])
def test_normals_turn_with_their_pixels(convention, down, stored):
    def normals(height):
        rows, columns = np.gradient(height)
        return np.dstack([-columns, -rows * down, np.ones_like(rows)])

    height = clouds(channels=1)[..., 0] / 100
    encode = {
        "uint8": lambda v: np.rint(v * 127.5 + 127.5),
        "unit": lambda v: v / 2 + 0.5,
        "signed": lambda v: v,
    }[stored]
    normal_map = encode(normals(height)).astype(np.uint8 if stored == "uint8" else float)
    quilt = synthesize(height, SIZE, flips="all", patch=24, seed=1)
    inside = ~np.pad(quilt.seams[1:-1, 1:-1], 1, constant_values=True)
    turned = quilt.render(normal_map, normal_map=convention)
    np.testing.assert_allclose(
        turned[inside], encode(normals(quilt.image))[inside], atol=1 if stored == "uint8" else 1e-9
    )
    assert (turned != quilt.render(normal_map)).any()


@pytest.mark.parametrize(
    ("other", "how", "words"),
    [
        (noise((90, 96)), {}, r"96 x 90 px.*96 x 96 px"),
        ([clouds(), clouds()], {}, "draws on 1 array, and got 2"),
        (clouds(), {"normal_map": "vulkan"}, "'vulkan'"),
        (noise((96, 96)), {"normal_map": "opengl"}, "red and a green"),
        (clouds(), {"box": (0, 0, 151, 10)}, "not within the result"),
    ],
)
def test_a_map_that_does_not_fit_is_refused(other, how, words):
    with pytest.raises(QuiltError, match=words):
        synthesize(clouds(), SIZE).render(other, **how)
