"""Bad input gets one line that names it, exit status 2, and no change to any file."""

import os
import signal
import struct
import sys
import zlib
from pathlib import Path

import numpy as np
import pytest
import tifffile

import quiltcore
from tests.cli.pictures import noise, store


@pytest.fixture(autouse=True)
def files():
    store("a.png", noise())
    store("b.png", noise(seed=1))
    store("turned.png", noise(size=(48, 40)))
    store("small.png", noise(size=(8, 9)))
    store("black.png", np.zeros((40, 48), np.uint8))
    store("old.png", noise(seed=2))
    Path("text.png").write_text("<html>404</html>")
    Path("folder.png").mkdir()


@pytest.fixture
def no_work(monkeypatch):
    monkeypatch.setattr(
        "quiltcore.cli.run.run_job", lambda *arguments, **hooks: pytest.fail("the work began")
    )


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("grow a.png old.png", "'grow'"),
        ("synthesize a.png", "SAMPLE... OUT, but got 'a.png'"),
        ("tileable a.png b.png old.png", "IMAGE OUT"),
        ("synthesize a.png old.png --likeness 1", "--likeness"),
        ("synthesize a.png old.png --size big", "'big' is not a size"),
        ("synthesize a.png old.png --size 0x10", "0 x 10 px"),
        ("synthesize a.png old.png --size 30000x30000", "900.0 Mpx"),
        ("synthesize a.png old.png --variety 2", "from 0 to 1"),
        ("synthesize a.png old.png --variety nan", "cannot be nan"),
        ("synthesize a.png old.png --seed 1.5", "whole number"),
        ("synthesize a.png old.png --seed -1", "cannot be -1"),
        ("synthesize a.png old.png --tile diagonal", "'diagonal'"),
        ("synthesize a.png old.png --weights 1,x,1", "weights"),
        ("synthesize none.png old.png", "'none.png' does not exist"),
        ("synthesize text.png old.png", "not an image"),
        ("synthesize folder.png old.png", "not a file"),
        ("synthesize a.png folder.png", "not a file"),
        ("synthesize a.png none/out.png", "does not exist"),
        ("synthesize a.png out.xcf", ".png"),
        ("synthesize a.png out", ".png"),
        pytest.param(
            f"synthesize a.png {'n' * 300}.png",
            "cannot be written",
            marks=pytest.mark.skipif(
                sys.platform == "win32", reason="Wine takes such a name for a missing file"
            ),
        ),
        ("synthesize a.png folder.png/../a.png", "also an input"),
        ("synthesize a.png old.png --seams old.png", "named twice"),
        ("synthesize a.png out.webp --size 20000x8", "16383"),
        ("synthesize a.png old.png --also small.png out.png", "'small.png' is 9 x 8 px"),
        ("synthesize a.png old.png --also turned.png out.png", "'turned.png' is 40 x 48 px"),
        ("synthesize a.png b.png old.png --also b.png out.png", "needs 2"),
        ("synthesize a.png old.png --role b.png normal", "not among the inputs"),
        ("synthesize a.png b.png old.png --sample-mask b.png", "for each sample"),
        ("synthesize a.png old.png --role a.png shiny", "'shiny' is not a role"),
        ("synthesize a.png old.png --role a.png skip", "for a file in a folder"),
        ("synthesize a.png old.png --invert-sample-mask", "needs --sample-mask"),
        ("transfer a.png b.png old.png --invert-mask", "needs a mask"),
        ("transfer a.png b.png old.png --sample-guide small.png", "guide 'small.png' is 9 x 8 px"),
        ("transfer a.png b.png old.png --sample-guide a.png --sample-guide b.png", "for each sample"),
        ("synthesize a.png old.png --straighten -80,0", "from -75 to 75"),
        ("fill a.png b.png old.png --straighten 0,0,9,9,9,0,0,9", "crossed"),
        ("tileable a.png old.png --straighten 0,0,9,0,9,9", "four corners"),
        ("fill a.png small.png old.png", "'small.png' is 9 x 8 px"),
        ("fill a.png black.png old.png", "marks nothing"),
        ("fill a.png old.png", "nothing to fill"),
        ("fill a.png old.png --extend 0", "'0' is not a distance"),
        ("fill a.png b.png old.png --reach far", "'far' is not a distance"),
        ("fill a.png old.png --extend 99999", "above the limit"),
    ],
)
def test_before_any_work(refuse, no_work, line, words):
    assert words in refuse(line)


@pytest.mark.parametrize(
    ("options", "words"), [("--patch 96 --size 200", "96 px"), ("--patch 16 --overlap 16", "overlap")]
)
def test_the_cores_refusals_come_through(refuse, options, words):
    assert words in refuse(f"synthesize a.png old.png {options}")


def test_another_name_of_an_input_is_no_output(refuse):
    os.link("a.png", "twin.png")
    assert "also an input" in refuse("synthesize a.png twin.png --overwrite")


def test_a_read_only_output_is_not_replaced(refuse, monkeypatch):
    # Permissions would not stop the tests when they run as root.
    monkeypatch.setattr(os, "access", lambda path, mode: Path(path).name != "old.png")
    assert "read-only" in refuse("synthesize a.png old.png --overwrite")


def test_a_line_break_in_a_name_does_not_break_the_line(refuse):
    assert r"'two\nlines.png'" in refuse("synthesize", "two\nlines.png", "old.png")


def test_a_huge_sample_is_refused_from_its_header(refuse):
    content = Path("a.png").read_bytes()
    header = b"IHDR" + struct.pack(">II", 20000, 15000) + content[24:29]
    Path("huge.png").write_bytes(content[:12] + header + struct.pack(">I", zlib.crc32(header)) + content[33:])
    assert "300.0 Mpx" in refuse("synthesize huge.png old.png")


def test_a_missing_codec_is_named(refuse, monkeypatch):
    def decode(page):
        raise ValueError("<COMPRESSION.LZW: 5> requires the 'imagecodecs' package")

    store("deep.tif", noise(3, np.uint16))
    monkeypatch.setattr(tifffile.TiffPage, "asarray", decode)
    monkeypatch.setattr("quiltcore.cli.files.formats.find_spec", lambda name: None)
    assert "pip install imagecodecs" in refuse("synthesize deep.tif old.png")


def test_running_out_of_memory(refuse, monkeypatch):
    monkeypatch.setattr(quiltcore, "synthesize", lambda *arguments, **options: np.empty(2**60, np.uint8))
    assert "out of memory" in refuse("synthesize a.png old.png")


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_a_signal_while_writing_spares_the_old_file(command, monkeypatch, in_the_foreground, name):
    monkeypatch.setattr(os, "fsync", lambda descriptor: signal.raise_signal(signal.Signals[name]))
    before = sorted(os.listdir()), Path("old.png").read_bytes()
    outcome = command("synthesize a.png old.png")
    assert (outcome.status, outcome.err) == (130, "quiltcore: stopped.\n")
    assert (sorted(os.listdir()), Path("old.png").read_bytes()) == before


@pytest.mark.parametrize("name", ["old.png", "out.tif", "out.jpg", "out.webp"])
def test_a_disk_that_fills_up(refuse, monkeypatch, name):
    monkeypatch.setattr("sys.dont_write_bytecode", True)  # the limit would cut those files short too
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))
    try:
        line = refuse(f"synthesize a.png {name}")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert f"'{name}' cannot be written" in line


def test_each_corrupt_pngsuite_file(refuse, public_images):
    paths = sorted((public_images / "formats/pngsuite").glob("x*.png"))
    assert len(paths) == 14
    for path in paths:
        assert f"{path.name}' is damaged" in refuse("synthesize", path, "old.png")
