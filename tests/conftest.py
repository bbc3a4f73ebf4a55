import os
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def public_images():
    """The folder of public images that the project may not redistribute."""
    folder = os.environ.get("QUILT_TEST_IMAGES")
    if not folder:
        pytest.skip("QUILT_TEST_IMAGES does not name the folder of public test images")
    return Path(folder)


@pytest.fixture(scope="session")
def bare_python(tmp_path_factory):
    """A Python with pip and without NumPy."""
    folder = tmp_path_factory.mktemp("no numpy é")
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", folder], check=True, capture_output=True)
    # A copy of our own pip is compiled already, and so is ready many times sooner than a new one.
    pip = find_spec("pip").submodule_search_locations[0]
    shutil.copytree(pip, next(folder.rglob("site-packages")) / "pip")
    return folder / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
