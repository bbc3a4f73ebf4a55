"""Build what is handed out: the wheel, and a zip that installs itself or is unpacked among GIMP's plug-ins.

Run as `python -m tools.dist [FOLDER]`; the default is dist/.
"""

from __future__ import annotations

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from installer import payload
from quiltcore import __version__


def build_zip(folder: Path) -> Path:
    """The same files as an install, less the record of a Python."""
    with tempfile.TemporaryDirectory() as scratch:
        payload.copy_to(Path(scratch, payload.NAME))
        stem = folder.resolve() / f"quilting-for-gimp-{__version__}"
        return Path(shutil.make_archive(str(stem), "zip", scratch, payload.NAME))


def build_wheel(folder: Path) -> Path:
    """Build by way of a source archive, so that no stale file of an earlier build gets in."""
    with tempfile.TemporaryDirectory() as scratch:
        command = [sys.executable, "-m", "build", "--no-isolation", "--outdir", scratch, str(payload.SOURCE)]
        done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
        if done.returncode:
            sys.exit(done.stdout)
        (wheel,) = Path(scratch).glob("*.whl")
        return Path(shutil.copy(wheel, folder))


def main() -> None:
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else payload.SOURCE / "dist"
    folder.mkdir(parents=True, exist_ok=True)
    print(build_wheel(folder))
    print(build_zip(folder))


if __name__ == "__main__":
    main()
