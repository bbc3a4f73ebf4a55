"""Where to look for a Python with NumPy, on each system."""

from __future__ import annotations

import itertools
import os
import shutil
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

from gimp_plugin.link.launch import Interpreter, has_numpy

# A program started from the Dock does not get the shell's PATH.
_MACOS_FOLDERS = (
    "/opt/homebrew/bin",
    "/usr/local/bin",
    "/opt/local/bin",
    "/Library/Frameworks/Python.framework/Versions/Current/bin",
)
# The Store's Pythons may be started only by these names, and conda's need not be in the registry.
_WINDOWS_PLACES = (
    ("LOCALAPPDATA", "Microsoft/WindowsApps/PythonSoftwareFoundation.Python.3*/python.exe"),
    ("USERPROFILE", "*conda3/python.exe"),
    ("USERPROFILE", "miniforge3/python.exe"),
)


def find_python(pythons: Iterable[str] | None = None) -> Interpreter | None:
    """The first of `pythons`, by default `candidate_pythons()`, that has a usable NumPy."""
    interpreters = map(Interpreter, candidate_pythons() if pythons is None else pythons)
    return next(filter(has_numpy, interpreters), None)


def candidate_pythons(platform: str = sys.platform) -> Iterator[str]:
    """The running Python, then each one on the PATH, then those in the system's usual places."""
    folders = [*os.get_exec_path(), *(_MACOS_FOLDERS if platform == "darwin" else ())]
    names = ("python.exe", "py.exe") if platform == "win32" else ("python3", "python")
    on_path = (shutil.which(os.path.join(folder, name)) for folder in folders if folder for name in names)
    elsewhere = _windows_pythons() if platform == "win32" else ()
    seen = set()
    for python in filter(None, itertools.chain([sys.executable], on_path, elsewhere)):
        # A virtual environment's Python links to the system's, yet has packages of its own.
        identity = os.path.realpath(os.path.dirname(python)), os.path.realpath(python)
        if identity not in seen and not (platform == "darwin" and _must_not_start_on_macos(python)):
            seen.add(identity)
            yield os.path.abspath(python)


def _must_not_start_on_macos(python: str) -> bool:
    """Only GIMP may start the Python in its bundle. Apple's is too old, and may open an installer."""
    bundles = {part for part in Path(python).resolve().parts if part.endswith(".app")}
    return bool(bundles - {"Python.app"}) or python == "/usr/bin/python3"


def _windows_pythons() -> Iterator[str]:
    """GIMP replaces a plug-in's PATH with its own folder, so there the PATH tells nothing."""
    if sys.platform == "win32":
        from gimp_plugin.link.registry import registered_pythons

        yield from registered_pythons()
    for variable, pattern in _WINDOWS_PLACES:
        if folder := os.environ.get(variable):
            yield from map(str, sorted(Path(folder).glob(pattern), reverse=True))
