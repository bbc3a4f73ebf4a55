"""Whatever the array and the options: a right result, or a QuiltError."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from quiltcore import QuiltError, fill, make_tileable, synthesize, transfer
from quiltcore.jobs.strips import with_side
from quiltcore.schema.options import options_for
from tests.core.textures import clouds, disc, noise

pytestmark = pytest.mark.filterwarnings("error")
quick = settings(max_examples=80, derandomize=True, deadline=None, database=None)

DTYPES = [
    "?",
    "u1",
    "i1",
    "u2",
    "i2",
    "u4",
    "i4",
    "u8",
    "i8",
    "f2",
    "f4",
    "f8",
    "g",
    ">u2",
    ">i4",
    ">f4",
    ">f8",
]
sizes = st.tuples(*[st.one_of(st.integers(1, 4), st.integers(5, 40))] * 2)
pairs = st.one_of(st.integers(1, 14), st.tuples(st.integers(1, 30), st.integers(1, 30)))


@st.composite
def pictures(draw):
    shape = draw(sizes) + draw(st.sampled_from([(), (1,), (2,), (3,), (4,), (9,)]))
    dtype, rng = np.dtype(draw(st.sampled_from(DTYPES))), np.random.default_rng(draw(st.integers(0, 99)))
    content = draw(st.sampled_from(["plain", "plain", "flat", "any bits", "specks"]))
    picture = rng.integers(0, 2 if dtype.kind == "b" else 100, shape).astype(dtype)
    if content == "flat":
        picture[...] = picture.flat[0]
    elif content == "any bits" and dtype.kind != "b" and dtype.char != "g":
        picture = np.frombuffer(rng.bytes(picture.nbytes), dtype).reshape(shape).copy()
        picture[picture != picture] = np.nan if dtype.kind == "f" else 0  # quiet NaNs only
    elif content == "specks" and dtype.kind == "f":
        picture.flat[rng.integers(picture.size, size=3)] = np.nan, np.inf, -np.inf
    picture = draw(st.sampled_from([picture, np.asfortranarray(picture), picture.repeat(2, 1)[::-1, ::2]]))
    picture.flags.writeable = False
    return picture


def options(job):
    known = options_for(job)
    any_of = {
        name: st.sampled_from(list(option.choices_for(job)))
        if option.choices_for(job)
        else st.sampled_from([0, 0.4, 1])
        for name, option in known.items()
        if option.choices or option.kind == "float"
    }
    any_of |= {
        "patch": pairs,
        "overlap": st.integers(0, 8),
        "candidates": st.integers(1, 9),
        "alpha": st.just(False),
    }
    any_of |= {"blend": st.integers(0, 3), "smooth": st.integers(0, 2)}
    if "straighten" in known:
        any_of["straighten"] |= st.sampled_from([(30, -10), (0, 0, 20), (75, 75)])
        any_of["scale"] = st.sampled_from([0.01, 0.4, 1.7])
    names = st.lists(st.sampled_from(sorted(any_of)), max_size=4, unique=True)
    return names.flatmap(lambda chosen: st.fixed_dictionaries({name: any_of[name] for name in chosen}))


def attempt(job, picture, *arguments, **chosen):
    """Run a job. Whatever it returns must be a map into `picture`."""
    try:
        quilt = job(picture, *arguments, seed=1, **chosen)
    except QuiltError:
        return None
    np.testing.assert_array_equal(
        quilt.render(picture, retouch=False)[quilt.which == 0],
        picture[tuple(part[quilt.which == 0] for part in quilt.source)],
    )
    assert quilt.image.shape[:2] == quilt.shape == quilt.seams.shape
    assert np.isfinite([quilt.stats.mean_error, quilt.stats.worst_error]).all()
    return quilt


@quick
@given(pictures(), sizes, options("synthesize"))
def test_synthesize(sample, size, chosen):
    if quilt := attempt(synthesize, sample, size, **chosen):
        if chosen.get("strip", "none") != "none":  # it is no thicker than its sample, which one patch spans
            across = ["horizontal", "vertical"].index(chosen["strip"])
            size = with_side(size, across, min(size[across], quilt.stats.patch[across]))
        assert (quilt.image.shape, quilt.image.dtype) == (size + sample.shape[2:], sample.dtype)
        assert np.isfinite(quilt.image[..., -1] if sample.ndim == 3 else quilt.image).all()


@quick
@given(pictures(), pictures(), options("transfer"))
def test_transfer(sample, target, chosen):
    if quilt := attempt(transfer, sample, target, **chosen):
        assert quilt.shape == target.shape[:2]


@quick
@given(pictures(), st.floats(0.01, 0.9), st.booleans(), options("fill"))
def test_fill(image, share, scattered, chosen):
    size = image.shape[:2]
    mask = np.random.default_rng(0).random(size) < share if scattered else disc(size, share * max(size) / 2)
    if quilt := attempt(fill, image, mask, **chosen):
        np.testing.assert_array_equal(quilt.image[~mask], image[~mask])
        assert not mask[quilt.source].any()


@quick
@given(pictures(), options("tileable"))
def test_make_tileable(image, chosen):
    if quilt := attempt(make_tileable, image, **chosen):
        size = quilt.shape if {"straighten", "scale"} & set(chosen) else image.shape[:2]
        assert (quilt.image.shape, quilt.image.dtype) == (size + image.shape[2:], image.dtype)


@pytest.mark.parametrize("dtype", DTYPES[1:])
def test_every_dtype_gives_the_same_quilt(dtype):
    sample = clouds((48, 48)) // 2
    quilt = synthesize(sample.astype(dtype), (70, 90), seed=1)
    np.testing.assert_array_equal(
        quilt.image, synthesize(sample, (70, 90), seed=1).image.astype(dtype), strict=True
    )


@pytest.mark.parametrize("seed", range(4))
def test_the_last_bit_of_a_float_moves_no_cut(seed):
    """GIMP converts colours by whichever route it times as quickest, and the routes round differently."""
    picture = (clouds() / 255).astype(np.float32)
    nudged = np.where(noise(picture.shape, seed) % 2, picture, np.nextafter(picture, 1))
    first, second = (
        synthesize(each, (300, 300), patch=36, overlap=12, seed=seed) for each in (picture, nudged)
    )
    np.testing.assert_array_equal(first.source, second.source)


@pytest.mark.parametrize("shape", [(1, 1), (1, 30), (30, 1), (2, 2), (3, 3, 3), (20, 20, 40)])
@pytest.mark.parametrize("size", [(1, 1), (5, 3), (33, 40)])
@pytest.mark.parametrize("tile", [False, True])
def test_the_smallest_arrays_need_no_settings(shape, size, tile):
    sample = noise(shape)
    quilt = synthesize(sample, size, tile=tile)
    np.testing.assert_array_equal(quilt.image, sample[quilt.source])
    assert quilt.shape == size


def test_pixels_that_are_not_numbers_are_never_copied():
    sample = clouds().astype(np.float32)
    sample[40, 40, 1], sample[70, 20, 0] = np.nan, np.inf
    assert np.isfinite(synthesize(sample, (200, 200)).image).all()
