"""The NumPy that the installer fetches when no Python has one, and its removal when nothing uses it."""

from __future__ import annotations

import json
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gimp_plugin.link import launch
from installer import InstallError
from installer.programs import output_of, succeeds

_NUMPY = "numpy>={}.{}".format(*launch.OLDEST_NUMPY)
_PIP_INSTALL = ("-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--only-binary=:all:")
_USERS_FILE = "used-by.json"


def environment_python(data_folder: Path, platform: str = sys.platform) -> Path:
    """One environment for each version of Python, so that a new one never breaks an install in use."""
    return _python_in(data_folder / "python{}.{}".format(*sys.version_info[:2]), platform)


def make_environment(data_folder: Path) -> None:
    """Make the virtual environment of `environment_python`, with NumPy."""
    python = environment_python(data_folder)
    with _fresh(python.parents[1]) as folder:
        output_of([sys.executable, "-m", "venv", "--without-pip", folder])
        code = "import os, sys, sysconfig; print(os.path.relpath(sysconfig.get_path('platlib'), sys.prefix))"
        _pip_install("--target", str(folder / output_of([python, "-c", code])))


def fetch_wheel(folder: Path, python_version: str) -> None:
    """Unpack NumPy for a Python that has no pip of its own."""
    with _fresh(folder):
        _pip_install("--target", str(folder), "--python-version", python_version)


def remember_user(data_folder: Path, plugin_folder: Path) -> None:
    """Note an install that needs the data folder: one made with --dir could not be found again."""
    users = sorted({*_users(data_folder), str(plugin_folder)})
    (data_folder / _USERS_FILE).write_text(json.dumps(users, indent=2), encoding="utf-8")


def uses(interpreter: launch.Interpreter | None, data_folder: Path) -> bool:
    places = [interpreter.python, *interpreter.path] if interpreter else []
    return any(Path(place).is_relative_to(data_folder) for place in places)


def is_needed(data_folder: Path, known: list[Path], leaving: list[Path]) -> bool:
    """Whether any install but those that are leaving still runs on the data folder's NumPy."""
    staying = {*map(Path, _users(data_folder)), *known} - set(leaving)
    return any(uses(launch.read_record(folder), data_folder) for folder in staying)


def _users(data_folder: Path) -> list[str]:
    try:
        return [str(user) for user in json.loads((data_folder / _USERS_FILE).read_text(encoding="utf-8"))]
    except (OSError, ValueError, TypeError):
        return []


@contextmanager
def _fresh(folder: Path) -> Iterator[Path]:
    """An empty folder that is removed again unless it is completed."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    try:
        yield folder
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        if not os.listdir(folder.parent):
            folder.parent.rmdir()
        raise


def _pip_install(*options: str) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        python = sys.executable
        try:
            if not succeeds([python, "-m", "pip", "--version"]):
                output_of([python, "-m", "venv", scratch])
                python = str(_python_in(Path(scratch), sys.platform))
        except InstallError as error:
            raise InstallError(
                f"{python} has no pip to fetch NumPy with. Install your system's NumPy or pip (on Debian and "
                "Ubuntu: sudo apt install python3-numpy python3-pip), and run this again."
            ) from error
        try:
            output_of([python, *_PIP_INSTALL, "--no-user", *options, _NUMPY])
        except InstallError as error:
            raise InstallError(
                f"NumPy could not be fetched ({error}). Check the network and run this again, or name a "
                "Python that has NumPy with --python."
            ) from error


def _python_in(environment: Path, platform: str) -> Path:
    return environment / ("Scripts/python.exe" if platform == "win32" else "bin/python")
