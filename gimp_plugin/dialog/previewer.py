"""Computes previews on a thread, so that the dialog never waits. Only the newest request is ever answered."""

from __future__ import annotations

import contextlib
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import Any, Protocol

from gi.repository import GLib

from gimp_plugin.dialog.picture import Picture
from gimp_plugin.errors import CancelledError, explain
from gimp_plugin.host.plan import Plan
from gimp_plugin.link.protocol import Header, Message
from gimp_plugin.link.runner import Runner
from quiltcore.errors import QuiltError

LARGEST_PICTURE = 72_000_000  # beyond 8K, a copy for the screen costs more memory than it is worth
_DRAFT_SHARE = 4  # of a quick job's pixels, a draft has one in so many
_PATIENCE = 0.5  # seconds, after which a job shows sketches of its progress


@dataclass(frozen=True, eq=False)
class PreviewRequest:
    plan: Plan
    map_index: int | None = None  # None for the leading map
    seams: bool = False
    area: bool = False
    outline: bool = False

    def looks_like(self, other: PreviewRequest, strokes: bool = True) -> bool:
        return self._look(strokes) == other._look(strokes)

    def _look(self, strokes: bool) -> tuple[object, ...]:
        return (
            self.plan.request(strokes),
            self.plan.options,
            self.plan.ground,
            self.map_index,
            self.seams,
            self.area,
            self.outline,
        )


@dataclass(frozen=True)
class Preview:
    picture: Picture
    replaced: Picture | None  # white where the result lies, if the request was for its outline
    avoided: Picture | None  # a tint for what is copied from
    outcome: Header
    draft: bool
    final: bool  # no better one follows


@dataclass(frozen=True)
class Originals:
    original: Picture
    sample: Picture | None  # where that is another picture


class Listener(Protocol):
    def on_progress(self, fraction: float) -> None: ...
    def on_sketch(self, picture: Picture) -> None: ...
    def on_preview(self, preview: Preview) -> None: ...
    def on_originals(self, originals: Originals) -> None: ...
    def on_problem(self, message: str) -> None: ...


class Previewer:
    """Its methods, and the listener's, are called on the main thread."""

    def __init__(self, runner: Runner, listener: Listener) -> None:
        self._runner = runner
        self._listener = listener
        self._wanted: PreviewRequest | None = None
        self._originals: dict[bool, tuple[object, Originals]] = {}  # a draft's, and the real job's
        self._last: tuple[PreviewRequest, Preview] | None = None  # at full size
        self._changed = threading.Event()
        self._finishing = False
        self._finished = False
        self._call_gimp_directly, runner.call_gimp = runner.call_gimp, _call_on_main_thread
        threading.Thread(target=self._serve, daemon=True).start()

    def want(self, wanted: PreviewRequest | None) -> None:
        self._wanted = wanted
        self._changed.set()

    def finish(self, plan: Plan) -> None:
        """Hand the runner back. If the plan's quilt is under way, wait for it: that is work saved."""
        self._finishing = True
        self.want(PreviewRequest(plan))
        while not self._finished:
            GLib.MainContext.default().iteration(True)
        self._runner.call_gimp = self._call_gimp_directly

    def _serve(self) -> None:
        try:
            while self._changed.wait():
                self._changed.clear()
                if self._finishing:
                    return
                if wanted := self._wanted:
                    self._answer(wanted)
        finally:
            GLib.idle_add(setattr, self, "_finished", True)

    def _answer(self, wanted: PreviewRequest) -> None:
        plan, job = wanted.plan, wanted.plan.request()
        showable = plan.frame.area <= LARGEST_PICTURE
        try:
            draft = None
            # A texture that grows needs no draft: its first rows are a sample of the rest.
            slow = plan.frame.area > plan.traits.quick_pixels and not plan.traits.grows
            if not showable or (slow and not self._runner.has_quilted(job)):
                # Shrinking can spoil a job, as by losing a thin selection. The real one has the last word.
                with contextlib.suppress(QuiltError):
                    draft = self._show(
                        wanted, plan.draft(plan.traits.quick_pixels // _DRAFT_SHARE), final=not showable
                    )
            if showable or not draft:
                self._show(wanted, job, final=True, over=draft)
        except CancelledError:
            pass
        except Exception as error:
            self._tell(wanted, self._listener.on_problem, explain(error))

    def _show(self, wanted: PreviewRequest, job: Header, final: bool, over: Picture | None = None) -> Picture:
        plan = wanted.plan
        is_draft, step = job != plan.request(), job.get("shrink", {}).get("image", 1)
        outcome = self._quilt(wanted, job, is_draft, step, over)
        index = outcome["lead"] if wanted.map_index is None else min(wanted.map_index, len(plan.maps) - 1)
        request = {"do": "picture", "index": index}
        look = request | {"seams": wanted.seams, "area": wanted.area} | plan.finish(index)
        box = None if is_draft or not self._last else _changed_since(*self._last, wanted, outcome)
        last, changed = (self._last[1], {"box": box}) if box and self._last else (None, {})
        picture = self._fetch(wanted, look | changed, step, last.picture if last else None)
        replaced = avoided = None
        if wanted.outline:
            replaced = self._fetch(
                wanted, {"do": "replaced"} | changed, step, last.replaced if last else None
            )
        if outcome["avoids"]:
            avoided = self._fetch(wanted, {"do": "avoided", "place": plan.sample_place}, 1)
        outcome = outcome | {"corners": [_times(corner, step) for corner in outcome["corners"]]}
        preview = Preview(picture, replaced, avoided, outcome, is_draft, final)
        self._last = None if is_draft else (wanted, preview)
        self._tell(wanted, self._listener.on_preview, preview)

        # Fetched ahead, so that a held key shows them at once.
        key = (
            [raster.key for raster in plan.rasters],
            replace(plan, ground=0).photo,
            index,
            step,
            plan.alpha_is_data,
        )
        if is_draft not in self._originals or self._originals[is_draft][0] != key:
            original, sample = self._fetch(wanted, request | {"original": True}, step), None
            if plan.has_sample_apart:
                sample = self._fetch(
                    wanted, request | {"sample": True}, job.get("shrink", {}).get("sample", 1)
                )
            self._originals[is_draft] = key, Originals(original, sample)
        self._tell(wanted, self._listener.on_originals, self._originals[is_draft][1])
        return picture

    def _quilt(
        self, wanted: PreviewRequest, job: Header, is_draft: bool, step: int, over: Picture | None
    ) -> Header:
        def on_reply(reply: Message) -> None:
            # A flipped switch, a stroke or OK leaves the quilt under way as useful as it was.
            newest = self._wanted
            if (
                not newest
                or newest.plan.request(False) != wanted.plan.request(False)
                or (is_draft and self._finishing)
            ):
                self._runner.cancel()
            elif "progress" in reply.header:
                self._tell(newest, self._listener.on_progress, reply.header["progress"])
            elif not self._finishing:
                sketch = Picture([reply], _times(reply.header["sketch"], step), over)
                self._tell(newest, self._listener.on_sketch, sketch)

        sketches = {"after": _PATIENCE, "bare": over is not None, "first": not self._originals}
        outcome = self._runner.quilt(wanted.plan.rasters, job, on_reply, sketches)
        if self._wanted is not wanted:
            raise CancelledError
        return outcome

    def _fetch(
        self, wanted: PreviewRequest, request: Header, step: int, earlier: Picture | None = None
    ) -> Picture:
        """With an `earlier` picture, the request is for a box of that, which is changed in place."""
        bands: list[Message] = []

        def on_band(band: Message) -> None:
            bands.append(band)
            if self._wanted is not wanted:
                self._runner.cancel()

        size = self._runner.ask(request, on_band)["size"]
        if not earlier:
            return Picture(bands, _times(size, step))
        self._last = None  # its picture is no longer that of its request, should this one be cancelled
        _call_on_main_thread(lambda: earlier.patch(bands, *request["box"][:2]))
        return earlier

    def _tell(self, wanted: PreviewRequest, listener: Callable[[Any], None], news: object) -> None:
        def if_still_wanted() -> None:
            if self._wanted is wanted:
                listener(news)

        GLib.idle_add(if_still_wanted)


def _changed_since(
    earlier: PreviewRequest, preview: Preview, wanted: PreviewRequest, outcome: Header
) -> list[int] | None:
    """The box outside which two previews are the same, if they differ only by strokes."""
    retouched = wanted.plan.options.get("blend") or wanted.plan.options.get("smooth")  # which reaches further
    if retouched or not wanted.looks_like(earlier, strokes=False):
        return None
    pairs = zip(earlier.plan.touch_ups.strokes, wanted.plan.touch_ups.strokes)
    shared = len(list(takewhile(lambda pair: pair[0] == pair[1], pairs)))
    boxes = [*preview.outcome["changes"][shared:], *outcome["changes"][shared:]]
    return [bound(sides) for bound, sides in zip((min, min, max, max), zip(*boxes))] or None


def _times(shape: Sequence[int], step: int) -> list[int]:
    return [side * step for side in shape]


def _call_on_main_thread(function: Callable[[], Any]) -> Any:
    result: Future[Any] = Future()

    def call() -> None:
        try:
            result.set_result(function())
        except Exception as error:
            result.set_exception(error)

    GLib.idle_add(call)
    return result.result()
