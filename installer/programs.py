"""Running other programs: Pythons, pip, and the sandboxes' launchers."""

from __future__ import annotations

import subprocess
from collections.abc import Sequence
from pathlib import Path

from gimp_plugin.link import launch
from installer import InstallError


def output_of(command: Sequence[str | Path]) -> str:
    """The last line that a command prints. If it fails, raise with its last words."""
    try:
        done = subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            **launch.process_options(),
        )
    except OSError as error:
        raise InstallError(f"{command[0]} cannot be started: {error.strerror}") from error
    if done.returncode:
        raise InstallError(_last_line(done.stderr or done.stdout) or f"{command[0]} failed")
    return _last_line(done.stdout)


def succeeds(command: Sequence[str | Path]) -> bool:
    try:
        output_of(command)
    except InstallError:
        return False
    return True


def has_gimp_bindings(python_command: Sequence[str]) -> bool:
    return succeeds([*python_command, "-c", "import gi; gi.require_version('Gimp', '3.0')"])


def _last_line(text: str) -> str:
    return text.strip().rpartition("\n")[2].strip()
