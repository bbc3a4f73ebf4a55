"""The NumPy that the installer fetches when no Python has one, and its removal when nothing uses it."""

from __future__ import annotations

import json
import sys
from pathlib import Path

from gimp_plugin.link import launch
from installer import wheels
from installer.changes import Changes
from installer.programs import output_of, python_in

_VERSION = "{}.{}".format(*sys.version_info[:2])
_USERS_FILE = "used-by.json"


def environment_python(data_folder: Path, platform: str = sys.platform) -> Path:
    """One environment for each version of Python, so that a new one never breaks an install in use."""
    # What the Store's Python writes lands in a folder of its own, and other programs need that one's name.
    return python_in((data_folder / f"python{_VERSION}").resolve(), platform)


def make_environment(data_folder: Path, changes: Changes) -> Path:
    """Make a virtual environment with NumPy, and return its Python."""
    changes.new_folder(data_folder / f"python{_VERSION}")
    python = environment_python(data_folder)  # only now is it known where the folder has landed
    folder = python.parents[1]
    output_of([sys.executable, "-m", "venv", "--without-pip", folder])
    code = "import sysconfig; print(sysconfig.get_path('platlib'))"
    wheels.unpack_numpy(Path(output_of([python, "-c", code])), _VERSION)
    return python


def remember_user(data_folder: Path, plugin_folder: Path, changes: Changes) -> None:
    """Note an install that needs the data folder: one made with --dir could not be found again."""
    users = sorted({*_users(data_folder), str(plugin_folder)})
    changes.write(data_folder / _USERS_FILE, json.dumps(users, indent=2))


def uses(interpreter: launch.Interpreter | None, data_folder: Path) -> bool:
    if not interpreter or not data_folder.is_dir():
        return False
    places = [Path(interpreter.python).parent, *map(Path, interpreter.path)]
    return any(place.resolve().is_relative_to(data_folder.resolve()) for place in places)


def is_needed(data_folder: Path, known: list[Path], leaving: list[Path]) -> bool:
    """Whether any install but those that are leaving still runs on the data folder's NumPy."""
    staying = {*map(Path, _users(data_folder)), *known} - set(leaving)
    return any(uses(launch.read_record(folder), data_folder) for folder in staying)


def _users(data_folder: Path) -> list[str]:
    try:
        return [str(user) for user in json.loads((data_folder / _USERS_FILE).read_text(encoding="utf-8"))]
    except (OSError, ValueError, TypeError):
        return []
