"""One GIMP, and every state that its plug-in's Python can be found in. Each run starts its own worker."""

import os
import shlex
import signal
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from gimp_plugin.link import launch
from tests.gimp import scene
from tests.gimp.harness import Profile, RunningGimp, processes_of, wait_for
from tests.gimp.machine import PYTHON, SYSTEM_PATH

WHERE = "import numpy, site; print(numpy.__path__[0], site.getusersitepackages(), sep='\\n')"


def synthesize(**arguments):
    """Inside GIMP: the error's message, or None for a good layer."""
    image, layer = scene.open_array(scene.photo())
    values = scene.call("synthesize", image, layer, **arguments)
    if values.index(0) != scene.Gimp.PDBStatusType.SUCCESS:
        assert values.index(0) == scene.Gimp.PDBStatusType.EXECUTION_ERROR
        message = scene.Gimp.get_pdb().get_last_error()
        assert scene.outline(image) == [96, 80, "photo"]
        return message
    assert scene.colors(scene.pixels(values.index(1))) <= scene.colors(scene.photo())
    return None


def menu_items():
    paths = (f"{each.get_menu_paths()[0]}/{each.get_menu_label()}" for each in scene.procedures())
    return sorted(path.replace("_", "") for path in paths)


class Setup:
    """A profile, a virtual environment first on PATH, and a switch for each Python's NumPy."""

    def __init__(self, home):
        self.profile = Profile(home)
        self.numpy, user_packages = self.profile.run(PYTHON, "-c", WHERE).splitlines()
        self.venv = home / "venv é 質"
        self.profile.run(PYTHON, "-m", "venv", "--without-pip", self.venv)
        self.python = self.venv / "bin" / "python3"
        self.path = f"{self.python.parent}:{SYSTEM_PATH}"
        self._link = next(self.venv.glob("lib/*/site-packages")) / "numpy"
        self._shadow = home / user_packages / "numpy.py"
        self._shadow.parent.mkdir(parents=True)

    def give_numpy(self, to_gimp, to_venv):
        self._shadow.unlink(missing_ok=True)
        self._link.unlink(missing_ok=True)
        if not to_gimp:
            self._shadow.write_text("raise ModuleNotFoundError(\"No module named 'numpy'\")")
        if to_venv:
            self._link.symlink_to(self.numpy)

    def record(self, python):
        (self.profile.plugin / launch.RECORD_NAME).unlink(missing_ok=True)
        if python:
            launch.write_record(self.profile.plugin, launch.Interpreter(str(python)))


@pytest.fixture(scope="module")
def setup(machine, tmp_path_factory):
    """Installed while only the virtual environment has NumPy; then GIMP meets it with no NumPy anywhere."""
    setup = Setup(tmp_path_factory.mktemp("home"))
    setup.give_numpy(to_gimp=False, to_venv=True)
    setup.profile.install("--python", setup.python, PATH=setup.path)
    setup.installed = launch.read_record(setup.profile.plugin)
    setup.give_numpy(to_gimp=False, to_venv=False)
    # GIMP's own batch interpreter would take the environment's Python, which has no gi.
    interpreters = setup.profile.folder / "interpreters"
    interpreters.mkdir()
    (interpreters / "batch.interp").write_text(f"python3={PYTHON}\n")
    with RunningGimp(setup.profile, PATH=setup.path) as setup.gimp:
        setup.give_numpy(to_gimp=True, to_venv=False)
        setup.gimp.call(scene.close_all)  # the tests' own helpers load NumPy now
        yield setup


def test_the_menu_items_appear_without_numpy(setup):
    labels = [
        "Edit result",
        "Export maps",
        "Fill selection",
        "Make tile set",
        "Make tileable",
        "Synthesize texture",
        "Transfer texture",
    ]
    assert setup.gimp.call(menu_items) == [f"<Image>/Filters/Quilting/{label}..." for label in labels]


def test_the_installers_python_serves_a_gimp_without_numpy(setup):
    assert setup.installed.python == str(setup.python)
    assert (setup.profile.plugin / "quilting.py").read_text().startswith(f"#!{PYTHON}\n")
    setup.give_numpy(to_gimp=False, to_venv=True)
    setup.record(setup.python)
    assert setup.gimp.call(synthesize) is None


@pytest.mark.parametrize("recorded", [None, "/gone/python3"], ids=["no record", "its Python has gone"])
@pytest.mark.parametrize("owner", ["gimp", "venv"])
def test_any_python_with_numpy_steps_in(setup, recorded, owner):
    setup.give_numpy(to_gimp=owner == "gimp", to_venv=owner == "venv")
    setup.record(recorded)
    assert setup.gimp.call(synthesize) is None


@pytest.mark.parametrize(
    ("recorded", "reason"),
    [(None, "found none"), ("/gone/python3", "/gone/python3 cannot be started"), (PYTHON, "No module named")],
)
def test_with_no_numpy_anywhere_it_says_what_to_run(setup, recorded, reason):
    setup.give_numpy(to_gimp=False, to_venv=False)
    setup.record(recorded)
    message = setup.gimp.call(synthesize)
    installer = setup.profile.plugin / "install.py"
    assert reason in message and installer.is_file()
    assert shlex.split(message.splitlines()[-1]) == ["python3", str(installer)]


def test_a_worker_killed_in_mid_job_leaves_the_image_untouched(setup):
    def busy_workers():
        """One killed while it starts would just be replaced, so wait for two seconds of processor time."""
        workers = processes_of(setup.profile.plugin)[1]
        return [
            worker for worker in workers if int(Path(f"/proc/{worker}/stat").read_text().split()[13]) > 200
        ]

    setup.give_numpy(to_gimp=True, to_venv=False)
    setup.record(PYTHON)
    with ThreadPoolExecutor() as pool:
        message = pool.submit(setup.gimp.call, synthesize, width=5000, height=5000, patch=6)
        os.kill(wait_for(busy_workers, "the job")[0], signal.SIGKILL)
        assert "killed" in message.result()
    assert processes_of(setup.profile.plugin)[1] == []
