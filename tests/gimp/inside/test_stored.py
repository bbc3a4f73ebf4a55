"""What each release has stored still opens. Its own procedures wrote the settings, in real GIMP."""

import json
import re
from dataclasses import asdict
from pathlib import Path

import pytest

from tests.gimp import scene
from tests.gimp.scene import Gimp

STORED = json.loads((Path(__file__).parents[2] / "stored/settings.json").read_text(encoding="utf-8"))
VIEW = {
    "width": 1037,
    "height": 662,
    "advanced": True,
    "zoom": 0.0,
    "seams": True,
    "outline": False,
    "area": False,
}


def settings_file(name):
    path = Path(Gimp.directory(), "plug-in-settings", name)
    path.parent.mkdir(exist_ok=True)
    return path


def as_arguments(text):
    """What a script of today passes to mean the same."""
    words = {"yes": "true", "no": "false"}
    values = {
        name: json.loads(words.get(value, value)) for name, value in re.findall(r"\((\S+) (.*)\)", text)
    }
    values.pop("from-dialog", None)
    if layer := values.pop("normal-layer", None):
        values["roles"] = json.dumps({layer: values.pop("normal-convention")})
    return values


@pytest.mark.parametrize(
    ("release", "job"), [(release, job) for release in STORED for job in STORED[release]]
)
def test_stored_settings_repeat_as_a_script_with_their_values_does(release, job):
    from gimp_plugin.procedures import memory

    text, made = STORED[release][job], []
    for mode in ("WITH_LAST_VALS", "NONINTERACTIVE"):
        image, layer = scene.open_array(scene.photo("coffee"), "bumps")
        layers, arguments = [scene.add_layer(image, scene.photo()), layer], as_arguments(STORED[release][job])
        if job == "fill":
            scene.select(image, 30, 25, 30, 28)
        if job == "transfer":  # GIMP stores no layer, but the plug-in remembers its id
            layers, arguments["sample"] = layers[:1], layer
            text = STORED[release][job] + f'(sample-id "{memory._token(layer)}")\n'
        path = settings_file(f"GimpProcedureConfigRun-plug-in-quilt-{job}.last")
        path.write_text(text)
        try:
            seed = {"seed": made[0][0]} if made else {}
            values = scene.run(
                f"plug-in-quilt-{job}", image, layers, mode, **(arguments | seed if made else {})
            )
        finally:
            path.unlink()
        assert values.index(0) == Gimp.PDBStatusType.SUCCESS, Gimp.get_pdb().get_last_error()
        lead = values.index(1)
        maps = lead.get_parent().get_children() if lead.get_parent() else [lead]
        made.append((scene.seed_in(lead.get_name()), [scene.pixels(each) for each in maps]))
    for repeated, scripted in zip(made[0][1], made[1][1], strict=True):
        scene.assert_same(repeated, scripted)


@pytest.mark.parametrize(
    ("switches", "copies"),
    [({"repeat": False}, 1), ({"repeat": True}, 2), ({"repeat": False, "repeat_more": True, "brush": 9}, 3)],
)
def test_stored_views_still_open(switches, copies):
    from gimp_plugin.dialog.preferences import Preferences

    path = settings_file("quilting-tileable-view.json")
    path.write_text(json.dumps({"format": 1, **VIEW, **switches}))
    try:
        loaded = Preferences.load("tileable")
        loaded.save("tileable")
        assert Preferences.load("tileable") == loaded
    finally:
        path.unlink()
    assert asdict(loaded) == VIEW | {"copies": copies, "brush": switches.get("brush", 32)}
