import os
import shutil
import subprocess
import sys
import zipfile
from importlib.metadata import distribution
from pathlib import Path

import pytest

from installer import payload
from installer.main import main
from installer.places import Machine


@pytest.fixture
def home(tmp_path):
    folder = tmp_path / "Zoë's $HOME 家"
    (folder / "bin").mkdir(parents=True)
    return folder


@pytest.fixture
def plugin(home):
    """Where the plug-in belongs in the home's one profile."""
    (home / ".config/GIMP/3.0").mkdir(parents=True)
    return home / ".config/GIMP/3.0/plug-ins/quilting"


@pytest.fixture
def program(home):
    """Put a shell script on the simulated machine's PATH."""

    def write(name, script=""):
        path = home / "bin" / name
        path.write_text(f"#!/bin/sh\n{script}\n")
        path.chmod(0o755)
        return path

    return write


@pytest.fixture
def installer(home, capsys):
    """Run the installer in this process, on a simulated machine. Gives all that it printed."""

    def run(*words, status=0, platform="linux", **environ):
        machine = Machine(platform, home, {"PATH": str(home / "bin"), **environ})
        actual = main([str(word) for word in words], machine)
        said = "".join(capsys.readouterr())
        assert actual == status, said
        return said

    return run


@pytest.fixture
def script(home, bare_python):
    """Run an install.py as a user does, on a machine where no Python has NumPy."""

    def run(folder, *words, status=0, **environ):
        pip_settings = {name: value for name, value in os.environ.items() if name.startswith("PIP_")}
        done = subprocess.run(
            [bare_python, folder / "install.py", *words],
            env={"HOME": str(home), "PATH": str(bare_python.parent), **pip_settings, **environ},
            cwd=home,
            capture_output=True,
            text=True,
        )
        assert done.returncode == status, done.stdout + done.stderr
        return done.stdout + done.stderr

    return run


@pytest.fixture
def checkout(tmp_path):
    """A copy of the checkout that a test may damage or delete."""
    folder = tmp_path / "check out é"
    for package in ("gimp_plugin", "installer", "quiltcore"):
        shutil.copytree(payload.SOURCE / package, folder / package)
    shutil.copy(payload.SOURCE / "install.py", folder)
    return folder


@pytest.fixture(scope="session")
def bare_python(tmp_path_factory):
    """A Python with pip and without NumPy."""
    folder = tmp_path_factory.mktemp("bare")
    subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    return folder / "bin/python"


@pytest.fixture(scope="session")
def numpy_wheels(tmp_path_factory):
    """A folder with the tests' own NumPy, packed as a wheel again."""
    folder, numpy = tmp_path_factory.mktemp("wheels"), distribution("numpy")
    with zipfile.ZipFile(folder / f"numpy-{numpy.version}-py3-none-any.whl", "w") as wheel:
        for name in numpy.files:
            if not {"..", "__pycache__"} & set(name.parts) and Path(name.locate()).exists():
                wheel.write(name.locate(), name)
    return folder


@pytest.fixture
def offline(monkeypatch, tmp_path):
    """Pip finds nothing, and asks no server."""
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_CONFIG_FILE", os.devnull)
    monkeypatch.setenv("PIP_FIND_LINKS", str(tmp_path))
    monkeypatch.setenv("PIP_COMPILE", "0")


@pytest.fixture
def numpy_on_offer(offline, monkeypatch, numpy_wheels):
    monkeypatch.setenv("PIP_FIND_LINKS", str(numpy_wheels))
