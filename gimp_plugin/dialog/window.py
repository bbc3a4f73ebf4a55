"""The dialog itself: ties the controls to the preview, and says what OK settled on."""

from __future__ import annotations

from dataclasses import replace

from gi.repository import Gdk, Gimp, GimpUi, GLib, GObject, Gtk

from gimp_plugin.dialog import keys
from gimp_plugin.dialog.controls import Controls
from gimp_plugin.dialog.manual import dialog_with_help
from gimp_plugin.dialog.monitor import work_area
from gimp_plugin.dialog.overlay import Point
from gimp_plugin.dialog.pane import Pane
from gimp_plugin.dialog.panels import upright_corners
from gimp_plugin.dialog.picture import Picture
from gimp_plugin.dialog.preferences import Preferences
from gimp_plugin.dialog.previewer import LARGEST_PICTURE, Originals, Preview, Previewer, PreviewRequest
from gimp_plugin.errors import CancelledError
from gimp_plugin.host.call import Call
from gimp_plugin.host.fetch import QUILTING_SHARE
from gimp_plugin.host.plan import Plan
from gimp_plugin.i18n import _
from gimp_plugin.link.protocol import Header
from gimp_plugin.link.runner import Runner
from gimp_plugin.procedures import arguments, memory, relevance
from gimp_plugin.procedures.arguments import BY_CORNERS, Values
from gimp_plugin.procedures.base import Procedure
from gimp_plugin.procedures.tile_set import TERRAINS
from quiltcore.errors import QuiltError
from quiltcore.schema.strokes import RESULT, Mark, TouchUps, needs_tracing
from quiltcore.schema.traits import TRAITS

_SETTLE_MS = 30  # Reset and presets change many arguments at once


class Window:
    def __init__(
        self,
        procedure: Procedure,
        call: Call,
        config: Gimp.ProcedureConfig,
        runner: Runner,
        resumed: TouchUps | None = None,
    ) -> None:
        self._procedure, self._call, self._config, self._runner = procedure, call, config, runner
        self._cornered = TRAITS[procedure.job].cornered
        self._refresh_due = False
        self._open = True
        self._wanted: PreviewRequest | None = None
        self._plan: Plan | None = None  # the last that could be made
        self._in_sight: Header | None = None  # the arrangement that the preview shows at full size
        self._preferences = Preferences.load(procedure.job)

        GimpUi.init(procedure.name)
        self._pane = Pane(procedure.job, self._preferences, self, self._refresh_soon)
        self._controls = Controls(procedure, config, call, self._preferences, self._refresh_soon)
        self._history = self._controls.history
        if resumed:
            self._history.resume(resumed)
        self._previewer = Previewer(runner, self)
        self._dialog = dialog_with_help(config, procedure.title)
        columns = Gtk.Box(spacing=14)
        columns.add(self._pane.widget)
        columns.add(self._controls.widget)
        self._dialog.get_content_area().pack_start(columns, True, True, 0)
        columns.show_all()
        self._restore_size()
        self._history.new_seed.grab_focus()

        config.connect("notify", lambda *_change: self._refresh_soon())
        config.connect(f"notify::{self._cornered}", lambda *_change: self._on_cornered())
        for name in filter(config.find_property, TERRAINS):
            config.connect(f"notify::{name}-corners", self._on_terrain_cornered, name)
        # GIMP stays usable meanwhile: the selection may have changed, or a layer may have gone.
        self._dialog.connect("focus-in-event", lambda *_event: self._refresh_soon())
        self._dialog.connect("focus-out-event", lambda *_event: self._let_go())
        self._dialog.connect("key-press-event", self._on_space, True)
        self._dialog.connect("key-release-event", self._on_space, False)
        # No field takes letters, so bare ones are free wherever the focus is. Alt+O is OK.
        keys.bind(self._dialog, self._pane.toolbar.keys | {"<Primary>z": self._undo})
        keys.bind_held(self._dialog, "o", self._pane.peek)

    def run(self) -> Plan:
        """The plan of the preview that OK accepted, once the runner is free. Raises `CancelledError`."""
        self._refresh()
        accepted = self._dialog.run()
        self._open = False
        self._preferences.width, self._preferences.height = self._dialog.get_size()
        self._preferences.save(self._procedure.job)
        self._dialog.destroy()
        if not accepted:
            raise CancelledError
        Gimp.progress_init(self._procedure.title)
        self._call.check()
        plan = self._procedure.plan(self._call, self._values())
        self._previewer.finish(self._history.touched_up(plan))
        while self._history.untried:  # a stroke that fails must not cost the result
            try:
                touched_up = self._history.touched_up(plan)
                self._runner.quilt(touched_up.rasters, touched_up.request(), lambda _progress: None)
                break
            except QuiltError:
                self._history.undo()
        return self._history.touched_up(plan)

    def on_stroke(self, stroke: Mark) -> None:
        if not (plan := self._plan):
            return
        if stroke["on"] == RESULT and plan.frame.area > LARGEST_PICTURE:
            text = _("Above {count} Mpx the preview stays a draft, whose patches cannot be touched up.")
            self._pane.show_refusal(text.format(count=LARGEST_PICTURE // 10**6))
        elif stroke["tool"] == "clone" and not any(stroke.get("offset", ())):
            self._pane.show_refusal(_("Ctrl+click what to copy first, and then paint somewhere else."))
        elif needs_tracing(stroke) and not plan.copies_from_result and self._in_sight != plan.arrangement():
            self._pane.show_refusal(_("This is not the result yet. Wait for that, or paint on Original."))
        else:
            self._pane.show_refusal("")
            self._history.add_stroke(plan, stroke)
            self._want(self._history.touched_up(plan))

    def on_corners(self, corners: list[Point]) -> None:
        text, own = arguments.corners_as_text(corners), _corners_argument(self._plan)
        self._history.set({own: text} if own else {"corners": text, self._cornered: BY_CORNERS})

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
        if self._wanted and self._open:
            plan = self._wanted.plan
            self._in_sight = None if preview.draft else plan.arrangement()
            if preview.final:
                self._history.note(preview.outcome)
            self._controls.show_outcome(plan, preview.outcome, preview.draft)
            self._follow(plan)

    def on_originals(self, originals: Originals) -> None:
        self._pane.show_originals(originals)

    def on_problem(self, message: str) -> None:
        self._wanted = None
        if self._history.untried:
            self._history.undo()
            self._pane.show_refusal(message)
        else:
            self._show_problem(message)

    def _show_problem(self, message: str) -> None:
        self._wanted = self._in_sight = None
        self._pane.show_problem(message)
        self._allow_ok(False)

    def _restore_size(self) -> None:
        room = work_area()
        if self._preferences.width > 0 and self._preferences.height > 0:
            self._dialog.set_default_size(
                min(self._preferences.width, room.width), min(self._preferences.height, room.height)
            )

    def _on_cornered(self) -> None:
        if self._config.get_property(self._cornered) == BY_CORNERS:
            self._pane.show_corners("")

    def _on_terrain_cornered(
        self, config: Gimp.ProcedureConfig, argument: GObject.ParamSpec, name: str
    ) -> None:
        if config.get_property(argument.name):
            self._pane.show_corners(name)

    def _on_space(self, _dialog: Gtk.Dialog, event: Gdk.EventKey, pressed: bool) -> bool:
        return event.keyval == Gdk.KEY_space and self._pane.hold_to_pan(pressed)

    def _undo(self) -> None:
        self._pane.show_refusal("")
        self._history.undo()

    def _let_go(self) -> None:
        self._pane.peek(False)
        self._pane.hold_to_pan(False)

    def _values(self) -> Values:
        return relevance.effective_values(self._call, self._config) | {"seed": self._history.seed}

    def _refresh_soon(self) -> None:
        if not self._refresh_due:
            self._refresh_due = True
            GLib.timeout_add(_SETTLE_MS, self._refresh)

    def _refresh(self) -> None:
        if not self._open:
            return
        if self._wanted and self._history.awaits_tracing(self._wanted.plan):
            # Another arrangement could no longer tell what the stroke means.
            GLib.timeout_add(_SETTLE_MS, self._refresh)
            return
        self._refresh_due = True  # what the controls settle on needs no second refresh
        try:
            self._want(self._settled_plan())
        except QuiltError as error:
            self._previewer.want(None)
            self._controls.show_plan(None)
            self._plan = None
            self._show_problem(str(error))
        finally:
            self._refresh_due = False

    def _settled_plan(self) -> Plan:
        """Settle the controls, and plan what they say."""
        self._call.check()
        memory.migrate(self._config)  # after a preset is loaded
        self._controls.settle()
        chosen = arguments.values_of(self._config)
        idle = relevance.idle_arguments(self._call, chosen)
        self._controls.show_values(chosen, idle)
        self._pane.toolbar.allow_corners(self._cornered not in idle)
        plan = self._history.touched_up(self._procedure.plan(self._call, self._values()))
        if not any(raster.source.has_alpha for raster in plan.maps[0].rasters):
            self._controls.show_values(chosen, idle | {"transparency"})
        self._controls.show_plan(plan)
        ground = self._pane.grounds.offer([name for name in TERRAINS if chosen.get(name)])
        self._plan = plan = replace(plan, ground=ground)
        self._follow(plan)
        return plan

    def _follow(self, plan: Plan) -> None:
        corners = self._controls.tilt.corners if self._controls.tilt else []
        if own := _corners_argument(plan):
            text = self._config.get_property(own)
            corners = arguments.corners_in(text) if text else upright_corners(plan.photo)
        self._pane.follow(plan, corners)

    def _want(self, plan: Plan) -> None:
        preferences = self._preferences
        wanted = PreviewRequest(
            plan,
            self._controls.maps.shown,
            preferences.seams,
            preferences.area,
            preferences.outline and plan.job == "fill",
        )
        if self._wanted is None or not wanted.looks_like(self._wanted):
            if self._wanted and plan.arrangement() != self._wanted.plan.arrangement():
                self._pane.show_refusal("")
            self._wanted = wanted
            self._pane.show_working()
            self._previewer.want(wanted)

    def _allow_ok(self, allowed: bool) -> None:
        self._dialog.set_response_sensitive(Gtk.ResponseType.OK, allowed)


def _corners_argument(plan: Plan | None) -> str | None:
    """That of the terrain whose photo is shown, if one is."""
    return (
        f"{list(filter(plan.values.get, TERRAINS))[plan.ground - 1]}-corners"
        if plan and plan.ground
        else None
    )
