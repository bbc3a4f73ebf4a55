"""What the worker holds, and the requests that act on it."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from gimp_plugin.link.protocol import Header, bands
from gimp_plugin.worker import jobs, screen
from gimp_plugin.worker.arrays import Box, Draw, crop, for_screen
from gimp_plugin.worker.inputs import Inputs
from gimp_plugin.worker.result import Result
from gimp_plugin.worker.strokes import Strokes
from quiltcore.engine.run import Watch
from quiltcore.schema import limits

_REPORT_SECONDS = 0.05
_SKETCH_SECONDS = 0.25
_INPUTS_KEPT = 2  # a job's and its draft's


class Session:
    """Each public method is a request. `check` raises once that request is cancelled."""

    def __init__(self, reply: Callable[[Header, bytes], None], check: Callable[[], None]) -> None:
        self._reply = reply
        self._check = check
        self._arrays: dict[str, np.ndarray] = {}
        self._filled: dict[str, int] = {}
        self._next_report = 0.0
        self._recent: list[tuple[Header, Inputs]] = []
        self._strokes: Strokes | None = None
        self._job: Header
        self._inputs: Inputs
        self._result: Result

    def allocate(self, name: str, shape: Sequence[int], dtype: str) -> None:
        limits.check_memory(math.prod(shape) * np.dtype(dtype).itemsize)
        if name in self._arrays:
            self._recent, self._strokes = [], None
        self._arrays[name] = np.empty(shape, dtype)
        self._filled[name] = 0

    def append(self, name: str, payload: bytes) -> None:
        start = self._filled[name]
        self._filled[name] += len(payload)
        self._arrays[name].reshape(-1).view(np.uint8).data[start : self._filled[name]] = payload

    def keep(self, names: Sequence[str]) -> None:
        if not self._arrays.keys() <= set(names):
            self._arrays = {name: array for name, array in self._arrays.items() if name in names}
            self._recent = []

    def run(self, job: Header, sketches: Header | None = None) -> Header:
        """`sketches` asks for pictures of the job once it has run `after` so many seconds; see `_watcher`."""
        self._job = {name: value for name, value in job.items() if name != "strokes"}
        self._inputs = inputs = self._inputs_of(self._job)
        vars(self).pop("_result", None)
        if not self._strokes or self._strokes.job != self._job:
            self._strokes = None  # a large result would double the peak of memory
            watch = self._watcher(**sketches) if sketches else None
            self._strokes = Strokes(self._job, jobs.run(job, inputs, progress=self._report, watch=watch))
        self._result = result = self._strokes.after(job.get("strokes", []), self._check)
        stats, evening = result.quilt.stats, result.quilt.pieces[0].flat_fields[0]
        return {
            "box": result.box,
            "partial": result.coverage is not None,
            "seed": int(result.quilt.seed),
            "patch": [int(side) for side in stats.patch],
            "overlap": [int(side) for side in stats.overlap],
            "tilt": [float(angle) for angle in stats.tilt],
            "corners": [[float(row), float(column)] for row, column in stats.corners],
            "even-light": float(evening.amount if evening else 0),
            "scale": float(stats.scale),
            "shade": float(stats.shade),
            "roles": inputs.roles,
            "lead": inputs.order[0],
            "widened": result.widening is not None,
            "avoids": any(mask is not None for mask in result.quilt.avoided),
            "changes": [list(map(int, box)) for box in result.changes],
            "traced": result.traced,
        }

    def render(self, sources: Sequence[str], **how: Any) -> None:
        maps = [self._arrays[name] for name in sources]
        draw = self._result.renderer(maps, alpha_is_data=bool(self._job.get("alpha_is_data")), **how)
        self._stream(self._result.box, draw, maps[0].itemsize)

    def seams(self, color: Sequence[int] = screen.SEAM_COLOR) -> None:
        ink = np.array([(0, 0, 0, 0), color], np.uint8)
        self._stream(self._result.box, lambda box: ink[self._result.seams(box).view(np.uint8)])

    def widening(self) -> None:
        mask = self._result.widening
        assert mask is not None
        self._stream(self._result.box, lambda box: crop(mask, box)[..., None] * np.uint8(255))

    def picture(
        self,
        index: int = 0,
        original: bool = False,
        sample: bool = False,
        box: Box | None = None,
        seams: bool = False,
        area: bool = False,
        **how: Any,
    ) -> Header:
        """The result or a `box` of it, the `original` to compare it with, or the `sample` that it copies."""
        sources = self._inputs.sources(index)
        if original or sample:
            before = sources[-1] if sample else self._result.original(sources[0])
            size = before.shape[:2]
            self._stream(_all_of(size), lambda box: for_screen(crop(before, box)), before.itemsize)
        else:
            draw = screen.preview(self._result, sources, self._job.get("lands") == "in", seams, area, **how)
            size = self._result.shown_shape
            self._stream(box or _all_of(size), draw, sources[0].itemsize)
        return {"size": size}

    def replaced(self, box: Box | None = None) -> Header:
        coverage, ink = self._result.coverage, np.array([(0, 0, 0), (255, 255, 255)], np.uint8)
        assert coverage is not None
        half = crop(coverage, self._result.box).max() / 2
        self._stream(
            box or _all_of(coverage.shape), lambda box: ink[(crop(coverage, box) > half).view(np.uint8)]
        )
        return {"size": coverage.shape}

    def avoided(self, place: int) -> Header:
        tint = screen.tint_of(self._result.quilt.avoided[place])
        self._stream(_all_of(tint.shape), lambda box: crop(tint, box))
        return {"size": self._job["places"][place]["shape"]}

    def _inputs_of(self, job: Header) -> Inputs:
        key = Inputs.key(job)
        inputs = next((inputs for known, inputs in self._recent if known == key), None)
        if inputs is None:
            inputs = Inputs(job, self._arrays)
            self._recent = [*self._recent, (key, inputs)][-_INPUTS_KEPT:]
        return inputs

    def _watcher(self, after: float, bare: bool = False, first: bool = False) -> Watch:
        """Unless `bare`, a sketch shows the picture that is being filled or redrawn where nothing is laid.

        The `first` job starts with its picture as it is, to stand in while that is measured.
        """
        due = time.monotonic() + after
        pictures = {"fill": self._inputs.lead, "transfer": self._inputs.arrays.get("image")}
        backdrop = None if bare else pictures.get(self._job["name"])

        def send(header: Header, pixels: np.ndarray) -> None:
            self._reply(header, pixels.tobytes())

        def watch(sketch: screen.Sketch) -> None:
            nonlocal due
            if time.monotonic() >= due:
                send(*screen.sketch_of(self._job, sketch, backdrop))
                due = time.monotonic() + _SKETCH_SECONDS

        if first:
            send(*screen.glimpse_of(self._inputs.lead if backdrop is None else backdrop))
        return watch

    def _stream(self, box: Box, draw: Draw, itemsize: int = 1) -> None:
        top, left, bottom, right = box
        for start, stop in bands(bottom - top, (right - left) * 4 * itemsize):
            self._check()
            band = draw((top + start, left, top + stop, right))
            self._reply({"top": start, "shape": band.shape}, band.tobytes())

    def _report(self, fraction: float) -> None:
        self._check()
        if time.monotonic() >= self._next_report:
            self._next_report = time.monotonic() + _REPORT_SECONDS
            self._reply({"progress": float(fraction)}, b"")


def _all_of(size: Sequence[int]) -> Box:
    return 0, 0, size[0], size[1]
