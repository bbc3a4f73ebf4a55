import numpy as np
import pytest

from quiltcore import QuiltError, transfer
from quiltcore.imaging.filters import blur
from tests.core.textures import disc, noise, with_alpha

# A grey land, in which only the guide tells the regions apart: a lake, a field, and a wood to the right.
REGIONS = np.where(disc((150, 200), 40, (75, 60)), 0, 1 + (np.arange(200) > 130))
SAMPLE = noise((150, 200))
LAYOUT = np.where(disc((160, 160), 36, (105, 100)), 0, 1 + (np.arange(160) < 45)[:, None])
PAINTS = np.uint8([[0, 0, 255], [255, 255, 0], [0, 160, 0]])


def agreement(quilt, regions=REGIONS, layout=LAYOUT):
    """For the region that is drawn worst, the share that comes from the same one of the sample."""
    drawn = regions[quilt.source]
    return min((drawn[layout == number] == number).mean() for number in np.unique(layout))


def soft(painting):
    planes = blur(np.moveaxis(painting, -1, 0), 3, np.ones(painting.shape[:2], np.float32))
    return np.moveaxis(planes, 0, -1).round().astype(np.uint8)


def painted(regions, bare=None, paper=None):
    """In `PAINTS`, but for one region that is left clear, or the colour of the paper."""
    if paper is not None:
        return np.where((regions == bare)[..., None], np.uint8(paper), PAINTS[regions])
    return PAINTS[regions] if bare is None else with_alpha(PAINTS[regions], regions != bare)


PAINTINGS = {
    "exact": (painted(REGIONS), painted(LAYOUT)),
    "soft brushes": (soft(painted(REGIONS)), soft(painted(LAYOUT))),
    "other shades": (
        soft(painted(REGIONS)),
        np.uint8([[40, 60, 215], [215, 225, 40], [60, 190, 20]])[LAYOUT],
    ),
    "both unpainted": (painted(REGIONS, 1), painted(LAYOUT, 1)),
    "layout on white": (painted(REGIONS, 1), painted(LAYOUT, 1, 255)),
    "guide on black": (painted(REGIONS, 1, 0), painted(LAYOUT, 1)),
    "layout unfinished": (painted(REGIONS), painted(LAYOUT, 1)),
    "greys": (REGIONS / 2, np.uint8(LAYOUT * 120)),
}


@pytest.mark.parametrize("case", PAINTINGS)
def test_each_colour_gets_the_texture_that_it_covers(case):
    guide, layout = PAINTINGS[case]
    quilt = transfer(SAMPLE, layout, sample_guide=guide, seed=1)
    assert agreement(quilt) > 0.85
    np.testing.assert_array_equal(quilt.image, SAMPLE[quilt.source], strict=True)


def test_a_border_looks_like_the_samples_own():
    sample = np.where(REGIONS == 0, 60, 120).astype(np.uint8) + SAMPLE // 16
    sample[disc((150, 200), 43, (75, 60)) & (REGIONS != 0)] = 255  # a beach that the guide does not show
    image = transfer(sample, painted(LAYOUT), sample_guide=painted(REGIONS), seed=1).image
    shore = disc((160, 160), 43, (105, 100)) & ~disc((160, 160), 32, (105, 100))
    assert (image[shore] == 255).sum() > 0.7 * 2 * np.pi * 37 * 3
    assert (image[~shore] == 255).mean() < 0.003


def test_each_sample_has_its_own_guide():
    guides = [np.broadcast_to(paint, (60, 70, 3)) for paint in PAINTS]
    quilt = transfer([SAMPLE[:60, :70]] * 3, painted(LAYOUT), sample_guide=guides, seed=1)
    assert (quilt.which == LAYOUT).mean() > 0.9


def test_unpainted_parts_within_a_mask_are_opaque():
    mask = disc((160, 160), 60)
    quilt = transfer(SAMPLE, painted(LAYOUT, 1), sample_guide=painted(REGIONS, 1), mask=mask, seed=1)
    assert (quilt.image[mask, 3] == 255).all()
    np.testing.assert_array_equal(quilt.painted(), mask)


@pytest.mark.parametrize(
    ("guide", "complaint"),
    [
        (PAINTS[LAYOUT], "sample guide .* differs in size"),
        ([PAINTS[REGIONS]] * 2, "sample guide has 2"),
        ("guide.png", "sample guide has the type"),
    ],
)
def test_a_guide_that_does_not_fit_is_refused(guide, complaint):
    with pytest.raises(QuiltError, match=complaint):
        transfer(SAMPLE, PAINTS[LAYOUT], sample_guide=guide)


def test_a_paint_that_covers_one_spot_of_a_large_photo_is_found():
    regions = np.where(disc((600, 600), 30, (500, 90)), 0, 1)
    layout = np.where(disc((100, 100), 30), 0, 1)
    quilt = transfer(noise((600, 600)), painted(layout), sample_guide=painted(regions), passes=1, seed=1)
    assert agreement(quilt, regions, layout) > 0.85


def test_a_guide_is_scaled_with_its_photo():
    sample, regions = (each.repeat(4, 0).repeat(4, 1) for each in (SAMPLE, REGIONS))
    quilt = transfer(
        sample, painted(LAYOUT), sample_guide=painted(regions), scale="auto", light="auto", seed=1
    )
    assert quilt.stats.scale < 0.5 and quilt.stats.shade == 0
    assert agreement(quilt, regions) > 0.85


def test_a_guide_of_one_paint_gives_plain_texture():
    quilt = transfer(SAMPLE, painted(LAYOUT)[:60, :60], sample_guide=painted(0 * REGIONS), seed=1)
    np.testing.assert_array_equal(quilt.image, SAMPLE[quilt.source])
    assert len(np.unique(200 * quilt.source[0] + quilt.source[1])) > 0.8 * 60**2 and quilt.seams.mean() < 0.3


DOWN, ACROSS = np.indices((220, 220)) - 109.5


@pytest.mark.parametrize(
    ("beyond", "flow"),
    [
        ((DOWN - 30 * np.sin(ACROSS / 30)) / np.hypot(1, np.cos(ACROSS / 30)), "none"),
        (np.hypot(DOWN, ACROSS) - 70, "outlines"),
    ],
    ids=["a wave", "a ring, with flow"],
)
def test_a_straight_kerb_follows_a_curve(beyond, flow):
    below = np.indices((120, 160))[0] - 59.5
    sample = np.where(np.abs(below) < 4, 255, np.where(below > 0, 60, 120) + noise((120, 160)) // 8).astype(
        np.uint8
    )
    quilt = transfer(
        sample, painted(1 * (beyond > 0)), sample_guide=painted(1 * (below > 0)), flow=flow, seed=1
    )
    kerb = quilt.image > 200
    assert kerb[np.abs(beyond) < 2].mean() > 0.9 and kerb[np.abs(beyond) > 6].sum() < 0.03 * kerb.sum()
