import pickle
from dataclasses import replace
from itertools import permutations, product

import numpy as np
import pytest

from quiltcore import QuiltError, make_tile_set
from quiltcore.imaging.filters import dilate
from tests.core.textures import bricks, clouds, disc, noise, shelves, steps, vignetted

SAMPLE = clouds((160, 160))
GREEN = (clouds((120, 140), seed=1, radius=1) * [0, 1, 0]).astype(np.uint8)


def field(tile_set, side=8):
    corners = np.random.default_rng(3).integers(0, tile_set.corners.max() + 1, (side + 1, side + 1))
    return tile_set.lay(tile_set.choose(corners))


def sides_by_corners(tile_set, tiles):
    """For each side of a tile, the lines of pixels along it, grouped by its two corners."""
    sides = {(0, 1): np.s_[0], (2, 3): np.s_[-1], (0, 2): np.s_[:, 0], (1, 3): np.s_[:, -1]}
    for (ends, line), colours in product(sides.items(), product(range(4), repeat=2)):
        if len(alike := tiles[(tile_set.corners[:, ends] == colours).all(1)]):
            yield np.array([tile[line] for tile in alike], float)


def unlikeness(tile_set, tiles):
    """The most by which two sides differ that have the same corners."""
    return max(np.ptp(lines, axis=0).max() for lines in sides_by_corners(tile_set, tiles))


def assert_tiles_fit(tile_set, within=0):
    assert unlikeness(tile_set, tile_set.tiles) <= within
    for axis, side in enumerate(tile_set.layout.tile):
        rises = steps(field(tile_set), axis)[:-1]
        assert rises[side - 1 :: side].mean() < 1.3 * rises.mean()


@pytest.mark.parametrize(("variants", "likeness"), [(None, 0.3), (8, 0.5)])
def test_tiles_fit_differ_and_are_exact_copies(variants, likeness):
    tile_set = make_tile_set(SAMPLE, 48, variants, seed=1)
    assert tile_set.tiles.shape == (variants or 16, 48, 48, 3)
    assert set(map(tuple, tile_set.corners)) == set(product(*[[0] if variants else [0, 1]] * 4))
    np.testing.assert_array_equal(tile_set.sheet.image, SAMPLE[tile_set.sheet.source], strict=True)
    assert_tiles_fit(tile_set)
    laid = field(tile_set).astype(float)
    assert np.corrcoef(laid[48:].ravel(), laid[:-48].ravel())[0, 1] < likeness


def test_levelled_tiles_fit_and_have_one_tone():
    tile_set = make_tile_set(vignetted(SAMPLE), (40, 56), seed=1, light="auto")
    assert (tile_set.sheet.image != tile_set.sheet.render(vignetted(SAMPLE))).any()
    assert_tiles_fit(tile_set, within=1)
    assert tile_set.tiles.mean((1, 2, 3)).std() < 4


def test_no_broad_blotch_repeats_from_tile_to_tile():
    plaster = (170 + clouds((200, 200), radius=12) // 8 + noise((200, 200, 3)) // 32).astype(np.uint8)
    common = make_tile_set(plaster, 64, 8, seed=1, light="auto").tiles.mean((0, 3))
    assert np.ptp(common.reshape(4, 16, 4, 16).mean((1, 3))) < 1.5


def test_a_pattern_keeps_its_courses_across_every_joint():
    laid = field(make_tile_set(np.tile(shelves(), (2, 2)), 64, seed=1)) > 100
    assert (laid == (laid.mean(1) > 0.5)[:, None]).mean() > 0.995
    assert set(np.diff(np.flatnonzero(np.diff((laid.mean(1) > 0.5).view(np.int8)) == 1))) == {32}


def test_the_automatic_scale_fits_whole_repeats_into_a_tile():
    sample = bricks((300, 400), course=26, length=52)
    tile_set = make_tile_set(sample, 64, seed=1, scale="auto", straighten="auto")
    mortar = field(tile_set).mean(1) > 120
    courses = np.diff(np.flatnonzero(mortar[1:] & ~mortar[:-1]))
    assert len(courses) > 20 and abs(courses - courses.mean()).max() < 1.5


def test_a_striking_spot_keeps_off_the_edges():
    spotted = SAMPLE // 2
    spotted[disc((160, 160), 4, (70, 70)) | disc((160, 160), 4, (100, 90))] = 255, 0, 0
    for seed in range(1, 5):
        red = make_tile_set(spotted, 48, seed=seed).tiles[..., 0] == 255
        assert not red[:, [0, -1]].any() and not red[:, :, [0, -1]].any()


def strewn(count):
    """Sand with pebbles, each a light and a shadow that cancel out, and where those lie."""
    sand, pebbles = 96 + noise((280, 280)) // 4, np.zeros((280, 280), bool)
    for top, left in np.random.default_rng(1).integers(0, 272, (count, 2)):
        sand[top : top + 6, left : left + 6] = 30, 30, 30, 225, 225, 225
        pebbles[top : top + 6, left : left + 6] = True
    return sand, pebbles


@pytest.mark.parametrize(("count", "least", "most"), [(10, 0, 0.05), (60, 0.3, 2)])
def test_a_terrain_leaves_out_rare_pebbles_and_keeps_common_ones(count, least, most):
    sand, pebbles = strewn(count)
    sheet = make_tile_set(sand, 80, terrain="clear", seed=1).sheet
    assert least <= pebbles[sheet.source].mean() / pebbles.mean() <= most


def test_a_terrain_of_broad_shapes_keeps_its_large_patches():
    fine, broad = (
        make_tile_set(each, 80, terrain="clear", seed=1).sheet.seams.mean()
        for each in (noise((280, 280)), clouds((280, 280), radius=8))
    )
    assert broad < 0.7 * fine


def test_the_tiles_of_one_shore_differ_in_their_grounds_too():
    tile_set = make_tile_set(SAMPLE, 32, terrain=[GREEN] * 3, seed=1)
    middles = tile_set.cut(tile_set.sheet.source[0] * 1000 + tile_set.sheet.source[1])
    for a, b in permutations(range(4), 2):
        for shore in ((a, a, b, b), (a, b, a, b)):
            alike = middles[(tile_set.corners == shore).all(1), 6:-6, 6:-6]
            assert len(alike) >= 3 and max((x == y).mean() for x, y in permutations(alike[:3], 2)) < 0.4


@pytest.mark.parametrize("terrain", [None, GREEN])
def test_touched_up_tiles_still_fit(terrain):
    tile_set = make_tile_set(SAMPLE, 48, terrain=terrain, seed=1)
    sheet = tile_set.sheet
    for centre in [(48, 48), (96, 70), (24, 24)]:  # a corner, an edge and a middle
        stroke = disc(sheet.shape, 8, centre)
        before, sheet = sheet, sheet.redo(stroke)
        assert (np.array(sheet.source) != before.source).any(0)[stroke].mean() > 0.95
    stroke = disc(sheet.shape, 6, (48, 100))
    places = [
        each.which * 10**6 + each.source[0] * 1000 + each.source[1] for each in (sheet, sheet.avoid(stroke))
    ]
    assert not np.isin(places[1], places[0][stroke]).any()
    assert_tiles_fit(replace(tile_set, sheet=pickle.loads(pickle.dumps(sheet.avoid(stroke)))))


def test_a_terrain_has_each_ground_at_its_corners_and_no_fade():
    tile_set = make_tile_set(SAMPLE, 48, variants=3, terrain=GREEN, seed=1)
    sheet, grounds = tile_set.sheet, tile_set.cut(tile_set.sheet.which)
    assert len(grounds) == 16 + 2 * 3 + 8
    np.testing.assert_array_equal(grounds[:, [0, 0, -1, -1], [0, -1, 0, -1]], tile_set.corners)
    for which, array in enumerate([SAMPLE, GREEN]):
        assert (grounds[(tile_set.corners == which).all(1)] == which).all()
        own = sheet.which == which
        np.testing.assert_array_equal(sheet.image[own], array[sheet.source[0][own], sheet.source[1][own]])
    assert unlikeness(tile_set, grounds) == 0
    shores = grounds[(tile_set.corners == (0, 0, 1, 1)).all(1)]
    assert len(np.unique(shores, axis=0)) == 3 and np.ptp(shores.sum(1), axis=1).min() > 4


def assert_grounds_fit(tile_set):
    grounds = tile_set.cut(tile_set.sheet.which)
    np.testing.assert_array_equal(grounds[:, [0, 0, -1, -1], [0, -1, 0, -1]], tile_set.corners)
    assert all(set(np.unique(tile)) == set(corners) for tile, corners in zip(grounds, tile_set.corners))
    assert unlikeness(tile_set, grounds) == 0 and unlikeness(tile_set, tile_set.tiles) <= 1


@pytest.mark.parametrize("count", [3, 4])
def test_every_way_in_which_grounds_can_meet_has_a_tile_that_fits_also_after_strokes(count):
    stones = np.dstack([bricks((96, 96), course=12, length=12)] * 3)
    terrains = [stones, GREEN, GREEN[..., [1, 0, 2]]][: count - 1]
    tile_set = make_tile_set(vignetted(SAMPLE), 32, terrain=terrains, seed=1, light="auto")
    assert set(map(tuple, tile_set.corners)) == set(product(range(count), repeat=4))
    assert_grounds_fit(tile_set)
    sheet, stroke = tile_set.sheet, disc(tile_set.sheet.shape, 6, (32 * 7, 32 * 3 + 9))
    for changed in (sheet.redo(stroke), sheet.clone(stroke, (-40, 13))):
        assert (changed.image != sheet.image).any(-1)[stroke].mean() > 0.5
        assert_grounds_fit(replace(tile_set, sheet=changed))


def test_a_terrain_has_a_scale_of_its_own():
    tile_set = make_tile_set(SAMPLE, 32, terrain=[GREEN, GREEN], terrain_scales=[0.5], seed=1)
    columns = tile_set.cut(tile_set.sheet.source[1])
    strides = [np.median(np.diff(columns[(tile_set.corners == each).all(1)])) for each in range(3)]
    assert strides == [1, 2, 1] and tile_set.scales == [1, 0.5, 1]


def test_a_terrain_has_corners_of_its_own():
    quarter_turn = [(10, 110), (110, 110), (110, 10), (10, 10)]
    tile_set = make_tile_set(SAMPLE, 32, terrain=[GREEN, GREEN], terrain_corners=[None, quarter_turn], seed=1)
    rows = tile_set.cut(tile_set.sheet.source[0])
    assert [np.median(np.diff(rows[(tile_set.corners == each).all(1)])) for each in range(3)] == [0, 0, 1]


def test_an_overlay_ends_at_whole_stones_and_goes_on_beneath_its_clear_pixels():
    stones = bricks((192, 192), course=16, length=16)
    tile_set = make_tile_set(stones, 64, terrain="clear", padding=1, seed=1)
    for sheet in (tile_set.sheet, tile_set.sheet.redo(disc(tile_set.sheet.shape, 20, (100, 100)))):
        tone, alpha = np.moveaxis(tile_set.cut(sheet.image), -1, 0)
        np.testing.assert_array_equal(tone, tile_set.cut(stones[sheet.source]))
        np.testing.assert_array_equal(alpha[:, [0, 0, -1, -1], [0, -1, 0, -1]], 255 * (1 - tile_set.corners))
        assert unlikeness(tile_set, alpha) == 0
        rim = (alpha > 0) & dilate(alpha == 0, (1, 1))
        assert dilate(tone == 220, (2, 2))[rim].mean() > 0.85


@pytest.mark.parametrize(
    ("side", "size", "course"), [(16, 16, 8), (16, 16, 4), (16, 64, 8), (32, 32, 8), (24, 24, 6)]
)
def test_a_drawn_tile_that_wraps_keeps_its_courses_and_its_palette(side, size, course):
    rows, columns = np.indices((side, side))
    mortar = (rows % course == 0) | ((columns + rows // course * course) % (2 * course) == 0)
    art = np.where(mortar, 220, 60 + noise((side, side)) % 3 * 20).astype(np.uint8)
    tile_set = make_tile_set(art, size, seed=1, light="auto", scale="auto", straighten="auto")
    np.testing.assert_array_equal(tile_set.sheet.image, art[tile_set.sheet.source])
    assert ((tile_set.tiles == 220) == np.tile(mortar, (size // side,) * 2)).all()
    assert len(np.unique(tile_set.tiles, axis=0)) > 4 and unlikeness(tile_set, tile_set.tiles) == 0


@pytest.mark.parametrize("course", [None, 4, 8])
def test_a_drawn_tiles_set_varies_and_can_be_touched_up(course):
    rows, columns = np.indices((16, 16))
    mortar = course is not None and (rows % course == 0) | (
        (columns + rows // course * course) % (2 * course) == 0
    )
    art = np.where(mortar, 220, 60 + noise((16, 16)) % 3 * 20).astype(np.uint8)
    tile_set = make_tile_set(art, 16, seed=1)
    assert len(np.unique(tile_set.tiles, axis=0)) > 4
    sheet, shares = tile_set.sheet, []
    for centre in [(24, 24), (16, 24), (32, 32)]:
        stroke = disc(sheet.shape, 3, centre)
        for changed in (sheet.redo(stroke), sheet.avoid(stroke)):
            shares.append((np.array(changed.source) != sheet.source).any(0)[stroke].mean())
            tiles = tile_set.cut(changed.image)
            assert ((tiles == 220) == mortar).all() and unlikeness(tile_set, tiles) == 0
    assert min(np.mean(shares[::2]), np.mean(shares[1::2])) > 0.4  # large bricks have only one other place


@pytest.mark.parametrize(("side", "size"), [(2, 8), (8, 128)])
def test_a_drawing_may_be_far_smaller_than_its_tiles(side, size):
    board = np.uint8([10, 200])[(np.indices((4 * size,) * 2) // (side // 2)).sum(0) % 2]
    np.testing.assert_array_equal(make_tile_set(board[:side, :side], size, seed=1).sheet.image, board)


def test_a_corner_keeps_its_ground_however_the_border_wobbles():
    tile_set = make_tile_set(bricks((96, 96), course=8, length=8), 32, terrain=noise((96, 96)), seed=1)
    border, sources = tile_set.sheet.editor.border, [piece.canvas.source for piece in tile_set.sheet.pieces]
    for seed in range(60):
        grounds = tile_set.cut(replace(border, seed=seed).grounds_shown(sources, 1))
        np.testing.assert_array_equal(grounds[:, [0, 0, -1, -1], [0, -1, 0, -1]], tile_set.corners)


@pytest.mark.parametrize("kind", [{}, {"variants": 3}, {"terrain": GREEN}])
def test_padding_repeats_each_tiles_edge_in_every_map_and_after_strokes(kind):
    bare, padded = (make_tile_set(SAMPLE, (16, 24), seed=1, padding=each, **kind) for each in (0, 3))
    np.testing.assert_array_equal(padded.tiles, bare.tiles)
    stroke, (rows, columns) = disc(padded.sheet.shape, 4, (10, 28)), padded.layout.grid
    maps = [SAMPLE[..., 1], GREEN[..., 1]][: 1 + ("terrain" in kind)]
    for sheet in (padded.sheet.redo(stroke), padded.sheet.avoid(stroke), padded.sheet.clone(stroke, (3, 40))):
        assert (sheet.image != padded.sheet.image)[stroke].any()
        for picture in (sheet.image[..., 0], sheet.render(maps), sheet.source[0], sheet.seams):
            cells = picture.reshape(rows, 22, columns, 30).swapaxes(1, 2).reshape(-1, 22, 30)
            np.testing.assert_array_equal(
                cells, np.pad(padded.cut(picture), [(0, 0), (3, 3), (3, 3)], "edge")
            )


@pytest.mark.parametrize("by_height", [False, True])
def test_a_border_goes_around_whole_stones(by_height):
    stones = bricks((192, 192), course=16, length=16)
    joints, lawn = stones == 220, noise((192, 192), seed=1)
    # With a height map, the colour says nothing of the stones.
    sample, heights = (stones, None) if not by_height else (noise((192, 192)), [~joints, lawn])
    tile_set = make_tile_set(sample, 64, terrain=lawn, heights=heights, maps=[[stones, lawn]], seed=1)
    paved, in_joint = (
        tile_set.cut(each) for each in (tile_set.sheet.which == 0, tile_set.sheet.render([joints, ~joints]))
    )
    border = paved & dilate(~paved, (1, 1))
    assert dilate(in_joint & paved, (2, 2))[border].mean() > 0.85  # a line at random has 0.6


@pytest.mark.parametrize(
    ("side", "size", "variants"), [(32, 16, None), (16, 16, 1), (48, 8, 5), (40, (17, 31), None)]
)
def test_small_tiles_of_pixel_art_keep_its_colours(side, size, variants):
    art = np.uint8([10, 90, 200])[noise((side, side)) % 3]
    tile_set = make_tile_set(art, size, variants, seed=1, light="auto", scale="auto", straighten="auto")
    np.testing.assert_array_equal(tile_set.sheet.image, art[tile_set.sheet.source])
    assert unlikeness(tile_set, tile_set.tiles) == 0


@pytest.mark.parametrize(("size", "with_terrain"), [(64, False), (64, True), (16, False)])
def test_enlarged_pixel_art_keeps_its_cells_whole(size, with_terrain):
    sample, other = ((clouds((40, 40), seed, 1) // 64 * 64).repeat(4, 0).repeat(4, 1) for seed in (0, 1))
    tile_set = make_tile_set(sample, size, terrain=other + 9 if with_terrain else None, seed=1)
    tile_set = replace(tile_set, sheet=tile_set.sheet.redo(disc(tile_set.sheet.shape, 9, (size, 1.4 * size))))
    sheet = tile_set.sheet.image
    np.testing.assert_array_equal(sheet, sheet[::4, ::4].repeat(4, 0).repeat(4, 1))
    assert unlikeness(tile_set, tile_set.cut(tile_set.sheet.which)) == 0
    assert with_terrain or unlikeness(tile_set, tile_set.tiles) == 0


@pytest.mark.parametrize(
    ("method", "arguments"),
    [
        ("choose", [[0, 1]]),
        ("choose", [[[0, 1]]]),
        ("choose", [[[0, 2], [0, 0]]]),
        ("choose", [[[0, 1], [0, 0]], -1]),
        ("choose", [[[0, 1], [0, 0]], "seven"]),
        ("lay", [[[99]]]),
        ("lay", [[[0.5]]]),
        ("lay", [[[[0, 1]]]]),
        ("lay", [[[0]], "sheet.png"]),
        ("cut", [SAMPLE]),
        ("cut", [None]),
    ],
)
def test_a_bad_map_of_tiles_is_refused(method, arguments):
    with pytest.raises(QuiltError):
        getattr(make_tile_set(SAMPLE, 16, seed=1), method)(*arguments)


def test_a_map_of_whole_floats_is_laid():
    tile_set = make_tile_set(SAMPLE, 16, seed=1)
    np.testing.assert_array_equal(tile_set.lay(np.ones((1, 1))), tile_set.tiles[1])


def test_the_same_seed_gives_the_same_set_on_any_number_of_threads():
    one, two = (
        make_tile_set(SAMPLE, 32, terrain=GREEN, seed=4, workers=each, light="auto") for each in (1, 2)
    )
    np.testing.assert_array_equal(one.tiles, two.tiles)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"size": 1024}, "too small for tiles"),
        ({"size": 128, "terrain": GREEN[:20]}, "too small for tiles"),
        ({"size": 128, "scale": 0.1}, "too small for tiles"),
        ({"size": 64, "sample_mask": disc((160, 160), 6)}, "too small for tiles"),
        ({"size": 4}, "from 8 up"),
        ({"size": 1.5}, "whole pixels"),
        ({"size": 32, "variants": 0}, "from 1 to"),
        ({"size": 32, "variants": True}, "from 1 to"),
        ({"size": 32, "terrain": [GREEN] * 4}, "at most 4 grounds"),
        ({"size": 32, "padding": -1}, "padding cannot"),
        ({"size": 32, "terrain_scales": [1]}, "one for each terrain"),
        ({"size": 128, "terrain": GREEN, "terrain_scales": [0.1]}, "too small"),
        ({"size": 32, "terrain": GREEN, "terrain_corners": [(0, 0)] * 4}, "one for each terrain"),
        ({"size": 6000}, "above the limit"),
        ({"size": 32, "terrain": GREEN, "heights": SAMPLE}, "one array for each"),
    ],
)
def test_bad_input_is_refused_before_any_work(arguments, cause):
    with pytest.raises(QuiltError, match=cause):
        make_tile_set(SAMPLE, progress=pytest.fail, **arguments)
