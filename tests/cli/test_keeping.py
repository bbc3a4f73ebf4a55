"""No file that a result replaces is lost."""

import os
from pathlib import Path

import pytest
from PIL import Image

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


@pytest.mark.parametrize("name", ["out.png", "out.bmp", "out.jpg", "out.ppm", "out.tif", "out.webp"])
def test_the_same_result_again_needs_no_backup(succeed, name):
    for _ in range(2):
        assert succeed(f"synthesize a.png {name}").err == ""
    assert sorted(os.listdir()) == ["a.png", "b.png", "c.png", name]


def test_every_earlier_result_is_kept_under_a_number(succeed):
    results = []
    for seed in range(4):
        succeed(f"synthesize a.png out.bmp --seed {seed}")
        results.append(Path("out.bmp").read_bytes())
    names = "out.bmp.bak", "out.bmp.2.bak", "out.bmp.3.bak", "out.bmp"
    assert [Path(name).read_bytes() for name in names] == results and len(set(results)) == 4


def test_no_copy_of_an_empty_file_or_under_overwrite(succeed):
    Path("temporary.png").touch()
    assert (
        succeed("synthesize a.png temporary.png").err
        == succeed("synthesize a.png c.png --overwrite").err
        == ""
    )
    assert load("c.png").size == (80, 96) and not list(Path().glob("*.bak"))
