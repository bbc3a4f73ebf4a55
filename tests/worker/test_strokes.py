"""Strokes, from the dialog's account of them to the worker's result."""

import json

import numpy as np
import pytest
from skimage import data

from gimp_plugin.worker.session import Session
from quiltcore import Quilt
from quiltcore.schema.strokes import RESULT, TouchUps
from quiltcore.studio import marks
from tests.worker import test_session as session
from tests.worker.test_session import put

PHOTO = np.dstack([data.gravel()[:120, :160]] * 3)
PHOTO[50:70, 20:40, 0] = PHOTO[50:70, 20:40, 1] ^ 128
HOLE = np.zeros((120, 160, 1), np.uint8)
HOLE[30:90, 44:110] = 255
CORNER = (7, 300)  # of the photo in its image
PLACE = {"name": "photo", "corner": CORNER, "shape": (120, 160)}
JOBS = session.JOBS | {"synthesize": {"size": (240, 320), "frame": (240, 320)}}


class Dialog:
    def __init__(self, name, seams=False, **options):
        self.seams, self.options = seams, options
        self.bands, self.traced, self.touch_ups = [], {}, TouchUps()
        self.session = Session(lambda *reply: self.bands.append(reply), lambda: None)
        put(self.session, "photo", PHOTO)
        put(self.session, "hole", HOLE)
        self.job = session.job(name) | {"corner": CORNER, "places": [PLACE]} | JOBS[name]

    def show(self, *strokes, seed=1, **more):
        job = self.job | {"options": self.job["options"] | {"seed": seed, "patch": 24, **self.options}}
        for each in strokes:
            self.touch_ups = self.touch_ups.on(job, self.traced).then(each, self.traced)
        touch_ups = self.touch_ups.on(job, self.traced)
        job = json.loads(json.dumps(job | {"kept": touch_ups.kept, "strokes": touch_ups.strokes} | more))
        self.outcome = json.loads(json.dumps(self.session.run(job)))
        self.traced |= self.outcome["traced"]
        self.bands.clear()
        self.session.picture(seams=self.seams)
        [(header, pixels)] = self.bands
        return np.frombuffer(pixels, np.uint8).reshape(header["shape"])[..., :3]


def stroke(tool, *points, on=RESULT, radius=16, seed=1):
    return {"tool": tool, "on": on, "radius": radius, "points": np.add(points, CORNER).tolist(), "seed": seed}


def stained(picture):
    return picture[..., 0] != picture[..., 1]


@pytest.mark.parametrize("name", ["synthesize", "transfer", "tileable"])
def test_what_is_avoided_on_the_result_stays_away_for_other_seeds_until_it_is_erased(name):
    dialog = Dialog(name)
    places = np.argwhere(stained(dialog.show()))
    for seed in range(3):
        if len(places):
            places = np.argwhere(
                stained(dialog.show(stroke("avoid", places[len(places) // 2], radius=24, seed=seed)))
            )
    left = stained(dialog.show(seed=2)).sum()
    assert left < stained(Dialog(name).show(seed=2)).sum() / 4
    erased = dialog.show(stroke("erase", (60, 80), on="photo", radius=200), seed=2)
    np.testing.assert_array_equal(erased, Dialog(name).show(seed=2))


@pytest.mark.parametrize("name", JOBS)
def test_strokes_give_the_same_one_by_one_all_at_once_and_after_undoing_many(name):
    strokes = [stroke("redo", (60, 50 + 10 * each), radius=8, seed=each) for each in range(6)]
    dialog = Dialog(name)
    steps = [dialog.show(each) for each in strokes]
    assert len({each.tobytes() for each in steps}) == len(steps)
    np.testing.assert_array_equal(Dialog(name).show(*strokes), steps[-1])
    for count in (5, 1):
        np.testing.assert_array_equal(dialog.show(strokes=strokes[:count]), steps[count - 1])


@pytest.mark.parametrize("name", JOBS)
def test_a_stroke_changes_nothing_outside_the_box_that_is_fetched_again(name):
    dialog = Dialog(name, seams=True, light="auto")
    before = dialog.show()
    for each in (
        stroke("redo", (70, 90), radius=6),
        stroke("redo", (2, 80), seed=2),
        stroke("avoid", (60, 60), seed=3),
    ):
        after = dialog.show(each)
        top, left, bottom, right = dialog.outcome["changes"][-1]
        changed = (after != before).any(axis=2)
        assert changed[top:bottom, left:right].sum() == changed.sum()
        before = after
    top, left, bottom, right = dialog.outcome["changes"][0]
    assert 0 < (bottom - top) * (right - left) < changed.size / 2


def test_a_stroke_beside_the_picture_changes_nothing():
    dialog = Dialog("fill")
    first = dialog.show()
    for each in (
        stroke("redo", (-50, -50)),
        stroke("avoid", (500, 0)),
        stroke("avoid", (0, 900), on="photo"),
    ):
        np.testing.assert_array_equal(dialog.show(each), first)


def test_marks_stay_put_when_their_place_moves_and_keep_to_their_own_source():
    mask = np.random.default_rng(0).random((120, 160)) > 0.5
    both = [marks.as_mark(mask, PLACE), stroke("erase", (60, 0), (60, 160), on="photo", radius=2)]
    mask[58:62] = False
    moved = {"name": "photo", "corner": (CORNER[0] + 10, CORNER[1] - 5), "shape": (50, 60), "step": 2}
    own, other = marks.avoided_by(both, [moved, PLACE | {"name": "another"}])
    np.testing.assert_array_equal(own, np.pad(mask[10:60, :55], ((0, 0), (5, 0)))[::2, ::2])
    assert other is None


def test_ok_takes_the_pixels_that_the_preview_rendered_but_not_its_seams_or_an_older_stroke(monkeypatch):
    dialog, renderings, renderer = Dialog("synthesize", seams=True, light="auto"), [], Quilt.renderer

    def counted(quilt, *arguments, **how):
        renderings.append(quilt)
        return renderer(quilt, *arguments, **how)

    def delivered(**how):
        dialog.bands.clear()
        dialog.session.render(["photo"], **how)
        [(header, pixels)] = dialog.bands
        return np.frombuffer(pixels, np.uint8).reshape(header["shape"])

    monkeypatch.setattr(Quilt, "renderer", counted)
    for strokes in ([], [stroke("redo", (100, 100))]):
        renderings.clear()
        dialog.show(*strokes)
        pixels = delivered()
        [quilt] = renderings
        np.testing.assert_array_equal(pixels, quilt.image)
    np.testing.assert_array_equal(delivered(relight=False), PHOTO[quilt.source])
