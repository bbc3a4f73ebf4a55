"""How the user can run the installer that lies beside the plug-in, from outside any sandbox."""

from __future__ import annotations

import os
import shlex
import sys
from collections.abc import Mapping
from pathlib import Path

from gimp_plugin.i18n import _

FLATPAK_ID = "org.gimp.GIMP"
WINDOWS_INSTALLER = "install-windows.cmd"


def advice(plugin_folder: Path, platform: str = sys.platform, environ: Mapping[str, str] = os.environ) -> str:
    if platform == "win32":
        # The Store's GIMP may see its profile under another name than Explorer does.
        script = plugin_folder.resolve() / WINDOWS_INSTALLER
        return _("To set one up, double-click this file, then try again:") + f"\n{script}"
    settings = Path(environ.get("HOST_XDG_CONFIG_HOME") or Path.home() / ".config")
    folder = outside_flatpak(plugin_folder, settings)
    words = ["python3", str(folder / "install.py")]
    # With two GIMPs on the machine, the installer would otherwise look after the other.
    if environ.get("FLATPAK_ID") == FLATPAK_ID or folder != plugin_folder:
        words += ["--package", "flatpak"]
    elif environ.get("SNAP_NAME") == "gimp":
        words += ["--package", "snap"]
    return _("To set one up, run this in a terminal, then try again:") + f"\n{shlex.join(words)}"


def outside_flatpak(folder: Path, host_settings: Path) -> Path:
    """The host's name for a folder of GIMP's profile, given the name that it may have inside the Flatpak.

    If the host has settings for GIMP, Flatpak mounts them over the app's own, which are empty on the host.
    """
    for parent in (folder, *folder.parents):
        if parent.match(f".var/app/{FLATPAK_ID}/config/GIMP") and (host_settings / "GIMP").is_dir():
            return host_settings / "GIMP" / folder.relative_to(parent)
    return folder
