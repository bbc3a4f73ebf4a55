"""The NumPy that the installer fetches."""

import sys
import zipfile
from pathlib import Path

from gimp_plugin.link import launch
from installer import payload, wheels
from tests.install.homes import DATA, unix_only

STORE = "AppData/Local/Packages/PythonSoftwareFoundation.Python.3.13_qbz5n2kfra8p0/LocalCache/Local"


def test_without_numpy_a_private_environment_is_made_shared_and_removed(home, plugin, script, numpy_on_offer):
    assert "Fetching NumPy" in script(payload.SOURCE)
    assert Path(launch.read_record(plugin).python).is_relative_to(home / DATA)
    assert "Fetching" not in script(payload.SOURCE, "--dir", "elsewhere")
    script(payload.SOURCE, "--uninstall")
    assert "All is well" in script(payload.SOURCE, "--check", "--dir", "elsewhere")
    script(payload.SOURCE, "--uninstall", "--dir", "elsewhere")
    assert not (home / DATA).exists()


def test_a_wheel_is_chosen_for_the_other_python_though_ours_is_too_old_for_it(tmp_path, offline):
    newer = sys.version_info.minor + 3
    for minor in (newer - 1, newer):
        tag = f"cp3{minor}-cp3{minor}-manylinux_2_28_aarch64"
        with zipfile.ZipFile(tmp_path / f"numpy-2.5.0-{tag}.whl", "w") as wheel:
            about = f"Metadata-Version: 2.1\nName: numpy\nVersion: 2.5.0\nRequires-Python: >=3.{newer - 1}\n"
            wheel.writestr("numpy-2.5.0.dist-info/METADATA", about)
            wheel.writestr("numpy-2.5.0.dist-info/WHEEL", f"Wheel-Version: 1.0\nTag: {tag}\n")
            wheel.writestr("numpy/__init__.py", f"3.{minor}")
    wheels.unpack_numpy(tmp_path / "target", f"3.{newer}", ["manylinux_2_28_aarch64"])
    assert (tmp_path / "target/numpy/__init__.py").read_text() == f"3.{newer}"


@unix_only
def test_a_redirected_environment_goes_by_its_real_name(home, plugin, script, installer, numpy_on_offer):
    """A link stands in for the Store's redirection, which only that Python sees."""
    (home / STORE).mkdir(parents=True)
    (home / "redirected").symlink_to(home / STORE)
    script(payload.SOURCE, XDG_DATA_HOME=home / "redirected")
    (home / "redirected").unlink()
    assert "All is well" in script(payload.SOURCE, "--check")
    installer("--uninstall", "--dir", plugin.parent, platform="win32")
    assert not any((home / STORE).iterdir())
