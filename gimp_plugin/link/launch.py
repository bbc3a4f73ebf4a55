"""Which Python runs the worker, and how to start it."""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import sys
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

RECORD_NAME = "worker.json"
RECORD_FORMAT = 1
OLDEST_PYTHON = (3, 10)
OLDEST_NUMPY = (1, 24)
CREATE_NO_WINDOW = 0x08000000  # subprocess has this name on Windows only

# GIMP's packages set these to their own bundled libraries, which would break any other Python.
_GIMPS_VARIABLES = ("PYTHON", "LD_LIBRARY_PATH", "LD_PRELOAD", "DYLD_", "__PYVENV_LAUNCHER__")
# A program started from the Dock does not get the shell's PATH.
_MACOS_FOLDERS = ("/opt/homebrew/bin", "/usr/local/bin")
_PROBE_SECONDS = 60


@dataclass(frozen=True)
class Interpreter:
    """A Python, and the extra folders where it finds NumPy."""

    python: str
    path: tuple[str, ...] = ()

    def command(self, code: str, *first_folders: Path) -> list[str]:
        """The command line that runs `code`. The folders replace the current one on `sys.path`."""
        preamble = "import sys; sys.path[:1] = sys.argv[1:]; "
        return [self.python, "-c", preamble + code, *map(str, first_folders), *self.path]


def read_record(plugin_folder: Path) -> Interpreter | None:
    """The installer's choice, or None if the record is missing or damaged."""
    try:
        record = json.loads((plugin_folder / RECORD_NAME).read_text(encoding="utf-8"))
        python, path = record["python"], record.get("path", [])
        if record["format"] == RECORD_FORMAT and all(isinstance(part, str) for part in [python, *path]):
            return Interpreter(python, tuple(path))
    except (OSError, ValueError, LookupError, TypeError):
        pass
    return None


def write_record(plugin_folder: Path, interpreter: Interpreter) -> None:
    record = {"format": RECORD_FORMAT, "python": interpreter.python, "path": list(interpreter.path)}
    (plugin_folder / RECORD_NAME).write_text(json.dumps(record, indent=2) + "\n", encoding="utf-8")


def clean_environment(environ: Mapping[str, str] = os.environ) -> dict[str, str]:
    kept = {name: value for name, value in environ.items() if not name.upper().startswith(_GIMPS_VARIABLES)}
    # The core does not use BLAS, whose idle threads only slow NumPy's import.
    return {"OPENBLAS_NUM_THREADS": "1", **kept}


def process_options(platform: str = sys.platform) -> dict[str, Any]:
    """Keywords for `subprocess`: a clean environment, and no console window on Windows."""
    return {"env": clean_environment(), "creationflags": CREATE_NO_WINDOW if platform == "win32" else 0}


def numpy_version(interpreter: Interpreter) -> str | None:
    """The interpreter's NumPy version; None unless it starts, and both it and its NumPy are new enough."""
    code = f"assert sys.version_info >= {OLDEST_PYTHON}; import numpy.fft; print(numpy.__version__)"
    try:
        answer = subprocess.run(
            interpreter.command(code),
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=_PROBE_SECONDS,
            check=True,
            **process_options(),
        )
        version = answer.stdout.split()[-1].decode()
        return version if tuple(map(int, version.split(".")[:2])) >= OLDEST_NUMPY else None
    except (OSError, subprocess.SubprocessError, ValueError, IndexError):
        return None


def candidate_pythons(platform: str = sys.platform) -> Iterator[str]:
    """The running Python, then each one on PATH."""
    folders = [*os.get_exec_path(), *(_MACOS_FOLDERS if platform == "darwin" else ())]
    names = ("python", "py") if platform == "win32" else ("python3", "python")
    on_path = (shutil.which(name, path=folder) for folder in folders if folder for name in names)
    seen = set()
    for python in filter(None, [sys.executable, *on_path]):
        # A virtual environment's Python links to the system's, yet has packages of its own.
        identity = os.path.realpath(os.path.dirname(python)), os.path.realpath(python)
        if identity not in seen:
            seen.add(identity)
            yield os.path.abspath(python)


def find_python(pythons: Iterable[str] | None = None) -> Interpreter | None:
    """The first of `pythons`, by default `candidate_pythons()`, that has a usable NumPy."""
    interpreters = map(Interpreter, candidate_pythons() if pythons is None else pythons)
    return next(filter(numpy_version, interpreters), None)
