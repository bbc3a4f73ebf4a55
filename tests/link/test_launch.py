import subprocess
from pathlib import Path

import numpy as np
import pytest

from gimp_plugin.link import launch
from gimp_plugin.link.launch import Interpreter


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


def test_gimps_and_condas_variables_are_cleared():
    dropped = ["PYTHONHOME", "PYTHONPATH", "LD_LIBRARY_PATH", "DYLD_FALLBACK_LIBRARY_PATH", "CONDA_PREFIX"]
    cleaned = launch.process_options("python", "linux", dict.fromkeys([*dropped, "PATH", "HOME"], "x"))["env"]
    assert not set(dropped) & set(cleaned) and cleaned["PATH"] == cleaned["HOME"] == "x"


def test_only_windows_is_told_to_open_no_console():
    assert launch.process_options("python", "win32")["creationflags"] == 0x08000000
    assert launch.process_options("python", "darwin")["creationflags"] == 0


@pytest.mark.parametrize("python", ["conda/python.exe", "venv/Scripts/python.exe"])
def test_on_windows_the_path_depends_on_the_python_and_not_on_who_starts_it(tmp_path, python):
    (tmp_path / "conda/Library/bin").mkdir(parents=True)
    (tmp_path / "venv").mkdir()
    (tmp_path / "venv/pyvenv.cfg").write_text(f"home = {tmp_path / 'conda'}\nversion = 3.11\n", "utf-8")
    in_gimp, in_terminal = (
        launch.process_options(tmp_path / python, "win32", {"PATH": path})["env"] for path in ("gimp", "mine")
    )
    assert in_gimp == in_terminal and str(tmp_path / "conda/Library/bin") in in_gimp["PATH"].split(";")


def test_extra_folders_lend_numpy(bare_python):
    assert not launch.has_numpy(Interpreter(str(bare_python)))
    assert launch.has_numpy(Interpreter(str(bare_python), (str(Path(np.__file__).parents[1]),)))


@pytest.mark.parametrize(
    ("version", "eigh", "usable"),
    [("1.24.0", "print", True), ("1.23.5", "print", False), ("2.0.0", "os._exit", False)],
)
def test_a_numpy_must_be_new_enough_and_compute(bare_python, tmp_path, version, eigh, usable):
    (tmp_path / "numpy").mkdir()
    (tmp_path / "numpy/fft.py").touch()
    (tmp_path / "numpy/__init__.py").write_text(
        f"import os\n__version__, ones = {version!r}, len\nclass linalg: eigh = {eigh}"
    )
    assert launch.has_numpy(Interpreter(str(bare_python), (str(tmp_path),))) == usable


def test_what_the_installer_imports_needs_neither_numpy_nor_gi(bare_python):
    command = Interpreter(str(bare_python)).command(
        "import gimp_plugin.link.client", Path(launch.__file__).parents[2]
    )
    assert subprocess.run(command, capture_output=True, text=True).stderr == ""
