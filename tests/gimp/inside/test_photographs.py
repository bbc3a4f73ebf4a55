"""The options that photographs need reach the core, and its results reach the image."""

import numpy as np
import pytest

import quiltcore
from tests.gimp import scene
from tests.gimp.inside.test_any_layer import KINDS, open_kind
from tests.gimp.scene import assert_same, bounds, open_array, photo, pixels, quilt, with_alpha


@pytest.mark.parametrize("kind", KINDS)
def test_a_levelled_fill_holds_at_every_precision(kind):
    image, layer = open_kind(kind)
    seen = pixels(layer, KINDS[kind][3])
    scene.select(image, 30, 25, 30, 28)
    hole = pixels(image.get_selection())[..., 0] > 0
    exact, levelled = (quiltcore.fill(seen, hole, light=light, seed=7).image for light in ("keep", "auto"))
    assert (exact != levelled).any() or kind.startswith("indexed")
    found = pixels(quilt("fill", image, layer, light="auto"), KINDS[kind][3])
    expected = (exact if kind.startswith("indexed") else levelled)[25:53, 30:60]
    # These are levelled in floating point, and then rounded to the layer's own values.
    rounding = {"wide gamut": 0.03, "gray alpha 16 linear": 1e-3}.get(kind, 1e-3 * ("linear" in kind))
    np.testing.assert_allclose(found.astype(float), expected.astype(float), rtol=0, atol=rounding)


def test_a_fill_of_a_tile_looks_across_its_edges():
    tile = quiltcore.synthesize(photo(), (300, 400), tile=True, seed=1).image
    image, layer = open_array(tile)
    scene.select(image, 0, 100, 20, 30)
    quilt("fill", image, layer, tile="both")
    hole = pixels(image.get_selection())[..., 0] > 0
    assert_same(scene.shown(image)[..., :3], quiltcore.fill(tile, hole, tile=True, seed=7).image)


@pytest.mark.parametrize(
    ("arguments", "options"),
    [
        ({"light": "auto", "straighten": "auto"}, {"light": "auto", "straighten": "auto"}),
        ({"straighten": "angles", "tilt_down": 20.0, "turn": -3.0}, {"straighten": (20, 0, -3)}),
        ({"scale": 0.5}, {"scale": 0.5}),
        ({"scale": 1.5}, {"scale": 1.5}),
    ],
)
def test_a_texture_and_a_tile_are_the_cores_whatever_their_size(arguments, options):
    sample = (photo("ihc", 150, 200) * np.linspace(0.5, 1, 200)[:, None]).astype(np.uint8)
    image, layer = open_array(sample)
    tile = quilt("tileable", image, layer, **arguments)
    assert_same(pixels(tile), quiltcore.make_tileable(sample, seed=7, **options).image)
    assert bounds(tile)[:2] == (0, 0) and image.get_width() == max(tile.get_width(), 200)
    texture = quilt("synthesize", image, layer, width=220, height=180, **arguments)
    assert_same(pixels(texture), quiltcore.synthesize(sample, (180, 220), seed=7, **options).image)


def test_a_transfer_finds_its_own_scale_and_shade():
    face, gravel = photo("astronaut", 128, 128), photo("gravel", 300, 300) // 4 + 100
    result = quilt("transfer", *open_array(face), sample=open_array(gravel)[1], scale=0.0, light="auto")
    assert_same(pixels(result), quiltcore.transfer(gravel, face, scale="auto", light="auto", seed=7).image)


def test_a_small_guide_over_the_sample_paints_by_numbers_and_clear_is_a_colour():
    other, sample = open_array(np.hstack([photo("gravel"), photo("coffee")]))
    blue = with_alpha(np.full((80, 96, 3), (0, 0, 255), np.uint8))
    guide = scene.add_layer(other, blue, "guide", at=(96, 0))
    image, layout = open_array(np.vstack([blue, np.zeros_like(blue)]))
    quilt("transfer", image, layout, sample=sample, sample_guide=guide)
    shown = scene.shown(image)
    in_color = np.ptp(shown[..., :3], axis=2) > 0
    assert in_color[:70].mean() > 0.95 and in_color[90:].mean() < 0.05 and shown[..., 3].min() == 255


def test_a_guide_of_another_size_in_another_image_is_refused():
    sample, guide = open_array(photo())[1], open_array(photo("ihc", 40, 50))[1]
    message = scene.refusal("transfer", *open_array(photo()), sample=sample, sample_guide=guide)
    assert "50 x 40 px" in message and "96 x 80 px" in message
