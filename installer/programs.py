"""Running other programs: Pythons, pip, and the sandboxes' launchers."""

from __future__ import annotations

import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from gimp_plugin.link import launch
from installer import InstallError


class ProgramError(InstallError):
    """A program failed. The message is its last line, and `output` all that it said."""

    def __init__(self, output: str) -> None:
        super().__init__(_last_line(output))
        self.output = output


def output_of(command: Sequence[str | Path]) -> str:
    """The last line that a command prints. If it fails, raise with its last words."""
    try:
        done = subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            **launch.process_options(command[0]),
        )
    except OSError as error:
        raise ProgramError(f"{command[0]} cannot be started: {error.strerror}") from error
    if done.returncode:
        raise ProgramError(done.stderr.strip() or done.stdout.strip() or f"{command[0]} failed")
    return _last_line(done.stdout)


def succeeds(command: Sequence[str | Path]) -> bool:
    try:
        output_of(command)
    except ProgramError:
        return False
    return True


def has_gimp_bindings(python_command: Sequence[str]) -> bool:
    return succeeds([*python_command, "-c", "import gi; gi.require_version('Gimp', '3.0')"])


def python_in(environment: Path, platform: str = sys.platform) -> Path:
    return environment / ("Scripts/python.exe" if platform == "win32" else "bin/python")


def _last_line(text: str) -> str:
    return text.strip().rpartition("\n")[2].strip()
