"""The examples of docs/gimp-scripting.md, run as written."""

import re

import pytest
from PIL import Image
from skimage import data

from tests.gimp import scene
from tests.gimp.machine import CHECKOUT

PAGE = (CHECKOUT / "docs" / "gimp-scripting.md").read_text()


def examples(language):
    return "\n".join(re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL))


@pytest.fixture
def folder(tmp_path):
    Image.fromarray(data.gravel()[:128, :128]).save(tmp_path / "gravel.png")
    Image.fromarray(data.astronaut()[::4, ::4]).save(tmp_path / "photo.png")
    return tmp_path


def changed_share(folder, before, after):
    old, new = (Image.open(folder / name).convert("L").tobytes() for name in (before, after))
    assert len(old) == len(new)
    return sum(a != b for a, b in zip(old, new)) / len(old)


def test_the_python_examples_run_in_batch_mode(profile, folder):
    (folder / "job.py").write_text(examples("python"))
    profile.run("sh", "-c", examples("sh"), cwd=folder)
    assert Image.open(folder / "tile.png").size == (640, 480)
    assert changed_share(folder, "photo.png", "redrawn.png") > 0.9
    assert 0.08 < changed_share(folder, "gravel.png", "mended.png") < 0.15


def test_the_script_fu_example_runs(profile, folder):
    batch = ["--batch-interpreter=plug-in-script-fu-eval", "-b", examples("scheme"), "--quit"]
    profile.run("gimp-console", "--no-data", "--no-fonts", *batch, cwd=folder)
    assert changed_share(folder, "gravel.png", "tileable.png") > 0.1


def test_every_argument_is_documented(gimp):
    assert {name for name in gimp.call(scene.argument_names) if f"`{name}`" not in PAGE} == set()
