"""Set up what the tests need of a machine: its programs, and folders that are built once and cached."""

from __future__ import annotations

import hashlib
import os
import shutil
import subprocess
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from importlib.metadata import requires
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "quilting-for-gimp"
PIP_OPTIONS = ("--only-binary=:all:", "--no-compile")
PYTEST = ("-m", "pytest", "-rfE", "-p", "no:cacheprovider")
_NOT_FOR_TESTS = ("mypy", "ruff")
_PAUSES = (5, 20)  # seconds


class UnavailableError(Exception):
    """This machine lacks something, and it cannot be installed."""


def run(*command: str | Path, **variables: str) -> str:
    """Run a command to its end, and return what it printed."""
    done = subprocess.run(
        command, stdin=subprocess.DEVNULL, capture_output=True, text=True, env=os.environ | variables
    )
    if done.returncode:
        raise RuntimeError(f"exit code {done.returncode}: {(done.stdout + done.stderr)[-3000:]}")
    return done.stdout


def fetch(*command: str | Path, **variables: str) -> None:
    """Run a command that needs the network, and that does no harm if it is run again."""
    for pause in _PAUSES:
        try:
            run(*command, **variables)
            return
        except RuntimeError as error:
            print(f"{command[0]} failed, and is tried again in {pause} s: {error}", flush=True)
            time.sleep(pause)
    run(*command, **variables)


def require_program(program: str, *packages: str) -> None:
    """Install a missing program from the distribution's packages."""
    if not shutil.which(program):
        try:
            fetch("apt-get", "update")
            patient = "--option=DPkg::Lock::Timeout=600"  # another install may be under way
            fetch("apt-get", "install", "--yes", patient, *packages, DEBIAN_FRONTEND="noninteractive")
        except (OSError, RuntimeError) as error:
            raise UnavailableError(f"{program} is missing and cannot be installed: {error}") from error


@contextmanager
def locked(name: str) -> Iterator[None]:
    """Wait until no other run is using this part of the cache."""
    import fcntl

    CACHE.mkdir(parents=True, exist_ok=True)
    with open(CACHE / f"{name}.lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def cached(name: str, recipe: Sequence[str], build: Callable[[Path], object]) -> Path:
    """A folder that `build` has made. It is made anew if the recipe has changed, or a build broke off."""
    folder, stamp = CACHE / name, CACHE / f"{name}.recipe"
    digest = hashlib.sha256("\n".join(recipe).encode()).hexdigest()
    if not (folder.is_dir() and stamp.is_file() and stamp.read_text() == digest):
        print(f"Setting up {folder}", flush=True)
        stamp.unlink(missing_ok=True)
        shutil.rmtree(folder, ignore_errors=True)
        build(folder)
        stamp.write_text(digest)
    return folder


def make_conda_environment(folder: Path, *words: str, **variables: str) -> None:
    if not shutil.which("micromamba"):
        raise UnavailableError("micromamba is needed to fetch a Python. Put it on the PATH.")
    channel = ("--override-channels", "--channel", "conda-forge")
    places = ("--root-prefix", CACHE / "mamba", "--prefix", folder)
    fetch("micromamba", "create", "--yes", "--quiet", *channel, *places, *words, **variables)


def requirements() -> tuple[list[str], list[str]]:
    """From pyproject.toml as it is installed: what the product needs, and what its tests need besides."""
    lines = [line.partition(";") for line in requires("quiltcore") or []]
    product = [name for name, _, marker in lines if not marker]
    tests = [name for name, _, marker in lines if '"dev"' in marker and not name.startswith(_NOT_FOR_TESTS)]
    return product, tests


def quick_test_environment() -> dict[str, str]:
    """Without the public images, whose tests are slow, and judge looks more than a platform."""
    return {
        name: value for name, value in os.environ.items() if name not in ("QUILT_TEST_IMAGES", "PYTHONPATH")
    }
