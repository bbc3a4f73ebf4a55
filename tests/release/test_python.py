import inspect
from operator import attrgetter

import numpy as np
import pytest

import quiltcore
from quiltcore.schema.options import options_for, settings_for
from tests.core.textures import bricks, clouds, disc
from tests.release.offered import JOBS, RELEASES, each_release

SIGNATURES = [each for release in RELEASES.values() for each in release["signatures"].items()]
HOLE = disc((96, 96), 14)
UNEVEN = (clouds() * np.linspace(0.3, 1.2, 96)[:, None]).clip(0, 255).astype(np.uint8)
CALLS = {
    "synthesize": lambda picture, **options: quiltcore.synthesize(picture, (130, 150), **options),
    "transfer": lambda picture, **options: quiltcore.transfer(picture, clouds((60, 70), 1, 5), **options),
    "fill": lambda picture, **options: quiltcore.fill(picture, HOLE, **options),
    "tileable": lambda picture, **options: quiltcore.make_tileable(picture, **options),
}


@pytest.mark.parametrize(("name", "arguments"), SIGNATURES)
def test_each_call_still_binds_its_arguments_to_the_same_names(name, arguments):
    signature = inspect.signature(attrgetter(name)(quiltcore))
    by_position = ["self"] * ("." in name) + [each for each in arguments if not each.startswith("*")]
    by_keyword = {each[1:]: each[1:] for each in arguments if each.startswith("*")}
    bound = signature.bind(*by_position, **by_keyword).arguments
    assert list(bound.items()) == [(each, each) for each in bound]
    assert set(bound) == {*by_position, *by_keyword}


@each_release
@pytest.mark.parametrize("job", JOBS)
def test_each_option_keeps_its_default_and_its_values(release, job):
    for name, released in release["options"][job].items():
        assert options_for(job)[name].default_for(job) == released["default"], name
        for value in [None, *released.get("choices", ()), *released.get("range", ())]:
            settings_for(job, {name: value})


@each_release
@pytest.mark.parametrize("job", JOBS)
def test_each_job_takes_all_its_options_at_their_defaults_or_none(release, job):
    defaults = {name: released["default"] for name, released in release["options"][job].items()}
    plain = CALLS[job](clouds(), seed=1).image
    for options in (defaults, dict.fromkeys(defaults)):
        np.testing.assert_array_equal(CALLS[job](clouds(), **options | {"seed": 1}).image, plain)


@pytest.mark.parametrize(
    "picture", [UNEVEN, bricks(), UNEVEN / np.float32(99)], ids=["uneven", "bricks", "hdr"]
)
@pytest.mark.parametrize("job", JOBS)
def test_by_default_every_pixel_is_an_exact_copy(job, picture):
    quilt = CALLS[job](picture, seed=1)
    np.testing.assert_array_equal(quilt.image, picture[quilt.source], strict=True)
    np.testing.assert_array_equal(quilt.render(picture, relight=True), quilt.image, strict=True)
    assert quilt.shape == {"synthesize": (130, 150), "transfer": (60, 70)}.get(job, (96, 96))
    assert quilt.which.shape == quilt.seams.shape == quilt.shape and quilt.seed == 1
    assert isinstance(quilt, quiltcore.Quilt) and isinstance(quilt.stats, quiltcore.Stats)


def test_tile_takes_a_bool_and_bad_input_is_a_value_error():
    assert [settings_for("synthesize", {"tile": value}).tile for value in (True, False)] == ["both", "none"]
    assert issubclass(quiltcore.QuiltError, ValueError)
    with pytest.raises(quiltcore.QuiltError):
        quiltcore.synthesize(clouds(), 64, pach=32)
