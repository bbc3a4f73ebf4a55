import numpy as np
import pytest

import quiltcore
from quiltcore.schema.options import options_for, settings_for
from tests.core.textures import bricks, clouds, disc

HOLE = disc((96, 96), 14)
UNEVEN = (clouds() * np.linspace(0.3, 1.2, 96)[:, None]).clip(0, 255).astype(np.uint8)
CALLS = {
    "synthesize": lambda picture, **options: quiltcore.synthesize(picture, (130, 150), **options),
    "transfer": lambda picture, **options: quiltcore.transfer(picture, clouds((60, 70), 1, 5), **options),
    "fill": lambda picture, **options: quiltcore.fill(picture, HOLE, **options),
    "tileable": lambda picture, **options: quiltcore.make_tileable(picture, **options),
}


@pytest.mark.parametrize("job", CALLS)
def test_each_job_takes_all_its_options_at_their_defaults_or_none(job):
    defaults = {name: option.default_for(job) for name, option in options_for(job).items()}
    plain = CALLS[job](clouds(), seed=1).image
    for options in (defaults, dict.fromkeys(defaults)):
        np.testing.assert_array_equal(CALLS[job](clouds(), **options | {"seed": 1}).image, plain)


@pytest.mark.parametrize(
    "picture", [UNEVEN, bricks(), UNEVEN / np.float32(99)], ids=["uneven", "bricks", "hdr"]
)
@pytest.mark.parametrize("job", CALLS)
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
