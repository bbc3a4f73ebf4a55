"""The Pythons that their installers have entered in Windows' registry (PEP 514). Loads on Windows only."""

from __future__ import annotations

import os
import sys
import winreg
from collections.abc import Iterator
from contextlib import suppress

assert sys.platform == "win32"  # for the type checker

_ROOT = r"Software\Python"


def registered_pythons() -> Iterator[str]:
    """The user's own first, then the machine's 64-bit and 32-bit ones."""
    for hive, view in (
        (winreg.HKEY_CURRENT_USER, 0),
        (winreg.HKEY_LOCAL_MACHINE, winreg.KEY_WOW64_64KEY),
        (winreg.HKEY_LOCAL_MACHINE, winreg.KEY_WOW64_32KEY),
    ):
        access = winreg.KEY_READ | view
        for company in _children(hive, _ROOT, access):
            for tag in _children(hive, company, access):
                # Uninstallers leave half an entry.
                with suppress(OSError), winreg.OpenKey(hive, rf"{tag}\InstallPath", 0, access) as key:
                    yield _executable(key)


def _children(hive: int, name: str, access: int) -> list[str]:
    """The full names of a key's subkeys. Backwards, so that 3.13 comes before 3.10."""
    try:
        with winreg.OpenKey(hive, name, 0, access) as key:
            count = winreg.QueryInfoKey(key)[0]
            return [rf"{name}\{winreg.EnumKey(key, index)}" for index in reversed(range(count))]
    except OSError:
        return []


def _executable(install_path: winreg.HKEYType) -> str:
    try:
        return str(winreg.QueryValueEx(install_path, "ExecutablePath")[0])
    except FileNotFoundError:
        return os.path.join(str(winreg.QueryValueEx(install_path, "")[0]), "python.exe")
