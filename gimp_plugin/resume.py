"""Edit result: take a job up again from the record that its result carries."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace

from gi.repository import Gimp

from gimp_plugin.host import lineage, record, sources
from gimp_plugin.host.call import Call
from gimp_plugin.host.output import Delivery, Earlier, deliver, fetcher_for
from gimp_plugin.host.plan import Plan
from gimp_plugin.host.record import Record
from gimp_plugin.host.stand_ins import as_it_was
from gimp_plugin.i18n import _
from gimp_plugin.link.runner import Runner
from gimp_plugin.procedures import PROCEDURES, arguments
from gimp_plugin.procedures.arguments import READWRITE
from quiltcore.errors import QuiltError
from quiltcore.schema.strokes import Mark, TouchUps

NAME = "plug-in-quilt-resume"


class Resume:
    label = _("Edit _result...")
    title = _("Edit result")
    summary = _("Open a result's own dialog again, with its settings and strokes")
    description = _(
        "OK replaces the selected result. If that has been painted on, or cannot be made again as it was, it "
        "stays, and a layer is added. Without a dialog, the same pixels are made again."
    )

    def add_arguments(self, procedure: Gimp.Procedure) -> None:
        procedure.add_layer_return_value("layer", _("Layer"), _("The result's layer."), True, READWRITE)

    def run(self, selected: Call, with_dialog: bool, create: Callable[[str], Gimp.Procedure]) -> Delivery:
        """`create` makes one of the jobs' procedures, by its name."""
        layer, home = lineage.maps_in([selected.lead])[0], selected.image
        stored = record.record_of(layer)
        with ExitStack() as stack:
            runner = stack.enter_context(closing(Runner()))
            try:
                ours = PROCEDURES[f"plug-in-quilt-{stored['job']}"]
                call, chosen = stack.enter_context(
                    as_it_was(stored, home, _ask_for if with_dialog else _refuse)
                )
                config = create(ours.name).create_config()
                pattern = (
                    {"pattern": Gimp.Pattern.get_by_name(stored["pattern"])} if stored["pattern"] else {}
                )
                for name, value in (stored["values"] | chosen | pattern).items():
                    if config.find_property(name):
                        config.set_property(name, value)
                plan = _with_strokes(ours.plan(call, arguments.values_of(config)), stored)
            except QuiltError:
                raise
            except (LookupError, TypeError, ValueError) as error:
                raise record.damaged(layer) from error
            Gimp.progress_init(self.title)
            stack.callback(Gimp.progress_end)
            difference = _difference(plan, runner, stored, home)
            if difference and not with_dialog:
                raise QuiltError(
                    f"{difference} {_('Nothing is replaced. Open Edit result to see the new one.')}"
                )
            earlier = _earlier(layer, stored, may_replace=not difference)
            if with_dialog:
                from gimp_plugin.dialog.window import Window  # GTK loads slowly, and needs a display

                if not earlier.replaced:
                    reason = difference or _("The result has been worked on since.")
                    call.remark = f"{reason} {_('OK keeps it, and adds a layer.')}"
                plan = Window(ours, call, config, runner, plan.touch_ups).run()
                selected.check()
                earlier = _earlier(layer, stored, may_replace=not difference)  # GIMP stayed usable meanwhile
            return deliver(plan, runner, show=False, earlier=earlier)


def _ask_for(name: str) -> Gimp.Drawable:
    from gimp_plugin.dialog.missing import ask_for_layer

    return ask_for_layer(name)


def _refuse(name: str) -> Gimp.Drawable:
    text = _('The result was made from "{name}", which is deleted or closed. Open it again.')
    raise QuiltError(text.format(name=name))


def _with_strokes(plan: Plan, stored: Record) -> Plan:
    """A place's name holds its layer's id, which is another by now."""
    names = dict(zip(stored["places"], (place["name"] for place in plan.places)))

    def renamed(marks: Sequence[Mark]) -> tuple[Mark, ...]:
        return tuple({**mark, "on": names.get(mark["on"], mark["on"])} for mark in marks)

    return replace(plan, touch_ups=TouchUps(None, renamed(stored["kept"]), renamed(stored["strokes"])))


def _difference(plan: Plan, runner: Runner, stored: Record, home: Gimp.Image) -> str:
    """Why the job does not give the pixels that were accepted, or nothing if it does."""
    fetcher = fetcher_for(plan, runner)
    layers = fetcher.layers(home, fetcher.rect, recorded=False)
    checksums = list(map(record.checksum, layers))
    for layer in layers:
        layer.delete()
    if checksums == [checksum for _tattoo, checksum in stored["results"]]:
        return ""
    for raster, checksum in zip(plan.rasters, stored["read"]):
        if fetcher.outcome["checksums"][raster.key] != checksum and raster.source.name:
            return _('"{name}" has changed, and so does the result.').format(name=raster.source.name)
    return _("These settings now give other pixels than the result has.")


def _earlier(layer: Gimp.Layer, stored: Record, may_replace: bool) -> Earlier:
    def is_untouched(each: Gimp.Layer | None, checksum: int) -> bool:
        return bool(
            each and not (each.get_mask() or each.get_filters()) and record.checksum(each) == checksum
        )

    layers = [layer.get_image().get_layer_by_tattoo(tattoo) for tattoo, _checksum in stored["results"]]
    checksums = [checksum for _tattoo, checksum in stored["results"]]
    is_whole = layer in layers and all(map(is_untouched, layers, checksums))
    x, y = (now - then for now, then in zip(sources.bounds_of(layer), stored["corner"]))
    return Earlier(layer, layers if may_replace and is_whole else [], (x, y), stored["images"][0]["is_home"])
