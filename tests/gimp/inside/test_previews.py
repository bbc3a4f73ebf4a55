"""The dialog's previews, through the same plan and runner, but without the window."""

from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from tests.gimp import scene
from tests.gimp.scene import Gimp, photo


def plan_of(job, image, layer, **changes):
    from gimp_plugin.host.call import Call
    from gimp_plugin.procedures import PROCEDURES, arguments

    name = f"plug-in-quilt-{job}"
    values = arguments.values_of(Gimp.get_pdb().lookup_procedure(name).create_config())
    values |= {name: value for name, value in scene.EXACT.items() if name in values}
    return PROCEDURES[name].plan(Call(image, layer if isinstance(layer, list) else [layer]), values | changes)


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
            runner.quilt(plan.rasters, plan.request(), reports[-1].append)
            pictures.append(picture(runner, **plan.finish(0)).tobytes())
    assert [bool(each) for each in reports] == [True, False, False] and len(set(pictures)) == 3


@pytest.mark.parametrize("precision", ["U16_NON_LINEAR", "U16_LINEAR", "FLOAT_LINEAR"])
def test_a_levelled_fills_preview_is_what_the_image_then_shows(precision):
    lit = (photo() * np.linspace(0.5, 1, 96)[:, None]).astype(np.uint8)
    image, layer = scene.open_array(lit, precision=precision)
    scene.select(image, 30, 25, 30, 28)
    plan = plan_of("fill", image, layer, seed=7, light="auto")
    with new_runner() as runner:
        runner.quilt(plan.rasters, plan.request(), lambda _progress: None)
        preview = picture(runner, **plan.finish(0))
    scene.quilt("fill", image, layer, light="auto")
    np.testing.assert_allclose(preview.astype(int), scene.shown(image), atol=1)
    assert not scene.colors(preview[..., :3]) <= scene.colors(lit)


def with_strokes(plan, *tools_and_points, kept=False):
    from quiltcore.schema.strokes import RESULT, TouchUps

    strokes = tuple(
        {"tool": tool, "on": RESULT, "radius": 8, "points": [point], "seed": seed}
        for seed, (tool, point) in enumerate(tools_and_points)
    )
    return replace(plan, touch_ups=TouchUps(kept=strokes) if kept else TouchUps(strokes=strokes))


def delivered(plan):
    """The plan's preview, once it has been carried out."""
    from gimp_plugin.host.output import deliver

    with new_runner() as runner:
        outcome = runner.quilt(plan.rasters, plan.request(), lambda _progress: None)
        preview = picture(runner, index=outcome["lead"], **plan.finish(outcome["lead"]))
        deliver(plan, runner, show=False)
    return preview


@pytest.mark.parametrize("precision", ["U8_NON_LINEAR", "U16_LINEAR"])
@pytest.mark.parametrize("job", ["fill", "tileable"])
def test_every_map_follows_the_strokes_and_the_colour_is_as_in_the_preview(job, precision):
    image, rough = scene.open_array(255 - photo(), "a_rough", precision=precision)
    color = scene.add_layer(image, photo(), "a_color")
    if job == "fill":
        scene.select(image, 30, 25, 30, 28)
    for light in ("keep", "auto"):
        plan = plan_of(job, image, [color, rough], seed=7, light=light)
        preview = delivered(with_strokes(plan, ("redo", (40, 62)), ("avoid", (30, 35)), ("redo", (42, 40))))
        np.testing.assert_allclose(preview[..., :3].astype(int), scene.shown(image)[..., :3], atol=1)
        assert (preview[35:45, 61:68, :3] != photo()[35:45, 61:68]).mean() > 0.8
        group = image.get_layers()[0]
        if light == "keep":
            one, other = (scene.pixels(each, "R'G'B' u8").astype(int) for each in group.get_children())
            np.testing.assert_allclose(one + other, 255, atol=1)
        image.remove_layer(group)


@pytest.mark.parametrize("kind", ["mask", "channel"])
def test_a_stroke_beyond_the_selection_is_painted_into_a_mask_or_a_channel_which_stays_selected(kind):
    image, layer = scene.open_array(photo())
    if kind == "mask":
        layer.add_mask(drawable := layer.create_mask(Gimp.AddMaskType.WHITE))
    else:
        drawable = Gimp.Channel.new(image, "channel", 96, 80, 50, scene.Gegl.Color.new("black"))
        image.insert_channel(drawable, None, 0)
    scene.paint(drawable, photo("gravel")[..., :1], "Y u8")
    scene.select(image, 30, 25, 30, 28)
    before, selected = scene.pixels(drawable), image.get_selected_drawables()
    delivered(with_strokes(plan_of("fill", image, drawable, seed=7, output="selected"), ("redo", (40, 70))))
    changed = scene.pixels(drawable) != before
    assert changed[35:45, 65:75].mean() > 0.8 and not changed[:, 79:].any() and not changed[:25].any()
    assert image.get_selected_drawables() == selected == [drawable]


def test_a_draft_has_what_was_added_to_the_hole():
    image, layer = scene.open_array(photo("ihc", 200, 240))
    scene.select(image, 90, 80, 40, 40)
    plan = with_strokes(plan_of("fill", image, layer, seed=7), ("redo", (100, 160)), kept=True)
    with new_runner() as runner:
        outcome = runner.quilt(plan.rasters, plan.draft(plan.frame.area // 4 + 1), lambda _progress: None)
    assert outcome["box"] == [40, 45, 60, 84]
