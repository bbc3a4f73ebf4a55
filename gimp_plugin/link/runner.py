"""Drives a worker through jobs, sending each array and computing each quilt only once."""

from __future__ import annotations

import contextlib
import threading
from collections.abc import Callable, Collection, Iterable, Iterator
from typing import Any, Protocol

from gimp_plugin.errors import WorkerError
from gimp_plugin.i18n import PLUGIN_FOLDER
from gimp_plugin.link.client import Worker, start_worker
from gimp_plugin.link.protocol import Header, Message

OnReply = Callable[[Message], None]


class Sendable(Protocol):
    """An array that the worker can hold, under `key`."""

    @property
    def key(self) -> str: ...
    @property
    def shape(self) -> tuple[int, int, int]: ...
    @property
    def dtype(self) -> str: ...
    def read(self) -> Iterator[bytes]: ...


class Runner:
    """Starts a worker at once, and another if that one has died."""

    def __init__(self) -> None:
        # GIMP may only be called from the main thread. A user on another thread replaces this.
        self.call_gimp: Callable[[Callable[[], Any]], Any] = lambda function: function()
        self._worker: Worker | None = None
        self._held: set[str] = set()
        self._finished: tuple[Header, Header] | None = None  # the worker's last job, and its outcome
        self._quilted: Header | None = None
        self._starting = threading.Lock()
        # NumPy loads there while GEGL and GTK load here.
        threading.Thread(target=self._start_early, daemon=True).start()

    def has_quilted(self, job: Header) -> bool:
        """Whether the worker holds the job's quilt, so that at most its strokes are left to do."""
        return self._quilted == job | {"strokes": ()}

    def quilt(
        self, inputs: Collection[Sendable], job: Header, on_reply: OnReply, sketches: Header | None = None
    ) -> Header:
        """Have the worker hold the quilt for `job`, which names some of `inputs`. Returns the outcome."""
        worker = self._live_worker()
        if self._finished is None or self._finished[0] != job:
            self._finished = None
            if not self.has_quilted(job):
                self._quilted = None
            self._held &= {raster.key for raster in inputs}
            worker.ask({"do": "keep", "names": sorted(self._held)})
            self.send(inputs)
            self._finished = job, worker.ask({"do": "run", "job": job, "sketches": sketches}, on_reply)
            self._quilted = job | {"strokes": ()}
        return self._finished[1]

    def send(self, rasters: Iterable[Sendable]) -> None:
        for raster in rasters:
            if raster.key not in self._held:
                self._running.put(raster.key, raster.shape, raster.dtype, self._read(raster))
                self._held.add(raster.key)

    def ask(self, request: Header, on_reply: OnReply = lambda reply: None) -> Header:
        """Ask about the quilt that the worker holds."""
        return self._running.ask(request, on_reply)

    def cancel(self) -> None:
        self._running.cancel()

    def close(self) -> None:
        """A worker that is still starting exits by itself, once the plug-in does."""
        if self._worker:
            self._worker.close()

    def _live_worker(self) -> Worker:
        with self._starting:
            if self._worker is None or not self._worker.alive:
                self._held, self._finished, self._quilted = set(), None, None
                self._worker = start_worker(PLUGIN_FOLDER)
            return self._worker

    def _start_early(self) -> None:
        with contextlib.suppress(WorkerError):  # the first job tries again, and has someone to tell
            self._live_worker()

    @property
    def _running(self) -> Worker:
        """The worker even if it has died: a new one would not hold the quilt, and this one says why."""
        return self._worker or self._live_worker()

    def _read(self, raster: Sendable) -> Iterator[bytes]:
        bands = raster.read()
        return iter(lambda: self.call_gimp(lambda: next(bands, None)), None)
