import numpy as np
import pytest

import quiltcore
from tests.gimp import scene
from tests.gimp.scene import Gimp, assert_same, bounds, colors, open_array, photo, pixels, quilt, with_alpha

JOBS = ["synthesize", "transfer", "fill", "tileable"]
# Name: mode, precision, alpha, and the format in which the eye sees it.
KINDS = {
    "rgba 16": ("RGB", "U16_NON_LINEAR", True, "R'G'B'A u16"),
    "rgb 32": ("RGB", "U32_PERCEPTUAL", False, "R~G~B~ u32"),
    "rgb 16 linear": ("RGB", "U16_LINEAR", False, "R'G'B' float"),
    "rgb half": ("RGB", "HALF_NON_LINEAR", False, "R'G'B' half"),
    "rgba float linear": ("RGB", "FLOAT_LINEAR", True, "R'G'B'A float"),
    "wide gamut": ("RGB", "U8_NON_LINEAR", False, "R'G'B' float"),
    "gray": ("GRAY", "U8_NON_LINEAR", False, "Y' u8"),
    "gray alpha 16 linear": ("GRAY", "U16_LINEAR", True, "Y'A float"),
    "indexed": ("RGB", "U8_NON_LINEAR", False, "R'G'B' u8"),
    "indexed alpha": ("RGB", "U8_NON_LINEAR", True, "R'G'B'A u8"),
}


def open_kind(kind):
    base, precision, alpha, _seen = KINDS[kind]
    # Noise sets the low bits, which a detour through another precision would lose.
    values = photo() / 255 + np.random.default_rng(1).normal(0, 0.002, photo().shape)
    if precision.startswith(("HALF", "FLOAT")):
        values = values * 4 - 1
    values = with_alpha(values, 1) if alpha else values
    image, layer = open_array(values.astype(np.float32), base=base, precision=precision)
    if kind == "wide gamut":
        image.set_color_profile(Gimp.ColorProfile.new_rgb_adobe())
    if kind.startswith("indexed"):
        image.convert_indexed(
            Gimp.ConvertDitherType.NONE, Gimp.ConvertPaletteType.GENERATE, 40, False, False, ""
        )
    return image, layer


@pytest.mark.parametrize("job", JOBS)
@pytest.mark.parametrize("kind", KINDS)
def test_patches_are_matched_as_seen_and_copied_bit_for_bit(kind, job):
    image, layer = open_kind(kind)
    own, seen = pixels(layer), pixels(layer, KINDS[kind][3])
    arguments, part = {}, np.s_[:, :]
    if job == "synthesize":
        expected = quiltcore.synthesize(seen, (160, 192), seed=7)
    elif job == "transfer":
        sample = layer.copy()
        image.insert_layer(sample, None, 1)
        own, arguments = own[::-1, ::-1], {"sample": sample, "passes": 1}
        scene.paint(sample, own, scene.Babl.get_name(sample.get_format()))
        expected = quiltcore.transfer(seen[::-1, ::-1], seen, passes=1, seed=7)
    elif job == "fill":
        scene.select(image, 30, 25, 30, 28)
        part = np.s_[25:53, 30:60]
        expected = quiltcore.fill(seen, pixels(image.get_selection())[..., 0] > 0, seed=7)
    else:
        expected = quiltcore.make_tileable(seen, seed=7)
    found = pixels(quilt(job, image, layer, **arguments))
    assert_same(found[..., : own.shape[2]], own[expected.source][part])


@pytest.mark.parametrize("job", JOBS)
def test_a_hidden_locked_offset_layer_in_a_group_gets_its_result_just_above(job):
    image = scene.new_image(120, 100)
    group = Gimp.GroupLayer.new(image, "group")
    image.insert_layer(group, None, 0)
    layer = scene.add_layer(image, photo(), at=(-10, 30), parent=group)
    cover = scene.add_layer(image, photo("gravel"), "cover", parent=group)
    layer.set_visible(False)
    for item in (layer, group):
        item.set_lock_content(True)
        item.set_lock_position(True)
    if job == "fill":
        scene.select(image, 20, 50, 30, 20)
    result = quilt(job, image, layer, **({"sample": cover} if job == "transfer" else {}))
    assert group.get_children() == [cover, result, layer] and result.get_visible()
    places = {"synthesize": (0, 0, 120, 100), "fill": (20, 50, 30, 20)}
    assert bounds(result) == places.get(job, (-10, 30, 96, 80))
    assert colors(pixels(result)[..., :3]) <= colors(photo("gravel" if job == "transfer" else "ihc"))


def odd_drawable(kind):
    """An image, a drawable in it, and how that looks as 8-bit RGB or RGBA."""
    image, layer = open_array(photo())
    if kind in ("group", "filtered group"):
        group = Gimp.GroupLayer.new(image, "group")
        image.insert_layer(group, None, 0)
        scene.add_layer(image, photo("coffee"), parent=group)
        scene.add_layer(image, photo("gravel", 40, 96), parent=group)
        look = np.vstack([photo("gravel", 40, 96), photo("coffee")[40:]])
        if kind == "filtered group":
            group.append_filter(Gimp.DrawableFilter.new(group, "gegl:invert-gamma", ""))
        return image, group, look if kind == "group" else 255 - look
    if kind == "filtered":
        layer.append_filter(Gimp.DrawableFilter.new(layer, "gegl:invert-gamma", ""))
        switched_off = Gimp.DrawableFilter.new(layer, "gegl:posterize", "")
        layer.append_filter(switched_off)
        switched_off.set_visible(False)
        layer.set_lock_content(True)
        return image, layer, 255 - photo()
    if kind == "text":
        text = Gimp.TextLayer.new(
            image, "quilted\nletters\nin rows", Gimp.context_get_font(), 24, Gimp.Unit.pixel()
        )
        image.insert_layer(text, None, 0)
        return image, text, pixels(text, "R'G'B'A u8")
    if kind == "mask":
        drawable = layer.create_mask(Gimp.AddMaskType.WHITE)
        layer.add_mask(drawable)
    else:
        drawable = Gimp.Channel.new(image, "channel", 96, 80, 50, scene.Gegl.Color.new("red"))
        image.insert_channel(drawable, None, 0)
    scene.paint(drawable, photo("gravel"), "R'G'B' u8")
    return image, drawable, pixels(drawable, "R'G'B' u8")


@pytest.mark.parametrize("kind", ["group", "filtered group", "filtered", "text", "mask", "channel"])
def test_any_drawable_is_quilted_as_it_looks(kind):
    image, drawable, look = odd_drawable(kind)
    before, filters = pixels(drawable), len(drawable.get_filters())
    for job in JOBS:
        if job == "fill":
            scene.select(image, 20, 20, 30, 25)
        extras = {"transfer": {"sample": drawable, "passes": 1}, "synthesize": {"width": 96, "height": 80}}
        found = pixels(quilt(job, image, drawable, transparency="keep", **extras.get(job, {})), "R'G'B'A u8")
        assert found[..., 3].any()
        assert colors(found[found[..., 3] > 0][:, :3]) <= colors(look[..., :3]), job
    assert_same(pixels(drawable), before)
    assert len(drawable.get_filters()) == filters and len(Gimp.get_images()) == 1


@pytest.mark.parametrize("kind", ["mask", "channel"])
def test_a_channels_filters_are_merged_on_a_copy(kind):
    """GIMP 3.0 keeps no filter on a channel, so this shows only that the right one is copied."""
    from gimp_plugin.host import sources

    image, drawable, look = odd_drawable(kind)
    with sources.scratch(image.duplicate()) as twin:
        copy = sources._flattened_channel(drawable, twin)
        assert copy != drawable
        assert_same(pixels(copy, "R'G'B' u8"), look)


@pytest.mark.parametrize("by", ["alpha", "layer mask"])
def test_a_cut_out_gives_a_solid_texture_without_the_hidden_colour(by):
    rows, columns = np.ogrid[:120, :120]
    inside = np.hypot(rows - 60, columns - 60) < 50
    hidden = np.where(inside[..., None], photo("gravel", 120, 120), (255, 0, 0)).astype(np.uint8)
    image, layer = open_array(with_alpha(hidden, inside * 255) if by == "alpha" else hidden)
    if by == "layer mask":
        layer.add_mask(layer.create_mask(Gimp.AddMaskType.WHITE))
        scene.paint(layer.get_mask(), inside.astype(np.uint8) * 255, "Y u8")
    assert colors(pixels(quilt("synthesize", image, layer))) <= colors(with_alpha(photo("gravel", 120, 120)))


def test_a_fence_keeps_its_holes():
    rows, columns = np.ogrid[:80, :96]
    bars = (rows % 16 < 5) | (columns % 16 < 5)
    image, layer = open_array(with_alpha(photo(), bars * 255))
    alpha = pixels(quilt("synthesize", image, layer, transparency="keep"))[..., 3]
    assert abs((alpha > 0).mean() - bars.mean()) < 0.1


def test_a_floating_selection_is_a_sample_like_any_other():
    image, layer = open_array(photo())
    scene.select(image, 10, 10, 60, 60)
    floating = Gimp.Selection.float(image, [layer], 0, 0)
    result = quilt("synthesize", image, floating)
    assert colors(pixels(result)[..., :3]) <= colors(photo()[10:70, 10:70])
    assert image.get_layers()[0] == floating
