"""The dialog itself: ties the controls to the preview, and says what OK settled on."""

from __future__ import annotations

import random

from gi.repository import Gimp, GimpUi, GLib, Gtk

from gimp_plugin.dialog.controls import Controls
from gimp_plugin.dialog.pane import Pane
from gimp_plugin.dialog.previewer import Preview, Previewer, Wish
from gimp_plugin.errors import CancelledError
from gimp_plugin.host.call import Call
from gimp_plugin.host.output import QUILTING_SHARE
from gimp_plugin.link.runner import Runner
from gimp_plugin.procedures import arguments, relevance
from gimp_plugin.procedures.arguments import Values
from gimp_plugin.procedures.base import Procedure
from quiltcore.errors import QuiltError

_SETTLE_MS = 30  # Reset and presets change many arguments at once
_HIGHEST_SEED = 999_999


class Window:
    def __init__(
        self, procedure: Procedure, call: Call, config: Gimp.ProcedureConfig, runner: Runner
    ) -> None:
        self._procedure, self._call, self._config = procedure, call, config
        self._random_seed = _draw_seed()
        self._refresh_due = False
        self._open = True
        self._wish: Wish | None = None

        GimpUi.init(procedure.name)
        self._dialog = GimpUi.ProcedureDialog.new(config.get_procedure(), config, procedure.title)
        self._pane = Pane(config.find_property("tile") is not None, self._refresh_soon)
        self._controls = Controls(config, call, procedure.job, self._on_new_seed)
        self._previewer = Previewer(runner, self)

        columns = Gtk.Box(spacing=14, margin_bottom=4)
        columns.add(self._pane.widget)
        columns.add(self._controls.widget)
        self._dialog.get_content_area().pack_start(columns, True, True, 0)
        columns.show_all()
        self._controls.new_seed.grab_focus()
        config.connect("notify", lambda *_change: self._refresh_soon())
        # GIMP stays usable meanwhile: the selection may have changed, or a layer may have gone.
        self._dialog.connect("focus-in-event", lambda *_event: self._refresh_soon())

    def run(self) -> Values:
        """The settings of the preview that OK accepted, once the runner is free. Raises `CancelledError`."""
        self._refresh()
        accepted = self._dialog.run()
        self._open = False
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

    def on_preview(self, preview: Preview) -> None:
        self._pane.show_preview(preview)
        self._allow_ok(True)
        if not preview.draft:
            self._controls.show_outcome(preview.outcome)

    def on_problem(self, message: str) -> None:
        self._wish = None
        self._pane.show_problem(message)
        self._allow_ok(False)

    def _values(self) -> Values:
        values = relevance.effective_values(self._call, self._config)
        # The argument stays at 0, so that Repeat and the next dialog draw a seed of their own.
        return values | {"seed": values["seed"] or self._random_seed}

    def _on_new_seed(self) -> None:
        self._random_seed = _draw_seed()
        self._config.set_property("seed", 0)
        self._refresh_soon()

    def _refresh_soon(self) -> None:
        if not self._refresh_due:
            self._refresh_due = True
            GLib.timeout_add(_SETTLE_MS, self._refresh)

    def _refresh(self) -> None:
        if not self._open:
            return
        self._refresh_due = True  # what the controls settle on needs no second refresh
        try:
            self._call.check()
            self._controls.settle()
            values = self._values()
            idle = relevance.idle_arguments(self._call, arguments.values_of(self._config))
            self._controls.grey_out(idle)
            self._pane.set_tile(values.get("tile", "none"))
            plan = self._procedure.plan(self._call, values)
        except QuiltError as error:
            self._previewer.want(None)
            self.on_problem(str(error))
        else:
            self._controls.show_plan(plan)
            if not any(raster.source.has_alpha for raster in plan.maps[0].rasters):
                self._controls.grey_out(idle | {"transparency"})
            self._want(Wish(plan, self._pane.seams.get_active(), self._pane.original.get_active()))
        finally:
            self._refresh_due = False

    def _want(self, wish: Wish) -> None:
        if self._wish is None or not wish.looks_like(self._wish):
            self._wish = wish
            self._pane.show_working()
            self._previewer.want(wish)

    def _allow_ok(self, allowed: bool) -> None:
        self._dialog.set_response_sensitive(Gtk.ResponseType.OK, allowed)


def _draw_seed() -> int:
    return random.randint(1, _HIGHEST_SEED)
