"""No file that the command did not write is lost."""

import os
import shutil
from pathlib import Path

import pytest
from PIL import Image

from quiltcore.cli.files import ledger
from tests.cli.pictures import load, noise


@pytest.fixture(autouse=True)
def photos():
    for seed, name in enumerate("abc"):
        Image.fromarray(noise(seed=seed)).save(f"{name}.png")


@pytest.mark.parametrize(
    "line",
    [
        "synthesize a.png b.png c.png",
        "transfer a.png b.png c.png",
        "fill a.png c.png --extend 2",
        "tileable a.png c.png",
        "tileable a.png out.png --seams c.png",
        "tileable a.png out.png --also b.png c.png",
    ],
)
def test_a_photo_taken_for_an_output_is_kept_beside_it(succeed, line):
    photo = Path("c.png").read_bytes()
    assert "kept as 'c.png.bak'" in succeed(line).err
    assert Path("c.png.bak").read_bytes() == photo != Path("c.png").read_bytes()


@pytest.mark.parametrize("name", ["out.png", "out.bmp", "out.jpg", "out.ppm"])
def test_a_script_replaces_its_own_output_without_a_trace(succeed, name):
    for _ in range(3):
        assert succeed(f"synthesize a.png {name}").err == ""
    assert sorted(os.listdir()) == ["a.png", "b.png", "c.png", name]


def test_an_output_that_was_edited_since_is_kept_each_time(succeed):
    edits = []
    for seed in range(2):
        succeed("synthesize a.png out.bmp")
        Image.fromarray(noise(size=(80, 96), seed=seed)).save("out.bmp")
        edits.append(Path("out.bmp").read_bytes())
    succeed("synthesize a.png out.bmp")
    assert [Path(name).read_bytes() for name in ("out.bmp.bak", "out.bmp.2.bak")] == edits


def test_a_result_that_was_saved_under_another_name_is_kept(succeed):
    succeed("synthesize a.png out.png")
    shutil.copy("out.png", "best.png")
    succeed("synthesize a.png best.png")
    assert Path("best.png.bak").read_bytes() == Path("out.png").read_bytes()


def test_no_copy_of_an_empty_file_or_under_overwrite(succeed):
    Path("temporary.png").touch()
    assert (
        succeed("synthesize a.png temporary.png").err
        == succeed("synthesize a.png c.png --overwrite").err
        == ""
    )
    assert load("c.png").size == (80, 96) and not list(Path().glob("*.bak"))


def test_without_a_cache_its_own_outputs_are_still_known(succeed, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", "a.png")
    for seed in range(3):
        succeed(f"synthesize a.png c.png --seed {seed}")
    assert [path.name for path in Path().glob("*.bak")] == ["c.png.bak"]


def test_the_ledger_forgets_the_oldest(monkeypatch):
    monkeypatch.setattr(ledger, "_MOST_REMEMBERED", 1)
    paths = [Path(f"{name}.png") for name in "abc"]
    for path in paths:
        ledger.remember(path)
    assert [ledger.is_ours(path) for path in paths] == [False, False, True]
