"""The record of which Python runs the worker, and how to start that Python."""

from __future__ import annotations

import json
import os
import re
import subprocess
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

RECORD_NAME = "worker.json"
RECORD_FORMAT = 1
OLDEST_PYTHON = (3, 10)
OLDEST_NUMPY = (1, 24)
CREATE_NO_WINDOW = 0x08000000  # subprocess has this name on Windows only

# Fails unless a Python can do the quilting. Conda's NumPy loads its linear algebra only at the first call.
PROBE = (
    f"import sys; assert sys.version_info >= {OLDEST_PYTHON}; import numpy, numpy.fft; "
    f"assert tuple(map(int, numpy.__version__.split('.')[:2])) >= {OLDEST_NUMPY}; "
    "numpy.linalg.eigh(numpy.ones((3, 3)))"
)
_PROBE_SECONDS = 60
# GIMP's packages set the first ones for their own libraries, which would break any other Python. Conda's
# are set in a terminal and not in GIMP, so the installer's test must not rest on them.
_DROPPED_VARIABLES = ("PYTHON", "LD_LIBRARY_PATH", "LD_PRELOAD", "DYLD_", "__PYVENV_LAUNCHER__", "CONDA_")
_CONDA_LIBRARIES = ("Library/mingw-w64/bin", "Library/usr/bin", "Library/bin")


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


def has_numpy(interpreter: Interpreter) -> bool:
    """Whether it starts, both it and its NumPy are new enough, and that NumPy computes."""
    try:
        answer = subprocess.run(
            interpreter.command(PROBE),
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=_PROBE_SECONDS,
            **process_options(interpreter.python),
        )
    except (OSError, subprocess.SubprocessError, ValueError):
        return False
    return answer.returncode == 0


def process_options(
    program: str | Path, platform: str = sys.platform, environ: Mapping[str, str] = os.environ
) -> dict[str, Any]:
    """Keywords for `subprocess` that start a program alike from GIMP and from the installer."""
    kept = {name: value for name, value in environ.items() if not name.upper().startswith(_DROPPED_VARIABLES)}
    # The core's matrices are tiny, and the idle threads of BLAS only slow NumPy's import.
    variables = {"OPENBLAS_NUM_THREADS": "1", **kept, "PYTHONIOENCODING": "utf-8"}
    if platform != "win32":
        return {"env": variables, "creationflags": 0}
    # Windows finds libraries by the PATH, and GIMP replaces a plug-in's with its own folder.
    windows = Path(environ.get("SYSTEMROOT", "C:\\Windows"))
    folders = [*_own_libraries(Path(program)), windows / "System32", windows]
    return {"env": {**variables, "PATH": ";".join(map(str, folders))}, "creationflags": CREATE_NO_WINDOW}


def _own_libraries(python: Path) -> list[Path]:
    """What activating a conda environment puts on the PATH, also for a virtual environment made from one."""
    home = python.parent
    try:
        settings = (home.parent / "pyvenv.cfg").read_text(encoding="utf-8", errors="replace")
    except OSError:
        settings = ""
    if base := re.search(r"^home *= *(.+)$", settings, re.MULTILINE):
        home = Path(base[1].strip())
    return [home, *(home / name for name in _CONDA_LIBRARIES if os.path.isdir(home / name))]
