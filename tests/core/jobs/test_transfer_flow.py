"""`flow="outlines"`: the grain turns to follow the target."""

import pickle

import numpy as np
import pytest

from quiltcore import Memo, transfer
from quiltcore.imaging.filters import blur
from quiltcore.jobs.transfer import flow
from tests.core.jobs.test_transfer import SAMPLE, TARGET, likeness
from tests.core.textures import disc, noise, with_alpha

FLOW = {"flow": "outlines", "seed": 1}
SIZE = (200, 200)
DOWN, ACROSS = np.indices(SIZE) - 99.5
RADII = np.hypot(DOWN, ACROSS)
RINGS = 0.5 + 0.5 * np.cos(RADII / 7)
BAND = (RADII > 30) & (RADII < 95)


def phases(degrees, period=7, side=90):
    down, across = np.indices((side, side))
    return (down * np.cos(np.radians(degrees)) + across * np.sin(np.radians(degrees))) * 2 * np.pi / period


def ribs(degrees=20, period=7):
    return (110 + 70 * np.sin(phases(degrees, period)) + noise((90, 90)) / 8).astype(np.uint8)


def along_rings(image, where=BAND):
    """1 if all ribs run around the middle, 0 by chance, and -1 for spokes."""
    down, across = np.gradient(image.astype(float))
    tensor = np.square(across + 1j * down) / np.exp(2j * np.arctan2(DOWN, ACROSS))
    return tensor[where].real.sum() / np.abs(tensor[where]).sum()


@pytest.mark.parametrize(
    ("sample", "options"),
    [
        (ribs(), {}),
        (ribs(90, 5), {"light": "auto"}),
        (ribs(-50), {"flips": "all"}),
        (ribs(0), {"scale": 1.3}),
        (ribs(), {"search": "exact", "passes": 1}),
        (ribs(), {"sample_mask": disc((90, 90), 36, (40, 50))}),
        ([ribs(10), ribs(70)], {}),
    ],
)
def test_on_rings_the_ribs_run_along_them(sample, options):
    assert along_rings(transfer(sample, RINGS, **FLOW, **options).image) > 0.8


def test_without_flow_they_do_not():
    assert along_rings(transfer(ribs(), RINGS, seed=1).image) < 0.4


def test_a_flat_area_takes_its_direction_from_the_outlines_around_it():
    image = transfer(ribs(), disc(SIZE, 62), **FLOW).image
    assert along_rings(image, (RADII > 30) & (RADII < 50)) > 0.7
    assert along_rings(image, (RADII > 75) & (RADII < 95)) > 0.7


def test_a_plain_cut_out_is_followed_along_its_rim():
    ring = (RADII > 50) & (RADII < 80)
    image = transfer(ribs(), np.full(SIZE, 128, np.uint8), mask=ring, **FLOW).image
    assert along_rings(image, (RADII > 53) & (RADII < 77)) > 0.8


def test_a_redo_follows_the_flow():
    stroke = disc(SIZE, 22, (55, 140))
    first = pickle.loads(pickle.dumps(transfer(ribs(), RINGS, **FLOW)))
    second = first.redo(stroke)
    assert (second.image != first.image)[stroke].mean() > 0.8 and along_rings(second.image, stroke) > 0.7


def test_a_sample_with_no_direction_draws_as_well():
    plain, flowing = (transfer(SAMPLE, TARGET, flow=each, seed=1) for each in ("none", "outlines"))
    assert likeness(flowing.image) > likeness(plain.image) - 0.03
    assert flowing.stats.mean_error < 1.2 * plain.stats.mean_error


@pytest.mark.parametrize("convention", ["opengl", "directx"])
def test_normals_turn_with_their_pixels(convention):
    def normals_of(height):
        down, across = np.gradient(height)
        vectors = np.dstack([-across, down if convention == "opengl" else -down, np.ones(height.shape)])
        return vectors / np.linalg.norm(vectors, axis=2, keepdims=True)

    height = np.sin(phases(20, 12))
    quilt = transfer(height / 2 + 0.5, RINGS, **FLOW)
    whole = blur(quilt.seams, 1, np.ones(SIZE), rounds=1) == 0
    turned = quilt.render(normals_of(height), normal_map=convention)
    assert np.abs(turned - normals_of(quilt.render(height)))[whole].mean() < 0.015


def test_masked_pixels_are_never_copied():
    allowed = ~disc((90, 90), 15)
    sample = np.where(allowed, ribs() // 2, 255).astype(np.uint8)
    quilt = transfer(sample, RINGS, sample_mask=allowed, **FLOW)
    assert quilt.image.max() < 128 and allowed[quilt.source].all()


@pytest.mark.parametrize("mask", [None, BAND])
def test_a_picture_of_few_colours_gets_no_new_ones(mask):
    image = transfer(ribs() // 64 * 64, np.uint8(RINGS > 0.5) * 64, mask=mask, light="auto", **FLOW).image
    assert not (image % 64).any()


@pytest.mark.parametrize(
    "sample",
    [
        noise((1, 1)),
        noise((2, 90)),
        np.zeros((40, 40)),
        ribs().astype(np.uint16) * 257,
        ribs().astype(np.float32) / 9,
        ribs() > 128,
        np.where(disc((90, 90), 9), np.nan, ribs() / 255),
        with_alpha(SAMPLE, disc(SAMPLE.shape[:2], 30)),
    ],
)
@pytest.mark.parametrize("target", [TARGET[:1, :1], TARGET[:40, :50], np.ones((3, 90))])
def test_flow_takes_any_pictures(sample, target):
    image = transfer(sample, target, light="auto", scale="auto", **FLOW).image
    assert image.shape[:2] == target.shape and image.dtype == sample.dtype and np.isfinite(image).all()


def test_of_a_large_sample_only_a_square_is_turned(monkeypatch):
    monkeypatch.setattr(flow, "LARGEST_COPY", 50)
    quilt = transfer(ribs(), RINGS, **FLOW)
    assert along_rings(quilt.image) > 0.8 and np.hypot(*np.subtract(quilt.source, 45)).max() < 38


def test_a_memo_tells_flow_from_none():
    memo, target = Memo(), TARGET[:60, :60]
    for each in ("none", "outlines", "none"):
        expected = transfer(ribs(), target, flow=each, seed=1).image
        np.testing.assert_array_equal(transfer(ribs(), target, flow=each, seed=1, memo=memo).image, expected)
