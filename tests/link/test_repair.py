import shlex
from pathlib import Path

import pytest

from gimp_plugin.link import repair

INSIDE = ".var/app/org.gimp.GIMP/config/GIMP/3.0/plug-ins/quilting"
OUTSIDE = ".config/GIMP/3.0/plug-ins/quilting"


@pytest.mark.parametrize(
    ("seen", "environ", "real", "flags"),
    [
        (OUTSIDE, {}, OUTSIDE, []),
        (OUTSIDE, {"FLATPAK_ID": "some.other.App", "SNAP_NAME": "code"}, OUTSIDE, []),
        (OUTSIDE, {"SNAP_NAME": "gimp"}, OUTSIDE, ["--package", "snap"]),
        (OUTSIDE, {"FLATPAK_ID": "org.gimp.GIMP"}, OUTSIDE, ["--package", "flatpak"]),
        (INSIDE, {"FLATPAK_ID": "org.gimp.GIMP"}, OUTSIDE, ["--package", "flatpak"]),
        (INSIDE, {"FLATPAK_ID": "org.gimp.GIMP"}, INSIDE, ["--package", "flatpak"]),
    ],
)
def test_the_command_names_the_installer_as_the_host_sees_it(
    tmp_path, monkeypatch, seen, environ, real, flags
):
    home = tmp_path / "Zoë's $HOME `家`"
    (home / real).mkdir(parents=True)
    monkeypatch.setattr(Path, "home", lambda: home)
    command = repair.advice(home / seen, "linux", environ).splitlines()[-1]
    assert command == shlex.join(["python3", str(home / real / "install.py"), *flags])


def test_the_hosts_settings_may_have_moved(tmp_path):
    (tmp_path / "moved/GIMP").mkdir(parents=True)
    advice = repair.advice(tmp_path / INSIDE, "linux", {"HOST_XDG_CONFIG_HOME": str(tmp_path / "moved")})
    assert str(tmp_path / "moved/GIMP/3.0/plug-ins/quilting/install.py") in advice
