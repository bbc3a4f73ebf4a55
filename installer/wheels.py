"""Fetch NumPy with pip, for this Python or another, and say truly why if that fails."""

from __future__ import annotations

import re
import sys
import tempfile
import zipfile
from collections.abc import Sequence
from pathlib import Path

from gimp_plugin.link import launch
from installer import InstallError
from installer.programs import ProgramError, output_of, python_in, succeeds

_NUMPY = "numpy>={}.{}".format(*launch.OLDEST_NUMPY)
_PIP_OPTIONS = (
    "--quiet",
    "--disable-pip-version-check",
    "--no-input",
    "--no-cache-dir",
    "--only-binary=:all:",
)
_NETWORK_TROUBLE = re.compile(r"Retrying|Connection|Proxy|SSL|timed out|HTTP error")


def unpack_numpy(folder: Path, version: str, platforms: Sequence[str] = ()) -> None:
    """Put NumPy for a Python such as 3.12 in a folder. `platforms` are wheel tags; by default, our own."""
    target = ["--python-version", version, *(f"--platform={tag}" for tag in platforms)]
    with tempfile.TemporaryDirectory() as scratch:
        # Not `pip install`: in an older pip, that refuses a wheel that needs a newer Python than its own.
        download = [_python_with_pip(Path(scratch)), "-m", "pip", "download", "--no-deps", "--dest", scratch]
        try:
            output_of([*download, *_PIP_OPTIONS, *target, _NUMPY])
        except ProgramError as error:
            raise InstallError(f"NumPy could not be fetched. {_way_out(error, version)}") from error
        with zipfile.ZipFile(next(Path(scratch).glob("numpy-*.whl"))) as wheel:
            wheel.extractall(folder)


def _python_with_pip(scratch: Path) -> str:
    if succeeds([sys.executable, "-m", "pip", "--version"]):
        return sys.executable
    if succeeds([sys.executable, "-m", "venv", scratch / "pip"]):
        return str(python_in(scratch / "pip"))
    raise InstallError(
        f"{sys.executable} has no pip to fetch NumPy with. Install your system's pip (on Debian and Ubuntu: "
        "sudo apt install python3-pip), and run this again."
    )


def _way_out(error: ProgramError, version: str) -> str:
    if _NETWORK_TROUBLE.search(error.output):
        return "Pip could not reach its server. Check the network and any proxy, and run this again."
    if "No matching distribution" in error.output:
        return (
            f"Pip found none for Python {version} on this machine. If `pip config list` names another source "
            "than PyPI, check that. A brand-new Python may have no NumPy yet."
        )
    return f"Pip says: {error}"
