"""The brushes and the corners, driven by real pointer events."""

import numpy as np
import pytest

from tests.gimp import scene, stage
from tests.gimp.desktop import (
    PREVIEW,
    SCREEN,
    Dialog,
    last_values,
    leave_last_values,
    new_layer,
    outline,
    shown,
)
from tests.gimp.harness import wait_for

pytestmark = pytest.mark.usefixtures("fresh_start")

TITLES = {
    "synthesize": "Synthesize texture",
    "transfer": "Transfer texture",
    "fill": "Fill selection",
    "tileable": "Make tileable",
    "tileset": "Make tile set",
}
GRAVEL = ("gravel", "gravel", 240, 320)
LARGE = ("gravel", "gravel", 960, 1200)  # fits at 50%
HOLE = (60, 60, 200, 120)
PATCH, RADIUS = 20, 16
NOTICE = bytes((0x70, 0x20, 0x20))
GRID = bytes((255, 230, 0))


def open_dialog(desktop, job, photo=GRAVEL, hole=HOLE, stain=None, **values):
    """Every job copies from `photo`. A transfer's target is another layer."""
    layers = [photo, ("target", "camera", *photo[2:])] if job == "transfer" else [photo]
    image = desktop.gimp.call(stage.show, layers, hole if job == "fill" else None)
    if stain:
        desktop.gimp.call(stage.stain, image, photo[0], *stain)
    if job == "synthesize":
        values = {"width": photo[3], "height": photo[2]} | values
    if job != "tileset":
        values = {"patch": PATCH} | values
    leave_last_values(desktop, job, **scene.EXACT | {"seed": 5} | values)
    dialog = Dialog(desktop, TITLES[job])
    first = dialog.preview()
    if job == "tileable":
        dialog.press("alt+2")
        dialog.preview(unlike=first)
    return image, dialog


def stained(pixels):
    return np.ptp(pixels, axis=2) > 20


def near(shape, x, y, distance):
    rows, columns = np.indices(shape[:2])
    return np.hypot(rows - y, columns - x) <= distance


def shows_notice(dialog):
    return NOTICE in scene.colors(dialog.part((PREVIEW[0], PREVIEW[1] + PREVIEW[3] - 4, 20, 3)))


@pytest.mark.parametrize("job", ["synthesize", "transfer", "fill", "tileable"])
def test_redo_changes_what_is_painted_at_fit_and_zoomed_in_and_can_be_undone(desktop, job):
    image, dialog = open_dialog(desktop, job)
    before, first = outline(desktop, image), dialog.preview((240, 320))
    left, top = 140, 120  # of the picture in the preview
    dialog.press("r")
    dialog.drag((left + 90, top + 100), (left + 100, top + 100))
    second = dialog.preview(unlike=first)
    changed = (second != first).any(axis=2)
    assert changed[near(first.shape, 95, 100, RADIUS - 2)].mean() > 0.8
    assert not changed[~near(first.shape, 95, 100, RADIUS + 3 * PATCH)].any()

    dialog.wheel((300, 240), 4)
    dialog.shows(second[60:180, 85:235].repeat(4, 0).repeat(4, 1), "400%")
    dialog.drag((400, 200), (280, 200), button=2)
    dialog.point_at(400, 200, "sleep", 0.3, "keydown", "space", "sleep", 0.3)
    dialog.point_at(280, 200, "sleep", 0.3, "keyup", "space", "mousemove", *SCREEN)
    zoomed = second[60:180, 145:295].repeat(4, 0).repeat(4, 1)
    dialog.shows(zoomed, "the picture, panned by the middle button and by Space")
    dialog.drag((340, 320), (344, 320))
    dialog.preview(unlike=zoomed)
    dialog.wheel((300, 240), -4)
    third = dialog.preview((240, 320))
    changed = (third != second).any(axis=2)
    assert changed[near(first.shape, 230, 140, RADIUS / 4 - 1)].mean() > 0.8
    assert not changed[~near(first.shape, 230, 140, 3 * PATCH)].any()

    dialog.press("ctrl+z")
    dialog.shows(second, "one stroke less")
    dialog.press("alt+b")
    dialog.shows(first, "no stroke")
    dialog.drag((left + 160, top + 120))
    last = dialog.preview(unlike=first)
    dialog.press("alt+n")
    dialog.preview(unlike=last)
    dialog.press("ctrl+z")
    dialog.shows(last, "the seed before, with its stroke")
    dialog.ok()
    scene.assert_same(shown(desktop, image), last)
    assert len(outline(desktop, image)) == len(before) + 1
    desktop.press(desktop.image_window, "ctrl+z")
    wait_for(lambda: outline(desktop, image) == before, "one undo to restore the image")


@pytest.mark.parametrize("job", ["synthesize", "transfer", "tileable"])
def test_what_is_avoided_on_a_shrunk_original_stays_away_until_it_is_erased(desktop, job):
    image, dialog = open_dialog(
        desktop,
        job,
        LARGE,
        stain=(300, 400, 500, 100),
        patch=96,
        **{"passes": 1} if job == "transfer" else {},
    )
    first = dialog.preview()
    assert stained(first).any()
    dialog.press("a", "alt+g", *["bracketright"] * 4)
    original = dialog.preview(unlike=first)
    dialog.drag((150, 225), (400, 225))
    tinted = (dialog.preview(unlike=original) != original).any(axis=2)
    rows, columns = np.nonzero(tinted)
    np.testing.assert_allclose(
        [rows.min(), rows.max(), columns.min(), columns.max()], [186, 263, 111, 438], atol=2
    )
    dialog.press("alt+g")
    wait_for(lambda: not stained(dialog.preview()).any(), "the stain to go")
    second = dialog.preview()
    dialog.press("alt+n")
    third = dialog.preview(unlike=second)
    assert not stained(third).any()

    dialog.press("e", "bracketright")
    dialog.drag((150, 225), (400, 225))
    dialog.shows(original, "no tint")
    dialog.press("ctrl+z", "alt+g")
    dialog.shows(third, "the result before the erasing")
    dialog.ok()
    assert not stained(shown(desktop, image)).any()


def test_a_stroke_on_any_copy_of_a_tile_counts_and_one_that_leaves_nothing_is_refused(desktop):
    image, dialog = open_dialog(desktop, "tileable", stain=(150, 110, 20, 20))
    dialog.press("alt+3")
    first = dialog.preview((450, 600))
    dialog.press("a")
    dialog.drag((500, 15 + 375))  # in the last of nine
    second = dialog.preview(unlike=first)
    assert stained(first).any() and not stained(second).any()
    dialog.press("alt+g", *["bracketright"] * 11)
    dialog.drag((100, 100), (500, 400))
    wait_for(lambda: shows_notice(dialog), "the refusal")
    dialog.press("alt+g")
    wait_for(lambda: np.array_equal(dialog.picture()[:400], second[:400]), "the last good result")
    dialog.press("alt+g")
    dialog.drag((100, 100), (500, 400))  # OK does not wait for this one's refusal
    dialog.ok()
    assert not stained(new_layer(desktop, image, 2)).any()


@pytest.mark.parametrize("output", ["layer", "selected"])
def test_redo_adds_to_a_fills_hole_for_every_seed_and_leaves_the_selection(desktop, output):
    hole = (100, 100, 60, 40)
    image, dialog = open_dialog(desktop, "fill", hole=hole, stain=(158, 112, 16, 16), output=output)
    before, first = shown(desktop, image), dialog.preview((240, 282))
    dialog.press("r")
    dialog.drag((159 + 166, 120 + 120))
    second = dialog.preview(unlike=first)
    dialog.press("alt+n")
    third = dialog.preview(unlike=second)
    assert stained(first).any() and not stained(third).any()
    dialog.ok()
    scene.assert_same(shown(desktop, image)[:, :282], third)
    assert desktop.gimp.call(stage.selection, image) == (hole, 0)
    desktop.press(desktop.image_window, "ctrl+z")
    wait_for(lambda: np.array_equal(shown(desktop, image), before), "one undo to restore the image")


def test_avoid_marks_what_a_fill_must_not_copy_and_leaves_it_in_place(desktop):
    # The stain is half of the surroundings.
    image, dialog = open_dialog(desktop, "fill", stain=(0, 0, 320, 60))
    first = dialog.preview((240, 320))
    assert stained(first[60:]).any()
    dialog.press("a", *["bracketright"] * 3)
    dialog.drag((120, 149), (480, 149))
    dialog.press("alt+n", "p")  # without waiting for the stroke's result
    wait_for(lambda: np.array_equal(dialog.preview()[:60], first[:60]), "the tint to go")
    dialog.ok()
    assert stained(shown(desktop, image))[:60].all() and not stained(shown(desktop, image))[60:].any()


@pytest.mark.parametrize("job", ["synthesize", "fill", "tileable", "tileset"])
def test_corners_are_dragged_at_fit_and_zoomed_in_and_crossed_ones_are_refused(desktop, job):
    given = {"synthesize": {"width": 200, "height": 150}, "tileset": {"size": 32}}.get(job, {})
    given |= {} if job == "tileset" else {"patch": 64}
    image, dialog = open_dialog(desktop, job, ("gravel", "gravel", 600, 750), (250, 200, 250, 200), **given)
    if job == "fill":
        dialog.wheel((300, 240), -3)
    dialog.press("c")
    wait_for(lambda: GRID in scene.colors(dialog.picture()), "the grid")
    dialog.drag((60, 48), (300, 300), (580, 460))  # the photo fits at 80%
    wait_for(lambda: shows_notice(dialog), "a word on the crossed corners")
    dialog.press("alt+o", "ctrl+z")
    wait_for(lambda: not shows_notice(dialog), "the corners before")
    dialog.drag((63, 50), (103, 66))
    dialog.wheel((540, 48), 3)
    dialog.drag((540, 48), (500, 68))
    wait_for(lambda: not dialog.is_busy(), "the result")
    dialog.ok()
    values = last_values(desktop, job)
    corners = [float(number) for number in values["corners"].replace(",", " ").split()]
    assert values["straighten"] == "corners"
    np.testing.assert_allclose(corners, [125, 80, 655, 70, 675, 540, 75, 540], atol=0.1)
    made = desktop.gimp.call(stage.top_layer, desktop.gimp.call(stage.newest_image))
    script = given | {"seed": 5, "straighten": "corners", "corners": values["corners"]}
    assert desktop.gimp.call(stage.run_on_bottom_layer, image, job, **script) == made


def test_a_tile_set_is_shown_as_a_map_on_which_strokes_reach_every_copy_of_a_tile(desktop):
    desktop.gimp.call(stage.show, [GRAVEL])
    leave_last_values(desktop, "tileset", size=48, seed=5)
    dialog = Dialog(desktop, "Make tile set")
    first = dialog.preview((384, 384))
    dialog.press("r", *["bracketleft"] * 4)
    dialog.drag((108 + 24, 48 + 24))
    second = dialog.preview(unlike=first)
    dialog.wheel((300, 240), 2)
    zoomed = dialog.preview((480, 600))
    dialog.drag((348, 288))
    dialog.preview(unlike=zoomed)
    dialog.wheel((300, 240), -2)
    third = dialog.preview((384, 384))
    for before, after, middle in ((first, second, 24), (second, third, 216)):
        assert (before != after)[middle - 2 : middle + 2, middle - 2 : middle + 2].mean() > 0.7
    dialog.ok()
    sheet = new_layer(desktop, desktop.gimp.call(stage.newest_image), 1)

    def tiles(picture):
        return {
            tile.tobytes()
            for row in np.split(picture, len(picture) // 48)
            for tile in np.hsplit(row, row.shape[1] // 48)
        }

    assert sheet.shape == (192, 192, 3) and len(tiles(third)) > 10 and tiles(third) <= tiles(sheet)


def test_a_stroke_on_a_draft_is_applied_at_full_size(desktop):
    image = desktop.gimp.call(stage.show, [("gravel", "gravel", 1500, 2000)], (900, 700, 200, 100))
    desktop.gimp.call(stage.stain, image, "gravel", 1110, 740, 20, 20)
    leave_last_values(desktop, "fill", reach=1000, seed=5)
    dialog = Dialog(desktop, "Fill selection")
    dialog.press("r", "bracketright", "bracketright")
    wait_for(lambda: stained(dialog.picture()).any(), "a first picture")
    dialog.drag((420, 240))
    wait_for(lambda: not stained(dialog.preview()).any(), "the stain to go")
    previewed = dialog.preview((480, 600))
    dialog.ok()
    scene.assert_same(shown(desktop, image)[510:990, 700:1300], previewed)


def test_a_fill_opens_on_its_hole_and_follows_an_edit_within_the_same_bounds(desktop):
    image, dialog = open_dialog(desktop, "fill", LARGE, (0, 0, 300, 260), patch=64)
    before, first = shown(desktop, image), dialog.preview((480, 600))
    scene.assert_same(first[260:], before[260:480, :600])
    dialog.press("alt+1")
    dialog.preview(unlike=first)
    dialog.press("alt+1")
    dialog.shows(first, "100%, on the hole")
    desktop.gimp.call(stage.select, image, 100, 100, 60, 60, operation="SUBTRACT")
    dialog.ok()
    after = shown(desktop, image)
    scene.assert_same(after[100:160, 100:160], before[100:160, 100:160])
    assert (after[:100, :100] != before[:100, :100]).mean() > 0.8
