"""The dialog's previews, through the same plan and runner, but without the window."""

from contextlib import closing

import numpy as np
import pytest

from tests.gimp import scene
from tests.gimp.scene import Gimp, photo


def plan_of(job, image, layer, **changes):
    from gimp_plugin.host.call import Call
    from gimp_plugin.procedures import PROCEDURES, arguments

    name = f"plug-in-quilt-{job}"
    values = arguments.values_of(Gimp.get_pdb().lookup_procedure(name).create_config())
    return PROCEDURES[name].plan(Call(image, [layer]), values | changes)


def new_runner():
    from gimp_plugin.link.runner import Runner

    return closing(Runner())


def picture(runner, **how):
    bands = []
    size = runner.ask({"do": "picture", **how}, bands.append)["size"]
    return np.frombuffer(bands[0].payload, np.uint8).reshape(*size, -1)


@pytest.mark.parametrize("job", ["synthesize", "transfer", "fill", "extend", "tileable"])
def test_a_draft_is_a_smaller_likeness(job):
    image = scene.new_image(341, 323)
    layer = scene.add_layer(image, photo("ihc", 301, 307), at=(34, 22))
    if job in ("transfer", "fill"):
        scene.select(image, 101, 103, 150, 131)
    sample = layer if job == "transfer" else None
    plan = plan_of("fill" if job == "extend" else job, image, layer, patch=45, overlap=10, sample=sample)
    with new_runner() as runner:
        runner.quilt(plan.rasters, plan.draft(plan.frame.area // 4 + 1), lambda _progress: None)
        draft = picture(runner)
    np.testing.assert_allclose(draft.shape[:2], np.array(plan.frame.shape) / 2, atol=1)
    assert scene.colors(draft[..., :3]) <= scene.colors(photo("ihc", 301, 307))


def test_a_change_of_rendering_does_not_quilt_again():
    image, layer = scene.open_array(photo())
    pictures, reports = [], []
    with new_runner() as runner:
        for changes in ({}, {"blend": 3}, {"smooth": 2}):
            plan = plan_of("synthesize", image, layer, seed=7, **changes)
            reports.append([])
            outcome = runner.quilt(plan.rasters, plan.request(), reports[-1].append)
            pictures.append(picture(runner, **plan.rendering(0, outcome)).tobytes())
    assert [bool(each) for each in reports] == [True, False, False] and len(set(pictures)) == 3


@pytest.mark.parametrize("precision", ["U16_NON_LINEAR", "U16_LINEAR", "FLOAT_LINEAR"])
def test_a_levelled_fills_preview_is_what_the_image_then_shows(precision):
    lit = (photo() * np.linspace(0.5, 1, 96)[:, None]).astype(np.uint8)
    image, layer = scene.open_array(lit, precision=precision)
    scene.select(image, 30, 25, 30, 28)
    plan = plan_of("fill", image, layer, seed=7, light="auto")
    with new_runner() as runner:
        outcome = runner.quilt(plan.rasters, plan.request(), lambda _progress: None)
        preview = picture(runner, **plan.rendering(0, outcome))
    scene.quilt("fill", image, layer, light="auto")
    np.testing.assert_allclose(preview.astype(int), scene.shown(image), atol=1)
    assert not scene.colors(preview[..., :3]) <= scene.colors(lit)
