"""What a session keeps from job to job, and what it shows of a job under way."""

import numpy as np
import pytest
from skimage import data

from gimp_plugin.worker.session import Session
from quiltcore import Memo
from quiltcore.schema.options import options_for

PHOTO = data.immunohistochemistry()[:120, :160]
HOLE = np.pad(np.full((40, 60, 1), 255, np.uint8), ((40, 40), (50, 50), (0, 0)))
JOBS = {
    "synthesize": {"size": (120, 160)},
    "transfer": {"target": "photo"},
    "fill": {"selection": "hole"},
    "tileable": {},
}
LAYOUT = {"maps": [[["photo"]]], "frame": (120, 160), "offset": (0, 0)}


@pytest.fixture
def replies():
    return []


@pytest.fixture
def session(replies):
    started = Session(lambda *reply: replies.append(reply), lambda: None)
    put(started, "photo", PHOTO)
    put(started, "hole", HOLE)
    return started


def put(session, name, array):
    session.allocate(name, array.shape, array.dtype.name)
    session.append(name, array.tobytes())


def job(name, **options):
    exact = {option: each.default_for(name) for option, each in options_for(name).items()}
    return {"name": name, "options": exact | options, **LAYOUT, **JOBS[name]}


@pytest.mark.parametrize("name", JOBS)
def test_a_new_seed_measures_nothing_again_but_new_pixels_do(session, monkeypatch, name):
    measured, recall = [], Memo.recall

    def counting(memo, what, settings, measure):
        return recall(memo, what, settings, lambda: measured.append(what) or measure())

    monkeypatch.setattr(Memo, "recall", counting)
    session.run(job(name, seed=1, light="auto"))
    first = len(measured)
    session.run(job(name, seed=2, light="auto"))
    assert len(measured) == first > 0
    put(session, "photo", PHOTO[::-1])
    session.run(job(name, seed=2, light="auto"))
    assert len(measured) > first


@pytest.mark.parametrize("name", JOBS)
def test_a_job_sends_pictures_of_its_progress_only_once_it_is_slow(session, replies, name):
    session.run(job(name, seed=1), sketches={"after": 3600})
    assert not any("sketch" in header for header, _pixels in replies)
    session.run(job(name, seed=2), sketches={"after": 3600, "first": True})
    assert [pixels for header, pixels in replies if "sketch" in header] == [PHOTO.tobytes()]
    replies.clear()
    session.run(job(name, seed=3), sketches={"after": 0})
    header, pixels = next(reply for reply in replies if "sketch" in reply[0])
    sketch = np.frombuffer(pixels, np.uint8).reshape(header["shape"])
    assert sketch.shape == (120, 160, 4) and sketch[..., 3].any()
    if name == "fill":
        assert np.array_equal(sketch[:40, :, :3], PHOTO[:40])


def test_the_outcome_tells_how_much_light_was_evened_out(session):
    put(session, "photo", (PHOTO * np.linspace(0.2, 1, 160)[:, None]).astype(np.uint8))
    told = [
        session.run(job("synthesize", **how))["even-light"]
        for how in ({}, {"even_light": 0.25}, {"light": "auto"})
    ]
    assert told[:2] == [0, 0.25] and told[2] > 0.25
