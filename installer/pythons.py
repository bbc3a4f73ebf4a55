"""Choose the Python that will run the worker, and prove it."""

from __future__ import annotations

import json
import os
import shutil
from pathlib import Path

from gimp_plugin.link import client, discovery, launch
from gimp_plugin.link.launch import Interpreter
from installer import InstallError, private, wheels
from installer.changes import Changes
from installer.places import Machine
from installer.programs import output_of, python_in
from installer.sandbox import Sandbox
from quiltcore.errors import QuiltError

_NEEDS = "Python {}.{} or later with NumPy {}.{} or later".format(*launch.OLDEST_PYTHON, *launch.OLDEST_NUMPY)


def named(name: str) -> Interpreter:
    """The Python of `--python`: a path, a command, or a virtual environment's folder."""
    path = os.path.expanduser(name)
    inside = [str(python_in(Path(path))), os.path.join(path, "python.exe")]  # conda's, on Windows
    places = inside if os.path.isdir(path) else [path]
    found = next(filter(None, map(shutil.which, places)), None)
    if not found:
        raise InstallError(f"There is no Python at {name}. Give --python the full path of one.")
    interpreter = Interpreter(os.path.abspath(found))  # not resolved: a link's place selects its environment
    if not launch.has_numpy(interpreter):
        raise InstallError(
            f"{interpreter.python} is not {_NEEDS}. Name another, or leave out --python to have one set up."
        )
    return _behind_launcher(interpreter)


def on_host(machine: Machine, earlier: Interpreter | None, changes: Changes | None) -> Interpreter:
    """The earlier choice if it still works, else a lasting Python with NumPy, else a private one.

    Without `changes`, this is a dry run.
    """
    if earlier and launch.has_numpy(earlier):
        return earlier
    own = str(private.environment_python(machine.data_folder, machine.platform))
    lasting = (python for python in discovery.candidate_pythons(machine.platform) if _lasts(python))
    for python in [*lasting, own]:
        if launch.has_numpy(Interpreter(python)):
            found = _behind_launcher(Interpreter(python))
            if python == own or _lasts(found.python):
                return found
    print(f"{'Fetching' if changes else 'Would fetch'} NumPy from PyPI into {machine.data_folder}")
    return Interpreter(str(private.make_environment(machine.data_folder, changes)) if changes else own)


def in_sandbox(sandbox: Sandbox, changes: Changes | None) -> Interpreter:
    """The sandbox's own Python, with a NumPy for its version in a folder that it sees, unless it has one."""
    python = sandbox.python()
    if sandbox.has_numpy():
        return Interpreter(python.path)
    folder = sandbox.data_folder / f"numpy-for-python{python.version}"
    if not sandbox.has_numpy(folder):
        print(f"{'Fetching' if changes else 'Would fetch'} NumPy for GIMP's {sandbox.name} into {folder}")
        if changes:
            wheels.unpack_numpy(changes.new_folder(folder), python.version, python.platforms)
    return Interpreter(python.path, (str(folder),))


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
