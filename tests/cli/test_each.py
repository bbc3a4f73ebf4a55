"""`--each`, and the folders that need it."""

import multiprocessing
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from tests.cli.pictures import load, noise, store
from tests.core.maps import as_bytes, colour_of, normals_of, relief

NAMES = ["a.png", "b c.TIF", "é.bmp"]
HOLE = np.pad(np.ones((8, 16), bool), 16)


def photo(seed):
    return colour_of(relief((40, 48), seed=seed))


@pytest.fixture(autouse=True)
def photos():
    os.mkdir("in")
    for seed, name in enumerate(NAMES):
        store(f"in/{name}", photo(seed))
    store("hole.png", as_bytes(HOLE))
    store("other.png", photo(9))


def store_material(folder, seed):
    os.makedirs(folder)
    store(f"{folder}/x_color.png", photo(seed))
    store(f"{folder}/x_height.png", photo(seed)[..., :1])


@pytest.mark.parametrize(
    "line",
    [
        "synthesize {} --size 50",
        "tileable {}",
        "fill {} hole.png",
        "transfer other.png {}",
        "transfer {} other.png",
    ],
)
def test_each_picture_gets_what_a_command_of_its_own_gives(succeed, line):
    def words(subject):
        return [subject if word == "{}" else word for word in line.split()]

    outcome = succeed(*words("in"), "out", "--each")
    assert sorted(os.listdir("out")) == NAMES and outcome.err == "quiltcore: 3 of 3 done.\n"
    assert [each[:5] for each in outcome.out.splitlines()] == ["[1/3]", "[2/3]", "[3/3]"]
    for name in NAMES:
        result = succeed(*words(f"in/{name}"), name).out
        assert f"{Path('out', name)}: {result}" in outcome.out
        assert np.array_equal(load(f"out/{name}").pixels, load(name).pixels)


def test_files_can_be_named_one_by_one(succeed):
    assert "'hole.png' is taken for the mask" in succeed("fill in/a.png other.png hole.png mended --each").err
    succeed("fill in/a.png other.png larger --each --extend 2")
    assert sorted(os.listdir("mended")) == sorted(os.listdir("larger")) == ["a.png", "other.png"]
    assert load("larger/other.png").size == (44, 52)


def test_bad_files_fail_alone_and_are_summed_up(command):
    Path("in/0.png").write_bytes(Path("other.png").read_bytes()[:99])
    store("in/small.png", photo(0)[:9])
    for name in ("notes.txt", "._a.png"):
        Path("in", name).write_text("no picture")
    outcome = command("fill in hole.png out --each")
    assert outcome.status == 1 and sorted(os.listdir("out")) == NAMES
    assert all(words in outcome.err for words in ("0.png' is damaged", "48 x 9 px", "'notes.txt'"))
    assert outcome.err.endswith("quiltcore: 3 of 5 done. 2 failed: '0.png', 'small.png'.\n")


def test_masks_are_matched_by_name(command):
    os.mkdir("in/masks")
    holes = {"a.png": HOLE, "b c.TIF": np.roll(HOLE, 12, 1)}
    store("in/masks/A.gif", as_bytes(holes["a.png"]))
    store("in/masks/b c_mask.png", as_bytes(holes["b c.TIF"]))
    outcome = command("fill in in/masks out --each")
    assert outcome.status == 1 and "no mask for" in outcome.err and sorted(os.listdir("out")) == list(holes)
    for name, hole in holes.items():
        changed = (load(f"out/{name}").pixels != load(f"in/{name}").pixels).any(2)
        assert changed[hole].mean() > 0.9 and not changed[~hole].any()


@pytest.mark.parametrize("inputs", ["all", "all/one all/two.v2"])
def test_each_folder_of_a_material_stays_together(exactly, inputs):
    store_material("all/one", 1)
    store_material("all/two.v2", 2)
    told = exactly(f"tileable {inputs} out --each --role all/one/x_height.png roughness").err
    assert told.count("Roughness") == told.count("Height") == 1
    for name in ("one", "two.v2"):
        colour, height = (load(f"out/{name}/x_{role}.png").pixels for role in ("color", "height"))
        assert np.array_equal(colour[..., :1], height)


@pytest.mark.parametrize(
    "names",
    [
        "Rock_Color.png Rock_Displacement.png",
        "rock_diff_1k.png rock_nor_gl_1k.tga",
        "Rock_BaseColor.png Rock_AmbientOcclusion.png",
        "rock.png rock_height.png",
        "color.png roughness.png",
        "T_Rock_D.png T_Rock_H.png",
    ],
)
@pytest.mark.parametrize("inputs", ["maps", "maps/{} maps/{}", "in maps/{} maps/{}"])
def test_the_maps_of_a_material_are_not_cut_one_by_one(refuse, names, inputs):
    os.mkdir("maps")
    colour, data = names.split()
    store(f"maps/{colour}", photo(1))
    store(f"maps/{data}", photo(1)[..., :1])
    assert "maps of one material" in refuse(f"tileable {inputs.format(colour, data)} out --each")


def test_a_colourful_map_beside_a_colour_map_is_one_too(refuse):
    store("in/lava_albedo.png", photo(1))
    store("in/lava_emission.png", photo(2))
    assert "maps of one material" in refuse("tileable in out --each")


def test_pictures_that_are_only_named_like_maps_take_turns(succeed):
    os.mkdir("named")
    for name in ("wall.png", "wall_rough.png", "wall_c.png"):
        store(f"named/{name}", photo(1))
    for name in ("rock_height.png", "sand_height.png"):
        store(f"named/{name}", photo(1)[..., :1])
    assert "5 of 5 done" in succeed("tileable named out --each").err


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("tileable in copy out", "would both be written as"),
        ("tileable in in/", "also an input"),
        ("tileable in/a.png other.png .", "also an input"),
        ("tileable in out.png", "is a folder"),
        ("tileable in no/out", "does not exist"),
        ("tileable empty out", "no picture"),
        ("tileable in out --seams s.png", "--seams"),
        ("tileable in out --role z.png height", "'z.png'"),
        ("fill in none.png out", "'none.png' does not exist"),
    ],
)
def test_refusals_come_before_any_work(refuse, line, words):
    os.mkdir("copy")
    os.mkdir("empty")
    shutil.copy("other.png", "copy/A.png")
    assert words in refuse(f"{line} --each") and not Path("out").exists()


def test_a_process_that_is_killed_costs_one_job(command, monkeypatch):
    def wait_after_one_death(pipes):
        if not killed:
            killed.extend(multiprocessing.active_children())
            killed[0].kill()
        return multiprocessing.connection.wait(pipes)

    killed = []
    monkeypatch.setattr("quiltcore.cli.pool.wait", wait_after_one_death)
    outcome = command("tileable in out --each --workers 1")
    assert outcome.status == 1 and sorted(os.listdir("out")) == NAMES[1:]
    assert ("ended early" if os.name == "nt" else "was killed (SIGKILL)") in outcome.err


@pytest.mark.parametrize(
    ("crash", "words"),
    [
        ("1 / 0", "ZeroDivisionError: division by zero"),
        ("os._exit(7)", "ended early (status 7)"),
        pytest.param(
            "signal.raise_signal(signal.SIGUSR1)",
            "ended early (SIGUSR1)",
            marks=pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals"),
        ),
    ],
)
def test_a_crash_is_told_as_what_it_was_and_leaves_no_draft(pytestconfig, crash, words):
    store_material("in/stone", 1)
    # Each process of the pool imports the main script, and so crashes as it writes these two files.
    Path("crashing.py").write_text(f"""
import os, signal, sys
from quiltcore.cli import main
from quiltcore.cli.files import outputs

def write(stream, picture, write=outputs.write_picture):
    if picture.path.name in ("a.png", "x_height.png"):
        {crash}
    write(stream, picture)

outputs.write_picture = write
if __name__ == "__main__":
    sys.exit(main())
""")
    done = subprocess.run(
        [sys.executable, "crashing.py", "tileable", "in", "out", "--each", "--workers", "1"],
        env=os.environ | {"PYTHONPATH": str(pytestconfig.rootpath)},
        capture_output=True,
        errors="replace",
    )
    assert done.returncode == 1 and done.stderr.count(words) == 2 and "memory" not in done.stderr
    assert sorted(path.name for path in Path("out").rglob("*") if path.is_file()) == NAMES[1:]


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_stopping_leaves_whole_results_and_no_process(pytestconfig, in_the_foreground, name):
    for number in range(200):
        shutil.copy("other.png", f"in/{number}.png")
    with subprocess.Popen(
        [sys.executable, "-m", "quiltcore", "tileable", "in", "out", "--each"],
        env=os.environ | {"PYTHONPATH": str(pytestconfig.rootpath)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as running:
        running.stdout.readline()
        (os.killpg if name == "SIGINT" else os.kill)(running.pid, signal.Signals[name])
        told = running.communicate(timeout=60)[1]  # until no process holds the pipes
    assert running.returncode == 130 and told.endswith("of 203 done.\nquiltcore: stopped.\n")
    assert told.count("\n") == 2 and 0 < len(os.listdir("out")) < 200
    assert all(load(path).size == (40, 48) for path in Path("out").glob("*.png")) and not list(
        Path("out").glob(".*")
    )


@pytest.mark.parametrize(
    "pictures",
    [
        {"1.png": photo(1), "2.png": photo(2)},
        {"1.png": photo(1)[..., 0], "2.png": photo(2)[..., 0]},
        {"1.png": photo(1), "2.png": noise(1), "3.png": noise(1, seed=1)},
        {"1.png": photo(1), "2.png": photo(2)[:30]},
        {"metal door.png": photo(1), "rough wall.png": photo(2), "normal day.png": photo(3)},
        {"wall_color.png": photo(1), "2.png": photo(2), "3.png": photo(3)},
        {f"{number}.png": normals_of(relief((8, 8)), "opengl") for number in range(20)},
    ],
    ids=["colour", "gray", "mixed", "sizes", "named like maps", "one named", "many"],
)
def test_without_it_separate_pictures_are_no_material(refuse, pictures):
    os.mkdir("photos")
    for name, pixels in pictures.items():
        store(f"photos/{name}", pixels)
    assert "add --each" in refuse("tileable photos out")


def test_photos_that_cannot_be_read_are_no_strays_of_a_material(refuse):
    for name in NAMES[1:]:
        Path("in", name).write_text("no picture")
    assert "b c.TIF" in refuse("tileable in out")


def test_a_nameless_map_of_the_same_surface_is_no_separate_picture(succeed):
    os.mkdir("pair")
    store("pair/1.png", photo(1))
    store("pair/2.png", as_bytes(1 - relief((40, 48), seed=1)))
    succeed("tileable pair out")
    assert sorted(os.listdir("out")) == ["1.png", "2.png"]
