"""Windows' own Python, registry and command prompt. `make test-windows` runs these under Wine."""

import ctypes
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from gimp_plugin.link import launch
from installer import payload
from tests.install.homes import DATA, PYTHON, WINDOWS, contents
from tools import dist

CONDA = os.path.normpath(os.environ.get("QUILT_TEST_CONDA", ""))
# They empty the registry of its Pythons, so never on anybody's real Windows.
UNDER_WINE = WINDOWS and hasattr(ctypes.windll.ntdll, "wine_get_version")
pytestmark = pytest.mark.skipif(not UNDER_WINE, reason="needs the bare Windows of `make test-windows`")
SYSTEM = Path(os.environ.get("SYSTEMROOT", ""), "System32")
RUN_A_JOB = """
import sys; sys.path[0] = sys.argv[1]
from pathlib import Path
from gimp_plugin.link.client import WorkerError, start_worker
try:
    with start_worker(Path(sys.argv[1])) as worker:
        worker.put("a", (20, 20, 3), "uint8", [bytes(range(200)) * 6])
        job = {"name": "synthesize", "maps": [[["a"]]], "size": (30, 30), "options": {}}
        worker.ask({"do": "run", "job": job})
    print("It runs.")
except WorkerError as error: print(error)
"""


@pytest.fixture(autouse=True)
def register():
    """Enter a Python in the registry as its installer does. Each test starts with none."""
    import winreg

    def enter(hive, company, values, view=0):
        name = f"Software\\Python\\{company}\\3.11\\InstallPath"
        with winreg.CreateKeyEx(getattr(winreg, hive), name, 0, winreg.KEY_WRITE | view) as key:
            for value, text in values.items():
                winreg.SetValueEx(key, value, 0, winreg.REG_SZ, text)

    def forget():
        for hive in ("HKCU", "HKLM"):
            subprocess.run(["reg", "delete", f"{hive}\\Software\\Python", "/f"], capture_output=True)

    forget()
    yield enter
    forget()


@pytest.fixture
def in_gimp(user, bare_python, home):
    """What the plug-in says under a Python without NumPy, with the PATH that GIMP gives it."""
    return lambda folder: user(bare_python, "-c", RUN_A_JOB, folder, PATH=home / "bin").strip()


@pytest.fixture
def double_click(user):
    def run(folder, **how):
        return user(SYSTEM / "cmd.exe", "/c", "install-windows.cmd", cwd=folder, **{"PATH": SYSTEM, **how})

    return run


@pytest.fixture
def download(home, tmp_path):
    """The zip, unpacked as Explorer names a second copy."""
    with zipfile.ZipFile(dist.build_zip(tmp_path)) as archive:
        archive.extractall(home / "Downloads/quilting & co! (1)")
    return home / "Downloads/quilting & co! (1)/quilting"


@pytest.mark.parametrize(
    ("hive", "values"),
    [
        ("HKEY_CURRENT_USER", {"ExecutablePath": PYTHON}),
        ("HKEY_LOCAL_MACHINE", {"": os.path.dirname(PYTHON)}),
    ],
)
def test_a_zip_install_finds_a_python_in_the_registry(plugin, register, in_gimp, hive, values):
    payload.copy_to(plugin)
    register("HKEY_CURRENT_USER", "Half removed", {})
    register("HKEY_CURRENT_USER", "Removed", {"ExecutablePath": "C:\\gone\\python.exe"})
    register(hive, "PythonCore", values)
    assert in_gimp(plugin) == "It runs."


def test_what_the_plug_in_tells_to_double_click_repairs_it(
    home, plugin, in_gimp, double_click, bare_python, numpy_on_offer
):
    payload.copy_to(plugin)
    *_, advice, file = in_gimp(plugin).splitlines()
    assert "double-click" in advice and Path(file) == plugin / "install-windows.cmd"
    assert "Installed" in double_click(plugin, PATH=f"{bare_python.parent};{SYSTEM}")
    assert Path(launch.read_record(plugin).python).is_relative_to(home / DATA)
    assert in_gimp(plugin) == "It runs."


def test_a_conda_python_that_was_installed_from_its_prompt_runs_under_gimps_path(plugin, user, in_gimp):
    prefix = Path(CONDA).parent
    user(CONDA, payload.SOURCE / "install.py", PATH=f"{prefix};{prefix / 'Library/bin'}", CONDA_PREFIX=prefix)
    assert launch.read_record(plugin).python == CONDA
    assert in_gimp(plugin) == "It runs."


def test_python_may_name_a_conda_environments_folder(plugin, script):
    script(payload.SOURCE, "--python", Path(CONDA).parent)
    assert launch.read_record(plugin).python == CONDA


def test_a_python_that_works_only_by_the_terminals_path_is_not_installed(plugin, user, script, tmp_path):
    """Conda's NumPy, lent to another Python. It loads, and then looks for more libraries on the PATH."""
    libraries, python = Path(CONDA).parent / "Library/bin", tmp_path / "Scripts/python.exe"
    user(sys.executable, "-m", "venv", "--without-pip", tmp_path)
    (tmp_path / "Lib/site-packages/lent.pth").write_text(
        f"{Path(CONDA).parent / 'Lib/site-packages'}\nimport os; os.add_dll_directory({str(libraries)!r})"
    )
    user(python, "-c", launch.PROBE, PATH=libraries)
    said = script(payload.SOURCE, "--python", python, status=1, PATH=libraries)
    assert "is not Python 3.10 or later with NumPy" in said and not plugin.exists()


def test_a_double_click_installs_with_a_python_that_is_not_on_the_path(
    plugin, download, register, double_click, in_gimp
):
    register("HKEY_CURRENT_USER", "Removed", {"ExecutablePath": "C:\\gone\\python.exe"})
    register("HKEY_LOCAL_MACHINE", "PythonCore", {"ExecutablePath": PYTHON})
    said = double_click(download)
    assert "Filters > Quilting" in said and "Press any key" in said
    shutil.rmtree(download)
    assert in_gimp(plugin) == "It runs."


def test_a_double_click_without_python_says_what_to_get(home, plugin, download, double_click):
    shutil.copy(SYSTEM / "reg.exe", home / "bin/python.exe")  # it fails, as does Windows' link to the Store
    before = contents(home)
    said = double_click(download, status=1, PATH=f"{home / 'bin'};{SYSTEM}")
    assert "https://www.python.org/downloads/windows/" in said and "Press any key" in said
    assert contents(home) == before


def test_a_double_click_keeps_a_refusal_on_the_screen(download, double_click, bare_python):
    said = double_click(download, status=1, PATH=bare_python.parent)
    assert "Start GIMP 3 once" in said and "Press any key" in said


def test_a_double_click_inside_the_zip_says_to_unpack_it(home, double_click):
    shutil.copy(payload.SOURCE / "install-windows.cmd", home)
    assert "Extract All" in double_click(home, status=1)


def test_the_installed_script_passes_on_options_and_can_remove_itself(installed, user, bare_python):
    command = [SYSTEM / "cmd.exe", "/c", "install-windows.cmd", "--uninstall"]
    said = user(*command, cwd=installed, PATH=bare_python.parent)
    assert said.strip() == f"Removed {installed}" and not installed.exists()
