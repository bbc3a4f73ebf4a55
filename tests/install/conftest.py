import os
import shutil
import subprocess
import zipfile
from importlib.metadata import distribution
from pathlib import Path

import pytest

from installer import payload
from installer.main import main
from installer.places import Machine
from tests.install.homes import PLATFORM, SETTINGS, WINDOWS, WITH_NUMPY

_NEVER_LOADED = {"..", "__pycache__", "tests", "f2py", "distutils", "include", ".pyi"}


@pytest.fixture
def home(tmp_path):
    folder = tmp_path / "Zoë's $HOME 家"
    (folder / "bin").mkdir(parents=True)
    return folder


@pytest.fixture
def plugin(home):
    """Where the plug-in belongs in the home's one profile."""
    (home / SETTINGS / "3.0").mkdir(parents=True)
    return home / SETTINGS / "3.0/plug-ins/quilting"


@pytest.fixture
def installed(plugin, installer):
    installer(*WITH_NUMPY)
    return plugin


@pytest.fixture
def program(home):
    """Put a shell script on the simulated machine's PATH."""
    if WINDOWS:
        pytest.skip("needs a Unix shell")

    def write(name, script=""):
        path = home / "bin" / name
        path.write_text(f"#!/bin/sh\n{script}\n")
        path.chmod(0o755)
        return path

    return write


@pytest.fixture
def installer(home, capsys):
    """Run the installer in this process, on a simulated machine. Gives all that it printed."""

    def run(*words, status=0, platform=PLATFORM, **environ):
        machine = Machine(platform, home, {"PATH": str(home / "bin"), **environ})
        actual = main([str(word) for word in words], machine)
        said = "".join(capsys.readouterr())
        assert actual == status, said
        return said

    return run


@pytest.fixture
def user(home, bare_python):
    """Run a command as the owner of the home folder, on a machine where no Python has NumPy."""

    def run(*command, status=0, cwd=home, **environ):
        kept = {name: value for name, value in os.environ.items() if name.startswith(("PIP_", "SYSTEMROOT"))}
        folders = {"HOME": home, "PATH": bare_python.parent}
        if WINDOWS:
            folders |= {"USERPROFILE": home, "TEMP": os.environ["TEMP"]}
            folders |= {"APPDATA": home / "AppData/Roaming", "LOCALAPPDATA": home / "AppData/Local"}
        variables = {**folders, "PYTHONIOENCODING": "utf-8", **kept, **environ}
        done = subprocess.run(
            command,
            env={name: str(value) for name, value in variables.items()},
            cwd=cwd,
            input="\n",
            capture_output=True,
            encoding="utf-8",
            errors="replace",
        )
        assert done.returncode == status, done.stdout + done.stderr
        return done.stdout + done.stderr

    return run


@pytest.fixture
def script(user, bare_python):
    """Run the install.py in a folder."""
    return lambda folder, *words, **how: user(bare_python, folder / "install.py", *words, **how)


@pytest.fixture
def checkout(tmp_path):
    """A copy of the checkout that a test may damage or delete."""
    folder = tmp_path / "check out é"
    for source in set(payload.files().values()):
        copy = folder / source.relative_to(payload.SOURCE)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, copy)
    return folder


@pytest.fixture(scope="session")
def numpy_wheels(tmp_path_factory):
    """A folder with the tests' own NumPy, packed as a wheel again. Wine is slow with many files."""
    folder, numpy = tmp_path_factory.mktemp("wheels"), distribution("numpy")
    with zipfile.ZipFile(folder / f"numpy-{numpy.version}-py3-none-any.whl", "w") as wheel:
        for name in numpy.files:
            if not _NEVER_LOADED & {*name.parts, name.suffix} and Path(name.locate()).exists():
                wheel.write(name.locate(), name)
    return folder


@pytest.fixture
def offline(monkeypatch, tmp_path):
    """Pip finds nothing, and asks no server."""
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_CONFIG_FILE", os.devnull)
    monkeypatch.setenv("PIP_FIND_LINKS", str(tmp_path))


@pytest.fixture
def numpy_on_offer(offline, monkeypatch, numpy_wheels):
    monkeypatch.setenv("PIP_FIND_LINKS", str(numpy_wheels))
