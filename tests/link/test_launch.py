import os
import subprocess
import sys
import venv
from pathlib import Path

import numpy as np
import pytest

from gimp_plugin.link import launch
from gimp_plugin.link.launch import Interpreter


@pytest.fixture(scope="module")
def bare_python(tmp_path_factory):
    folder = tmp_path_factory.mktemp("no numpy é")
    venv.create(folder, symlinks=True)
    return str(folder / "bin" / "python3")


def test_the_record_comes_back_as_written(tmp_path):
    interpreter = Interpreter("C:\\Users\\Zoë 質\\python.exe", ("/a b",))
    launch.write_record(tmp_path, interpreter)
    assert launch.read_record(tmp_path) == interpreter


@pytest.mark.parametrize(
    "text",
    [None, "", "[]", "3", '{"format": 1}', '{"format": 2, "python": "p"}', '{"format": 1, "python": 3}'],
)
def test_a_missing_or_damaged_record_is_none(tmp_path, text):
    if text is not None:
        (tmp_path / launch.RECORD_NAME).write_text(text)
    assert launch.read_record(tmp_path) is None


def test_gimps_python_and_library_variables_are_cleared():
    gimps = ["PYTHONHOME", "PYTHONPATH", "LD_LIBRARY_PATH", "LD_PRELOAD", "DYLD_FALLBACK_LIBRARY_PATH"]
    cleaned = launch.clean_environment(dict.fromkeys([*gimps, "PATH", "SYSTEMROOT"], "x"))
    assert not set(gimps) & set(cleaned) and cleaned["PATH"] == cleaned["SYSTEMROOT"] == "x"


def test_only_windows_is_told_to_open_no_console():
    assert launch.process_options("win32")["creationflags"] == 0x08000000
    assert launch.process_options("darwin")["creationflags"] == 0


def test_a_python_without_numpy_is_passed_over(bare_python, monkeypatch):
    monkeypatch.setenv("PYTHONHOME", "/gimps/own")
    assert launch.find_python(["/gone/python", bare_python]) is None
    assert launch.find_python([bare_python, sys.executable]) == Interpreter(sys.executable)


def test_extra_folders_lend_numpy_unless_it_is_too_old(bare_python, tmp_path):
    assert (
        launch.numpy_version(Interpreter(bare_python, (str(Path(np.__file__).parents[1]),))) == np.__version__
    )
    (tmp_path / "numpy").mkdir()
    (tmp_path / "numpy" / "__init__.py").write_text("__version__ = '1.23.5'")
    (tmp_path / "numpy" / "fft.py").touch()
    assert launch.numpy_version(Interpreter(bare_python, (str(tmp_path),))) is None


def test_each_environment_on_path_is_a_candidate_once(bare_python, monkeypatch):
    monkeypatch.setenv("PATH", os.pathsep.join([os.path.dirname(bare_python)] * 2))
    assert list(launch.candidate_pythons("linux")) == [sys.executable, bare_python]


def test_what_the_installer_imports_needs_neither_numpy_nor_gi(bare_python):
    command = Interpreter(bare_python).command(
        "import gimp_plugin.link.client", Path(launch.__file__).parents[2]
    )
    assert subprocess.run(command, capture_output=True, text=True).stderr == ""
