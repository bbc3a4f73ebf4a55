import numpy as np
import pytest

from quiltcore import fill, synthesize
from quiltcore.engine.canvas import Canvas
from quiltcore.imaging.boxes import Box
from quiltcore.imaging.filters import dilate
from quiltcore.render.piece import Piece
from quiltcore.render.poisson import membrane
from quiltcore.render.poisson.membrane import Membrane, Pulls
from quiltcore.render.poisson.seams import Levelling
from quiltcore.sample.atlas import Atlas, Crop, Turn
from tests.core.jobs.filling import removed
from tests.core.textures import bricks, clouds, disc, noise, steps, with_alpha

ROUGH = {"method": "random", "patch": 30, "seed": 1}


def terraces():
    """Smooth, with steps of tone that are too small and too many for evening to take out."""
    return (150 + (clouds(radius=5).astype(float) - 128) / 5).astype(np.uint8)


@pytest.mark.parametrize("kept", [1 << 18, 100])
@pytest.mark.parametrize("size", [(64, 64), (75, 101)])
def test_the_membrane_is_close_to_the_exact_solution(size, kept, monkeypatch):
    monkeypatch.setattr(membrane, "KEPT_CELLS", kept)
    raised = np.roll(disc(size, 20), (30, 40), (0, 1)).astype(np.float32)
    forces = 4 * raised - sum(np.roll(raised, step, axis) for step in (1, -1) for axis in (0, 1))
    waves = [2 - 2 * np.cos(2 * np.pi * np.fft.fftfreq(side)) for side in size]
    exact = np.fft.ifft2(np.fft.fft2(forces) / (waves[0][:, None] + waves[1] + 1 / 20**2)).real
    pulls = Pulls(*np.nonzero(forces), forces[forces != 0][None], np.zeros(np.count_nonzero(forces)))
    found = Membrane(size, (True, True), pulls, reach=20)
    error = found.rows(0, size[0])[0] - exact
    assert max(np.abs(np.roll(error, 1, axis) - error).max() for axis in (0, 1)) < 1 / 6  # of the step
    assert np.abs(error).mean() < 0.03
    np.testing.assert_array_equal(found.rows(11, 30), found.rows(0, size[0])[:, 11:30])


@pytest.mark.parametrize("wraps", [(True, True), (False, False)])
def test_gathering_the_pulls_in_bands_changes_nothing(wraps, monkeypatch):
    rng = np.random.default_rng(0)
    pulls = Pulls.toward(rng.integers(90, size=(2, 900)), rng.normal(size=(3, 900)), rng.random(900))
    whole = Membrane((90, 90), wraps, pulls).rows(0, 90)
    monkeypatch.setattr(membrane, "BAND_CELLS", 500)
    np.testing.assert_array_equal(Membrane((90, 90), wraps, pulls).rows(0, 90), whole)


@pytest.mark.parametrize("convert", [np.asarray, lambda a: a * np.uint16(257), lambda a: a / np.float32(9)])
def test_levelling_takes_the_steps_out_of_a_tile(convert):
    sample = convert(terraces())
    kept, levelled = (
        synthesize(sample, (150, 180), tile=True, light=each, **ROUGH) for each in ("keep", "auto")
    )
    assert levelled.image.dtype == sample.dtype
    assert levelled.image.mean() == pytest.approx(sample.mean(), rel=0.02)
    for axis in (0, 1):
        assert steps(levelled.image, axis).max() < 0.1 * steps(kept.image, axis).max()
    np.testing.assert_array_equal(levelled.render(sample), sample[levelled.source])


def test_levelled_boxes_add_up_to_the_whole(monkeypatch):
    monkeypatch.setattr(membrane, "KEPT_CELLS", 1000)
    quilt = synthesize(terraces(), (150, 180), light="auto", **ROUGH)
    render = quilt.renderer(terraces(), relight=True)
    parts = [[render((top, left, top + 50, left + 90)) for left in (0, 90)] for top in (0, 50, 100)]
    np.testing.assert_array_equal(np.vstack([np.hstack(row) for row in parts]), quilt.image)


def gravel(colour, seed=0):
    stones = 0.5 + clouds(seed=seed, radius=1, channels=1) / 256
    return (colour * stones + noise((96, 96, 3), seed) / 64).clip(0, 255).astype(np.uint8)


@pytest.mark.parametrize("light", [0.5, 1.3, (1.2, 1, 0.8), (0.65, 0.75, 0.9)])
def test_a_fill_from_the_same_material_under_other_light_blends_in(light):
    colour, hole = np.array([140, 125, 105]), disc((96, 96), 25)
    photo = with_alpha(gravel(colour), np.ones((96, 96), bool))
    image = removed(photo, hole, sample=gravel(colour * light, seed=1), light="auto", seed=1).image
    np.testing.assert_array_equal(image[~hole], photo[~hole])
    assert (image[..., 3] == 255).all() and np.abs(image[hole].mean(0) - photo[hole].mean(0)).max() < 8
    assert image[hole, 0].std() == pytest.approx(photo[..., 0].std(), rel=0.25)


@pytest.mark.parametrize(
    ("ground", "other"),
    [
        (gravel((70, 120, 50)), gravel((170, 90, 70), seed=1)),
        (gravel((140, 125, 105)), gravel((90, 125, 80), seed=1)),
        (gravel((40, 40, 40)), gravel((190, 190, 190), seed=1)),
        (gravel((110, 110, 110)), 170 + noise((96, 96, 3)) // 64),  # only the grain tells plaster from gravel
    ],
)
@pytest.mark.parametrize("given", ["sample", "sample_mask"])
def test_a_fill_from_another_material_keeps_its_colour(ground, other, given):
    photo, hole = np.hstack([ground, other]), disc((96, 192), 25, (48, 48))
    source = other if given == "sample" else np.indices(hole.shape)[1] >= 96
    quilt = fill(photo, hole, light="auto", seed=1, **{given: source})
    for each in (quilt, quilt.redo(disc(hole.shape, 8, (48, 48)))):
        copies = each.render([photo, other] if given == "sample" else photo)
        assert np.abs(each.image[hole].mean(0) - copies[hole].mean(0)).max() < 5
        assert np.abs(copies[hole].mean(0) - other.mean((0, 1))).max() < 20


def shapes(dark, pale):
    """Two tones with a faint grain, and nothing between or beyond them."""
    plane = np.where(clouds((160, 160), radius=5, channels=1) > 128, pale, dark)
    return (plane + noise((160, 160, 3)) // 64).clip(0, 255).astype(np.uint8)


@pytest.mark.parametrize(("dark", "pale"), [(0, 128), (30, 200), (60, 130)])
@pytest.mark.parametrize("job", ["fill", "synthesize"])
def test_edges_that_meet_wrongly_cast_no_sparks_and_no_haze(job, dark, pale):
    photo, hole = shapes(dark, pale), disc((160, 160), 60) & ~disc((160, 160), 20)
    quilt = (
        removed(photo, hole, light="auto", seed=1)
        if job == "fill"
        else synthesize(photo, 160, light="auto", **ROUGH)
    )
    copies = photo[quilt.source]
    assert photo.min() <= quilt.image.min() and quilt.image.max() <= photo.max()
    assert (np.abs(quilt.image.astype(int) - copies)[~dilate(quilt.seams, (3, 3))] > 12).mean() < 0.01


@pytest.mark.parametrize("art", [bricks() // 16 * 16, noise((8, 3))[noise((96, 96)) % 8], bricks() > 200])
def test_a_picture_of_few_colours_stays_exact(art):
    quilt = synthesize(art, (150, 180), light="auto", **ROUGH)
    np.testing.assert_array_equal(quilt.image, art[quilt.source])


@pytest.mark.parametrize("key", [(255, 0, 255), (0, 0, 0)])
def test_a_colour_key_keeps_its_value_in_a_fill(key):
    rows, columns = np.indices((96, 96))
    lit = (gravel((140, 125, 105)) * (0.6 + columns[..., None] / 150)).astype(np.uint8)
    photo = np.where(((rows + columns) % 32 < 14)[..., None], lit, np.uint8(key))
    quilt = removed(photo, disc((96, 96), 25), light="auto", straighten="auto", seed=1)
    copies = photo[quilt.source]
    np.testing.assert_array_equal((quilt.image == key).all(2), (copies == key).all(2))
    assert (quilt.image != copies).any()


def test_pixel_art_keeps_its_values_when_it_is_filled_into_a_photograph():
    art, hole = (
        np.uint8([(120, 110, 90), (150, 135, 110), (170, 150, 130)])[noise((64, 64)) % 3],
        disc((96, 96), 25),
    )
    quilt = fill(gravel((140, 125, 105)), hole, sample=art, light="auto", seed=1)
    np.testing.assert_array_equal(quilt.image[hole], art[quilt.source[0][hole], quilt.source[1][hole]])


def test_a_pattern_that_runs_on_perfectly_is_not_levelled():
    photo, hole = np.tile(noise((16, 16, 3)), (8, 8, 1)), disc((128, 128), 20)
    photo[:8] = noise((8, 128, 3))  # or it would count as a picture of few colours
    np.testing.assert_array_equal(removed(photo, hole, light="auto", seed=1).image, photo)


def test_slopes_that_belong_to_another_place_do_not_tint_a_fills_rim():
    photo, hole = clouds(radius=0), disc((96, 96), 25)
    image = removed(photo, hole, sample=clouds(radius=0, seed=5), light="auto", seed=1).image
    errors, rim = np.abs(image.astype(float) - photo), hole & ~disc((96, 96), 24)
    assert errors[rim].mean() < 1.05 * errors[hole].mean()


def levelled_layers(layers, chosen):
    """Each pixel comes from the same place in its chosen layer. Those of the first must stay."""
    picture, size = np.float32(layers).reshape(len(layers) * chosen.size, -1), chosen.shape
    source = np.arange(chosen.size).reshape(size) + chosen.size * chosen
    visible = np.ones((len(layers) * size[0], size[1]), bool)
    visible[: size[0]] = chosen == 0
    atlas = Atlas.of([Crop(0, Box.of(visible.shape))], [[Turn()]], (0, 0))
    piece = Piece([], Canvas(source, fixed=chosen == 0), atlas, visible, [visible], [None])
    image = picture[source]
    Levelling(piece, picture, None, {}).apply(image, Box.of(size))
    return np.where(chosen.T, image.reshape(layers[0].shape).T, layers[0].T).T


@pytest.mark.parametrize(("kept", "share"), [(1 << 18, 1 / 10), (100, 1 / 3)])
@pytest.mark.parametrize("gap", [1, 2, 4])
def test_a_seam_close_to_the_rim_is_levelled_too(gap, kept, share, monkeypatch):
    monkeypatch.setattr(membrane, "KEPT_CELLS", kept)
    size = (96, 96)
    layers = [np.full(size, tone) for tone in (100, 100, 85)]
    image = levelled_layers(layers, disc(size, 35).astype(int) + disc(size, 35 - gap))
    assert np.abs(image[disc(size, 30)] - 100).max() < 15 * share


@pytest.mark.parametrize("kept", [1 << 18, 2000])
def test_what_a_hedge_lacks_does_not_tint_the_sand_below_it(kept, monkeypatch):
    monkeypatch.setattr(membrane, "KEPT_CELLS", kept)
    hedge, hole = np.indices((96, 96))[0] < 40, disc((96, 96), 35)
    image = levelled_layers([np.where(hedge, 50, 200), np.where(hedge, 40, 200)], hole.astype(int))
    assert np.abs(image[44:][hole[44:]] - 200).max() < 2
    assert np.abs(image[:36][hole[:36]] - 50).max() < 4


def test_the_hue_that_a_hedge_lacks_does_not_tint_the_sand_below_it():
    hedge, hole = np.indices((96, 96, 1))[0] < 40, disc((96, 96), 35)
    grain = noise((96, 96, 3)) // 10
    layers = [np.where(hedge, green, (200, 190, 170)) + grain for green in ((35, 50, 30), (42, 42, 33))]
    tints = (levelled_layers(layers, hole.astype(int)) - layers[0])[44:][hole[44:]]
    assert np.ptp(tints, axis=1).max() < 6


@pytest.mark.parametrize("missed", [1, 4])
def test_an_outline_that_the_mask_missed_does_not_darken_the_fill(missed):
    size = (128, 128)
    hole, photo = disc(size, 35), np.where(disc(size, 35 + missed), 90, 200)
    image = levelled_layers([photo, np.full(size, 180)], hole.astype(int))
    assert np.abs(np.median(image[hole]) - 200) < 1
    assert np.abs(image[disc(size, 28)] - 200).max() < 4


@pytest.mark.parametrize("zoom", [1, 6])
def test_a_mask_that_hugs_a_soft_object_leaves_no_ghost(zoom):
    size = (128 * zoom, 128 * zoom)
    ground, other = (np.random.default_rng(seed).normal(150, 15, size) for seed in (1, 2))
    radius = np.hypot(*(np.indices(size) - size[0] / 2)) / zoom
    cover = np.interp(radius, (38, 42), (1, 0))
    image = levelled_layers([ground * (1 - 0.8 * cover), other], (cover > 0.5).astype(int))
    assert image[radius < 30].mean() == pytest.approx(150, abs=3)
    assert image[(radius > 38) & (cover > 0.5)].mean() == pytest.approx(150, abs=3)


def test_a_ramp_that_is_copied_up_to_the_border_does_not_add_up():
    columns = np.indices((64, 128))[1]
    ramps = [(100 + 2 * (columns - start)).clip(90, 140) for start in range(0, 128, 16)]
    image = levelled_layers(ramps, columns // 16)
    assert image.min() > 90 and image.max() < 170
    assert np.abs(np.diff(image)).max() < 30 / 4  # of each step


def test_a_gray_frame_on_a_grainy_wall_does_not_tint_its_extension():
    wall = (clouds(radius=0)[..., :1] * [1, 0.9, 0.8]).astype(np.uint8)
    photo, hole = wall.copy(), np.indices(wall.shape[:2])[1] >= 70
    photo[:, 69] = photo[:, 69].mean(1, keepdims=True)
    red, _, blue = removed(photo, hole, light="auto", seed=1).image[hole].mean(0)
    assert blue / red == pytest.approx(0.8, abs=0.04)


def test_mortar_along_the_rim_is_no_fringe_where_the_fill_matches_it():
    rows = np.indices((64, 128))[0]
    wall = np.where(abs(rows - 30) < 3, 90, 180)
    assert np.abs(levelled_layers([wall, wall], (rows < 30).astype(int)) - wall).max() < 1


def test_a_mask_just_inside_a_sign_keeps_the_tone_of_the_sign():
    sign, hole = np.where(disc((96, 96), 33), 200, 80), disc((96, 96), 30)
    assert np.abs(levelled_layers([sign, np.full((96, 96), 200)], hole.astype(int)) - sign).max() < 1


def test_a_strip_along_the_border_follows_the_light_beside_it():
    rows, columns = np.indices((200, 96))
    wall = 40 + 0.6 * rows
    image = levelled_layers([wall, np.full(wall.shape, 100)], (columns >= 86).astype(int))
    assert np.abs(image - wall)[50:170].max() < 5


@pytest.mark.parametrize("dark", [15, 40])
def test_a_dark_thing_that_ends_at_a_seam_casts_no_cloud(dark):
    columns, hole = np.indices((96, 96))[1], disc((96, 96), 35)
    layers = [np.where(columns < 60, 200, dark), np.full((96, 96), 200), np.full((96, 96), dark)]
    image = levelled_layers(layers, hole * (1 + (columns >= 60)))
    assert np.abs(image - 200)[24:72, :55].max() < 15  # the edge itself is feathered


def test_leaves_keep_their_contrast_in_a_mosaic_of_small_patches():
    rows, columns = np.indices((96, 96))
    layers = [np.where(clouds(seed=seed, radius=1)[..., 0] > 128, 170, 110) for seed in range(5)]
    hole = disc((96, 96), 40)
    image = levelled_layers(layers, hole * (1 + rows // 12 % 2 + 2 * (columns // 12 % 2)))
    assert image[hole].std() > 0.85 * layers[0].std()
