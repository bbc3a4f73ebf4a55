"""The `sample` argument of Transfer and Fill: a drawable of any open image, or a pattern."""

from __future__ import annotations

import os

from gi.repository import Gimp

from gimp_plugin.host import sources
from gimp_plugin.host.call import Call
from gimp_plugin.host.sources import Raster
from gimp_plugin.i18n import _
from gimp_plugin.procedures.arguments import READWRITE, Values
from quiltcore.errors import QuiltError


def add_arguments(procedure: Gimp.Procedure, blurb: str) -> None:
    procedure.add_drawable_argument("sample", _("Sample"), blurb, True, READWRITE)
    blurb = _("One of GIMP's patterns, to copy from when there is no sample layer.")
    procedure.add_pattern_argument("pattern", _("Pattern"), blurb, True, None, False, READWRITE)
    # GIMP forgets drawable arguments between runs, but not this.
    procedure.add_string_aux_argument("sample-id", "Sample id", None, "", READWRITE)


def remember(config: Gimp.ProcedureConfig) -> None:
    sample = config.get_property("sample")
    config.set_property("sample-id", f"{_session()}{sample.get_id()}" if sample else "")
    config.set_property("sample", None)  # or GIMP warns that it cannot save it


def recall(config: Gimp.ProcedureConfig) -> bool:
    """Restore the last run's sample. False if that has been closed since."""
    remembered = config.get_property("sample-id")
    if sources.exists(config.get_property("sample")) or not remembered:
        return True
    number = remembered.removeprefix(_session())
    known = number.isdecimal() and Gimp.Item.id_is_drawable(int(number))
    sample = Gimp.Item.get_by_id(int(number)) if known else None
    config.set_property("sample", sample if sources.exists(sample) else None)
    return config.get_property("sample") is not None


def closed_error() -> QuiltError:
    return QuiltError(_("The sample layer has been closed or deleted. Choose another sample."))


def chosen(call: Call, values: Values) -> tuple[Raster | None, dict[str, Raster]]:
    """The sample's own values, and a plan's inputs for it; None and nothing if there is no sample."""
    drawable, inputs = values["sample"], {}
    if drawable:
        if not sources.exists(drawable):
            raise closed_error()
        source, image = call.source(drawable), drawable.get_image()
        part = source.bounds
        # The selection in this image says where the result goes; one in another image narrows the sample.
        selection = sources.selection_bounds(image) if image.get_id() != call.image.get_id() else None
        if selection and part.overlap(selection).area:
            part = part.overlap(selection)
            inputs["sample_selection"] = sources.selection_raster(image, part)
    elif values["pattern"]:
        source = sources.from_pattern(values["pattern"])
        part = source.bounds
    else:
        return None, inputs
    raster = call.raster(source, part)
    return raster, {"sample": raster.seen, **inputs}


def _session() -> str:
    """Ids start again with each start of GIMP, which is this process's parent."""
    return f"{os.getppid()}:"
