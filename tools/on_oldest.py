"""Run the tests on the oldest Python, NumPy and Pillow that the project claims.

Run as `python -m tools.on_oldest [PYTEST ARGUMENTS]`, which replace the usual set of tests.
"""

from __future__ import annotations

import subprocess
import sys
from pathlib import Path

from gimp_plugin.link.launch import OLDEST_PYTHON
from tools import provision

VERSION = "{}.{}".format(*OLDEST_PYTHON)
TESTS = ["--numprocesses=2", "tests/core", "tests/cli", "tests/worker", "tests/link", "tests/install"]


def make_environment(folder: Path, packages: list[str]) -> None:
    try:
        provision.run(f"python{VERSION}", "-m", "venv", "--clear", folder, PYENV_VERSION=VERSION)
    except (OSError, RuntimeError):
        base = provision.cached(
            "oldest-python",
            [VERSION],
            lambda base: provision.make_conda_environment(base, f"python={VERSION}"),
        )
        provision.run(base / "bin/python", "-m", "venv", "--clear", folder)
    provision.fetch(folder / "bin/python", "-m", "pip", "install", *provision.PIP_OPTIONS, *packages)


def main() -> int:
    product, for_tests = provision.requirements()
    oldest = [requirement.replace(">=", "==") for requirement in product]
    packages = [*oldest, *for_tests]
    with provision.locked("oldest"):
        folder = provision.cached("oldest", [VERSION, *packages], lambda new: make_environment(new, packages))
        print(f"Python {VERSION} with {', '.join(oldest)}", flush=True)
        command = [str(folder / "bin/python"), *provision.PYTEST, *(sys.argv[1:] or TESTS)]
        return subprocess.call(command, cwd=provision.CHECKOUT, env=provision.quick_test_environment())


if __name__ == "__main__":
    try:
        sys.exit(main())
    except provision.UnavailableError as error:
        sys.exit(str(error))
