"""Outputs are all or nothing, whatever stops the command and wherever it prints."""

import errno
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from tests.cli.pictures import load, noise, store

posix = pytest.mark.skipif(os.name == "nt", reason="needs a POSIX shell, devices and signals")
LINE = "tileable a.png first.png --also b.png second.png --also b.png new.png --seams last.png"


@pytest.fixture(autouse=True)
def photos():
    for seed, name in enumerate(("a", "b", "second", "last")):
        store(f"{name}.png", noise(seed=seed))
    Path("first.png").write_bytes(b"mine")


def contents():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


def before_the_move_to(monkeypatch, name, act):
    replace, acts = Path.replace, [act]

    def replace_after_act(draft, target):
        if target.name == name and acts:
            acts.pop()()
        return replace(draft, target)

    monkeypatch.setattr(Path, "replace", replace_after_act)


@pytest.mark.parametrize("name", ["first.png", "second.png", "new.png", "last.png"])
@pytest.mark.parametrize("flag", ["", "--overwrite"])
def test_a_move_that_fails_brings_every_old_file_back(refuse, monkeypatch, name, flag):
    def fail():
        raise OSError(errno.EACCES, "In use")

    before_the_move_to(monkeypatch, name, fail)
    assert f"'{name}' cannot be written (In use)" in refuse(f"{LINE} {flag}")


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", pytest.param("SIGHUP", marks=posix)])
def test_a_signal_among_the_moves_waits_for_them(command, monkeypatch, in_the_foreground, name):
    before_the_move_to(monkeypatch, "second.png", lambda: signal.raise_signal(signal.Signals[name]))
    before = contents()
    assert command(LINE).status == 130
    changed = {name for name, content in contents().items() if content != before.get(name)}
    replaced = "first.png", "second.png", "last.png"
    assert changed == {"new.png", *replaced, *(f"{name}.bak" for name in replaced)}


@posix
@pytest.mark.parametrize(
    ("handler", "status"), [(signal.SIG_DFL, 130), (signal.SIG_IGN, 0)], ids=["", "nohup"]
)
def test_a_hang_up_leaves_no_draft(command, monkeypatch, handler, status):
    monkeypatch.setattr(os, "fsync", lambda descriptor: signal.raise_signal(signal.SIGHUP))
    earlier = signal.signal(signal.SIGHUP, handler)
    try:
        assert command(LINE).status == status
    finally:
        signal.signal(signal.SIGHUP, earlier)
    assert not list(Path().glob(".*")) and Path("new.png").exists() == (status == 0)


def in_a_shell(pytestconfig, line, **streams):
    environment = os.environ | {"PYTHONPATH": str(pytestconfig.rootpath)}
    words = ["sh", "-c", f'"$0" -m quiltcore {line}', sys.executable]
    return subprocess.run(words, env=environment, stderr=subprocess.PIPE, text=True, **streams)


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
@pytest.mark.parametrize("streams", ["2>/dev/full >/dev/full", ">&-", "2>&-", "<&- >&- 2>&-"])
def test_streams_that_take_nothing_do_not_stop_the_work(pytestconfig, streams):
    done = in_a_shell(pytestconfig, f"tileable a.png first.png {streams}", stdout=subprocess.DEVNULL)
    assert done.returncode == 0 and "error" not in done.stderr
    assert load("first.png").size == (40, 48) and Path("first.png.bak").read_bytes() == b"mine"


@posix
@pytest.mark.parametrize("line", ["tileable a.png new.png --stats", "fill --help"])
def test_a_broken_pipe_is_no_error(pytestconfig, line):
    reader, writer = os.pipe()
    os.close(reader)
    done = in_a_shell(pytestconfig, line, stdout=writer)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, "")


def test_two_dashes_end_the_options(succeed):
    store("-a.png", noise())
    succeed("synthesize --size 20 --tile -- -a.png --out.png")
    succeed("synthesize a.png --size 30 -- --tile.png")
    assert (load("--out.png").size, load("--tile.png").size) == ((20, 20), (30, 30))


@pytest.mark.parametrize(("name", "words"), [("wall.zip", "Unpack it"), ("wal", "'wal' does not exist")])
def test_what_stands_for_a_folder_is_blamed_before_the_outputs_ending(refuse, name, words):
    Path("wall.zip").write_bytes(b"PK\3\4" + bytes(99))
    assert words in refuse(f"tileable {name} out")


def test_a_stop_that_python_reports_as_another_error_is_still_a_stop(command, monkeypatch, in_the_foreground):
    def importing(request):
        # Python 3.11 does this in a class's `__set_name__`.
        try:
            signal.raise_signal(signal.SIGINT)
        except KeyboardInterrupt as stop:
            raise RuntimeError from stop

    monkeypatch.setattr("quiltcore.cli.run.run", importing)
    outcome = command(LINE)
    assert (outcome.status, outcome.err) == (130, "quiltcore: stopped.\n")
