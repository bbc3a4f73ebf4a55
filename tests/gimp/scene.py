"""Helpers for code that runs inside GIMP. Outside it, they can be imported but not called."""

import functools
import json
import re
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np

if "gi" in sys.modules:
    from gi.repository import Babl, Gegl, Gimp, Gio

    Gegl.init(None)
else:
    Babl = Gegl = Gimp = Gio = None

PHOTOS = Path(find_spec("skimage").origin).parent / "data"
MODELS = {1: "Y'", 2: "Y'A", 3: "R'G'B'", 4: "R'G'B'A"}
EXACT = {"light": "keep", "straighten": "none", "scale": 1, "read": "layer", "output": "layer"}
DTYPES = {"u8": "u1", "u16": "u2", "u32": "u4", "half": "f2", "float": "f4", "double": "f8"}


@functools.cache
def _whole_photo(name):
    image = Gimp.file_load(Gimp.RunMode.NONINTERACTIVE, Gio.File.new_for_path(str(PHOTOS / f"{name}.png")))
    try:
        return pixels(image.get_layers()[0], "R'G'B' u8")
    finally:
        image.delete()


def photo(name="ihc", height=80, width=96):
    """The middle of a public-domain photograph of scikit-image's, as 8-bit RGB. Mirrored beyond its edges."""
    whole = _whole_photo(name)
    missing = [max(wanted - side, 0) for wanted, side in zip((height, width, 3), whole.shape)]
    whole = np.pad(whole, [(0, each) for each in missing], "symmetric")
    top, left = (whole.shape[0] - height) // 2, (whole.shape[1] - width) // 2
    return whole[top : top + height, left : left + width].copy()


def with_alpha(array, alpha=255):
    return np.dstack([array, np.broadcast_to(alpha, array.shape[:2]).astype(array.dtype)])


def new_image(width, height, base="RGB", precision="U8_NON_LINEAR"):
    base, precision = getattr(Gimp.ImageBaseType, base), getattr(Gimp.Precision, precision)
    return Gimp.Image.new_with_precision(width, height, base, precision)


def add_layer(image, array, name="photo", at=(0, 0), parent=None):
    """Put 8-bit sRGB values, or floats, on top of the image."""
    height, width, channels = array.shape
    kind = ("RGB", "GRAY", "INDEXED")[int(image.get_base_type())] + ("" if channels % 2 else "A")
    kind = getattr(Gimp.ImageType, f"{kind}_IMAGE")
    layer = Gimp.Layer.new(image, name, width, height, kind, 100, Gimp.LayerMode.NORMAL)
    layer.set_offsets(*at)
    image.insert_layer(layer, parent, 0)
    paint(layer, array, f"{MODELS[channels]} {'u8' if array.dtype == np.uint8 else 'float'}")
    return layer


def open_array(array, name="photo", **kind):
    """A new image with one layer; returns both."""
    image = new_image(array.shape[1], array.shape[0], **kind)
    return image, add_layer(image, array, name)


def paint(drawable, array, format_name):
    buffer = drawable.get_buffer()
    buffer.set(buffer.get_extent(), format_name, array.tobytes())
    buffer.flush()
    drawable.update(0, 0, -1, -1)


def pixels(drawable, format_name=None):
    """A drawable's values, by default its own."""
    babl = Babl.format(format_name) if format_name else drawable.get_format()
    buffer = drawable.get_buffer()
    data = buffer.get(buffer.get_extent(), 1.0, Babl.get_name(babl), Gegl.AbyssPolicy.NONE)
    dtype = "u1" if Babl.format_is_palette(babl) else DTYPES[Babl.get_name(Babl.format_get_type(babl, 0))]
    return np.frombuffer(data, dtype).reshape(drawable.get_height(), drawable.get_width(), -1)


def select(image, x, y, width, height, ellipse=False):
    """Add a shape to the selection."""
    (image.select_ellipse if ellipse else image.select_rectangle)(Gimp.ChannelOps.ADD, x, y, width, height)


def bounds(layer):
    return (*layer.get_offsets()[1:], layer.get_width(), layer.get_height())


def seed_in(name):
    return int(re.fullmatch(r".* \(seed (\d+)\).*", name)[1])


def run(name, image, drawables, /, mode="NONINTERACTIVE", **arguments):
    procedure = Gimp.get_pdb().lookup_procedure(name)
    config = procedure.create_config()
    config.set_property("run-mode", getattr(Gimp.RunMode, mode))
    config.set_property("image", image)
    config.set_core_object_array("drawables", drawables if isinstance(drawables, list) else [drawables])
    for argument, value in arguments.items():
        config.set_property(argument.replace("_", "-"), value)
    return procedure.run(config)


def call(job, image, drawables, **arguments):
    """Run a procedure as a script would that wants exact copies of the drawables. Returns all its values."""
    name = f"plug-in-quilt-{job}"
    procedure = Gimp.get_pdb().lookup_procedure(name)
    exact = {argument: value for argument, value in EXACT.items() if procedure.find_argument(argument)}
    return run(name, image, drawables, **{"seed": 7, **exact, **arguments})


def repeat(job, image, **last_values):
    """Filters > Repeat on the selected layers, after a dialog that left these values. Returns any refusal."""
    name = f"plug-in-quilt-{job}"
    path = Path(Gimp.directory(), "plug-in-settings", f"GimpProcedureConfigRun-{name}.last")
    lines = (f"({key.replace('_', '-')} {json.dumps(value)})\n" for key, value in last_values.items())
    path.parent.mkdir(exist_ok=True)
    path.write_text("".join(lines))
    try:
        status = run(name, image, image.get_selected_drawables(), "WITH_LAST_VALS").index(0)
        return None if status == Gimp.PDBStatusType.SUCCESS else Gimp.get_pdb().get_last_error()
    finally:
        path.unlink()


def shown(image):
    """What the image's window shows, as 8-bit RGBA."""
    layer = Gimp.Layer.new_from_visible(image, image, "")
    try:
        return pixels(layer, "R'G'B'A u8")
    finally:
        layer.delete()


def quilt(job, image, drawables, **arguments):
    """The new layer of a run that must succeed."""
    values = call(job, image, drawables, **arguments)
    assert values.index(0) == Gimp.PDBStatusType.SUCCESS, Gimp.get_pdb().get_last_error()
    return values.index(1)


def refusal(job, image, drawables, status="CALLING_ERROR", **arguments):
    """The message of a run that must fail, and leave the image as it was."""
    image.clean_all()
    before = outline(image)
    values = call(job, image, drawables, **arguments)
    message = Gimp.get_pdb().get_last_error()
    assert values.index(0) == getattr(Gimp.PDBStatusType, status), message
    assert outline(image) == before and not image.is_dirty()
    return message


def outline(image):
    """An image's size and its top-level layers' names."""
    return [image.get_width(), image.get_height(), *(layer.get_name() for layer in image.get_layers())]


def assert_same(actual, expected):
    assert (actual.shape, actual.dtype) == (expected.shape, expected.dtype)
    np.testing.assert_array_equal(actual, expected)


def colors(array):
    return set(map(bytes, np.ascontiguousarray(array).reshape(-1, array.shape[-1])))


def close_all():
    for image in Gimp.get_images():
        image.delete()


def procedures():
    pdb = Gimp.get_pdb()
    return [pdb.lookup_procedure(name) for name in pdb.query_procedures("plug-in-.*quilt-", *[""] * 7)]


def argument_names():
    return [argument.name for procedure in procedures() for argument in procedure.get_arguments()]
