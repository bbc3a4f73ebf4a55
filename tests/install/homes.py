"""What the installer's tests share: the layout of a home folder, on the system that they run on."""

import os
import sys

import pytest

WINDOWS = sys.platform == "win32"
PLATFORM = "win32" if WINDOWS else "linux"
SETTINGS = "AppData/Roaming/GIMP" if WINDOWS else ".config/GIMP"
DATA = "AppData/Local/quilting-for-gimp" if WINDOWS else ".local/share/quilting-for-gimp"
PYTHON = os.path.abspath(sys.executable)
WITH_NUMPY = ("--python", PYTHON)

unix_only = pytest.mark.skipif(WINDOWS, reason="needs links, run bits or a Unix shell")


def contents(folder):
    files = (path for path in folder.rglob("*") if "__pycache__" not in path.parts)
    return {path: path.is_file() and path.read_bytes() for path in files}


# Of an earlier release: some that are gone, one that has become a package, and some that are still there.
STALE_FILES = [
    "gimp_plugin/worker/jobs.py",
    "quiltcore/options.py",
    "quiltcore/jobs/fill.py",
    "quiltcore/quilt.py",
    "install.py",
]
