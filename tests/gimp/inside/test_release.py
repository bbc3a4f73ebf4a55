"""Script-Fu passes arguments by position, and presets store them by name."""

import json
from dataclasses import asdict
from pathlib import Path

import pytest

from tests.gimp import scene
from tests.gimp.scene import Gimp
from tests.release.offered import JOBS, RELEASES, each_release

SECOND = RELEASES["b4dcb75"]


def lookup(name):
    return Gimp.get_pdb().lookup_procedure(f"plug-in-quilt-{name}" if name in JOBS else name)


def settings_file(name):
    path = Path(Gimp.directory(), "plug-in-settings", name)
    path.parent.mkdir(exist_ok=True)
    return path


@each_release
def test_each_procedure_keeps_its_arguments_and_its_return_values_in_order(release):
    for name, arguments in release["procedures"].items():
        assert [each.name for each in lookup(name).get_arguments()][: len(arguments)] == arguments
        returned = release.get("returns", {}).get(name) or ["layer", "pattern"][: 1 + ("output" in arguments)]
        assert [each.name for each in lookup(name).get_return_values()][: len(returned)] == returned


@pytest.mark.parametrize("job", JOBS)
def test_each_option_of_the_first_release_keeps_its_default(job):
    config = lookup(job).create_config()
    for name, option in RELEASES["43db360"]["options"][job].items():
        assert config.get_property(name.replace("_", "-")) == (option["default"] or 0), name


@pytest.mark.parametrize("procedure", SECOND["arguments"])
def test_each_argument_keeps_its_default_its_choices_and_its_range(procedure):
    config = lookup(procedure).create_config()
    for name, released in SECOND["arguments"][procedure].items():
        assert config.get_property(name) == released["default"], name
        for value in [*released.get("choices", ()), *released.get("range", ())]:
            config.set_property(name, value)
            assert config.get_property(name) == value, name


@pytest.mark.parametrize("job", SECOND["last values"])
def test_stored_settings_still_repeat(job):
    image, layer = scene.open_array(scene.photo())
    if job == "fill":
        scene.select(image, 30, 25, 30, 28)
    path = settings_file(f"GimpProcedureConfigRun-plug-in-quilt-{job}.last")
    path.write_text(SECOND["last values"][job])
    try:
        values = scene.run(f"plug-in-quilt-{job}", image, layer, "WITH_LAST_VALS")
    finally:
        path.unlink()
    assert values.index(0) == Gimp.PDBStatusType.SUCCESS, Gimp.get_pdb().get_last_error()
    repeated = values.index(1)
    stored = {"copy_from": "sides"} if job == "fill" else {"tile": "both", "straighten": "auto"}
    pixels, seed = scene.pixels(repeated), scene.seed_in(repeated.get_name())
    image.remove_layer(repeated)
    if job == "synthesize":
        image.resize(layer.get_width(), layer.get_height(), 0, 0)
    scripted = scene.quilt(job, image, layer, patch=12, light="auto", seed=seed, **stored)
    scene.assert_same(pixels, scene.pixels(scripted))


@pytest.mark.parametrize("job", SECOND["view files"])
def test_stored_views_still_open(job):
    from gimp_plugin.dialog.preferences import Preferences

    path = settings_file(f"quilting-{job}-view.json")
    path.write_text(SECOND["view files"][job])
    try:
        view = asdict(Preferences.load(job))
    finally:
        path.unlink()
    assert json.loads(SECOND["view files"][job]).items() - view.items() == {("format", 1)}
