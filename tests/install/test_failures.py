"""A failed install says why, and leaves everything as it was."""

import shutil
import socket
from pathlib import Path

import pytest

from installer import changes, payload
from installer.private import environment_python
from tests.install.homes import DATA, SETTINGS, WITH_NUMPY, contents, unix_only

STORE = "AppData/Local/Packages/PythonSoftwareFoundation.Python.3.13_qbz5n2kfra8p0/LocalCache"


@pytest.fixture
def broken_release(checkout):
    (checkout / "quiltcore/quilt.py").write_text("raise RuntimeError('a broken release')")
    return checkout


@pytest.fixture
def renaming(monkeypatch):
    """Make renames to a place fail, so many times."""

    def refuse(place, times):
        rename, failures = Path.rename, [PermissionError(13, "In use")] * times

        def fail(source, destination):
            if destination == place and failures:
                raise failures.pop()
            return rename(source, destination)

        monkeypatch.setattr(Path, "rename", fail)
        monkeypatch.setattr(changes, "_PAUSES", (0, 0))

    return refuse


def test_a_failed_test_job_leaves_the_earlier_install(home, installed, broken_release, script):
    before = contents(home)
    said = script(broken_release, status=1)
    assert "a broken release" in said and "Nothing was installed" in said
    assert contents(home) == before


def test_a_failed_test_job_takes_back_the_new_folders_and_numpy(home, broken_release, script, numpy_on_offer):
    before = contents(home)
    assert "Fetching NumPy" in script(broken_release, "--dir", "a/new/folder", status=1)
    assert contents(home) == before


def test_a_failed_move_in_the_second_profile_puts_both_back(home, installed, installer, renaming):
    second = shutil.copytree(installed, home / SETTINGS / "3.2/plug-ins/quilting")
    (installed / "quiltcore/of_the_earlier_version.py").touch()
    before = contents(home)
    renaming(second, times=3)
    said = installer(status=1)
    assert "In use" in said and "Installed" not in said
    assert contents(home) == before


def test_a_folder_that_is_in_use_for_a_moment_is_waited_for(plugin, installer, renaming):
    renaming(plugin, times=2)
    installer(*WITH_NUMPY)
    assert (plugin / "quilting.py").is_file()


def test_an_interrupt_undoes_it_all(home, installed, installer, monkeypatch):
    def interrupt(*_arguments):
        raise KeyboardInterrupt

    before = contents(home)
    monkeypatch.setattr("installer.private.uses", interrupt)
    installer("--package", "native", status=130)
    assert contents(home) == before


def test_a_failed_fetch_leaves_an_earlier_environment(home, plugin, script, offline):
    earlier = environment_python(home / DATA).parents[1] / "pyvenv.cfg"
    earlier.parent.mkdir(parents=True)
    earlier.write_text("its Python is on a drive that is not plugged in")
    before = contents(home)
    said = script(payload.SOURCE, status=1)
    assert "Pip found none for Python 3." in said and "network" not in said
    assert contents(home) == before


def test_the_network_is_blamed_when_it_is_to_blame(home, plugin, script, offline):
    before = contents(home)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        index = "http://{}:{}/".format(*closed.getsockname())
        said = script(payload.SOURCE, status=1, PIP_NO_INDEX="0", PIP_INDEX_URL=index, PIP_RETRIES="1")
    assert "Check the network" in said
    assert contents(home) == before


@unix_only
def test_a_plug_in_that_only_the_stores_python_would_see_is_no_success(home, installer):
    (home / STORE / "Roaming/GIMP/3.0").mkdir(parents=True)
    (home / "AppData/Roaming").symlink_to(home / STORE / "Roaming")
    before = contents(home)
    assert "python.org" in installer(*WITH_NUMPY, platform="win32", status=1)
    assert contents(home) == before
