import re
import shlex
from pathlib import Path

import numpy as np
import pytest

from quiltcore.cli.arguments import parse
from quiltcore.schema.roles import ROLES
from tests.cli.pictures import load, noise, store

MANUAL = (Path(__file__).parents[2] / "docs/command-line.md").read_text(encoding="utf-8")
BLOCKS = re.findall(r"```sh\n(.*?)```", MANUAL, re.DOTALL)
EXAMPLES = "".join(BLOCKS).replace("\\\n", "").splitlines()
PICTURES = [
    "bricks",
    "bricks-normal",
    "grass",
    "kerb",
    "gravel",
    "gravel-normal",
    "portrait",
    "paving/color",
    "paving/paving-02",
    "photos/one",
]


@pytest.mark.parametrize("example", EXAMPLES)
def test_the_manuals_example_writes_its_pictures(succeed, example):
    for folder in ("paving", "photos", "masks"):
        Path(folder).mkdir()
    for seed, name in enumerate([*(f"{name}.png" for name in PICTURES), "photo.jpg"]):
        store(name, noise(size=(96, 96), seed=seed))
    hole = np.pad(np.full((24, 24), 255, np.uint8), 36)
    masks = {"hole": hole, "masks/one": hole, "good-part": ~hole, "regions": hole, "layout": ~hole}
    for name, pixels in masks.items():
        store(f"{name}.png", pixels)
    program, *words = shlex.split(example)
    told, request = succeed(*words).out, parse(words)
    written = list(request.out.iterdir()) if request.out.is_dir() else request.output_paths()
    assert program == "quiltcore" and written
    for path in written:
        height, width = load(path).size
        assert re.match(rf"(.*: )?{width}x{height},", told) and load(path).pixels.std() > 0


def test_the_manual_names_every_role():
    assert [role for role in ROLES if f"`{role}`" not in MANUAL] == []
