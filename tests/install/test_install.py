import os
import shlex
import shutil
import sys
from pathlib import Path

import pytest

from gimp_plugin.link import launch
from installer import actions, payload
from tests.install.homes import DATA, PYTHON, SETTINGS, WINDOWS, WITH_NUMPY, contents, unix_only


def test_every_profile_gets_a_copy_that_gimp_will_load(home, plugin, installer):
    (home / SETTINGS / "3.2").mkdir()
    assert "Filters > Quilting" in installer(*WITH_NUMPY)
    for folder in (plugin, home / SETTINGS / "3.2/plug-ins/quilting"):
        assert os.listdir(folder.parent) == ["quilting"]
        assert os.access(folder / "quilting.py", os.X_OK)
        assert launch.read_record(folder) == launch.Interpreter(PYTHON)


@pytest.mark.parametrize(
    ("platform", "profile"),
    [("win32", "AppData/Roaming/GIMP/3.0"), ("darwin", "Library/Application Support/GIMP/3.2")],
)
def test_on_simulated_windows_and_macos(home, installer, program, monkeypatch, platform, profile):
    monkeypatch.setattr(actions, "SYSTEM_PYTHON", str(program("python3")))
    (home / profile).mkdir(parents=True)
    installer(*WITH_NUMPY, platform=platform)
    assert (
        (home / profile / "plug-ins/quilting/quilting.py").read_text().startswith("#!/usr/bin/env python3\n")
    )
    assert "All is well" in installer("--check", platform=platform)


@pytest.mark.parametrize("has_bindings", [True, False])
def test_the_shebang_names_the_systems_python_if_that_is_gimps(
    plugin, installer, program, monkeypatch, has_bindings
):
    system = program("python3", f"exit {int(not has_bindings)}")
    monkeypatch.setattr(actions, "SYSTEM_PYTHON", str(system))
    installer(*WITH_NUMPY)
    first_line = (plugin / "quilting.py").read_text().splitlines()[0]
    assert first_line == (f"#!{system}" if has_bindings else "#!/usr/bin/env python3")


def test_an_upgrade_drops_old_files_and_keeps_the_python_and_the_neighbours(installed, installer):
    (installed.parent / "other.py").write_text("mine")
    before = contents(installed.parent)
    (installed / "quiltcore/obsolete.py").touch()
    installer()
    assert contents(installed.parent) == before


@pytest.mark.parametrize("words", [WITH_NUMPY, ("--uninstall",)])
def test_a_dry_run_changes_nothing(home, installed, installer, words):
    (home / SETTINGS / "3.2").mkdir()
    before = contents(home)
    assert str(installed) in installer("--dry-run", *words)
    assert contents(home) == before


def test_uninstalling_removes_only_the_plug_in(installed, installer):
    (installed.parent / "other.py").touch()
    installer("--uninstall")
    assert os.listdir(installed.parent) == ["other.py"]
    assert "not installed" in installer("--uninstall")


@pytest.mark.parametrize("theirs", [["quilting.py"], ["pyproject.toml", "quiltcore"]])
@pytest.mark.parametrize("words", [WITH_NUMPY, ("--uninstall",)])
def test_a_folder_that_is_not_an_install_is_spared(plugin, installer, theirs, words):
    plugin.mkdir(parents=True)
    for name in theirs:
        (plugin / name).touch()
    assert str(plugin) in installer(*words, status=1)
    assert sorted(os.listdir(plugin)) == theirs


@unix_only
def test_a_link_is_replaced_and_what_it_leads_to_is_spared(plugin, checkout, installer):
    plugin.parent.mkdir()
    plugin.symlink_to(checkout)
    before = contents(checkout)
    installer(*WITH_NUMPY)
    assert not plugin.is_symlink() and contents(checkout) == before
    assert os.listdir(plugin.parent) == ["quilting"]


def test_a_wrong_python_is_refused(plugin, installer, bare_python):
    assert "no Python at nowhere" in installer("--python", "nowhere", status=1)
    assert f"{bare_python} is not" in installer("--python", bare_python.parents[1], status=1)
    assert not plugin.parent.exists()


def test_an_install_looks_after_itself_once_the_checkout_is_gone(home, checkout, script):
    entry = checkout / "gimp_plugin/quilting.py"
    entry.write_bytes(entry.read_bytes().replace(b"\n", b"\r\n"))
    script(checkout, "--dir", "my plug-ins", *WITH_NUMPY)
    shutil.rmtree(checkout)
    folder = home / "my plug-ins/quilting"
    assert "All is well" in script(folder, "--check")
    (folder / "quilting.py").unlink()
    script(folder)
    assert "All is well" in script(folder, "--check")
    script(folder, "--uninstall")
    assert not folder.exists()


def test_a_damaged_copy_does_not_pass_its_damage_on(installed, script):
    (installed / "gimp_plugin/plugin.py").unlink()
    assert "lacks gimp_plugin/plugin.py" in script(installed, status=1)


@pytest.mark.parametrize(
    ("damage", "diagnosis"),
    [
        (shutil.rmtree, "not installed"),
        pytest.param(lambda folder: (folder / "quilting.py").chmod(0o644), "may not be run", marks=unix_only),
        pytest.param(
            lambda folder: (folder / "quilting.py").write_bytes(b"#!/usr/bin/env python3\r\n"),
            "first line",
            marks=unix_only,
        ),
        (lambda folder: (folder / "gimp_plugin/plugin.py").unlink(), "missing: gimp_plugin/plugin.py"),
        (lambda folder: (folder / "quiltcore/quilt.py").write_text("("), "test job failed"),
        (lambda folder: launch.write_record(folder, launch.Interpreter("/no/python")), "/no/python, is gone"),
    ],
)
def test_check_names_the_fault_and_a_command_that_repairs_it(installed, installer, damage, diagnosis):
    damage(installed)
    report = installer("--check", status=1)
    assert diagnosis in report
    _python, _script, *words = shlex.split(report.rpartition("run: ")[2], posix=not WINDOWS)
    installer(*words, *WITH_NUMPY)
    assert "All is well" in installer("--check")


def test_check_sees_a_python_without_gimps_bindings(installed, installer, program, bare_python):
    program("gimp-3.0")
    (installed / "quilting.py").write_text(f"#!{bare_python}\n")
    assert "lacks GIMP's Python bindings" in installer("--check", status=1)


def test_a_launcher_is_looked_through(plugin, installer, program):
    installer("--python", program("py", f'exec {shlex.quote(PYTHON)} "$@"'))
    assert launch.read_record(plugin).python == PYTHON


def test_a_projects_environment_is_not_relied_on(home, plugin, script):
    if not (Path(sys.prefix) / "pyvenv.cfg").exists():
        pytest.skip("the tests do not run in a virtual environment")
    said = script(payload.SOURCE, "--dry-run", PATH=str(Path(sys.executable).parent))
    assert "Would fetch NumPy" in said and not (home / DATA).exists()
