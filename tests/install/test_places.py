import pytest

from installer import private
from installer.places import Machine, named_folder, plug_in_folder_at, plug_in_folders
from tests.install.homes import unix_only

STORE = "AppData/Local/Packages/GIMP.43237F745459_nq49gd4hlayrw/LocalCache/Roaming/GIMP/3.0"


@pytest.mark.parametrize(
    ("platform", "environ", "profiles"),
    [
        ("linux", {}, [".config/GIMP/3.0", ".config/GIMP/3.2", "snap/gimp/current/.config/GIMP/3.0"]),
        ("linux", {}, [".var/app/org.gimp.GIMP/config/GIMP/3.0"]),
        ("linux", {"XDG_CONFIG_HOME": "settings"}, ["settings/GIMP/3.0"]),
        ("darwin", {}, ["Library/Application Support/GIMP/3.0"]),
        ("win32", {}, ["AppData/Roaming/GIMP/3.2", STORE]),
        ("win32", {"APPDATA": "moved"}, ["moved/GIMP/3.0"]),
    ],
)
def test_every_gimp_3_profile_is_found(home, platform, environ, profiles):
    for profile in profiles:
        (home / profile).mkdir(parents=True)
        for other in ("2.10", "3.0 backup"):
            (home / profile).with_name(other).mkdir(exist_ok=True)
    machine = Machine(platform, home, {name: str(home / value) for name, value in environ.items()})
    assert plug_in_folders(machine) == [home / profile / "plug-ins" for profile in profiles]


@unix_only
def test_a_profile_with_two_names_counts_once(home, plugin):
    (home / ".config/GIMP/3.2").symlink_to("3.0")
    assert plug_in_folders(Machine("linux", home, {})) == [plugin.parent]


def test_gimp3_directory_hides_other_profiles(home, plugin, tmp_path):
    for named, profile in ((str(tmp_path / "new"), tmp_path / "new"), ("mine", home / "mine")):
        assert plug_in_folders(Machine("linux", home, {"GIMP3_DIRECTORY": named})) == [profile / "plug-ins"]


def test_a_gimp_that_was_never_started_gets_a_profile(home, program):
    program("gimp-3.2")
    machine = Machine("linux", home, {"PATH": str(home / "bin")})
    assert plug_in_folders(machine) == [home / ".config/GIMP/3.2/plug-ins"]


def test_gimp_3_must_first_import_the_settings_of_gimp_2(home, program, installer):
    (home / ".config/GIMP/2.10").mkdir(parents=True)
    assert "needs GIMP 3" in installer(status=1)
    program("gimp-3.0")
    assert "Start GIMP 3 once" in installer(status=1)
    assert not (home / ".config/GIMP/3.0").exists()


def test_sudo_is_named_as_the_cause(installer):
    assert "without sudo" in installer(status=1, SUDO_USER="zoe")


def test_dir_may_name_the_profile_or_the_install(plugin):
    plugin.mkdir(parents=True)
    for named in (plugin, plugin.parent, plugin.parent.parent):
        assert plug_in_folder_at(named_folder(str(named))) == plugin.parent
    assert named_folder(f'{plugin}"') == plugin  # as the command prompt passes "C:\\a b\\"


@pytest.mark.parametrize(
    ("platform", "pattern"),
    [
        ("linux", ".local/share/quilting-for-gimp/python3.*/bin/python"),
        ("darwin", "Library/Application Support/quilting-for-gimp/python3.*/bin/python"),
        ("win32", "AppData/Local/quilting-for-gimp/python3.*/Scripts/python.exe"),
    ],
)
def test_the_private_environment_lies_outside_the_profile(home, platform, pattern):
    python = private.environment_python(Machine(platform, home, {}).data_folder, platform)
    assert python.relative_to(home).match(pattern)
