"""The job layer, without a front end."""

import gc
import weakref

import numpy as np
import pytest
from skimage import data

from quiltcore.schema.job import Job
from quiltcore.schema.strokes import RESULT
from quiltcore.studio.material import Layer, Map, Material
from quiltcore.studio.run import run

HOLE = np.hypot(*(np.indices((120, 160)) - 60)) < 20
REDO = {"tool": "redo", "on": RESULT, "radius": 12, "points": [(60, 60)], "seed": 1}


@pytest.fixture
def without_collector():
    gc.disable()
    yield
    gc.enable()


@pytest.mark.usefixtures("without_collector")
@pytest.mark.parametrize(
    ("name", "size", "options"),
    [
        ("synthesize", (200, 200), {}),
        ("tileable", None, {}),
        ("tileset", (64, 64), {}),
        ("fill", None, {}),
        *(("transfer", None, {"style": style}) for style in ("draw", "paint", "cover")),
    ],
)
def test_a_finished_job_frees_its_pictures_at_once(name, size, options):
    """Python's collector counts objects and not bytes, so it would let a folder's photos pile up."""
    photo = np.dstack([data.gravel()[:120, :160]] * 3)
    material = Material([Map([Layer(photo)])], target=data.astronaut()[:120, :160], mask=HOLE)
    result = run(material, Job(name, {"seed": 1, **options}, size, strokes=[REDO]))
    left = [weakref.ref(each) for each in (photo, result.prepared, result.quilt)]
    del photo, material, result
    assert [each() is None for each in left] == [True] * 3
