"""Registers the procedures with GIMP, and runs them."""

from __future__ import annotations

from contextlib import closing
from typing import Any

from gi.repository import Gegl, Gimp, GLib, GObject

from gimp_plugin import resume
from gimp_plugin.errors import CancelledError, explain
from gimp_plugin.host.call import Call
from gimp_plugin.host.output import Delivery, deliver
from gimp_plugin.host.plan import Plan
from gimp_plugin.i18n import DOMAIN, LOCALE_FOLDER, _
from gimp_plugin.link.runner import Runner
from gimp_plugin.procedures import PROCEDURES, arguments, export, memory
from gimp_plugin.procedures.base import Procedure
from gimp_plugin.procedures.relevance import effective_values
from quiltcore.errors import QuiltError

MENU = "<Image>/Filters"


class Quilting(Gimp.PlugIn):
    def do_query_procedures(self) -> list[str]:
        return [*PROCEDURES, resume.NAME, export.NAME]

    def do_set_i18n(self, _name: str) -> Any:
        # GIMP warns at every start about a catalogue folder that is not there.
        return (True, DOMAIN, LOCALE_FOLDER.name) if LOCALE_FOLDER.is_dir() else False

    def do_create_procedure(self, name: str) -> Gimp.Procedure:
        ours = PROCEDURES.get(name) or (resume.Resume() if name == resume.NAME else export.Export())
        procedure = Gimp.ImageProcedure.new(self, name, Gimp.PDBProcType.PLUGIN, _run, None)
        procedure.set_image_types("*")
        sensitivity = Gimp.ProcedureSensitivityMask
        procedure.set_sensitivity_mask(sensitivity.DRAWABLE | sensitivity.DRAWABLES)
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
        Gegl.init(None)
        call = Call(image, drawables, scripted=mode == Gimp.RunMode.NONINTERACTIVE)
        if ours := PROCEDURES.get(procedure.get_name()):
            returned = list(zip((Gimp.Layer, Gimp.Pattern), _quilt(ours, mode, call, config)))
        elif procedure.get_name() == resume.NAME:
            create = procedure.get_plug_in().do_create_procedure
            returned = [
                (Gimp.Layer, resume.Resume().run(call, mode == Gimp.RunMode.INTERACTIVE, create).layer)
            ]
        else:
            returned = [(GObject.TYPE_STRV, _export(mode, call, config))]
    except CancelledError:
        return procedure.new_return_values(status.CANCEL, None)
    except Exception as error:
        verdict = status.CALLING_ERROR if isinstance(error, QuiltError) else status.EXECUTION_ERROR
        return procedure.new_return_values(verdict, GLib.Error(explain(error)))
    values = procedure.new_return_values(status.SUCCESS, None)
    for index, (kind, value) in enumerate(returned, start=1):
        if value:
            values.remove(index)
            values.insert(index, GObject.Value(kind, value))
    return values


def _export(mode: Gimp.RunMode, call: Call, config: Gimp.ProcedureConfig) -> list[str]:
    if mode == Gimp.RunMode.INTERACTIVE:
        from gimp_plugin.dialog.export import ask_where

        ask_where(call, config)
    return export.Export().run(call, arguments.values_of(config))


def _quilt(ours: Procedure, mode: Gimp.RunMode, call: Call, config: Gimp.ProcedureConfig) -> Delivery:
    with closing(Runner()) as runner:
        if call.scripted:
            plan = ours.plan(call, arguments.values_of(config))
        else:
            plan = _plan_for_a_person(ours, mode, call, config, runner)
        if mode != Gimp.RunMode.INTERACTIVE:
            Gimp.progress_init(ours.title)
        try:
            delivery = deliver(plan, runner, show=not call.scripted)
        finally:
            Gimp.progress_end()
    memory.remember(config, call.image)
    return delivery


def _plan_for_a_person(
    ours: Procedure, mode: Gimp.RunMode, call: Call, config: Gimp.ProcedureConfig, runner: Runner
) -> Plan:
    """What the dialog settles on, or what Repeat goes on with."""
    if meant := ours.meant_instead(call):
        call.work_on(meant)
    memory.migrate(config)
    if memory.is_of_another_image(config, call.image):
        ours.forget_image(config)
    all_there = memory.recall(config)
    if mode == Gimp.RunMode.INTERACTIVE:
        from gimp_plugin.dialog.window import Window  # GTK loads slowly, and needs a display

        return Window(ours, call, config, runner).run()
    if not all_there:
        raise QuiltError(
            _("The sample, its guide or the terrain is closed or deleted. Use Re-Show to choose another.")
        )
    ours.prepare_repeat(config)
    return ours.plan(call, effective_values(call, config))
