import signal
from dataclasses import dataclass

import pytest

from quiltcore.cli import main
from quiltcore.schema.options import options_for


@dataclass
class Outcome:
    status: int
    out: str
    err: str


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def in_the_foreground():
    """The tests may be a background job, which ignores Ctrl+C, or run under `nohup`."""
    handlers = {"SIGINT": signal.default_int_handler, "SIGHUP": signal.SIG_DFL}
    earlier = {
        each: signal.signal(each, handlers[each.name]) for each in signal.Signals if each.name in handlers
    }
    yield
    for each, handler in earlier.items():
        signal.signal(each, handler)


@pytest.fixture
def command(capfd):
    """Run a command line, given as one string to split at spaces or as separate words."""

    def run(*words):
        capfd.readouterr()
        status = main(words[0].split() if len(words) == 1 else [str(word) for word in words])
        return Outcome(status, *capfd.readouterr())

    return run


@pytest.fixture
def succeed(command):
    """Run a command that must work, with a seed unless it has its own."""

    def run(*words):
        job, *rest = words[0].split() if len(words) == 1 else words
        outcome = command(job, "--seed=0", *rest)
        assert outcome.status == 0, outcome.err
        return outcome

    return run


@pytest.fixture
def exactly(succeed):
    """Run a command that must work, and that corrects only what it is told to."""

    def run(*words):
        job, *rest = words[0].split() if len(words) == 1 else words
        exact = {"light": "keep", "straighten": "none", "scale": 1}
        return succeed(job, *(f"--{name}={exact[name]}" for name in exact if name in options_for(job)), *rest)

    return run


@pytest.fixture
def refuse(command, tmp_path):
    """Check that a command is refused in one line and changes no file; gives the line."""

    def files():
        return {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}

    def run(*words):
        before = files()
        outcome = command(*words)
        assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1), outcome
        assert files() == before
        return outcome.err

    return run
