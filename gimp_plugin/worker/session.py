"""What the worker holds, and the requests that act on it."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from gimp_plugin.link.protocol import Header, bands
from gimp_plugin.worker import jobs
from gimp_plugin.worker.arrays import faded, for_screen, laid_over
from gimp_plugin.worker.jobs import Box
from quiltcore import limits

SEAM_COLOR = (255, 0, 255, 255)
_REPORT_SECONDS = 0.05


class Session:
    """Each public method is a request. `check` raises once that request is cancelled."""

    def __init__(self, reply: Callable[[Header, bytes], None], check: Callable[[], None]) -> None:
        self._reply = reply
        self._check = check
        self._arrays: dict[str, np.ndarray] = {}
        self._filled: dict[str, int] = {}
        self._next_report = 0.0
        self._result: jobs.Result

    def allocate(self, name: str, shape: Sequence[int], dtype: str) -> None:
        limits.check_memory(math.prod(shape) * np.dtype(dtype).itemsize)
        self._arrays[name] = np.empty(shape, dtype)
        self._filled[name] = 0

    def append(self, name: str, payload: bytes) -> None:
        start = self._filled[name]
        self._filled[name] += len(payload)
        self._arrays[name].reshape(-1).view(np.uint8).data[start : self._filled[name]] = payload

    def keep(self, names: Sequence[str]) -> None:
        self._arrays = {name: array for name, array in self._arrays.items() if name in names}

    def run(self, job: Header) -> Header:
        vars(self).pop("_result", None)  # a large one would double the peak of memory
        self._result = result = jobs.run(job, self._arrays, self._report)
        return {
            "box": result.box,
            "partial": result.coverage is not None,
            "seed": int(result.quilt.seed),
            "patch": [int(side) for side in result.quilt.stats.patch],
            "overlap": [int(side) for side in result.quilt.stats.overlap],
        }

    def render(self, sources: Sequence[str], **how: Any) -> None:
        maps = self._result.arrange([self._arrays[name] for name in sources])
        self._stream(self._result.box, maps[0], self._renderer(maps, **how))

    def seams(self, color: Sequence[int] = SEAM_COLOR) -> None:
        ink = np.array([(0, 0, 0, 0), color], np.uint8)
        self._stream(self._result.box, ink[None], lambda box: ink[self._seams(box).view(np.uint8)])

    def picture(self, seams: bool = False, original: bool = False) -> Header:
        result = self._result
        render = self._renderer(result.sources, relight=True)

        def before(box: Box) -> np.ndarray:
            return for_screen(_crop(result.original, box))

        def after(box: Box) -> np.ndarray:
            pixels = for_screen(render(box))
            if result.coverage is not None:
                pixels = laid_over(pixels, before(box))
            if seams:
                pixels[self._seams(box)] = SEAM_COLOR[: pixels.shape[2]]
            return pixels

        height, width = result.original.shape[:2] if original else result.quilt.shape
        self._stream((0, 0, height, width), result.original, before if original else after)
        return {"size": (height, width)}

    def _renderer(self, maps: jobs.Sources, **how: Any) -> Callable[[Box], np.ndarray]:
        render, coverage = self._result.quilt.renderer(maps, **how), self._result.coverage
        return render if coverage is None else lambda box: faded(render(box), _crop(coverage, box))

    def _seams(self, box: Box) -> np.ndarray:
        seams = self._result.quilt.seams_in(box)
        coverage = self._result.coverage
        return seams if coverage is None else seams & (_crop(coverage, box) > 0)

    def _stream(self, box: Box, like: np.ndarray, draw: Callable[[Box], np.ndarray]) -> None:
        top, left, bottom, right = box
        for start, stop in bands(bottom - top, (right - left) * 4 * like.itemsize):
            self._check()
            band = draw((top + start, left, top + stop, right))
            self._reply({"top": start, "shape": band.shape}, band.tobytes())

    def _report(self, fraction: float) -> None:
        self._check()
        if time.monotonic() >= self._next_report:
            self._next_report = time.monotonic() + _REPORT_SECONDS
            self._reply({"progress": float(fraction)}, b"")


def _crop(array: np.ndarray, box: Box) -> np.ndarray:
    return array[box[0] : box[2], box[1] : box[3]]
