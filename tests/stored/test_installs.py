import json
import os
import sys

import installer.main
from gimp_plugin.link import launch
from installer import payload
from installer.places import Machine
from tests.install.homes import STALE_FILES


def test_the_record_of_the_worker_is_still_read(tmp_path):
    text = '{\n  "format": 1,\n  "python": "/a b/python3",\n  "path": [\n    "/numpy \\u00e9"\n  ]\n}\n'
    (tmp_path / "worker.json").write_text(text)
    assert launch.read_record(tmp_path) == launch.Interpreter("/a b/python3", ("/numpy é",))


def test_installing_over_an_earlier_release_keeps_its_python_and_leaves_no_stale_module(tmp_path):
    plugin, python = tmp_path / ".config/GIMP/3.0/plug-ins/quilting", os.path.abspath(sys.executable)
    for name in [*STALE_FILES, "quiltcore/engine/__pycache__/scene.cpython-311.pyc"]:
        (plugin / name).parent.mkdir(parents=True, exist_ok=True)
        (plugin / name).write_text("raise SystemExit('stale')")
    (plugin / "files.txt").write_text("\n".join(STALE_FILES) + "\n")
    (plugin / "worker.json").write_text(json.dumps({"format": 1, "python": python, "path": []}))

    assert installer.main.main([], Machine("linux", tmp_path, {"PATH": ""})) == 0
    files = [path for path in plugin.rglob("*") if path.is_file()]
    assert not [path for path in files if path.read_bytes() == b"raise SystemExit('stale')"]
    assert set(payload.files()) <= {path.relative_to(plugin).as_posix() for path in files}
    assert launch.read_record(plugin).python == python
