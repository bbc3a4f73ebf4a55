"""Stand-ins for Flatpak and Snap: launchers that start another Python, the Flatpak's among its own mounts."""

import os
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

from gimp_plugin.link import launch
from installer import payload
from installer.programs import succeeds
from tests.install.homes import PYTHON, WITH_NUMPY, contents, unix_only

pytestmark = unix_only

APP = ".var/app/org.gimp.GIMP"
IN_PREFERENCES = f"{APP}/config/GIMP/3.0/plug-ins"
UNSHARE = [shutil.which("unshare") or "unshare", "--map-root-user", "--mount"]
START_WORKER = """
import sys; sys.path[0] = sys.argv[1]
from pathlib import Path
from gimp_plugin.link.client import WorkerError, start_worker
try: start_worker(Path(sys.argv[1])).close(); print("It runs.")
except WorkerError as error: print(error)
"""


@pytest.fixture
def flatpak(home, plugin, program, bare_python):
    """Install GIMP as a Flatpak, whose runtime has this Python. It sees the profile as GIMP 3.0.4's does."""
    if not succeeds([*UNSHARE, shutil.which("true")]):
        pytest.skip("needs a mount namespace")

    def install(python=bare_python):
        (home / APP / "config/GIMP").mkdir(parents=True, exist_ok=True)
        mount = shlex.join(
            [shutil.which("mount"), "-n", "--bind", f"{home}/.config/GIMP", f"{home}/{APP}/config/GIMP"]
        )
        inside = f'{mount} && PATH={shlex.quote(os.path.dirname(python))} exec python3 "$@"'
        launcher = shlex.join([*UNSHARE, "/bin/sh", "-c", inside, "sh"])
        return program(
            "flatpak", f'[ "$1" = run ] || exit 0\nshift 3\nFLATPAK_ID=org.gimp.GIMP exec {launcher} "$@"'
        )

    return install


def in_the_plug_in(home, launcher):
    """What the plug-in says when GIMP's Flatpak runs it."""
    command = [launcher, "run", "--command=python3", "org.gimp.GIMP", "-c", START_WORKER]
    folder = home / IN_PREFERENCES / "quilting"
    return subprocess.check_output([*command, folder], env={"HOME": str(home)}, text=True).strip()


@pytest.mark.parametrize(
    ("package", "launcher", "profile", "data"),
    [
        ("flatpak", 'shift 3; exec python3 "$@"', f"{APP}/config/GIMP/3.0", f"{APP}/data"),
        ("snap", 'shift 3; exec /bin/sh "$@"', "snap/gimp/current/.config/GIMP/3.0", "snap/gimp/common"),
    ],
)
def test_a_sandbox_with_a_profile_of_its_own_gets_a_wheel_for_its_python(
    home, installer, program, bare_python, numpy_on_offer, package, launcher, profile, data
):
    program(package, f'[ "$1" = run ] || exit 0\nPATH={shlex.quote(str(bare_python.parent))}\n{launcher}')
    (home / profile).mkdir(parents=True)
    assert "cannot start" in installer(*WITH_NUMPY, status=1)
    installer()
    record = launch.read_record(home / profile / "plug-ins/quilting")
    assert Path(record.python).parent == bare_python.parent
    assert Path(record.path[0]).is_relative_to(home / data)
    assert "All is well" in installer("--check")
    installer("--uninstall")
    assert os.listdir(home / data) == []


def test_dir_takes_the_folder_that_the_flatpaks_preferences_show(
    home, plugin, flatpak, program, installer, numpy_on_offer
):
    launcher = flatpak()
    program("gimp-3.0")
    assert f"in {plugin}" in installer("--dir", home / IN_PREFERENCES)
    assert os.listdir(home / APP / "config/GIMP") == []
    assert in_the_plug_in(home, launcher) == "It runs."
    installer()  # an upgrade remembers which of the two GIMPs it was for
    assert in_the_plug_in(home, launcher) == "It runs."


def test_folders_that_the_mount_hides_are_no_profile(home, plugin, flatpak, installer):
    flatpak(PYTHON)
    (home / IN_PREFERENCES).mkdir(parents=True)
    assert installer().count("Installed") == 1
    assert (plugin / "quilting.py").is_file() and os.listdir(home / IN_PREFERENCES) == []


def test_a_sandbox_that_has_numpy_needs_nothing_else(home, plugin, flatpak, installer, offline):
    launcher = flatpak(PYTHON)
    assert "Fetching" not in installer()
    assert in_the_plug_in(home, launcher) == "It runs." and not (home / APP / "data").exists()
    (plugin / launch.RECORD_NAME).unlink()  # as from the zip
    assert "All is well" in installer("--check")


def test_a_failed_install_leaves_nothing_in_or_around_the_sandbox(
    home, flatpak, checkout, script, numpy_on_offer
):
    flatpak()
    (checkout / "quiltcore/quilt.py").write_text("(")
    before = contents(home)
    said = script(checkout, "--dir", home / IN_PREFERENCES, status=1, PATH=home / "bin")
    assert "Fetching" in said and "--python" not in said
    assert contents(home) == before


def test_the_plug_ins_repair_command_works_on_the_host(
    home, plugin, flatpak, program, user, bare_python, numpy_on_offer
):
    launcher = flatpak()
    program("gimp-3.0")
    payload.copy_to(plugin)
    command = in_the_plug_in(home, launcher).splitlines()[-1]
    user("/bin/sh", "-c", command, PATH=f"{home / 'bin'}:{bare_python.parent}")
    assert in_the_plug_in(home, launcher) == "It runs."


def test_with_two_gimps_the_native_one_leads_and_the_choice_is_told(plugin, installer, program):
    program("gimp-3.0")
    program("flatpak", '[ "$1" != run ]')
    assert "--package" in installer(*WITH_NUMPY)
    assert "Flatpak does not answer" in installer("--package", "flatpak", status=1)
    assert installer("--check", "--package", "flatpak", status=1).endswith("--package flatpak\n")
