import os
import sys

import pytest

from gimp_plugin.link import discovery
from gimp_plugin.link.launch import Interpreter


def test_a_python_without_numpy_is_passed_over(bare_python, monkeypatch):
    monkeypatch.setenv("PYTHONHOME", "/gimps/own")
    assert discovery.find_python(["/gone/python", str(bare_python)]) is None
    assert discovery.find_python([str(bare_python), sys.executable]) == Interpreter(sys.executable)


def test_each_environment_on_path_is_a_candidate_once(bare_python, monkeypatch):
    monkeypatch.setenv("PATH", os.pathsep.join([str(bare_python.parent)] * 2))
    found = [os.path.dirname(python) for python in discovery.candidate_pythons()]
    assert found[:2] == [os.path.dirname(sys.executable), str(bare_python.parent)]
    assert found.count(str(bare_python.parent)) == 1


@pytest.mark.skipif(sys.platform == "win32", reason="needs run bits")
@pytest.mark.parametrize("bundle", ["GIMP.app", "My editor.app"])
def test_on_macos_gimps_own_python_is_never_started(tmp_path, monkeypatch, bundle):
    gimps, other = tmp_path / bundle / "Contents/MacOS/python3", tmp_path / "homebrew/python3"
    for python in (gimps, other):
        python.parent.mkdir(parents=True)
        python.touch(0o755)
    monkeypatch.setattr(sys, "executable", str(gimps))
    monkeypatch.setenv("PATH", f"{gimps.parent}:/usr/bin:{other.parent}")
    found = list(discovery.candidate_pythons("darwin"))
    assert str(other) in found and not {str(gimps), "/usr/bin/python3"} & set(found)


@pytest.mark.parametrize(
    "place",
    [
        "Local/Microsoft/WindowsApps/PythonSoftwareFoundation.Python.3.13_qbz5n2kfra8p0",
        "anaconda3",
        "miniforge3",
    ],
)
def test_on_windows_pythons_are_found_off_the_path(tmp_path, monkeypatch, place):
    (tmp_path / place).mkdir(parents=True)
    (tmp_path / place / "python.exe").touch()
    monkeypatch.setenv("USERPROFILE", str(tmp_path))
    monkeypatch.setenv("LOCALAPPDATA", str(tmp_path / "Local"))
    assert str(tmp_path / place / "python.exe") in discovery.candidate_pythons("win32")
