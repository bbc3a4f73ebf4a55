"""Every job keeps stones and leaves whole, and leaves other textures as they were."""

import pickle
from functools import partial

import numpy as np
import pytest
from skimage import data

from quiltcore import make_tile_set, make_tileable, synthesize
from quiltcore.engine.canvas import Canvas
from quiltcore.engine.whole.flaws import Flaws, Stones
from quiltcore.imaging.boxes import Box
from quiltcore.imaging.filters import dilate
from quiltcore.sample.elements.regions import islands, outlines, rim_of
from quiltcore.sample.elements.survey import smoothed
from tests.core.surfaces import facets, leaves, paving, pebbles
from tests.core.textures import bricks, clouds, disc

JOBS = ["synthesize", "tileable", "tileset"]


def made(job, picture, **options):
    """The quilt, and what lays a map of it as a user sees it."""
    options = {"seed": 1, **options}
    if job == "tileset":
        tiles = make_tile_set(picture, 96, **options)
        numbers = tiles.choose(np.random.default_rng(1).integers(0, 2, (6, 6)))
        return tiles.sheet, lambda plane: tiles.lay(numbers, plane)
    if job == "tileable":
        return make_tileable(picture, **options), lambda plane: np.tile(plane, (2, 2))
    return synthesize(picture, 384, **options), lambda plane: plane


def share_fused(quilt, lay, stones):
    """Of the result's stones, the share of the area in those that are made of two of the sample's."""
    numbers = lay(quilt.render((islands(stones) + 1) * stones, retouch=False))
    parts = islands(numbers > 0)
    table = np.zeros((parts.max() + 1, numbers.max() + 1))
    np.add.at(table, (parts, numbers), numbers > 0)
    return table[table.max(1) < 0.9 * table.sum(1)].sum() / table.sum()


def share_cut(quilt, lay, things):
    """Of the result's things that touch no edge, the share that differ in size from their source."""
    sizes = np.bincount(islands(things).ravel())[islands(things)] * things
    sizes[np.isin(islands(things), islands(things)[rim_of(things | True)]) & things] = 9999
    shown = lay(quilt.render(sizes, retouch=False))
    parts = islands(shown > 0)
    inner = (shown > 0) & ~np.isin(parts, parts[rim_of(shown >= 0)])
    return (np.bincount(parts.ravel())[parts] != shown)[inner].mean()


@pytest.mark.parametrize("job", JOBS)
def test_few_stones_are_made_of_two(job):
    picture, stones = paving()
    whole, cut = (share_fused(*made(job, picture, elements=each), stones) for each in ("auto", "none"))
    assert whole < cut / 2


@pytest.mark.parametrize("job", JOBS)
@pytest.mark.parametrize("seed", [1, 2])
def test_leaves_are_whole_and_keep_their_share(job, seed):
    picture, things = leaves(seed)
    quilt, lay = made(job, picture)
    assert share_cut(quilt, lay, things) < 0.01
    assert lay(quilt.render(things, retouch=False)).mean() == pytest.approx(things.mean(), rel=0.15)


@pytest.mark.parametrize("job", JOBS)
def test_a_heap_of_round_things_is_repaired_only_in_a_tile_set(job):
    auto, none = (made(job, pebbles()[0], elements=each, light="auto")[0] for each in ("auto", "none"))
    assert np.array_equal(auto.image, none.image) == (job != "tileset")


def test_facets_meet_along_their_own_edges():
    picture, cells = facets()

    def share_of_new_edges(elements):
        quilt = make_tileable(picture, seed=1, elements=elements)
        own = dilate(quilt.render(outlines(cells), retouch=False), (1, 1))
        return (outlines(quilt.render(cells, retouch=False)) & ~own).mean()

    assert share_of_new_edges("auto") < share_of_new_edges("none") / 2


@pytest.mark.parametrize("job", JOBS)
def test_a_height_map_gives_the_outlines(job):
    heights, stones = paving()
    colours = clouds(stones.shape, radius=1)
    guided, blind = (made(job, colours, heights=each) for each in (heights[..., 0], None))
    assert share_fused(*guided, stones) < share_fused(*blind, stones) / 2


@pytest.mark.parametrize("job", JOBS)
@pytest.mark.parametrize("picture", [clouds((160, 160)), bricks((192, 192), course=16, length=32)])
def test_a_grain_or_a_regular_pattern_is_quilted_as_without_them(job, picture):
    auto, none = (made(job, picture, elements=each)[0] for each in ("auto", "none"))
    np.testing.assert_array_equal(auto.image, none.image)
    assert not auto.outlines_in().any()


@pytest.mark.parametrize("job", JOBS)
@pytest.mark.parametrize("surface", [paving, leaves])
def test_pixels_are_exact_allowed_and_the_same_on_any_number_of_threads(job, surface):
    picture, allowed = surface()[0], ~disc((192, 192), 9, (150, 20))
    one, two = (
        made(job, picture, workers=each, sample_mask=allowed, flips="horizontal")[0] for each in (1, 2)
    )
    np.testing.assert_array_equal(one.image, picture[one.source])
    np.testing.assert_array_equal(one.source, two.source)
    assert one.outlines_in().any()
    stayed = (one.source == np.indices(one.shape)).all(0) & (job == "tileable")
    assert (allowed[one.source] | stayed).all()


@pytest.mark.parametrize("surface", [paving, leaves])
@pytest.mark.parametrize("seed", [1, 2])
def test_tiles_of_whole_elements_fit_also_after_a_stroke(surface, seed):
    tiles = make_tile_set(surface()[0], 96, seed=seed)
    touched = pickle.loads(pickle.dumps(tiles.sheet)).redo(disc(tiles.sheet.shape, 12, (96, 110)))
    for sheet in (tiles.sheet, touched):
        cut = tiles.cut(sheet.image)
        sides = {(0, 1): cut[:, 0], (2, 3): cut[:, -1], (0, 2): cut[:, :, 0], (1, 3): cut[:, :, -1]}
        for ends, lines in sides.items():
            kinds = tiles.corners[:, ends] @ (2, 1)
            assert all((lines[kinds == kind] == lines[kinds == kind][0]).all() for kind in range(4))


def test_strokes_leave_stones_whole_and_the_rest_as_it_was():
    picture, stones = paving()

    def after_strokes(elements, seed):
        quilt = make_tileable(picture, seed=seed, elements=elements)
        for centre in [(70, 70), (120, 80), (90, 125)]:
            before, quilt = quilt, quilt.redo(stroke := disc(quilt.shape, 9, centre))
            changed = (np.array(quilt.source) != before.source).any(0)
            assert changed[stroke].mean() > 0.95
            assert not (changed & ~dilate(stroke, (60, 60))).any()
        return share_fused(quilt, lambda plane: plane[48:-48, 48:-48], stones)

    whole, cut = (sum(after_strokes(each, seed) for seed in (1, 2, 3)) for each in ("auto", "none"))
    assert whole < cut / 2


@pytest.mark.parametrize("surface", [paving, leaves])
def test_what_is_avoided_is_not_brought_back(surface):
    picture, things = surface()
    barred = disc(things.shape, 25, (96, 96))
    assert not barred[synthesize(picture, 300, seed=1).avoid_in_sample(barred).source].any()


def test_the_automatic_scale_fits_several_stones_into_a_tile():
    tiles = make_tile_set(paving(side=256, gap=44)[0], 96, seed=1, scale="auto")
    assert 0.35 < tiles.sheet.stats.scale < 0.6


def test_the_outlines_lie_in_the_joints():
    picture, stones = paving()
    quilt = synthesize(picture, 256, seed=1)
    found, joints = quilt.outlines_in(), quilt.render(~stones, retouch=False)
    assert dilate(joints, (1, 1))[found].mean() > 0.9
    assert dilate(found, (3, 3))[joints].mean() > 0.8
    np.testing.assert_array_equal(quilt.outlines_in((10, 20, 90, 70)), found[10:90, 20:70])


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_set_from_a_small_wall_keeps_its_courses(seed):
    """Its middles take many patches, and none may be laid with nothing to match."""
    sheet = make_tile_set(bricks((64, 80), course=16, length=32), 128, seed=seed).sheet
    mortar = (sheet.image > 150).mean(1)
    assert np.sort(mortar)[-len(mortar) // 8 :].min() > 0.99


@pytest.mark.parametrize("job", JOBS)
@pytest.mark.parametrize(("stains", "left_as_cut"), [(0.8, []), (1.1, ["synthesize"])])
def test_stained_stones_are_repaired_unless_a_synthesis_barely_tells_them(job, stains, left_as_cut):
    picture = (paving()[0] + stains * clouds((192, 192), radius=2)[..., :1]) / 512
    auto, none = (made(job, picture, elements=each, light="auto")[0] for each in ("auto", "none"))
    assert np.array_equal(auto.image, none.image) == (job in left_as_cut)


@pytest.mark.parametrize(("tile", "in_middles"), [(128, True), (288, False)])
def test_a_set_with_a_great_many_pebbles_in_a_tile_repairs_only_what_tiles_share(tile, in_middles):
    auto, none = (
        make_tile_set(data.gravel(), tile, variants=4, elements=each, seed=1) for each in ("auto", "none")
    )
    repaired = auto.cut((np.array(auto.sheet.source) != none.sheet.source).any(0))
    middle = slice(tile // 4, -tile // 4)
    assert repaired[:, 0].any()
    assert repaired[:, middle, middle].any() == in_middles


@pytest.mark.parametrize(("zoom", "size"), [(3, 1650), (7, None)])
def test_large_stones_are_kept_whole_in_a_vast_synthesis_and_in_a_tile(zoom, size):
    picture, stones = (each.repeat(zoom, 0).repeat(zoom, 1)[1:, 2:] for each in paving())
    picture, allowed = smoothed(picture[..., 0] / 255), ~disc(stones.shape, 9 * zoom)
    job = partial(synthesize, size=size) if size else make_tileable
    auto, none = (job(picture, seed=1, sample_mask=allowed, elements=each) for each in ("auto", "none"))
    assert share_fused(auto, np.asarray, stones) < share_fused(none, np.asarray, stones) / 2
    assert (allowed[auto.source] | (auto.source == np.indices(auto.shape)).all(0)).all()


def test_a_stone_that_meets_a_copy_of_itself_is_broken():
    sample = synthesize(paving(side=256, gap=44)[0], 16, seed=1).editor.sample
    stones, indices = Stones(sample, sample.elements), sample.atlas.indices((200, 200), *sample.atlas.margin)
    canvas = Canvas(indices + np.int32(15 * sample.atlas.width) * (np.arange(200) >= 100))
    window = stones.window(canvas, Box.of(canvas.size))
    flaws = Flaws.of(stones, window, None)
    left, right = (window.labels.take(flaws.places[flaws.costs > 0] + step) for step in (0, 1))
    assert (left == right).any()
