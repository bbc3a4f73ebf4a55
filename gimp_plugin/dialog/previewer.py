"""Computes previews on a thread, so that the dialog never waits. Only the newest wish is ever answered."""

from __future__ import annotations

import contextlib
import threading
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any, Protocol

from gi.repository import GLib

from gimp_plugin.dialog.picture import Picture
from gimp_plugin.errors import CancelledError, explain
from gimp_plugin.host.plan import Plan
from gimp_plugin.link.protocol import Header, Message
from gimp_plugin.link.runner import Runner
from quiltcore.errors import QuiltError

# Results with more pixels take too long to follow the controls. Transfer lays each pixel several times.
_LIVE_AREA = {"synthesize": 2_400_000, "transfer": 1_100_000, "fill": 2_400_000, "tileable": 4_400_000}
_DRAFT_SHARE = 4
_LARGEST_PICTURE = 72_000_000  # beyond 8K, a copy for the screen costs more memory than it is worth


@dataclass(frozen=True, eq=False)
class Wish:
    plan: Plan
    seams: bool
    original: bool

    def looks_like(self, other: Wish) -> bool:
        mine, others = ((wish.plan.request(), wish.seams, wish.original) for wish in (self, other))
        return mine == others


@dataclass(frozen=True)
class Preview:
    picture: Picture
    outcome: Header
    draft: bool
    final: bool  # no better one follows


class Listener(Protocol):
    def on_progress(self, fraction: float) -> None: ...
    def on_preview(self, preview: Preview) -> None: ...
    def on_problem(self, message: str) -> None: ...


class Previewer:
    """Its methods, and the listener's, are called on the main thread."""

    def __init__(self, runner: Runner, listener: Listener) -> None:
        self._runner = runner
        self._listener = listener
        self._wish: Wish | None = None
        self._changed = threading.Event()
        self._finishing = False
        self._finished = False
        self._call_gimp_directly, runner.call_gimp = runner.call_gimp, _call_on_main_thread
        threading.Thread(target=self._serve, daemon=True).start()

    def want(self, wish: Wish | None) -> None:
        self._wish = wish
        self._changed.set()

    def finish(self, plan: Plan) -> None:
        """Hand the runner back. If the plan's quilt is under way, wait for it: that is work saved."""
        self._finishing = True
        self.want(Wish(plan, False, False))
        while not self._finished:
            GLib.MainContext.default().iteration(True)
        self._runner.call_gimp = self._call_gimp_directly

    def _serve(self) -> None:
        try:
            while self._changed.wait():
                self._changed.clear()
                if self._finishing:
                    return
                if wish := self._wish:
                    self._answer(wish)
        finally:
            GLib.idle_add(setattr, self, "_finished", True)

    def _answer(self, wish: Wish) -> None:
        plan, job = wish.plan, wish.plan.request()
        live_area, showable = _LIVE_AREA[plan.job], plan.frame.area <= _LARGEST_PICTURE
        try:
            drafted = False
            if plan.frame.area > live_area and not (showable and self._runner.has_finished(job)):
                # Shrinking can spoil a job, as by losing a thin selection. The real one has the last word.
                with contextlib.suppress(QuiltError):
                    self._show(wish, plan.draft(live_area // _DRAFT_SHARE), draft=True, final=not showable)
                    drafted = True
            if showable or not drafted:
                self._show(wish, job, draft=False, final=True)
        except CancelledError:
            pass
        except Exception as error:
            self._tell(wish, self._listener.on_problem, explain(error))

    def _show(self, wish: Wish, job: Header, draft: bool, final: bool) -> None:
        bands: list[Message] = []

        def on_progress(reply: Message) -> None:
            # A flipped switch, or OK, leaves the quilt under way as useful as it was.
            newest = self._wish
            if not newest or newest.plan.request() != wish.plan.request() or (draft and self._finishing):
                self._runner.cancel()
            else:
                self._tell(newest, self._listener.on_progress, reply.header["progress"])

        def on_band(band: Message) -> None:
            bands.append(band)
            if self._wish is not wish:
                self._runner.cancel()

        outcome = self._runner.quilt(wish.plan.inputs.values(), job, on_progress)
        if self._wish is not wish:
            raise CancelledError
        self._runner.ask({"do": "picture", "seams": wish.seams, "original": wish.original}, on_band)
        self._tell(wish, self._listener.on_preview, Preview(Picture(bands), outcome, draft, final))

    def _tell(self, wish: Wish, listener: Callable[[Any], None], news: object) -> None:
        def if_still_wanted() -> None:
            if self._wish is wish:
                listener(news)

        GLib.idle_add(if_still_wanted)


def _call_on_main_thread(function: Callable[[], Any]) -> Any:
    result: Future[Any] = Future()

    def call() -> None:
        try:
            result.set_result(function())
        except Exception as error:
            result.set_exception(error)

    GLib.idle_add(call)
    return result.result()
