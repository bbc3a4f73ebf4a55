"""Run tests on Windows' Python, under Wine.

Run as `python -m tools.on_windows [PYTEST ARGUMENTS]`, which replace the usual set of tests.
"""

from __future__ import annotations

import os
import platform
import shutil
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tools import provision

VERSION = "3.11"  # from 3.12, Wine 8 cannot make a virtual environment
TESTS = [
    "tests/install",
    "tests/link",
    "tests/worker/test_requests.py",
    "tests/cli",
    "tests/core/search",
    "tests/core/test_limits.py",
    "tests/core/jobs/test_any_array.py",
    "tests/core/jobs/test_bad_input.py",
]
PATIENCE = 30 * 60  # seconds; reached only when something hangs
# Nothing may ask a question or open a window. Wine's drivers would slow every look at a file.
_SWITCHED_OFF = "mscoree,mshtml,wbemprox,winedbg.exe,winemenubuilder.exe,winedevice.exe"
WINE_SETTINGS = {
    "WINEPREFIX": str(provision.CACHE / "wine"),
    "WINEDEBUG": "-all",
    # NumPy needs Microsoft's C library, which Python brings.
    "WINEDLLOVERRIDES": f"{_SWITCHED_OFF}=;ucrtbase=n,b",
    "DISPLAY": "",
    "LC_ALL": "C.UTF-8",
}


def conda_python(name: str, *packages: str, wheels: tuple[str, ...] = ()) -> Path:
    def build(folder: Path) -> None:
        words = ["--platform", "win-64", f"python={VERSION}", *packages]
        provision.make_conda_environment(folder, *words, CONDA_OVERRIDE_WIN="10")
        # Micromamba lays pure packages out for Linux, and to Wine that folder has the same name as Lib.
        shutil.rmtree(folder / "lib", ignore_errors=True)
        if wheels:
            pip = [sys.executable, "-m", "pip", "install", *provision.PIP_OPTIONS]
            target = ["--platform", "win_amd64", "--python-version", VERSION]
            provision.fetch(*pip, *target, "--target", folder / "Lib/site-packages", *wheels)

    return provision.cached(name, [VERSION, *packages, *wheels], build) / "python.exe"


def make_prefix(_folder: Path) -> None:
    for command in (["wineboot", "--init"], ["winecfg", "-v", "win10"]):
        if wine(*command):
            raise provision.UnavailableError(f"Wine could not be set up: {command[0]} failed.")
    provision.run("wineserver", "--wait", **WINE_SETTINGS)  # it saves the registry as it ends


def wine(*command: str, **variables: str) -> int:
    """Run a Windows program to its end. Its output is relayed, since under Wine Python needs a pipe."""
    with subprocess.Popen(
        # Debian's Wine needs one fixed address. At random, a new process's heap now and then lies there,
        # and its start fails with "WinError 1359".
        ["setarch", "--addr-no-randomize", "wine", *command],
        cwd=provision.CHECKOUT,
        env=provision.quick_test_environment() | WINE_SETTINGS | variables,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    ) as process:
        assert process.stdout
        # On a thread, since a process that the program left behind would hold the pipe open.
        relay = threading.Thread(target=_relay, args=[os.dup(process.stdout.fileno())], daemon=True)
        relay.start()
        try:
            return process.wait(PATIENCE)
        finally:
            process.kill()
            relay.join(timeout=2)


def _relay(pipe: int) -> None:
    while text := os.read(pipe, 4096):
        os.write(sys.stdout.fileno(), text)


@contextmanager
def wine_session() -> Iterator[None]:
    """Afterwards, no process of our own Wine prefix is left."""
    provision.require_program("wine", "--no-install-recommends", "wine", "wine64")
    with provision.locked("wine"):
        try:
            provision.cached("wine", [provision.run("wine", "--version", **WINE_SETTINGS)], make_prefix)
            yield
        finally:
            for order in ("--kill", "--wait"):
                subprocess.call(["wineserver", order], env=os.environ | WINE_SETTINGS)


def main() -> int:
    if (sys.platform, platform.machine()) != ("linux", "x86_64"):
        print("Skipped: Windows' Python runs under Wine only on Linux for x86-64.")
        return 0
    product, for_tests = provision.requirements()
    with wine_session():
        # Pip goes by this machine's markers, and so misses what pytest needs on Windows only.
        python = conda_python("windows-python", wheels=(*product, *for_tests, "colorama", "pip"))
        # Conda's NumPy, unlike PyPI's, finds its libraries by the PATH.
        conda = conda_python("windows-conda", "numpy")
        words = [str(python), *provision.PYTEST, *(sys.argv[1:] or TESTS)]
        return wine(*words, QUILT_TEST_CONDA=f"Z:{conda}", PYTHONIOENCODING="utf-8", PYTHONUNBUFFERED="1")


if __name__ == "__main__":
    try:
        sys.exit(main())
    except provision.UnavailableError as error:
        sys.exit(str(error))
