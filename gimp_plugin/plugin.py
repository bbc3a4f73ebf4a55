"""Registers the procedures with GIMP, and runs them."""

from __future__ import annotations

from contextlib import closing
from typing import Any

from gi.repository import Gegl, Gimp, GLib, GObject

from gimp_plugin.errors import CancelledError, explain
from gimp_plugin.host.call import Call
from gimp_plugin.host.output import Delivery, deliver
from gimp_plugin.i18n import DOMAIN, LOCALE_FOLDER, _
from gimp_plugin.link.runner import Runner
from gimp_plugin.procedures import PROCEDURES, arguments, sample
from gimp_plugin.procedures.base import Procedure
from gimp_plugin.procedures.relevance import effective_values
from quiltcore.errors import QuiltError

MENU = "<Image>/Filters"


class Quilting(Gimp.PlugIn):
    def do_query_procedures(self) -> list[str]:
        return list(PROCEDURES)

    def do_set_i18n(self, _name: str) -> Any:
        # GIMP warns at every start about a catalogue folder that is not there.
        return (True, DOMAIN, LOCALE_FOLDER.name) if LOCALE_FOLDER.is_dir() else False

    def do_create_procedure(self, name: str) -> Gimp.Procedure:
        ours = PROCEDURES[name]
        procedure = Gimp.ImageProcedure.new(self, name, Gimp.PDBProcType.PLUGIN, _run, None)
        procedure.set_image_types("*")
        sensitivity = Gimp.ProcedureSensitivityMask.DRAWABLE
        if ours.takes_materials:
            sensitivity |= Gimp.ProcedureSensitivityMask.DRAWABLES
        procedure.set_sensitivity_mask(sensitivity)
        procedure.set_menu_label(ours.label)
        procedure.add_menu_path(f"{MENU}/{_('_Quilting')}")
        procedure.set_documentation(ours.summary, ours.description, name)
        procedure.set_attribution("Quilting for GIMP", "The Quilting for GIMP authors", "2026")
        ours.add_arguments(procedure)
        return procedure


def _run(
    procedure: Gimp.Procedure,
    mode: Gimp.RunMode,
    image: Gimp.Image,
    drawables: list[Gimp.Drawable],
    config: Gimp.ProcedureConfig,
    _data: None,
) -> Gimp.ValueArray:
    status = Gimp.PDBStatusType
    try:
        delivery = _quilt(PROCEDURES[procedure.get_name()], mode, Call(image, drawables), config)
    except CancelledError:
        return procedure.new_return_values(status.CANCEL, None)
    except Exception as error:
        verdict = status.CALLING_ERROR if isinstance(error, QuiltError) else status.EXECUTION_ERROR
        return procedure.new_return_values(verdict, GLib.Error(explain(error)))
    values = procedure.new_return_values(status.SUCCESS, None)
    for index, (kind, value) in enumerate(zip((Gimp.Layer, Gimp.Pattern), delivery), start=1):
        if value:
            values.remove(index)
            values.insert(index, GObject.Value(kind, value))
    return values


def _quilt(ours: Procedure, mode: Gimp.RunMode, call: Call, config: Gimp.ProcedureConfig) -> Delivery:
    scripted = mode == Gimp.RunMode.NONINTERACTIVE
    has_sample = config.find_property("sample") is not None
    with closing(Runner()) as runner:
        Gegl.init(None)
        if mode == Gimp.RunMode.INTERACTIVE:
            from gimp_plugin.dialog.window import Window  # GTK loads slowly, and needs a display

            values = Window(ours, call, config, runner).run()
        else:
            if has_sample and not scripted and not sample.recall(config):
                raise sample.closed_error()
            values = arguments.values_of(config) if scripted else effective_values(call, config)
            Gimp.progress_init(ours.title)
        try:
            delivery = deliver(ours.plan(call, values), runner, show=not scripted)
        finally:
            Gimp.progress_end()
    if has_sample:
        sample.remember(config)
    return delivery
