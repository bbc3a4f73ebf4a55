import os
import subprocess
import sys
import sysconfig
import zipfile

from PIL import Image

from tests.install.homes import STALE_FILES, contents, unix_only
from tools import dist

pytestmark = unix_only


def test_the_zip_unpacks_as_a_plug_in_that_can_set_itself_up(plugin, script, tmp_path):
    with zipfile.ZipFile(dist.build_zip(tmp_path)) as archive:
        assert archive.getinfo("quilting/quilting.py").external_attr >> 16 & 0o111 == 0o111
        assert not any(name.endswith(("worker.json", ".pyc")) for name in archive.namelist())
        batch = archive.read("quilting/install-windows.cmd")
        assert batch.count(b"\r\n") == batch.count(b"\n") == batch.count(b"\r") > 0
        archive.extractall(plugin.parent)  # drops the run bit, as some unpackers do
    assert os.listdir(plugin.parent) == ["quilting"]
    assert "may not be run" in script(plugin, "--check", status=1)
    script(plugin, "--python", sys.executable)
    assert "All is well" in script(plugin, "--check")


def test_a_zip_that_was_unpacked_over_the_release_sheds_its_modules(plugin, script, tmp_path):
    for name in STALE_FILES:
        (plugin / name).parent.mkdir(parents=True, exist_ok=True)
        (plugin / name).write_text("raise SystemExit('stale')")
    with zipfile.ZipFile(dist.build_zip(tmp_path)) as archive:
        archive.extractall(plugin.parent)
    script(plugin, "--python", sys.executable)
    assert b"raise SystemExit('stale')" not in contents(plugin).values()


def test_the_wheel_gives_a_command_that_runs_outside_the_checkout(bare_python, offline, tmp_path):
    wheel, target = dist.build_wheel(tmp_path), tmp_path / "target"
    subprocess.run([bare_python, "-m", "pip", "install", "--no-deps", "--target", target, wheel], check=True)
    Image.effect_noise((32, 32), 50).save(tmp_path / "in.png")
    # PYTHONPATH lends the dependencies, but not the link to the checkout that lies among them.
    subprocess.run(
        [target / "bin/quiltcore", "synthesize", "in.png", "out.png", "--size", "70x50"],
        env={"PYTHONPATH": os.pathsep.join([str(target), sysconfig.get_path("platlib")])},
        cwd=tmp_path,
        check=True,
    )
    with Image.open(tmp_path / "out.png") as result:
        assert result.size == (70, 50)
