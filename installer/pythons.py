"""Choose the Python that will run the worker, and prove it."""

from __future__ import annotations

import json
import os
import shutil
from pathlib import Path

from gimp_plugin.link import client, launch
from gimp_plugin.link.launch import Interpreter
from installer import InstallError, private
from installer.places import Machine
from installer.programs import output_of
from installer.sandbox import Sandbox
from quiltcore.errors import QuiltError

_NEEDS = "Python {}.{} or later with NumPy {}.{} or later".format(*launch.OLDEST_PYTHON, *launch.OLDEST_NUMPY)


def named(name: str) -> Interpreter:
    """The Python of `--python`: a path, a command, or a virtual environment's folder."""
    path = os.path.expanduser(name)
    inside = os.pathsep.join(os.path.join(path, folder) for folder in ("bin", "Scripts"))
    found = shutil.which("python", path=inside) if os.path.isdir(path) else shutil.which(path)
    if not found:
        raise InstallError(f"There is no Python at {name}. Give --python the full path of one.")
    interpreter = Interpreter(os.path.abspath(found))  # not resolved: a link's place selects its environment
    if not launch.numpy_version(interpreter):
        raise InstallError(
            f"{interpreter.python} is not {_NEEDS}. Name another, or leave out --python to have one set up."
        )
    return _behind_launcher(interpreter)


def on_host(machine: Machine, earlier: Interpreter | None, dry_run: bool) -> Interpreter:
    """The earlier choice if it still works, else a lasting Python with NumPy, else a private one."""
    if earlier and launch.numpy_version(earlier):
        return earlier
    own = str(private.environment_python(machine.data_folder, machine.platform))
    lasting = (python for python in launch.candidate_pythons(machine.platform) if _lasts(python))
    for python in [*lasting, own]:
        if launch.numpy_version(Interpreter(python)):
            found = _behind_launcher(Interpreter(python))
            if python == own or _lasts(found.python):
                return found
    print(f"{'Would fetch' if dry_run else 'Fetching'} NumPy from PyPI into {machine.data_folder}")
    if not dry_run:
        private.make_environment(machine.data_folder)
    return Interpreter(own)


def in_sandbox(sandbox: Sandbox, dry_run: bool) -> Interpreter:
    """The sandbox's own Python, with a NumPy for its version in a folder that it sees."""
    python, version = sandbox.python()
    folder = sandbox.data_folder / f"numpy-for-python{version}"
    try:
        sandbox.run("import sys; sys.path.insert(0, sys.argv[1]); import numpy.fft", folder)
    except InstallError:
        print(f"{'Would fetch' if dry_run else 'Fetching'} NumPy for GIMP's {sandbox.name} into {folder}")
        if not dry_run:
            private.fetch_wheel(folder, version)
    return Interpreter(python, (str(folder),))


def prove(plugin_folder: Path, interpreter: Interpreter, sandbox: Sandbox | None) -> None:
    """Run a tiny job through the worker, from where GIMP will start it."""
    try:
        if sandbox:
            code = (
                "import pathlib, sys; _, folder, python, *path = sys.argv; sys.path[0] = folder; "
                "from gimp_plugin.link.client import prove; prove(pathlib.Path(folder), python, path)"
            )
            sandbox.run(code, plugin_folder, interpreter.python, *interpreter.path)
        else:
            client.prove(plugin_folder, interpreter.python, interpreter.path)
    except (InstallError, QuiltError, client.WorkerError) as error:
        raise InstallError(f"The test job failed. {error}") from error


def _lasts(python: str) -> bool:
    """A virtual environment belongs to some project, perhaps this checkout, and goes when that does."""
    return not (Path(python).parent.parent / "pyvenv.cfg").exists()


def _behind_launcher(interpreter: Interpreter) -> Interpreter:
    """The Python that a launcher (py, or a pyenv shim) starts now. Under GIMP it might start another."""
    code = "import json; print(json.dumps(sys.executable))"
    return Interpreter(json.loads(output_of(interpreter.command(code))))
