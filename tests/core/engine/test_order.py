import numpy as np

from quiltcore.engine.canvas import Canvas
from quiltcore.engine.layout import inward, rows_in_order
from quiltcore.engine.matcher import MatchSpec
from quiltcore.engine.quilter import Quilter
from quiltcore.engine.run import Run
from quiltcore.sample.prepared import prepare
from quiltcore.sample.source import whole_source
from quiltcore.schema.options import settings_for
from quiltcore.schema.shape import Shape
from tests.core.textures import disc, noise


def test_a_quilt_that_starts_from_the_top_left_patch_reproduces_the_sample():
    picture, shape = noise((64, 76, 3)), Shape((16, 16), (4, 4))
    settings = settings_for("synthesize", {"candidates": 1, "variety": 0, "search": "exact", "seed": 1})
    sample = prepare([whole_source(0, picture, None, settings, None)], settings, None)
    canvas = Canvas.blank((64, 76))
    canvas.source[:16, :16] = sample.atlas.indices((16, 16))
    layout = rows_in_order(canvas, shape)
    del layout.waves[0]
    with Run(settings) as run:
        Quilter(run, sample, canvas, shape, MatchSpec()).lay(layout)
    np.testing.assert_array_equal(canvas.source, sample.atlas.indices((64, 76)))


def test_a_hole_is_filled_from_its_border_inward():
    hole = disc((200, 200), 70)
    canvas = Canvas(np.where(hole, -1, 0).astype(np.int32), fixed=~hole)
    waves = inward(canvas, Shape((20, 20), (6, 6)), np.random.default_rng(0)).waves
    distances = [np.hypot(*(wave + 10 - 100).T).mean() for wave in waves]
    assert distances[0] > 60 and distances[-1] < 25
