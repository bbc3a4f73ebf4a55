"""Get a real GIMP 3: the machine's own, or one in a private Debian root that is built once and cached.

python -m tests.gimp.machine SCRIPT [ARGUMENTS]    runs a script under that GIMP's Python and NumPy
"""

import functools
import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from dataclasses import dataclass
from pathlib import Path

from tools.provision import CACHE, CHECKOUT, UnavailableError, locked, require_program, run

ROOT = CACHE / "gimp-root-2"  # count up when the packages change
PACKAGES = (
    "gimp,python3-gi,gir1.2-gimp-3.0,python3-numpy,fonts-dejavu-core,adwaita-icon-theme,librsvg2-common,tiled"
)
PYTHON = "/usr/bin/python3"
SYSTEM_PATH = "/usr/bin:/bin"
TEST_PACKAGES = Path(sysconfig.get_path("purelib")).resolve()  # a link would dangle in the root

# The mounts are made in a namespace of their own, so that none outlives the command.
ENTER_ROOT = """
root=$1; shift
while [ "$1" != -- ]; do mkdir -p "$root$1" && mount --rbind "$1" "$root$1" || exit; shift; done; shift
exec chroot "$root" "$@"
"""


@dataclass(frozen=True)
class Machine:
    root: Path | None

    def command(self, *words, cwd=CHECKOUT, shared=(), **environment):
        """The command line that runs `words` where GIMP is, in a bare environment."""
        environment = {"PATH": SYSTEM_PATH, "LANG": "C.UTF-8", **environment}
        variables = [f"{name}={value}" for name, value in environment.items()]
        command = ["env", "-i", f"--chdir={cwd}", *variables, *map(str, words)]
        if not self.root:
            return command
        folders = ["/dev", "/proc", "/tmp", tempfile.gettempdir(), CHECKOUT, TEST_PACKAGES, *shared]
        mounts = dict.fromkeys(map(str, folders))
        return ["unshare", "--mount", "sh", "-c", ENTER_ROOT, "sh", self.root, *mounts, "--", *command]

    def run(self, *words, **how):
        """Run a command to its end, and return what it printed."""
        return run(*self.command(*words, **how))


@functools.cache
def find_machine():
    if has_own_gimp():
        return Machine(None)
    if sys.platform != "linux" or os.geteuid() != 0:
        raise UnavailableError(
            "GIMP 3 with Python and NumPy is not installed, and a private one needs root rights on Linux"
        )
    try:
        run("unshare", "--mount", "true")
        with locked("gimp"):
            if not ROOT.exists():
                build_root()
    except (OSError, RuntimeError) as error:
        raise UnavailableError(f"a private GIMP 3 cannot be built here: {error}") from error
    return Machine(ROOT)


def has_own_gimp():
    probe = "import gi, numpy; gi.require_version('Gimp', '3.0')"
    try:
        return " 3." in Machine(None).run("gimp-console", "--version") and not run(PYTHON, "-c", probe)
    except (OSError, RuntimeError):
        return False


def build_root():
    require_program("mmdebstrap", "mmdebstrap", "debian-archive-keyring")
    partial = ROOT.with_suffix(".partial")
    # mmdebstrap mounts /dev and /proc in there, but only within this namespace, so it is safe to remove.
    shutil.rmtree(partial, ignore_errors=True)
    run("unshare", "--mount", "mmdebstrap", "--variant=apt", f"--include={PACKAGES}", "trixie", partial)
    partial.rename(ROOT)


if __name__ == "__main__":
    paths = [Path.cwd(), *(Path(word).resolve() for word in sys.argv[1:] if Path(word).exists())]
    folders = [path if path.is_dir() else path.parent for path in paths]
    command = find_machine().command(PYTHON, *sys.argv[1:], cwd=paths[0], shared=folders, PYTHONPATH=CHECKOUT)
    sys.exit(subprocess.call(command))
