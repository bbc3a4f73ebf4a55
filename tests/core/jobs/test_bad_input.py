import subprocess
import sys

import numpy as np
import pytest

from quiltcore import QuiltError, fill, make_tileable, synthesize, transfer
from tests.core.textures import disc, noise

SAMPLE = noise((64, 80, 3))
HOLE = disc((64, 80), 10)


def huge(*shape):
    return np.broadcast_to(np.uint8(1), shape)


@pytest.mark.parametrize(
    ("job", "arguments", "options", "words"),
    [
        (synthesize, (SAMPLE, 99), {"patch": 96}, r"patch \(96 px\).*\(80 x 64 px\).*at most 64 px"),
        (synthesize, (SAMPLE, 99), {"patch": 20, "overlap": 20}, r"overlap \(20 px\).*at most 19 px"),
        (synthesize, (SAMPLE, 99), {"overlap": 70}, r"overlap \(70 px\).*at most 63 px"),
        (synthesize, (SAMPLE, 99), {"patch": 30, "sample_mask": HOLE}, "at most 1[345] px"),
        (synthesize, ([SAMPLE, noise((9, 9, 3))], 99), {"patch": 20}, "9 x 9 px"),
        (synthesize, (SAMPLE, (0, 10)), {}, "10 x 0 px"),
        (synthesize, (SAMPLE, (10.5, 10)), {}, "10.5"),
        (synthesize, (SAMPLE, (30000, 20000)), {}, "600.0 Mpx.*500 Mpx"),
        (synthesize, (huge(10001, 10001), 99), {}, "100.0 Mpx.*100 Mpx"),
        (synthesize, (huge(2, 2, 10**6), 20000), {}, "GB of memory"),
        (synthesize, (noise((256, 256)), 4096), {"method": "pixel"}, "hours.*method cut"),
        (synthesize, (SAMPLE, 99), {"pach": 9}, "'pach'.*Use patch"),
        (synthesize, (SAMPLE, 99), {"likeness": 1}, "not an option of synthesize"),
        (synthesize, (SAMPLE, 99), {"variety": 2}, "variety cannot be 2.*0 to 1"),
        (synthesize, (SAMPLE, 99), {"tolerance": np.nan}, "nan"),
        (synthesize, (SAMPLE, 99), {"seed": -1}, "seed cannot be -1"),
        (synthesize, (SAMPLE, 99), {"patch": True}, "patch cannot be True"),
        (synthesize, (SAMPLE, 99), {"tile": "yes"}, "horizontal, vertical"),
        (synthesize, (SAMPLE, 99), {"weights": (1, 2)}, "2 weights.*3 channels"),
        (synthesize, (SAMPLE, 99), {"weights": (0, 0, 0)}, "not all zero"),
        (synthesize, (SAMPLE, 99), {"progress": 3}, "progress cannot be 3"),
        (synthesize, (SAMPLE, 99), {"sample_mask": HOLE & False}, "sample mask is empty"),
        (synthesize, (SAMPLE, 99), {"sample_mask": HOLE.T}, "64 x 80 px.*80 x 64 px"),
        (synthesize, (np.zeros((0, 5)), 99), {}, r"\(0, 5\)"),
        (synthesize, (np.zeros(5), 99), {}, r"\(5,\)"),
        (synthesize, ("bricks.png", 99), {}, "type"),
        (synthesize, (np.zeros((9, 9), complex), 99), {}, "complex"),
        (synthesize, ([], 99), {}, "empty"),
        (synthesize, ([SAMPLE, noise((9, 9, 5))], 99), {}, "3 and 5 channels"),
        (synthesize, (np.full((9, 9), np.nan), 99), {}, "nothing to copy"),
        (transfer, (SAMPLE, SAMPLE), {"mask": HOLE & False}, "mask is empty"),
        (transfer, (SAMPLE, np.zeros((9, 9, 4))), {}, "target is clear"),
        (transfer, (SAMPLE, SAMPLE), {"method": "pixel"}, "overlap, cut"),
        (fill, (SAMPLE, HOLE & False), {}, "mask is empty"),
        (fill, (SAMPLE, HOLE | True), {}, "nothing to copy"),
        (fill, (SAMPLE, HOLE[1:]), {}, "80 x 63 px.*80 x 64 px"),
        (fill, (SAMPLE, HOLE), {"patch": 60}, "at most 3[01] px"),
        (make_tileable, (SAMPLE,), {"tile": False}, "both, horizontal, vertical"),
    ],
)
def test_bad_input_is_refused_before_any_work_with_the_way_out(job, arguments, options, words):
    started = []
    with pytest.raises(QuiltError, match=words):
        job(*arguments, **{"progress": started.append, **options})
    assert not any(started)


def test_the_options_load_without_numpy():
    code = "import sys, quiltcore.schema.options, quiltcore.schema.limits; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
