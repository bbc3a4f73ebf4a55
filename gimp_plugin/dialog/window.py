"""The dialog itself: ties the controls to the preview, and says what OK settled on."""

from __future__ import annotations

from gi.repository import Gdk, Gimp, GimpUi, GLib, Gtk

from gimp_plugin.dialog.controls import Controls
from gimp_plugin.dialog.manual import dialog_with_help
from gimp_plugin.dialog.pane import Pane
from gimp_plugin.dialog.picture import Picture
from gimp_plugin.dialog.previewer import Preview, Previewer, Wish
from gimp_plugin.dialog.view import View
from gimp_plugin.errors import CancelledError
from gimp_plugin.host.call import Call
from gimp_plugin.host.fetch import QUILTING_SHARE
from gimp_plugin.host.plan import Plan
from gimp_plugin.link.runner import Runner
from gimp_plugin.procedures import arguments, memory, relevance
from gimp_plugin.procedures.arguments import Values
from gimp_plugin.procedures.base import Procedure
from quiltcore.errors import QuiltError

_SETTLE_MS = 30  # Reset and presets change many arguments at once


class Window:
    def __init__(
        self, procedure: Procedure, call: Call, config: Gimp.ProcedureConfig, runner: Runner
    ) -> None:
        self._procedure, self._call, self._config = procedure, call, config
        self._refresh_due = False
        self._open = True
        self._wish: Wish | None = None
        self._view = View.load(procedure.job)
        memory.start_with(config, procedure.dialog_defaults)

        GimpUi.init(procedure.name)
        self._pane = Pane(procedure.job, self._view, self._refresh_soon)
        self._controls = Controls(procedure, config, call, self._view, self._refresh_soon)
        self._previewer = Previewer(runner, self)
        self._dialog = dialog_with_help(config, procedure.title)
        columns = Gtk.Box(spacing=14, margin_bottom=4)
        columns.add(self._pane.widget)
        columns.add(self._controls.widget)
        self._dialog.get_content_area().pack_start(columns, True, True, 0)
        columns.show_all()
        self._restore_size()
        self._controls.seeds.new.grab_focus()

        config.connect("notify", lambda *_change: self._refresh_soon())
        # GIMP stays usable meanwhile: the selection may have changed, or a layer may have gone.
        self._dialog.connect("focus-in-event", lambda *_event: self._refresh_soon())
        self._dialog.connect("focus-out-event", lambda *_event: self._pane.peek(False))
        self._dialog.connect("key-press-event", self._on_key, True)
        self._dialog.connect("key-release-event", self._on_key, False)

    def run(self) -> Values:
        """The settings of the preview that OK accepted, once the runner is free. Raises `CancelledError`."""
        self._refresh()
        accepted = self._dialog.run()
        self._open = False
        self._view.width, self._view.height = self._dialog.get_size()
        self._view.save(self._procedure.job)
        self._dialog.destroy()
        if not accepted:
            raise CancelledError
        Gimp.progress_init(self._procedure.title)
        self._call.check()
        values = self._values()
        self._previewer.finish(self._procedure.plan(self._call, values))
        return values

    def on_progress(self, fraction: float) -> None:
        if self._open:
            self._pane.show_progress(fraction)
            self._allow_ok(True)
        else:
            Gimp.progress_update(fraction * QUILTING_SHARE)

    def on_sketch(self, picture: Picture) -> None:
        self._pane.show_sketch(picture)

    def on_preview(self, preview: Preview) -> None:
        self._pane.show_preview(preview)
        self._allow_ok(True)
        if self._wish:
            self._controls.show_outcome(self._wish.plan, preview.outcome, preview.draft)

    def on_original(self, picture: Picture) -> None:
        self._pane.show_original(picture)
        self._controls.show_original(picture)

    def on_problem(self, message: str) -> None:
        self._wish = None
        self._pane.show_problem(message)
        self._allow_ok(False)

    def _restore_size(self) -> None:
        display = self._dialog.get_display()
        room = (display.get_primary_monitor() or display.get_monitor(0)).get_workarea()
        if self._view.width > 0 and self._view.height > 0:
            self._dialog.set_default_size(
                min(self._view.width, room.width), min(self._view.height, room.height)
            )

    def _on_key(self, _dialog: Gtk.Dialog, event: Gdk.EventKey, pressed: bool) -> bool:
        """No field takes letters, so a bare O is free wherever the focus is. Alt+O is OK."""
        if Gdk.keyval_to_lower(event.keyval) != Gdk.KEY_o:
            return False
        bare = not event.state & (Gdk.ModifierType.MOD1_MASK | Gdk.ModifierType.CONTROL_MASK)
        self._pane.peek(pressed and bare)
        return bare

    def _values(self) -> Values:
        return relevance.effective_values(self._call, self._config) | {"seed": self._controls.seeds.current}

    def _refresh_soon(self) -> None:
        if not self._refresh_due:
            self._refresh_due = True
            GLib.timeout_add(_SETTLE_MS, self._refresh)

    def _refresh(self) -> None:
        if not self._open:
            return
        self._refresh_due = True  # what the controls settle on needs no second refresh
        try:
            self._want(self._plan())
        except QuiltError as error:
            self._previewer.want(None)
            self._controls.show_plan(None)
            self.on_problem(str(error))
        finally:
            self._refresh_due = False

    def _plan(self) -> Plan:
        """Settle the controls, and plan what they say."""
        self._call.check()
        memory.start_with(self._config, self._procedure.dialog_defaults)  # after Reset
        self._controls.settle()
        chosen = arguments.values_of(self._config)
        idle = relevance.idle_arguments(self._call, chosen)
        self._controls.show_values(chosen, idle)
        plan = self._procedure.plan(self._call, self._values())
        if not any(raster.source.has_alpha for raster in plan.maps[0].rasters):
            self._controls.show_values(chosen, idle | {"transparency"})
        self._pane.fit_switches(plan.options.get("tile", "none"), "sample" in plan.inputs)
        self._controls.show_plan(plan)
        return plan

    def _want(self, plan: Plan) -> None:
        view = self._view
        wish = Wish(
            plan, self._controls.maps.shown, view.seams, view.area, view.outline and plan.job == "fill"
        )
        if self._wish is None or not wish.looks_like(self._wish):
            self._wish = wish
            self._pane.show_working()
            self._previewer.want(wish)

    def _allow_ok(self, allowed: bool) -> None:
        self._dialog.set_response_sensitive(Gtk.ResponseType.OK, allowed)
