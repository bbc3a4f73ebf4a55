import re
import shlex
from pathlib import Path

import numpy as np
import pytest

from quiltcore.cli.arguments import parse
from tests.cli.pictures import load, noise, store

MANUAL = (Path(__file__).parents[2] / "docs/command-line.md").read_text(encoding="utf-8")
BLOCKS = re.findall(r"```sh\n(.*?)```", MANUAL, re.DOTALL)
EXAMPLES = "".join(BLOCKS).replace("\\\n", "").splitlines()


@pytest.mark.parametrize("example", EXAMPLES)
def test_the_manuals_example_writes_its_pictures(succeed, example):
    for seed, name in enumerate(["bricks", "bricks-normal", "gravel", "gravel-normal", "portrait"]):
        store(f"{name}.png", noise(size=(96, 96), seed=seed))
    hole = np.pad(np.full((24, 24), 255, np.uint8), 36)
    store("hole.png", hole)
    store("good-part.png", ~hole)
    program, *words = shlex.split(example)
    told = succeed(*words).out
    assert program == "quiltcore"
    for path in parse(words).output_paths():
        height, width = load(path).size
        assert told.startswith(f"{width}x{height},") and load(path).pixels.std() > 0
